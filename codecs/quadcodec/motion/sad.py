"""The sum of absolute differences (SAD) between blocks of 8×8 or 16×16 samples.

The current block is read from the start of a strip: a flat buffer in which ``gather_block`` has
laid its rows end to end.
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
def integer_pel_sad(strip: Array, reference: Plane, source: Source, size: int) -> int:
    sums = splat(0, I64X4)
    for row in range(0, size, tile_rows(size)):
        displaced = load_tile(reference, source.y, source.x, row, size)
        sums += distances(load(strip, (row * size,), U8X32), displaced)
    return int(total(sums))


@inline
def copy_strip(strip: Array, start: int, plane: Plane, y: int, x: int, rows: int) -> None:
    """Copy rows of 16 samples into the strip. Above and below the plane, its edge rows repeat."""
    if 0 <= y <= len(plane) - rows:
        for row in range(rows):
            store(strip, (start + 16 * row,), load(plane, (y, x), U8X16, row))
        return
    for row in range(rows):
        samples = load(plane, (min(max(y + row, 0), len(plane) - 1), x), U8X16)
        store(strip, (start + 16 * row,), samples)


@inline
def strip_sad(strip: Array, start: int) -> int:
    """The SAD between the 16×16 blocks at 0 and at ``start`` of the strip."""
    sums = splat(0, I64X4)
    for at in range(0, 256, 32):
        sums += distances(load(strip, (at,), U8X32), load(strip, (start + at,), U8X32))
    return int(total(sums))


@inline
def half_pel_sad(strip: Array, reference: Plane, source: Source, size: int, rounding: int) -> int:
    sums = splat(0, I64X4)
    for row in range(0, size, tile_rows(size)):
        predicted = predict_tile(reference, source, row, size, rounding)
        sums += distances(load(strip, (row * size,), U8X32), predicted)
    return int(total(sums))


@inline
def _three_across(
    plane: Plane, source: Source, row: int, size: int, invert: int
) -> tuple[Vector, ...]:
    return (
        load_tile(plane, source.y, source.x - 1, row, size) ^ invert,
        load_tile(plane, source.y, source.x, row, size) ^ invert,
        load_tile(plane, source.y, source.x + 1, row, size) ^ invert,
    )


@inline
def _add_four_sads(
    sums: tuple[Vector, ...], block: Vector, a: Vector, b: Vector, c: Vector, d: Vector
) -> tuple[Vector, ...]:
    first, second = sums[0] + distances(block, a), sums[1] + distances(block, b)
    return first, second, sums[2] + distances(block, c), sums[3] + distances(block, d)


@inline
def _packed(sums: tuple[Vector, ...]) -> int:
    """Four SADs in 16 bits each, which is enough for any block's SAD."""
    return int(total(sums[0] | sums[1] << 16 | sums[2] << 32 | sums[3] << 48))


@inline
def _tile_at(reference: Plane, centre: Source, offset: Array, row: int) -> Vector:
    return load_tile(reference, centre.y + offset[1], centre.x + offset[0], row, 16)


@inline
def four_sads(strip: Array, reference: Plane, centre: Source, offsets: Array) -> int:
    """The SADs of a 16×16 block at four integer-pel offsets (dx, dy), packed lowest first."""
    first = second = third = fourth = splat(0, I64X4)
    for row in range(0, 16, 2):
        block = load(strip, (16 * row,), U8X32)
        first = first + distances(block, _tile_at(reference, centre, offsets[0], row))
        second = second + distances(block, _tile_at(reference, centre, offsets[1], row))
        third = third + distances(block, _tile_at(reference, centre, offsets[2], row))
        fourth = fourth + distances(block, _tile_at(reference, centre, offsets[3], row))
    return _packed((first, second, third, fourth))


@inline
def half_pel_square_sads(
    strip: Array, reference: Plane, source: Source, size: int, rounding: int
) -> tuple[int, int]:
    """The SADs of the eight half-pel points around an integer-pel one, which share their samples.

    Each result packs four SADs of 16 bits, lowest first: left, right, up and down in the first, and
    the corners in raster order in the second.
    """
    zero, invert = splat(0, I64X4), 255 * rounding
    sides: tuple[Vector, ...] = (zero, zero, zero, zero)
    corners = sides
    sw, s, se = _three_across(reference, source, -1, size, invert)
    for row in range(0, size, tile_rows(size)):
        block = load(strip, (row * size,), U8X32) ^ invert
        # A tile of two rows has above it what the one before had below it.
        nw, n, ne = (
            (sw, s, se) if size == 16 else _three_across(reference, source, row - 1, 8, invert)
        )
        w, c, e = _three_across(reference, source, row, size, invert)
        sw, s, se = _three_across(reference, source, row + 1, size, invert)
        sides = _add_four_sads(
            sides, block, average(w, c), average(c, e), average(n, c), average(s, c)
        )
        corners = _add_four_sads(
            corners,
            block,
            mean_of_four(nw, n, w, c),
            mean_of_four(n, ne, c, e),
            mean_of_four(sw, s, w, c),
            mean_of_four(s, se, c, e),
        )
    return _packed(sides), _packed(corners)


@inline
def intra_sad(current: Plane, y: int, x: int) -> int:
    """The SAD between a 16×16 block and its own mean, which estimates the cost of intra coding."""
    mean = sad = 0
    for _ in range(2):  # the first pass, against 0, sums the block and so gives its mean
        sums = splat(0, I64X4)
        for row in range(0, 16, 2):
            sums += distances(load_tile(current, y, x, row, 16), splat(mean, U8X32))
        sad = total(sums)
        mean = (sad + 128) >> 8
    return sad
