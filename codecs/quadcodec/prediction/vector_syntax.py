"""The syntax of a motion field: quadtrees in raster order, each leaf followed by its vector.

A tree is written depth first, with 1 for a split and 0 for a leaf. The smallest size has no flag,
so a field of fixed-size blocks has no flags at all. A vector is coded as its difference from the
one before, in the code of H.263's Annex D.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.bits import (
    Bits,
    get_bits,
    new_reader,
    new_writer,
    put_bits,
    tell,
    written_bytes,
)
from quadcodec.entropy.vector_code import INVALID_MVD, get_unlimited, put_unlimited
from quadcodec.errors import StreamError
from quadcodec.jit import inline, kernel
from quadcodec.prediction.motion_search import BLOCK_VECTOR

_MAX_BLOCK_BITS = 64
_MAX_VECTOR = INVALID_MVD // 2


@inline
def _largest_at(y: int, x: int, root_size: int) -> int:
    """The largest block that can begin here."""
    corner = y | x | root_size
    return corner & -corner


@kernel
def _put_blocks(bits: Bits, blocks: Array, root_size: int, min_size: int) -> None:
    vx = vy = 0
    for index in range(len(blocks)):
        block = blocks[index]
        size = _largest_at(block["y"], block["x"], root_size)
        while size > block["size"]:
            put_bits(bits, 1, 1)
            size //= 2
        put_bits(bits, 0, int(size > min_size))
        put_unlimited(bits, block["vx"] - vx)
        put_unlimited(bits, block["vy"] - vy)
        vx, vy = block["vx"], block["vy"]


@inline
def _even_bits(number: int) -> int:
    """Bits 0, 2 and 4 of a Z-order (Morton) index, which are one coordinate of its cell."""
    return number & 1 | number >> 1 & 2 | number >> 2 & 4


@kernel
def _get_blocks(
    bits: Bits,
    rows: int,
    columns: int,
    root_size: int,
    min_size: int,
    blocks: Array,
    lengths: Array,
) -> int:
    """Return the number of blocks, or −1 if a vector is invalid or too long."""
    count = vx = vy = 0
    for top in range(0, rows, root_size):
        for left in range(0, columns, root_size):
            cell = 0
            while cell < (root_size // min_size) ** 2:
                y, x = top + min_size * _even_bits(cell >> 1), left + min_size * _even_bits(cell)
                size, start = _largest_at(y, x, root_size), tell(bits)
                if y < rows and x < columns:
                    while size > min_size and get_bits(bits, 1):
                        size //= 2
                    vx += get_unlimited(bits)
                    vy += get_unlimited(bits)
                    if max(abs(vx), abs(vy)) >= _MAX_VECTOR:
                        return -1
                    block, lengths[count] = blocks[count], tell(bits) - start
                    block["y"], block["x"], block["size"] = y, x, size
                    block["vx"], block["vy"] = vx, vy
                    count += 1
                cell += (size // min_size) ** 2
    return count


def write_vectors(blocks: Array, root_size: int, min_size: int) -> bytes:
    bits = new_writer(_MAX_BLOCK_BITS * len(blocks))
    _put_blocks(bits, blocks, root_size, min_size)
    return written_bytes(bits)


def parse_vectors(
    data: bytes, shape: tuple[int, int], root_size: int, min_size: int
) -> tuple[Array, Array]:
    """The blocks, and the bits of each."""
    bits, max_blocks = new_reader(data), -(-shape[0] // min_size) * -(-shape[1] // min_size)
    blocks, lengths = np.zeros(max_blocks, BLOCK_VECTOR), np.zeros(max_blocks, np.int64)
    count = _get_blocks(bits, *shape, root_size, min_size, blocks, lengths)
    if count < 0 or (tell(bits) + 7) // 8 != len(data):
        raise StreamError("the vectors are damaged")
    return blocks[:count], lengths[:count]
