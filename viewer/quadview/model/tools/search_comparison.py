"""Two motion searches side by side."""

from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PaneChoice, decoded
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run_list import RunList

_USUAL_PAIR = ("motion:search=full,subpel=full", "motion:search=diamond,subpel=fast")
_CHART = "Points a block (points)"


def compare_searches(runs: RunList, view: ViewModel) -> None:
    """Show predictions above and residuals below, for the two newest searches or the usual two."""
    usual = [Coding(spec) for spec in _USUAL_PAIR]
    pair = [run for run in runs if run.recipe.codec is usual[0].codec][-2:]
    for recipe in usual:
        if len(pair) < 2 and all(run.recipe.label != recipe.label for run in pair):
            pair.append(runs.add(recipe))
    residuals = [PaneChoice("plane", "residual", run.slot) for run in pair]
    runs.set_current(pair[-1])
    panes = (*(decoded(run.slot) for run in pair), *residuals)
    view.change(layout="four", panes=panes, chart=_CHART, selected=None)
