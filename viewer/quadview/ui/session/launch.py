"""Running a session from the command line: the desk alone, without the main window."""

import gc
import signal
import sys
from pathlib import Path

from PyQt6.QtGui import QGuiApplication

from quadcodec.errors import InputError
from quadview.session.planning.plan import Plan
from quadview.ui.app import application
from quadview.ui.session.operator_dialog import Desk

_SWITCH_SECONDS = 0.001  # the painter must not wait long for the reader to give up the GIL


def run_desk(
    plan: Plan, path: Path, votes: Path, observer: str | None, display: int, room: bool
) -> None:
    app = application()
    if display > (count := len(QGuiApplication.screens())):
        raise InputError(f"there is no display {display}; this machine has {count}")
    desk = Desk(plan, path, votes)
    desk.display.setCurrentIndex(display - 1)
    if room and not desk.room.isChecked():
        desk.room.click()
    if observer is not None:
        desk.observer.setText(observer)
        desk.room.setChecked(room)
        desk.ready.connect(desk.start_button.click)
    desk.ready.connect(gc.freeze)  # a full collection over numba's objects would drop frames
    desk.finished.connect(app.quit)
    app.setQuitOnLastWindowClosed(False)
    sys.setswitchinterval(_SWITCH_SECONDS)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: desk.reject())
    desk.show()
    app.exec()
