"""The adaptive filter's flags: which 8×8 blocks show blocking, and which may ring.

They are read off an intra block's coefficients, and follow the vectors into P pictures.
From Lee, Kim and Park, *Post-filtering in Low Bit Rate Moving Picture Coding*.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine, widened

HBF = 1  # the block is flat along its rows, so its left and right edges show
VBF = 2  # flat along its columns
RF = 4  # it has high frequencies, which may ring

# Sets of coefficients, in the form of DctGrid.support.
_LEFT_COLUMN = 0x0101010101010101
_TOP_ROW = 0xFF
_LOWEST_THREE = 0x0103
_LEAST_OVERLAP = 4  # half pixels


@inline
def _intra_flags(support: int) -> int:
    horizontal = HBF if support & ~_LEFT_COLUMN == 0 else 0
    vertical = VBF if support & ~_TOP_ROW == 0 else 0
    return horizontal | vertical | (RF if support & ~_LOWEST_THREE else 0)


@inline
def _covered(block: int, shift: int, blocks: int) -> tuple[int, int]:
    """Along one axis: the first and last block that a displaced one overlaps by two pixels."""
    start = 16 * block + shift
    first, last = (start + _LEAST_OVERLAP - 1) >> 4, (start + 16 - _LEAST_OVERLAP) >> 4
    return min(max(first, 0), blocks - 1), min(max(last, 0), blocks - 1)


@routine
def find_flags(
    flags: Array, previous: Array, support: Array, intra: Array, split: Array, vectors: Array
) -> None:
    """An inter block is flat if all the blocks that it came from were, and rings if any did."""
    rows, columns = flags.shape
    for row in range(rows):
        for column in range(columns):
            if intra[row, column]:
                flags[row, column] = _intra_flags(support[row, column])
                continue
            left, right = _covered(column, widened(vectors[row, column, 0]), columns)
            top, bottom = _covered(row, widened(vectors[row, column, 1]), rows)
            a, b = previous[top, left], previous[top, right]
            c, d = previous[bottom, left], previous[bottom, right]
            ringing = RF if support[row, column] or split[row, column] else (a | b | c | d) & RF
            flags[row, column] = (a & b & c & d & (HBF | VBF)) | ringing
