"""Trellis quantisation: the levels of a block that minimise distortion + λ·bits.

A coefficient's bits depend on the run of zeros before it, so the choice is a shortest path
through the coefficients worth coding, in scan order.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.h263.quantiser import largest_level, reconstruction
from quadcodec.h263.tables import EVENT_BITS, TO_SCAN_ORDER, ZIGZAG
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import F32X8, I16X16, bitmask, load, lowest_bit, splat, store

_WORTH_TRYING = 0.6  # of the smallest reconstruction; nearer to zero a level never pays its bits
_LONGER_RUN_SAVES = 1  # bits at most, so a path this far behind can be dropped


class Trellis(NamedTuple):
    """Node 0 is the start; each other is the best path that codes one given coefficient."""

    cost: Array
    position: Array
    level: Array
    parent: Array
    alive: Array  # the nodes that a later coefficient may still follow


def new_trellis() -> Trellis:
    return Trellis(np.zeros(65), *(np.zeros(65, np.int64) for _ in range(4)))


@inline
def _worth_trying(coefficients: Array, qp: int) -> int:
    """Bit n is set if the coefficient at scan position n is large enough."""
    found, threshold = 0, _WORTH_TRYING * reconstruction(1, qp)
    for row in range(8):
        large = abs(load(coefficients, (8 * row,), F32X8)) > threshold
        found |= TO_SCAN_ORDER[row, bitmask(large)]
    return found


@routine
def choose_levels(
    coefficients: Array, levels: Array, first: int, qp: int, bit_price: float, paths: Trellis
) -> float:
    """Set the levels from scan position ``first``, and return the change in cost against
    coding none: negative, or 0 with all levels zero."""
    for start in range(0, 64, 16):
        store(levels, (start,), splat(0, I16X16))
    waiting = _worth_trying(coefficients, qp) >> first << first
    paths.cost[0], paths.position[0], paths.alive[0] = 0.0, first - 1, 0
    nodes, alive = 1, 1
    end_cost, end_position, end_level, end_parent = 0.0, 0, 0, 0
    while waiting:
        position = lowest_bit(waiting)
        waiting ^= int(np.int64(1) << position)
        size = abs(coefficients[ZIGZAG[position]])
        nearest = min(
            max(int((size - reconstruction(0, qp)) / (2 * qp) + 0.5), 1), largest_level(qp)
        )
        best = np.inf
        for level in range(max(nearest - 1, 1), nearest + 1):
            change = (size - reconstruction(level, qp)) ** 2 - size**2
            for slot in range(alive):
                parent = paths.alive[slot]
                run, so_far = position - paths.position[parent] - 1, paths.cost[parent] + change
                going_on = so_far + bit_price * EVENT_BITS[0, run, level]
                if going_on < best:
                    best, paths.level[nodes], paths.parent[nodes] = going_on, level, parent
                ending = so_far + bit_price * EVENT_BITS[1, run, level]
                if ending < end_cost:
                    end_cost, end_position, end_level, end_parent = ending, position, level, parent
        paths.cost[nodes], paths.position[nodes] = best, position
        while alive and paths.cost[paths.alive[alive - 1]] > best + _LONGER_RUN_SAVES * bit_price:
            alive -= 1
        paths.alive[alive] = nodes
        nodes, alive = nodes + 1, alive + 1
    position, level, node = end_position, end_level, end_parent
    while level:
        place = ZIGZAG[position]
        levels[place] = -level if coefficients[place] < 0 else level
        position, level, node = paths.position[node], paths.level[node], paths.parent[node]
    return end_cost
