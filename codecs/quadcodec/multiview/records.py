"""The data that the kernels share: the current picture, the current macroblock and its cells.

They are NumPy records, so that a kernel passes each on as one pointer. A cell holds the type and
motion of 8×8 luma samples. A macroblock's four cells lie in a small array with their neighbours,
like FFmpeg's H.264 neighbour caches:

     0  1  2  3
     4 [5  6] 7
     8 [9 10] 11

A macroblock's residual has six 8×8 blocks: four of luma in raster order, then Cb and Cr.
Throughout the package, ``lx`` is the number of a reference list, like the X in H.264's LX.
"""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.multiview.structure import MAX_TEMPORAL_REFERENCES

Record = Any

MB_SIZE = 16
QUARTER_PELS_PER_PIXEL = 4
# The macroblock types. UNAVAILABLE marks a cell that is outside the picture or not yet coded.
UNAVAILABLE, SKIP, DIRECT, INTER_16X16, INTER_16X8, INTER_8X16, INTER_8X8, INTRA = range(8)
MB_TYPES = INTRA + 1
UNUSED = -1  # in place of a reference
# One number names a reference in either list: list × MAX_LIST_SIZE + ref_idx.
MAX_LIST_SIZE = MAX_TEMPORAL_REFERENCES + 1
MAX_REFERENCES = 2 * MAX_LIST_SIZE
MAX_VECTOR = 8191  # quarter pixels
NO_VECTOR = MAX_VECTOR + 1
BLOCKS, LUMA_BLOCKS = 6, 4
FIRST_CELL, CELL_STRIDE = 5, 4  # in a macroblock's ``cells``
LEFT_CELL, ABOVE_CELL = FIRST_CELL - 1, FIRST_CELL - CELL_STRIDE

PICTURE = np.dtype(
    [
        ("rows", "i8"),  # of macroblocks
        ("columns", "i8"),
        # Indices into the decoded picture buffer's samples. Y, Cb and Cr each have an entry.
        ("strides", "i8", (3,)),
        ("origins", "i8", (3,)),  # of sample (0, 0), from the start of a picture
        ("plane_size", "i8"),  # from luma to each of its three half-pixel planes
        ("start", "i8"),  # of this picture
        ("starts", "i8", (MAX_REFERENCES,)),  # of its references
        ("list_sizes", "i8", (2,)),
        ("inter_view", "i8", (MAX_REFERENCES,)),
        ("dist_scale_factors", "i8", (MAX_REFERENCES, MAX_REFERENCES)),  # see vector_prediction
        ("qsteps", "i8", (3,)),  # the quantiser's steps, in 64ths
        ("last_vectors", "i8", (MAX_REFERENCES, 2)),  # the last vector to each reference
    ]
)

CELL = np.dtype(
    [
        ("mb_type", "i8"),
        ("reference", "i8", (2,)),  # one for each list
        ("vector", "i8", (2, 2)),  # [list, (x, y)], in quarter pixels
        ("intra_mode", "i8"),  # DC unless the cell is intra
        ("coded", "u1", (8,)),  # the coded block flags of Y, Cb and Cr
    ]
)

MACROBLOCK = np.dtype(
    [
        ("row", "i8"),
        ("column", "i8"),
        ("mb_type", "i8"),
        ("candidate", "i8"),  # for skip and direct: see vector_prediction.infer_motion
        ("chroma_intra_mode", "i8"),
        ("disparity", "i8", (2, 2)),  # this position's last disparity in each list, or NO_VECTOR
        ("cells", CELL, (3 * CELL_STRIDE,)),
        ("eob", "i8", (BLOCKS,)),  # end of block: the number of levels up to the last nonzero one
        ("levels", "i2", (BLOCKS, 64)),
        ("prediction", "u1", (24, 16)),  # luma, and below it Cb beside Cr
    ]
)

# Working space that lasts no longer than a call.
SCRATCH = np.dtype(
    [
        ("coefficients", "f4", (2, 64)),
        ("inverse_rows", "i4", (64,)),
        ("neighbour_sums", "i2", (112,)),
        ("reference_samples", "i8", (25,)),
        ("filtered_samples", "i8", (49,)),
    ]
)


def new_record(dtype: np.dtype[Any]) -> Record:
    return np.zeros(1, dtype).view(np.recarray)[0]


def new_cells(rows: int, columns: int) -> Array:
    """A picture's cells, with unavailable ones above it and to either side."""
    cells = np.zeros((2 * rows + 1, 2 * columns + 2), CELL).view(np.recarray)
    cells["reference"] = UNUSED
    return cells


