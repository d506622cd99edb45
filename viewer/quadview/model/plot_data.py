"""The lines of the plots, for the window and for exported files alike."""

import math

import numpy as np

from quadcodec.arrays import Array
from quadcodec.metrics.catalogue import METRICS
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadview.model.display.view_model import ViewModel
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.runs.series import DECODED, Series
from quadview.model.storage.plot_export import Line, Panel
from quadview.model.tools.sweep import curves_of
from quadview.model.tools.sweeper import Sweeper

FILTER_GAIN, RATE_DISTORTION = "Filters' gain", "Rate-distortion"
_FIRST_FILTER_COLOUR = 2  # the first two are those of the first runs


def _signed(value: float) -> str:
    """With more decimals for a metric such as SSIM, whose changes are small."""
    return f"{value:+.{4 if 0 < abs(value) < 0.01 else 2}f}".replace("-", "−").replace("inf", "∞")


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

    def metric_lines(self) -> list[Line]:
        """The plotted metric of each run's decoded pictures."""
        curves = {run: self.series(run).curves(self.view.state.metric) for run in self.runs}
        return [
            Line(run.title, *known(curves[run][DECODED]), run.slot)
            for run in self.runs
            if DECODED in curves[run]
        ]

    def gain_lines(self) -> list[Line]:
        """How far each of the current run's filters changes the plotted metric, named with its
        mean. A filter keeps its colour, whatever the run."""
        run, lines = self.runs.current, []
        curves = self.series(run).curves(self.view.state.metric) if run else {}
        for number, (name, kind) in enumerate(POST_FILTERS.items()):
            if name in curves:
                before, after = curves[DECODED], curves[name]
                changed = after != before  # two infinite PSNRs have no difference to take
                gains = np.subtract(after, before, out=np.zeros(len(after)), where=changed)
                frames, gains = known(gains)
                mean = _signed(float(gains.mean())) if len(gains) else ""
                text = f"{kind.title.removesuffix(' filter')} {mean}".strip()
                lines.append(Line(text, frames, gains, _FIRST_FILTER_COLOUR + number))
        return lines

    @property
    def gain_axis(self) -> str:
        metric = METRICS[self.view.state.metric]
        unit = " (dB)" if metric.axis.endswith("(dB)") else ""
        return f"{'gain' if metric.higher_is_better else 'change'} in {metric.title}{unit}"

    def charts(self) -> list[str]:
        """All that the third plot can show."""
        statistics = (title for run in self.runs for title in run.series[0].charts)
        return list(dict.fromkeys([FILTER_GAIN, RATE_DISTORTION, *statistics]))

    @property
    def chart(self) -> str:
        """What it does show. Unless the user chose, that is the filters' gain while a pane has a
        filtered picture of the only run, and otherwise the runs' rates and qualities."""
        state = self.view.state
        if state.chart in self.charts():
            return state.chart
        filtered = any(state.panes[pane].kind == "filter" for pane in state.shown_panes)
        alone = len(self.runs) == 1 and not self.sweeper.slots
        return FILTER_GAIN if filtered and alone else RATE_DISTORTION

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
        """The metric, the bits, the rate-distortion plot and any filters' gain, for export."""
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
        panels = [
            Panel(name, "frame", metric.axis, self.metric_lines()),
            Panel("", "frame", "kbit per frame", bits),
            Panel(self.sweeper.note, "kbit/s", "mean luma PSNR (dB)", curves, from_zero=True),
        ]
        if self.runs.current and (gains := self.gain_lines()):
            title = f"Post-filters after {self.runs.current.title}"
            panels.append(Panel(title, "frame", self.gain_axis, gains))
        return panels
