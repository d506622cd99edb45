"""Two panes on one canvas: parted by a line that can be dragged, or shown in turn."""

from PyQt6.QtCore import QPointF, QRectF, Qt, QTimer
from PyQt6.QtGui import QColor, QMouseEvent, QPainter

from quadview.model.display.view_state import PANE_LETTERS
from quadview.model.workspace import Workspace
from quadview.ui.panes.canvas import Canvas
from quadview.ui.panes.legend import Key, draw_legend
from quadview.ui.panes.overlay_painting import thin_pen
from quadview.ui.widgets import theme

_FLICKER_MS = 500
_GRIP = 9  # pixels each side of the line


class SharedCanvas(Canvas):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, 0)
        self.setAccessibleName("Two pictures in one place")
        self.turn = 0
        self._wiping = False
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.flip)
        self._timer.start(_FLICKER_MS)

    def flip(self) -> None:
        if self.workspace.view.layout == "flicker":
            self.turn = 1 - self.turn
            self.update()

    def _line(self) -> int:
        return round(self.workspace.view.wipe * self.width())

    def pane_at(self, point: QPointF) -> int:
        view = self.workspace.view
        return view.pair[self.turn if view.layout == "flicker" else point.x() >= self._line()]

    def draw(self, painter: QPainter) -> None:
        view, whole = self.workspace.view, QRectF(self.rect())
        if view.layout == "flicker":
            pane = view.pair[self.turn]
            self.draw_pane(painter, pane, whole)
            content = self.workspace.content(pane)
            colours = [theme.category_colour(content.run.slot)] if content.run else []
            corner = QRectF(0, 0, whole.width(), painter.fontMetrics().height() + 2)
            draw_legend(
                painter, corner, [[Key(colours, f"{PANE_LETTERS[pane]} {content.title}".strip())]]
            )
            return
        line = self._line()
        sides = (QRectF(0, 0, line, whole.height()), whole.adjusted(line, 0, 0, 0))
        for pane, side in zip(view.pair, sides, strict=True):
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
        return near and self.workspace.view.layout == "wipe"

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self._wiping = event is not None and self._on_line(event)
        if not self._wiping:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None:
            return
        if self._wiping:
            self.workspace.change_view(wipe=min(max(event.position().x() / self.width(), 0.0), 1.0))
            return
        self.setCursor(
            Qt.CursorShape.SplitHCursor if self._on_line(event) else Qt.CursorShape.ArrowCursor
        )
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._wiping = False
        super().mouseReleaseEvent(event)
