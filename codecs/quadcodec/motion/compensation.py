"""Predicting a block from a padded reference, with bilinear half-pixel samples."""

from typing import NamedTuple

from quadcodec.arrays import Plane
from quadcodec.jit import inline, routine
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I16X16, Vector, load, store


class Source(NamedTuple):
    """Where a displaced block starts in the reference, and its half-pixel flags."""

    y: int
    x: int
    half_y: int
    half_x: int


@inline
def locate(reference: Plane, y: int, x: int, vx: int, vy: int, size: int) -> Source:
    """Any vector is safe: beyond the margin the samples repeat, so the block stops there."""
    rows, columns = reference.shape
    return Source(
        min(max(y + (vy >> 1), 0), rows - size - 1),
        min(max(x + (vx >> 1), 0), columns - size - 1),
        vy & 1,
        vx & 1,
    )


@inline
def predict_row(
    reference: Plane, source: Source, row: int, rounding: int, kind: VectorType
) -> Vector:
    """(A + B + C + D + 2 − rounding) / 4. Without a half flag samples count twice, which gives
    exactly the two-sample mean and the plain copy."""
    y, x = source.y + row, source.x
    a = load(reference, (y, x), kind)
    b = load(reference, (y, x + source.half_x), kind)
    c = load(reference, (y + source.half_y, x), kind)
    d = load(reference, (y + source.half_y, x + source.half_x), kind)
    return (a + b + c + d + (2 - rounding)) >> 2


@routine
def predict_block(
    out: Plane, reference: Plane, y: int, x: int, vx: int, vy: int, size: int, rounding: int
) -> None:
    """Fill the block at (y, x) of ``out``. Its side is 8 or 16."""
    source = locate(reference, y, x, vx, vy, size)
    if size == 16:
        for row in range(16):
            store(out, (y + row, x), predict_row(reference, source, row, rounding, I16X16))
    else:
        for row in range(8):
            store(out, (y + row, x), predict_row(reference, source, row, rounding, I16X8))
