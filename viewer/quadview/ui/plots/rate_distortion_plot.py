"""The rate-distortion plot: a point for each run, and a curve for each sweep or group."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QColor

from quadcodec.metrics.catalogue import METRICS
from quadview.model.plot_data import PlotData, point_text
from quadview.model.storage.plot_export import Line
from quadview.ui.plots.plot import LINE_STYLES, Plot
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import tooltip


class RateDistortionPlot(Plot):
    def __init__(self, data: PlotData) -> None:
        help = (
            "Runs and swept points, by rate and the mean of the plotted metric. "
            "Click one, or press Ctrl+P, to show it."
        )
        super().__init__("", "kbit/s", "mean PSNR (dB)", help)
        self._data = data
        self.points: Any = pg.ScatterPlotItem(hoverable=True, tip=self._tip)
        self.points.setZValue(5)
        self.points.sigClicked.connect(
            lambda _, points, *rest: self._data.view.show_spec(points[0].data())
        )
        self.item.addItem(self.points)

    def _tip(self, x: float, y: float, data: str) -> str:
        return tooltip(point_text(data, x, y, METRICS[self._data.rated_metric]))

    def refresh(self) -> None:
        ring, slots = self.text_colour, self._data.sweeper.slots
        metric = METRICS[self._data.rated_metric]
        self.set_axis("left", f"mean {metric.axis.removeprefix('luma ')}")
        lines = self._data.sweep_lines() + self._data.group_lines()
        keys, savings = [], self._savings(lines)
        for line in lines:
            colour = theme.category_colour(line.colour)
            self.draw_curve(line.label, line.x, line.y, colour, line.style)
            sign = LINE_STYLES[line.style % len(LINE_STYLES)][1]
            keys.append((colour, sign, line.label + savings.get(line.label, "")))
        self.keep_curves(line.label for line in lines)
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
            margin = 1 if metric.axis.endswith("(dB)") else (0.1 * np.ptp(scores) or 0.01)
            self.item.setRange(
                xRange=(0, 1.15 * rates.max()),
                yRange=(scores.min() - margin, scores.max() + margin),
            )

    def _savings(self, lines: list[Line]) -> dict[str, str]:
        """Each curve's BD-rate against the first, once no point is still to come."""
        if len(lines) < 2 or self._data.is_measuring:
            return {}
        rows = (row for row in self._data.differences(lines[0].label) if row.bd_rate is not None)
        return {row.curve: f", BD-rate {row.bd_rate:+.1f} %" for row in rows}

    @staticmethod
    def _marker(
        place: tuple[float, float], name: str, slot: int, size: int, ring: QColor | None
    ) -> dict[str, Any]:
        brush = theme.category_colour(slot)
        return {"pos": place, "data": name, "size": size, "brush": brush, "pen": pg.mkPen(ring)}
