"""The paper's rule: search only the references that the neighbouring macroblocks used.

From S. Ryu, J. Seo, D. Kim and K. Sohn, "An Efficient Reference Picture Selection Method for MVC".
RPN is the set of those references (equation 1). SN, the similarity to a neighbour, is one over
the mean absolute difference of their pixels (2), and MSN is the least of them (3). A macroblock
that is unlike a neighbour, with MSN < THD, probably shows something else: it searches everything.

A set of references is a mask, with bit r for reference r.
"""

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import kernel, routine
from quadcodec.jit.simd import I16X16, I32X16, convert, load, splat, total

NO_RULE, PRUNED, ALL_IN_RPN, UNLIKE, FIRST_COLUMN, EMPTY_RPN = range(6)
VERDICTS = (  # from PRUNED on
    "pruned to RPN",
    "RPN holds all",
    "fell back: MSN < THD",
    "fell back: first column",
    "fell back: RPN empty",
)
NEIGHBOURS = ((0, -1), (-1, 0), (-1, 1))  # rows and columns away
NEIGHBOUR_NAMES = ("left", "above", "above right")


def neighbour_differences(luma: Plane) -> Array:
    """[row, column, neighbour] is 1 / SN. It is zero where there is no such neighbour."""
    height, width = luma.shape
    if height % 16 or width % 16:
        luma = np.pad(luma, ((0, -height % 16), (0, -width % 16)), "edge")
    differences = np.zeros((len(luma) // 16, luma.shape[1] // 16, len(NEIGHBOURS)))
    _measure(np.array(luma, order="C"), differences)
    return differences


@kernel
def _measure(luma: Plane, differences: Array) -> None:
    rows, columns, _ = differences.shape
    for row in range(rows):
        for column in range(columns):
            for number, (down, across) in enumerate(NEIGHBOURS):
                if row + down >= 0 and 0 <= column + across < columns:
                    sums, x = splat(0, I16X16), 16 * column
                    for y in range(16 * row, 16 * row + 16):
                        other = load(luma, (y + 16 * down, x + 16 * across), I16X16)
                        sums += abs(load(luma, (y, x), I16X16) - other)
                    differences[row, column, number] = total(convert(sums, I32X16)) / 256


def is_unlike(differences: Array, thd: float) -> Array:
    """MSN < THD for each macroblock, multiplied out so that equal blocks divide by no zero."""
    return np.asarray(thd * differences.max(axis=2) > 1)


@routine
def select_references(
    used: Array, unlike: Array, row: int, column: int, everything: int
) -> tuple[int, int]:
    """The verdict on one macroblock, and the references to search.

    ``used`` holds the references of each macroblock coded so far.
    """
    if column == 0:
        return FIRST_COLUMN, everything
    if unlike[row, column]:
        return UNLIKE, everything
    rpn = 0
    for down, across in NEIGHBOURS:
        if row + down >= 0 and column + across < used.shape[1]:
            rpn |= used[row + down, column + across]
    if rpn == 0:
        return EMPTY_RPN, everything
    return (ALL_IN_RPN if rpn == everything else PRUNED), rpn
