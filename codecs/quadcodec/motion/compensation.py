"""Motion compensation of one block from a padded reference plane.

Half-pel samples are bilinear, as in H.263 clause 6.1. ``rounding`` is H.263's RTYPE: 0 rounds
halves up, and 1 rounds them down.
"""

from typing import NamedTuple

from quadcodec.arrays import Plane
from quadcodec.jit import inline
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import Vector, average, load
from quadcodec.motion.tiles import load_tile, store_tile, tile_rows


class Source(NamedTuple):
    """The top left sample of a displaced block in the reference, and its half-pel flags."""

    y: int
    x: int
    half_y: int
    half_x: int


@inline
def locate(reference: Plane, y: int, x: int, vx: int, vy: int, size: int) -> Source:
    """Displace the block at (y, x) of a padded plane by (vx, vy) half pels.

    Any vector is safe: the position is clamped to the margin, beyond which samples only repeat.
    """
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
    """One row of the prediction: (A + B + C + D + 2 − rounding) / 4.

    Where a half-pel flag is 0 the same samples count twice, which gives exactly the mean of two
    samples, or a plain copy.
    """
    y, x = source.y + row, source.x
    a = load(reference, (y, x), kind)
    b = load(reference, (y, x + source.half_x), kind)
    c = load(reference, (y + source.half_y, x), kind)
    d = load(reference, (y + source.half_y, x + source.half_x), kind)
    return (a + b + c + d + (2 - rounding)) >> 2


@inline
def mean_of_four(a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    """(A + B + C + D + 2) / 4 in 8 bits: the mean of two means, less 1 if it rounded up twice."""
    upper, lower = average(a, b), average(c, d)
    return average(upper, lower) - (((a ^ b) | (c ^ d)) & (upper ^ lower) & 1)


@inline
def predict_tile(reference: Plane, source: Source, row: int, size: int, rounding: int) -> Vector:
    """A faster ``predict_row``, for a whole tile in 8 bits.

    The processor's average rounds up, so to round down the samples are inverted before and after.
    """
    y, x, invert = source.y, source.x, 255 * rounding
    a = load_tile(reference, y, x, row, size) ^ invert
    d = load_tile(reference, y + source.half_y, x + source.half_x, row, size) ^ invert
    if source.half_y & source.half_x:
        b, c = load_tile(reference, y, x + 1, row, size), load_tile(reference, y, x, row + 1, size)
        return mean_of_four(a, b ^ invert, c ^ invert, d) ^ invert
    return average(a, d) ^ invert


@inline
def _predict_tiles(
    out: Plane, reference: Plane, y: int, x: int, source: Source, size: int, rounding: int
) -> None:
    for row in range(0, size, tile_rows(size)):
        store_tile(out, y, x, row, size, predict_tile(reference, source, row, size, rounding))


@inline
def predict_block(
    out: Plane, reference: Plane, y: int, x: int, vx: int, vy: int, size: int, rounding: int
) -> None:
    """Predict the block at (y, x) of the padded plane ``out``. ``size`` is 8 or 16."""
    source = locate(reference, y, x, vx, vy, size)
    if size == 16:  # each size gets a loop of its own, unrolled
        _predict_tiles(out, reference, y, x, source, 16, rounding)
    else:
        _predict_tiles(out, reference, y, x, source, 8, rounding)
