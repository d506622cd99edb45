"""Buttons that get a new user started, shown while the inspector has nothing else to show."""

from collections.abc import Callable

from PyQt6.QtWidgets import QSizePolicy, QToolButton, QWidget

from quadview.ui.widgets.basics import (
    Section,
    button,
    column,
    menu_text,
    not_none,
)


class StartPanel(Section):
    def __init__(self) -> None:
        super().__init__("Start with a task", column(gap=3))
        self.buttons: dict[str, QToolButton] = {}

    def offer(self, text: str, help: str, action: Callable[[QWidget], object]) -> None:
        """``action`` is given the button, for a menu to hang from."""
        widget = self.buttons[text] = button(menu_text(text), help, lambda: action(widget))
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        not_none(self.body.layout()).addWidget(widget)
