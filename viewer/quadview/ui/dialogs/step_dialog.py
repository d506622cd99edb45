"""Asks what a new lesson step should say, and which lesson it belongs to."""

from pathlib import Path

from PyQt6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from quadcodec.errors import InputError, explain
from quadview.model.lessons.lesson_file import append_step, lesson_files, own_lessons_folder
from quadview.model.lessons.tutor import capture_step
from quadview.model.storage.file_names import portable_stem
from quadview.model.workspace import Workspace
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described, warning_label


class StepDialog(Dialog):
    """It stays open if the step cannot be saved, so that no typing is lost."""

    def __init__(self, workspace: Workspace, plots: bool, parent: QWidget) -> None:
        super().__init__("Save this view as a lesson step", parent, once=True)
        self._workspace, self._plots = workspace, plots
        self.path: Path | None = None
        self.lesson = described(QComboBox(), "Lesson", "Choose one of yours, or type a new name")
        self.lesson.setEditable(True)
        self.lesson.addItems([path.stem for path in lesson_files()[1]] or ["My lesson"])
        self.step_title = described(QLineEdit(), "Step title")
        self.text = described(QPlainTextEdit(), "What to look at")
        self.text.setTabChangesFocus(True)
        self.text.setPlaceholderText("{psnr 0} and {kbps 0} become the first run's live figures.")
        self.knob = described(QComboBox(), "Knob", "One option of the current run, to try")
        self.knob.addItem("None", "")
        options = workspace.current.recipe.options if workspace.current else None
        for info in options.describe() if options else ():
            self.knob.addItem(info.title, info.name)
        self.problem = warning_label()
        buttons = self.button_box(
            (Button.Save, "Add the step to the lesson"), (Button.Cancel, "Save nothing")
        )
        form = QFormLayout(self)
        for widget in (self.lesson, self.step_title, self.text, self.knob):
            form.addRow(widget.accessibleName(), widget)
        form.addRow(self.problem)
        form.addRow(buttons)
        self.fit(520, 300)

    def accept(self) -> None:
        name = portable_stem(self.lesson.currentText())
        folder, words = own_lessons_folder(), (self.step_title.text(), self.text.toPlainText())
        try:
            if not name:
                raise InputError("the lesson needs a name")
            step = capture_step(
                self._workspace, folder, *words, self.knob.currentData(), self._plots
            )
            folder.mkdir(parents=True, exist_ok=True)
            append_step(folder / f"{name}.toml", step)
        except (InputError, OSError) as error:
            self.problem.setText(explain(error))
            return
        self.path = folder / f"{name}.toml"
        super().accept()
