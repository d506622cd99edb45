"""What the session's dialogs share: background work, a line for messages, and file choosers."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QFileDialog, QPushButton, QWidget

from quadcodec.errors import InputError, explain
from quadview.model.tasks import Tasks
from quadview.ui.dialogs.dialog import Dialog
from quadview.ui.widgets.basics import described, label
from quadview.ui.widgets.theme import WARNING

_DELIVER_MS = 25


class SessionDialog(Dialog):
    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(title, parent)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.tasks = Tasks()
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.tasks.deliver)
        self._timer.start(_DELIVER_MS)

    def say(self, text: str, warning: bool = False) -> None:
        self.message.setText(text)
        self.message.setForegroundRole(WARNING if warning else QPalette.ColorRole.WindowText)

    def attempt(self, action: Callable[[], object]) -> bool:
        """A mistake in the input is shown in the dialog, which stays as it is."""
        try:
            action()
        except (InputError, OSError) as error:
            self.say(explain(error), warning=True)
            return False
        return True

    def push_button(self, text: str, help: str, action: Callable[[], object]) -> QPushButton:
        button = described(QPushButton(text), text.rstrip("…"), help)
        button.setAutoDefault(False)
        button.clicked.connect(lambda: self.attempt(action))
        return button

    def ask_where(self, title: str, suggested: Path, kinds: str) -> Path | None:
        name, _ = QFileDialog.getSaveFileName(self, title, str(suggested), kinds)
        if not name:
            return None
        path = Path(name)
        if not path.suffix and not path.with_suffix(suggested.suffix).exists():
            return path.with_suffix(suggested.suffix)
        return path

    def done(self, result: int) -> None:
        self._timer.stop()
        self.tasks.close()
        super().done(result)
