"""The Help menu, and the buttons that lead a new user to the main commands."""

from collections.abc import Callable
from functools import partial
from importlib import metadata

from PyQt6.QtWidgets import QMessageBox, QWidget

from quadview.ui.commands.codec_menu import ASK_WHY_SPLIT
from quadview.ui.commands.command import SEPARATOR, Command, Menu
from quadview.ui.commands.key_help import KeyHelp
from quadview.ui.commands.menus import Menus
from quadview.ui.panels.runs_panel import RunsPanel
from quadview.ui.panels.start_panel import StartPanel
from quadview.ui.widgets.basics import drop_down


def help_menu(menus: Menus, parent: QWidget) -> Menu:
    def about() -> None:
        text = (
            f"Quadview {metadata.version('quadview')}\nSee what video codecs do.\n\n"
            "It uses PyQt6 and PyAV's build of FFmpeg, which are under the GPL."
        )
        QMessageBox.about(parent, "About Quadview", text)

    keys = Command("List the keys", lambda: KeyHelp(menus.commands, parent).show(), ("F1", "?"))
    return Menu("Help", [keys, SEPARATOR, Command("About Quadview", about)])


def offer_first_steps(start: StartPanel, menus: Menus, runs_panel: RunsPanel) -> None:
    def command(text: str) -> Callable[[QWidget], object]:
        action = menus.actions[text]
        return lambda _: action.trigger()

    def menu(path: str) -> Callable[[QWidget], object]:
        return partial(drop_down, menus.by_path[path])

    help = "Open a video file, or drop one on the window (Ctrl+O)"
    start.offer("Open your own clip…", help, command("Open…"))
    help = "Set another codec beside the current run, at the same bit rate (C)"
    start.offer("Compare two codecs ▾", help, runs_panel.choose_codec)
    help = "Save the pictures, the plots or the numbers"
    start.offer("Export a figure ▾", help, menu("File/Export"))
    help = "Code the clip with MBMA, the wavelet codec's motion search, and inspect a split block"
    start.offer("Ask why a block was split", help, command(ASK_WHY_SPLIT))
    help = "Plan a blind test, seat observers, and analyse their votes"
    start.offer("Run a viewing session ▾", help, menu("Session"))
    help = "Guided lessons, with a presentation mode. Starting one replaces the open runs."
    start.offer("Give a lesson ▾", help, menu("Lessons"))
    start.offer("See all keys…", "List every key (F1)", command("List the keys"))
