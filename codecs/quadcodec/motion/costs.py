"""How well two blocks match: the sum of absolute differences (SAD). Blocks are 8 or 16 square.

The block that is being matched lies at the start of a strip, as ``gather_block`` leaves it.
"""

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline
from quadcodec.jit.simd import (
    I64X4,
    U8X16,
    U8X32,
    Vector,
    average,
    distances,
    load,
    splat,
    store,
    total,
)
from quadcodec.motion.compensation import Source, mean_of_four, predict_tile
from quadcodec.motion.tiles import load_tile, tile_rows


@inline
def whole_pixel_sad(strip: Array, reference: Plane, source: Source, size: int) -> int:
    sums = splat(0, I64X4)
    for row in range(0, size, tile_rows(size)):
        displaced = load_tile(reference, source.y, source.x, row, size)
        sums += distances(load(strip, (row * size,), U8X32), displaced)
    return int(total(sums))


@inline
def copy_strip(strip: Array, start: int, plane: Plane, y: int, x: int, rows: int) -> None:
    """Lay rows of 16 samples end to end. Above and below the plane, its edge rows repeat."""
    if 0 <= y <= len(plane) - rows:
        for row in range(rows):
            store(strip, (start + 16 * row,), load(plane, (y, x), U8X16, row))
        return
    for row in range(rows):
        samples = load(plane, (min(max(y + row, 0), len(plane) - 1), x), U8X16)
        store(strip, (start + 16 * row,), samples)


@inline
def strip_sad(strip: Array, start: int) -> int:
    """Between the 16×16 blocks at 0 and at ``start`` of a strip, two rows at a time."""
    sums = splat(0, I64X4)
    for at in range(0, 256, 32):
        sums += distances(load(strip, (at,), U8X32), load(strip, (start + at,), U8X32))
    return int(total(sums))


@inline
def half_pixel_sad(strip: Array, reference: Plane, source: Source, size: int, rounding: int) -> int:
    sums = splat(0, I64X4)
    for row in range(0, size, tile_rows(size)):
        predicted = predict_tile(reference, source, row, size, rounding)
        sums += distances(load(strip, (row * size,), U8X32), predicted)
    return int(total(sums))


@inline
def _three_across(
    plane: Plane, source: Source, row: int, size: int, negative: int
) -> tuple[Vector, ...]:
    return (
        load_tile(plane, source.y, source.x - 1, row, size) ^ negative,
        load_tile(plane, source.y, source.x, row, size) ^ negative,
        load_tile(plane, source.y, source.x + 1, row, size) ^ negative,
    )


@inline
def _four_distances(block: Vector, a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    """Side by side, in 16 bits each: no block's SAD needs more."""
    near = distances(block, a) | distances(block, b) << 16
    return near | distances(block, c) << 32 | distances(block, d) << 48


@inline
def _tile_at(reference: Plane, centre: Source, offset: Array, row: int) -> Vector:
    return load_tile(reference, centre.y + offset[1], centre.x + offset[0], row, 16)


@inline
def four_sads(strip: Array, reference: Plane, centre: Source, offsets: Array) -> int:
    """Of a 16×16 block at four whole-pixel offsets (dx, dy), from the lowest 16 bits on."""
    first = second = third = fourth = splat(0, I64X4)
    for row in range(0, 16, 2):
        block = load(strip, (16 * row,), U8X32)
        first = first + distances(block, _tile_at(reference, centre, offsets[0], row))
        second = second + distances(block, _tile_at(reference, centre, offsets[1], row))
        third = third + distances(block, _tile_at(reference, centre, offsets[2], row))
        fourth = fourth + distances(block, _tile_at(reference, centre, offsets[3], row))
    return int(total(first | second << 16 | third << 32 | fourth << 48))


@inline
def ring_sads(
    strip: Array, reference: Plane, source: Source, size: int, rounding: int
) -> tuple[int, int]:
    """The eight half-pixel points round a whole-pixel one, which share their samples.

    The first number holds left, right, up and down, from its lowest 16 bits on, and the second
    the corners in reading order.
    """
    sides, corners, negative = splat(0, I64X4), splat(0, I64X4), 255 * rounding
    for row in range(0, size, tile_rows(size)):
        block = load(strip, (row * size,), U8X32) ^ negative
        nw, n, ne = _three_across(reference, source, row - 1, size, negative)
        w, c, e = _three_across(reference, source, row, size, negative)
        sw, s, se = _three_across(reference, source, row + 1, size, negative)
        sides += _four_distances(block, average(w, c), average(c, e), average(n, c), average(s, c))
        corners += _four_distances(
            block,
            mean_of_four(nw, n, w, c),
            mean_of_four(n, ne, c, e),
            mean_of_four(sw, s, w, c),
            mean_of_four(s, se, c, e),
        )
    return int(total(sides)), int(total(corners))


@inline
def deviation(current: Plane, y: int, x: int) -> int:
    """The SAD between a 16×16 block and its own mean: the cost of having no prediction."""
    level = sad = 0
    for _ in range(2):  # against black it is the block's sum, which gives the mean
        sums = splat(0, I64X4)
        for row in range(0, 16, 2):
            sums += distances(load_tile(current, y, x, row, 16), splat(level, U8X32))
        sad = total(sums)
        level = (sad + 128) >> 8
    return sad
