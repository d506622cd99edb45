"""Makes the menu bar, and an action with its keys for each command."""

from functools import partial

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu

from quadview.ui.commands.command import Command, FileList, Menu
from quadview.ui.dialogs.messages import Messages
from quadview.ui.widgets.basics import add_action, not_none
from quadview.ui.widgets.mac_keys import native_keys


class Menus:
    def __init__(self, window: QMainWindow, messages: Messages) -> None:
        self._window, self._messages = window, messages
        self.commands: list[Command] = []
        self.actions: dict[str, QAction] = {}  # by the command's text; a toolbar can take these
        self.by_path: dict[str, QMenu] = {}

    def add(self, *menus: Menu) -> None:
        for menu in menus:
            widget = not_none(not_none(self._window.menuBar()).addMenu(f"&{menu.title}"))
            self._fill(widget, menu, menu.title)

    def _fill(self, widget: QMenu, menu: Menu, path: str) -> None:
        self.by_path[path] = widget
        for entry in menu.entries:
            match entry:
                case Command():
                    self._add_command(
                        widget, entry._replace(keys=native_keys(entry.keys), menu=path)
                    )
                case Menu(title):
                    self._fill(not_none(widget.addMenu(title)), entry, f"{path}/{title}")
                case FileList(title):
                    submenu = not_none(widget.addMenu(title))
                    submenu.aboutToShow.connect(partial(self._list_files, submenu, entry))
                case None:
                    widget.addSeparator()

    def _add_action(self, widget: QMenu, command: Command) -> QAction:
        return add_action(widget, command.text, partial(self._messages.attempt, command.run))

    def _add_command(self, widget: QMenu, command: Command) -> None:
        action = self.actions[command.text] = self._add_action(widget, command)
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        if (checked := command.checked) is not None:
            action.setCheckable(True)
            widget.aboutToShow.connect(lambda: action.setChecked(checked()))
        self._window.addAction(action)  # so that its keys work while the menu bar is hidden
        self.commands.append(command)

    def _list_files(self, widget: QMenu, files: FileList) -> None:
        widget.clear()
        for command in files.commands():
            self._add_action(widget, command)
        if widget.isEmpty():
            add_action(widget, files.if_empty)
