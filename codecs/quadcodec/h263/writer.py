"""Macroblocks to bits: COD, MCBPC, CBPY, vector differences, then each block's coefficients."""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, put_bits
from quadcodec.entropy.prefix_code import put_code, put_code_and
from quadcodec.entropy.vector_code import put_unlimited, put_wrapped
from quadcodec.h263 import tables
from quadcodec.h263.macroblocks import (
    BLOCKS,
    FIRST_BLOCK,
    FOUR_VECTORS,
    INTRA_CODED,
    Macroblocks,
    Syntax,
)
from quadcodec.h263.vectors import block_vector, predict_vector
from quadcodec.jit import inline, kernel, widened
from quadcodec.jit.simd import I16X8, bitmask, load, lowest_bit

MOST_MACROBLOCK_BITS = BLOCKS * 64 * tables.ESCAPE_LENGTH + 256


@inline
def _write_event(bits: Bits, last: int, run: int, level: int) -> None:
    last_and_run = last << tables.RUN_BITS | run
    if tables.EVENT_BITS[last, run, abs(level)] < tables.ESCAPE_LENGTH:
        code = tables.TCOEF_ENCODE[last_and_run << tables.LEVEL_BITS | abs(level)]
        put_code_and(bits, code, int(level < 0), 1)
    else:
        code = tables.TCOEF_ENCODE[tables.ESCAPE]
        put_code_and(bits, code, last_and_run << 8 | (level & 255), 15)


@inline
def _write_events(bits: Bits, levels: Array, first: int) -> None:
    """Each non-zero level in scan order, with the run of zeros before it."""
    waiting = 0
    for row in range(8):
        waiting |= tables.TO_SCAN_ORDER[row, bitmask(load(levels, (8 * row,), I16X8) != 0)]
    waiting = waiting >> first << first
    while waiting:
        position = lowest_bit(waiting)
        waiting ^= int(np.int64(1) << position)
        level = int(np.int64(levels[tables.ZIGZAG[position]]))
        _write_event(bits, int(waiting == 0), position - first, level)
        first = position + 1


@inline
def _write_vector(bits: Bits, syntax: Syntax, dx: int, dy: int) -> None:
    if syntax.unlimited_vectors:
        put_unlimited(bits, dx)
        put_unlimited(bits, dy)
        if dx == 1 and dy == 1:
            put_bits(bits, 1, 1)  # six zeros could begin a start code
    else:
        put_wrapped(bits, dx)
        put_wrapped(bits, dy)


@kernel
def write_macroblocks(bits: Bits, coded: Macroblocks, syntax: Syntax) -> None:
    """All of a picture's macroblocks, at one QP and with no GOB headers."""
    rows, columns = coded.mode.shape
    for row in range(rows):
        for column in range(columns):
            intra, split = (
                coded.mode[row, column] == INTRA_CODED,
                coded.mode[row, column] == FOUR_VECTORS,
            )
            pattern = widened(coded.pattern[row, column])
            if syntax.predicted:
                still = block_vector(coded.vectors, row, column, 0) == (0, 0)
                skipped = still and not (intra or split or pattern)
                put_bits(bits, int(skipped), 1)
                if skipped:
                    continue
            kind = tables.INTRA if intra else tables.INTER4V if split else tables.INTER
            put_code(bits, tables.MCBPC_ENCODE[int(syntax.predicted), 4 * kind + (pattern & 3)])
            put_code(bits, tables.CBPY_ENCODE[pattern >> 2 if intra else 15 - (pattern >> 2)])
            for block in range(0 if intra else 4 if split else 1):
                vx, vy = block_vector(coded.vectors, row, column, block)
                predicted_vx, predicted_vy = predict_vector(coded.vectors, row, column, block, 0)
                _write_vector(bits, syntax, vx - predicted_vx, vy - predicted_vy)
            for block in range(BLOCKS):
                levels = coded.levels[row, column, block]
                if intra:
                    put_bits(bits, 255 if levels[0] == 128 else widened(levels[0]), 8)
                if pattern & (FIRST_BLOCK >> block):
                    _write_events(bits, levels, int(intra))
