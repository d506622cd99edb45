"""MBMA in the window: a way to one of its splits, and two plots that set it beside fixed blocks."""

from typing import TYPE_CHECKING

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QHBoxLayout, QWidget

from quadview.model.tools.mbma_comparison import METHODS, BlockComparison
from quadview.model.tools.split_finder import SplitFinder
from quadview.model.workspace import Workspace
from quadview.ui.commands.command import Command
from quadview.ui.plots.chart import TimeChart
from quadview.ui.widgets import theme
from quadview.ui.widgets.mac_keys import native_words

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

_TITLE = "MBMA against fixed blocks"
_WIDTH_FOR_ALL_PLOTS = 1400


class BlockPlots(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.comparison = BlockComparison(workspace)
        self.work = TimeChart(
            workspace, "Differences", "thousands", "Pixel subtractions in the motion search."
        )
        self.error = TimeChart(
            workspace, "Prediction", "MSE", "Of each original, predicted from the one before."
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for chart in (self.work, self.error):
            layout.addWidget(chart)
            workspace.playback.changed.connect(chart.follow_playhead)
        self.comparison.changed.connect(self._draw)
        workspace.runs_changed.connect(self._measure)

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
        for chart, curves in ((self.work, found.differences / 1000), (self.error, found.errors)):
            keys = []
            for number, (title, values) in enumerate(zip(METHODS.values(), curves, strict=True)):
                colour, done = theme.category_colour(number), np.flatnonzero(~np.isnan(values))
                chart.draw_curve(title, done, values[done], colour)
                mean = f" {values[done].mean():,.1f}" if len(done) else ""
                keys.append((colour, "──", found.failure or title.split()[0] + mean))
            chart.set_legend(keys)
            chart.refresh()


def install(window: "MainWindow") -> None:
    plots = BlockPlots(window.workspace)
    dock = window.add_dock(_TITLE, plots, Qt.DockWidgetArea.BottomDockWidgetArea)
    dock.hide()

    def compare() -> None:
        if plots.comparison.run is None:
            window.notify("Choose the wavelet codec first: MBMA is its motion search")
            return
        plots.comparison.show_panes()
        dock.show()
        if window.width() < _WIDTH_FOR_ALL_PLOTS:
            window.docks["Plots"].hide()
            window.notify(native_words("Ctrl+3 brings back the other plots."))
        window.resizeDocks([dock], [window.width() // 2], Qt.Orientation.Horizontal)

    finder = SplitFinder(window.workspace)
    finder.told.connect(window.notify)

    def ask_why() -> None:
        finder.start()
        window.docks["Inspector"].show()

    window.menus.add(Command("Codec", "Ask why MBMA split a block", ask_why, starts_group=True))
    window.menus.add(Command("Codec", f"Show {_TITLE}", compare))
    help = "Code the clip with MBMA, the wavelet codec's motion search, and inspect a split block"
    window.inspector.start.offer(
        3, "Ask why a block was split", help, lambda _: window.menus.attempt(ask_why)
    )
