"""Matching frames by what they show, as their thumbnails stream past.

Each frame of the leader is compared with the follower's frames around its expected partner.
That gives a table of distances with a row for each frame and a column for each lag, through
which ``paths`` finds the way. Only a window of thumbnails and of rows is ever held.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.conform.paths import best_path, is_supported, mark_freezes, rounding_shifts
from quadcodec.conform.thumbnails import distances
from quadcodec.conform.timing import Timing

_BATCH = 256  # frames of the follower whose leaders are compared at once
_SETTLED, _LOOK_AHEAD = 768, 128  # rows
_FLOOR = 0.05  # distances below this are rounding
_ALIKE = 0.25  # of a thumbnail's variance; a frame with no nearer match says nothing about time
_FLAT_VARIANCE = 2
_FAINT_VARIANCE = 30  # coding flattens such a picture, so it fits a darker one in a fade
_NO_PARTNER = 8  # times the usual distance; what having no partner counts as, at most


class Match(NamedTuple):
    """Arrays with one value for each of ``frames``, the leader's frames that were looked at."""

    frames: range
    partners: Array
    distances: Array  # from the partner
    alike: Array  # whether any frame of the follower resembles it
    evidence: Array  # how much nearer the partner is than most frames, as a logarithm


class _Rows(NamedTuple):
    distances: Array  # with a column for each lag
    alike: Array
    weights: Array  # how much a row can tell, from 0 to 1
    changes: Array  # the distance of the leader's frame from the one before


class Matcher:
    """Feed it the thumbnails of ``leaders`` and of ``followers``, each in order."""

    def __init__(self, timing: Timing, most: int | None = None) -> None:
        self._timing, reach, partners = timing, timing.reach, timing.partners
        start, stop = np.searchsorted(partners, (-reach, timing.followers + reach)).tolist()
        if most is not None:
            stop = min(stop, int(np.searchsorted(partners, 0)) + most)
        self.leaders = range(start, stop)
        self.followers = self._around(start, stop)
        self._lags = np.arange(-reach, reach + 1)
        self._leading: list[Array] = []  # thumbnails from frame `_compared` on
        self._following: list[Array] = []  # thumbnails from frame `_first_follower` on
        self._compared, self._first_follower = start, self.followers.start
        table, none = np.empty((0, len(self._lags)), np.float32), np.empty(0, np.float32)
        self._rows = _Rows(table, none.astype(bool), none, none)  # from frame `_settled` on
        self._previous: Array | None = None
        self._settled, self._column = start, reach
        self._results: list[tuple[Array, ...]] = []
        self._batch = max(int(_BATCH / max(float(timing.strides.mean()), 1)), 1)

    def _around(self, start: int, stop: int) -> range:
        """The follower's frames within reach of these frames of the leader."""
        partners, reach = self._timing.partners, self._timing.reach
        first, last = int(partners[start]) - reach, int(partners[stop - 1]) + reach
        return range(max(first, 0), min(last + 1, self._timing.followers))

    def add_leader(self, thumbnail: Array) -> None:
        self._leading.append(thumbnail)
        while len(self._leading) >= self._batch:
            needed = self._around(self._compared, self._compared + self._batch)
            if needed.stop > self._first_follower + len(self._following):
                return
            self._compare(self._batch)

    def add_follower(self, thumbnail: Array) -> None:
        self._following.append(thumbnail)

    def finish(self) -> Match:
        while self._leading:
            self._compare(min(self._batch, len(self._leading)))
        self._settle(len(self._rows.alike))
        return Match(self.leaders, *map(np.concatenate, zip(*self._results, strict=True)))

    def _compare(self, count: int) -> None:
        start, stop = self._compared, self._compared + count
        needed = self._around(start, stop)
        del self._following[: needed.start - self._first_follower]
        self._first_follower, self._compared = needed.start, stop
        leading, self._leading = np.stack(self._leading[:count]), self._leading[count:]
        table = distances(leading, np.stack(self._following[: len(needed)]))
        # Beyond its ends, the follower is taken to stand still.
        columns = np.clip(self._candidates(start, stop) - needed.start, 0, len(needed) - 1)
        rows = np.take_along_axis(table, columns, axis=1)
        variances = leading.var(axis=(1, 2))
        alike = rows.min(axis=1) <= _ALIKE * (variances + _FLAT_VARIANCE)
        before = leading[:1] + np.inf if self._previous is None else self._previous
        changes = np.square(np.diff(leading, axis=0, prepend=before)).mean(axis=(1, 2))
        weights = alike * variances / (variances + _FAINT_VARIANCE)
        new = _Rows(rows + np.float32(_FLOOR), alike, weights, changes)
        self._rows = _Rows(*map(np.concatenate, zip(self._rows, new, strict=True)))
        self._previous = leading[-1:]
        while len(self._rows.alike) > _SETTLED + _LOOK_AHEAD:
            self._settle(_SETTLED)

    def _candidates(self, start: int, stop: int) -> Array:
        return np.asarray(self._timing.partners[start:stop, None] + self._lags)

    def _settle(self, count: int) -> None:
        """Find the way through the rows at hand, and fix it for the first ``count``."""
        (rows, alike, weights, _), start, timing = self._rows, self._settled, self._timing
        candidates = self._candidates(start, start + len(rows))
        nearest = rows.min(axis=1, keepdims=True)
        usual = np.sort(nearest, axis=None)[min(len(rows), timing.followers) // 2]
        outside = (candidates < 0) | (candidates >= timing.followers)
        capped = np.where(outside, np.minimum(rows, np.maximum(nearest, _NO_PARTNER * usual)), rows)
        costs = np.log(capped / nearest) * weights[:, None]
        path, self._column = self._path(costs, candidates, count)
        chosen = np.arange(count), path[:count]
        evidence = np.log(rows[:count].mean(axis=1) / rows[chosen]) * alike[:count]
        evidence[outside[chosen]] = 0
        self._results.append((candidates[chosen], rows[chosen], alike[:count], evidence))
        self._rows, self._settled = _Rows(*(part[count:] for part in self._rows)), start + count

    def _path(self, costs: Array, candidates: Array, count: int) -> tuple[Array, int]:
        """The column for each row, and the lag from which the rows after ``count`` go on."""
        timing, column, rows = self._timing, self._column, np.arange(len(costs))
        shifts = np.zeros(len(costs), np.int64)
        if timing.rates_differ:
            fractions = timing.places[self._settled + rows] % 1
            shifts = rounding_shifts(costs, column, fractions, float(np.median(timing.strides)))
        columns = np.clip(np.arange(costs.shape[1]) + shifts[:, None], 0, costs.shape[1] - 1)
        shifted, due = np.take_along_axis(costs, columns, axis=1), candidates[:, 0] + shifts
        strides = np.diff(due, prepend=due[0])
        lags = best_path(shifted, strides, column, not self._results, timing.rates_differ)
        partners = np.clip(due + lags, 0, timing.followers - 1)
        if not is_supported(lags, shifted, column, np.diff(partners, prepend=-1) == 0):
            lags[:] = column
        path = columns[rows, lags]
        if not timing.rates_differ:
            mark_freezes(path, costs, self._rows.distances, self._rows.changes)
        return path, int(lags[count - 1])
