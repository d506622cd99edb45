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
from quadview.session.presenting.sitting import Phase
from quadview.ui.app import application
from quadview.ui.session.operator_dialog import Desk
from quadview.ui.widgets.theme import WARNING
from support.driving import PATIENCE
from support.sessions import WAITING, condition_at


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the widgets never got there"
        QApplication.processEvents()
        time.sleep(0.001)


def open_desk(path):
    application()
    desk = Desk(read_plan(path), path, votes_path(path))
    desk.show()
    wait_for(lambda: desk.prepared is not None or desk.message.foregroundRole() == WARNING)
    return desk


def seat(desk, code=None):
    if code is not None:
        desk.observer.setText(code)
    QTest.mouseClick(desk.start_button, Qt.MouseButton.LeftButton)
    assert desk.stage is not None, desk.message.text()
    return desk.stage


def greys(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    data = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return data.reshape(image.height(), -1, 4)[:, : image.width(), 1]


def panes_on(stage):
    """The conditions in reading order, from the spots where panes of 48×32 can be."""
    screen = greys(stage)
    x, y = screen.shape[1] // 2, screen.shape[0] // 2
    spots = [(x, y + 4)] if screen[y + 4, x] != screen[0, 0] else []
    spots = spots or [(x + dx, y + dy) for dy in (-16, 22, 60) for dx in (-32, 32)]
    areas = [screen[row - 3 : row + 3, column - 20 : column + 20] for column, row in spots]
    return [condition_at(a[0, 0]) for a in areas if np.ptp(a) == 0 and a[0, 0] != screen[0, 0]]


def watch(stage):
    """Through one trial up to its vote. Return the different screenfuls, or None at the end."""
    sitting, seen, last = stage.sitting, [], None
    while sitting.phase not in (Phase.VOTING, Phase.FINISHED):
        assert sitting.phase is not Phase.HALTED, sitting.problem
        if sitting.phase in WAITING:
            QTest.keyClick(stage, Qt.Key.Key_Space)
        if sitting.phase is Phase.SHOWING and last is not Phase.SHOWING:
            seen.append(panes_on(stage))
        last = sitting.phase
        wait_for(lambda: sitting.phase is not last)  # noqa: B023
    return seen or None


if __name__ == "__main__":
    desk = open_desk(Path(sys.argv[1]))
    stage = seat(desk)
    for key in sys.argv[2]:
        watch(stage)
        QTest.keyClick(stage, key)
    wait_for(lambda: stage.sitting.phase is Phase.SHOWING)
    print("waiting", flush=True)
    time.sleep(PATIENCE)
