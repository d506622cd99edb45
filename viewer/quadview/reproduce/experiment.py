"""What an experiment is: claims, tables, and a function that measures one clip."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from quadcodec.video.clip import Clip
from quadview.model.storage.plot_export import Panel
from quadview.reproduce.claims import Case, Claim
from quadview.reproduce.clips import ClipRequirements, SourceSequence

Cell = str | float


def number_list(numbers: Sequence[float]) -> str:
    return ", ".join(f"{number:g}" for number in numbers[:-1]) + f" and {numbers[-1]:g}"


class Table(NamedTuple):
    title: str
    columns: tuple[tuple[str, int], ...]  # after the case's name: a heading and its decimal places


@dataclass
class ClipResults:
    """An experiment's results on one clip. A ``variant`` names one of several cases from it."""

    sequence: SourceSequence
    rows: list[tuple[Table, list[Cell]]] = field(default_factory=list)
    cases: list[tuple[Claim, Case]] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def label(self, variant: str = "") -> str:
        return f"{self.sequence.name}, {variant}" if variant else self.sequence.name

    def row(self, table: Table, *cells: Cell, variant: str = "") -> None:
        self.rows.append((table, [self.label(variant), *cells]))

    def record(self, claim: Claim, value: float, variant: str = "") -> None:
        if math.isfinite(value):
            self.cases.append(
                (claim, Case(self.label(variant), float(value), self.sequence.in_paper))
            )
        else:
            self.notes.append(f"{self.label(variant)}: gives no figure for {claim.name}")


class Experiment(NamedTuple):
    name: str
    title: str
    paper: str
    method: str
    claims: Sequence[Claim]
    requirements: ClipRequirements
    specs: Sequence[str]  # SPECs that together use all the kernels that it needs
    measure: Callable[[Sequence[Clip], ClipResults], None]  # given a clip's views, in memory
