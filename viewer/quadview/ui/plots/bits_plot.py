"""The plot of the current run's bits, frame by frame."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QColor

from quadview.model.display.playback import Playback
from quadview.model.plot_data import PlotData
from quadview.model.runs.run import Run
from quadview.model.runs.series import Series
from quadview.ui.plots.plot import TimePlot
from quadview.ui.widgets import theme

_TALLEST_BAR = 3.0  # times the usual one; an I picture would otherwise flatten the rest


class BitsPlot(TimePlot):
    def __init__(self, data: PlotData, playback: Playback) -> None:
        help = "The current run's bits for each picture, and their mean over the last second."
        super().__init__(playback, "Bits", "kbit per frame", help)
        self._data = data
        self.set_axis("right", "kbit/s")
        self.bars: dict[str, Any] = {}

    def refresh(self) -> None:
        super().refresh()
        run = self._data.runs.current
        series = self._data.series(run) if run else Series(0, 1)
        kilobits = series.bits[: series.frames_done] / 1000
        types = series.types[: len(kilobits)]
        kinds = [kind for kind in dict.fromkeys(types.tolist()) if kind not in ("", "lost")]
        for kind in set(self.bars).difference(kinds):
            self.item.removeItem(self.bars.pop(kind))
        keys = []
        for kind in kinds:
            colour, frames = self._colour(kind, kinds, run), np.flatnonzero(types == kind)
            if kind not in self.bars:
                self.bars[kind] = pg.BarGraphItem(x=[], height=[], width=1)
                self.add_item(self.bars[kind])
            self.bars[kind].setOpts(x=frames, height=kilobits[frames], pen=colour, brush=colour)
            keys.append((colour, "■", kind))
        text, running = self.text_colour, series.running_bits() / 1000
        self.draw_curve("running", np.arange(len(running)), running, text)
        self.curves["running"].setZValue(5)
        self.item.getAxis("right").setScale(series.fps)
        if kinds:
            tallest = float(np.nanmax(kilobits))
            top = min(tallest, _TALLEST_BAR * float(np.nanpercentile(kilobits, 90))) or 1
            self.item.setYRange(0, 1.05 * top, padding=0)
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
        colour = theme.category_colour(run.slot)
        share = others.index(kind) / max(len(others) - 1, 1)
        return QColor.fromHsvF(
            colour.hueF(), colour.saturationF() * (1 - 0.85 * share), 0.8 - 0.25 * share
        )
