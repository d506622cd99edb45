"""Telling the user: a line in the status bar, or a box for an error."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox, QStatusBar

from quadcodec.errors import InputError, explain
from quadview.model.tasks import report
from quadview.ui.widgets.mac_keys import native_words

_MESSAGE_MS = 30_000


class Messages:
    def __init__(self, status_bar: QStatusBar) -> None:
        self._status_bar = status_bar

    def notify(self, message: str) -> None:
        self._status_bar.showMessage(message, _MESSAGE_MS)

    def hint(self, message: str) -> None:
        """For a message that may name keys, which macOS calls by other names."""
        self.notify(native_words(message))

    def show_error(self, message: str) -> None:
        self.notify("")
        parent = self._status_bar.window()
        box = QMessageBox(QMessageBox.Icon.Warning, "Quadview", message, parent=parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def show_failure(self, error: Exception) -> None:
        """For the failure of background work."""
        self.show_error(report(error))

    def attempt(self, action: Callable[[], object]) -> None:
        """Do something, and show the cause if the input does not allow it."""
        try:
            action()
        except (InputError, OSError) as error:
            self.show_error(explain(error))
