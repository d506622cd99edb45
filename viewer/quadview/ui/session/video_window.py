"""A full-screen window that is ticked by a timer and painted in device pixels."""

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QPainter, QPaintEvent, QScreen
from PyQt6.QtWidgets import QWidget

from quadview.model.events import Event

PLAYING_MS = 2


def device_size(thing: QWidget | QScreen) -> tuple[int, int]:
    """The width and height in device pixels."""
    ratio = thing.devicePixelRatio() if isinstance(thing, QScreen) else thing.devicePixelRatioF()
    return round(thing.size().width() * ratio), round(thing.size().height() * ratio)


class VideoWindow(QWidget):
    def __init__(self, interval_ms: int) -> None:
        super().__init__()
        self.left: Event[[]] = Event()
        self.setWindowTitle("Viewing session")  # not the plan's title, which may name conditions
        self.setAccessibleName("Viewing session")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(interval_ms)

    def open_on(self, screen: QScreen) -> None:
        self.setScreen(screen)
        self.setGeometry(screen.geometry())
        self.showFullScreen()
        self.activateWindow()

    def _tick(self) -> None:
        raise NotImplementedError

    def _paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    def _painted(self) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            # Undo the display's scaling, so that a video pixel is a whole number of real ones.
            painter.scale(1 / self.devicePixelRatioF(), 1 / self.devicePixelRatioF())
            self._paint(painter)
        self._painted()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self.left.emit()
