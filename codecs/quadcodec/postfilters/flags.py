"""The adaptive filter's flags, which say of each 8×8 block whether blocking or ringing is likely.

An intra block's flags come from its coefficients. An inter block inherits them along its motion
vector. This is section II of Lee, Kim and Park, *Post-filtering in Low Bit Rate Moving Picture
Coding*.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine, widened

HBF = 1  # horizontal blocking flag: the block's rows are flat, so its left and right edges show
VBF = 2  # vertical blocking flag: its columns are flat
RF = 4  # ringing flag: it has high frequencies

# Sets of coefficients, in the form of DctGrid.support.
_LEFT_COLUMN = 0x0101010101010101
_TOP_ROW = 0xFF
_LOWEST_THREE = 0x0103  # the paper's A, B and C: DC and its two neighbours
_MIN_OVERLAP = 4  # half pels


@inline
def _intra_flags(support: int) -> int:
    horizontal = HBF if support & ~_LEFT_COLUMN == 0 else 0
    vertical = VBF if support & ~_TOP_ROW == 0 else 0
    return horizontal | vertical | (RF if support & ~_LOWEST_THREE else 0)


@inline
def _overlapped_blocks(block: int, displacement: int, blocks: int) -> tuple[int, int]:
    """Along one axis, the first and last block that a displaced block overlaps by two pixels."""
    start = 16 * block + displacement
    first, last = (start + _MIN_OVERLAP - 1) >> 4, (start + 16 - _MIN_OVERLAP) >> 4
    return min(max(first, 0), blocks - 1), min(max(last, 0), blocks - 1)


@routine
def find_flags(
    flags: Array, previous: Array, support: Array, intra: Array, four_vectors: Array, vectors: Array
) -> None:
    """Fill ``flags`` from the previous picture's flags and the arrays of a DctGrid.

    An inter block takes the AND of HBF and VBF, and the OR of RF, over the reference blocks that it
    overlaps (Fig. 3). A residual or four vectors also set RF.
    """
    rows, columns = flags.shape
    for row in range(rows):
        for column in range(columns):
            if intra[row, column]:
                flags[row, column] = _intra_flags(support[row, column])
                continue
            left, right = _overlapped_blocks(column, widened(vectors[row, column, 0]), columns)
            top, bottom = _overlapped_blocks(row, widened(vectors[row, column, 1]), rows)
            a, b = previous[top, left], previous[top, right]
            c, d = previous[bottom, left], previous[bottom, right]
            sets_rf = support[row, column] != 0 or four_vectors[row, column]
            ringing = RF if sets_rf else (a | b | c | d) & RF
            flags[row, column] = (a & b & c & d & (HBF | VBF)) | ringing
