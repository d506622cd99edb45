"""A form made from an options model."""

import math
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QGridLayout,
    QPushButton,
    QSlider,
    QWidget,
)

from quadcodec.core.options import OptionInfo, Options
from quadcodec.errors import OptionError
from quadview.ui.widgets.basics import described, label, row, warning_label
from quadview.ui.widgets.number_box import NumberBox

SETTLE_MS = 80  # to wait after an edit, so that dragging a slider does not start a run at each step
_MOST_SLIDER_STEPS = 64
_NO_LIMIT = 1e9


class _TrimmedBox(NumberBox):
    def textFromValue(self, v: float) -> str:
        return self.locale().toString(v, "g", 10)


class _FileButton(QPushButton):
    """Shows a file's name, and asks for another."""

    def __init__(self, info: OptionInfo, chosen: Callable[[], object]) -> None:
        super().__init__()
        self._info, self.path = info, ""
        self.setMinimumWidth(60)
        self.show_path("")
        self.clicked.connect(lambda: self.ask() and chosen())

    def show_path(self, path: str) -> None:
        self.path = path
        self.setText(Path(path).name.replace("&", "&&") or "Choose…")

    def ask(self) -> bool:
        title, patterns = self._info.title, self._info.files
        path, _ = QFileDialog.getOpenFileName(self, title, self.path, f"{title} ({patterns})")
        self.show_path(path or self.path)
        return bool(path)


class Field(QObject):
    """The widgets for one option."""

    def __init__(self, info: OptionInfo, edited: Callable[[str], object]) -> None:
        super().__init__()
        self.info, self._edited = info, edited
        self._showing = False  # a value from the model, which is no edit
        self.switch: QCheckBox | None = None  # whether an optional value is set
        self.slider: QSlider | None = None
        self.editor: Any
        if info.kind == "bool":
            self.editor = QCheckBox(info.title)
            self.editor.toggled.connect(self.edited)
        elif info.kind == "choice":
            self.editor = QComboBox()
            self.editor.addItems(map(str, info.choices))
            self.editor.setMinimumWidth(60)
            self.editor.currentIndexChanged.connect(self.edited)
        elif info.files:
            self.editor = _FileButton(info, self.edited)
        else:
            self.editor = self._number_box()
        if info.optional:
            self.switch = described(QCheckBox(info.title), f"Use {info.title.lower()}", info.help)
            self.switch.toggled.connect(self.edited)
        for widget in filter(None, (self.editor, self.slider)):
            described(widget, info.title, f"{info.help} ({info.name})")
            widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            widget.installEventFilter(self)

    def edited(self) -> None:
        if not self._showing:
            if self.info.files and self.value() == "":  # just switched on
                self.editor.ask()
            self._edited(self.info.name)

    def _number_box(self) -> QDoubleSpinBox:
        info, box = self.info, _TrimmedBox()
        low = -_NO_LIMIT if info.low is None else info.low
        high = _NO_LIMIT if info.high is None else info.high
        box.setDecimals(0 if info.kind == "int" else 4)
        box.setRange(low, high)
        if info.kind == "float" and not 10 <= high - low <= 100:
            box.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        box.setSuffix(f" {info.unit}" if info.unit else "")
        box.setKeyboardTracking(False)
        box.setMinimumWidth(64 if info.unit else 46)
        box.setValue(low if info.suggested is None else info.suggested)
        box.valueChanged.connect(self.edited)
        if 2 <= high - low <= _MOST_SLIDER_STEPS and not info.optional:
            self.slider = QSlider(Qt.Orientation.Horizontal)
            self.slider.setRange(math.ceil(low), math.floor(high))
            self.slider.setPageStep(2)
            self.slider.valueChanged.connect(box.setValue)
        return box

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """Scrolling the panel past a field must not change it."""
        wheel = event is not None and event.type() == QEvent.Type.Wheel
        if event and wheel and isinstance(watched, QWidget) and not watched.hasFocus():
            event.ignore()
            return True
        return False

    def value(self) -> Any:
        if self.switch is not None and not self.switch.isChecked():
            return None
        if self.info.kind == "bool":
            return self.editor.isChecked()
        if self.info.kind == "choice":
            return self.info.choices[self.editor.currentIndex()]
        if self.info.files:
            return self.editor.path
        return round(self.editor.value()) if self.info.kind == "int" else self.editor.value()

    def show_value(self, value: Any, in_force: bool) -> None:
        self._showing = True
        if self.switch is not None:
            self.switch.setChecked(value is not None)
        if self.info.kind == "bool":
            self.editor.setChecked(bool(value))
        elif self.info.kind == "choice" and value is not None:
            self.editor.setCurrentIndex(self.info.choices.index(value))
        elif self.info.files and value is not None:
            self.editor.show_path(value)
        elif value is not None:
            self.editor.setValue(value)
        self._showing = False
        if self.slider is not None:
            with QSignalBlocker(self.slider):
                self.slider.setValue(round(value))
            self.slider.setEnabled(in_force)
        self.editor.setEnabled(in_force and value is not None)


class OptionsForm(QWidget):
    """Calls ``changed`` with new options after each valid edit; shows the reason for any other."""

    def __init__(
        self, options: Options, changed: Callable[[Any], object], only: Collection[str] = ()
    ) -> None:
        """It has a field for every option, or for ``only`` these."""
        super().__init__()
        self.options, self._changed = options, changed
        wanted = (info for info in options.describe() if info.name in only or not only)
        self.fields = {info.name: Field(info, self._edit) for info in wanted}
        self.problem = warning_label()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.setColumnStretch(1, 1)
        for line, field in enumerate(self.fields.values()):
            if field.info.kind == "bool":
                grid.addWidget(field.editor, line, 0, 1, 2)
                continue
            title = field.switch or described(
                label(field.info.title), field.info.title, field.info.help
            )
            grid.addWidget(title, line, 0)
            grid.addWidget(
                row(field.slider, field.editor) if field.slider else field.editor, line, 1
            )
        grid.addWidget(self.problem, len(self.fields), 0, 1, 2)
        self.show_options(options)

    def show_options(self, options: Options) -> None:
        self.options, values = options, options.model_dump()
        replaced = {f.info.replaces for name, f in self.fields.items() if values[name] is not None}
        for name, field in self.fields.items():
            field.show_value(values[name], name not in replaced)
        self.problem.hide()

    def _edit(self, name: str) -> None:
        field = self.fields[name]
        changes = {name: field.value()}
        if changes[name] is None and field.info.replaces:  # back to the value that is on show
            changes[field.info.replaces] = self.fields[field.info.replaces].value()
        try:
            options = self.options.changed(changes, "options")
        except OptionError as error:
            self.problem.setText(str(error))
            self.problem.show()
            return
        self.show_options(options)
        self._changed(options)
