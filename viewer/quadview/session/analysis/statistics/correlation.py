"""The screening of ITU-R BT.1788: observers whose votes do not follow the panel's are rejected."""

import math
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadview.session.analysis.statistics.counts import correlations
from quadview.session.analysis.statistics.ratings import VoteArrays

_FEWEST_STIMULI = 3


class CorrelationScreening(NamedTuple):
    correlation: Array  # for each observer; NaN with too few votes
    threshold: float  # NaN with fewer than two correlations
    rejected: Array


def screen_by_correlation(votes: VoteArrays, mct: float) -> CorrelationScreening:
    """An observer's r is the lower of the Pearson and Spearman correlations with the mean scores.
    The threshold is the mean of r less its standard deviation, but at most ``mct``."""
    votes = votes.repeats_averaged()
    means = votes.by_stimulus(votes.score)
    r = np.full(len(votes.observers), np.nan)
    for observer in range(len(r)):
        own = votes.only(votes.observer == observer)
        if len(own.score) >= _FEWEST_STIMULI:
            # Votes that never vary have no correlation, and follow nothing.
            found = correlations(own.score.tolist(), means[own.stimulus].tolist())
            r[observer] = np.nan_to_num(min(found))
    known = r[~np.isnan(r)]
    threshold = min(mct, known.mean() - known.std(ddof=1)) if len(known) > 1 else math.nan
    return CorrelationScreening(r, float(threshold), r < threshold - 1e-9)
