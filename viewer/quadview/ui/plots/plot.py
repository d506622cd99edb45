"""A plot in the window's style, with its title and legend in a line above it."""

import html
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QColor, QPalette, QResizeEvent
from PyQt6.QtWidgets import QComboBox, QGraphicsItem, QHBoxLayout, QVBoxLayout, QWidget

from quadcodec.arrays import Array
from quadview.model.display.playback import Playback
from quadview.ui.plots.plot_legend import PlotLegend
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import described, label

Values = Sequence[float] | Array
LINE_STYLES = (
    (Qt.PenStyle.SolidLine, "──"),
    (Qt.PenStyle.DashLine, "– –"),
    (Qt.PenStyle.DotLine, "···"),
    (Qt.PenStyle.DashDotLine, "–·–"),
)
_SIDES = ("left", "bottom", "right")
# Without this cache, moving the cursor redraws every curve and axis, and the video drops a frame.
_KEEP_PIXELS = QGraphicsItem.CacheMode.DeviceCoordinateCache
_MOST_WIDE_POINTS = 400
_MARGINS, _LEAST_SHRINK = 14, 0.7


def title_chooser(name: str, help: str) -> QComboBox:
    """A list that takes the place of a plot's title."""
    box = described(QComboBox(), name, help)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.setMinimumWidth(70)
    return box


class Plot(QWidget):
    def __init__(self, title: str, x_label: str, y_label: str, help: str) -> None:
        super().__init__()
        self.title = described(label(title, bold=True), title, help)
        self.legend = PlotLegend()
        self.widget: Any = described(pg.PlotWidget(enableMenu=False), title, help)
        self.widget.setMinimumSize(110, 90)
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.item: Any = self.widget.getPlotItem()
        self.item.hideButtons()
        self.item.setMouseEnabled(False, False)
        self.item.showGrid(y=True, alpha=0.15)
        self.item.layout.setContentsMargins(0, 6, 6, 0)
        for side in _SIDES:
            self.item.getAxis(side).setCacheMode(_KEEP_PIXELS)
        # The x axis's unit sits in the empty corner, which spares the plot a line of height.
        self._x_label: Any = pg.LabelItem(html.escape(x_label), justify="left")
        self._x_label.setParentItem(self.item)
        self._x_label.anchor((0, 1), (0, 1), (-2, 1))
        self.set_axis("bottom", "")
        self.set_axis("left", y_label)
        self.curves: dict[Hashable, Any] = {}
        self.heading = QHBoxLayout()
        self.heading.setSpacing(10)
        self.heading.addWidget(self.title)
        self.heading.addWidget(self.legend, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 0, 2)
        layout.setSpacing(1)
        layout.addLayout(self.heading)
        layout.addWidget(self.widget, 1)
        self._take_colours()

    @property
    def text_colour(self) -> QColor:
        return self.palette().color(QPalette.ColorRole.Text)

    def set_axis(self, side: str, text: str) -> None:
        axis = self.item.getAxis(side)
        if axis.labelText != html.escape(text) or not text:
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1, hideOverlappingLabels=True)
            self.item.setLabel(side, html.escape(text) or None)
            self._fit_axis_titles()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit_axis_titles()

    def _fit_axis_titles(self) -> None:
        """In a low plot, they take smaller type."""
        metrics = self.fontMetrics()
        room = self.widget.height() - metrics.height() - _MARGINS
        for axis in map(self.item.getAxis, ("left", "right")):
            font, needed = self.font(), metrics.horizontalAdvance(axis.labelText) or 1
            font.setPointSizeF(font.pointSizeF() * min(max(room / needed, _LEAST_SHRINK), 1))
            axis.label.setFont(font)
            axis.resizeEvent()

    def changeEvent(self, event: QEvent | None) -> None:
        if event is not None and event.type() in (
            QEvent.Type.PaletteChange,
            QEvent.Type.FontChange,
        ):
            self._take_colours()

    def _take_colours(self) -> None:
        self.widget.setBackground(self.palette().color(QPalette.ColorRole.Base))
        for side in _SIDES:
            self.item.getAxis(side).setTickFont(self.font())
            self.item.getAxis(side).setPen(theme.muted(self))
            self.item.getAxis(side).setTextPen(theme.muted(self))
        size = f"{self.font().pointSizeF():.1f}pt"
        self._x_label.setText(self._x_label.text, color=theme.muted(self), size=size)
        corner = self.fontMetrics().horizontalAdvance(f"{self._x_label.text} 00")
        self.item.layout.setColumnMinimumWidth(0, corner)
        self.item.layout.setAlignment(self.item.getAxis("left"), Qt.AlignmentFlag.AlignRight)
        self._fit_axis_titles()

    def set_legend(self, keys: Iterable[tuple[QColor, str, str]]) -> None:
        """Each key is a colour, a sign to draw in it, and a name."""
        self.legend.show_keys(list(keys))

    def refresh(self) -> None:
        """Draw the data as it is now."""

    def add_item(self, item: Any) -> None:
        item.setCacheMode(_KEEP_PIXELS)
        self.item.addItem(item)

    def draw_curve(
        self, key: Hashable, x: Values, y: Values, colour: QColor, style: int = 0
    ) -> None:
        """NaN and infinite values leave a gap in the line."""
        if key not in self.curves:
            self.curves[key] = pg.PlotCurveItem(antialias=True, connect="finite")
            self.add_item(self.curves[key])
        # Pens are in device pixels, and a wide one is slow over many points.
        width = self.devicePixelRatioF() if len(x) <= _MOST_WIDE_POINTS else 1
        pen = pg.mkPen(colour, width=width, style=LINE_STYLES[style % len(LINE_STYLES)][0])
        self.curves[key].setData(
            np.asarray(x),
            np.where(np.isinf(y), np.nan, y),
            pen=pen,
            antialias=len(x) < 2000,
            connect="finite",
        )

    def keep_curves(self, keys: Iterable[Hashable]) -> None:
        for key in set(self.curves).difference(keys):
            self.item.removeItem(self.curves.pop(key))


class TimePlot(Plot):
    """A plot over the frames, with the video's cursor. A click seeks."""

    def __init__(self, playback: Playback, title: str, y_label: str, help: str) -> None:
        super().__init__(title, "frame", y_label, f"{help} Click, or press G, to go to a frame.")
        self._playback = playback
        self.cursor_line: Any = pg.InfiniteLine(0, pen=pg.mkPen("#8fa3b8"))
        self.cursor_line.setZValue(10)
        self.item.addItem(self.cursor_line, ignoreBounds=True)
        self.item.scene().sigMouseClicked.connect(self._seek)

    def follow_playhead(self) -> None:
        self.cursor_line.setValue(self._playback.frame)

    def refresh(self) -> None:
        self.item.setXRange(-0.5, self._playback.length - 0.5, padding=0.005)

    def _seek(self, click: Any) -> None:
        self._playback.pause_at(round(self.item.vb.mapSceneToView(click.scenePos()).x()))
