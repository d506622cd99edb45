"""The one QApplication, which the main window and the session's windows share."""

import locale
import sys

from PyQt6.QtCore import QLocale, QtMsgType, qInstallMessageHandler
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication

from quadcodec.files import asset_path
from quadview.model.storage.preferences import prefers_dark
from quadview.ui.widgets.theme import apply_theme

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
