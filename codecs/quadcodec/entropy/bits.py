"""Reading and writing bits, most significant first."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, widened


class Bits(NamedTuple):
    """A bit buffer and a position in it. Past its end, reads give zeros and writes are dropped."""

    words: Array  # uint32; the last two are spare
    position: Array  # int64[1], so that kernels can move it


def new_writer(max_bits: int) -> Bits:
    return Bits(np.zeros(max_bits // 32 + 3, np.uint32), np.zeros(1, np.int64))


def new_reader(data: bytes) -> Bits:
    padded = data + bytes(8 + -len(data) % 4)
    return Bits(np.frombuffer(padded, ">u4").astype(np.uint32), np.zeros(1, np.int64))


@inline
def empty_writer(bits: Bits) -> None:
    for word in range(min(tell(bits) // 32 + 2, len(bits.words))):
        bits.words[word] = 0
    bits.position[0] = 0


def written_bytes(bits: Bits) -> bytes:
    """All that was written, with zeros up to a whole byte."""
    count = (tell(bits) + 7) // 8
    if count > 4 * (len(bits.words) - 2):
        raise OverflowError("more bits were written than the writer was made for")
    return bits.words[: count // 4 + 1].astype(">u4").tobytes()[:count]


@inline
def tell(bits: Bits) -> int:
    """The number of bits read or written so far."""
    return int(bits.position[0])


@inline
def skip_bits(bits: Bits, count: int) -> None:
    bits.position[0] += count


@inline
def put_bits(bits: Bits, value: int, count: int) -> None:
    """Append ``value``, which must fit in ``count`` bits. ``count`` is at most 31."""
    position = tell(bits)
    word = min(position >> 5, len(bits.words) - 2)
    shifted = np.int64(value) << (63 - count - (position & 31))
    bits.words[word] |= np.uint32(shifted >> 31)
    bits.words[word + 1] |= np.uint32((shifted & 0x7FFFFFFF) << 1)
    bits.position[0] = position + count


@inline
def peek_bits(bits: Bits, count: int) -> int:
    """The next ``count`` bits, at most 31, without moving."""
    position = tell(bits)
    word = min(position >> 5, len(bits.words) - 2)
    first, second = widened(bits.words[word]), widened(bits.words[word + 1])
    return (first << 31 | second >> 1) >> (63 - count - (position & 31)) & ((1 << count) - 1)


@inline
def get_bits(bits: Bits, count: int) -> int:
    value = peek_bits(bits, count)
    skip_bits(bits, count)
    return value
