"""Scores from ratings: MOS, DMOS, BT.500 screening, and observers' bias and consistency.

The last two follow Li, Bampis, Janowski and Katsavounidis, "A Simple Model for Subject Behavior
in Subjective Experiments". Votes are kept as a list, so gaps and repeats need no special case.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from quadcodec.arrays import Array
from quadview.session.votes.vote_set import Key, Rating

Z95 = 1.96
COLLAPSED = 1e-3  # an inconsistency below this takes all the weight
_ROUNDS, _SETTLED, _LEAST_VARIANCE = 1000, 1e-8, 1e-8


@dataclass(frozen=True)
class VoteArrays:
    """The raw votes. Each array has one entry a vote; ``stimulus`` and ``observer`` are indices
    into the two lists."""

    stimuli: list[Key]
    observers: list[str]
    stimulus: Array
    observer: Array
    repeat: Array  # 0 the first time that this observer saw this stimulus
    score: Array

    @classmethod
    def of(cls, ratings: Sequence[Rating]) -> "VoteArrays":
        stimuli = {key: n for n, key in enumerate(dict.fromkeys(r[1:3] for r in ratings))}
        observers = {key: n for n, key in enumerate(dict.fromkeys(r.observer for r in ratings))}
        rows, scores, seen = [], [], Counter[object]()
        for rating in ratings:
            if rating.score is not None:
                rows.append((stimuli[rating[1:3]], observers[rating.observer], seen[rating[:3]]))
                scores.append(rating.score)
            seen[rating[:3]] += 1
        stimulus, observer, repeat = np.array(rows, int).reshape(-1, 3).T
        score = np.array(scores, float)
        return cls(list(stimuli), list(observers), stimulus, observer, repeat, score)

    def only(self, kept: Array) -> "VoteArrays":
        columns = self.stimulus, self.observer, self.repeat, self.score
        return VoteArrays(self.stimuli, self.observers, *(column[kept] for column in columns))

    def by_stimulus(self, values: Array) -> Array:
        return mean_by(self.stimulus, values, len(self.stimuli))

    def by_observer(self, values: Array) -> Array:
        return mean_by(self.observer, values, len(self.observers))

    def repeats_averaged(self) -> "VoteArrays":
        cells, cell = np.unique(
            self.stimulus * len(self.observers) + self.observer, return_inverse=True
        )
        stimulus, observer = np.divmod(cells, len(self.observers))
        score = mean_by(cell, self.score, len(cells))
        return VoteArrays(
            self.stimuli, self.observers, stimulus, observer, np.zeros_like(cells), score
        )


class Estimates(NamedTuple):
    """One entry for each stimulus; NaN where there are too few votes."""

    score: Array
    error: Array  # the standard error
    votes: Array

    def half_widths(self, student: bool) -> Array:
        factor = stdtrit(np.maximum(self.votes - 1, 1), 0.975) if student else Z95
        return np.where(self.votes > 1, factor * self.error, np.nan)


def _ratio(above: Array, below: Array) -> Array:
    return np.asarray(np.divide(above, below, out=np.full(len(above), np.nan), where=below > 0))


def mean_by(group: Array, values: Array, groups: int) -> Array:
    """The mean of the values in each of ``groups`` numbered groups; NaN for an empty one."""
    return _ratio(np.bincount(group, values, groups), np.bincount(group, minlength=groups))


def mos(votes: VoteArrays) -> Estimates:
    """Each stimulus's mean opinion score, with its standard error (divisor N − 1)."""
    mean = votes.by_stimulus(votes.score)
    count = np.bincount(votes.stimulus, minlength=len(mean))
    moment = votes.by_stimulus((votes.score - mean[votes.stimulus]) ** 2)
    return Estimates(mean, np.sqrt(_ratio(moment, count - 1)), count)


