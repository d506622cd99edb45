"""A widget that paints the shapes of a figure of the root on the workbench."""

from collections.abc import Iterable

from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QKeyEvent, QPainter, QPaintEvent, QPalette, QPen, QPolygonF
from PyQt6.QtWidgets import QSizePolicy, QWidget

from quadcodec.core.workbench import RootView
from quadview.model.display.figure_shapes import Area, Box, Line, Pixels, Shape, Text
from quadview.model.tools.workbench.bench import Bench
from quadview.model.tools.workbench.stepping import Stepper
from quadview.ui.widgets.basics import described
from quadview.ui.widgets.focus import draw_focus
from quadview.ui.widgets.images import to_qimage
from quadview.ui.widgets.mac_keys import native_words

_Role, _Key = QPalette.ColorRole, Qt.Key
_ROLES = {"text": _Role.Text, "muted": _Role.PlaceholderText, "line": _Role.Mid, "card": _Role.Base}
_ARROWS = {
    _Key.Key_Left: (-1, 0),
    _Key.Key_Right: (1, 0),
    _Key.Key_Up: (0, -1),
    _Key.Key_Down: (0, 1),
}
_ENTER = (_Key.Key_Return, _Key.Key_Enter)
_MARGIN = 3  # for outlines and the focus ring


class FigureView(QWidget):
    """One that has ``help`` can take the focus, and then has the arrow keys and Enter."""

    def __init__(self, bench: Bench, stepper: Stepper, name: str, help: str = "") -> None:
        super().__init__()
        self._bench, self._stepper = bench, stepper
        described(self, name, help)
        self.setAccessibleDescription(native_words(help))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if help else Qt.FocusPolicy.NoFocus)
        self.setMouseTracking(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        bench.changed.connect(self.update)
        stepper.changed.connect(self.update)

    def shapes(self, view: RootView) -> Iterable[Shape]:
        raise NotImplementedError

    def arrow_pressed(self, view: RootView, across: int, down: int, far: bool) -> None:
        """``far`` says that Shift is held."""

    @property
    def area(self) -> Area:
        return Area(_MARGIN, _MARGIN, self.width() - 2 * _MARGIN, self.height() - 2 * _MARGIN)

    @property
    def square(self) -> Area:
        side = min(self.area[2:])
        return Area(_MARGIN, _MARGIN, side, side)

    @property
    def type_size(self) -> float:
        return self.fontInfo().pixelSize()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            if self.hasFocus():
                draw_focus(painter, self)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for shape in self.shapes(self._bench.view) if self._bench.view else ():
                self._draw(painter, shape)

    def _colour(self, name: str) -> QColor:
        if name in _ROLES:
            return self.palette().color(_ROLES[name])
        return QColor(name or "transparent")

    def _draw(self, painter: QPainter, shape: Shape) -> None:
        painter.setOpacity(1 if isinstance(shape, Text) else shape.opacity)
        if isinstance(shape, Box | Line):
            pen = QPen(self._colour(shape.stroke), shape.width)
            pen.setCapStyle(Qt.PenCapStyle.FlatCap)
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            if shape.dashed:
                pen.setDashPattern([3 / shape.width] * 2)
            painter.setPen(pen)
        match shape:
            case Box():
                painter.setBrush(self._colour(shape.fill))
                painter.drawRoundedRect(QRectF(*shape.area), shape.radius, shape.radius)
            case Line():
                painter.drawPolyline(QPolygonF([QPointF(*point) for point in shape.points]))
            case Pixels():
                painter.drawImage(QRectF(*shape.area), to_qimage(shape.samples))
            case Text():
                self._write(painter, shape)

    def _write(self, painter: QPainter, text: Text) -> None:
        font = QFont(self.font())
        font.setPixelSize(max(round(text.size), 1))
        font.setBold(text.bold)
        painter.setFont(font)
        painter.setPen(self._colour(text.colour))
        share = {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
        left = text.x - share * painter.fontMetrics().horizontalAdvance(text.text)
        painter.drawText(QPointF(left, text.y + 0.36 * text.size), text.text)

    def event(self, event: QEvent | None) -> bool:
        """Keep these keys from the window's shortcuts, which would step through the frames."""
        asking = event is not None and event.type() == QEvent.Type.ShortcutOverride
        if asking and isinstance(event, QKeyEvent) and self._is_own(event):
            event.accept()
            return True
        return super().event(event)

    def _is_own(self, event: QKeyEvent) -> bool:
        allowed = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.KeypadModifier
        return event.key() in (*_ARROWS, *_ENTER) and not event.modifiers() & ~allowed

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or self._bench.view is None or not self._is_own(event):
            super().keyPressEvent(event)
        elif event.key() in _ENTER:
            self._bench.toggle_split()
        else:
            far = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.arrow_pressed(self._bench.view, *_ARROWS[_Key(event.key())], far)
