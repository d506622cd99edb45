"""The lines of the plots, for the window and for the exported figure alike."""

import math

import numpy as np

from quadcodec.arrays import Array
from quadcodec.metrics.catalogue import METRICS
from quadview.model.runs.run import Run, State
from quadview.model.runs.series import DECODED, Series
from quadview.model.storage.plot_export import Line, Panel
from quadview.model.tools.sweep import curves_of
from quadview.model.workspace import Workspace


def shown_series(workspace: Workspace, run: Run) -> Series:
    """A run's figures for the view that is plotted."""
    return run.series[min(workspace.view.plotted_view, len(run.series) - 1)]


def known(values: Array) -> tuple[Array, Array]:
    """The frames that have a value, and those values."""
    frames = np.flatnonzero(~np.isnan(values))
    return frames, values[frames]


def metric_lines(workspace: Workspace) -> list[tuple[str, Line]]:
    """A colour for each run and a line style for each filter; each with its picture's name.
    Among several runs, a filter has a line only while a pane shows it."""
    lines, styles, view = [], {DECODED: 0}, workspace.view
    on_show = {(workspace.run_for(view.panes[p]), view.panes[p].name) for p in view.shown_panes}
    for run in workspace.runs:
        for name, values in shown_series(workspace, run).curves(workspace.view.metric).items():
            if name != DECODED and len(workspace.runs) > 1 and (run, name) not in on_show:
                continue
            text = run.title if name == DECODED else f"{run.title} + {name}"
            lines.append(
                (name, Line(text, *known(values), run.slot, styles.setdefault(name, len(styles))))
            )
    return lines


def run_points(workspace: Workspace) -> dict[Run, tuple[float, float]]:
    """The rate and mean PSNR of each finished run that has both."""
    points = {}
    for run in workspace.runs:
        kbps = run.kbps()
        psnr = run.mean_psnr()
        if run.state is State.DONE and run.recipe.codec.compresses and kbps and math.isfinite(psnr):
            points[run] = (kbps, psnr)
    return points


def sweep_lines(workspace: Workspace) -> list[Line]:
    sweeper = workspace.sweeper
    return [
        Line(
            curve,
            [m.kbps for m in found],
            [m.psnr_y for m in found],
            sweeper.slots[curve],
            marked=True,
        )
        for (_, curve), found in curves_of(sweeper.points).items()
    ]


def plot_panels(workspace: Workspace) -> list[Panel]:
    metric, name = METRICS[workspace.view.metric], workspace.sources[0].name
    bits = [
        Line(run.title, *known(shown_series(workspace, run).bits / 1000), run.slot)
        for run in workspace.runs
    ]
    points = [
        Line(f"{run.title}: {kbps:.1f} kbit/s, {psnr:.2f} dB", [kbps], [psnr], run.slot, 0, True)
        for run, (kbps, psnr) in run_points(workspace).items()
    ]
    return [
        Panel(name, "frame", metric.axis, [line for _, line in metric_lines(workspace)]),
        Panel("", "frame", "kbit per frame", bits),
        Panel("", "kbit/s", "mean luma PSNR (dB)", sweep_lines(workspace) + points, from_zero=True),
    ]
