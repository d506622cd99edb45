"""How far a prediction is from a target: SAD, and SATD, the SAD of the 8×8 Hadamard transform.

SATD is dearer, but tells better what the difference will cost to code.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I32X8, Vector, convert, load, maximum, splat, total
from quadcodec.multiview.inter import mean_row
from quadcodec.multiview.lanes import butterfly
from quadcodec.multiview.records import Record, block_corner


@inline
def sad_lanes(
    target: Array, y: int, x: int, samples: Array, at: int, stride: int, kind: VectorType
) -> Vector:
    """Of eight rows, column by column."""
    sums = splat(0, kind)
    for line in range(8):
        sums += abs(load(target, (y + line, x), kind) - load(samples, (at + line * stride,), kind))
    return sums


@inline
def hadamard_lanes(rows: tuple[Vector, ...]) -> Vector:
    """Lanes that add up to a quarter of the SATD of eight rows of differences."""
    a, b, c, d, e, f, g, h = rows
    a, b, c, d, e, f, g, h = a + b, a - b, c + d, c - d, e + f, e - f, g + h, g - h
    a, b, c, d, e, f, g, h = a + c, a - c, b + d, b - d, e + g, e - g, f + h, f - h
    return ((_finish(a, e) + _finish(b, f)) >> 1) + ((_finish(c, g) + _finish(d, h)) >> 1)


@inline
def _finish(first: Vector, second: Vector) -> Vector:
    """Transform two rows, then join them: |a + b| + |a − b| is twice the larger magnitude."""
    first = butterfly(butterfly(butterfly(first, 1), 2), 4)
    second = butterfly(butterfly(butterfly(second, 1), 2), 4)
    return maximum(abs(first), abs(second))


@inline
def satd_lanes(
    target: Array,
    corner: tuple[int, int],
    samples: Array,
    pair: tuple[int, int],
    stride: int,
    kind: VectorType,
) -> Vector:
    """Of eight rows, against the mean of two blocks of samples."""
    (y, x), (a, b) = corner, pair
    rows = (
        load(target, (y, x), kind) - mean_row(samples, a, b, kind),
        load(target, (y + 1, x), kind) - mean_row(samples, a + stride, b + stride, kind),
        load(target, (y + 2, x), kind) - mean_row(samples, a + 2 * stride, b + 2 * stride, kind),
        load(target, (y + 3, x), kind) - mean_row(samples, a + 3 * stride, b + 3 * stride, kind),
        load(target, (y + 4, x), kind) - mean_row(samples, a + 4 * stride, b + 4 * stride, kind),
        load(target, (y + 5, x), kind) - mean_row(samples, a + 5 * stride, b + 5 * stride, kind),
        load(target, (y + 6, x), kind) - mean_row(samples, a + 6 * stride, b + 6 * stride, kind),
        load(target, (y + 7, x), kind) - mean_row(samples, a + 7 * stride, b + 7 * stride, kind),
    )
    return hadamard_lanes(rows)


@routine
def block_satd(source: Array, macroblock: Record, block: int) -> int:
    """Of one 8×8 block against its prediction."""
    (y, x), prediction = block_corner(block), macroblock.prediction
    rows = (
        load(source, (y, x), I16X8) - load(prediction, (y, x), I16X8),
        load(source, (y + 1, x), I16X8) - load(prediction, (y + 1, x), I16X8),
        load(source, (y + 2, x), I16X8) - load(prediction, (y + 2, x), I16X8),
        load(source, (y + 3, x), I16X8) - load(prediction, (y + 3, x), I16X8),
        load(source, (y + 4, x), I16X8) - load(prediction, (y + 4, x), I16X8),
        load(source, (y + 5, x), I16X8) - load(prediction, (y + 5, x), I16X8),
        load(source, (y + 6, x), I16X8) - load(prediction, (y + 6, x), I16X8),
        load(source, (y + 7, x), I16X8) - load(prediction, (y + 7, x), I16X8),
    )
    return int(total(convert(hadamard_lanes(rows), I32X8)))
