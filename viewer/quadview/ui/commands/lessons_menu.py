"""The Lessons menu."""

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from quadcodec.errors import InputError
from quadview.model.lessons.handout import write_handout
from quadview.model.lessons.lesson_file import lesson_files, own_lessons_folder
from quadview.model.lessons.player import LessonPlayer
from quadview.model.workspace import Workspace
from quadview.ui.commands.command import SEPARATOR, Command, Entry, FileList, Menu
from quadview.ui.dialogs.file_dialogs import ask_path
from quadview.ui.dialogs.messages import Messages
from quadview.ui.dialogs.step_dialog import StepDialog
from quadview.ui.panels.presentation import Presentation
from quadview.ui.panes.handout_pictures import HandoutPictures


def _title_of(path: Path) -> str:
    """Made from the file's name, so that no lesson has to be read for the menu."""
    number, _, words = path.stem.partition("-")
    return f"{number}  {words[:1].upper()}{words[1:].replace('_', ' ')}"


def lessons_menu(
    player: LessonPlayer,
    workspace: Workspace,
    presentation: Presentation,
    plots: QWidget,
    messages: Messages,
) -> Menu:
    parent, diagram, tasks = plots.window(), workspace.diagram, workspace.tasks

    def choose_file() -> None:
        folder = str(own_lessons_folder())
        name, _ = QFileDialog.getOpenFileName(parent, "Open a lesson", folder, "Lesson (*.toml)")
        if name:
            player.start(Path(name))

    def save_step() -> None:
        dialog = StepDialog(player, workspace.runs.current, plots.isVisible(), parent)
        dialog.accepted.connect(lambda: messages.notify(f"Added the step to {dialog.path}"))
        dialog.open()

    def export_handout() -> None:
        if player.lesson is None:
            raise InputError("start the lesson that the handout should be of")
        lesson, own_clip = player.path, player.own_origins
        path = ask_path(plots, "Export a handout", f"{lesson.stem}.html", "Web page (*.html)")
        if path is None:
            return

        def progress(step: str) -> None:
            tasks.post(lambda: messages.notify(f"Writing {path}: {step}…"))

        tasks.submit(
            "handout",
            lambda: write_handout(
                lesson, path, HandoutPictures(), own_clip, progress, tasks.closing.is_set
            ),
            lambda _: messages.notify(f"Wrote {path}"),
            messages.show_failure,
        )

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
        Command("Block diagram", diagram.toggle, ("H",), lambda: diagram.shown),
        Command("Show the next stage", lambda: diagram.step_by(1), ("Z",)),
        Command("Show the previous stage", lambda: diagram.step_by(-1), ("Shift+Z",)),
        SEPARATOR,
        Command(
            "Present in full screen", presentation.toggle, ("F5",), lambda: presentation.presenting
        ),
        Command("Teach on my own clip", player.toggle_own_clip, (), lambda: player.own_clip),
        Command("Save this view as a step…", save_step),
        Command("Export this lesson as a handout…", export_handout),
    ]
    return Menu("Lessons", entries)
