"""The lines of the lesson's strip that hold a step's question and its task."""

from functools import partial

from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QToolButton, QWidget

from quadview.model.lessons.player import LessonPlayer
from quadview.ui.widgets.basics import button, clear, label, menu_text, row, stack

_GAP = 6
_MARKS = {True: "✓", False: "✗", None: "·"}


class ExerciseRows(QWidget):
    def __init__(self, player: LessonPlayer) -> None:
        super().__init__()
        self._player = player
        self.choices: list[QToolButton] = []
        self._choice_row = QWidget()
        self._choice_row.setMinimumWidth(1)  # long choices must not widen the window
        self._choice_box = QBoxLayout(QBoxLayout.Direction.LeftToRight, self._choice_row)
        self._choice_box.setContentsMargins(0, 0, 0, 0)
        self._choice_box.setSpacing(_GAP)
        self._buttons: list[QToolButton] = []
        self.task, self.progress = label(wrap=True), label(wrap=True)
        self.solve = button("Show a solution", "Set options that meet the task", player.solve)
        self._progress_row = row(self.progress, self.solve, gap=8)
        stack(self, self._choice_row, self.task, self._progress_row, gap=2)

    def show_step(self) -> None:
        player, step = self._player, self._player.step
        clear(self._choice_box)
        self.choices, self._buttons = [], []
        if step and step.question and player.is_asking:
            for number, choice in enumerate(step.question.choices):
                answer = partial(player.answer, number)
                self.choices.append(button(menu_text(choice.text), "Predict this", answer))
            skip = button("Just show me", "Look without predicting", lambda: player.answer(None))
            skip.setAutoRaise(True)
            self._buttons = [*self.choices, skip]
            for widget in self._buttons:
                self._choice_box.addWidget(widget)
            self._choice_box.addStretch(1)
            self.resizeEvent(None)
        self._choice_row.setVisible(player.is_asking)
        task = step.task if step and not player.is_asking else None
        self.task.setVisible(task is not None)
        self._progress_row.setVisible(task is not None)
        self.solve.setVisible(bool(task and task.solution))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """Choices that do not fit on one line stand one below another."""
        needed = sum(widget.sizeHint().width() + _GAP for widget in self._buttons)
        way = QBoxLayout.Direction
        self._choice_box.setDirection(way.TopToBottom if needed > self.width() else way.LeftToRight)

    def show_progress(self) -> None:
        if checks := self._player.checks():
            done = all(check.met for check in checks)
            parts = [f"{_MARKS[check.met]} {check.text}" for check in checks]
            self.task.setText(f"Task: {self._player.task_text()}")
            self.progress.setText("     ".join(["Done!"] * done + parts))
            font = self.font()
            font.setBold(done)
            self.progress.setFont(font)
