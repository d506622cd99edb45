"""Running a session from the command line, with the operator's dialog and no main window."""

import gc
import signal
import sys
from pathlib import Path

from PyQt6.QtGui import QGuiApplication

from quadcodec.errors import InputError
from quadview.session.planning.plan import Plan
from quadview.ui.qt_application import application
from quadview.ui.session.operator_dialog import OperatorDialog

_SWITCH_SECONDS = 0.001  # the painter must not wait long for the reader to give up the GIL


def run_operator_dialog(
    plan: Plan,
    path: Path,
    votes: Path,
    observer: str | None,
    display: int,
    room: bool,
    phones: str | None = None,
    reveal: bool = False,
) -> None:
    app = application()
    if display > (count := len(QGuiApplication.screens())):
        raise InputError(f"there is no display {display}; this machine has {count}")
    operator = OperatorDialog(plan, path, votes)
    operator.display.setCurrentIndex(display - 1)
    if room and not operator.room.isChecked():
        operator.room.click()
    if phones is not None:
        operator.phones.choose(phones, reveal)
    if observer is not None:
        operator.observer.setText(observer)
        operator.room.setChecked(room)
        operator.ready.connect(operator.start_button.click)
    operator.ready.connect(gc.freeze)  # a full collection over numba's objects would drop frames
    operator.finished.connect(app.quit)
    app.setQuitOnLastWindowClosed(False)
    sys.setswitchinterval(_SWITCH_SECONDS)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: operator.reject())
    operator.show()
    app.exec()
