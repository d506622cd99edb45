"""Fisher's classification of blocks (Y. Fisher, *Fractal Image Compression*).

One of the eight isometries brings any block into its canonical orientation: the brightest quadrant
is top left, and the top right one is no darker than the bottom left. The rank of the fourth
quadrant then gives one of three major classes, and the order of the quadrants' variances one of 24
subclasses. Blocks that match tend to share a class and to match best in that orientation, so the
search can skip most domains and seven of the isometries.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.fractal.transform import ISOMETRIES, apply_isometry, isometry_source
from quadcodec.jit import inline, routine

MAJOR_CLASSES, SUBCLASSES = 3, 24

# QUADRANTS[isometry] lists those that end up top left, top right, bottom left and bottom right.
QUADRANTS = np.array(
    [apply_isometry(np.arange(4).reshape(2, 2), k).ravel() for k in range(len(ISOMETRIES))]
)
# [r, d] maps a domain onto a range block, where d and r are their canonical isometries.
RELATIVE_ISOMETRY = np.array(
    [[QUADRANTS[:, r].tolist().index(d.tolist()) for d in QUADRANTS] for r in QUADRANTS]
)


class FisherClass(NamedTuple):
    isometry: int  # brings the block into its canonical orientation
    major: int
    subclass: int


def new_moments() -> Array:
    """Room for the sums (row 0) and the variances (row 1) of four quadrants."""
    return np.zeros((2, 4), np.int64)


@routine
def measure_quadrants(plane: Array, y: int, x: int, size: int, moments: Array) -> tuple[int, int]:
    """Fill ``moments`` for each quadrant, and return the sum and variance of the whole block.

    Variances are multiplied by n² to keep them integers: n·Σa² − (Σa)² for n samples.
    """
    half, block_sum, block_squares = size // 2, 0, 0
    for quadrant in range(4):
        top, left, summed, squares = y + (quadrant >> 1) * half, x + (quadrant & 1) * half, 0, 0
        for row in range(half):
            line = plane[top + row]
            for column in range(half):
                sample = np.int64(line[np.uint32(left + column)])
                summed, squares = summed + sample, squares + sample * sample  # type: ignore[assignment]
        moments[0, quadrant], moments[1, quadrant] = summed, half * half * squares - summed * summed
        block_sum, block_squares = block_sum + summed, block_squares + squares
    return block_sum, size * size * block_squares - block_sum * block_sum


@inline
def _subclass(moments: Array, isometry: int) -> int:
    """The subclass: which of the 24 orders the quadrants' variances are in."""
    order = 0
    for first in range(3):
        order *= 4 - first
        for later in range(first + 1, 4):
            order += moments[1, QUADRANTS[isometry, later]] > moments[1, QUADRANTS[isometry, first]]
    return order


@routine
def classify(moments: Array, sign: int) -> FisherClass:
    """With a ``sign`` of −1, classify the block's negative, to search for a negative scale."""
    for isometry in range(len(QUADRANTS)):
        a = sign * moments[0, QUADRANTS[isometry, 0]]
        b = sign * moments[0, QUADRANTS[isometry, 1]]
        c = sign * moments[0, QUADRANTS[isometry, 2]]
        d = sign * moments[0, QUADRANTS[isometry, 3]]
        if a >= b >= c and a >= d:
            break
    return FisherClass(isometry, int(d > c) + int(d > b), _subclass(moments, isometry))


@routine
def copy_canonical(out: Array, plane: Array, y: int, x: int, size: int, isometry: int) -> None:
    """Apply an isometry to the block at (y, x), and write its samples to ``out`` row by row."""
    for row in range(size):
        for column in range(size):
            down, across = isometry_source(isometry, row, column, size)
            out[np.uint32(row * size + column)] = plane[np.uint32(y + down), np.uint32(x + across)]
