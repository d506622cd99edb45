"""The cheapest way through a table of costs with a row for each frame and a column for each lag.

This is the Viterbi algorithm. Keeping the lag is free, and changing it has a price, so only
clear and lasting evidence moves the path. Costs are logarithms of a distance over the row's
least, which makes the prices hold for good and poor encodes alike.
"""

from itertools import pairwise

import numpy as np

from quadcodec.arrays import Array

# A poor encode of slow motion trails its source, and so fits earlier frames a little better.
_MARGIN = 0.25
_MOST_COST = 5.0  # of one frame
_OFFSET = 1.0  # the price of starting at another lag
_DROP = 1.6  # of skipping frames
_REPEAT, _FURTHER_REPEAT = 1.6, 0.6  # of showing a frame again
_GOING_BACK = 4.0
_ROUNDING = 0.3  # of the neighbouring frame, where a change of rate had to choose between two
_PER_FRAME_OF_OFFSET = 1e-3  # of equal offsets, as in a clip that loops, the smallest wins


def best_path(costs: Array, strides: Array, column: int, first: bool, rates_differ: bool) -> Array:
    """The column for each row. ``column`` is the present lag; in the ``first`` rows of a clip
    the path may start elsewhere. Repeating a frame lowers the lag by that row's stride."""
    clear = np.clip(costs - _MARGIN, 0, _MOST_COST)
    if clear[:, column].sum() <= _ROUNDING:
        return np.full(len(costs), column)
    distance = abs(np.arange(costs.shape[1]) - column)
    start = _OFFSET + _PER_FRAME_OF_OFFSET * distance if first else np.full(len(distance), _DROP)
    start[column] = 0
    nudge = _ROUNDING if rates_differ else np.inf
    start[distance == 1] = np.minimum(start[distance == 1], nudge)
    path = _trace_back(*_totals(clear, strides, start, nudge), strides, nudge)
    _place_changes(path, costs)
    return path


def _totals(costs: Array, strides: Array, start: Array, nudge: float) -> tuple[Array, Array]:
    """The least total up to each cell, if its frame is a new one and if it is a repeat."""
    new, repeat = np.full((2, *costs.shape), np.inf)
    new[0] = start + costs[0]
    for row in range(1, len(costs)):
        before = np.minimum(new[row - 1], repeat[row - 1])
        best = np.minimum(before, np.minimum.accumulate(before) + _DROP)
        np.minimum(best, before.min() + _GOING_BACK, out=best)
        if nudge < np.inf:
            np.minimum(best[1:], before[:-1] + nudge, out=best[1:])
            np.minimum(best[:-1], before[1:] + nudge, out=best[:-1])
        new[row] = best + costs[row]
        if 0 < (stride := strides[row]) < costs.shape[1]:
            held = np.minimum(new[row - 1] + _REPEAT, repeat[row - 1] + _FURTHER_REPEAT)
            repeat[row, :-stride] = held[stride:] + costs[row, :-stride]
    return new, repeat


def _trace_back(new: Array, repeat: Array, strides: Array, nudge: float) -> Array:
    path, columns = np.empty(len(new), np.int64), np.arange(new.shape[1])
    column = int(np.minimum(new[-1], repeat[-1]).argmin())
    repeated = repeat[-1, column] < new[-1, column]
    for row in range(len(new) - 1, 0, -1):
        path[row] = column
        if repeated:
            column += int(strides[row])
            repeated = repeat[row - 1, column] + _FURTHER_REPEAT < new[row - 1, column] + _REPEAT
            continue
        prices = np.where(columns < column, _DROP, _GOING_BACK)
        prices[abs(columns - column) == 1] = np.minimum(prices[abs(columns - column) == 1], nudge)
        prices[column] = 0
        column = int((np.minimum(new[row - 1], repeat[row - 1]) + prices).argmin())
        repeated = repeat[row - 1, column] < new[row - 1, column]
    path[0] = column
    return path


def _place_changes(path: Array, costs: Array) -> None:
    """The margin blurs the place of a change in slow motion, so move each to where the plain
    costs put it. Of equal places the last is taken, which is after any frames without a match."""
    changes = (np.flatnonzero(np.diff(path)) + 1).tolist()
    start = 0
    for change, stop in pairwise([*changes, len(path)]):
        old, new = path[change - 1], path[change]
        gains = np.cumsum(costs[start : stop - 1, new] - costs[start : stop - 1, old])
        change = stop - 1 - int(gains[::-1].argmax())
        path[start:change], path[change:stop] = old, new
        start = change