def differential(votes: VoteArrays, references: Array, top: float, crush: bool) -> VoteArrays:
    """Each vote less its observer's own on the hidden reference, plus the top of the scale.
    ``references`` has the number of each stimulus's reference. A vote with no partner drops out."""
    own = votes.repeats_averaged()
    known = dict(zip(zip(own.stimulus, own.observer, strict=True), own.score, strict=True))
    partners = zip(references[votes.stimulus], votes.observer, strict=True)
    score = votes.score - np.array([known.get(pair, np.nan) for pair in partners]) + top
    if crush:
        above = score > top
        score[above] = (top + 2) * score[above] / (2 + score[above])
    return replace(votes, score=score).only(~np.isnan(score))


def bias_removed(votes: VoteArrays) -> tuple[VoteArrays, Array]:
    """The votes less each observer's mean difference from the MOS (P.913), and those biases."""
    bias = votes.by_observer(votes.score - votes.by_stimulus(votes.score)[votes.stimulus])
    return replace(votes, score=votes.score - bias[votes.observer]), bias


class Screening(NamedTuple):
    """One entry for each observer."""

    above: Array  # P
    below: Array  # Q
    rejected: Array


def screen(votes: VoteArrays, like_sureal: bool = False) -> Screening:
    """BT.500: reject those who are often far from the mean, and on both sides of it.

    A unanimous presentation counts against nobody. sureal counts it against all, divides the
    variance by N and not N - 1, and pools repeats.
    """
    apart = votes.stimulus if like_sureal else votes.stimulus + len(votes.stimuli) * votes.repeat
    _, shown, counts = np.unique(apart, return_inverse=True, return_counts=True)
    off = votes.score - mean_by(shown, votes.score, len(counts))[shown]
    second, fourth = (mean_by(shown, off**power, len(counts)) for power in (2, 4))
    varied = second > 1e-18
    kurtosis = np.round(_ratio(fourth, second**2), 9)  # whole votes often land exactly on a limit
    variance = second if like_sureal else _ratio(second * counts, counts - 1)
    limit = np.where((kurtosis >= 2) & (kurtosis <= 4), 2, np.sqrt(20)) * np.sqrt(variance) - 1e-9
    counted = (varied | like_sureal)[shown]
    above, below = (
        np.bincount(
            votes.observer[counted & (side >= limit[shown])], minlength=len(votes.observers)
        )
        for side in (off, -off)
    )
    rated = np.bincount(votes.observer, minlength=len(votes.observers))
    if like_sureal:
        rated = np.full_like(rated, len(votes.stimuli) * (votes.repeat.max() + 1))
    often = 20 * (above + below) > rated
    return Screening(above, below, often & (10 * abs(above - below) < 3 * (above + below)))


class SubjectModel(NamedTuple):
    estimates: Estimates
    bias: Array
    inconsistency: Array


def subject_model(votes: VoteArrays) -> SubjectModel:
    """P.910 Annex E: a vote is the quality, plus its observer's bias, plus that observer's noise.
    Votes are weighted by the inverse of that noise's variance."""
    quality, bias = votes.by_stimulus(votes.score), bias_removed(votes)[1]
    for _ in range(_ROUNDS):
        unbiased = votes.score - bias[votes.observer]
        residual = unbiased - quality[votes.stimulus]
        noise = _deviation(votes.observer, residual, len(bias))
        weight = 1 / (noise[votes.observer] ** 2 + _LEAST_VARIANCE)
        before, quality = (
            quality,
            votes.by_stimulus(weight * unbiased) / votes.by_stimulus(weight),
        )
        bias = votes.by_observer(votes.score - quality[votes.stimulus])
        if np.nansum((quality - before) ** 2) < _SETTLED**2:
            break
    count = np.bincount(votes.stimulus, minlength=len(quality))
    error = _ratio(_deviation(votes.stimulus, residual, len(quality)), np.sqrt(count))
    offset = np.nanmean(bias)
    return SubjectModel(Estimates(quality + offset, error, count), bias - offset, noise)


def _deviation(group: Array, values: Array, groups: int) -> Array:
    centred = values - mean_by(group, values, groups)[group]
    return np.asarray(np.sqrt(mean_by(group, centred**2, groups)))
