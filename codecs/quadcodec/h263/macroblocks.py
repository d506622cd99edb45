"""H.263's picture in memory: padded planes, and the decoded syntax of each 16×16 macroblock."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline, routine
from quadcodec.motion.padding import (
    MARGIN,
    copy_to_padded,
    extend_edges,
    interior,
    new_padded,
)
from quadcodec.video.frame import Frame, sampling_of

SKIPPED, ONE_VECTOR, FOUR_VECTORS, INTRA_CODED = range(4)  # a macroblock's mode
BLOCKS = 6  # of 8×8: four luma in raster order, then Cb and Cr
MODE_BITS, MVD_BITS, COEFFICIENT_BITS = range(3)  # indices into Macroblocks.bits

Planes = tuple[Plane, Plane, Plane]  # padded, and a whole number of macroblocks


class Macroblocks(NamedTuple):
    """Arrays are (rows, columns) of macroblocks unless they say otherwise."""

    mode: Array
    qp: Array
    cbp: Array  # coded block pattern: CBPY, then CBPC; a bit is set if its block has TCOEF
    vectors: Array  # (2·rows, 2·columns, 2): vx and vy for each 8×8 luma block; zero if none
    levels: Array  # (rows, columns, 6, 64): in raster order; valid where has_levels is true
    bits: Array  # (rows, columns, 3): spent on mode, on vectors and on coefficients


class PictureFlags(NamedTuple):
    """The flags of a picture header that the macroblock layer depends on."""

    p_picture: bool
    obmc: bool  # Annex F: overlapped block motion compensation
    long_vectors: bool  # Annex D without PLUSPTYPE
    unlimited_vectors: bool  # Annex D with PLUSPTYPE
    rounding: int  # RTYPE


def macroblock_grid(width: int, height: int) -> tuple[int, int]:
    """The rows and columns of macroblocks that cover a picture."""
    return (height + 15) // 16, (width + 15) // 16


def new_macroblocks(rows: int, columns: int) -> Macroblocks:
    return Macroblocks(
        mode=np.zeros((rows, columns), np.uint8),
        qp=np.ones((rows, columns), np.int16),
        cbp=np.zeros((rows, columns), np.int16),
        vectors=np.zeros((2 * rows, 2 * columns, 2), np.int16),
        levels=np.zeros((rows, columns, BLOCKS, 64), np.int16),
        bits=np.zeros((rows, columns, 3), np.int32),
    )


def new_planes(rows: int, columns: int) -> Planes:
    y, cb, cr = (new_padded(side * rows, side * columns) for side in (16, 8, 8))
    return y, cb, cr


@routine
def load_frame(planes: Planes, frame: tuple[Plane, ...]) -> None:
    """Copy in a frame to be coded. Its edges are repeated only if it has partial macroblocks."""
    height, width = frame[0].shape
    for number in range(3):
        copy_to_padded(planes[number], frame[number])
        if height % 16 or width % 16:
            extend_edges(planes[number], *frame[number].shape)


def crop_frame(planes: Planes, width: int, height: int) -> Frame:
    shapes = sampling_of("yuv420p").shapes(width, height)
    return Frame(tuple(interior(p, *shape).copy() for p, shape in zip(planes, shapes, strict=True)))


@routine
def extend_planes(planes: Planes) -> None:
    """Repeat the edges of a decoded picture into its margin, so that it can be a reference."""
    for plane in planes:
        extend_edges(plane, plane.shape[0] - 2 * MARGIN, plane.shape[1] - 2 * MARGIN)


@inline
def cbp_bit(block: int) -> int:
    return 1 << (BLOCKS - 1) >> block


@inline
def has_levels(mbs: Macroblocks, row: int, column: int, block: int) -> bool:
    """Whether the block has INTRADC or TCOEF."""
    return bool(mbs.mode[row, column] == INTRA_CODED or mbs.cbp[row, column] & cbp_bit(block))


@inline
def vector_count(mode: int) -> int:
    return 0 if mode == INTRA_CODED else 4 if mode == FOUR_VECTORS else 1


@inline
def block_position(row: int, column: int, block: int) -> tuple[int, int, int]:
    """The plane of one of a macroblock's six blocks, and its y and x in the padded plane."""
    if block < 4:
        return 0, MARGIN + 16 * row + 8 * (block >> 1), MARGIN + 16 * column + 8 * (block & 1)
    return block - 3, MARGIN + 8 * row, MARGIN + 8 * column
