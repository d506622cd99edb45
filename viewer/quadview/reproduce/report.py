"""The results as one JSON object, and as an HTML page that needs no other file."""

import math
import os
import platform
import textwrap
from collections import Counter
from collections.abc import Sequence
from importlib import metadata
from typing import Any, NamedTuple

from quadview.model.storage.html_export import image_url, render
from quadview.model.storage.plot_export import Panel, plot_file
from quadview.reproduce.claims import ClaimResult, Verdict, with_unit
from quadview.reproduce.clips import ClipCatalogue
from quadview.reproduce.experiment import Cell
from quadview.reproduce.running import ExperimentResult

_PANEL_INCHES, _TITLE_LETTERS = (4.6, 3.0), 42


class Report(NamedTuple):
    source: str
    catalogue: ClipCatalogue
    experiment_results: Sequence[ExperimentResult]

    @property
    def claim_results(self) -> list[ClaimResult]:
        return [
            claim_result
            for result in self.experiment_results
            for claim_result in result.claim_results
        ]

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(claim_result.verdict for claim_result in self.claim_results)
        return {verdict.value: counted[verdict] for verdict in Verdict}

    @property
    def unused(self) -> list[str]:
        """Clips that could be read, and that no experiment took."""
        taken = {
            name for result in self.experiment_results for name in (*result.used, *result.skipped)
        }
        return [sequence.name for sequence in self.catalogue.clips if sequence.name not in taken]

    def as_json(self) -> dict[str, Any]:
        return {
            "format": "quadview-reproduction",
            "version": 1,
            "source": self.source,
            "made_by": _made_by(),
            "verdicts": self.counts,
            "claims": [
                _claim_json(result.experiment.name, claim_result)
                for result in self.experiment_results
                for claim_result in result.claim_results
            ],
            "experiments": [_experiment_json(result) for result in self.experiment_results],
            "skipped": self.catalogue.skipped,
            "unused": self.unused,
        }

    def as_html(self) -> str:
        return render(
            "reproduce.html", report=self, made_by=_made_by(), cell=_cell_text, plot_url=_plot_url
        )


def _made_by() -> str:
    machine = f"{platform.system()} {platform.machine()} with {os.cpu_count()} cores"
    return f"Quadview {metadata.version('quadview')} on {machine}"


def _claim_json(experiment: str, claim_result: ClaimResult) -> dict[str, Any]:
    claim = claim_result.claim
    return {
        "name": claim.name,
        "experiment": experiment,
        "claim": claim.statement,
        "measure": claim.measure,
        "unit": claim.unit,
        "rule": claim_result.rule,
        "measured": claim_result.measured,
        "verdict": claim_result.verdict.value,
        "cases": [
            {"name": case.name, "value": case.value, "judged": case in claim_result.judged}
            for case in claim_result.cases
        ],
    }


def _experiment_json(result: ExperimentResult) -> dict[str, Any]:
    experiment = result.experiment
    return {
        "name": experiment.name,
        "paper": experiment.paper,
        "method": experiment.method,
        "clips": result.used,
        "notes": result.notes,
        "tables": [
            {
                "title": table.title,
                "columns": ["Case", *(heading for heading, _ in table.columns)],
                "rows": rows,
            }
            for table, rows in result.tables.items()
        ],
    }


def _cell_text(cell: Cell, digits: int) -> str:
    if isinstance(cell, str):
        return cell
    return "–" if math.isnan(cell) else with_unit(f"{cell:z,.{digits}f}", "").replace("inf", "∞")


def _plot_url(panel: Panel) -> str:
    """Embed a plot as an image, since the ids and styles of inline SVGs would clash."""
    panel = panel._replace(title=textwrap.fill(panel.title, _TITLE_LETTERS, max_lines=3))
    return image_url(plot_file([panel], "svg", _PANEL_INCHES), "svg")
