"""Two plots that set MBMA beside fixed blocks: the work of the search, and its prediction error."""

import numpy as np
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QHBoxLayout, QWidget

from quadview.model.display.playback import Playback
from quadview.model.runs.run_list import RunList
from quadview.model.tools.mbma_comparison import METHODS, MbmaComparison
from quadview.ui.plots.plot import TimePlot
from quadview.ui.widgets import theme


class MbmaPlots(QWidget):
    def __init__(self, comparison: MbmaComparison, runs: RunList, playback: Playback) -> None:
        super().__init__()
        self.comparison = comparison
        self.work = TimePlot(
            playback, "Differences", "thousands", "Pixel subtractions in the motion search."
        )
        self.error = TimePlot(
            playback, "Prediction", "MSE", "Of each original, predicted from the one before."
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for plot in (self.work, self.error):
            layout.addWidget(plot)
            playback.changed.connect(plot.follow_playhead)
        self.comparison.changed.connect(self._draw)
        runs.changed.connect(self._measure)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._measure()

    def hideEvent(self, event: QHideEvent | None) -> None:
        self.comparison.stop()

    def _measure(self) -> None:
        if self.isVisible():
            self.comparison.measure()
            self._draw()

    def _draw(self) -> None:
        found = self.comparison
        for plot, curves in ((self.work, found.differences / 1000), (self.error, found.errors)):
            keys = []
            for number, (title, values) in enumerate(zip(METHODS.values(), curves, strict=True)):
                colour, done = theme.category_colour(number), np.flatnonzero(~np.isnan(values))
                plot.draw_curve(title, done, values[done], colour)
                mean = f" {values[done].mean():,.1f}" if len(done) else ""
                keys.append((colour, "──", found.failure or title.split()[0] + mean))
            plot.set_legend(keys)
            plot.refresh()
