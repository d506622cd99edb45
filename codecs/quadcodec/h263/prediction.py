"""Motion compensation of macroblocks, plain or overlapped (Annex F)."""

import numpy as np

from quadcodec.arrays import Plane
from quadcodec.h263.macroblocks import (
    FOUR_VECTORS,
    INTRA_CODED,
    Macroblocks,
    Planes,
    Syntax,
    block_place,
)
from quadcodec.h263.tables import OBMC_HORIZONTAL, OBMC_VERTICAL
from quadcodec.h263.vectors import block_vector, chroma_vector, vector_at
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import I16X8, load, splat, store, where
from quadcodec.motion.compensation import locate, predict_block, predict_row
from quadcodec.motion.padding import MARGIN

_LEFT_HALF = np.array([1, 1, 1, 1, 0, 0, 0, 0], np.int16)


@inline
def _neighbour(coded: Macroblocks, y: int, x: int, own: tuple[int, int]) -> tuple[int, int]:
    """A block outside the picture, or an intra one, has no vector to lend."""
    rows, columns = coded.mode.shape
    if 0 <= y < 2 * rows and 0 <= x < 2 * columns and coded.mode[y >> 1, x >> 1] != INTRA_CODED:
        return vector_at(coded.vectors, y, x)
    return own


@routine
def predict_overlapped(
    out: Plane, reference: Plane, coded: Macroblocks, block_y: int, block_x: int, rounding: int
) -> None:
    """Blend one 8×8 luma block's prediction with those that its neighbours' vectors give."""
    own = vector_at(coded.vectors, block_y, block_x)
    above = _neighbour(coded, block_y - 1, block_x, own)
    below = own if block_y & 1 else _neighbour(coded, block_y + 1, block_x, own)
    left = _neighbour(coded, block_y, block_x - 1, own)
    right = _neighbour(coded, block_y, block_x + 1, own)
    y, x = MARGIN + 8 * block_y, MARGIN + 8 * block_x
    if above == own and below == own and left == own and right == own:
        predict_block(out, reference, y, x, own[0], own[1], 8, rounding)
        return
    from_own = locate(reference, y, x, own[0], own[1], 8)
    from_above = locate(reference, y, x, above[0], above[1], 8)
    from_below = locate(reference, y, x, below[0], below[1], 8)
    from_left = locate(reference, y, x, left[0], left[1], 8)
    from_right = locate(reference, y, x, right[0], right[1], 8)
    left_half = load(_LEFT_HALF, (0,), I16X8) > 0
    for row in range(8):
        centre = predict_row(reference, from_own, row, rounding, I16X8)
        vertical = predict_row(
            reference, from_above if row < 4 else from_below, row, rounding, I16X8
        )
        horizontal = where(
            left_half,
            predict_row(reference, from_left, row, rounding, I16X8),
            predict_row(reference, from_right, row, rounding, I16X8),
        )
        pull = load(OBMC_VERTICAL, (row, 0), I16X8) * (vertical - centre)
        pull += load(OBMC_HORIZONTAL, (row, 0), I16X8) * (horizontal - centre)
        store(out, (y + row, x), centre + ((pull + 4) >> 3))


@routine
def predict_macroblock(
    out: Planes, reference: Planes, coded: Macroblocks, syntax: Syntax, row: int, column: int
) -> None:
    """An intra macroblock's prediction is zero."""
    mode, rounding = coded.mode[row, column], syntax.rounding
    chroma = chroma_vector(coded.vectors, row, column)
    for block in range(6):
        plane, y, x = block_place(row, column, block)
        vx, vy = chroma if plane else block_vector(coded.vectors, row, column, block)
        if mode == INTRA_CODED:
            for line in range(8):
                store(out[plane], (y + line, x), splat(0, I16X8))
        elif syntax.overlapped and not plane:
            block_y, block_x = (y - MARGIN) >> 3, (x - MARGIN) >> 3
            predict_overlapped(out[0], reference[0], coded, block_y, block_x, rounding)
        elif plane or mode == FOUR_VECTORS:
            predict_block(out[plane], reference[plane], y, x, vx, vy, 8, rounding)
        elif block == 0:
            predict_block(out[0], reference[0], y, x, vx, vy, 16, rounding)


@kernel
def predict_picture(out: Planes, reference: Planes, coded: Macroblocks, syntax: Syntax) -> None:
    rows, columns = coded.mode.shape
    for row in range(rows):
        for column in range(columns):
            predict_macroblock(out, reference, coded, syntax, row, column)
