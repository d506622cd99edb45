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
from quadview.reproduce.claims import Finding, Verdict, amount
from quadview.reproduce.experiment import Cell
from quadview.reproduce.footage import Footage
from quadview.reproduce.running import Outcome

_PANEL_INCHES, _TITLE_LETTERS = (4.6, 3.0), 42


class Report(NamedTuple):
    source: str
    footage: Footage
    outcomes: Sequence[Outcome]

    @property
    def findings(self) -> list[Finding]:
        return [finding for outcome in self.outcomes for finding in outcome.findings]

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(finding.verdict for finding in self.findings)
        return {verdict.value: counted[verdict] for verdict in Verdict}

    @property
    def unused(self) -> list[str]:
        """Clips that could be read, and that no experiment took."""
        taken = {name for outcome in self.outcomes for name in (*outcome.used, *outcome.skipped)}
        return [sample.name for sample in self.footage.clips if sample.name not in taken]

    def as_json(self) -> dict[str, Any]:
        return {
            "format": "quadview-reproduction",
            "version": 1,
            "source": self.source,
            "made_by": _made_by(),
            "verdicts": self.counts,
            "claims": [
                _claim_json(outcome.experiment.name, finding)
                for outcome in self.outcomes
                for finding in outcome.findings
            ],
            "experiments": [_experiment_json(outcome) for outcome in self.outcomes],
            "skipped": self.footage.skipped,
            "unused": self.unused,
        }

    def as_html(self) -> str:
        return render(
            "reproduce.html", report=self, made_by=_made_by(), cell=_cell_text, plot_url=_plot_url
        )


def _made_by() -> str:
    machine = f"{platform.system()} {platform.machine()} with {os.cpu_count()} cores"
    return f"Quadview {metadata.version('quadview')} on {machine}"


def _claim_json(experiment: str, finding: Finding) -> dict[str, Any]:
    claim = finding.claim
    return {
        "name": claim.name,
        "experiment": experiment,
        "claim": claim.statement,
        "measure": claim.measure,
        "unit": claim.unit,
        "rule": finding.rule,
        "measured": finding.measured,
        "verdict": finding.verdict.value,
        "cases": [
            {"name": case.name, "value": case.value, "judged": case in finding.judged}
            for case in finding.cases
        ],
    }


def _experiment_json(outcome: Outcome) -> dict[str, Any]:
    experiment = outcome.experiment
    return {
        "name": experiment.name,
        "paper": experiment.paper,
        "method": experiment.method,
        "clips": outcome.used,
        "notes": outcome.notes,
        "tables": [
            {
                "title": table.title,
                "columns": ["Case", *(heading for heading, _ in table.columns)],
                "rows": rows,
            }
            for table, rows in outcome.tables.items()
        ],
    }


def _cell_text(cell: Cell, digits: int) -> str:
    if isinstance(cell, str):
        return cell
    return "–" if math.isnan(cell) else amount(f"{cell:z,.{digits}f}", "").replace("inf", "∞")


def _plot_url(panel: Panel) -> str:
    """As an image, each plot keeps its ids and styles to itself."""
    panel = panel._replace(title=textwrap.fill(panel.title, _TITLE_LETTERS, max_lines=3))
    return image_url(plot_file([panel], "svg", _PANEL_INCHES), "svg")
