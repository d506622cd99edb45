"""The Lessons menu, and presenting on a projector."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QApplication, QFileDialog, QMenu

from quadview.model.lessons.lesson_file import lesson_files, own_lessons_folder
from quadview.model.lessons.tutor import Tutor
from quadview.ui.commands.command import Command
from quadview.ui.dialogs.step_dialog import StepDialog
from quadview.ui.panels.lesson_panel import LessonPanel
from quadview.ui.widgets.basics import drop_down, menu_text, present

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

_LINES_ON_A_SCREEN = (54, 40)  # of the type used for presenting: at most, and at least
_THICK_LINES = 2


def _title_of(path: Path) -> str:
    """From the name, so that no lesson is read before it is wanted."""
    number, _, words = path.stem.partition("-")
    return f"{number}  {words[:1].upper()}{words[1:].replace('_', ' ')}"


class Lessons:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self.tutor = window, Tutor(window.workspace)
        self.panel = LessonPanel(window.workspace, self.tutor, self.switch_presenting)
        self.panel.fit_text()
        self.panel.hide()
        window.add_banner(self.panel)
        self.presenting = False
        self._was_teaching = False
        self.tutor.changed.connect(self._arrange)
        window.full_screen_left.connect(lambda: self._enlarge(False))

    def switch_presenting(self) -> None:
        if self._window.isFullScreen() == self.presenting:
            self._window.switch_full_screen()
        if self._window.isFullScreen():
            self._enlarge(True)

    def _enlarge(self, presenting: bool) -> None:
        window, font = self._window, QApplication.font()
        self.presenting = presenting
        if presenting:
            screen = present(window.screen())
            points = screen.size().height() * 72 / screen.logicalDotsPerInch()
            least, most = (points / lines for lines in _LINES_ON_A_SCREEN)
            font.setPointSizeF(max(least, min(1.3 * font.pointSizeF(), most), font.pointSizeF()))
        for widget in (self.panel, window.panes, window.plots, window.inspector):
            widget.setFont(font)
        self.panel.fit_text()
        window.workspace.change_view(line_width=_THICK_LINES if presenting else 1)
        self._arrange()

    def _arrange(self) -> None:
        """A step shows only the panels that it speaks of. They come back when the lesson ends."""
        step, docks = self.tutor.step, self._window.docks
        self.panel.setVisible(step is not None)
        self._window.inspector.suit_lesson(step is not None)
        if step is not None or self._was_teaching:
            usual = step is None and not self.presenting
            docks["Controls"].setVisible(usual)
            docks["Plots"].setVisible(step.plots if step else usual)
            docks["Inspector"].setVisible(step.select is not None if step else usual)
        self._was_teaching = step is not None

    def switch_clip(self) -> None:
        self.tutor.own_clip = not self.tutor.own_clip
        self.tutor.go_to(self.tutor.number)

    def choose_file(self) -> None:
        folder = str(own_lessons_folder())
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Open a lesson", folder, "Lesson (*.toml)"
        )
        if name:
            self.tutor.start(Path(name))

    def save_step(self) -> None:
        window = self._window
        dialog = StepDialog(window.workspace, window.plots.isVisible(), window)
        dialog.accepted.connect(lambda: window.notify(f"Added the step to {dialog.path}"))
        dialog.open()

    def fill_own(self, menu: QMenu) -> None:
        menu.clear()
        for path in lesson_files()[1]:
            start = partial(self.tutor.start, path)
            action = present(menu.addAction(menu_text(path.stem)))
            action.triggered.connect(lambda _, start=start: self._window.menus.attempt(start))
        if menu.isEmpty():
            present(menu.addAction("None yet")).setEnabled(False)


def install(window: "MainWindow") -> None:
    lessons, menus = Lessons(window), window.menus
    tutor = lessons.tutor
    for path in lesson_files()[0]:
        menus.add(Command("Lessons", _title_of(path), partial(tutor.start, path)))
    own = menus.menu("Lessons/Your lessons")
    own.aboutToShow.connect(lambda: lessons.fill_own(own))
    for command in (
        Command("Lessons", "Open a lesson…", lessons.choose_file),
        Command(
            "Lessons", "Next step", lambda: tutor.go_to(tutor.number + 1), ("PgDown",), None, True
        ),
        Command("Lessons", "Previous step", lambda: tutor.go_to(tutor.number - 1), ("PgUp",)),
        Command("Lessons", "End the lesson", tutor.stop),
        Command(
            "Lessons",
            "Present",
            lessons.switch_presenting,
            ("F5",),
            lambda: lessons.presenting,
            True,
        ),
        Command("Lessons", "Teach on my own clip", lessons.switch_clip, (), lambda: tutor.own_clip),
        Command("Lessons", "Save this view as a step…", lessons.save_step),
    ):
        menus.add(command)
    help = "Guided lessons, with a presentation mode. Starting one replaces the open runs."
    window.inspector.start.offer(
        5, "Give a lesson ▾", help, partial(drop_down, menus.menu("Lessons"))
    )