class MotionField(NamedTuple):
    """The motion of earlier macroblocks, from which that of later ones is predicted."""

    cells: Array  # of this picture
    disparities: Array  # [row, column, list, axis]: the latest in this view and group of pictures


class Partition(NamedTuple):
    """A partition of a macroblock, in luma pixels from its corner."""

    cell: int  # its top left one
    x: int
    y: int
    width: int
    height: int


@inline
def partition_count(mb_type: int) -> int:
    return 4 if mb_type == INTER_8X8 else 2 if INTER_16X8 <= mb_type <= INTER_8X16 else 1


@inline
def partition_of(mb_type: int, number: int) -> Partition:
    width = 8 if INTER_8X16 <= mb_type <= INTER_8X8 else 16
    height = 8 if mb_type in (INTER_16X8, INTER_8X8) else 16
    row, column = (number >> 1, number & 1) if width == 8 else (number, 0)
    return Partition(FIRST_CELL + CELL_STRIDE * row + column, 8 * column, 8 * row, width, height)


@inline
def cell_of(block: int) -> int:
    return FIRST_CELL + CELL_STRIDE * (block >> 1) + (block & 1)


@inline
def plane_of(block: int) -> int:
    """0 for Y, 1 for Cb and 2 for Cr."""
    return max(block - LUMA_BLOCKS + 1, 0)


@inline
def block_corner(block: int) -> tuple[int, int]:
    """Row and column in a macroblock's ``prediction``."""
    return 8 * (block >> 1), 8 * (block & 1)


@inline
def block_offset(picture: Record, macroblock: Record, block: int) -> int:
    """From the start of a picture to the block's first sample."""
    plane = plane_of(block)
    y, x = 8 * macroblock.row, 8 * macroblock.column
    if plane == 0:
        y, x = 2 * y + 8 * (block >> 1), 2 * x + 8 * (block & 1)
    return int(picture.origins[plane] + y * picture.strides[plane] + x)


@routine
def enter_macroblock(macroblock: Record, motion: MotionField, row: int, column: int) -> None:
    """Move to a macroblock and load its neighbours' cells. Those to the right are unavailable."""
    macroblock.row, macroblock.column, cells = row, column, motion.cells
    for lx in range(2):
        for axis in range(2):
            macroblock.disparity[lx, axis] = motion.disparities[row, column, lx, axis]
    for x in range(CELL_STRIDE):
        macroblock.cells[x] = cells[2 * row, 2 * column + x]
    for y in range(1, 3):
        macroblock.cells[CELL_STRIDE * y] = cells[2 * row + y, 2 * column]
        macroblock.cells[CELL_STRIDE * y + 3] = cells[0, 0]


@routine
def leave_macroblock(picture: Record, macroblock: Record, motion: MotionField) -> None:
    """Save a finished macroblock's cells and vectors for those that follow."""
    row, column = macroblock.row, macroblock.column
    for block in range(LUMA_BLOCKS):
        cell = macroblock.cells[cell_of(block)]
        motion.cells[2 * row + 1 + (block >> 1), 2 * column + 1 + (block & 1)] = cell
        for lx in range(2):
            reference = cell.reference[lx]
            for axis in range(0 if reference == UNUSED else 2):
                picture.last_vectors[reference, axis] = cell.vector[lx, axis]
                if picture.inter_view[reference]:
                    motion.disparities[row, column, lx, axis] = cell.vector[lx, axis]


@routine
def reset_macroblock(macroblock: Record, mb_type: int) -> None:
    """Set the macroblock's type, and clear its motion and its residual."""
    macroblock.mb_type = mb_type
    for block in range(BLOCKS):
        macroblock.eob[block] = 0
    for block in range(LUMA_BLOCKS):
        cell = macroblock.cells[cell_of(block)]
        cell.mb_type, cell.intra_mode = mb_type, 0
        for lx in range(2):
            cell.reference[lx], cell.vector[lx, 0], cell.vector[lx, 1] = (UNUSED, 0, 0)
        for plane in range(3):
            cell.coded[plane] = 0


@routine
def set_motion(
    macroblock: Record, part: Partition, lx: int, reference: int, vx: int, vy: int
) -> None:
    """Set a partition's reference and vector for one list."""
    for y in range(part.height >> 3):
        for x in range(part.width >> 3):
            cell = macroblock.cells[part.cell + CELL_STRIDE * y + x]
            cell.reference[lx], cell.vector[lx, 0], cell.vector[lx, 1] = (reference, vx, vy)
