"""The rate-distortion plot: a point for each run, and a curve for each sweep."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QColor

from quadview.model.plot_data import PlotData
from quadview.ui.plots.plot import Plot
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import tooltip


class RateDistortionPlot(Plot):
    def __init__(self, data: PlotData) -> None:
        help = (
            "Runs and swept points, by rate and the mean of their frames' PSNRs. "
            "Click one, or press Ctrl+P, to show it."
        )
        super().__init__("", "kbit/s", "mean PSNR (dB)", help)
        self._data = data
        self.points: Any = pg.ScatterPlotItem(
            hoverable=True, tip=lambda x, y, data: tooltip(f"{data}: {x:.1f} kbit/s, {y:.2f} dB")
        )
        self.points.setZValue(5)
        self.points.sigClicked.connect(
            lambda _, points, *rest: self._data.view.show_spec(points[0].data())
        )
        self.item.addItem(self.points)

    def refresh(self) -> None:
        ring = self.text_colour
        lines, slots = self._data.sweep_lines(), self._data.sweeper.slots
        for line in lines:
            colour = theme.category_colour(line.colour)
            self.draw_curve(line.label, line.x, line.y, colour)
        self.keep_curves(line.label for line in lines)
        keys = [(theme.category_colour(line.colour), "──", line.label) for line in lines]
        note = self._data.sweeper.note
        self.set_legend([(ring, "", note), *keys] if note else keys)
        markers = [
            self._marker(
                (p.measured.kbps, p.measured.psnr_y), p.measured.spec, slots[p.curve], 6, None
            )
            for p in self._data.sweeper.points
            if math.isfinite(p.measured.psnr_y)
        ]
        markers += [
            self._marker(
                place, run.title, run.slot, 11, ring if run is self._data.runs.current else None
            )
            for run, place in self._data.run_points().items()
        ]
        self.points.setData(markers)
        if markers:
            rates, scores = np.transpose([marker["pos"] for marker in markers])
            self.item.setRange(
                xRange=(0, 1.15 * rates.max()), yRange=(scores.min() - 1, scores.max() + 1)
            )

    @staticmethod
    def _marker(
        place: tuple[float, float], name: str, slot: int, size: int, ring: QColor | None
    ) -> dict[str, Any]:
        brush = theme.category_colour(slot)
        return {"pos": place, "data": name, "size": size, "brush": brush, "pen": pg.mkPen(ring)}
