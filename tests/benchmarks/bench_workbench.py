"""How soon the workbench shows an edit: processor time from the action to the painted window."""

import os
import time

import numpy as np

from benchmarks.measuring import Result, best_seconds, our_packets
from quadview.model.runs.recipes import Coding
from quadview.model.workspace import Workspace
from support.clips import real_clip

LIMIT_MS = 200
# The first edits are in frame 1, at the lowest level, and the others in the frame given here.
CASES = (("mctf", 1), ("mctf:psnr=42,depth=3", 2), ("mctf:psnr=42,depth=3,gop=32", 16))
ROOTS = [(x, y) for y in (64, 128, 192) for x in (64, 128, 192, 256)]


def edit_times(app, window, workspace, frame):
    """Rows of wall and processor seconds: for each root, a split or merge and then a vector."""
    bench, times = workspace.bench, []

    def settle():
        while not workspace.is_settled():
            time.sleep(0.001)
            app.processEvents()

    def timed(edit):
        shown, start = bench.view, (time.perf_counter(), time.process_time())
        edit()
        while bench.view is shown:
            time.sleep(0.001)
            app.processEvents()  # the window's own timer ticks the workspace
        window.repaint()
        times.append(np.subtract((time.perf_counter(), time.process_time()), start))
        settle()

    settle()
    for own_frame, place in ((1, ROOTS[0]), *((frame, place) for place in ROOTS[1:])):
        bench.go_to(own_frame, *place)
        settle()
        bench.choose(0)
        timed(bench.toggle_split)
        nodes = bench.view.root.nodes
        bench.choose(next(n for n, node in enumerate(nodes) if node.coded and not node.split))
        timed(lambda: bench.set_vector(bench.vector[0] + 2.5, bench.vector[1]))
    return np.array(times)


def run():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from quadview.ui.commands.workbench_menu import TOGGLE_WORKBENCH
    from quadview.ui.qt_application import application
    from quadview.ui.window import MainWindow

    app, clip = application(), real_clip("foreman-long_cif.mp4", 32)
    for spec, frame in CASES:
        workspace = Workspace()
        window = MainWindow(workspace)
        window.resize(1280, 720)
        window.show()
        workspace.set_clips([clip], [Coding(spec)])
        window.menus.actions[TOGGLE_WORKBENCH].trigger()
        wall, processor = 1000 * edit_times(app, window, workspace, frame).T
        groups = len(workspace.runs[0].packets)
        window.close()
        workspace.close()
        coding = (
            1000 * best_seconds(lambda spec=spec: our_packets(clip, spec), rounds=2)[0] / groups
        )
        detail = f"median {np.median(processor):.0f} ms; by the clock, {wall.max():.0f} ms at most"
        yield Result(f"Slowest edit at CIF, {spec}", processor.max(), "ms", None, LIMIT_MS, detail)
        yield Result("  the median over coding its group", np.median(processor) / coding, "×")
