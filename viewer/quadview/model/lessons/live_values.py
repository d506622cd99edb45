"""The live values in a lesson's text, such as ``{psnr 1}``: a name, a run, and an argument."""

import math
import re
from collections.abc import Callable

import numpy as np

from quadview.model.display.pane_content import decibels_text
from quadview.model.runs.run import Run, State
from quadview.model.workspace import Workspace

_PLACEHOLDER = re.compile(r"\{(\w+) ([0-9]{1,3})(?: ([^{}]+))?\}")
WAITING = "…"
_DAMAGE_DB = 0.05


def _damaged(run: Run, clean: Run) -> str:
    with np.errstate(invalid="ignore"):
        loss = clean.series[0].psnr["decoded"] - run.series[0].psnr["decoded"]
    return str(np.count_nonzero(abs(loss) > _DAMAGE_DB))


def fill_in(text: str, workspace: Workspace) -> str:
    """Braces that name no value stay as they are."""

    def run_at(slot: str) -> Run:
        run = next((run for run in workspace.runs if str(run.slot) == slot), None)
        if run is None or run.state is not State.DONE:
            raise LookupError(slot)
        return run

    values: dict[str, Callable[[str, str], str]] = {
        "kbps": lambda n, _: f"{run_at(n).kbps():,.0f} kbit/s",
        "psnr": lambda n, _: decibels_text(run_at(n).mean_psnr()),
        "gain": lambda n, name: decibels_text(
            run_at(n).mean_psnr(name) - run_at(n).mean_psnr(), True
        ),
        "extra": lambda n, other: (
            f"{run_at(n).kbps() / (run_at(other).kbps() or math.nan) - 1:+.1%}".replace("-", "−")
        ),
        "damaged": lambda n, clean: _damaged(run_at(n), run_at(clean)),
        "pane": lambda n, _: workspace.panes.content(int(n)).caption,
    }

    def value(match: re.Match[str]) -> str:
        if match[1] not in values:
            return match[0]
        try:
            return values[match[1]](match[2], match[3] or "") or WAITING
        except LookupError:
            return WAITING

    return _PLACEHOLDER.sub(value, " ".join(text.split()))
