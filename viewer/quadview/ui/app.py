"""The two ways to use the window: on screen, or for one screenshot."""

import gc
import signal
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from types import TracebackType

from PyQt6.QtGui import QFontDatabase

from quadcodec.errors import explain
from quadcodec.warmup import SCREEN_KERNELS, KernelSet
from quadview.model.storage.open_request import OpenRequest
from quadview.model.workspace import Workspace
from quadview.ui.qt_application import application
from quadview.ui.widgets.images import save_png
from quadview.ui.window import MainWindow

SCREENSHOT_SIZE = (1600, 900)
_YOUNG_OBJECTS = 20_000  # between collections: few enough that each is short
_SWITCH_SECONDS = 0.001  # each call into Qt gives up the GIL, and must not wait long to get it back


def show_window(
    workspace: Workspace, playing: bool, still_to_open: Sequence[str] | OpenRequest = ()
) -> None:
    app = application()
    window = MainWindow(workspace)

    def keep_going(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """Without this, PyQt aborts on an exception in a slot, and the user's runs are lost."""
        traceback.print_exception(kind, error, trace)
        window.messages.notify(f"Something went wrong: {explain(error)}")

    sys.excepthook = keep_going
    sys.setswitchinterval(_SWITCH_SECONDS)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: app.closeAllWindows())
    window.fit_to_screen()
    window.show()
    gc.freeze()  # a full collection over numba's and Qt's objects would stall playback
    gc.set_threshold(_YOUNG_OBJECTS)
    workspace.runs.stand_ins.enabled = True
    workspace.compiler.compile_all(first=[run.recipe.codec.name for run in workspace.runs])
    workspace.playback.set_playing(playing)
    workspace.compiler.load_once_compiled(SCREEN_KERNELS)
    window.files.open(still_to_open)
    app.exec()


def settle(workspace: Workspace, warn: Callable[[str], object] = lambda message: None) -> None:
    """Tick the workspace until the runs have finished and the panes are complete."""
    announced = set[KernelSet]()
    workspace.tick()
    while not workspace.is_settled():
        for kernels in set(workspace.compiler.awaited) - announced:
            warn(f"compiling {kernels.owner} for this machine; this happens once")
            announced.add(kernels)
        time.sleep(0.01)
        workspace.tick()


def save_screenshot(workspace: Workspace, path: Path, warn: Callable[[str], object]) -> None:
    app = application()
    if not QFontDatabase.families():
        warn("text is missing, as no font is installed; on Debian, install fonts-dejavu-core")
    settle(workspace, warn)
    window = MainWindow(workspace)
    window.resize(*SCREENSHOT_SIZE)
    window.show()
    for _ in range(3):  # layouts and plot ranges each take a turn of the event loop
        app.processEvents()
        settle(workspace)
    save_png(window.grab().toImage(), path)
    window.close()
