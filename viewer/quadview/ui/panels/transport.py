"""Play, step and scrub."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QIcon,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPalette,
    QPixmap,
    QPolygonF,
)
from PyQt6.QtWidgets import QAbstractSlider, QCheckBox, QHBoxLayout, QSizePolicy, QWidget

from quadview.model.display.playback import Playback
from quadview.model.runs.file_run import FileRun
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import button, described, label
from quadview.ui.widgets.focus import draw_focus

_INSET = 7
_SYMBOLS: dict[str, list[list[tuple[float, float]]]] = {  # polygons in a square of 16
    "play": [[(4, 2), (14, 8), (4, 14)]],
    "pause": [[(x, 2), (x + 3.5, 2), (x + 3.5, 14), (x, 14)] for x in (3, 9.5)],
    "back": [[(10, 3), (2, 8), (10, 13)], [(11.5, 3), (13.5, 3), (13.5, 13), (11.5, 13)]],
    "forward": [[(6, 3), (14, 8), (6, 13)], [(2.5, 3), (4.5, 3), (4.5, 13), (2.5, 13)]],
}


def _icon(name: str) -> QIcon:
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor("#7d90a5"))  # reads on both themes
        for polygon in _SYMBOLS[name]:
            painter.drawPolygon(QPolygonF([QPointF(4 * x, 4 * y) for x, y in polygon]))
    return QIcon(pixmap)


class Timeline(QAbstractSlider):
    """The playhead over a stripe for each run, which grows as the run is coded."""

    def __init__(self, runs: RunList, playback: Playback) -> None:
        super().__init__()
        self._runs, self._playback = runs, playback
        described(
            self,
            "Timeline",
            "Click or drag to seek. Stripes show progress. Red marks are lost packets, and "
            "triangles are frames that a file drops or repeats.",
        )
        self.setOrientation(Qt.Orientation.Horizontal)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumSize(100, 22)  # so that no panel can squeeze it away
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.actionTriggered.connect(lambda: playback.seek(self.sliderPosition()))
        runs.progressed.connect(self.update)
        runs.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        playback, runs = self._playback, self._runs
        track = QRectF(_INSET, self.height() / 2 - 4, self.width() - 2 * _INSET, 8)
        with QPainter(self) as painter:
            painter.fillRect(track, self.palette().color(QPalette.ColorRole.Mid))
            for number, run in enumerate(runs):
                height, share = track.height() / len(runs), run.frames_done / playback.length
                stripe = QRectF(
                    track.x(), track.y() + number * height, track.width() * share, height
                )
                painter.fillRect(stripe, theme.category_colour(run.slot))
            for frames in (frames for run in runs for frames in list(run.losses)):
                step = track.width() / max(playback.length - 1, 1)
                mark = QRectF(
                    track.x() + (frames.start - 0.5) * step,
                    2,
                    max(len(frames) * step, 2),
                    self.height() - 4,
                )
                painter.fillRect(mark, QColor(theme.VERMILION))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(self.palette().color(QPalette.ColorRole.Base))
            self._mark_slips(painter, track)
            painter.setBrush(self.palette().color(QPalette.ColorRole.Text))
            x = track.x() + track.width() * playback.frame / max(playback.length - 1, 1)
            painter.drawEllipse(QPointF(x, track.center().y()), _INSET, _INSET)
            if self.hasFocus():
                draw_focus(painter, self)

    def _mark_slips(self, painter: QPainter, track: QRectF) -> None:
        step = track.width() / max(self._playback.length - 1, 1)
        for run in self._runs:
            painter.setBrush(theme.category_colour(run.slot))
            for slip in run.slips if isinstance(run, FileRun) else ():
                x = min(track.x() + slip.reference_frame * step, track.right())
                corners = (x - _INSET, 0), (x + _INSET, 0), (x, track.center().y())
                painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in corners]))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and event.buttons() & Qt.MouseButton.LeftButton:
            playback = self._playback
            share = (event.position().x() - _INSET) / (self.width() - 2 * _INSET)
            playback.pause_at(round(share * (playback.length - 1)))


class Transport(QWidget):
    def __init__(self, runs: RunList, playback: Playback) -> None:
        super().__init__()
        self._playback = playback
        self._icons = {name: _icon(name) for name in _SYMBOLS}
        self.play = button("Play", "Play or pause (Space)", playback.toggle)
        back = button("Back", "Previous frame (Left)", lambda: playback.step(-1))
        forward = button("Forward", "Next frame (Right)", lambda: playback.step(1))
        back.setIcon(self._icons["back"])
        forward.setIcon(self._icons["forward"])
        self.timeline = Timeline(runs, playback)
        self.counter = described(
            label(), "Frame", "The frame on show, counted from 0, and the last"
        )
        self.counter.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.loop = described(QCheckBox("Loop"), "Loop", "Start again at the end (L)")
        self.loop.clicked.connect(playback.set_looping)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 3, 8, 1)
        layout.setSpacing(4)
        for widget in (self.play, back, forward, self.timeline, self.counter, self.loop):
            layout.addWidget(widget)
        self._shown: tuple[bool, int] | None = None
        playback.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        playback, last = self._playback, self._playback.length - 1
        if self._shown != (playback.playing, last):
            self._shown = (playback.playing, last)
            self.play.setIcon(self._icons["pause" if playback.playing else "play"])
            # A fixed size spares the window a new layout at every frame.
            widest = self.fontMetrics().size(0, f" {last} / {last} ")
            self.counter.setFixedSize(widest.width() + 6, widest.height())
            self.timeline.setRange(0, last)
        self.timeline.setValue(playback.frame)
        self.counter.setText(f"{playback.frame} / {last}")
        self.loop.setChecked(playback.looping)
