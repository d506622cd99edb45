"""The toolbar, whose buttons run commands of the menus."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QToolBar, QToolButton

from quadview.model.display.view_model import ViewModel
from quadview.ui.commands import codec_menu, file_menu
from quadview.ui.commands.menus import Menus
from quadview.ui.panels.runs_panel import RunsPanel
from quadview.ui.widgets.basics import button, described, drop_down, not_none

# Low, because the pictures need the room; and framed, so as not to look like a second menu bar.
_STYLE = """
QToolBar { border: none; padding: 0; spacing: 1px }
QToolButton { border: 1px solid palette(mid); border-radius: 3px; background: palette(button) }
QToolButton:hover, QToolButton:focus { border-color: palette(link) }
QToolButton:checked, QToolButton:pressed { background: palette(highlight); color: white }
"""


class Toolbar(QToolBar):
    """Its buttons have words and no icons, and all fit a window that is 960 pixels wide."""

    def __init__(self, menus: Menus, view: ViewModel, runs_panel: RunsPanel) -> None:
        super().__init__("Toolbar")
        self._menus = menus
        self.buttons: dict[str, QToolButton] = {}
        self._switches: dict[QToolButton, Callable[[], bool]] = {}
        self.setMovable(False)
        self.setStyleSheet(_STYLE)
        not_none(self.layout()).setContentsMargins(4, 0, 4, 2)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for overflow in self.findChildren(QToolButton):
            described(overflow, "More commands", "Show the buttons that do not fit")
            overflow.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._command("Open…", "Open…")
        self._command("Add clips…", file_menu.ADD_CLIPS)
        self._command("Save…", "Save the workspace…")
        self._menu("Export ▾", "File/Export", "Save the pictures, the plots or the numbers")
        self.addSeparator()
        text, help = "Compare with ▾", "Set another codec beside this run, at the same bit rate (C)"
        self._add(text, help, lambda: runs_panel.choose_codec(self.buttons[text]))
        self._command("Plot RD curves", codec_menu.SWEEP)
        self.addSeparator()
        self._command("4 panes", "Four panes")
        self._command("2 panes", "Two panes")
        self._command("Wipe", "Wipe between two pictures")
        self._command("Flicker", "Flicker between two pictures")
        self.addSeparator()
        for overlay in ("Block edges", "Vectors"):
            self._command(overlay, overlay)
        self.addSeparator()
        self._command("Fit", "Fit to the panes")
        self._command("Diagram", "Block diagram")
        view.changed.connect(self.refresh)
        self.refresh()

    def _add(self, text: str, help: str, clicked: Callable[[], object]) -> QToolButton:
        widget = self.buttons[text] = button(text, help, clicked)
        widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.addWidget(widget)
        return widget

    def _command(self, text: str, name: str) -> None:
        command = next(command for command in self._menus.commands if command.text == name)
        action = self._menus.actions[name]
        key = action.shortcut().toString(QKeySequence.SequenceFormat.PortableText)
        widget = self._add(text, name.rstrip("…") + f" ({key})" * bool(key), action.trigger)
        if command.checked is not None:
            widget.setCheckable(True)
            self._switches[widget] = command.checked

    def _menu(self, text: str, path: str, help: str) -> None:
        open_under = partial(drop_down, self._menus.by_path[path])
        self._add(text, help, lambda: open_under(self.buttons[text]))

    def refresh(self) -> None:
        for widget, checked in self._switches.items():
            widget.setChecked(checked())
