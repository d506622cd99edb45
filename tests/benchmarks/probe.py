"""Runs Quadview with a listener on its panes, and prints what it saw as JSON.

The first argument says how long: until the first picture is ``decoded``; until everything is
``compiled``; until the finished run has ``played`` for a while; or until it has done so beside the
runs of a list of SPECs.
"""

import gc
import json
import sys
import time

gc.set_threshold(200_000)  # as the program does before its imports

from PyQt6.QtCore import Qt, QTimer  # noqa: E402

from quadview.cli.main import main  # noqa: E402
from quadview.model.runs.recipes import Coding  # noqa: E402
from quadview.ui.panes.canvas import Canvas  # noqa: E402

PLAY_SECONDS = 10


class Listener:
    def __init__(self, until):
        self.until, self.notes = until, {"stall": 0.0}
        self.timer = self.last_beat = self.work_before = None
        self.painted = []

    def beat(self):
        now = time.time()
        self.notes["stall"] = max(self.notes["stall"], now - (self.last_beat or now))
        self.last_beat = now

    def drawn(self, canvas):
        workspace, now = canvas.window().workspace, time.time()
        if workspace.panes.content(canvas.pane).image is None or "closed" in self.notes:
            return
        if canvas.pane == 0 and self.timer is None:
            self.notes["original"] = now
            self.timer = QTimer(timerType=Qt.TimerType.PreciseTimer, timeout=self.beat)
            self.timer.start(10)
        if canvas.pane == 3:
            self.notes.setdefault("filtered", now)
        if canvas.pane != 1:
            return
        self.notes.setdefault("decoded", now)
        if self.until == "decoded":
            self.close(canvas)
        elif self.until == "compiled":
            if workspace.compiler.progress is None:
                self.notes["compiled"] = now
                self.close(canvas)
        elif not workspace.runs[0].is_active:
            self.played(canvas, workspace, now)

    def played(self, canvas, workspace, now):
        if not self.painted:
            self.notes["stall"], self.work_before = 0.0, time.process_time()
        if self.painted and self.painted[-1][1] == workspace.playback.frame:
            return
        self.painted.append((now, workspace.playback.frame))
        if self.until != "played" and len(self.painted) % 5 == 1:
            workspace.tasks.post(lambda: self.keep_busy(workspace))
        if (seconds := now - self.painted[0][0]) > PLAY_SECONDS:
            self.notes["rate"] = (len(self.painted) - 1) / seconds
            self.notes["work"] = (time.process_time() - self.work_before) / len(self.painted)
            self.notes["dropped"] = max(1 - self.notes["rate"] / workspace.playback.fps, 0)
            self.close(canvas)

    def keep_busy(self, workspace):
        """One step at a time, as a user would take them."""
        shown, specs, others = workspace.runs[0], self.until.split(","), workspace.runs[1:]
        finished = [run for run in others if not run.is_active]
        if (
            workspace.view.state.panes[1].slot != shown.slot
        ):  # or a new run would take the panes over
            panes = (choice._replace(slot=shown.slot) for choice in workspace.view.state.panes)
            workspace.view.change(panes=tuple(panes))
        elif len(others) < len(specs):
            workspace.runs.add(Coding(specs[len(others)]))
        elif finished:
            workspace.runs.restart(finished[0])

    def close(self, canvas):
        self.notes["closed"] = time.time()
        canvas.window().workspace.tasks.post(canvas.window().close)


def listening(canvas, painter, draw=Canvas.draw):
    draw(canvas, painter)
    listener.drawn(canvas)


listener, Canvas.draw = Listener(sys.argv[1]), listening
try:
    main(["view", *sys.argv[2:]])
finally:
    print(json.dumps(listener.notes))
