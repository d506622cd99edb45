"""Variable-length (Huffman) codes, as tables that kernels look up in one step."""

from collections.abc import Mapping

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, peek_bits, put_bits, skip_bits
from quadcodec.jit import inline

INVALID = -1
_LENGTH_BITS = 5  # a table entry is a value, followed by the length of its codeword
_LENGTH_MASK = (1 << _LENGTH_BITS) - 1


def encoding_table(codewords: Mapping[int, str], symbols: int = 0) -> Array:
    """Indexed by symbol. A symbol with no codeword has length 0."""
    table = np.zeros(max(symbols, max(codewords) + 1), np.int32)
    for symbol, codeword in codewords.items():
        table[symbol] = int(codeword, 2) << _LENGTH_BITS | len(codeword)
    return table


def decoding_table(codewords: Mapping[int, str], longest: int) -> Array:
    """Indexed by the next ``longest`` bits of a stream."""
    table = np.full(1 << longest, INVALID << _LENGTH_BITS, np.int32)
    for symbol, codeword in codewords.items():
        spare = longest - len(codeword)
        first = int(codeword, 2) << spare
        table[first : first + (1 << spare)] = symbol << _LENGTH_BITS | len(codeword)
    return table


@inline
def code_length(entry: int) -> int:
    return entry & _LENGTH_MASK


@inline
def put_code(bits: Bits, entry: int) -> None:
    """Write one entry of an encoding table."""
    put_bits(bits, entry >> _LENGTH_BITS, entry & _LENGTH_MASK)


@inline
def put_code_and(bits: Bits, entry: int, value: int, count: int) -> None:
    """A codeword and the ``count`` plain bits that follow it, in one step."""
    put_bits(bits, entry >> _LENGTH_BITS << count | value, (entry & _LENGTH_MASK) + count)


@inline
def get_symbol(bits: Bits, table: Array, longest: int) -> int:
    """The next symbol, or INVALID if the bits are no codeword."""
    entry = table[peek_bits(bits, longest)]
    skip_bits(bits, entry & _LENGTH_MASK)
    return int(entry >> _LENGTH_BITS)
