"""Blocks as tiles of 32 bytes, each one SIMD vector: two rows of 16 samples, or four of 8."""

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline
from quadcodec.jit.simd import U8X8, U8X16, Vector, halves, joined, load, store


@inline
def tile_rows(size: int) -> int:
    return 2 if size == 16 else 4


@inline
def load_tile(plane: Plane, y: int, x: int, row: int, size: int) -> Vector:
    """The tile that starts at ``row`` of the block at (y, x). ``size`` is 8 or 16."""
    at = (y, x)
    if size == 16:
        return joined(load(plane, at, U8X16, row), load(plane, at, U8X16, row + 1))
    upper = joined(load(plane, at, U8X8, row), load(plane, at, U8X8, row + 1))
    return joined(upper, joined(load(plane, at, U8X8, row + 2), load(plane, at, U8X8, row + 3)))


@inline
def store_tile(plane: Plane, y: int, x: int, row: int, size: int, tile: Vector) -> None:
    upper, lower = halves(tile)
    if size == 16:
        store(plane, (y, x), upper, row)
        store(plane, (y, x), lower, row + 1)
    else:
        rows = halves(upper) + halves(lower)
        for more in range(4):
            store(plane, (y, x), rows[more], row + more)


@inline
def gather_block(strip: Array, plane: Plane, y: int, x: int, size: int) -> None:
    """Lay a block's rows end to end, where each tile is a single load."""
    for row in range(0, size, tile_rows(size)):
        store(strip, (row * size,), load_tile(plane, y, x, row, size))
