"""Which frames go together by their numbers or their timestamps, before any picture is seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.video.clip import Clip

_REACH_SECONDS, _LEAST_REACH, _MOST_REACH = 8, 240, 600  # the last two in frames
_SAME_RATE = 0.005
_TIMESTAMP_ROUNDING = 0.04  # of a frame; Matroska keeps whole milliseconds
_DURATION_FRAMES = 2.5  # a change of rate may add or lose this many at the end
_FEW_GAPS, _SHARE_OF_GAPS = 3, 0.05  # more gaps than both are a variable rate, not slips


class Pair(NamedTuple):
    reference: int
    test: int


@dataclass(frozen=True, eq=False)
class Timing:
    """Each frame of one clip, the leader, gets a frame of the other, the follower.

    The test leads unless it has the higher rate, so that no frame is measured twice. Partners
    are numbered on past both ends of the follower.
    """

    places: Array  # of each frame of the leader among the follower's; the whole part is its partner
    strides: Array  # how far the partner moves on at that frame if nothing slips
    followers: int  # the follower's length
    fps: float  # the follower's
    test_leads: bool = True
    rates_differ: bool = False

    @cached_property
    def partners(self) -> Array:
        return np.floor(self.places).astype(np.int64)

    @property
    def reach(self) -> int:
        """How many frames either way a better partner is looked for."""
        return int(np.clip(_REACH_SECONDS * self.fps, _LEAST_REACH, _MOST_REACH))

    def pair(self, leader: int, follower: int) -> Pair:
        return Pair(follower, leader) if self.test_leads else Pair(leader, follower)

    def pairs(self) -> list[Pair]:
        partners = self.partners
        new = np.diff(partners, prepend=-1) != 0
        leaders = np.flatnonzero((partners >= 0) & (partners < self.followers) & new)
        return list(map(self.pair, leaders.tolist(), partners[leaders].tolist()))


def by_index(reference: Clip, test: Clip, offset: int) -> Timing:
    offset = min(max(offset, -len(test)), len(reference))  # beyond these, nothing overlaps
    partners = np.arange(len(test)) + offset
    return Timing(partners, np.ones(len(test)), len(reference), float(reference.format.fps))


class _Clock(NamedTuple):
    times: Array  # in seconds from the frame that the offset makes the first
    interval: float  # the usual one between frames

    @classmethod
    def of(cls, clip: Clip, start: int = 0) -> "_Clock":
        stamps = clip.timestamps()
        nominal = 1 / float(clip.format.fps)
        times = np.arange(len(clip)) * nominal if stamps is None else np.array(stamps, float)
        intervals = np.diff(times)
        intervals = np.sort(intervals[intervals > 0])
        if intervals.size:  # a mean undoes the rounding of timestamps
            middle = intervals[(intervals.size - 1) // 2]
            nominal = float(intervals[abs(intervals - middle) <= middle / 4].mean())
        return cls(times - times[min(start, len(times) - 1)], nominal)

    @property
    def end(self) -> float:
        """The last frame is taken to last as long as the one before, if the rate had changed."""
        recent = np.diff(self.times[-4:])
        changed = recent.size and abs(np.median(recent) / self.interval - 1) > 0.25
        return float(self.times[-1] + (np.median(recent) if changed else self.interval))

    @property
    def mean_rate(self) -> float:
        return len(self.times) / float(self.end - self.times[0])


def _clocks(reference: Clip, test: Clip, offset: int) -> tuple[_Clock, _Clock]:
    return _Clock.of(reference, max(offset, 0)), _Clock.of(test, max(-offset, 0))


def by_time(reference: Clip, test: Clip, offset: int) -> Timing:
    """The frame nearest in time, or the later of two."""
    first, second = _clocks(reference, test, offset)
    test_leads = second.mean_rate <= first.mean_rate * (1 + 1e-4)
    leader, follower = (second, first) if test_leads else (first, second)
    times, count = follower.times, len(follower.times)
    inside = np.clip(leader.times, times[0], times[-1])
    places = np.interp(inside, times, np.arange(count))
    places += (leader.times - inside) / follower.interval
    places += 0.5 + _TIMESTAMP_ROUNDING
    gaps = np.count_nonzero(np.diff(np.floor(places)) != 1)
    same_rate = abs(first.interval / second.interval - 1) <= _SAME_RATE
    same_rate &= bool(gaps <= max(_FEW_GAPS, _SHARE_OF_GAPS * len(places)))
    strides = np.ones(len(places)) if same_rate else np.diff(places, prepend=places[0] - 1)
    return Timing(places, strides, count, 1 / follower.interval, test_leads, not same_rate)


def durations_agree(reference: Clip, test: Clip, offset: int) -> bool:
    first, second = _clocks(reference, test, offset)
    slack = _DURATION_FRAMES * max(first.interval, second.interval)
    return abs(first.end - second.end) <= min(slack, max(first.end, second.end) / 10)


def likely_pairs(reference: Clip, test: Clip, offset: int) -> list[Pair]:
    """The starts, the middles and the ends. If a clip is late or cut short, one still fits."""
    starts = min(max(offset, 0), len(reference) - 1), min(max(-offset, 0), len(test) - 1)
    ends = len(reference) - 1, len(test) - 1
    middles = [(start + end) // 2 for start, end in zip(starts, ends, strict=True)]
    common = min(end - start for start, end in zip(starts, ends, strict=True)) // 2
    found: list[Sequence[int]] = [starts, [start + common for start in starts], middles, ends]
    return list(dict.fromkeys(Pair(*numbers) for numbers in found))


def bit_rate(clip: Clip) -> float | None:
    """In kbit/s, of the video packets over the clip's own duration. None if not compressed."""
    sizes = clip.coded_sizes()
    return None if sizes is None else 8 * sum(sizes) / _Clock.of(clip).end / 1000
