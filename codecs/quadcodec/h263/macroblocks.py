"""A picture as H.263 sees it: the planes, and what is sent for each 16×16 macroblock."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline, kernel, routine
from quadcodec.motion.padding import (
    MARGIN,
    extend_edges,
    fitted,
    inside,
    new_padded,
    put_inside,
)
from quadcodec.video.frame import Frame, sampling_of

SKIPPED, ONE_VECTOR, FOUR_VECTORS, INTRA_CODED = range(4)  # a macroblock's mode
BLOCKS = 6  # of 8×8: four luma in reading order, then Cb and Cr
FIRST_BLOCK = 1 << (BLOCKS - 1)  # its bit in a pattern; the other blocks' bits follow downwards

Planes = tuple[Plane, Plane, Plane]  # padded, and a whole number of macroblocks


class Macroblocks(NamedTuple):
    """Arrays are (rows, columns) of macroblocks unless they say otherwise."""

    mode: Array
    qp: Array
    pattern: Array  # which blocks have coefficients (for intra blocks, besides DC)
    vectors: Array  # (2·rows, 2·columns, 2): vx and vy for each 8×8 luma block; zero if none
    levels: Array  # (rows, columns, 6, 64): valid where `pattern` or intra says so
    bits: Array  # (rows, columns, 3): spent on mode, on vectors and on coefficients


class Syntax(NamedTuple):
    """What a picture's header means for its macroblocks."""

    predicted: bool  # a P picture
    overlapped: bool  # Annex F
    long_vectors: bool  # Annex D under a baseline header
    unlimited_vectors: bool  # Annex D under an extended header
    rounding: int


def macroblock_grid(width: int, height: int) -> tuple[int, int]:
    return (height + 15) // 16, (width + 15) // 16


def new_macroblocks(rows: int, columns: int) -> Macroblocks:
    return Macroblocks(
        mode=np.zeros((rows, columns), np.uint8),
        qp=np.ones((rows, columns), np.int16),
        pattern=np.zeros((rows, columns), np.int16),
        vectors=np.zeros((2 * rows, 2 * columns, 2), np.int16),
        levels=np.zeros((rows, columns, BLOCKS, 64), np.int16),
        bits=np.zeros((rows, columns, 3), np.int32),
    )


def new_planes(rows: int, columns: int) -> Planes:
    y, cb, cr = (new_padded(side * rows, side * columns) for side in (16, 8, 8))
    return y, cb, cr


def load_frame(planes: Planes, frame: Frame) -> None:
    """The picture to be coded needs no margin, but only whole macroblocks."""
    whole = frame.width % 16 == frame.height % 16 == 0
    _load(planes, tuple(map(fitted, frame.planes, planes)), whole)


@kernel
def _load(planes: Planes, frame: tuple[Plane, ...], whole: bool) -> None:
    for number in range(3):
        put_inside(planes[number], frame[number])
        if not whole:
            extend_edges(planes[number], *frame[number].shape)


def crop_frame(planes: Planes, width: int, height: int) -> Frame:
    shapes = sampling_of("yuv420p").shapes(width, height)
    return Frame(tuple(inside(p, *shape).copy() for p, shape in zip(planes, shapes, strict=True)))


@routine
def extend_planes(planes: Planes) -> None:
    """Make a finished picture fit to predict from."""
    for plane in planes:
        extend_edges(plane, plane.shape[0] - 2 * MARGIN, plane.shape[1] - 2 * MARGIN)


@inline
def block_place(row: int, column: int, block: int) -> tuple[int, int, int]:
    """The plane, y and x of one of a macroblock's six blocks."""
    if block < 4:
        return 0, MARGIN + 16 * row + 8 * (block >> 1), MARGIN + 16 * column + 8 * (block & 1)
    return block - 3, MARGIN + 8 * row, MARGIN + 8 * column
