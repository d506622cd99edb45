"""The Huffman codes for motion vectors (section III.1) and offset differences (section III.3).

The paper prints no tables, and sending one with each picture would cost more than a whole picture
does at 24 kbit/s. So there are eight fixed tables of each kind, built for distributions whose width
doubles from one to the next, and the picture header names those that fit best.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.huffman import huffman_code
from quadcodec.entropy.prefix_code import decoding_table, encoding_table
from quadcodec.fractal.motion_search import SEARCH_RANGE
from quadcodec.fractal.quadtree import FRACTAL, MOTION, RANGE_SIZES, CodingTools, depth_of
from quadcodec.fractal.transform import MAX_OFFSET_LEVEL
from quadcodec.jit import inline, kernel

TABLE_INDEX_BITS = 3
MAX_CODE_LENGTH = 14
OFFSET_TABLE = len(RANGE_SIZES)  # a picture has a vector table for each range size, then this one
WINDOW_SIDE = 2 * SEARCH_RANGE + 1
_SYMBOLS = WINDOW_SIDE**2
_MAX_RARITY = 1 << 12  # no symbol counts as rarer than one in this many, which bounds the lengths


class TableSet(NamedTuple):
    """The eight tables for one kind of symbol. Each array has one row a table."""

    lengths: Array
    encoding: Array
    decoding: Array


@inline
def vector_symbol(vx: int, vy: int) -> int:
    """The raster position in the search window of a whole-pixel vector, given in half pixels."""
    return ((vy >> 1) + SEARCH_RANGE) * WINDOW_SIDE + (vx >> 1) + SEARCH_RANGE


def _table_set(distances: Mapping[int, int]) -> TableSet:
    """A symbol's probability falls with the cube of (its distance from the peak + the width)."""
    codes = []
    for table_index in range(1 << TABLE_INDEX_BITS):
        weights = {s: (1 << 48) // (4 * d + (1 << table_index)) ** 3 for s, d in distances.items()}
        min_weight = sum(weights.values()) // _MAX_RARITY
        codes.append(huffman_code({s: max(weight, min_weight) for s, weight in weights.items()}))
    return TableSet(
        np.array([[len(code.get(symbol, "")) for symbol in range(_SYMBOLS)] for code in codes]),
        np.array([encoding_table(code, _SYMBOLS) for code in codes]),
        np.array([decoding_table(code, MAX_CODE_LENGTH) for code in codes]),
    )


def _table_sets(tools: CodingTools) -> tuple[TableSet, ...]:
    return _build_table_sets(tools.background, tools.huffman_vectors)


@cache
def _build_table_sets(background: bool, peaked: bool) -> tuple[TableSet, ...]:
    """The tables for the vectors of each range size, then for the offsets.

    With the background mode the zero vector needs no codeword. Without ``peaked``, all vectors are
    equally likely.
    """
    steps = range(-SEARCH_RANGE, SEARCH_RANGE + 1)
    pairs = [(dx, dy) for dy in steps for dx in steps if dx or dy or not background]
    distances = {vector_symbol(2 * x, 2 * y): abs(x) + abs(y) - background for x, y in pairs}
    vectors = _table_set(distances if peaked else dict.fromkeys(distances, 0))
    offsets = _table_set({s: abs(s - MAX_OFFSET_LEVEL) for s in range(2 * MAX_OFFSET_LEVEL + 1)})
    return *[vectors] * len(RANGE_SIZES), offsets


@kernel
def _count_symbols(nodes: Array, tools: CodingTools, counts: Array) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        if node["mode"] == MOTION and not tools.half_pel:
            counts[depth_of(node["size"]), vector_symbol(node["vx"], node["vy"])] += 1
        elif node["mode"] == FRACTAL:
            counts[OFFSET_TABLE, node["offset"] - node["predicted_offset"] + MAX_OFFSET_LEVEL] += 1


def choose_tables(trees: Sequence[Array], tools: CodingTools) -> tuple[int, ...]:
    """The index of each table that codes these planes' nodes in the fewest bits."""
    counts = np.zeros((OFFSET_TABLE + 1, _SYMBOLS), np.int64)
    for nodes in trees:
        _count_symbols(nodes, tools, counts)
    pairs = zip(_table_sets(tools), counts, strict=True)
    return tuple(int(np.argmin(tables.lengths @ used)) for tables, used in pairs)


def encoding_tables(table_indices: Sequence[int], tools: CodingTools) -> tuple[Array, ...]:
    return tuple(t.encoding[n] for t, n in zip(_table_sets(tools), table_indices, strict=True))


def decoding_tables(table_indices: Sequence[int], tools: CodingTools) -> tuple[Array, ...]:
    return tuple(t.decoding[n] for t, n in zip(_table_sets(tools), table_indices, strict=True))
