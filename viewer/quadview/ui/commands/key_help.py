"""The list of keys, made from the window's commands."""

import html
from collections.abc import Sequence

from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QLineEdit, QTextBrowser, QVBoxLayout, QWidget

from quadview.ui.commands.command import Command
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described
from quadview.ui.widgets.mac_keys import native_words

_NOT_COMMANDS = {
    "Controls": (
        ("Tab or Shift+Tab", "Next or previous control, which then has Space and the arrows"),
        ("Esc", "Give the keys back to the pictures"),
        ("Alt and a letter", "Open a menu; all commands are there"),
    ),
    "In a viewing session": (
        ("Space or Enter", "Begin, or go on"),
        ("A, B, C or N", "Vote for a candidate, or for no difference; also 1, 2, 3 or 0"),
        ("5 to 1", "Vote on a scale"),
        ("Esc or P", "Pause"),
        ("Q", "Leave, from a pause"),
        ("F2", "Edit a cell of a plan"),
    ),
    "Mouse": (
        ("Wheel", "Zoom all panes; or + and -"),
        ("Drag", "Pan all panes; or Alt and an arrow"),
        ("Drag the wipe", "Move it; or [ and ]"),
        ("Click a picture", "Select a block; or I, then Ctrl and an arrow"),
        ("Click a pane's label", "Choose its picture; or Alt+1 to Alt+4"),
        ("Click a plot", "Go to that frame; or G"),
        ("Click a rate's point", "Show that run; or Ctrl+P"),
    ),
}


def _keys_text(command: Command) -> str:
    native = QKeySequence.SequenceFormat.NativeText
    return " or ".join(QKeySequence(key).toString(native) for key in command.keys)


def keys_as_html(commands: Sequence[Command], search: str = "") -> str:
    """The lines that have the ``search`` text in them or in their heading."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for command in commands:
        if command.keys:
            title = command.menu.rpartition("/")[2]
            groups.setdefault(title, []).append((_keys_text(command), command.text.rstrip("…")))
    for title, others in _NOT_COMMANDS.items():
        groups[title] = [(keys, native_words(text)) for keys, text in others]
    rows = []
    for title, entries in groups.items():
        lines = [
            f'<tr><td style="white-space:pre; padding-right:14px">{html.escape(keys)}</td>'
            f"<td>{html.escape(text)}</td></tr>"
            for keys, text in entries
            if search.casefold() in f"{title} {keys} {text}".casefold()
        ]
        if lines:
            rows += [f'<tr><td colspan=2 style="padding-top:8px"><b>{title}</b></td></tr>', *lines]
    return f"<table cellpadding=1>{''.join(rows)}</table>" if rows else "No key does that."


class KeyHelp(Dialog):
    def __init__(self, commands: Sequence[Command], parent: QWidget) -> None:
        super().__init__("Keys", parent, once=True)
        self.search = described(QLineEdit(), "Find", "Show only the lines with this text")
        self.search.setPlaceholderText("Find a key or a command")
        self.page = described(QTextBrowser(), "Keys", "Every key, by menu")
        self.search.textChanged.connect(
            lambda text: self.page.setHtml(keys_as_html(commands, text.strip()))
        )
        self.page.setHtml(keys_as_html(commands))
        layout = QVBoxLayout(self)
        for widget in (self.search, self.page, self.button_box((Button.Close, "Close (Esc)"))):
            layout.addWidget(widget)
        self.fit(560, 680)
