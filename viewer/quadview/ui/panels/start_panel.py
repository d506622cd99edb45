"""The ways in for a new user, in the room that an idle inspector leaves."""

from collections.abc import Callable

from PyQt6.QtWidgets import QSizePolicy, QToolButton, QVBoxLayout, QWidget

from quadview.ui.widgets.basics import Section, button, column, menu_text


class StartPanel(Section):
    def __init__(self) -> None:
        super().__init__("Things to do", column(gap=3))
        self.buttons: dict[str, QToolButton] = {}
        self._ranks: list[int] = []

    def offer(self, rank: int, text: str, help: str, action: Callable[[QWidget], object]) -> None:
        """Lower ranks come first. ``action`` is given the button, for a menu to hang from."""
        widget = self.buttons[text] = button(menu_text(text), help, lambda: action(widget))
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._ranks = sorted([*self._ranks, rank])
        layout = self.body.layout()
        assert isinstance(layout, QVBoxLayout)
        layout.insertWidget(self._ranks.index(rank), widget)
