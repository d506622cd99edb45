"""Huffman's construction of the shortest prefix code for symbols of known frequency.

Streams depend on these codes, so the construction uses integers and breaks ties in a fixed way.
"""

import heapq
from collections.abc import Mapping


def code_lengths(weights: Mapping[int, int]) -> dict[int, int]:
    """Merge the two rarest groups of symbols until one is left. A merge adds a bit to both."""
    lengths = dict.fromkeys(weights, int(len(weights) == 1))
    groups = sorted((weight, [symbol]) for symbol, weight in weights.items())
    while len(groups) > 1:
        (light, first), (heavy, second) = heapq.heappop(groups), heapq.heappop(groups)
        for symbol in first + second:
            lengths[symbol] += 1
        heapq.heappush(groups, (light + heavy, first + second))
    return lengths


def huffman_code(weights: Mapping[int, int]) -> dict[int, str]:
    """Canonical codewords: they count upwards, by length and then by symbol."""
    codewords, value, last_length = {}, 0, 0
    for length, symbol in sorted((n, symbol) for symbol, n in code_lengths(weights).items()):
        value <<= length - last_length
        codewords[symbol] = f"{value:0{length}b}"
        value, last_length = value + 1, length
    return codewords
