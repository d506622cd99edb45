"""The prediction structure of the current run, for any codec: views down, time across."""

import math

from PyQt6.QtCore import QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPalette,
    QPen,
    QPolygonF,
)
from PyQt6.QtWidgets import QSizePolicy, QWidget

from quadview.model.display.playback import Playback
from quadview.model.display.prediction_structure import Node, Place, structure_of, visible_frames
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import described, tooltip
from quadview.ui.widgets.theme import translucent

_TYPE_COLOURS = {"I": theme.VERMILION, "P": theme.BLUE, "B": theme.GREEN}
MOTION_COLOUR, DISPARITY_COLOUR = theme.ORANGE, theme.PINK
_PITCH, _LEFT, _BOTTOM = 30, 50, 16
_LANE, _NARROWEST_LANE, _MOST_HEIGHT = 34, 20, 170
_HELP = "Arrows lead from the pictures that a picture's blocks use. Click to go to a frame."


class StructureDiagram(QWidget):
    def __init__(self, runs: RunList, playback: Playback) -> None:
        super().__init__()
        self._runs, self._playback = runs, playback
        self.frames = range(0)
        described(self, "Prediction structure", _HELP)
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        for event in (runs.changed, runs.progressed, playback.changed):
            event.connect(self.update)
        runs.clip.changed.connect(self.updateGeometry)

    def _views(self) -> int:
        return max(len(self._runs.clip.sources), 1)

    def sizeHint(self) -> QSize:
        return QSize(400, min(_LANE * self._views() + _BOTTOM + 6, _MOST_HEIGHT))

    def minimumSizeHint(self) -> QSize:
        least = _NARROWEST_LANE * self._views() + _BOTTOM
        return QSize(_LEFT + 3 * _PITCH, max(least, min(self.sizeHint().height(), 90)))

    def _lane(self) -> float:
        return (self.height() - _BOTTOM) / self._views()

    def _radius(self) -> float:
        return min(8.0, 0.36 * self._lane())

    def centre_of(self, place: Place) -> QPointF:
        frame, view = place
        across = _LEFT + _PITCH * (frame - self.frames.start + 0.5)
        return QPointF(across, self._lane() * (view + 1) - self._radius() - 2)

    def place_at(self, point: QPointF) -> Place | None:
        frame = self.frames.start + math.floor((point.x() - _LEFT) / _PITCH)
        view = min(max(int(point.y() / self._lane()), 0), self._views() - 1)
        return (frame, view) if frame in self.frames else None

    def paintEvent(self, event: QPaintEvent | None) -> None:
        run, playback = self._runs.current, self._playback
        room = max((self.width() - _LEFT) // _PITCH, 1)
        self.frames = visible_frames(self.frames, playback.frame, room, playback.length)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Base))
            painter.setPen(theme.muted(self))
            if run is None:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No run")
                return
            self._draw_axes(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(self.rect().adjusted(_LEFT, 0, 0, 0))
            nodes = structure_of(run, self.frames)
            # The current frame's arrows are drawn last, and stand out.
            for place, node in sorted(nodes.items(), key=lambda item: item[0][0] == playback.frame):
                for reference in node.references:
                    self._draw_arrow(painter, reference, place, place[0] == playback.frame)
            for place, node in nodes.items():
                self._draw_node(painter, place, node)

    def _draw_axes(self, painter: QPainter) -> None:
        middle, base = Qt.AlignmentFlag.AlignCenter, self.height() - _BOTTOM
        current = self.centre_of((self._playback.frame, 0)).x() - _PITCH / 2
        highlight = translucent(self.palette().color(QPalette.ColorRole.Highlight), 110)
        painter.fillRect(QRectF(current, 0, _PITCH, self.height()), highlight)
        for view in range(self._views()):
            box = QRectF(0, self.centre_of((0, view)).y() - 10, _LEFT, 20)
            painter.drawText(box, middle, f"view {view}")
        painter.drawText(QRectF(0, base, _LEFT, _BOTTOM), middle, "frame")
        every = 1 if self.frames.stop <= 1000 else 2
        for frame in self.frames[::every]:
            box = QRectF(self.centre_of((frame, 0)).x() - _PITCH, base, 2 * _PITCH, _BOTTOM)
            painter.drawText(box, middle, str(frame))

    def _draw_arrow(self, painter: QPainter, source: Place, target: Place, strong: bool) -> None:
        """Arrows in time arch over their lane, and those that jump a view bow out sideways."""
        start, end, radius = self.centre_of(source), self.centre_of(target), self._radius()
        frames, views = abs(source[0] - target[0]), abs(source[1] - target[1])
        if views:
            bend = QPointF(0.9 * _PITCH * (views > 1), 0)
        else:
            bend = QPointF(0, -2 * (self._lane() - radius - 4) * frames / (frames + 1.2))
        control = (start + end) / 2 + bend
        heading = (end - control) / math.hypot((end - control).x(), (end - control).y())
        tip, side = end - heading * radius, QPointF(-heading.y(), heading.x())
        path = QPainterPath(start)
        path.quadTo(control, tip)
        colour = translucent(DISPARITY_COLOUR if views else MOTION_COLOUR, 255 if strong else 55)
        painter.strokePath(path, QPen(colour, 1.6 if strong else 1))
        if strong or views:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            painter.drawPolygon(QPolygonF([tip, *(tip - heading * 6 + side * s for s in (-3, 3))]))

    def _draw_node(self, painter: QPainter, place: Place, node: Node) -> None:
        centre, radius = self.centre_of(place), self._radius()
        box = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
        if not node.picture_type:
            painter.setPen(QPen(self.palette().color(QPalette.ColorRole.Mid)))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(box, 3, 3)
            return
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_TYPE_COLOURS.get(node.picture_type, "#6b7280")))
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(QColor("white"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, node.picture_type[0])

    def _about(self, place: Place | None) -> str:
        run = self._runs.current
        if place is None or run is None:
            return _HELP
        node = structure_of(run, range(place[0], place[0] + 1)).get(place)
        if node is None or not node.picture_type:
            return _HELP
        sources = "; ".join(f"frame {f} of view {v}" for f, v in sorted(node.references))
        facts = f"Frame {place[0]} of view {place[1]}: {node.picture_type}, {node.bits:,.0f} bits."
        return f"{facts} From {sources}." if sources else facts

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is not None:
            self.setToolTip(tooltip(self._about(self.place_at(event.position()))))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if (place := self.place_at(event.position())) is not None:
            self._playback.pause_at(place[0])
