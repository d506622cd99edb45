"""The Huffman codes for vectors and for predicted offsets.

The paper prints none, and a table sent with each picture would cost more than a whole picture at
24 kbit/s. So there are eight of each kind, built for peaks of doubling width, and each picture
names those that suit it best.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.huffman import huffman_code
from quadcodec.entropy.prefix_code import decoding_table, encoding_table
from quadcodec.fractal.displacement import REACH
from quadcodec.fractal.mapping import LARGEST_OFFSET
from quadcodec.fractal.quadtree import FRACTAL, MOTION, SIZES, Syntax, depth_of
from quadcodec.jit import inline, kernel

CHOICE_BITS = 3
LONGEST = 14
OFFSET_CODE = len(SIZES)  # a picture's codes: one for the vectors of each size, then the offsets'
VECTOR_SIDE = 2 * REACH + 1
_SYMBOLS = VECTOR_SIDE**2
_RAREST = 1 << 12  # no symbol is taken to be rarer than one in so many, which bounds the lengths


class Family(NamedTuple):
    """Codes for one kind of symbol, one a row."""

    lengths: Array
    encoding: Array
    decoding: Array


@inline
def vector_symbol(vx: int, vy: int) -> int:
    return ((vy >> 1) + REACH) * VECTOR_SIDE + (vx >> 1) + REACH


def _family(distances: Mapping[int, int]) -> Family:
    """A symbol's weight falls with the cube of its distance from the peak plus the peak's width."""
    codes = []
    for choice in range(1 << CHOICE_BITS):
        weights = {s: (1 << 48) // (4 * d + (1 << choice)) ** 3 for s, d in distances.items()}
        least = sum(weights.values()) // _RAREST
        codes.append(huffman_code({s: max(weight, least) for s, weight in weights.items()}))
    return Family(
        np.array([[len(code.get(symbol, "")) for symbol in range(_SYMBOLS)] for code in codes]),
        np.array([encoding_table(code, _SYMBOLS) for code in codes]),
        np.array([decoding_table(code, LONGEST) for code in codes]),
    )


@cache
def _families(background: bool, peaked: bool) -> tuple[Family, ...]:
    """Beside a background class the zero vector needs no codeword."""
    steps = range(-REACH, REACH + 1)
    pairs = [(dx, dy) for dy in steps for dx in steps if dx or dy or not background]
    distances = {vector_symbol(2 * x, 2 * y): abs(x) + abs(y) - background for x, y in pairs}
    vectors = _family(distances if peaked else dict.fromkeys(distances, 0))
    offsets = _family({s: abs(s - LARGEST_OFFSET) for s in range(2 * LARGEST_OFFSET + 1)})
    return *[vectors] * len(SIZES), offsets


@kernel
def _count_symbols(nodes: Array, syntax: Syntax, counts: Array) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        if node["mode"] == MOTION and not syntax.half_pel:
            counts[depth_of(node["size"]), vector_symbol(node["vx"], node["vy"])] += 1
        elif node["mode"] == FRACTAL:
            counts[OFFSET_CODE, node["offset"] - node["expected_offset"] + LARGEST_OFFSET] += 1


def choose_codes(trees: Sequence[Array], syntax: Syntax) -> tuple[int, ...]:
    """The member of each family that gives these planes' nodes the fewest bits."""
    counts = np.zeros((OFFSET_CODE + 1, _SYMBOLS), np.int64)
    for nodes in trees:
        _count_symbols(nodes, syntax, counts)
    pairs = zip(_families(syntax.background, syntax.huffman_vectors), counts, strict=True)
    return tuple(int(np.argmin(family.lengths @ used)) for family, used in pairs)


def encoding_tables(choices: Sequence[int], syntax: Syntax) -> tuple[Array, ...]:
    return tuple(
        f.encoding[n]
        for f, n in zip(_families(syntax.background, syntax.huffman_vectors), choices, strict=True)
    )


def decoding_tables(choices: Sequence[int], syntax: Syntax) -> tuple[Array, ...]:
    return tuple(
        f.decoding[n]
        for f, n in zip(_families(syntax.background, syntax.huffman_vectors), choices, strict=True)
    )
