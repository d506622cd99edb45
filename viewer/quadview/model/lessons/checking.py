"""Holds a step's question and task against the runs."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from quadview.model.lessons.lesson_file import Condition, Question
from quadview.model.lessons.live_values import value_text
from quadview.model.lessons.measures import parse_value
from quadview.model.runs.run_list import RunList


class Check(NamedTuple):
    met: bool | None  # None while the runs cannot say
    text: str  # such as "PSNR 32.10 dB (at least 33.00 dB)"


def check(condition: Condition, runs: RunList) -> Check:
    value = parse_value(condition.value)
    number = value.read(runs)
    known, met, wanted = not math.isnan(number), True, []
    for words, bound in (("at least", condition.at_least), ("under", condition.below)):
        if bound is None:
            continue
        if isinstance(bound, str):
            other = parse_value(bound)
            limit, text = other.read(runs), value_text(other, runs)
        else:
            limit, text = bound, value.measure.text(bound)
        known &= not math.isnan(limit)
        met &= number < limit if words == "under" else number >= limit
        wanted.append(f"{words} {text}")
    text = f"{value.measure.title} {value_text(value, runs)} ({' and '.join(wanted)})"
    return Check(met if known else None, text)


def all_met(conditions: Iterable[Condition], runs: RunList) -> bool | None:
    results = [check(condition, runs).met for condition in conditions]
    return None if None in results else all(results)


def right_choice(question: Question, runs: RunList) -> int | None:
    """The first choice whose conditions hold, or None while the runs cannot say."""
    results = [all_met(choice.when, runs) for choice in question.choices]
    return None if None in results else results.index(True)
