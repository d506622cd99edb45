"""The plots under the pictures."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QComboBox, QSplitter, QStackedWidget, QWidget

from quadcodec.arrays import Array
from quadcodec.metrics.catalogue import METRICS
from quadview.model.display.plot_lines import (
    known,
    metric_lines,
    run_points,
    shown_series,
    sweep_lines,
)
from quadview.model.runs.run import Run
from quadview.model.runs.series import DECODED, Series
from quadview.model.workspace import Workspace
from quadview.ui.plots.chart import LINE_STYLES, Chart, TimeChart
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import described, tooltip

_REDRAW_MS = 80  # less often than the video
_TALLEST_BAR = 3.0  # times the usual one; an I picture would otherwise flatten the rest


def _with_gaps(values: Sequence[float] | Array) -> Array:
    """An infinite value leaves a gap in the line."""
    return np.where(np.isinf(values), np.nan, values)


def _chooser(name: str, help: str) -> QComboBox:
    box = described(QComboBox(), name, help)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.setMinimumWidth(70)
    return box


class MetricChart(TimeChart):
    def __init__(self, workspace: Workspace) -> None:
        help = "Each frame's quality: a colour for each run, a line style for each filter."
        super().__init__(workspace, "Quality", "", help)
        self.chooser = _chooser("Metric", "Metrics other than PSNR are measured when a run is done")
        for name, metric in METRICS.items():
            self.chooser.addItem(metric.title, name)
        self.chooser.activated.connect(
            lambda: workspace.change_view(metric=self.chooser.currentData())
        )
        self.title.hide()
        self.heading.insertWidget(0, self.chooser)

    def refresh(self) -> None:
        super().refresh()
        workspace, metric = self.workspace, self.workspace.view.metric
        self.chooser.setCurrentIndex(self.chooser.findData(metric))
        self.set_axis("left", METRICS[metric].axis)
        text, lines = self.palette().color(QPalette.ColorRole.Text), metric_lines(workspace)
        for name, line in lines:
            colour = theme.category_colour(line.colour)
            self.draw_curve(
                (line.colour, name), np.asarray(line.x), _with_gaps(line.y), colour, line.style
            )
        self.keep_curves((line.colour, name) for name, line in lines)
        keys = {
            name: (text, LINE_STYLES[line.style % len(LINE_STYLES)][1], name)
            for name, line in lines
        }
        if len(workspace.runs) > 1:  # the runs' names then say more than "decoded"
            keys.pop(DECODED, None)
            runs = {r.title: (theme.category_colour(r.slot), "──", r.title) for r in workspace.runs}
            keys = runs | keys
        results = (shown_series(workspace, run).metrics.get(metric) for run in workspace.runs)
        notes = {result for result in results if isinstance(result, str)}
        if any(np.isinf(line.y).any() for _, line in lines):
            notes.add("gaps are identical frames, ∞ dB")
        self.set_legend([*((text, "", note) for note in notes), *keys.values()])


class BitsChart(TimeChart):
    def __init__(self, workspace: Workspace) -> None:
        help = "The current run's bits for each picture, and their mean over the last second."
        super().__init__(workspace, "Bits", "kbit per frame", help)
        self.set_axis("right", "kbit/s")
        self.bars: dict[str, Any] = {}

    def refresh(self) -> None:
        super().refresh()
        run = self.workspace.current
        series = shown_series(self.workspace, run) if run else Series(0, 1)
        kilobits, types = (
            series.bits[: series.frames_done] / 1000,
            series.types[: series.frames_done],
        )
        kinds = [kind for kind in dict.fromkeys(types.tolist()) if kind not in ("", "lost")]
        for kind in set(self.bars).difference(kinds):
            self.plot.removeItem(self.bars.pop(kind))
        keys = []
        for kind in kinds:
            colour, frames = self._colour(kind, kinds, run), np.flatnonzero(types == kind)
            if kind not in self.bars:
                self.bars[kind] = pg.BarGraphItem(x=[], height=[], width=1)
                self.add_item(self.bars[kind])
            self.bars[kind].setOpts(x=frames, height=kilobits[frames], pen=colour, brush=colour)
            keys.append((colour, "■", kind))
        text, running = self.palette().color(QPalette.ColorRole.Text), series.running_bits() / 1000
        self.draw_curve("running", np.arange(len(running)), running, text)
        self.curves["running"].setZValue(5)
        self.plot.getAxis("right").setScale(series.fps)
        if kinds:
            tallest = float(np.nanmax(kilobits))
            top = min(tallest, _TALLEST_BAR * float(np.nanpercentile(kilobits, 90))) or 1
            self.plot.setYRange(0, 1.05 * top, padding=0)
            keys.append((text, "──", "1 s mean"))
            keys += [(text, "↑", f"up to {tallest:.0f} kbit")] * (tallest > 1.05 * top)
        if run and run.recipe.codec.bits_note:
            keys.append((text, "", run.recipe.codec.bits_note))
        self.set_legend(keys)

    @staticmethod
    def _colour(kind: str, kinds: list[str], run: Run | None) -> QColor:
        """I pictures stand out. The next type has the run's colour; further ones fade to grey."""
        if kind == "I" or run is None:
            return QColor(theme.VERMILION)
        others = sorted((other for other in kinds if other != "I"), key=lambda k: (k != "P", k))
        colour, share = (
            theme.category_colour(run.slot),
            others.index(kind) / max(len(others) - 1, 1),
        )
        return QColor.fromHsvF(
            colour.hueF(), colour.saturationF() * (1 - 0.85 * share), 0.8 - 0.25 * share
        )


