"""Two measures of prediction error: the sum of absolute differences (SAD), and SATD, which is that
sum after an 8×8 Hadamard transform.

SATD is slower to compute, but is a better estimate of the bits that the residual will need.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I32X8, Vector, convert, load, maximum, splat, total
from quadcodec.multiview.compensation import average_row
from quadcodec.multiview.lanes import butterfly
from quadcodec.multiview.records import Record, block_corner


@inline
def sad_lanes(
    target: Array, y: int, x: int, samples: Array, index: int, stride: int, dtype: VectorType
) -> Vector:
    """The SAD of eight rows, with one lane for each column."""
    sums = splat(0, dtype)
    for line in range(8):
        predicted = load(samples, (index + line * stride,), dtype)
        sums += abs(load(target, (y + line, x), dtype) - predicted)
    return sums


@inline
def hadamard_lanes(rows: tuple[Vector, ...]) -> Vector:
    """Lanes that add up to a quarter of the SATD of eight rows of differences."""
    a, b, c, d, e, f, g, h = rows
    a, b, c, d, e, f, g, h = a + b, a - b, c + d, c - d, e + f, e - f, g + h, g - h
    a, b, c, d, e, f, g, h = a + c, a - c, b + d, b - d, e + g, e - g, f + h, f - h
    first, second = _finish_pair(a, e) + _finish_pair(b, f), _finish_pair(c, g) + _finish_pair(d, h)
    return (first >> 1) + (second >> 1)


@inline
def _finish_pair(first: Vector, second: Vector) -> Vector:
    """The horizontal transform of two rows and the last vertical stage, halved.

    That stage needs no sums, because |a + b| + |a − b| is twice the larger of |a| and |b|.
    """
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
    dtype: VectorType,
) -> Vector:
    """As ``hadamard_lanes``, for eight rows of the target against the average of the two blocks of
    ``samples`` that start at the indices in ``pair``."""
    (y, x), (a, b), s = corner, pair, stride
    rows = (
        load(target, (y, x), dtype) - average_row(samples, a, b, dtype),
        load(target, (y + 1, x), dtype) - average_row(samples, a + s, b + s, dtype),
        load(target, (y + 2, x), dtype) - average_row(samples, a + 2 * s, b + 2 * s, dtype),
        load(target, (y + 3, x), dtype) - average_row(samples, a + 3 * s, b + 3 * s, dtype),
        load(target, (y + 4, x), dtype) - average_row(samples, a + 4 * s, b + 4 * s, dtype),
        load(target, (y + 5, x), dtype) - average_row(samples, a + 5 * s, b + 5 * s, dtype),
        load(target, (y + 6, x), dtype) - average_row(samples, a + 6 * s, b + 6 * s, dtype),
        load(target, (y + 7, x), dtype) - average_row(samples, a + 7 * s, b + 7 * s, dtype),
    )
    return hadamard_lanes(rows)


@routine
def block_satd(source: Array, macroblock: Record, block: int) -> int:
    """A quarter of the SATD of one 8×8 block against its prediction."""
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
