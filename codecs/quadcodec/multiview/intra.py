"""Predicting an 8×8 block from the decoded samples round it: flat, as a slope, or along one of
H.264's eight directions.

The edge runs from the bottom left up to the corner, then along the top and beyond it.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.multiview.records import (
    ABSENT,
    INTRA,
    LUMA_BLOCKS,
    ROW,
    Record,
    block_corner,
    block_offset,
    cell_of,
    plane_of,
)

FLAT, SLOPE = 0, 1
_CORNER, _EDGE = 8, 25
# Whether each direction comes from above, and its drift in half samples for each sample travelled.
_RAYS = (
    (True, 0),
    (False, 0),
    (True, 2),
    (True, -2),
    (True, -1),
    (False, -1),
    (True, 1),
    (False, 1),
)
DIRECTIONS = 2 + len(_RAYS)
DIRECTION_NAMES = (
    *("flat", "slope", "vertical", "horizontal", "down left", "down right"),
    *("vertical right", "horizontal down", "vertical left", "horizontal up"),
)


def _ray_end(from_above: bool, drift: int, y: int, x: int) -> int:
    """Where the ray through a sample meets the edge, in half samples along it."""
    along, depth = (x + 1, y + 1) if from_above else (y + 1, x + 1)
    reach = 2 * along + drift * depth
    if reach < 0:  # it passes the corner, and meets the other side
        reach = -(2 * depth + 4 * along // drift)
    return max(2 * _CORNER + (reach if from_above else -reach), 0)


_RAY_ENDS = np.array(
    [[[_ray_end(*ray, y, x) for x in range(8)] for y in range(8)] for ray in _RAYS], np.uint8
)


@routine
def gather_edge(
    picture: Record, macroblock: Record, samples: Array, block: int, scratch: Record
) -> None:
    """Fill ``scratch.fine_edge``, smoothed and in half samples. Absent samples repeat others."""
    at = picture.start + block_offset(picture, macroblock, block)
    stride, edge, fine = picture.strides[plane_of(block)], scratch.edge, scratch.fine_edge
    luma = block < LUMA_BLOCKS
    has_left = macroblock.column > 0 or (luma and block & 1 == 1)
    has_above = macroblock.row > 0 or (luma and block >= 2)
    has_beyond = luma and macroblock.cells[cell_of(block) - ROW + 1].kind != ABSENT
    spare = samples[at - 1] if has_left else samples[at - stride] if has_above else 128
    edge[_CORNER] = samples[at - stride - 1] if has_left and has_above else spare
    for n in range(8):
        edge[_CORNER - 1 - n] = samples[at + n * stride - 1] if has_left else spare
        edge[_CORNER + 1 + n] = samples[at - stride + n] if has_above else spare
    for n in range(8, 16):
        edge[_CORNER + 1 + n] = samples[at - stride + n] if has_beyond else edge[_CORNER + 8]
    for n in range(_EDGE):
        fine[2 * n] = (edge[max(n - 1, 0)] + 2 * edge[n] + edge[min(n + 1, _EDGE - 1)] + 2) >> 2
    for n in range(_EDGE - 1):
        fine[2 * n + 1] = (edge[n] + edge[n + 1] + 1) >> 1


@routine
def predict_intra(macroblock: Record, block: int, direction: int, scratch: Record) -> None:
    """Fill the block's part of ``prediction``, after ``gather_edge``."""
    top, left = block_corner(block)
    out, fine, corner = macroblock.prediction, scratch.fine_edge, 2 * _CORNER
    if direction == FLAT:
        total = 8
        for n in range(2, 18, 2):
            total += fine[corner - n] + fine[corner + n]
        for y in range(8):
            for x in range(8):
                out[top + y, left + x] = total >> 4
    elif direction == SLOPE:
        for y in range(8):
            for x in range(8):
                across = (7 - x) * fine[corner - 2 - 2 * y] + (x + 1) * fine[corner + 18]
                down = (7 - y) * fine[corner + 2 + 2 * x] + (y + 1) * fine[0]
                out[top + y, left + x] = (across + down + 8) >> 4
    else:
        for y in range(8):
            for x in range(8):
                out[top + y, left + x] = fine[_RAY_ENDS[direction - 2, y, x]]


@inline
def likely_direction(macroblock: Record, block: int) -> int:
    """The lower of the intra neighbours' directions."""
    if block >= LUMA_BLOCKS:
        return FLAT
    left, above = macroblock.cells[cell_of(block) - 1], macroblock.cells[cell_of(block) - ROW]
    if left.kind == INTRA and above.kind == INTRA:
        return int(min(left.direction, above.direction))
    return int(max(left.direction, above.direction))  # that of any other cell is FLAT


@inline
def direction_of(macroblock: Record, block: int) -> int:
    if block >= LUMA_BLOCKS:
        return int(macroblock.chroma_direction)
    return int(macroblock.cells[cell_of(block)].direction)


@inline
def set_direction(macroblock: Record, block: int, direction: int) -> None:
    if block >= LUMA_BLOCKS:
        macroblock.chroma_direction = direction
    else:
        macroblock.cells[cell_of(block)].direction = direction
