"""The full-screen window of a trial run, which is drawn and timed as an observer's is."""

from PyQt6.QtGui import QCloseEvent, QKeyEvent, QPainter

from quadview.session.presenting.trial_run import TrialRun
from quadview.ui.session.canvas import Canvas
from quadview.ui.session.video_window import PLAYING_MS, VideoWindow, device_size


class TrialRunWindow(VideoWindow):
    def __init__(self, run: TrialRun, scale: int) -> None:
        super().__init__(PLAYING_MS)
        self.run, self._scale = run, scale

    def _tick(self) -> None:
        if self.run.tick():
            self.repaint()
        if self.run.is_over:
            self.close()

    def _paint(self, painter: QPainter) -> None:
        canvas, pictures = (
            Canvas(device_size(self), self.run.plan.display.grey),
            self.run.player.pictures,
        )
        canvas.clear(painter, pictures)
        canvas.panes(painter, pictures, [""] * len(pictures), self._scale)
        if not self.run.is_showing:
            canvas.text(painter, "Trial run, to see whether this machine keeps up", -2, 2, 1.4)
            canvas.text(painter, "Any key skips it", 4, 2, 0.85)

    def _painted(self) -> None:
        self.run.painted()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        self.close()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.run.close()
        super().closeEvent(event)
