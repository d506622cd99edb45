"""How well two blocks match: the sum of absolute differences (SAD). Blocks are 8 or 16 square."""

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I16X16, I32X8, I32X16, convert, load, splat, store, total
from quadcodec.motion.compensation import Source, predict_row

_TWO_ROWS = VectorType("int32", 32)


@inline
def whole_pixel_sad(
    current: Plane, y: int, x: int, reference: Plane, source: Source, size: int
) -> int:
    # Widen, subtract, abs, add: LLVM knows this shape, and makes one instruction of it a row.
    if size == 16:
        wide = splat(0, I32X16)
        for row in range(16):
            block = load(current, (y + row, x), I32X16)
            wide += abs(block - load(reference, (source.y + row, source.x), I32X16))
        return int(total(wide))
    narrow = splat(0, I32X8)
    for row in range(8):
        half = load(current, (y + row, x), I32X8)
        narrow += abs(half - load(reference, (source.y + row, source.x), I32X8))
    return int(total(narrow))


@inline
def copy_strip(strip: Array, start: int, plane: Plane, y: int, x: int, rows: int) -> None:
    """Lay rows of 16 samples end to end. Above and below the plane, its edge rows repeat."""
    if 0 <= y <= len(plane) - rows:
        for row in range(rows):
            store(strip, (start + 16 * row,), load(plane, (y + row, x), I16X16))
        return
    for row in range(rows):
        samples = load(plane, (min(max(y + row, 0), len(plane) - 1), x), I16X16)
        store(strip, (start + 16 * row,), samples)


@inline
def strip_sad(strip: Array, start: int) -> int:
    """Between the 16×16 blocks at 0 and at ``start`` of a strip, two rows at a time."""
    sums = splat(0, _TWO_ROWS)
    for at in range(0, 256, 32):
        sums += abs(load(strip, (at,), _TWO_ROWS) - load(strip, (start + at,), _TWO_ROWS))
    return int(total(sums))


@inline
def half_pixel_sad(
    current: Plane, y: int, x: int, reference: Plane, source: Source, size: int, rounding: int
) -> int:
    if size == 16:
        wide = splat(0, I16X16)
        for row in range(16):
            block = load(current, (y + row, x), I16X16)
            wide += abs(block - predict_row(reference, source, row, rounding, I16X16))
        return int(total(convert(wide, I32X16)))
    narrow = splat(0, I16X8)
    for row in range(8):
        half = load(current, (y + row, x), I16X8)
        narrow += abs(half - predict_row(reference, source, row, rounding, I16X8))
    return int(total(narrow))


@inline
def deviation(current: Plane, y: int, x: int) -> int:
    """The SAD between a 16×16 block and its own mean: the cost of having no prediction."""
    sums = splat(0, I32X16)
    for row in range(16):
        sums += load(current, (y + row, x), I32X16)
    mean = (total(sums) + 128) >> 8
    sums = splat(0, I32X16)
    for row in range(16):
        sums += abs(load(current, (y + row, x), I32X16) - mean)
    return int(total(sums))
