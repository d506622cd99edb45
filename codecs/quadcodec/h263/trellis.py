"""Trellis quantisation: the levels of a block that minimise distortion + λ·bits.

A coefficient's bits depend on the run of zeros before it, so the choice is a shortest path
through the coefficients worth coding, in scan order.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.h263.quantiser import max_level, reconstruction
from quadcodec.h263.tables import EVENT_BITS, TO_SCAN_ORDER, ZIGZAG
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import F32X8, I16X16, bitmask, load, lowest_bit, splat, store

_MIN_CANDIDATE = 0.6  # times the smallest |REC|; a smaller coefficient is never worth its bits
_PRUNING_BITS = 1  # a longer run saves at most this many bits, so costlier paths are dropped


class Trellis(NamedTuple):
    """Node 0 is the start. Each other node is the best path that ends at one coded coefficient."""

    cost: Array
    position: Array
    level: Array
    parent: Array
    survivors: Array  # the nodes that a later coefficient may still follow


def new_trellis() -> Trellis:
    return Trellis(np.zeros(65), *(np.zeros(65, np.int64) for _ in range(4)))


@inline
def _candidates(coefficients: Array, qp: int) -> int:
    """Bit n is set if the coefficient at scan position n is large enough."""
    mask, threshold = 0, _MIN_CANDIDATE * reconstruction(1, qp)
    for row in range(8):
        large = abs(load(coefficients, (8 * row,), F32X8)) > threshold
        mask |= TO_SCAN_ORDER[row, bitmask(large)]
    return mask


@routine
def choose_levels(
    coefficients: Array, levels: Array, first: int, qp: int, lambda_: float, trellis: Trellis
) -> float:
    """Set the levels from scan position ``first`` on, and return the change in D + λ·R.

    The change is against coding no level at all. It is negative, or 0 if all levels are zero.
    """
    for start in range(0, 64, 16):
        store(levels, (start,), splat(0, I16X16))
    remaining = _candidates(coefficients, qp) >> first << first
    trellis.cost[0], trellis.position[0], trellis.survivors[0] = 0.0, first - 1, 0
    nodes, survivors = 1, 1
    end_cost, end_position, end_level, end_parent = 0.0, 0, 0, 0
    while remaining:
        position = lowest_bit(remaining)
        remaining ^= int(np.int64(1) << position)
        magnitude = abs(coefficients[ZIGZAG[position]])
        rounded = int((magnitude - reconstruction(0, qp)) / (2 * qp) + 0.5)
        nearest = min(max(rounded, 1), max_level(qp))
        best = np.inf
        for level in range(max(nearest - 1, 1), nearest + 1):
            change = (magnitude - reconstruction(level, qp)) ** 2 - magnitude**2
            for slot in range(survivors):
                parent = trellis.survivors[slot]
                run = position - trellis.position[parent] - 1
                path_cost = trellis.cost[parent] + change
                not_last_cost = path_cost + lambda_ * EVENT_BITS[0, run, level]
                if not_last_cost < best:
                    best, trellis.level[nodes], trellis.parent[nodes] = not_last_cost, level, parent
                last_cost = path_cost + lambda_ * EVENT_BITS[1, run, level]
                if last_cost < end_cost:
                    end_cost, end_position = last_cost, position
                    end_level, end_parent = level, parent
        trellis.cost[nodes], trellis.position[nodes] = best, position
        bound = best + _PRUNING_BITS * lambda_
        while survivors and trellis.cost[trellis.survivors[survivors - 1]] > bound:
            survivors -= 1
        trellis.survivors[survivors] = nodes
        nodes, survivors = nodes + 1, survivors + 1
    position, level, node = end_position, end_level, end_parent
    while level:  # trace the best path back
        index = ZIGZAG[position]
        levels[index] = -level if coefficients[index] < 0 else level
        position, level, node = trellis.position[node], trellis.level[node], trellis.parent[node]
    return end_cost
