"""What a paper claims, and the rule that turns our measurements into a verdict.

A rule's description is made from its limits, so the report cannot state one rule and apply another.
Doing better than the paper always counts as held.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from statistics import fmean
from typing import NamedTuple

_SHARE_TO_HOLD = 0.8  # of a claimed effect: our clips and our code are not the paper's


class Verdict(StrEnum):
    HELD = "held"
    PARTLY = "partly held"
    NOT_HELD = "not held"
    NOT_TESTED = "not tested"


def with_unit(number: str, unit: str) -> str:
    return number.replace("-", "−") + (unit if unit in ("", "%", "×") else f" {unit}")


@dataclass(frozen=True)
class OverallRule:
    """Judges the mean of the cases, or the best case. ``held`` and ``partly`` are the limits for
    those verdicts, and their order says whether more or less is better."""

    held: float
    partly: float
    best: bool = False

    @property
    def _sign(self) -> int:
        return 1 if self.held > self.partly else -1

    def statistic(self, values: Sequence[float]) -> tuple[str, float]:
        if self.best:
            return "best", max(values, key=lambda value: self._sign * value)
        return "mean", fmean(values)

    def judge(self, values: Sequence[float]) -> Verdict:
        statistic = self._sign * self.statistic(values)[1]
        if statistic >= self._sign * self.held:
            return Verdict.HELD
        return Verdict.PARTLY if statistic > self._sign * self.partly else Verdict.NOT_HELD

    def words(self, unit: str) -> str:
        held, partly = (with_unit(f"{limit:.3g}", unit) for limit in (self.held, self.partly))
        reaches, passes = ("≥", ">") if self._sign > 0 else ("≤", "<")
        subject = "the best case" if self.best else "the mean"
        return f"held if {subject} is {reaches} {held}; partly if {passes} {partly}"


def most_of(claimed: float, no_effect: float = 0.0, best: bool = False) -> OverallRule:
    """A rule that needs four fifths of the claimed effect to hold, and any of it to hold partly."""
    return OverallRule(
        round(no_effect + _SHARE_TO_HOLD * (claimed - no_effect), 6), no_effect, best
    )


@dataclass(frozen=True)
class EveryCaseRule:
    """Held if every case is on the right side of the limit, and partly held if half are."""

    sign: str  # ≥, ≤, > or <
    limit: float

    def passes(self, value: float) -> bool:
        if value == self.limit:
            return self.sign in "≥≤"
        return (value > self.limit) == (self.sign in "≥>")

    def judge(self, values: Sequence[float]) -> Verdict:
        passed = sum(map(self.passes, values))
        if passed == len(values):
            return Verdict.HELD
        return Verdict.PARTLY if 2 * passed >= len(values) else Verdict.NOT_HELD

    def words(self, unit: str) -> str:
        limit = with_unit(f"{self.limit:g}", unit)
        return f"held if every case is {self.sign} {limit}; partly if half are"


class Claim(NamedTuple):
    name: str
    statement: str  # with the paper's number
    measure: str  # what we measure; without a rule, why the claim cannot be tested
    rule: OverallRule | EveryCaseRule | None = None
    unit: str = ""
    digits: int = 1

    def text(self, value: float) -> str:
        return with_unit(f"{value:z.{self.digits}f}", self.unit)


class Case(NamedTuple):
    """One measured value: one clip under one of an experiment's conditions."""

    name: str
    value: float
    in_paper: bool = False  # measured on one of the paper's own clips


class ClaimResult(NamedTuple):
    claim: Claim
    cases: Sequence[Case]

    @property
    def judged(self) -> list[Case]:
        """The cases that decide: those on the paper's own clips if there are any, or else all."""
        return [case for case in self.cases if case.in_paper] or list(self.cases)

    @property
    def verdict(self) -> Verdict:
        if self.claim.rule is None or not self.cases:
            return Verdict.NOT_TESTED
        return self.claim.rule.judge([case.value for case in self.judged])

    @property
    def rule(self) -> str:
        return self.claim.rule.words(self.claim.unit) if self.claim.rule else ""

    @property
    def measured(self) -> str:
        """The measurement that decided the verdict, in words."""
        if self.claim.rule is None:
            return self.claim.measure
        if not self.cases:
            return "no clip gave this figure"
        return self._summary(self.judged)

    @property
    def on_other_clips(self) -> str:
        """The measurement on the clips that did not decide, in words."""
        others = [case for case in self.cases if case not in self.judged]
        return self._summary(others) if others else ""

    def _summary(self, cases: Sequence[Case]) -> str:
        claim, values = self.claim, [case.value for case in cases]
        if len(cases) == 1:
            return f"{claim.text(values[0])} ({cases[0].name})"
        low, high = claim.text(min(values)), claim.text(max(values))
        spread = low if low == high else f"{low} to {high}"
        if isinstance(claim.rule, OverallRule):
            kind, statistic = claim.rule.statistic(values)
            return f"{kind} {claim.text(statistic)} ({len(cases)} cases, {spread})"
        assert claim.rule is not None
        return f"{spread} ({sum(map(claim.rule.passes, values))} of {len(cases)} cases pass)"
