"""Predicting a block from a padded reference, with bilinear half-pixel samples."""

from typing import NamedTuple

from quadcodec.arrays import Plane
from quadcodec.jit import inline
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import Vector, average, load
from quadcodec.motion.tiles import load_tile, store_tile, tile_rows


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


@inline
def mean_of_four(a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    """(A + B + C + D + 2) / 4 in bytes: the mean of two means, less what was rounded up twice."""
    upper, lower = average(a, b), average(c, d)
    return average(upper, lower) - (((a ^ b) | (c ^ d)) & (upper ^ lower) & 1)


@inline
def predict_tile(reference: Plane, source: Source, row: int, size: int, rounding: int) -> Vector:
    """The fast twin of ``predict_row``. To round down, it rounds the negative picture up."""
    y, x, negative = source.y, source.x, 255 * rounding
    a = load_tile(reference, y, x, row, size) ^ negative
    d = load_tile(reference, y + source.half_y, x + source.half_x, row, size) ^ negative
    if source.half_y & source.half_x:
        b, c = load_tile(reference, y, x + 1, row, size), load_tile(reference, y, x, row + 1, size)
        return mean_of_four(a, b ^ negative, c ^ negative, d) ^ negative
    return average(a, d) ^ negative


@inline
def _fill(
    out: Plane, reference: Plane, y: int, x: int, source: Source, size: int, rounding: int
) -> None:
    for row in range(0, size, tile_rows(size)):
        store_tile(out, y, x, row, size, predict_tile(reference, source, row, size, rounding))


@inline
def predict_block(
    out: Plane, reference: Plane, y: int, x: int, vx: int, vy: int, size: int, rounding: int
) -> None:
    """Fill the block at (y, x) of ``out``. Its side is 8 or 16."""
    source = locate(reference, y, x, vx, vy, size)
    if size == 16:  # each size gets a loop of its own, unrolled
        _fill(out, reference, y, x, source, 16, rounding)
    else:
        _fill(out, reference, y, x, source, 8, rounding)
