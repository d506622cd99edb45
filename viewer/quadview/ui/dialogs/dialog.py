"""What all dialogs share: they fit the screen, and Tab goes through them in reading order."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QIcon, QShowEvent
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from quadview.ui.widgets.basics import described, not_none
from quadview.ui.widgets.focus import order_tabs, scroll_to

Button = QDialogButtonBox.StandardButton
_FRAME = QSize(8, 36)  # room for the window manager's border and title


def screen_room(widget: QWidget) -> QSize:
    return not_none(widget.screen()).availableGeometry().size()


class Dialog(QDialog):
    def __init__(self, title: str, parent: QWidget | None, once: bool = False) -> None:
        """A dialog that is used ``once`` is deleted when it closes."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, once)

    def fit(self, width: int, height: int) -> None:
        """Take this size, or as much of it as the screen has."""
        self.resize(QSize(width, height).boundedTo(screen_room(self) - _FRAME))

    def button_box(self, *buttons: tuple[Button, str]) -> QDialogButtonBox:
        """Standard buttons, each with its help."""
        box = QDialogButtonBox()
        for kind, help in buttons:
            button = not_none(box.addButton(kind))
            button.setIcon(QIcon())  # no other button has one
            described(button, button.text().replace("&", ""), help)
        box.accepted.connect(self.accept)
        box.rejected.connect(self.reject)
        return box

    def focusNextPrevChild(self, next: bool) -> bool:
        moved = super().focusNextPrevChild(next)
        scroll_to(self.focusWidget())
        return moved

    def showEvent(self, event: QShowEvent | None) -> None:
        order_tabs(self)
        super().showEvent(event)
