"""The numbers that a lesson can take from its runs, such as ``psnr 1`` or ``extra 1 0``.

Each is a name from ``MEASURES``, a run, and for some a second run or a filter. That is all the
language there is: nothing in a lesson is ever evaluated as code.
"""

import math
import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from quadcodec.core.options import unknown_name
from quadcodec.errors import InputError
from quadview.model.display.pane_content import decibels_text
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.runs.series import DECODED

_DAMAGE_DB = 0.05
_WORDS = re.compile(r"(\w+) ([0-9]{1,3})(?: (\S+))?")


class Measure(NamedTuple):
    title: str
    compute: Callable[[Run, Any], float]
    text: Callable[[float], str]
    argument: Literal["", "run", "filter"] = ""


def _damaged(run: Run, clean: Run) -> float:
    with np.errstate(invalid="ignore"):
        loss = clean.series[0].psnr[DECODED] - run.series[0].psnr[DECODED]
    return float(np.count_nonzero(abs(loss) > _DAMAGE_DB))


def _signed_decibels(value: float) -> str:
    return decibels_text(value, signed=True)


MEASURES = {
    "kbps": Measure("Rate", lambda run, _: run.kbps(), "{:,.0f} kbit/s".format),
    "psnr": Measure("PSNR", lambda run, _: run.mean_psnr(), decibels_text),
    "gain": Measure(
        "Filter's gain",
        lambda run, name: run.mean_psnr(name) - run.mean_psnr(),
        _signed_decibels,
        "filter",
    ),
    "extra": Measure(
        "Change in bits",
        lambda run, other: 100 * (run.kbps() / (other.kbps() or math.nan) - 1),
        lambda value: f"{value:+.1f}%".replace("-", "−"),
        "run",
    ),
    "better": Measure(
        "Change in PSNR",
        lambda run, other: run.mean_psnr() - other.mean_psnr(),
        _signed_decibels,
        "run",
    ),
    "damaged": Measure("Damaged frames", _damaged, "{:.0f}".format, "run"),
}


class Value(NamedTuple):
    """A measure of particular runs."""

    measure: Measure
    runs: tuple[int, ...]
    filter: str = ""

    def read(self, runs: RunList) -> float:
        """NaN until its runs have finished, and if they do not have it."""
        found = [run for run in map(runs.in_slot, self.runs) if run and run.state is State.DONE]
        if len(found) < len(self.runs):
            return math.nan
        try:
            return self.measure.compute(found[0], self.filter or found[-1])
        except LookupError:  # a run with no original has no PSNR
            return math.nan


def parse_value(words: str) -> Value:
    match = _WORDS.fullmatch(" ".join(words.split()))
    if match is None:
        raise InputError(f'{words!r} is not a value; write a name and a run, as in "psnr 0"')
    name, run, argument = match[1].lower(), int(match[2]), match[3] or ""
    if name not in MEASURES:
        raise InputError(unknown_name("value", name, MEASURES))
    measure = MEASURES[name]
    if measure.argument == "run" and re.fullmatch("[0-9]{1,3}", argument):
        return Value(measure, (run, int(argument)))
    if measure.argument == "run" or bool(argument) != bool(measure.argument):
        second = {"": "", "run": " 1", "filter": " mpeg4"}[measure.argument]
        raise InputError(f'{words!r} is not a value; write it as in "{name} 0{second}"')
    return Value(measure, (run,), argument)
