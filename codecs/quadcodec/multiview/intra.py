"""Intra prediction of an 8×8 block from the decoded samples around it, after H.264's Intra_8x8
(clause 8.3.2). The modes are DC, planar, and H.264's eight directions.

The reference samples form one line, which runs from the bottom left up to the corner, then along
the top and on above the next block.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.multiview.records import (
    CELL_STRIDE,
    INTRA,
    LUMA_BLOCKS,
    UNAVAILABLE,
    Record,
    block_corner,
    block_offset,
    cell_of,
    plane_of,
)

DC, PLANAR = 0, 1
_CORNER, _SAMPLES = 8, 25  # the corner's index among the reference samples, and their number
# For each direction: whether it predicts from above, and its slope in half samples a sample.
_DIRECTIONS = (
    (True, 0),
    (False, 0),
    (True, 2),
    (True, -2),
    (True, -1),
    (False, -1),
    (True, 1),
    (False, 1),
)
INTRA_MODES = 2 + len(_DIRECTIONS)
INTRA_MODE_NAMES = (
    *("DC", "planar", "vertical", "horizontal", "down left", "down right"),
    *("vertical right", "horizontal down", "vertical left", "horizontal up"),
)


def _projection(from_above: bool, slope: int, y: int, x: int) -> int:
    """The index in ``filtered_samples`` that predicts sample (y, x) in this direction."""
    along, depth = (x + 1, y + 1) if from_above else (y + 1, x + 1)
    position = 2 * along + slope * depth
    if position < 0:  # the line passes the corner, and meets the other side
        position = -(2 * depth + 4 * along // slope)
    return max(2 * _CORNER + (position if from_above else -position), 0)


_PROJECTIONS = np.array(
    [[[_projection(*angle, y, x) for x in range(8)] for y in range(8)] for angle in _DIRECTIONS],
    np.uint8,
)


@routine
def load_reference_samples(
    picture: Record, macroblock: Record, samples: Array, block: int, scratch: Record
) -> None:
    """Fill ``scratch.filtered_samples`` with the reference samples, low-pass filtered (clause
    8.3.2.2.1) and with half samples between them. Unavailable samples repeat available ones."""
    index = picture.start + block_offset(picture, macroblock, block)
    stride = picture.strides[plane_of(block)]
    edge, filtered = scratch.reference_samples, scratch.filtered_samples
    luma = block < LUMA_BLOCKS
    has_left = macroblock.column > 0 or (luma and block & 1 == 1)
    has_above = macroblock.row > 0 or (luma and block >= 2)
    has_above_right = (
        luma and macroblock.cells[cell_of(block) - CELL_STRIDE + 1].mb_type != UNAVAILABLE
    )
    substitute = samples[index - 1] if has_left else samples[index - stride] if has_above else 128
    edge[_CORNER] = samples[index - stride - 1] if has_left and has_above else substitute
    for n in range(8):
        edge[_CORNER - 1 - n] = samples[index + n * stride - 1] if has_left else substitute
        edge[_CORNER + 1 + n] = samples[index - stride + n] if has_above else substitute
    for n in range(8, 16):
        edge[_CORNER + 1 + n] = (
            samples[index - stride + n] if has_above_right else edge[_CORNER + 8]
        )
    for n in range(_SAMPLES):
        filtered[2 * n] = (
            edge[max(n - 1, 0)] + 2 * edge[n] + edge[min(n + 1, _SAMPLES - 1)] + 2
        ) >> 2
    for n in range(_SAMPLES - 1):
        filtered[2 * n + 1] = (edge[n] + edge[n + 1] + 1) >> 1


@routine
def predict_intra(macroblock: Record, block: int, intra_mode: int, scratch: Record) -> None:
    """Fill the block's part of ``prediction``. ``load_reference_samples`` must come first."""
    top, left = block_corner(block)
    out, filtered, corner = macroblock.prediction, scratch.filtered_samples, 2 * _CORNER
    if intra_mode == DC:
        total = 8
        for n in range(2, 18, 2):
            total += filtered[corner - n] + filtered[corner + n]
        for y in range(8):
            for x in range(8):
                out[top + y, left + x] = total >> 4
    elif intra_mode == PLANAR:
        for y in range(8):
            for x in range(8):
                across = (7 - x) * filtered[corner - 2 - 2 * y] + (x + 1) * filtered[corner + 18]
                down = (7 - y) * filtered[corner + 2 + 2 * x] + (y + 1) * filtered[0]
                out[top + y, left + x] = (across + down + 8) >> 4
    else:
        for y in range(8):
            for x in range(8):
                out[top + y, left + x] = filtered[_PROJECTIONS[intra_mode - 2, y, x]]


@inline
def most_probable_mode(macroblock: Record, block: int) -> int:
    """The lower of the modes of the intra cells to the left and above (clause 8.3.2.1)."""
    if block >= LUMA_BLOCKS:
        return DC
    cell = cell_of(block)
    left, above = macroblock.cells[cell - 1], macroblock.cells[cell - CELL_STRIDE]
    if left.mb_type == INTRA and above.mb_type == INTRA:
        return int(min(left.intra_mode, above.intra_mode))
    return int(max(left.intra_mode, above.intra_mode))  # a cell that is not intra holds DC


@inline
def intra_mode_of(macroblock: Record, block: int) -> int:
    if block >= LUMA_BLOCKS:
        return int(macroblock.chroma_intra_mode)
    return int(macroblock.cells[cell_of(block)].intra_mode)


@inline
def set_intra_mode(macroblock: Record, block: int, intra_mode: int) -> None:
    if block >= LUMA_BLOCKS:
        macroblock.chroma_intra_mode = intra_mode
    else:
        macroblock.cells[cell_of(block)].intra_mode = intra_mode
