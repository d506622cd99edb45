"""Writes the macroblock and block layers (clauses 5.3 and 5.4).

    macroblock:  [COD] MCBPC CBPY [DQUANT] [MVD] six blocks
    block:       [INTRADC] [TCOEF ...]

No GOB header is written.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, put_bits
from quadcodec.entropy.prefix_code import put_code, put_code_and_suffix
from quadcodec.entropy.vector_code import put_unlimited, put_wrapped
from quadcodec.h263 import tables
from quadcodec.h263.macroblocks import (
    BLOCKS,
    FOUR_VECTORS,
    INTRA_CODED,
    Macroblocks,
    PictureFlags,
    cbp_bit,
    vector_count,
)
from quadcodec.h263.vector_prediction import block_vector, predict_vector
from quadcodec.jit import inline, routine, widened
from quadcodec.jit.simd import I16X8, bitmask, load, lowest_bit

MAX_MACROBLOCK_BITS = BLOCKS * 64 * tables.ESCAPE_LENGTH + 256
_IN_BLOCK_ORDER = np.array([int(f"{cbp:06b}"[::-1], 2) for cbp in range(64)])  # bit n for block n


@inline
def _write_event(bits: Bits, last: int, run: int, level: int) -> None:
    last_and_run = last << tables.RUN_BITS | run
    if tables.EVENT_BITS[last, run, abs(level)] < tables.ESCAPE_LENGTH:
        code = tables.TCOEF_ENCODE[last_and_run << tables.LEVEL_BITS | abs(level)]
        put_code_and_suffix(bits, code, int(level < 0), 1)
    else:
        code = tables.TCOEF_ENCODE[tables.ESCAPE]
        event = last_and_run << tables.ESCAPE_LEVEL_BITS | (level & 255)
        put_code_and_suffix(bits, code, event, 1 + tables.RUN_BITS + tables.ESCAPE_LEVEL_BITS)


@inline
def _write_tcoef(bits: Bits, levels: Array, first: int) -> None:
    """Write an event for each non-zero level, from scan position ``first`` on."""
    remaining = 0
    for row in range(8):
        remaining |= tables.TO_SCAN_ORDER[row, bitmask(load(levels, (8 * row,), I16X8) != 0)]
    remaining = remaining >> first << first
    while remaining:
        position = lowest_bit(remaining)
        remaining ^= int(np.int64(1) << position)
        level = widened(levels[tables.ZIGZAG[position]])
        _write_event(bits, int(remaining == 0), position - first, level)
        first = position + 1


@inline
def _write_mvd(bits: Bits, flags: PictureFlags, dx: int, dy: int) -> None:
    if flags.unlimited_vectors:
        put_unlimited(bits, dx)
        put_unlimited(bits, dy)
        if dx == 1 and dy == 1:
            put_bits(bits, 1, 1)  # prevents start code emulation by these six zeros
    else:
        put_wrapped(bits, dx)
        put_wrapped(bits, dy)


@inline
def mcbpc_and_cbpy(flags: PictureFlags, mode: int, cbp: int, dquant: int) -> tuple[int, int]:
    """The two codewords that give a macroblock's type and CBP, as entries for ``put_code``."""
    intra = mode == INTRA_CODED
    mb_type = tables.INTRA if intra else tables.INTER4V if mode == FOUR_VECTORS else tables.INTER
    if dquant:
        mb_type = tables.WITH_DQUANT[mb_type]
    mcbpc = mb_type << tables.CBPC_BITS | (cbp & tables.CBPC_MASK)
    cbpy = tables.cbpy_symbol(cbp >> tables.CBPC_BITS, intra)
    return tables.MCBPC_ENCODE[int(flags.p_picture), mcbpc], tables.CBPY_ENCODE[cbpy]


@routine
def write_macroblocks(bits: Bits, mbs: Macroblocks, flags: PictureFlags) -> None:
    """PQUANT must be the first macroblock's QP."""
    rows, columns = mbs.mode.shape
    qp = widened(mbs.qp[0, 0])
    for row in range(rows):
        for column in range(columns):
            mode, cbp = widened(mbs.mode[row, column]), widened(mbs.cbp[row, column])
            intra, dquant = mode == INTRA_CODED, mbs.qp[row, column] - qp
            qp += dquant
            if flags.p_picture:
                zero_vector = block_vector(mbs.vectors, row, column, 0) == (0, 0)
                cod = zero_vector and vector_count(mode) == 1 and not cbp and not dquant
                put_bits(bits, int(cod), 1)  # 1: not coded
                if cod:
                    continue
            mcbpc, cbpy = mcbpc_and_cbpy(flags, mode, cbp, dquant)
            put_code(bits, mcbpc)
            put_code(bits, cbpy)
            if dquant:
                put_bits(bits, tables.DQUANT_CODES[dquant + tables.MAX_DQUANT], tables.DQUANT_BITS)
            for block in range(vector_count(mode)):
                vx, vy = block_vector(mbs.vectors, row, column, block)
                predicted_vx, predicted_vy = predict_vector(mbs.vectors, row, column, block, 0)
                _write_mvd(bits, flags, vx - predicted_vx, vy - predicted_vy)
            remaining = (1 << BLOCKS) - 1 if intra else _IN_BLOCK_ORDER[cbp]
            while remaining:
                block, remaining = lowest_bit(remaining), remaining & (remaining - 1)
                levels = mbs.levels[row, column, block]
                if intra:
                    intradc = tables.INTRADC_FOR_128 if levels[0] == 128 else widened(levels[0])
                    put_bits(bits, intradc, tables.INTRADC_BITS)
                if cbp & cbp_bit(block):
                    _write_tcoef(bits, levels, int(intra))
