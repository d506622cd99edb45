"""The Codec menu's command that sets two motion searches side by side."""

from typing import TYPE_CHECKING

from quadview.model.display.view_state import PaneChoice
from quadview.model.runs.recipes import Coding
from quadview.model.runs.series import DECODED
from quadview.ui.commands.command import Command

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

_USUAL_PAIR = ("motion:search=full,subpel=full", "motion:search=diamond,subpel=fast")
_CHART = "Points a block (points)"


def compare_searches(window: "MainWindow") -> None:
    """Predictions above, residuals below. The newest searches are used, and others started."""
    workspace, usual = window.workspace, [Coding(spec) for spec in _USUAL_PAIR]
    if not workspace.sources:
        window.notify("Open a clip first")
        return
    runs = [run for run in workspace.runs if run.recipe.codec is usual[0].codec][-2:]
    for recipe in usual:
        if len(runs) < 2 and all(run.recipe.label != recipe.label for run in runs):
            runs.append(workspace.add_run(recipe))
    predictions = [PaneChoice("decoded", DECODED, run.slot) for run in runs]
    residuals = [PaneChoice("plane", "residual", run.slot) for run in runs]
    workspace.set_current(runs[-1])
    panes = (*predictions, *residuals)
    workspace.change_view(layout="four", panes=panes, chart=_CHART, selected=None)


def install(window: "MainWindow") -> None:
    text = "Two motion searches side by side"
    window.menus.add(Command("Codec", text, lambda: compare_searches(window)))
