"""Fisher's classes, which spare the search most domains and seven of the eight isometries.

Any block can be turned so that its brightest quarter is top left and its top right quarter is no
darker than its bottom left. The rank of the fourth quarter then gives one of three classes, and the
order of the quarters' variances one of 24 subclasses. Blocks that match tend to share a class, and
to match best when both are turned that way.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.fractal.mapping import ISOMETRIES, turn, turned_from
from quadcodec.jit import inline, routine

CLASSES, SUBCLASSES = 3, 24

# QUARTERS[isometry] lists the quarters that end up top left, top right, bottom left, bottom right.
QUARTERS = np.array([turn(np.arange(4).reshape(2, 2), k).ravel() for k in range(len(ISOMETRIES))])
# BETWEEN[r, d] takes a domain that d turns upright to a block that r turns upright.
BETWEEN = np.array(
    [[QUARTERS[:, r].tolist().index(d.tolist()) for d in QUARTERS] for r in QUARTERS]
)


class Class(NamedTuple):
    isometry: int  # turns the block upright
    major: int
    minor: int


def new_moments() -> Array:
    return np.zeros((2, 4), np.int64)


@routine
def measure(plane: Array, y: int, x: int, size: int, moments: Array) -> tuple[int, int]:
    """Note each quarter's sum and spread, and return the whole block's.

    The spread of n samples is n·Σa² − (Σa)², which is n² times their variance.
    """
    half, block_sum, block_squares = size // 2, 0, 0
    for quarter in range(4):
        top, left, summed, squares = y + (quarter >> 1) * half, x + (quarter & 1) * half, 0, 0
        for row in range(half):
            line = plane[top + row]
            for column in range(half):
                sample = np.int64(line[np.uint32(left + column)])
                summed, squares = summed + sample, squares + sample * sample  # type: ignore[assignment]
        moments[0, quarter], moments[1, quarter] = summed, half * half * squares - summed * summed
        block_sum, block_squares = block_sum + summed, block_squares + squares
    return block_sum, size * size * block_squares - block_sum * block_sum


@inline
def _variance_order(moments: Array, isometry: int) -> int:
    """The number of the permutation, from 0 to 23."""
    order = 0
    for first in range(3):
        order *= 4 - first
        for later in range(first + 1, 4):
            order += moments[1, QUARTERS[isometry, later]] > moments[1, QUARTERS[isometry, first]]
    return order


@routine
def classify(moments: Array, sign: int) -> Class:
    """With ``sign`` −1 it is the class of the block's negative, for a negative scale."""
    for isometry in range(len(QUARTERS)):
        a = sign * moments[0, QUARTERS[isometry, 0]]
        b = sign * moments[0, QUARTERS[isometry, 1]]
        c = sign * moments[0, QUARTERS[isometry, 2]]
        d = sign * moments[0, QUARTERS[isometry, 3]]
        if a >= b >= c and a >= d:
            break
    return Class(isometry, int(d > c) + int(d > b), _variance_order(moments, isometry))


@routine
def copy_upright(out: Array, plane: Array, y: int, x: int, size: int, isometry: int) -> None:
    """Turn a block, and lay it out as one row."""
    for row in range(size):
        for column in range(size):
            down, across = turned_from(isometry, row, column, size)
            out[np.uint32(row * size + column)] = plane[np.uint32(y + down), np.uint32(x + across)]
