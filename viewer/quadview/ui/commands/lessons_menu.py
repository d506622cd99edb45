"""The Lessons menu."""

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from quadview.model.lessons.lesson_file import lesson_files, own_lessons_folder
from quadview.model.lessons.player import LessonPlayer
from quadview.model.runs.run_list import RunList
from quadview.ui.commands.command import SEPARATOR, Command, Entry, FileList, Menu
from quadview.ui.dialogs.messages import Messages
from quadview.ui.dialogs.step_dialog import StepDialog
from quadview.ui.panels.presentation import Presentation


def _title_of(path: Path) -> str:
    """Made from the file's name, so that no lesson has to be read for the menu."""
    number, _, words = path.stem.partition("-")
    return f"{number}  {words[:1].upper()}{words[1:].replace('_', ' ')}"


def lessons_menu(
    player: LessonPlayer,
    runs: RunList,
    presentation: Presentation,
    plots: QWidget,
    messages: Messages,
) -> Menu:
    parent = plots.window()

    def choose_file() -> None:
        folder = str(own_lessons_folder())
        name, _ = QFileDialog.getOpenFileName(parent, "Open a lesson", folder, "Lesson (*.toml)")
        if name:
            player.start(Path(name))

    def save_step() -> None:
        dialog = StepDialog(player, runs.current, plots.isVisible(), parent)
        dialog.accepted.connect(lambda: messages.notify(f"Added the step to {dialog.path}"))
        dialog.open()

    def own_lessons() -> list[Command]:
        return [Command(path.stem, partial(player.start, path)) for path in lesson_files()[1]]

    entries: list[Entry] = [
        *(Command(_title_of(path), partial(player.start, path)) for path in lesson_files()[0]),
        SEPARATOR,
        FileList("Your lessons", own_lessons, "None yet"),
        Command("Open a lesson…", choose_file),
        SEPARATOR,
        Command("Next step", lambda: player.step_by(1), ("PgDown",)),
        Command("Previous step", lambda: player.step_by(-1), ("PgUp",)),
        Command("End the lesson", player.stop),
        SEPARATOR,
        Command(
            "Present in full screen", presentation.toggle, ("F5",), lambda: presentation.presenting
        ),
        Command("Teach on my own clip", player.toggle_own_clip, (), lambda: player.own_clip),
        Command("Save this view as a step…", save_step),
    ]
    return Menu("Lessons", entries)
