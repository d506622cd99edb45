"""Runs Quadview with a listener on its panes, and prints when things were first painted."""

import gc
import json
import sys
import time

gc.set_threshold(200_000)  # as the program does before its imports

from quadview.cli.main import main  # noqa: E402
from quadview.ui.canvas import Canvas  # noqa: E402

PLAY_SECONDS = 5
until, notes, painted = sys.argv[1], {"stall": 0.0}, []
last_paint = None
draw = Canvas.draw


def listening(canvas, painter):
    global last_paint
    draw(canvas, painter)
    workspace, now = canvas.workspace, time.time()
    if canvas.pane == 0 and workspace.content(0).image is not None:
        notes.setdefault("original", now)
        notes["stall"] = max(notes["stall"], now - (last_paint or now))
        last_paint = now
    if canvas.pane != 1 or workspace.content(1).image is None:
        return
    notes.setdefault("decoded", now)
    if not workspace.current.is_active and (
        not painted or painted[-1][1] != workspace.playback.frame
    ):
        painted.append((now, workspace.playback.frame))
    if until == "decoded" or (painted and now - painted[0][0] > PLAY_SECONDS):
        notes["rate"] = (len(painted) - 1) / (now - painted[0][0]) if len(painted) > 1 else 0
        notes.setdefault("closed", now)
        workspace.tasks.post(canvas.window().close)


Canvas.draw = listening
try:
    main(["view", *sys.argv[2:]])
finally:
    print(json.dumps(notes))
