"""Median vector prediction for ``motion=rd``, shared by its search and its syntax.

The motion of the blocks coded so far is kept in a map with one cell for each 8×8 pixels.
"""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine, widened
from quadcodec.motion.mbma_tree import BACKWARD, BIDIRECTIONAL, FORWARD, MIN_BLOCK_SIZE, ROOT_SIZE
from quadcodec.motion.median import median_of_three

# BLURRED is added to a mode whose references are low-pass filtered. An INTRA block has no
# reference, and carries its predicted vectors only to pass them on to its neighbours.
BLURRED, INTRA = 4, 8
BLOCK_SIZE = 5  # a cell holds the five numbers of a Motion, and then this


class Motion(NamedTuple):
    """A block's mode, and its forward (0) and backward (1) vector in quarter pixels."""

    mode: int
    x0: int
    y0: int
    x1: int
    y1: int


def new_cells(rows: int, columns: int) -> Array:
    """An empty map for a picture, with a border. Mode 0 marks a cell that is not yet coded."""
    cells = (ROOT_SIZE // MIN_BLOCK_SIZE * -(-side // ROOT_SIZE) + 2 for side in (rows, columns))
    return np.zeros((*cells, BLOCK_SIZE + 1), np.int64)


def reversed_in_time(blocks: Array) -> Array:
    """A copy of NODE or LEAF records, with the earlier and the later reference exchanged."""
    swapped, modes = blocks.copy(), blocks["mode"]
    swapped["vector"] = blocks["vector"][..., ::-1, :]
    swapped["mode"] = modes & (BLURRED | INTRA) | (modes & FORWARD) << 1 | (modes & BACKWARD) >> 1
    return swapped


@inline
def with_mode(motion: Motion, mode: int) -> Motion:
    """The motion in another mode. A vector that the mode does not use mirrors the other."""
    if mode & BIDIRECTIONAL == FORWARD:
        return Motion(mode, motion.x0, motion.y0, -motion.x0, -motion.y0)
    if mode & BIDIRECTIONAL == BACKWARD:
        return Motion(mode, -motion.x1, -motion.y1, motion.x1, motion.y1)
    return Motion(mode, motion.x0, motion.y0, motion.x1, motion.y1)


@inline
def motion_of(block: Any) -> Motion:
    vector = block["vector"]
    x0, y0 = widened(vector[0, 0]), widened(vector[0, 1])
    x1, y1 = widened(vector[1, 0]), widened(vector[1, 1])
    return Motion(widened(block["mode"]), x0, y0, x1, y1)


@inline
def set_motion(block: Any, motion: Motion) -> None:
    vector = block["vector"]
    block["mode"], vector[0, 0], vector[0, 1], vector[1, 0], vector[1, 1] = motion


@routine
def fill_cells(cells: Array, y: int, x: int, size: int, motion: Motion) -> None:
    for row in range(1 + (y >> 3), 1 + ((y + size) >> 3)):
        for column in range(1 + (x >> 3), 1 + ((x + size) >> 3)):
            for field in range(BLOCK_SIZE):
                cells[row, column, field] = motion[field]
            cells[row, column, BLOCK_SIZE] = size


@inline
def _cell(cells: Array, row: int, column: int) -> Motion:
    cell = cells[row, column]
    return Motion(cell[0], cell[1], cell[2], cell[3], cell[4])


@routine
def predictors(cells: Array, y: int, x: int, size: int) -> tuple[Motion, Motion, Motion]:
    """The left neighbour, the upper one, and their median with the upper right one.

    A missing left or upper neighbour is replaced by the other, and the upper right by the upper
    left.
    """
    row, column = 1 + (y >> 3), 1 + (x >> 3)
    left, above = _cell(cells, row, column - 1), _cell(cells, row - 1, column)
    corner = _cell(cells, row - 1, column + (size >> 3))
    corner = corner if corner.mode else _cell(cells, row - 1, column - 1)
    left = left if left.mode else above if above.mode else Motion(FORWARD, 0, 0, 0, 0)
    above = above if above.mode else left
    x0, y0 = (
        median_of_three(left.x0, above.x0, corner.x0),
        median_of_three(left.y0, above.y0, corner.y0),
    )
    x1, y1 = (
        median_of_three(left.x1, above.x1, corner.x1),
        median_of_three(left.y1, above.y1, corner.y1),
    )
    return left, above, Motion(BIDIRECTIONAL, x0, y0, x1, y1)
