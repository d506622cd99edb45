"""The paper's rule (section 2): search only the references that the neighbouring macroblocks use.

RPN is the set of those references (equation 1). SN, the similarity to a neighbour, is one over the
mean absolute difference (MAD) of the two macroblocks (equation 2), and MSN is the least SN
(equation 3). A macroblock with MSN < THD probably shows a different object from a neighbour, so it
searches all references.

A set of references is a mask, with bit r for reference r.
"""

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import kernel, routine
from quadcodec.jit.simd import I16X16, I32X16, convert, load, splat, total
from quadcodec.multiview.records import MB_SIZE

NO_RULE, PRUNED, ALL_IN_RPN, BELOW_THD, FIRST_COLUMN, EMPTY_RPN = range(6)
VERDICTS = (  # from PRUNED on
    "pruned to RPN",
    "RPN holds all",
    "fell back: MSN < THD",
    "fell back: first column",
    "fell back: RPN empty",
)
NEIGHBOURS = ((0, -1), (-1, 0), (-1, 1))  # rows and columns away
NEIGHBOUR_NAMES = ("left", "above", "above right")


def neighbour_mads(luma: Plane) -> Array:
    """The MAD of equation 2, which is 1 / SN, as [row, column, neighbour] over the macroblocks.

    It is zero where there is no such neighbour.
    """
    height, width = luma.shape
    if height % MB_SIZE or width % MB_SIZE:
        luma = np.pad(luma, ((0, -height % MB_SIZE), (0, -width % MB_SIZE)), "edge")
    mads = np.zeros((len(luma) // MB_SIZE, luma.shape[1] // MB_SIZE, len(NEIGHBOURS)))
    _measure_mads(np.array(luma, order="C"), mads)
    return mads


@kernel
def _measure_mads(luma: Plane, mads: Array) -> None:
    rows, columns, _ = mads.shape
    for row in range(rows):
        for column in range(columns):
            for number, (down, across) in enumerate(NEIGHBOURS):
                if row + down >= 0 and 0 <= column + across < columns:
                    sums, x = splat(0, I16X16), MB_SIZE * column
                    for y in range(MB_SIZE * row, MB_SIZE * row + MB_SIZE):
                        other = load(luma, (y + MB_SIZE * down, x + MB_SIZE * across), I16X16)
                        sums += abs(load(luma, (y, x), I16X16) - other)
                    mads[row, column, number] = total(convert(sums, I32X16)) / MB_SIZE**2


def msn_below_thd(mads: Array, thd: float) -> Array:
    """MSN < THD for each macroblock, written as THD × MAD > 1 so that a MAD of zero is safe."""
    return np.asarray(thd * mads.max(axis=2) > 1)


@routine
def select_references(
    used: Array, below_thd: Array, row: int, column: int, all_references: int
) -> tuple[int, int]:
    """The verdict on one macroblock, and the references to search (section 2.3).

    ``used`` holds the mask of references of each macroblock coded so far.
    """
    if column == 0:
        return FIRST_COLUMN, all_references
    if below_thd[row, column]:
        return BELOW_THD, all_references
    rpn = 0
    for down, across in NEIGHBOURS:
        if row + down >= 0 and column + across < used.shape[1]:
            rpn |= used[row + down, column + across]
    if rpn == 0:
        return EMPTY_RPN, all_references
    return (ALL_IN_RPN if rpn == all_references else PRUNED), rpn
