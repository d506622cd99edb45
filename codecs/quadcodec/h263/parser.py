"""Parses the GOB, macroblock and block layers (clauses 5.2 to 5.4).

    GOB:         [GBSC GN GFID GQUANT] macroblocks
    macroblock:  [COD] MCBPC CBPY [DQUANT] [MVD] six blocks
    block:       [INTRADC] [TCOEF ...]

The bits are untrusted and kernels check no bounds, so every index that they give is checked here.
"""

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, get_bits, peek_bits, skip_bits, tell
from quadcodec.entropy.prefix_code import INVALID, get_symbol
from quadcodec.entropy.vector_code import INVALID_MVD, get_unlimited, get_wrapped, wrap
from quadcodec.h263 import tables
from quadcodec.h263.macroblocks import (
    BLOCKS,
    COEFFICIENT_BITS,
    FOUR_VECTORS,
    INTRA_CODED,
    MODE_BITS,
    MVD_BITS,
    ONE_VECTOR,
    SKIPPED,
    Macroblocks,
    PictureFlags,
    cbp_bit,
)
from quadcodec.h263.quantiser import MAX_QP, MIN_QP
from quadcodec.h263.vector_prediction import predict_vector, set_block_vector, set_vector
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.jit.simd import I16X16, splat, store

OK, BAD_MODE, BAD_VECTOR, BAD_COEFFICIENT, BAD_GOB, TRUNCATED = range(6)
ERRORS = {
    BAD_MODE: "an invalid macroblock type",
    BAD_VECTOR: "an invalid vector",
    BAD_COEFFICIENT: "an invalid coefficient",
    BAD_GOB: "an invalid GOB header",
    TRUNCATED: "the data ends",
}
_MAX_VECTOR = 8191  # half pels
_GBSC_ZEROS, _MAX_STUFFING = 16, 7
_GN_BITS, _GFID_BITS, _GQUANT_BITS = 5, 2, 5


@inline
def _parse_tcoef(bits: Bits, levels: Array, position: int) -> bool:
    """Read (LAST, RUN, LEVEL) events from scan ``position`` on. Return False if one is invalid."""
    while True:
        symbol = get_symbol(bits, tables.TCOEF_DECODE, tables.TCOEF_MAX_LENGTH)
        if symbol == INVALID:
            return False
        if symbol == tables.ESCAPE:
            last_and_run = get_bits(bits, 1 + tables.RUN_BITS)
            level = (get_bits(bits, tables.ESCAPE_LEVEL_BITS) ^ 128) - 128  # two's complement
        else:
            last_and_run = symbol >> tables.LEVEL_BITS
            level = symbol & ((1 << tables.LEVEL_BITS) - 1)
            level = -level if get_bits(bits, 1) else level
        position += last_and_run & ((1 << tables.RUN_BITS) - 1)
        if position > 63 or level == 0 or level < -tables.MAX_LEVEL:
            return False
        levels[tables.ZIGZAG[position]] = level
        position += 1
        if last_and_run >> tables.RUN_BITS:
            return True


@routine
def _parse_blocks(bits: Bits, levels: Array, cbp: int, intra: bool) -> bool:
    for block in range(BLOCKS):
        has_tcoef = cbp & cbp_bit(block)
        if intra or has_tcoef:
            for start in range(0, 64, 16):
                store(levels, (block, start), splat(0, I16X16))
        if intra:
            intradc = get_bits(bits, tables.INTRADC_BITS)
            levels[block, 0] = 128 if intradc == tables.INTRADC_FOR_128 else intradc
        if has_tcoef and not _parse_tcoef(bits, levels[block], int(intra)):
            return False
    return True


@routine
def _parse_mvd(bits: Bits, flags: PictureFlags, predictor: int) -> int:
    """Read one component of MVD, and return that component of the vector."""
    if flags.unlimited_vectors:
        return predictor + get_unlimited(bits)
    mvd = get_wrapped(bits)
    if mvd == INVALID_MVD:
        return mvd
    value = predictor + mvd
    if not flags.long_vectors:
        return wrap(value)
    # Annex D.2: beyond ±16 pixels a predictor reaches from 0 to 31.5 pixels on its own side.
    if predictor < -31 and value < -63:
        return value + 64
    return value - 64 if predictor > 32 and value > 63 else value


