"""What a match of frames says: where the test starts, where it slips, and which pairs are true."""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from quadcodec.conform.matching import Match
from quadcodec.conform.timing import Pair, Timing

Kind = Literal["dropped", "repeated", "inserted"]
_MOST_NAMED = 5
_SLACK = 0.05  # frames; timestamps are rounded
_WHOLE_STRIDE = 0.75


class Slip(NamedTuple):
    """``frame`` is the test's first frame after a drop, or its first surplus one.
    ``reference_frame`` is the frame of the reference that was due there."""

    frame: int
    kind: Kind
    frames: int
    reference_frame: int

    def __str__(self) -> str:
        many = self.frames > 1
        if self.kind == "dropped":
            what = f"{self.frames} frames from frame" if many else "frame"
            return f"{what} {self.reference_frame} of the reference dropped"
        return f"{f'{self.frames} frames' if many else 'a frame'} {self.kind} at frame {self.frame}"


def slips_text(slips: list[Slip]) -> str:
    more = len(slips) - _MOST_NAMED
    return ", ".join(map(str, slips[:_MOST_NAMED])) + (f" and {more} more" if more > 0 else "")


class Findings(NamedTuple):
    pairs: list[Pair]  # by content
    slips: list[Slip]
    offset: int | None  # None if the clips start as the timing has it
    alike: bool  # whether the clips show the same at all
    distance: float  # the geometric mean over the pairs


def interpret(match: Match, timing: Timing) -> Findings:
    rows = _overlap(match, timing.followers)
    frames = [match.frames[row] for row in rows]
    if not rows or match.alike[rows.start : rows.stop].mean() < 0.5:
        return Findings(timing.pairs(), [], None, False, np.inf)
    partners = match.partners.tolist()
    kept, slips = [rows[0]], list[Slip]()
    for before, row in pairwise(rows):
        step, stride = partners[row] - partners[before], float(timing.strides[match.frames[row]])
        if step > 0:
            if step - stride >= max(1, _WHOLE_STRIDE * stride) - _SLACK:
                place = timing.pair(match.frames[row], partners[before] + max(round(stride), 1))
                count = max(round((step - stride) / max(stride, 1)), 1)
                _note(slips, "dropped" if timing.test_leads else "repeated", place, count)
            kept.append(row)
            continue
        # Of two frames with one partner, the first is kept unless it is plainly the stranger.
        surplus = [row]
        if step < 0 or match.distances[row] < match.distances[kept[-1]] / 2:
            surplus = []
            while kept and partners[kept[-1]] >= partners[row]:
                surplus.insert(0, kept.pop())
            kept.append(row)
        if surplus and stride >= 1 - _SLACK:
            kind: Kind = "repeated" if step == 0 and match.alike[surplus[0]] else "inserted"
            place = timing.pair(match.frames[surplus[0]], partners[row] + (surplus == [row]))
            _note(slips, kind if timing.test_leads else "dropped", place, len(surplus))
    pairs = [timing.pair(match.frames[row], partners[row]) for row in kept]
    lags = match.partners[rows.start : rows.stop] - timing.partners[frames[0] : frames[-1] + 1]
    stride = float(np.median(timing.strides))
    late = abs(lags[0]) >= max(stride, 1) - _SLACK
    offset = _offset(timing.pair(frames[0], partners[rows[0]]), timing, stride) if late else None
    distance = float(np.exp(np.log(match.distances[rows.start : rows.stop]).mean()))
    return Findings(pairs, slips, offset, True, distance)


def _overlap(match: Match, followers: int) -> range:
    """The rows between the follower's first and last frames. Outside them the path means
    nothing, so they are sought outwards from the stretch of it that is most certain."""
    inside = (match.partners >= 0) & (match.partners < followers)
    if not inside.any():
        return range(0)
    stretches = np.cumsum(np.diff(match.partners, prepend=match.partners[0]) <= 0)
    certain = np.bincount(stretches, np.maximum(match.evidence, 0) + 1e-6 * inside).argmax()
    middle = int(np.median(np.flatnonzero((stretches == certain) & inside)))
    earlier = np.flatnonzero(match.partners[: middle + 1] <= 0)
    later = np.flatnonzero(match.partners[middle:] >= followers - 1) + middle
    start = int(earlier[-1]) if earlier.size else 0
    stop = int(later[0]) if later.size else len(inside) - 1
    return range(start + int(not inside[start]), stop + int(inside[stop]))


def _offset(first: Pair, timing: Timing, stride: float) -> int:
    """The offset that makes this pair. One of its frames is frame 0, unless an offset was given
    that skips more than the reach."""
    per_test_frame = stride if timing.test_leads else 1 / stride
    offset = first.reference - first.test * per_test_frame
    return round(offset if offset >= 0 else offset / per_test_frame)


def _note(slips: list[Slip], kind: Kind, place: Pair, count: int) -> None:
    """A run of surplus frames, or of missing ones, is one slip."""
    if slips and (last := slips[-1]).kind == kind:
        if kind == "dropped":
            goes_on = last.reference_frame + last.frames == place.reference
        else:
            goes_on = last.frame + last.frames == place.test
        if goes_on:
            slips[-1] = last._replace(frames=last.frames + count)
            return
    slips.append(Slip(place.test, kind, count, place.reference))
