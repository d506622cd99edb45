"""Planes with a margin of repeated edge samples, so that kernels never test for the edge.

The picture's sample (y, x) is at (MARGIN + y, MARGIN + x) of its padded plane.
"""

import numpy as np

from quadcodec.arrays import Plane
from quadcodec.jit import kernel
from quadcodec.jit.simd import I16X16, load, splat, store

MARGIN = 32


def new_padded(rows: int, columns: int, fill: int = 128) -> Plane:
    return np.full((rows + 2 * MARGIN, columns + 2 * MARGIN), fill, np.uint8)


def inside(padded: Plane, rows: int, columns: int) -> Plane:
    """A view of the picture's top left ``rows`` × ``columns`` samples."""
    return padded[MARGIN : MARGIN + rows, MARGIN : MARGIN + columns]


def copy_into(padded: Plane, plane: Plane) -> None:
    """Place a plane, which may be smaller than the padded one was made for, and extend it."""
    inside(padded, *plane.shape)[:] = plane
    extend_edges(padded, *plane.shape)


@kernel
def extend_edges(padded: Plane, rows: int, columns: int) -> None:
    """Fill everything outside the picture's first ``rows`` × ``columns`` samples."""
    height, width = padded.shape
    right, bottom = MARGIN + columns, MARGIN + rows
    for y in range(MARGIN, bottom):
        first, last = splat(padded[y, MARGIN], I16X16), splat(padded[y, right - 1], I16X16)
        for x in range(0, MARGIN, 16):
            store(padded, (y, x), first)
        for x in range(right, width, 16):
            store(padded, (y, min(x, width - 16)), last)
    for y in range(height):
        edge = min(max(y, MARGIN), bottom - 1)
        if edge != y:
            for x in range(0, width, 16):
                start = min(x, width - 16)
                store(padded, (y, start), load(padded, (edge, start), I16X16))
