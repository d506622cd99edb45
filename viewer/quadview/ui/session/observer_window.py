"""The full-screen window that the observer faces."""

from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QCloseEvent, QKeyEvent, QMouseEvent, QPainter
from PyQt6.QtWidgets import QWidget

from quadview.session.planning.trial_script import Answer, answer_for_key
from quadview.session.presenting.layout import fit_problem
from quadview.session.presenting.presenter import WATCHING, Phase, Presenter
from quadview.ui.session.scale_lines import STEPS
from quadview.ui.session.screens import Screens
from quadview.ui.session.video_window import PLAYING_MS, VideoWindow, device_size

_Key = Qt.Key
_WAITING_MS = 30
_ON_TRIAL = (*WATCHING, Phase.VOTING, Phase.VOTED)


class ObserverWindow(VideoWindow):
    def __init__(self, presenter: Presenter, scale: int) -> None:
        super().__init__(_WAITING_MS)
        self.presenter, self._scale = presenter, scale
        self._dragging = False  # a mark along its line
        self.companions: list[QWidget] = []  # other windows that may be seen during the session

    @property
    def screens(self) -> Screens:
        return Screens(self.presenter, device_size(self), self._scale)

    def place_of(self, answer: Answer) -> QPoint:
        """The centre of the answer's button, in the widget's coordinates."""
        centre = dict(self.screens.buttons())[answer].center()
        return (QPointF(centre) / self.devicePixelRatioF()).toPoint()

    def _tick(self) -> None:
        if self.presenter.phase is Phase.GREY:
            self._halt_unless_it_fits()
        if self.presenter.tick() or self.presenter.time_left is not None:
            self._refresh()

    def _halt_unless_it_fits(self) -> None:
        """The window may have been sent to a smaller display since the fit was checked."""
        if fit_problem(self.presenter.plan, self.presenter.stimuli, device_size(self), self._scale):
            self.presenter.halt("the videos do not fit this window; put it back on its display")
            self._refresh()

    def _refresh(self) -> None:
        watching = self.presenter.phase in WATCHING
        self._dragging &= self.presenter.phase is Phase.VOTING
        interval = PLAYING_MS if watching else _WAITING_MS
        if self._timer.interval() != interval:
            self._timer.setInterval(interval)
            if not watching and self.presenter.plan.display.player == "mpv":
                self.activateWindow()  # mpv's window had the keyboard
            self.setCursor(Qt.CursorShape.BlankCursor if watching else Qt.CursorShape.ArrowCursor)
        self.repaint()  # at once, because update() could make the frame late

    def _paint(self, painter: QPainter) -> None:
        self.screens.paint(painter)

    def _painted(self) -> None:
        self.presenter.painted()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is None or (event.isAutoRepeat() and event.key() not in STEPS):
            return
        presenter, key = self.presenter, event.key()
        # A key's code is its Latin letter even where the layout types another script.
        letter = chr(key) if 0 < key < 128 else event.text()
        leaves = key == _Key.Key_Q or (key == _Key.Key_Escape and presenter.phase is Phase.FINISHED)
        if leaves and presenter.phase not in _ON_TRIAL:
            self.close()
            return
        if key in (_Key.Key_P, _Key.Key_Escape, _Key.Key_Pause):
            (presenter.proceed if presenter.phase is Phase.PAUSED else presenter.pause)()
        elif presenter.phase in _ON_TRIAL and (lines := self.screens.lines) is not None:
            lines.key(event, letter)
        elif key in (_Key.Key_Space, _Key.Key_Return, _Key.Key_Enter):
            presenter.proceed()
        elif (answer := answer_for_key(presenter.plan, letter)) is not None:
            presenter.vote(answer)
        self._refresh()

    def focusNextPrevChild(self, next: bool) -> bool:
        return False  # Tab moves between a ballot's lines

    def _device_point(self, event: QMouseEvent) -> QPoint:
        return (event.position() * self.devicePixelRatioF()).toPoint()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is None or event.button() != Qt.MouseButton.LeftButton:
            return
        presenter, point, self._dragging = self.presenter, self._device_point(event), False
        if presenter.phase in WATCHING:
            presenter.stop_replay()
        elif presenter.takes_votes and (lines := self.screens.lines) is not None:
            self._dragging = lines.press(point)
        elif presenter.takes_votes:
            for answer, box in self.screens.buttons():
                if box.contains(point):
                    presenter.vote(answer)
        elif presenter.phase is not Phase.HALTED:
            presenter.proceed()
        self._refresh()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        """Qt sends this only while a button is down."""
        if (
            event
            and self._dragging
            and self.presenter.takes_votes
            and (lines := self.screens.lines)
        ):
            lines.drag(self._device_point(event))
            self.update()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.presenter.close()
        super().closeEvent(event)
