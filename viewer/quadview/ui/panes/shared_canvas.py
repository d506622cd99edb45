"""Two panes on one canvas: divided by a line that can be dragged, or shown in turn."""

from PyQt6.QtCore import QPointF, QRectF, Qt, QTimer
from PyQt6.QtGui import QColor, QMouseEvent, QPainter

from quadview.model.display.overlay_shapes import LegendKey
from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.selection import BlockSelection
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PANE_LETTERS
from quadview.model.runs.clip_model import ClipModel
from quadview.ui.panes.canvas import Canvas
from quadview.ui.panes.legend import draw_legend
from quadview.ui.widgets import theme
from quadview.ui.widgets.theme import thin_pen

_FLICKER_MS = 500
_GRIP = 9  # pixels each side of the line


class SharedCanvas(Canvas):
    def __init__(
        self, clip: ClipModel, view: ViewModel, panes: PaneCache, selection: BlockSelection
    ) -> None:
        super().__init__(0, clip, view, panes, selection)
        self.setAccessibleName("Two pictures in one place")
        self.turn = 0
        self._wiping = False
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.flip)
        self._timer.start(_FLICKER_MS)

    def flip(self) -> None:
        if self._view.state.layout == "flicker":
            self.turn = 1 - self.turn
            self.update()

    def _line(self) -> int:
        return round(self._view.state.wipe * self.width())

    def pane_at(self, point: QPointF) -> int:
        state = self._view.state
        return state.pair[self.turn if state.layout == "flicker" else point.x() >= self._line()]

    def draw(self, painter: QPainter) -> None:
        state, whole = self._view.state, QRectF(self.rect())
        if state.layout == "flicker":
            pane = state.pair[self.turn]
            self.draw_pane(painter, pane, whole)
            content = self._panes.content(pane)
            colours = [theme.category_colour(content.run.slot).name()] if content.run else []
            corner = QRectF(0, 0, whole.width(), painter.fontMetrics().height() + 2)
            draw_legend(
                painter,
                corner,
                [[LegendKey(colours, f"{PANE_LETTERS[pane]} {content.title}".strip())]],
            )
            return
        line = self._line()
        sides = (QRectF(0, 0, line, whole.height()), whole.adjusted(line, 0, 0, 0))
        for pane, side in zip(state.pair, sides, strict=True):
            painter.setClipRect(side)
            self.draw_pane(painter, pane, side)
        painter.setClipping(False)
        painter.setPen(thin_pen("white"))
        painter.drawLine(line, 0, line, self.height())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(QColor(16, 16, 16, 205))
        painter.drawEllipse(QPointF(line + 0.5, whole.center().y()), _GRIP, _GRIP)

    def _on_line(self, event: QMouseEvent) -> bool:
        near = abs(event.position().x() - self._line()) <= _GRIP
        return near and self._view.state.layout == "wipe"

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self._wiping = event is not None and self._on_line(event)
        if not self._wiping:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None:
            return
        if self._wiping:
            self._view.change(wipe=min(max(event.position().x() / self.width(), 0.0), 1.0))
            return
        self.setCursor(
            Qt.CursorShape.SplitHCursor if self._on_line(event) else Qt.CursorShape.ArrowCursor
        )
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._wiping = False
        super().mouseReleaseEvent(event)
