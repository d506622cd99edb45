"""The menu bar, and the list of keys, from commands."""

from collections.abc import Callable

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu

from quadcodec.errors import InputError, explain
from quadview.ui.commands.command import Command
from quadview.ui.commands.key_help import keys_as_html
from quadview.ui.widgets.basics import present
from quadview.ui.widgets.mac_keys import native_keys

_TITLES = ("File", "View", "Codec", "Session", "Lessons", "Help")


class Menus:
    def __init__(self, window: QMainWindow, refused: Callable[[str], object]) -> None:
        self._window, self._refused = window, refused
        self._menus: dict[str, QMenu] = {}
        self.commands: list[Command] = []
        self.actions: dict[str, QAction] = {}  # by text
        for title in _TITLES:
            menu = self._menus[title] = present(present(window.menuBar()).addMenu(f"&{title}"))
            present(menu.menuAction()).setVisible(False)  # until it has something in it

    def menu(self, path: str) -> QMenu:
        if path not in self._menus:
            parent, _, title = path.rpartition("/")
            self._menus[path] = present(self.menu(parent).addMenu(title))
        present(self._menus[path].menuAction()).setVisible(True)
        return self._menus[path]

    def add(self, command: Command) -> QAction:
        command = command._replace(keys=native_keys(command.keys))
        menu = self.menu(command.menu)
        if command.starts_group:
            menu.addSeparator()
        action = present(menu.addAction(command.text))
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        action.triggered.connect(lambda: self.attempt(command.run))
        if (checked := command.checked) is not None:
            action.setCheckable(True)
            menu.aboutToShow.connect(lambda: action.setChecked(checked()))
        self._window.addAction(action)  # so that its keys work while the menu bar is hidden
        self.commands.append(command)
        self.actions[command.text] = action
        return action

    def attempt(self, action: Callable[[], object]) -> None:
        """What the input does not allow ends in a message."""
        try:
            action()
        except (InputError, OSError) as error:
            self._refused(explain(error))

    def keys_as_html(self) -> str:
        return keys_as_html(self.commands)
