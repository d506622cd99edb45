"""The strip above the pictures during a lesson: what to look at, and one knob to try."""

from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QBoxLayout, QHBoxLayout, QSizePolicy, QWidget

from quadcodec.errors import InputError
from quadview.model.lessons.knobs import read_knob, turn_knob
from quadview.model.lessons.live_values import fill_in
from quadview.model.lessons.tutor import Tutor
from quadview.model.workspace import Workspace
from quadview.ui.widgets.basics import button, clear, column, label, present, row
from quadview.ui.widgets.form import Field

_SETTLE_MS = 80
_TEXT_LINES = 3
_TEXT_SCALE = 1.15
_LETTERS_BESIDE = 110  # the width from which text and controls stand side by side


class LessonPanel(QWidget):
    def __init__(
        self, workspace: Workspace, tutor: Tutor, switch_presenting: Callable[[], object]
    ) -> None:
        super().__init__()
        self._workspace, self.tutor = workspace, tutor
        self.heading, self.text = label(bold=True, wrap=True), label(wrap=True)
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.back = button(
            "Back", "The step before (Page Up)", lambda: tutor.go_to(tutor.number - 1)
        )
        self.next = button(
            "Next", "The next step (Page Down)", lambda: tutor.go_to(tutor.number + 1)
        )
        self.knob: Field | None = None
        self._knob_row = row()
        present(self._knob_row.layout()).setAlignment(Qt.AlignmentFlag.AlignRight)
        self.presenter = button(
            "Present", "Full screen and large type, or back (F5)", switch_presenting
        )
        end = button("End", "End the lesson", tutor.stop)
        self._controls = column(
            row(None, self.back, self.next, self.presenter, end), self._knob_row, None
        )
        self._box = QHBoxLayout(self)
        self._box.setContentsMargins(12, 6, 8, 6)
        self._box.addWidget(column(self.heading, self.text, gap=2), 1)
        self._box.addWidget(self._controls)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._turn)
        tutor.changed.connect(self._show_step)
        workspace.progressed.connect(self._show_text)
        workspace.pictures_changed.connect(self._show_text)
        workspace.runs_changed.connect(self._show_knob_value)

    def fit_text(self) -> None:
        """A fixed room for the text keeps the pictures still when a figure in it changes."""
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * _TEXT_SCALE)
        self.text.setFont(font)
        font.setBold(True)
        self.heading.setFont(font)
        self.text.setMinimumHeight(_TEXT_LINES * self.text.fontMetrics().lineSpacing())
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
        tutor, lesson, step = self.tutor, self.tutor.lesson, self.tutor.step
        self._timer.stop()
        self.knob = None
        clear(present(self._knob_row.layout()))
        if lesson is None or step is None:
            return
        self.heading.setText(
            f"{lesson.title}  ·  {tutor.number + 1}/{len(lesson.steps)}  {step.title}"
        )
        self.back.setEnabled(tutor.number > 0)
        self.next.setEnabled(tutor.number + 1 < len(lesson.steps))
        if step.knob is not None and not tutor.problem:
            try:
                info, _ = read_knob(step.knob, self._workspace)
            except InputError as error:
                tutor.problem = str(error)
            else:
                self.knob = knob = Field(info, lambda _: self._timer.start(_SETTLE_MS))
                title = None if info.kind == "bool" else knob.switch or label(info.title)
                for widget in filter(
                    None, (label("Try:", muted=True), title, knob.slider, knob.editor)
                ):
                    present(self._knob_row.layout()).addWidget(widget)
                    if widget is not knob.slider:
                        widget.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
                self._show_knob_value()
        self._show_text()

    def _show_text(self) -> None:
        step = self.tutor.step
        if step is not None and not self.tutor.is_busy:
            text = self.tutor.problem or fill_in(step.text, self._workspace)
            if text != self.text.text():
                self.text.setText(text)

    def _show_knob_value(self) -> None:
        step = self.tutor.step
        if self.knob is not None and step and step.knob and not self._timer.isActive():
            try:
                info, value = read_knob(step.knob, self._workspace)
            except InputError:  # the user has changed the runs under the lesson
                return
            if info == self.knob.info:
                self.knob.show_value(value, True)

    def _turn(self) -> None:
        step = self.tutor.step
        if self.knob is not None and step and step.knob:
            try:
                turn_knob(step.knob, self.knob.value(), self._workspace)
                self.tutor.problem = ""
            except InputError as error:
                self.tutor.problem = str(error)
            self._show_knob_value()
            self._show_text()
