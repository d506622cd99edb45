"""What the kernels know of a picture and of the macroblock in hand.

Both are NumPy records, so that a kernel passes all of it on as one pointer. A macroblock is four
8×8 cells, kept in a window with the cells round it:

     0  1  2  3
     4 [5  6] 7
     8 [9 10] 11
"""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.multiview.structure import MOST_TEMPORAL

Record = Any

ABSENT, SKIP, DIRECT, WHOLE, WIDE, TALL, QUARTERS, INTRA = range(8)  # kinds of macroblock
KINDS = INTRA + 1
UNUSED = -1  # in place of a reference
LIST_SIZE = MOST_TEMPORAL + 1  # reference r is entry r % LIST_SIZE of list r // LIST_SIZE
REFERENCES = 2 * LIST_SIZE
LONGEST_VECTOR = 8191  # quarter pixels
NO_VECTOR = LONGEST_VECTOR + 1
BLOCKS, LUMA_BLOCKS = 6, 4
FIRST_CELL, ROW = 5, 4  # in the window
LEFT_CELL, ABOVE_CELL = FIRST_CELL - 1, FIRST_CELL - ROW

PICTURE = np.dtype(
    [
        ("rows", "i8"),  # of macroblocks
        ("columns", "i8"),
        # Where things lie in the one array of samples. Y, Cb and Cr each have an entry.
        ("strides", "i8", (3,)),
        ("origins", "i8", (3,)),  # of sample (0, 0), from the start of a picture
        ("plane_size", "i8"),  # from luma to each of its three half-pixel planes
        ("start", "i8"),  # of this picture
        ("starts", "i8", (REFERENCES,)),
        ("list_sizes", "i8", (2,)),
        ("inter_view", "i8", (REFERENCES,)),
        ("scales", "i8", (REFERENCES, REFERENCES)),  # see vectors.scale_table
        ("steps", "i8", (3,)),  # of the quantiser, in 64ths
        ("latest", "i8", (REFERENCES, 2)),  # the vector that each reference was last used with
    ]
)

CELL = np.dtype(
    [
        ("kind", "i8"),
        ("reference", "i8", (2,)),  # one for each list
        ("vector", "i8", (2, 2)),  # [list, (x, y)], in quarter pixels
        ("direction", "i8"),  # of intra prediction
        ("coded", "u1", (8,)),  # whether Y, Cb and Cr have coefficients
    ]
)

MACROBLOCK = np.dtype(
    [
        ("row", "i8"),
        ("column", "i8"),
        ("kind", "i8"),
        ("guess", "i8"),  # where a skipped or direct one gets its motion: see vectors.infer_motion
        ("chroma_direction", "i8"),
        ("disparity", "i8", (2, 2)),  # what this place last had in each list, or NO_VECTOR
        ("cells", CELL, (3 * ROW,)),
        ("ends", "i8", (BLOCKS,)),  # how far along the zigzag each block's levels reach
        ("levels", "i2", (BLOCKS, 64)),
        ("prediction", "u1", (24, 16)),  # luma, and below it Cb beside Cr
    ]
)

# Working space that lasts no longer than a call.
SCRATCH = np.dtype(
    [
        ("real", "f4", (2, 64)),
        ("whole", "i4", (64,)),
        ("nearby", "i2", (112,)),
        ("edge", "i8", (25,)),
        ("fine_edge", "i8", (49,)),
    ]
)


def new_record(kind: np.dtype[Any]) -> Record:
    return np.zeros(1, kind).view(np.recarray)[0]


def new_cells(rows: int, columns: int) -> Array:
    """A picture's cells, with absent ones above it and to either side."""
    cells = np.zeros((2 * rows + 1, 2 * columns + 2), CELL).view(np.recarray)
    cells["reference"] = UNUSED
    return cells


class Field(NamedTuple):
    """What a macroblock learns from those coded before it."""

    cells: Array  # of this picture
    disparities: Array  # [row, column, list, axis]: the last in this view and this group


class Part(NamedTuple):
    """A partition of a macroblock, in luma pixels from its corner."""

    cell: int  # its first
    x: int
    y: int
    width: int
    height: int


@inline
def part_count(kind: int) -> int:
    return 4 if kind == QUARTERS else 2 if WIDE <= kind <= TALL else 1


@inline
def part_of(kind: int, number: int) -> Part:
    width = 8 if TALL <= kind <= QUARTERS else 16
    height = 8 if kind in (WIDE, QUARTERS) else 16
    row, column = (number >> 1, number & 1) if width == 8 else (number, 0)
    return Part(FIRST_CELL + ROW * row + column, 8 * column, 8 * row, width, height)


@inline
def cell_of(block: int) -> int:
    return FIRST_CELL + ROW * (block >> 1) + (block & 1)


@inline
def plane_of(block: int) -> int:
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
def enter_macroblock(macroblock: Record, field: Field, row: int, column: int) -> None:
    """Fill the window with the neighbours. Those to the right are not coded yet."""
    macroblock.row, macroblock.column, cells = row, column, field.cells
    for side in range(2):
        for axis in range(2):
            macroblock.disparity[side, axis] = field.disparities[row, column, side, axis]
    for x in range(ROW):
        macroblock.cells[x] = cells[2 * row, 2 * column + x]
    for y in range(1, 3):
        macroblock.cells[ROW * y] = cells[2 * row + y, 2 * column]
        macroblock.cells[ROW * y + 3] = cells[0, 0]


@routine
def leave_macroblock(picture: Record, macroblock: Record, field: Field) -> None:
    row, column = macroblock.row, macroblock.column
    for block in range(LUMA_BLOCKS):
        cell = macroblock.cells[cell_of(block)]
        field.cells[2 * row + 1 + (block >> 1), 2 * column + 1 + (block & 1)] = cell
        for side in range(2):
            reference = cell.reference[side]
            for axis in range(0 if reference == UNUSED else 2):
                picture.latest[reference, axis] = cell.vector[side, axis]
                if picture.inter_view[reference]:
                    field.disparities[row, column, side, axis] = cell.vector[side, axis]


@routine
def reset_macroblock(macroblock: Record, kind: int) -> None:
    """Make it one of this kind, with no motion and no coefficients yet."""
    macroblock.kind = kind
    for block in range(BLOCKS):
        macroblock.ends[block] = 0
    for block in range(LUMA_BLOCKS):
        cell = macroblock.cells[cell_of(block)]
        cell.kind, cell.direction = kind, 0
        for side in range(2):
            cell.reference[side], cell.vector[side, 0], cell.vector[side, 1] = UNUSED, 0, 0
        for plane in range(3):
            cell.coded[plane] = 0


@routine
def set_motion(macroblock: Record, part: Part, side: int, reference: int, vx: int, vy: int) -> None:
    for y in range(part.height >> 3):
        for x in range(part.width >> 3):
            cell = macroblock.cells[part.cell + ROW * y + x]
            cell.reference[side], cell.vector[side, 0], cell.vector[side, 1] = reference, vx, vy
