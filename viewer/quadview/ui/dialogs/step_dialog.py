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
from quadview.model.lessons.lesson_file import lesson_files
from quadview.model.lessons.player import LessonPlayer
from quadview.model.runs.run import Run
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described, warning_label


class StepDialog(Dialog):
    """It stays open if the step cannot be saved, so that no typing is lost."""

    def __init__(
        self, player: LessonPlayer, run: Run | None, plots: bool, parent: QWidget | None
    ) -> None:
        super().__init__("Save this view as a lesson step", parent, once=True)
        self._player, self._plots = player, plots
        self.path: Path | None = None
        self.lesson = described(QComboBox(), "Lesson", "Choose one of yours, or type a new name")
        self.lesson.setEditable(True)
        self.lesson.addItems([path.stem for path in lesson_files()[1]] or ["My lesson"])
        self.step_title = described(QLineEdit(), "Step title")
        self.text = described(QPlainTextEdit(), "What to look at")
        self.text.setTabChangesFocus(True)
        self.text.setPlaceholderText("{psnr 0} and {kbps 0} become the first run's live values.")
        self.knob = described(QComboBox(), "Knob", "One option of the current run, to try")
        self.knob.addItem("None", "")
        options = run.recipe.options if run else None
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
        words = self.lesson.currentText(), self.step_title.text(), self.text.toPlainText()
        try:
            self.path = self._player.save_step(*words, self.knob.currentData(), self._plots)
        except (InputError, OSError) as error:
            self.problem.setText(explain(error))
        else:
            super().accept()
