"""What a command is, and how commands are grouped into menus."""

from collections.abc import Callable, Sequence
from typing import NamedTuple


class Command(NamedTuple):
    text: str
    run: Callable[[], object]  # it may raise InputError, which is shown to the user
    keys: tuple[str, ...] = ()
    checked: Callable[[], bool] | None = None  # for a command that switches something
    menu: str = ""  # such as "View/Overlays"; filled in from the menu that lists it


class FileList(NamedTuple):
    """A submenu that is made again each time that it opens."""

    title: str
    commands: Callable[[], list[Command]]
    if_empty: str


class Menu(NamedTuple):
    title: str
    entries: Sequence["Entry"]


Entry = Command | Menu | FileList | None
SEPARATOR = None
