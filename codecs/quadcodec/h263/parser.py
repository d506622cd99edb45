"""Bits to macroblocks. The bits are untrusted: every index that they give is checked here."""

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, get_bits, peek_bits, skip_bits, tell
from quadcodec.entropy.prefix_code import INVALID, get_symbol
from quadcodec.entropy.vector_code import BAD_DIFFERENCE, get_unlimited, get_wrapped, wrap
from quadcodec.h263 import tables
from quadcodec.h263.macroblocks import (
    BLOCKS,
    FIRST_BLOCK,
    FOUR_VECTORS,
    INTRA_CODED,
    ONE_VECTOR,
    SKIPPED,
    Macroblocks,
    Syntax,
)
from quadcodec.h263.quantiser import MAX_QP, MIN_QP
from quadcodec.h263.vectors import predict_vector, set_block_vector, set_vector
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.jit.simd import I16X16, splat, store

OK, BAD_MODE, BAD_VECTOR, BAD_COEFFICIENT, BAD_GOB, CUT_OFF = range(6)
PROBLEMS = {
    BAD_MODE: "an invalid macroblock type",
    BAD_VECTOR: "an invalid vector",
    BAD_COEFFICIENT: "an invalid coefficient",
    BAD_GOB: "an invalid GOB header",
    CUT_OFF: "the data ends",
}
_LONGEST_VECTOR = 8191
_MOST_START_CODE_ZEROS = 16 + 7  # with stuffing to a byte boundary


@inline
def _parse_events(bits: Bits, levels: Array, position: int) -> bool:
    while True:
        symbol = get_symbol(bits, tables.TCOEF_DECODE, tables.TCOEF_LONGEST)
        if symbol == INVALID:
            return False
        if symbol == tables.ESCAPE:
            last_and_run = get_bits(bits, 1 + tables.RUN_BITS)
            level = (get_bits(bits, 8) ^ 128) - 128
        else:
            last_and_run, level = (
                symbol >> tables.LEVEL_BITS,
                symbol & ((1 << tables.LEVEL_BITS) - 1),
            )
            level = -level if get_bits(bits, 1) else level
        position += last_and_run & ((1 << tables.RUN_BITS) - 1)
        if position > 63 or level == 0 or level < -tables.MAX_LEVEL:
            return False
        levels[tables.ZIGZAG[position]] = level
        position += 1
        if last_and_run >> tables.RUN_BITS:
            return True


@routine
def _parse_blocks(bits: Bits, levels: Array, pattern: int, intra: bool) -> bool:
    for block in range(BLOCKS):
        has_events = pattern & (FIRST_BLOCK >> block)
        if intra or has_events:
            for start in range(0, 64, 16):
                store(levels, (block, start), splat(0, I16X16))
        if intra:
            dc = get_bits(bits, 8)
            levels[block, 0] = 128 if dc == 255 else dc
        if has_events and not _parse_events(bits, levels[block], int(intra)):
            return False
    return True


@routine
def _parse_component(bits: Bits, syntax: Syntax, predicted: int) -> int:
    if syntax.unlimited_vectors:
        return predicted + get_unlimited(bits)
    difference = get_wrapped(bits)
    if difference == BAD_DIFFERENCE:
        return difference
    value = predicted + difference
    if not syntax.long_vectors:
        return wrap(value)
    if predicted < -31 and value < -63:
        return value + 64
    return value - 64 if predicted > 32 and value > 63 else value


@inline
def _parse_vectors(
    bits: Bits, coded: Macroblocks, syntax: Syntax, row: int, column: int, top: int
) -> bool:
    split = coded.mode[row, column] == FOUR_VECTORS
    for block in range(4 if split else 1):
        predicted_vx, predicted_vy = predict_vector(coded.vectors, row, column, block, top)
        vx = _parse_component(bits, syntax, predicted_vx)
        vy = _parse_component(bits, syntax, predicted_vy)
        if max(abs(vx), abs(vy)) > _LONGEST_VECTOR:
            return False
        if syntax.unlimited_vectors and vx - predicted_vx == 1 and vy - predicted_vy == 1:
            skip_bits(bits, 1)
        if split:
            set_block_vector(coded.vectors, row, column, block, vx, vy)
        else:
            set_vector(coded.vectors, row, column, vx, vy)
    return True


