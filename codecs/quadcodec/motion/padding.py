"""Planes with a margin of repeated edge samples, so that kernels never test for the edge.

The picture's sample (y, x) is at (MARGIN + y, MARGIN + x) of its padded plane.
"""

import numpy as np

from quadcodec.arrays import Plane
from quadcodec.errors import InputError
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import U8X32, load, splat, store

MARGIN = 32


def new_padded(rows: int, columns: int, fill: int = 128) -> Plane:
    return np.full((rows + 2 * MARGIN, columns + 2 * MARGIN), fill, np.uint8)


def interior(padded: Plane, rows: int, columns: int) -> Plane:
    """A view of the picture's top left ``rows`` × ``columns`` samples."""
    return padded[MARGIN : MARGIN + rows, MARGIN : MARGIN + columns]


def copy_into(padded: Plane, plane: Plane) -> None:
    """Copy a plane in and repeat its edges. It may be smaller than the padded plane allows."""
    interior(padded, *plane.shape)[:] = plane
    extend_edges(padded, *plane.shape)


def checked_plane(plane: Plane, padded: Plane) -> Plane:
    """Check that a plane fits, since kernels do not, and make it contiguous and writable."""
    (rows, columns), (height, width) = plane.shape, padded.shape
    if rows > height - 2 * MARGIN or columns > width - 2 * MARGIN or plane.dtype != np.uint8:
        raise InputError(f"a {columns}×{rows} plane of {plane.dtype} is not of the expected format")
    return plane if plane.flags.carray else plane.copy()


@routine
def _copy(target: Plane, at: int, source: Plane, start: int, rows: int, columns: int) -> None:
    """Copy a rectangle from (start, start) of ``source`` to (at, at) of ``target``."""
    for y in range(rows):
        into, row = target[at + y, at : at + columns], source[start + y, start : start + columns]
        for x in range(0, columns if columns >= 32 else 0, 32):
            store(into, (min(x, columns - 32),), load(row, (min(x, columns - 32),), U8X32))
        for x in range(columns if columns < 32 else 0):
            into[x] = row[x]


@inline
def copy_to_padded(padded: Plane, plane: Plane) -> None:
    _copy(padded, MARGIN, plane, 0, plane.shape[0], plane.shape[1])


@inline
def copy_from_padded(padded: Plane, plane: Plane) -> None:
    _copy(plane, 0, padded, MARGIN, plane.shape[0], plane.shape[1])


@inline
def copy_padded(target: Plane, source: Plane) -> None:
    _copy(target, 0, source, 0, source.shape[0], source.shape[1])


@kernel
def extend_edges(padded: Plane, rows: int, columns: int) -> None:
    """Repeat the edge samples over all that is outside the picture's ``rows`` × ``columns``."""
    height, width = padded.shape
    right, bottom = MARGIN + columns, MARGIN + rows
    for y in range(MARGIN, bottom):
        first, last = splat(padded[y, MARGIN], U8X32), splat(padded[y, right - 1], U8X32)
        store(padded, (y, 0), first)
        for x in range(right, width, 32):
            store(padded, (y, min(x, width - 32)), last)
    for x in range(0, width, 32):
        start = min(x, width - 32)
        first, last = load(padded, (MARGIN, start), U8X32), load(padded, (bottom - 1, start), U8X32)
        for y in range(MARGIN):
            store(padded, (0, start), first, y)
        for y in range(height - bottom):
            store(padded, (bottom, start), last, y)
