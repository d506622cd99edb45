"""H.263's two codes for one component of a motion vector difference (MVD), in half pels.

The "wrapped" code is the MVD table of the macroblock layer (clause 5.3). The "unlimited" code
replaces it when Annex D is used with PLUSPTYPE. They live outside the H.263 codec because the
motion searches and other codecs use them too.
"""

import numpy as np

from quadcodec.entropy.bits import Bits, get_bits, put_bits
from quadcodec.entropy.prefix_code import (
    INVALID,
    decoding_table,
    encoding_table,
    get_symbol,
    put_code,
)
from quadcodec.jit import inline, routine

INVALID_MVD = 1 << 20  # what reading returns for an invalid codeword
MAX_MVD = 1023  # that the tables of lengths cover

# For magnitudes 1 to 32. A sign bit follows: 1 for negative.
_MAGNITUDES = """
    01 001 0001 000011 0000101 0000100 0000011 000001011 000001010 000001001 0000010001 0000010000
    0000001111 0000001110 0000001101 0000001100 0000001011 0000001010 0000001001 0000001000
    0000000111 0000000110 0000000101 0000000100 00000000111 00000000110 00000000101 00000000100
    00000000011 00000000010 000000000011 000000000010
"""
# The symbol is the difference plus 32.
MVD_CODEWORDS = {32: "1"} | {
    32 + sign * magnitude: codeword + sign_bit
    for magnitude, codeword in enumerate(_MAGNITUDES.split(), start=1)
    for sign, sign_bit in ((1, "0"), (-1, "1"))
}
_MAX_LENGTH = 13
_ENCODE = encoding_table(MVD_CODEWORDS)
_DECODE = decoding_table(MVD_CODEWORDS, _MAX_LENGTH)


@inline
def wrap(value: int) -> int:
    """Reduce modulo 64 to −32..31, since each codeword stands for two differences 64 apart."""
    return ((value + 32) & 63) - 32


# Code lengths, indexed by the difference plus MAX_MVD.
_DIFFERENCES = range(-MAX_MVD, MAX_MVD + 1)
WRAPPED_LENGTHS = np.array([len(MVD_CODEWORDS[wrap(d) + 32]) for d in _DIFFERENCES], np.uint8)
UNLIMITED_LENGTHS = np.array([2 * abs(d).bit_length() + 1 for d in _DIFFERENCES], np.uint8)


@inline
def put_wrapped(bits: Bits, difference: int) -> None:
    put_code(bits, _ENCODE[wrap(difference) + 32])


@inline
def get_wrapped(bits: Bits) -> int:
    symbol = get_symbol(bits, _DECODE, _MAX_LENGTH)
    return INVALID_MVD if symbol == INVALID else symbol - 32


@routine
def put_unlimited(bits: Bits, difference: int) -> None:
    """Zero is ``1``. Any other difference is ``0``, then the bits of its magnitude after the
    leading 1, then its sign. Each of those is followed by 1 if more are to come, or else by 0."""
    code, length = 1, 1
    if difference:
        magnitude_and_sign = 2 * abs(difference) + (difference < 0)
        code = 0
        while magnitude_and_sign > 1:
            code |= ((magnitude_and_sign & 1) << 1 | (length > 1)) << (length - 1)
            magnitude_and_sign >>= 1
            length += 2
    put_bits(bits, code, length)


@routine
def get_unlimited(bits: Bits) -> int:
    if get_bits(bits, 1):
        return 0
    magnitude_and_sign = 2 | get_bits(bits, 1)
    while get_bits(bits, 1):
        magnitude_and_sign = magnitude_and_sign << 1 | get_bits(bits, 1)
        if magnitude_and_sign >= 1 << 15:
            return INVALID_MVD
    return -(magnitude_and_sign >> 1) if magnitude_and_sign & 1 else magnitude_and_sign >> 1
