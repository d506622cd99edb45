"""A field as bits: quadtrees in raster order, each leaf followed by its vector.

A tree is written depth first, 1 for a split and 0 for a leaf; the smallest size has no flag, so
blocks of one size have none at all. A vector is its difference from the one before, in the code of
H.263's Annex D.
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
from quadcodec.entropy.vector_code import BAD_DIFFERENCE, get_unlimited, put_unlimited
from quadcodec.errors import StreamError
from quadcodec.jit import inline, kernel
from quadcodec.prediction.field import MOVED

_MOST_BLOCK_BITS = 64
_LONGEST = BAD_DIFFERENCE // 2


@inline
def _largest_at(y: int, x: int, root: int) -> int:
    """The largest block that can begin here."""
    corner = y | x | root
    return corner & -corner


@kernel
def _put_blocks(bits: Bits, blocks: Array, root: int, smallest: int) -> None:
    vx = vy = 0
    for index in range(len(blocks)):
        block = blocks[index]
        size = _largest_at(block["y"], block["x"], root)
        while size > block["size"]:
            put_bits(bits, 1, 1)
            size //= 2
        put_bits(bits, 0, int(size > smallest))
        put_unlimited(bits, block["vx"] - vx)
        put_unlimited(bits, block["vy"] - vy)
        vx, vy = block["vx"], block["vy"]


@inline
def _even_bits(number: int) -> int:
    """One coordinate of the n-th cell in a depth-first walk over 8×8 cells."""
    return number & 1 | number >> 1 & 2 | number >> 2 & 4


@kernel
def _get_blocks(
    bits: Bits, rows: int, columns: int, root: int, smallest: int, blocks: Array, lengths: Array
) -> int:
    """How many blocks there are, or −1 if a vector is no codeword or absurdly long."""
    count = vx = vy = 0
    for top in range(0, rows, root):
        for left in range(0, columns, root):
            cell = 0
            while cell < (root // smallest) ** 2:
                y, x = top + smallest * _even_bits(cell >> 1), left + smallest * _even_bits(cell)
                size, start = _largest_at(y, x, root), tell(bits)
                if y < rows and x < columns:
                    while size > smallest and get_bits(bits, 1):
                        size //= 2
                    vx += get_unlimited(bits)
                    vy += get_unlimited(bits)
                    if max(abs(vx), abs(vy)) >= _LONGEST:
                        return -1
                    block, lengths[count] = blocks[count], tell(bits) - start
                    block["y"], block["x"], block["size"] = y, x, size
                    block["vx"], block["vy"] = vx, vy
                    count += 1
                cell += (size // smallest) ** 2
    return count


def write_vectors(blocks: Array, root: int, smallest: int) -> bytes:
    bits = new_writer(_MOST_BLOCK_BITS * len(blocks))
    _put_blocks(bits, blocks, root, smallest)
    return written_bytes(bits)


def parse_vectors(
    data: bytes, shape: tuple[int, int], root: int, smallest: int
) -> tuple[Array, Array]:
    """The blocks, and the bits of each."""
    bits, most = new_reader(data), -(-shape[0] // smallest) * -(-shape[1] // smallest)
    blocks, lengths = np.zeros(most, MOVED), np.zeros(most, np.int64)
    count = _get_blocks(bits, *shape, root, smallest, blocks, lengths)
    if count < 0 or (tell(bits) + 7) // 8 != len(data):
        raise StreamError("the vectors are damaged")
    return blocks[:count], lengths[:count]
