"""Motion compensation of macroblocks: plain (clause 6.1) or overlapped (Annex F.3)."""

import numpy as np

from quadcodec.arrays import Plane
from quadcodec.h263.macroblocks import (
    BLOCKS,
    FOUR_VECTORS,
    INTRA_CODED,
    Macroblocks,
    PictureFlags,
    Planes,
    block_position,
)
from quadcodec.h263.tables import OBMC_HORIZONTAL, OBMC_VERTICAL
from quadcodec.h263.vector_prediction import block_vector, chroma_vector, vector_at
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import I16X8, load, splat, store, where
from quadcodec.motion.compensation import locate, predict_block, predict_row
from quadcodec.motion.padding import MARGIN

_LEFT_HALF = np.array([1, 1, 1, 1, 0, 0, 0, 0], np.int16)


@inline
def _remote_vector(mbs: Macroblocks, y: int, x: int, own: tuple[int, int]) -> tuple[int, int]:
    """A neighbour's vector. If it is intra or outside the picture, the block's own is used."""
    rows, columns = mbs.mode.shape
    if 0 <= y < 2 * rows and 0 <= x < 2 * columns and mbs.mode[y >> 1, x >> 1] != INTRA_CODED:
        return vector_at(mbs.vectors, y, x)
    return own


@routine
def predict_overlapped(
    out: Plane, reference: Plane, mbs: Macroblocks, block_y: int, block_x: int, rounding: int
) -> None:
    """Predict the luma block at (block_y, block_x), in units of 8×8 blocks, with OBMC.

    Each pixel is a weighted mean of three predictions: by the block's own vector, by that of the
    nearer block above or below, and by that of the nearer block to the left or right.
    """
    own = vector_at(mbs.vectors, block_y, block_x)
    above = _remote_vector(mbs, block_y - 1, block_x, own)
    below = own if block_y & 1 else _remote_vector(mbs, block_y + 1, block_x, own)
    left = _remote_vector(mbs, block_y, block_x - 1, own)
    right = _remote_vector(mbs, block_y, block_x + 1, own)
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
        correction = load(OBMC_VERTICAL, (row, 0), I16X8) * (vertical - centre)
        correction += load(OBMC_HORIZONTAL, (row, 0), I16X8) * (horizontal - centre)
        store(out, (y + row, x), centre + ((correction + 4) >> 3))


@routine
def predict_macroblock(
    out: Planes, reference: Planes, mbs: Macroblocks, flags: PictureFlags, row: int, column: int
) -> None:
    """Predict all six blocks into ``out``. An intra macroblock's prediction is zero."""
    mode, rounding = mbs.mode[row, column], flags.rounding
    if mode == INTRA_CODED:
        for block in range(BLOCKS):
            plane, y, x = block_position(row, column, block)
            for line in range(8):
                store(out[plane], (y, x), splat(0, I16X8), line)
        return
    size = 8 if flags.obmc or mode == FOUR_VECTORS else 16
    for block in range(4 if size == 8 else 1):
        _, y, x = block_position(row, column, block)
        if flags.obmc:
            block_y, block_x = (y - MARGIN) >> 3, (x - MARGIN) >> 3
            predict_overlapped(out[0], reference[0], mbs, block_y, block_x, rounding)
        else:
            vx, vy = block_vector(mbs.vectors, row, column, block)
            predict_block(out[0], reference[0], y, x, vx, vy, size, rounding)
    vx, vy = chroma_vector(mbs.vectors, row, column)
    _, y, x = block_position(row, column, 4)
    predict_block(out[1], reference[1], y, x, vx, vy, 8, rounding)
    predict_block(out[2], reference[2], y, x, vx, vy, 8, rounding)


@kernel
def predict_picture(out: Planes, reference: Planes, mbs: Macroblocks, flags: PictureFlags) -> None:
    rows, columns = mbs.mode.shape
    for row in range(rows):
        for column in range(columns):
            predict_macroblock(out, reference, mbs, flags, row, column)
