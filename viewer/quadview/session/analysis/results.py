"""The settings of an analysis and its results, which the terminal, window and report all show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from quadview.session.votes.export import export_scores
from quadview.session.votes.vote_set import VoteSet

MODELS = {
    "mos": "Mean opinion score",
    "dmos": "Differential mean opinion score",
    "p910": "P.910 bias and consistency model",
    "p913": "Mean opinion score without observers' bias",
    "dscqs": "DSCQS difference score",
    "ccr": "Comparison mean opinion score (CCR)",
    "bradley-terry": "Bradley-Terry",
    "mssm": "MSSM vote counts",
}


@dataclass(frozen=True)
class Settings:
    model: str | None = None  # None for the one that suits the votes
    screen: bool = False
    like_sureal: bool = False  # screen as sureal does
    student: bool = False
    crush: bool = False
    average_repeats: bool = False
    drop_bad: bool = False
    reference: str | None = None  # the hidden reference's condition
    scale: str | None = None  # the lowest and highest vote in other tools' files, as in "1-5"
    by_correlation: bool = False  # screen by BT.1788, in place of BT.500


class Score(NamedTuple):
    source: str
    condition: str
    score: float  # NaN without votes
    ci95: float  # the interval's half-width; NaN with too few votes
    n: int
    low: float
    high: float
    series: str  # its curve in the plots
    case: str  # its row of a plot: the source, and the group if there is one

    @classmethod
    def around(cls, source: str, condition: str, score: float, ci95: float, n: int) -> "Score":
        middle, half = float(score), float(ci95)
        return cls(
            source, condition, middle, half, int(n), middle - half, middle + half, condition, source
        )


class Table(NamedTuple):
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int = 1  # this many columns at the left hold text, and the rest numbers


@dataclass
class Analysis:
    votes: VoteSet
    model: str
    axis: str  # what a score is, with its unit
    scores: list[Score] = field(default_factory=list)
    overall: list[Score] = field(default_factory=list)  # of each condition, over all sources
    rejected: list[str] = field(default_factory=list)
    method: list[str] = field(default_factory=list)  # sentences on how it was worked out
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)  # further keys of the JSON

    def as_json(self) -> dict[str, Any]:
        def plain(scores: list[Score]) -> list[dict[str, Any]]:
            keys = ("source", "condition", "score", "ci95", "n", "low", "high")
            return [{key: getattr(score, key) for key in keys} for score in scores]

        return {
            "model": self.model,
            "observers": len(self.votes.observers),
            "votes": len(self.votes.all) - self.votes.missing,
            "missing": self.votes.missing,
            "scores": plain(self.scores),
            "overall": plain(self.overall),
            "rejected": self.rejected,
            **self.details,
        }

    def write_scores(self, path: Path) -> None:
        export_scores(path, self.as_json()["scores"], self.votes)


def number_text(value: float | None, digits: int = 2) -> str:
    """A number for a table, with a true minus sign; a dash if it is missing."""
    if value is None or math.isnan(value):
        return "–"
    return f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else number_text(value, 3)
