"""The strip above the pictures during a lesson: what to look at, and what to try."""

from contextlib import suppress

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPalette, QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QHBoxLayout, QSizePolicy, QWidget

from quadcodec.core.options import OptionInfo
from quadcodec.errors import InputError
from quadview.model.events import Event
from quadview.model.lessons.player import LessonPlayer
from quadview.ui.panels.exercise_rows import ExerciseRows
from quadview.ui.widgets.basics import button, clear, column, label, not_none, row, single_shot
from quadview.ui.widgets.form import SETTLE_MS, Field

_TEXT_LINES = 3
_TEXT_SCALE = 1.15
_LETTERS_BESIDE = 110  # the width from which text and controls stand side by side


class LessonPanel(QWidget):
    def __init__(self, player: LessonPlayer) -> None:
        super().__init__()
        self.player = player
        self.present_clicked: Event[[]] = Event()
        self.heading, self.text = label(bold=True, wrap=True), label(wrap=True)
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.verdict, self.exercise = label(wrap=True), ExerciseRows(player)
        self.verdict.setForegroundRole(QPalette.ColorRole.Link)
        self.back = button("Back", "The step before (Page Up)", lambda: player.step_by(-1))
        self.next = button("Next", "The next step (Page Down)", lambda: player.step_by(1))
        self.knob: Field | None = None
        self._knob_row = row()
        not_none(self._knob_row.layout()).setAlignment(Qt.AlignmentFlag.AlignRight)
        self.presenter = button(
            "Present", "Full screen and large type, or back (F5)", self.present_clicked.emit
        )
        end = button("End", "End the lesson", player.stop)
        self._controls = column(
            row(None, self.back, self.next, self.presenter, end), self._knob_row, None
        )
        self._box = QHBoxLayout(self)
        self._box.setContentsMargins(12, 6, 8, 6)
        self._box.addWidget(column(self.heading, self.verdict, self.text, self.exercise, gap=2), 1)
        self._box.addWidget(self._controls)
        self._timer = single_shot(self, self._turn)
        player.changed.connect(self._show_step)
        player.text_changed.connect(self._show_text)
        player.knob_changed.connect(self._show_knob_value)
        self.fit_text()
        self.hide()

    def fit_text(self) -> None:
        """A fixed room for the text keeps the pictures still when a number in it changes."""
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * _TEXT_SCALE)
        self.text.setFont(font)
        self.exercise.setFont(font)
        font.setBold(True)
        self.heading.setFont(font)
        self.verdict.setFont(font)
        step = self.player.step
        lines = 1 if step and (step.task or self.player.is_asking) else _TEXT_LINES
        self.text.setMinimumHeight(lines * self.text.fontMetrics().lineSpacing())
        self._controls.setMinimumWidth(36 * self.fontMetrics().averageCharWidth())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """In a narrow strip the controls go below the text, in one line."""
        wide = self.width() >= _LETTERS_BESIDE * self.fontMetrics().averageCharWidth()
        controls, way = self._controls.layout(), QBoxLayout.Direction
        assert isinstance(controls, QBoxLayout)
        self._box.setDirection(way.LeftToRight if wide else way.TopToBottom)
        self._box.setSpacing(20 if wide else 2)
        controls.setDirection(way.TopToBottom if wide else way.RightToLeft)

    def _show_step(self) -> None:
        player, lesson, step = self.player, self.player.lesson, self.player.step
        self._timer.stop()
        self.knob = None
        clear(not_none(self._knob_row.layout()))
        if lesson is None or step is None:
            return
        self.heading.setText(
            f"{lesson.title}  ·  {player.number + 1}/{len(lesson.steps)}  {step.title}"
        )
        self.back.setEnabled(player.number > 0)
        self.next.setEnabled(player.is_asking or player.number + 1 < len(lesson.steps))
        self.verdict.setVisible(step.question is not None and not player.is_asking)
        self.exercise.show_step()
        self.fit_text()
        try:
            if not (player.problem or player.is_asking) and (knob := player.read_knob()):
                self._add_knob(knob[0])
        except InputError as error:
            player.problem = str(error)
        self._show_text()

    def _add_knob(self, info: OptionInfo) -> None:
        self.knob = knob = Field(info, lambda _: self._timer.start(SETTLE_MS))
        title = None if info.kind == "bool" else knob.switch or label(info.title)
        for widget in filter(None, (label("Try:", muted=True), title, knob.slider, knob.editor)):
            not_none(self._knob_row.layout()).addWidget(widget)
            if widget is not knob.slider:
                widget.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self._show_knob_value()

    def _show_text(self) -> None:
        player = self.player
        if player.step and not player.is_busy:
            self.text.setText(player.text())
            self.verdict.setText(player.verdict())
            self.exercise.show_progress()

    def _show_knob_value(self) -> None:
        if self.knob is not None and not self._timer.isActive():
            with suppress(InputError):  # the user has changed the runs under the lesson
                if (knob := self.player.read_knob()) and knob[0] == self.knob.info:
                    self.knob.show_value(knob[1], True)

    def _turn(self) -> None:
        if self.knob is not None:
            self.player.turn_knob(self.knob.value())
            self._show_knob_value()
            self._show_text()
