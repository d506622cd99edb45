"""Intervals and tests for counted choices, and the correlation of scores with a measure."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from quadview.session.analysis.statistics.ratings import Z95
from quadview.session.votes.vote_set import Choice


def wilson(count: int, total: int) -> tuple[float, float]:
    """Wilson's 95% interval of a proportion. Unlike the normal interval, it holds near 0 and 1."""
    if not total:
        return math.nan, math.nan
    middle = (count + Z95**2 / 2) / (total + Z95**2)
    half = Z95 * math.sqrt(count * (total - count) / total + Z95**2 / 4) / (total + Z95**2)
    return max(middle - half, 0), min(middle + half, 1)


def chosen(choice: Choice) -> str | None:
    """The condition that was chosen; None for a tie or a missed vote."""
    picked = choice.position is not None and choice.position >= 0
    return choice.shown[choice.position or 0] if picked else None


class SignTest(NamedTuple):
    names: tuple[str, str]
    votes: tuple[int, int]
    p_votes: float
    observers: tuple[int, int]  # who chose each more often than the other
    p_observers: float


def sign_tests(choices: Sequence[Choice], names: Sequence[str]) -> list[SignTest]:
    """Exact two-sided sign tests for every two candidates, corrected by Holm's method.
    One observer's votes are not independent, so the test is made on observers too."""
    found = []
    for pair in combinations(names, 2):
        together = [choice for choice in choices if set(pair) <= set(choice.shown)]
        if together:
            lead = Counter[str]()
            for choice in together:
                lead[choice.observer] += (chosen(choice) == pair[0]) - (chosen(choice) == pair[1])
            first, second = (sum(chosen(c) == name for c in together) for name in pair)
            sides = sum(n > 0 for n in lead.values()), sum(n < 0 for n in lead.values())
            found.append((pair, (first, second), sides))
    by_votes = holm([_sign_test_p(*votes) for _, votes, _ in found])
    by_observers = holm([_sign_test_p(*sides) for _, _, sides in found])
    return [
        SignTest(pair, votes, by_votes[n], sides, by_observers[n])
        for n, (pair, votes, sides) in enumerate(found)
    ]


def _sign_test_p(first: int, second: int) -> float:
    return float(stats.binomtest(first, first + second).pvalue) if first + second else 1.0


def holm(values: Sequence[float]) -> list[float]:
    """The p-values adjusted by Holm's step-down method, in their original order."""
    adjusted, floor = [0.0] * len(values), 0.0
    for rank, n in enumerate(np.argsort(values)):
        adjusted[n] = floor = min(max(floor, (len(values) - rank) * values[n]), 1.0)
    return adjusted


class PositionBias(NamedTuple):
    votes: list[int]  # for each position
    chi_square: float  # NaN, like p, if every condition always had the same position
    p: float


def position_bias(choices: Sequence[Choice]) -> PositionBias:
    """Were some positions chosen more than shuffling explains?

    This is Pearson's test, but a room's votes on one showing are a single draw of positions, as
    in Cochran's Q. Otherwise fifteen people who agree on a picture would look like a bias.
    """
    count = len(choices[0].shown)
    showings: defaultdict[object, list[int]] = defaultdict(lambda: [0] * count)
    for number, choice in enumerate(choices):
        if chosen(choice) is not None:
            showings[choice.showing or number][choice.position or 0] += 1
    table = np.array(list(showings.values())).reshape(-1, count)
    off = table - table.mean(axis=1, keepdims=True)
    votes = [int(n) for n in table.sum(axis=0)]
    if not _shuffled(choices) or not off.any():
        return PositionBias(votes, math.nan, math.nan)
    statistic = float((count - 1) * (off.sum(axis=0) ** 2).sum() / (off**2).sum())
    return PositionBias(votes, statistic, float(stats.chi2.sf(statistic, count - 1)))


def _shuffled(choices: Sequence[Choice]) -> bool:
    """Whether some conditions were seen together in more than one order."""
    orders = {choice.shown for choice in choices}
    return len(orders) > len({frozenset(order) for order in orders})


def correlations(measure: Sequence[float], score: Sequence[float]) -> tuple[float, float]:
    """PLCC, with no fitted mapping, and SROCC. NaN unless there are three points that vary."""
    if len(measure) < 3 or min(np.ptp(measure), np.ptp(score)) < 1e-9:
        return math.nan, math.nan
    ranks = stats.rankdata(measure), stats.rankdata(np.round(score, 9))
    return float(np.corrcoef(measure, score)[0, 1]), float(np.corrcoef(*ranks)[0, 1])