class FiguresChart(TimeChart):
    """One of the charts that a codec's anatomies ask for, over all runs that have it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "", "", "Figures that the codec reports for each picture.")
        self.chosen = ""

    def refresh(self) -> None:
        super().refresh()
        self.set_axis("left", self.chosen.rpartition("(")[2].rstrip(")"))
        runs = [
            r for r in self.workspace.runs if self.chosen in shown_series(self.workspace, r).charts
        ]
        drawn: list[Hashable] = []
        keys = {}
        for run in runs:
            curves = shown_series(self.workspace, run).charts[self.chosen]
            for number, (name, values) in enumerate(curves.items()):
                # One run: a colour a curve. Several: the runs' colours, and a line style a curve.
                colour = theme.category_colour(run.slot if len(runs) > 1 else number)
                style = number % len(LINE_STYLES) if len(runs) > 1 else 0
                drawn.append((run.slot, name))
                self.draw_curve(drawn[-1], *known(values), colour, style)
                shade = colour if len(runs) == 1 else self.palette().color(QPalette.ColorRole.Text)
                keys[name] = (shade, LINE_STYLES[style][1], name)
        self.keep_curves(drawn)
        self.set_legend(keys.values())


class RateDistortionChart(Chart):
    def __init__(self, workspace: Workspace) -> None:
        help = (
            "Runs and swept points, by rate and the mean of their frames' PSNRs. "
            "Click one, or press Ctrl+P, to show it."
        )
        super().__init__("", "kbit/s", "mean PSNR (dB)", help)
        self._workspace = workspace
        self.points: Any = pg.ScatterPlotItem(
            hoverable=True, tip=lambda x, y, data: tooltip(f"{data}: {x:.1f} kbit/s, {y:.2f} dB")
        )
        self.points.setZValue(5)
        self.points.sigClicked.connect(
            lambda _, points, *rest: workspace.show_spec(points[0].data())
        )
        self.plot.addItem(self.points)

    def refresh(self) -> None:
        workspace, ring = self._workspace, self.palette().color(QPalette.ColorRole.Text)
        lines, slots = sweep_lines(workspace), workspace.sweeper.slots
        for line in lines:
            colour = theme.category_colour(line.colour)
            self.draw_curve(line.label, np.asarray(line.x), _with_gaps(line.y), colour)
        self.keep_curves(line.label for line in lines)
        self.set_legend((theme.category_colour(line.colour), "──", line.label) for line in lines)
        spots = [
            self._spot(
                (p.measured.kbps, p.measured.psnr_y), p.measured.spec, slots[p.curve], 6, None
            )
            for p in workspace.sweeper.points
            if math.isfinite(p.measured.psnr_y)
        ]
        spots += [
            self._spot(place, run.title, run.slot, 11, ring if run is workspace.current else None)
            for run, place in run_points(workspace).items()
        ]
        self.points.setData(spots)
        if spots:
            rates, scores = np.transpose([spot["pos"] for spot in spots])
            self.plot.setRange(
                xRange=(0, 1.15 * rates.max()), yRange=(scores.min() - 1, scores.max() + 1)
            )

    @staticmethod
    def _spot(
        place: tuple[float, float], name: str, slot: int, size: int, ring: QColor | None
    ) -> dict[str, Any]:
        brush = theme.category_colour(slot)
        return {"pos": place, "data": name, "size": size, "brush": brush, "pen": pg.mkPen(ring)}


class Plots(QSplitter):
    RATE_DISTORTION = "Rate-distortion"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._workspace = workspace
        self.psnr, self.bits = MetricChart(workspace), BitsChart(workspace)
        self.rate_distortion, self.figures = RateDistortionChart(workspace), FiguresChart(workspace)
        self.chooser = _chooser("Third plot", "What the third plot shows")
        self.chooser.addItem(self.RATE_DISTORTION)
        self.chooser.activated.connect(self._choose)
        self._third = QStackedWidget()
        for chart in (self.psnr, self.bits):
            chart.title.setMinimumHeight(self.chooser.sizeHint().height())
            self.addWidget(chart)
        for extra in (self.rate_distortion, self.figures):
            extra.title.hide()
            self._third.addWidget(extra)
        self.addWidget(self._third)
        self._stale = True
        self._due: list[Chart] = []
        for event in (workspace.progressed, workspace.runs_changed, workspace.view_changed):
            event.connect(self._mark_stale)
        workspace.sweeper.changed.connect(self._mark_stale)
        workspace.playback.changed.connect(self._on_playback)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._redraw)
        self._timer.start(_REDRAW_MS)
        self.refresh()

    def refresh(self) -> None:
        for chart in self._take_stock():
            chart.refresh()
        self._follow_playhead()

    def _take_stock(self) -> list[Chart]:
        """Bring the third plot's chooser up to date, and return the charts on show."""
        self._stale = False
        runs, chosen = self._workspace.runs, self._workspace.view.chart
        titles = [title for run in runs for title in run.series[0].charts]
        titles = list(dict.fromkeys([self.RATE_DISTORTION, *titles]))
        if titles != [self.chooser.itemText(n) for n in range(self.chooser.count())]:
            self.chooser.clear()
            self.chooser.addItems(titles)
        self.chooser.setCurrentIndex(max(self.chooser.findText(chosen), 0))
        self.figures.chosen = chosen
        third = self.figures if self.chooser.currentIndex() else self.rate_distortion
        self._host_chooser(third)
        return [self.psnr, self.bits, third]

    def _choose(self, number: int) -> None:
        self._workspace.change_view(chart=self.chooser.itemText(number) if number else "")
        self.refresh()

    def _host_chooser(self, chart: Chart) -> None:
        parent: QWidget | None = self.chooser.parentWidget()
        if parent is not chart:
            chart.heading.insertWidget(0, self.chooser)
            self._third.setCurrentWidget(chart)
            self.setSizes([400, 400, 560 if chart is self.figures else 350])  # a legend needs room

    def _mark_stale(self) -> None:
        self._stale = True

    def _on_playback(self) -> None:
        if not self._workspace.playback.playing:
            self._follow_playhead()

    def _follow_playhead(self) -> None:
        for chart in (self.psnr, self.bits, self.figures):
            chart.follow_playhead()

    def _redraw(self) -> None:
        """One chart at a time, as all three would hold up a picture."""
        if self._stale and self.isVisible() and not self._due:
            self._due = self._take_stock()
        if self._due:
            self._due.pop(0).refresh()
        self._follow_playhead()
