"""The lines of the plots, for the window and for exported files alike."""

import math

import numpy as np

from quadcodec.arrays import Array
from quadcodec.metrics.catalogue import METRICS
from quadview.model.display.view_model import ViewModel
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.runs.series import DECODED, Series
from quadview.model.storage.plot_export import Line, Panel
from quadview.model.tools.sweep import curves_of
from quadview.model.tools.sweeper import Sweeper


def known(values: Array) -> tuple[Array, Array]:
    """The frames whose value is not NaN, and those values."""
    frames = np.flatnonzero(~np.isnan(values))
    return frames, values[frames]


class PlotData:
    def __init__(self, runs: RunList, view: ViewModel, sweeper: Sweeper) -> None:
        self.runs, self.view, self.sweeper = runs, view, sweeper

    def series(self, run: Run) -> Series:
        """A run's results for the camera view that is plotted."""
        return run.series[self.view.plotted_view(run)]

    def worst_frame(self) -> int | None:
        """Of the current run, by the plotted metric. None until that has been measured."""
        run, metric = self.runs.current, self.view.state.metric
        values = self.series(run).curves(metric).get(DECODED) if run else None
        if values is None or np.isnan(values).all():
            return None
        return int(np.nanargmin(values if METRICS[metric].higher_is_better else -values))

    def metric_lines(self) -> list[tuple[str, Line]]:
        """Each line with its picture's name: a colour for each run, a line style for each filter.
        Among several runs, a filter has a line only while a pane shows it."""
        lines, styles, state = [], {DECODED: 0}, self.view.state
        shown = {
            (self.view.run_for(state.panes[p]), state.panes[p].name) for p in state.shown_panes
        }
        for run in self.runs:
            for name, values in self.series(run).curves(state.metric).items():
                if name == DECODED or len(self.runs) == 1 or (run, name) in shown:
                    text = run.title if name == DECODED else f"{run.title} + {name}"
                    style = styles.setdefault(name, len(styles))
                    lines.append((name, Line(text, *known(values), run.slot, style)))
        return lines

    def run_points(self) -> dict[Run, tuple[float, float]]:
        """The kbit/s and mean luma PSNR of each finished run that has both."""
        done = (r for r in self.runs if r.state is State.DONE and r.recipe.codec.compresses)
        return {
            r: (r.kbps(), r.mean_psnr()) for r in done if r.kbps() and math.isfinite(r.mean_psnr())
        }

    def sweep_lines(self) -> list[Line]:
        slots = self.sweeper.slots
        return [
            Line(curve, [p.kbps for p in points], [p.psnr_y for p in points], slots[curve], 0, True)
            for (_, curve), points in curves_of(self.sweeper.points).items()
        ]

    def panels(self) -> list[Panel]:
        """The metric, the bits and the rate-distortion plot, for export."""
        metric, name = METRICS[self.view.state.metric], self.runs.clip.sources[0].name
        bits = [
            Line(run.title, *known(self.series(run).bits / 1000), run.slot) for run in self.runs
        ]
        curves = self.sweep_lines() + [
            Line(
                f"{run.title}: {kbps:.1f} kbit/s, {psnr:.2f} dB", [kbps], [psnr], run.slot, 0, True
            )
            for run, (kbps, psnr) in self.run_points().items()
        ]
        return [
            Panel(name, "frame", metric.axis, [line for _, line in self.metric_lines()]),
            Panel("", "frame", "kbit per frame", bits),
            Panel(self.sweeper.note, "kbit/s", "mean luma PSNR (dB)", curves, from_zero=True),
        ]
