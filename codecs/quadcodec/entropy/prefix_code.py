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
    """Index by symbol for an entry that ``put_code`` writes. An unused symbol has length 0."""
    table = np.zeros(max(symbols, max(codewords) + 1), np.int32)
    for symbol, codeword in codewords.items():
        table[symbol] = int(codeword, 2) << _LENGTH_BITS | len(codeword)
    return table


def decoding_table(codewords: Mapping[int, str], max_length: int) -> Array:
    """Index by the next ``max_length`` bits of a stream for the symbol that they begin with."""
    table = np.full(1 << max_length, INVALID << _LENGTH_BITS, np.int32)
    for symbol, codeword in codewords.items():
        unused_bits = max_length - len(codeword)
        first = int(codeword, 2) << unused_bits
        table[first : first + (1 << unused_bits)] = symbol << _LENGTH_BITS | len(codeword)
    return table


@inline
def code_length(entry: int) -> int:
    return entry & _LENGTH_MASK


@inline
def put_code(bits: Bits, entry: int) -> None:
    """Write one entry of an encoding table."""
    put_bits(bits, entry >> _LENGTH_BITS, entry & _LENGTH_MASK)


@inline
def put_code_and_suffix(bits: Bits, entry: int, value: int, count: int) -> None:
    """Write a codeword and the ``count`` plain bits that follow it, in one step."""
    put_bits(bits, entry >> _LENGTH_BITS << count | value, (entry & _LENGTH_MASK) + count)


@inline
def get_symbol(bits: Bits, table: Array, max_length: int) -> int:
    """The next symbol, or INVALID if the bits are no codeword."""
    entry = table[peek_bits(bits, max_length)]
    skip_bits(bits, entry & _LENGTH_MASK)
    return int(entry >> _LENGTH_BITS)
