"""An observer at the real widgets, who votes on what the screen shows.

Run as a program, it casts some votes and then waits, in the middle of a trial, to be killed.
"""

import sys
import time
from pathlib import Path

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from quadview.session.planning.plan_file import read_plan, votes_path
from quadview.session.presenting.presenter import Phase
from quadview.ui.qt_application import application
from quadview.ui.session.operator_dialog import OperatorDialog
from quadview.ui.widgets.theme import WARNING
from support.driving import PATIENCE
from support.sessions import WAITING, condition_at


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the widgets never got there"
        QApplication.processEvents()
        time.sleep(0.001)


def open_operator_dialog(path):
    application()
    operator = OperatorDialog(read_plan(path), path, votes_path(path))
    operator.show()
    wait_for(lambda: operator.prepared is not None or operator.message.foregroundRole() == WARNING)
    return operator


def seat(operator, code=None):
    if code is not None:
        operator.observer.setText(code)
    QTest.mouseClick(operator.start_button, Qt.MouseButton.LeftButton)
    assert operator.observer_window is not None, operator.message.text()
    return operator.observer_window


def greys(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    data = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return data.reshape(image.height(), -1, 4)[:, : image.width(), 1]


def panes_on(observer_window):
    """The conditions in reading order, from the spots where panes of 48×32 can be."""
    screen = greys(observer_window)
    x, y = screen.shape[1] // 2, screen.shape[0] // 2
    spots = [(x, y + 4)] if screen[y + 4, x] != screen[0, 0] else []
    spots = spots or [(x + dx, y + dy) for dy in (-16, 22, 60) for dx in (-32, 32)]
    areas = [screen[row - 3 : row + 3, column - 20 : column + 20] for column, row in spots]
    return [condition_at(a[0, 0]) for a in areas if np.ptp(a) == 0 and a[0, 0] != screen[0, 0]]


def watch(observer_window):
    """Through one trial up to its vote. Return the different screenfuls, or None at the end."""
    presenter, seen, last = observer_window.presenter, [], None
    while presenter.phase not in (Phase.VOTING, Phase.FINISHED):
        assert presenter.phase is not Phase.HALTED, presenter.problem
        if presenter.phase in WAITING:
            QTest.keyClick(observer_window, Qt.Key.Key_Space)
            if presenter.phase is Phase.VOTING:  # with free replay, nothing plays by itself
                break
        if presenter.phase is Phase.SHOWING and last is not Phase.SHOWING:
            seen.append(panes_on(observer_window))
        last = presenter.phase
        wait_for(lambda: presenter.phase is not last)  # noqa: B023
    return seen or None


if __name__ == "__main__":
    operator = open_operator_dialog(Path(sys.argv[1]))
    observer_window = seat(operator)
    for key in sys.argv[2]:
        watch(observer_window)
        QTest.keyClick(observer_window, key)
    wait_for(lambda: observer_window.presenter.phase is Phase.SHOWING)
    print("waiting", flush=True)
    time.sleep(PATIENCE)