@inline
def _parse_vectors(
    bits: Bits, mbs: Macroblocks, flags: PictureFlags, row: int, column: int, gob_top: int
) -> bool:
    four_vectors = mbs.mode[row, column] == FOUR_VECTORS
    for block in range(4 if four_vectors else 1):
        predicted_vx, predicted_vy = predict_vector(mbs.vectors, row, column, block, gob_top)
        vx = _parse_mvd(bits, flags, predicted_vx)
        vy = _parse_mvd(bits, flags, predicted_vy)
        if max(abs(vx), abs(vy)) > _MAX_VECTOR:
            return False
        if flags.unlimited_vectors and vx - predicted_vx == 1 and vy - predicted_vy == 1:
            skip_bits(bits, 1)  # it prevents start code emulation
        if four_vectors:
            set_block_vector(mbs.vectors, row, column, block, vx, vy)
        else:
            set_vector(mbs.vectors, row, column, vx, vy)
    return True


@inline
def _parse_macroblock(
    bits: Bits, mbs: Macroblocks, flags: PictureFlags, row: int, column: int, gob_top: int
) -> int:
    """Return a status. On entry the macroblock is set to skipped, with the last QP."""
    start, spent = tell(bits), mbs.bits[row, column]
    mb_type, mcbpc = tables.STUFFING, 0
    while mb_type == tables.STUFFING:
        if flags.p_picture and get_bits(bits, 1):  # COD = 1: not coded
            spent[MODE_BITS] = tell(bits) - start
            return OK
        mcbpc = get_symbol(bits, tables.MCBPC_DECODE[int(flags.p_picture)], tables.MCBPC_MAX_LENGTH)
        mb_type = mcbpc >> tables.CBPC_BITS
    cbpy = get_symbol(bits, tables.CBPY_DECODE, tables.CBPY_MAX_LENGTH)
    if mcbpc == INVALID or cbpy == INVALID:
        return BAD_MODE
    intra = mb_type in (tables.INTRA, tables.INTRA_Q)
    # FFmpeg writes four vectors without announcing Annex F, so they are always accepted.
    four_vectors = mb_type in (tables.INTER4V, tables.INTER4V_Q)
    cbp = tables.cbpy_symbol(cbpy, intra) << tables.CBPC_BITS | (mcbpc & tables.CBPC_MASK)
    mbs.mode[row, column] = INTRA_CODED if intra else FOUR_VECTORS if four_vectors else ONE_VECTOR
    mbs.cbp[row, column] = cbp
    if mb_type in (tables.INTER_Q, tables.INTRA_Q, tables.INTER4V_Q):
        qp = mbs.qp[row, column] + tables.DQUANT[get_bits(bits, tables.DQUANT_BITS)]
        mbs.qp[row, column] = min(max(qp, MIN_QP), MAX_QP)
    spent[MODE_BITS] = tell(bits) - start
    if not intra and not _parse_vectors(bits, mbs, flags, row, column, gob_top):
        return BAD_VECTOR
    spent[MVD_BITS] = tell(bits) - start - spent[MODE_BITS]
    if not _parse_blocks(bits, mbs.levels[row, column], cbp, intra):
        return BAD_COEFFICIENT
    spent[COEFFICIENT_BITS] = tell(bits) - start - spent[MODE_BITS] - spent[MVD_BITS]
    return OK


@inline
def _parse_gob_header(bits: Bits, number: int) -> int:
    """Return GQUANT, or 0 if this is not a valid header for GOB ``number``."""
    zeros = 0
    while not get_bits(bits, 1):
        zeros += 1
        if zeros > _GBSC_ZEROS + _MAX_STUFFING:
            return 0
    if get_bits(bits, _GN_BITS) != number:
        return 0
    skip_bits(bits, _GFID_BITS)
    return get_bits(bits, _GQUANT_BITS)


@kernel
def parse_macroblocks(
    bits: Bits, end: int, mbs: Macroblocks, flags: PictureFlags, qp: int, gob_rows: int
) -> tuple[int, int]:
    """Fill ``mbs`` from the bits before ``end``. Return a status and the macroblock at fault."""
    rows, columns = mbs.mode.shape
    gob_top = 0
    for row in range(rows):
        if row and row % gob_rows == 0 and peek_bits(bits, _GBSC_ZEROS) == 0:
            qp, gob_top = _parse_gob_header(bits, row // gob_rows), row
            if qp == 0:
                return (TRUNCATED if tell(bits) > end else BAD_GOB), row * columns
        for column in range(columns):
            mbs.mode[row, column], mbs.cbp[row, column] = SKIPPED, 0
            mbs.qp[row, column] = qp
            mbs.bits[row, column, MVD_BITS] = mbs.bits[row, column, COEFFICIENT_BITS] = 0
            set_vector(mbs.vectors, row, column, 0, 0)
            status = _parse_macroblock(bits, mbs, flags, row, column, gob_top)
            if tell(bits) > (end if status == OK else end - tables.MCBPC_MAX_LENGTH):
                status = TRUNCATED
            if status != OK:
                return status, row * columns + column
            qp = widened(mbs.qp[row, column])
    return OK, 0