@inline
def _parse_macroblock(
    bits: Bits, coded: Macroblocks, syntax: Syntax, row: int, column: int, top: int
) -> int:
    """On entry the macroblock is skipped, and has the QP of the one before."""
    start, spent = tell(bits), coded.bits[row, column]
    kind, symbol = tables.STUFFING, 0
    while kind == tables.STUFFING:
        if syntax.predicted and get_bits(bits, 1):
            spent[0] = tell(bits) - start
            return OK
        symbol = get_symbol(bits, tables.MCBPC_DECODE[int(syntax.predicted)], tables.MCBPC_LONGEST)
        kind = symbol >> 2
    luma = get_symbol(bits, tables.CBPY_DECODE, tables.CBPY_LONGEST)
    if symbol == INVALID or luma == INVALID:
        return BAD_MODE
    intra = kind in (tables.INTRA, tables.INTRA_Q)
    # FFmpeg writes four vectors without announcing Annex F, so they are always accepted.
    split = kind in (tables.INTER4V, tables.INTER4V_Q)
    pattern = (luma if intra else 15 - luma) << 2 | (symbol & 3)
    coded.mode[row, column] = INTRA_CODED if intra else FOUR_VECTORS if split else ONE_VECTOR
    coded.pattern[row, column] = pattern
    if kind in (tables.INTER_Q, tables.INTRA_Q, tables.INTER4V_Q):
        qp = coded.qp[row, column] + tables.DQUANT[get_bits(bits, 2)]
        coded.qp[row, column] = min(max(qp, MIN_QP), MAX_QP)
    spent[0] = tell(bits) - start
    if not intra and not _parse_vectors(bits, coded, syntax, row, column, top):
        return BAD_VECTOR
    spent[1] = tell(bits) - start - spent[0]
    if not _parse_blocks(bits, coded.levels[row, column], pattern, intra):
        return BAD_COEFFICIENT
    spent[2] = tell(bits) - start - spent[0] - spent[1]
    return OK


@inline
def _parse_gob_header(bits: Bits, number: int) -> int:
    """The GOB's QP, or 0 if the header is not the one expected."""
    zeros = 0
    while not get_bits(bits, 1):
        zeros += 1
        if zeros > _MOST_START_CODE_ZEROS:
            return 0
    if get_bits(bits, 5) != number:
        return 0
    skip_bits(bits, 2)  # GFID
    return get_bits(bits, 5)


@kernel
def parse_macroblocks(
    bits: Bits, end: int, coded: Macroblocks, syntax: Syntax, qp: int, gob_rows: int
) -> tuple[int, int]:
    """Fill ``coded`` from the bits before ``end``. Return OK or a problem, and where it arose."""
    rows, columns = coded.mode.shape
    top = 0
    for row in range(rows):
        if row and row % gob_rows == 0 and peek_bits(bits, 16) == 0:
            qp, top = _parse_gob_header(bits, row // gob_rows), row
            if qp == 0:
                return (CUT_OFF if tell(bits) > end else BAD_GOB), row * columns
        for column in range(columns):
            coded.mode[row, column], coded.pattern[row, column] = SKIPPED, 0
            coded.qp[row, column] = qp
            coded.bits[row, column, 1] = coded.bits[row, column, 2] = 0
            set_vector(coded.vectors, row, column, 0, 0)
            status = _parse_macroblock(bits, coded, syntax, row, column, top)
            if tell(bits) > (end if status == OK else end - tables.MCBPC_LONGEST):
                status = CUT_OFF
            if status != OK:
                return status, row * columns + column
            qp = widened(coded.qp[row, column])
    return OK, 0
