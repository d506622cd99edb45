"""The Bradley-Terry model: a beats b with probability 1 / (1 + exp(score(b) - score(a)))."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from quadcodec.arrays import Array
from quadview.session.planning.methods import NO_DIFFERENCE
from quadview.session.votes.vote_set import Choice

_ROUNDS, _SETTLED = 200, 1e-11


class Fit(NamedTuple):
    """Each array has an entry for each of ``names``; NaN if no vote compares that condition."""

    names: list[str]
    score: Array  # centred on zero
    error: Array
    wins: Array  # a tie is half a win each
    comparisons: Array
    regularised: bool  # some conditions never lost to the rest, so a tie was added to every pair
    components: int  # sets of conditions that were never compared with one another


def bradley_terry(choices: Sequence[Choice]) -> Fit:
    names = sorted({name for choice in choices for name in choice.shown})
    wins = np.zeros((len(names), len(names)))
    for choice in choices:
        if choice.position is not None:
            first, second = map(names.index, choice.shown)
            share = 0.5 if choice.position == NO_DIFFERENCE else 1 - choice.position
            wins[first, second] += share
            wins[second, first] += 1 - share
    met = wins + wins.T
    score, error = np.full((2, len(names)), np.nan)
    regularised, component = False, connected_components(met > 0, directed=False)[1]
    components = [
        members for n in set(component) if len(members := np.flatnonzero(component == n)) > 1
    ]
    for members in components:
        part = wins[np.ix_(members, members)]
        if connected_components(part > 0, connection="strong")[0] > 1:
            regularised, part = True, part + 0.5 * (part + part.T > 0)
        score[members], error[members] = _maximise(part)
    return Fit(names, score, error, wins.sum(axis=1), met.sum(axis=1), regularised, len(components))


def _maximise(wins: Array) -> tuple[Array, Array]:
    """Newton's method on the likelihood. The inverse of its curvature gives the errors too."""
    met, score, level = wins + wins.T, np.zeros(len(wins)), 1 / len(wins)
    for _ in range(_ROUNDS):
        chance = expit(score[:, None] - score)
        information = met * chance * chance.T
        curvature = np.diag(information.sum(axis=1)) - information
        # Only differences matter, so the curvature is singular; this is its pseudo-inverse.
        covariance = np.linalg.inv(curvature + level) - level
        step = covariance @ (wins - met * chance).sum(axis=1)
        score += step / max(np.abs(step).max(), 1)
        if np.abs(step).max() < _SETTLED:
            break
    return score - score.mean(), np.sqrt(np.diag(covariance))
