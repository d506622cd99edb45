"""Starting Qt, and the two ways to use the window: on screen, or for one screenshot."""

import gc
import locale
import signal
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from types import TracebackType

from PyQt6.QtCore import QLocale, QtMsgType, qInstallMessageHandler
from PyQt6.QtGui import QFontDatabase, QIcon
from PyQt6.QtWidgets import QApplication

from quadcodec.errors import explain
from quadcodec.files import asset_path
from quadcodec.warmup import SCREEN_KERNELS, KernelSet
from quadview.model.storage.open_request import OpenRequest
from quadview.model.storage.preferences import prefers_dark
from quadview.model.workspace import Workspace
from quadview.ui.widgets.images import save_png
from quadview.ui.widgets.theme import apply_theme
from quadview.ui.window import MainWindow

SCREENSHOT_SIZE = (1600, 900)
_YOUNG_OBJECTS = 20_000  # between collections: few enough that each is short
_SWITCH_SECONDS = 0.001  # each call into Qt gives up the GIL, and must not wait long to get it back
_application: list[QApplication] = []  # keeps it alive for as long as any widget may be


def _log_qt(kind: QtMsgType, context: object, message: str | None) -> None:
    if "propagateSizeHints" not in (message or ""):  # the off-screen platform says so of any window
        print(message, file=sys.stderr)


def application() -> QApplication:
    app: object = QApplication.instance()
    if not isinstance(app, QApplication):
        qInstallMessageHandler(_log_qt)
        app = QApplication(["quadview"])
        _application.append(app)
    # Qt has just given the C library the user's decimal sign, which FFmpeg and its libraries
    # would then expect in their own options and data.
    locale.setlocale(locale.LC_NUMERIC, "C")
    QLocale.setDefault(QLocale.c())  # fields write their numbers as the labels and plots do
    app.setApplicationName("Quadview")
    app.setWindowIcon(QIcon(str(asset_path("icons", "quadview.svg"))))
    apply_theme(prefers_dark())
    return app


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
        window.notify(f"Something went wrong: {explain(error)}")

    sys.excepthook = keep_going
    sys.setswitchinterval(_SWITCH_SECONDS)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: app.closeAllWindows())
    window.fit_to_screen()
    window.show()
    gc.freeze()  # a full collection over numba's and Qt's objects would stall playback
    gc.set_threshold(_YOUNG_OBJECTS)
    workspace.stand_ins.enabled = True
    workspace.compiler.compile_all(first=[run.recipe.codec.name for run in workspace.runs])
    workspace.playback.set_playing(playing)
    workspace.compiler.load_once_compiled(SCREEN_KERNELS)
    window.files.open(still_to_open)
    app.exec()


def settle(workspace: Workspace, tell: Callable[[str], object] = lambda message: None) -> None:
    """Keep the window alive until the runs have finished and the panes are complete."""
    told = set[KernelSet]()
    while not workspace.is_settled():
        for kernels in set(workspace.compiler.awaited) - told:
            tell(f"compiling {kernels.owner} for this machine; this happens once")
            told.add(kernels)
        workspace.tasks.deliver()
        time.sleep(0.01)


def save_screenshot(workspace: Workspace, path: Path, tell: Callable[[str], object]) -> None:
    app = application()
    if not QFontDatabase.families():
        tell("text is missing, as no font is installed; on Debian, install fonts-dejavu-core")
    settle(workspace, tell)
    window = MainWindow(workspace)
    window.resize(*SCREENSHOT_SIZE)
    window.show()
    for _ in range(3):  # layouts and plot ranges each take a turn of the event loop
        app.processEvents()
        settle(workspace)
    save_png(window.grab().toImage(), path)
    window.close()
