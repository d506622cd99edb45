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
_SHIFT, _PHASES = 0.1, 32  # the price of a frame that another rule of rounding moves
_FREEZE, _STILL = 0.4, 0.25  # the least gain of a copy, and its most change over the follower's
_HELD_NOISE = 1.0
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
    if first:
        _postpone_offset(path, costs, column)
    return path


def is_supported(path: Array, costs: Array, column: int, held: Array) -> bool:
    """Whether the path beats the present lag. An encoder keeps one picture's noise all through a
    still scene, so rows that are ``held`` at one partner count only if they gain a great deal."""
    gains = costs[:, column] - costs[np.arange(len(path)), path]
    return bool(np.where(held, np.maximum(gains - _HELD_NOISE, 0), gains).sum() > _OFFSET)


def rounding_shifts(costs: Array, column: int, fractions: Array, stride: float) -> Array:
    """For each row, how far its partner moves under the rule of rounding that fits best. A change
    of rate takes the frame at ``floor(time + phase)``, and each converter has its own phase."""
    reach = min(max(stride, 1), column, costs.shape[1] - 2 - column)
    phases = np.linspace(-reach, reach, 2 * _PHASES + 1)[1:-1]
    shifts = np.floor(fractions + phases[:, None]).astype(np.int64)
    means = (costs[np.arange(len(costs)), column + shifts] + _SHIFT * (shifts != 0)).mean(axis=1)
    return np.asarray(shifts[means.argmin()] * (means.min() < 2 * _MARGIN))


def mark_freezes(path: Array, costs: Array, distances: Array, changes: Array) -> None:
    """A frame that a copy of its neighbour replaces is too brief to move the path. It shows in
    that the leader hardly ``changes`` from the row before, while the follower moves."""
    rows = np.arange(len(path))
    for way, unchanged in ((1, changes), (-1, np.roll(changes, -1))):
        fits = costs[rows, path] < _MARGIN / 2
        for row in rows[::way][1:].tolist():
            copy, due = path[row - way] - way, path[row]
            if fits[row - way] and (due - copy) * way > 0 and min(copy, due) > 0:
                motion = distances[row, due] - distances[row, copy]
                before, further = costs[row, due], costs[row, min(due + way, costs.shape[1] - 1)]
                if (
                    unchanged[row] < _STILL * motion
                    and before - costs[row, copy] > _FREEZE
                    and further - before > _MARGIN / 2  # noise does not grow with time
                ):
                    path[row], fits[row] = copy, True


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


def _postpone_offset(path: Array, costs: Array, column: int) -> None:
    """The margin also lets a slip in slow motion pass for an offset from the start."""
    stop = int(np.append(np.flatnonzero(np.diff(path)), len(path) - 1)[0])
    gains = np.cumsum(costs[:stop, path[0]] - costs[:stop, column])
    if gains.size and gains.max() > _MARGIN:
        path[: gains.argmax() + 1] = column
