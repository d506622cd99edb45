"""The lines of the plots, for the window and for exported files alike."""

import math
from collections import defaultdict
from statistics import fmean

import numpy as np

from quadcodec.arrays import Array
from quadcodec.metrics.catalogue import LUMA_PSNR, METRICS, Metric
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadview.model.display.view_model import ViewModel
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.runs.series import DECODED, Series
from quadview.model.storage.plot_export import Line, Panel
from quadview.model.tools.ladder import groups_of
from quadview.model.tools.sweep import Comparison, compare_points, curves_of
from quadview.model.tools.sweeper import Sweeper

FILTER_GAIN, RATE_DISTORTION = "Filters' gain", "Rate-distortion"
_FIRST_FILTER_COLOUR = 2  # the first two are those of the first runs


def _signed(value: float) -> str:
    """With more decimals for a metric such as SSIM, whose changes are small."""
    return f"{value:+.{4 if 0 < abs(value) < 0.01 else 2}f}".replace("-", "−").replace("inf", "∞")


def point_text(name: str, kbps: float, score: float, metric: Metric) -> str:
    quality = f"{score:.2f} dB" if metric.axis.endswith("(dB)") else f"{metric.title} {score:.4g}"
    return f"{name}: {kbps:.1f} kbit/s, {quality}"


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

    @property
    def rated_metric(self) -> str:
        """That of the rate-distortion plot. A sweep measures only luma PSNR."""
        return LUMA_PSNR if self.sweeper.slots else self.view.state.metric

    def run_points(self) -> dict[Run, tuple[float, float]]:
        """The kbit/s and the rated metric of each finished run that has both."""
        done = (r for r in self.runs if r.state is State.DONE and r.recipe.codec.compresses)
        scores = {r: fmean(each.score(self.rated_metric) for each in r.series) for r in done}
        return {r: (r.kbps(), s) for r, s in scores.items() if r.kbps() and math.isfinite(s)}

    def group_lines(self) -> list[Line]:
        """A curve for each group of files, in the colour of its first run."""
        points, members = self.run_points(), defaultdict(list)
        for run, group in groups_of(self.runs).items():
            if run in points:
                members[group].append(run)
        lines = []
        for style, (group, runs) in enumerate(members.items()):
            rates, scores = zip(*sorted(points[run] for run in runs), strict=True)
            name = f"{group} (files)" if group in self.sweeper.slots else group
            lines.append(Line(name, rates, scores, runs[0].slot, style, True))
        return lines if any(len(line.x) > 1 for line in lines) else []

    @property
    def is_measuring(self) -> bool:
        """Whether points of the rate-distortion plot are still to come."""
        metric = self.rated_metric
        lacking = metric != LUMA_PSNR and any(metric not in r.series[0].metrics for r in self.runs)
        return bool(lacking or self.runs.active or self.sweeper.remaining)

    def curve_names(self) -> list[str]:
        return [*self.sweeper.slots, *(line.label for line in self.group_lines())]

    def differences(self, anchor: str) -> list[Comparison]:
        """BD-rate, and the mean gain in the rated metric, of each curve against this one."""
        sign = 1 if METRICS[self.rated_metric].higher_is_better else -1
        curves = {
            ("", line.label): [(x, sign * y) for x, y in zip(line.x, line.y, strict=True)]
            for line in self.sweep_lines() + self.group_lines()
        }
        return compare_points(curves, anchor)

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
        rated = METRICS[self.rated_metric]
        curves = self.sweep_lines() + self.group_lines()
        grouped = groups_of(self.runs) if self.group_lines() else {}
        curves += [
            Line(point_text(run.title, kbps, score, rated), [kbps], [score], run.slot, 0, True)
            for run, (kbps, score) in self.run_points().items()
            if run not in grouped
        ]
        panels = [
            Panel(name, "frame", metric.axis, self.metric_lines()),
            Panel("", "frame", "kbit per frame", bits),
            Panel(self.sweeper.note, "kbit/s", f"mean {rated.axis}", curves, from_zero=True),
        ]
        if self.runs.current and (gains := self.gain_lines()):
            title = f"Post-filters after {self.runs.current.title}"
            panels.append(Panel(title, "frame", self.gain_axis, gains))
        return panels
