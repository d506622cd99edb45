"""The plots under the pictures."""

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QSplitter, QStackedWidget, QWidget

from quadview.model.display.playback import Playback
from quadview.model.plot_data import FILTER_GAIN, RATE_DISTORTION, PlotData
from quadview.ui.plots.bits_plot import BitsPlot
from quadview.ui.plots.gain_plot import GainPlot
from quadview.ui.plots.metric_plot import MetricPlot
from quadview.ui.plots.plot import Plot, title_chooser
from quadview.ui.plots.rate_distortion_plot import RateDistortionPlot
from quadview.ui.plots.statistics_plot import StatisticsPlot

_REDRAW_MS = 80  # less often than the video


class PlotRow(QSplitter):
    def __init__(self, data: PlotData, playback: Playback) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._data, self._playback = data, playback
        self.quality, self.bits = MetricPlot(data, playback), BitsPlot(data, playback)
        self.rate_distortion, self.statistics = (
            RateDistortionPlot(data),
            StatisticsPlot(data, playback),
        )
        self.gain = GainPlot(data, playback)
        self.chooser = title_chooser("Third plot", "What the third plot shows")
        self.chooser.activated.connect(self._choose)
        self._third = QStackedWidget()
        for plot in (self.quality, self.bits):
            plot.title.setMinimumHeight(self.chooser.sizeHint().height())
            self.addWidget(plot)
        for extra in (self.gain, self.rate_distortion, self.statistics):
            extra.title.hide()
            self._third.addWidget(extra)
        self.addWidget(self._third)
        self._stale = True
        self._due: list[Plot] = []
        for event in (
            data.runs.progressed,
            data.runs.changed,
            data.view.changed,
            data.sweeper.changed,
        ):
            event.connect(self._mark_stale)
        playback.changed.connect(self._on_playback)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._redraw)
        self._timer.start(_REDRAW_MS)
        self.refresh()

    def refresh(self) -> None:
        for plot in self._update_chooser():
            plot.refresh()
        self._follow_playhead()

    def _update_chooser(self) -> list[Plot]:
        """Bring the third plot's chooser up to date, and return the plots on show."""
        self._stale = False
        titles, chosen = self._data.charts(), self._data.chart
        if titles != [self.chooser.itemText(n) for n in range(self.chooser.count())]:
            self.chooser.clear()
            self.chooser.addItems(titles)
        self.chooser.setCurrentText(chosen)
        own: dict[str, Plot] = {FILTER_GAIN: self.gain, RATE_DISTORTION: self.rate_distortion}
        third = own.get(chosen, self.statistics)
        self._host_chooser(third)
        return [self.quality, self.bits, third]

    def _choose(self, number: int) -> None:
        self._data.view.change(chart=self.chooser.itemText(number))
        self.refresh()

    def _host_chooser(self, plot: Plot) -> None:
        parent: QWidget | None = self.chooser.parentWidget()
        if parent is not plot:
            plot.heading.insertWidget(0, self.chooser)
            self._third.setCurrentWidget(plot)
            self.setSizes([400, 400, 560 if plot is self.statistics else 400])  # for its legend

    def _mark_stale(self) -> None:
        self._stale = True

    def _on_playback(self) -> None:
        if not self._playback.playing:
            self._follow_playhead()

    def _follow_playhead(self) -> None:
        for plot in (self.quality, self.bits, self.gain, self.statistics):
            plot.follow_playhead()

    def _redraw(self) -> None:
        """One plot at a time, as all three would hold up a picture."""
        if self._stale and self.isVisible() and not self._due:
            self._due = self._update_chooser()
        if self._due:
            self._due.pop(0).refresh()
        self._follow_playhead()
