"""What an experiment is: claims, tables, and a function that measures one clip."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from quadcodec.video.clip import Clip
from quadview.model.storage.plot_export import Panel
from quadview.reproduce.claims import Case, Claim
from quadview.reproduce.footage import Needs, Sample

Cell = str | float


def listed(numbers: Sequence[float]) -> str:
    return ", ".join(f"{number:g}" for number in numbers[:-1]) + f" and {numbers[-1]:g}"


class Table(NamedTuple):
    title: str
    columns: tuple[tuple[str, int], ...]  # after the case's name: a heading and its decimal places


@dataclass
class Sheet:
    """What one clip gave. ``variant`` tells apart several cases from the same clip."""

    sample: Sample
    rows: list[tuple[Table, list[Cell]]] = field(default_factory=list)
    cases: list[tuple[Claim, Case]] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def label(self, variant: str = "") -> str:
        return f"{self.sample.name}, {variant}" if variant else self.sample.name

    def row(self, table: Table, *cells: Cell, variant: str = "") -> None:
        self.rows.append((table, [self.label(variant), *cells]))

    def record(self, claim: Claim, value: float, variant: str = "") -> None:
        if math.isfinite(value):
            self.cases.append((claim, Case(self.label(variant), float(value), self.sample.own)))
        else:
            self.notes.append(f"{self.label(variant)}: gives no figure for {claim.name}")


class Experiment(NamedTuple):
    name: str
    title: str
    paper: str
    method: str
    claims: Sequence[Claim]
    needs: Needs
    specs: Sequence[str]  # codings that between them reach its kernels
    measure: Callable[[Sequence[Clip], Sheet], None]  # given a clip's views, in memory
