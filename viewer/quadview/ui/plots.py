"""The plots under the pictures."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QComboBox, QSplitter, QStackedWidget, QWidget

from quadcodec.arrays import Array
from quadview.model.run import Run, State
from quadview.model.series import DECODED, Series
from quadview.model.workspace import Workspace
from quadview.ui import theme
from quadview.ui.chart import LINE_STYLES, Chart, TimeChart
from quadview.ui.widgets import described

_REDRAW_MS = 125  # less often than the video
_TALLEST_BAR = 3.0  # times the usual one; an I picture would otherwise flatten the rest


def shown_series(workspace: Workspace, run: Run) -> Series:
    """A run's figures for the view that pane A shows."""
    return run.series[min(workspace.view.panes[1].view, len(run.series) - 1)]


def _known(values: Array) -> tuple[Array, Array]:
    """The frames that have a value. An infinite one leaves a gap in the line."""
    frames = np.flatnonzero(~np.isnan(values))
    return frames, np.where(np.isinf(values[frames]), np.nan, values[frames])


class PsnrChart(TimeChart):
    def __init__(self, workspace: Workspace) -> None:
        help = "Luma PSNR of each frame: a colour for each run, a line style for each filter."
        super().__init__(workspace, "PSNR", "luma PSNR (dB)", help)

    def refresh(self) -> None:
        super().refresh()
        drawn: list[Hashable] = []
        styles, perfect = {DECODED: 0}, False
        for run in self.workspace.runs:
            for name, values in shown_series(self.workspace, run).psnr.items():
                style = styles.setdefault(name, len(styles))
                colour = theme.category_colour(run.slot)
                drawn.append((run.slot, name))
                self.draw_curve(drawn[-1], *_known(values), colour, style)
                perfect |= bool(np.isinf(values).any())
        self.keep_curves(drawn)
        text = self.palette().color(QPalette.ColorRole.Text)
        keys = [(text, LINE_STYLES[n % len(LINE_STYLES)][1], name) for name, n in styles.items()]
        self.set_legend([(text, "gap:", "identical, ∞ dB")] * perfect + keys)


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
        kilobits, types = series.bits[: series.reached] / 1000, series.types[: series.reached]
        kinds = [kind for kind in dict.fromkeys(types.tolist()) if kind]
        for kind in set(self.bars).difference(kinds):
            self.plot.removeItem(self.bars.pop(kind))
        keys = []
        for kind in kinds:
            colour, frames = self._colour(kind, kinds, run), np.flatnonzero(types == kind)
            if kind not in self.bars:
                self.bars[kind] = pg.BarGraphItem(x=[], height=[], width=1)
                self.plot.addItem(self.bars[kind])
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
        """I pictures stand out; the next type has the run's colour, and further ones dim it."""
        if kind == "I" or run is None:
            return QColor(theme.VERMILION)
        rank = [other for other in kinds if other != "I"].index(kind)
        return theme.category_colour(run.slot).darker(115 + 45 * rank)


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
                self.draw_curve(drawn[-1], *_known(values), colour, style)
                shade = colour if len(runs) == 1 else self.palette().color(QPalette.ColorRole.Text)
                keys[name] = (shade, LINE_STYLES[style][1], name)
        self.keep_curves(drawn)
        self.set_legend(keys.values())


class RateDistortionChart(Chart):
    def __init__(self, workspace: Workspace) -> None:
        help = "Each finished run, by its rate and the mean of its frames' PSNRs. Click to show it."
        super().__init__("", "kbit/s", "mean PSNR (dB)", help)
        self._workspace = workspace
        self.points: Any = pg.ScatterPlotItem(
            hoverable=True, tip=lambda x, y, data: data.recipe.label
        )
        self.points.setZValue(5)
        self.points.sigClicked.connect(
            lambda _, points, *rest: workspace.set_current(points[0].data())
        )
        self.plot.addItem(self.points)

    def refresh(self) -> None:
        spots = []
        for run in self._workspace.runs:
            series = shown_series(self._workspace, run)
            if run.state is State.DONE and series.kbps() and math.isfinite(series.mean_psnr()):
                ring = self.palette().color(QPalette.ColorRole.Text)
                spot = {"pos": (series.kbps(), series.mean_psnr()), "data": run, "size": 11}
                pen = pg.mkPen(ring if run is self._workspace.current else None)
                spots.append(spot | {"brush": theme.category_colour(run.slot), "pen": pen})
        self.points.setData(spots)
        if spots:
            rates, scores = np.transpose([spot["pos"] for spot in spots])
            self.plot.setRange(
                xRange=(0, 1.25 * rates.max()), yRange=(scores.min() - 1, scores.max() + 1)
            )


class Plots(QSplitter):
    RATE_DISTORTION = "Rate-distortion"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._workspace = workspace
        self.psnr, self.bits = PsnrChart(workspace), BitsChart(workspace)
        self.rate_distortion, self.figures = RateDistortionChart(workspace), FiguresChart(workspace)
        self.chooser = described(QComboBox(), "Third plot", "What the third plot shows")
        self.chooser.setFixedHeight(self.fontMetrics().height() + 5)
        self.chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.chooser.addItem(self.RATE_DISTORTION)
        self.chooser.activated.connect(lambda: self.refresh())
        self._third = QStackedWidget()
        for chart in (self.psnr, self.bits):
            chart.title.setFixedHeight(self.chooser.height())
            self.addWidget(chart)
        for extra in (self.rate_distortion, self.figures):
            extra.title.hide()
            self._third.addWidget(extra)
        self.addWidget(self._third)
        self.setSizes([400, 400, 280])
        self._stale = True
        for event in (workspace.progressed, workspace.runs_changed, workspace.view_changed):
            event.connect(self._mark_stale)
        workspace.playback.changed.connect(self._on_playback)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._redraw)
        self._timer.start(_REDRAW_MS)
        self.refresh()

    def refresh(self) -> None:
        self._stale = False
        runs, chosen = self._workspace.runs, self.chooser.currentText()
        titles = [title for run in runs for title in run.series[0].charts]
        waiting = [chosen] * any(
            run.is_active for run in runs
        )  # a restarted run will bring it back
        titles = list(dict.fromkeys([self.RATE_DISTORTION, *titles, *waiting]))
        if titles != [self.chooser.itemText(n) for n in range(self.chooser.count())]:
            self.chooser.clear()
            self.chooser.addItems(titles)
            self.chooser.setCurrentText(chosen)
        self.figures.chosen = self.chooser.currentText()
        third = self.figures if self.chooser.currentIndex() else self.rate_distortion
        self._host_chooser(third)
        for chart in (self.psnr, self.bits, third):
            chart.refresh()
        self._follow_playhead()

    def _host_chooser(self, chart: Chart) -> None:
        parent: QWidget | None = self.chooser.parentWidget()
        if parent is not chart:
            chart.heading.insertWidget(0, self.chooser)
            self._third.setCurrentWidget(chart)

    def _mark_stale(self) -> None:
        self._stale = True

    def _on_playback(self) -> None:
        if not self._workspace.playback.playing:
            self._follow_playhead()

    def _follow_playhead(self) -> None:
        for chart in (self.psnr, self.bits, self.figures):
            chart.follow_playhead()

    def _redraw(self) -> None:
        if self._stale and self.isVisible():
            self.refresh()
        self._follow_playhead()
