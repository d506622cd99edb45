"""The bits that a codec's model predicts against those really spent, by root and by frame."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QColor, QShowEvent
from PyQt6.QtWidgets import QHBoxLayout, QWidget

from quadcodec.arrays import Array
from quadview.model.display.tree_figure import LIT_COLOUR, RESIDUAL_COLOUR
from quadview.model.tools.workbench.bench import Bench
from quadview.model.tools.workbench.model_fit import by_frame, fit_of
from quadview.model.tools.workbench.survey import Survey
from quadview.ui.plots.plot import Plot
from quadview.ui.widgets import theme

_REACH = 12  # how near a click must be to a point
_MOST_POINTS = 20_000  # beyond this, an even sample of them is drawn


class ModelPlot(Plot):
    """Both axes are log10(1 + bits), since many roots have no bits at all."""

    def __init__(self, bench: Bench, title: str, by_root: bool) -> None:
        help = (
            "The luma residual's bits, without any edits. On the dashed line the model is right, "
            "and above it the model predicts too many. Click a point to go there."
        )
        super().__init__(title, "", "predicted (bits)", help)
        self.set_axis("bottom", "spent (bits)")
        self._bench, self._by_root = bench, by_root
        self._costs: Array | None = None
        self._places = np.zeros((0, 2))
        colour = theme.translucent(RESIDUAL_COLOUR, 110 if by_root else 200)
        self.points: Any = pg.ScatterPlotItem(size=4 if by_root else 6, pen=None, brush=colour)
        self.mark: Any = pg.ScatterPlotItem(size=11, pen=pg.mkPen(LIT_COLOUR, width=2), brush=None)
        self.add_item(self.points)
        self.item.addItem(self.mark)
        self.item.scene().sigMouseClicked.connect(self._go_to_nearest)

    def show_costs(self, costs: Array, status: str) -> None:
        fit, ink = fit_of(costs), self.text_colour
        self._costs = costs
        self._places = np.log10(1 + np.stack([costs["spent"], costs["predicted"]], axis=1))
        self.points.setData(pos=self._places[:: 1 + len(costs) // _MOST_POINTS])
        facts = {"predicts {:.2f}× the bits": fit.ratio, "correlation {:.2f}": fit.correlation}
        texts = [form.format(value) for form, value in facts.items() if not math.isnan(value)]
        self.set_legend([(ink, "", status or ", ".join(texts))])
        low, high = (self._places.min(), self._places.max()) if len(costs) else (0, 3)
        low, high = low - 0.15, high + 0.15
        self.draw_curve("equal", (low, high), (low, high), QColor(theme.muted(self)), style=1)
        self.item.setRange(xRange=(low, high), yRange=(low, high), padding=0)
        steps = (1,) if high - low > 2.5 else (1, 3) if high - low > 1 else (1, 2, 3, 5, 7)
        values = [0, *(step * 10**power for power in range(1, 9) for step in steps)]
        ticks = [(math.log10(1 + v), f"{v // 1000}k" if v >= 1000 else f"{v}") for v in values]
        for side in ("left", "bottom"):
            self.item.getAxis(side).setTicks([ticks])
        self.follow_bench()

    def follow_bench(self) -> None:
        costs, view = self._costs, self._bench.view
        here = np.zeros(len(self._places), bool)
        if costs is not None and view is not None:
            here = costs["frame"] == view.root.frame
            if self._by_root:
                here &= (costs["x"] == view.root.nodes[0].x) & (costs["y"] == view.root.nodes[0].y)
        self.mark.setData(pos=self._places[here])

    def _go_to_nearest(self, click: Any) -> None:
        if self._costs is None or not len(self._costs):
            return
        at, box = self.item.vb.mapSceneToView(click.scenePos()), self.item.vb
        distances = np.hypot(*((self._places - (at.x(), at.y())) / box.viewPixelSize()).T)
        if distances.min() <= _REACH:
            frame, x, y, *_ = self._costs[distances.argmin()].tolist()
            self._bench.go_to(frame, *((x, y) if self._by_root else self._bench.pixel or (x, y)))


class ModelPlots(QWidget):
    def __init__(self, bench: Bench, survey: Survey) -> None:
        super().__init__()
        self._survey = survey
        self.roots, self.frames = ModelPlot(bench, "Roots", True), ModelPlot(bench, "Frames", False)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for plot in (self.roots, self.frames):
            layout.addWidget(plot, 1)
        survey.changed.connect(self._draw)
        bench.changed.connect(self._follow_bench)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._follow_bench()

    def _follow_bench(self) -> None:
        if self.isVisible():
            self._survey.measure()
            self.roots.follow_bench()
            self.frames.follow_bench()

    def _draw(self) -> None:
        self.roots.show_costs(self._survey.costs, self._survey.status)
        self.frames.show_costs(by_frame(self._survey.costs), "")
