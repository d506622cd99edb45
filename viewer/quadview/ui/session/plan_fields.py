"""The controls for a plan's settings. Each is known by its key in the TOML file."""

from collections.abc import Mapping
from typing import Any

from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from quadcodec.conform.settings import SCALERS
from quadview.model.events import Event
from quadview.session.planning.methods import METHODS
from quadview.session.planning.plan import Wording
from quadview.session.votes.details import ROOM_ITEMS
from quadview.ui.widgets.basics import described
from quadview.ui.widgets.number_box import NumberBox

Control = QCheckBox | QComboBox | QDoubleSpinBox | QLineEdit | QPlainTextEdit
_FIXED_SEQUENCE = tuple(name for name, method in METHODS.items() if not method.free_replay)
_ONLY_FOR = {
    "positions": tuple(name for name in _FIXED_SEQUENCE if METHODS[name].candidates > 1),
    "wording.scale": tuple(name for name, method in METHODS.items() if method.is_rating),
    "wording.how_to_play": tuple(name for name, method in METHODS.items() if method.free_replay),
    **dict.fromkeys(("both_orders", "side_by_side", "ties"), ("pairs",)),
    **dict.fromkeys(("timing.showings", "timing.vote"), _FIXED_SEQUENCE),
    **dict.fromkeys(
        ("wording.how_to_mark", "wording.done"),
        tuple(name for name, method in METHODS.items() if method.continuous),
    ),
}
_LISTS = ("wording.scale", "observers.questions")  # with an entry on each line
_SHOWN = "Words that observers read."
_HELP = {
    "title": "Heads the report. Observers never see it.",
    "method": "What a trial shows, and what the observer is asked.",
    "training": "Announced practice trials, which do not count.",
    "discarded": "Unannounced trials after the practice, which do not count either.",
    "repeats": "How often each observer gets each trial.",
    "blocks": "Equal parts of the test, with a break between them.",
    "warm_up": "Trials that do not count, after a break or on resuming.",
    "timing.rest": "The next block cannot start sooner.",
    "room.display": "Its make, model and size. The report prints it.",
    "room.distance": "As in 3 picture heights, or 90 cm. The report prints it.",
    "room.lighting": "As in dim, 20 lux. The report prints it.",
    "observers.ask": "Open the form for the vision check and these questions at each start.",
    "observers.questions": "One to a line. The report prints the answers.",
    "seed": "With an observer's code, it decides that observer's order.",
    "positions": "Fixed positions are not blind.",
    "both_orders": "Show each pair twice, with its candidates swapped.",
    "side_by_side": "Otherwise the two are shown in turn.",
    "ties": "Observers may decline to choose.",
    "timing.showings": "How often a trial is shown before its vote.",
    "timing.grey": "Seconds of grey before each showing.",
    "timing.vote": "A vote that comes later is kept as missing.",
    "display.grey": "The surround's level, from 0 to 255.",
    "display.scale": "The side of one video pixel on the display.",
    "display.enlarge": "With the MSSM paper's four-tap filters.",
    "display.fit": "Show each video as large as the display allows, in place of the next two.",
    "display.scaler": "Brings a rendition to its source's size, or to the display's.",
    "display.player": "mpv can show 4K at 60 Hz, HDR and sound, one video at a time.",
    "display.unpack": "Uncompressed copies are large, but need no decoding.",
    "display.least_hz": "Slower clips have their frames repeated.",
    "wording.scale": "Two to nine words, one to a line, best first.",
}


def _number(
    low: float, high: float, unit: str = "", lowest: str = "", decimals: int = 0
) -> Control:
    box = NumberBox()
    box.setDecimals(decimals)
    box.setRange(low, high)
    box.setSuffix(f" {unit}" if unit else "")
    box.setSpecialValueText(lowest)
    return box


def _choice(titles: Mapping[str, str]) -> Control:
    box = QComboBox()
    for value, title in titles.items():
        box.addItem(title, value)
    return box


class PlanFields:
    def __init__(self) -> None:
        self.edited: Event[[]] = Event()
        self.controls: dict[str, Control] = {}
        self._forms: dict[str, QFormLayout] = {}
        self._loaded: dict[str, tuple[object, object]] = {}  # as shown, and as it was exactly
        self.heading = self._form(
            ("title", "Title", QLineEdit()),
            ("method", "Method", _choice({name: m.title for name, m in METHODS.items()})),
        )
        positions = {"balanced": "Shuffled and balanced", "fixed": "Fixed"}
        self.trials = self._form(
            ("training", "Training trials", _number(0, 50)),
            ("discarded", "Opening trials to discard", _number(0, 50)),
            ("repeats", "Times that each trial comes", _number(1, 20)),
            ("blocks", "Blocks", _number(1, 50)),
            ("timing.rest", "Break between blocks", _number(0, 3600, "s", "No least time")),
            ("warm_up", "Warm-up trials", _number(0, 10)),
            ("seed", "Seed", _number(0, 2**32)),
            ("positions", "Positions", _choice(positions)),
            ("both_orders", "Each pair in both orders", QCheckBox()),
            ("side_by_side", "Pairs side by side", QCheckBox()),
            ("ties", "Allow “no difference”", QCheckBox()),
        )
        enlarge = {"never": "Never", "qcif": "QCIF and smaller", "always": "Always"}
        unpack = {"auto": "Where decoding is too slow", "never": "Never", "always": "Always"}
        self.showing = self._form(
            ("timing.showings", "Showings in a trial", _number(1, 5)),
            ("timing.grey", "Grey before each", _number(0, 600, "s", decimals=1)),
            ("timing.vote", "Time to vote", _number(0, 600, "s", "No limit", 1)),
            ("display.grey", "Grey level", _number(0, 255)),
            ("display.fit", "Scale to the display", QCheckBox()),
            ("display.scale", "Device pixels to a pixel", _number(0, 16, "", "As many as fit")),
            ("display.enlarge", "Enlarge to twice the size", _choice(enlarge)),
            ("display.least_hz", "Repeat frames up to", _number(0, 240, "Hz", "Never")),
        )
        self.playback = self._form(
            ("display.scaler", "Scaling filter", _choice({name: name for name in SCALERS})),
            ("display.player", "Played by", _choice({"quadview": "Quadview", "mpv": "mpv"})),
            ("display.unpack", "Unpack to disk", _choice(unpack)),
        )
        self.records = self._form(
            *((f"room.{key}", title, QLineEdit()) for key, title in ROOM_ITEMS.items()),
            ("observers.ask", "Ask before each observer", QCheckBox()),
            ("observers.questions", "Questions", _editor("questions")),
        )
        self.wording = self._form(
            *(
                (f"wording.{key}", key.replace("_", " ").capitalize(), _editor(key))
                for key in Wording.model_fields
            )
        )
        self.edited.connect(self._suit_method)

    def _form(self, *rows: tuple[str, str, Control]) -> QWidget:
        holder = QWidget()
        form = QFormLayout(holder)
        for key, title, control in rows:
            self.controls[key], self._forms[key] = control, form
            form.addRow(title, described(control, title, f"{_HELP.get(key, _SHOWN)} ({key})"))
            _signal_of(control).connect(lambda *_: self.edited.emit())
        return holder

    def _suit_method(self) -> None:
        name = str(_read(self.controls["method"]))
        for key, methods in _ONLY_FOR.items():
            self._forms[key].setRowVisible(self.controls[key], name in methods)
        for key in ("display.scale", "display.enlarge"):
            self.controls[key].setEnabled(not _read(self.controls["display.fit"]))
        for key in ("instructions", "question", "scale"):
            control, own = self.controls[f"wording.{key}"], getattr(METHODS[name], key)
            assert isinstance(control, QLineEdit | QPlainTextEdit)
            control.setPlaceholderText(own if isinstance(own, str) else "\n".join(own))

    def set_values(self, plan: Mapping[str, Any]) -> None:
        """Only the keys that ``plan`` has."""
        for key, control in self.controls.items():
            section, _, name = key.rpartition(".")
            values = plan.get(section, {}) if section else plan
            if name in values:
                _write(control, values[name])
                self._loaded[key] = _read(control), values[name]
        self.edited.emit()

    def values(self) -> dict[str, Any]:
        plan: dict[str, Any] = {}
        for key, control in self.controls.items():
            section, _, name = key.rpartition(".")
            value, (shown, exact) = _read(control), self._loaded.get(key, (None, None))
            if value == shown:
                value = exact  # a control rounds, and saving must not change what was not touched
            elif key in _LISTS:
                value = [word for word in str(value).splitlines() if word.strip()]
            if value != "":
                (plan.setdefault(section, {}) if section else plan)[name] = value
        return plan


def _editor(key: str) -> Control:
    if key not in ("instructions", "scale", "questions"):
        return QLineEdit()
    box = QPlainTextEdit()
    box.setTabChangesFocus(True)
    if key != "questions":  # which fill the rest of their page
        box.setFixedHeight(6 * box.fontMetrics().height())
    return box


def _signal_of(control: Control) -> Any:
    if isinstance(control, QCheckBox):
        return control.toggled
    if isinstance(control, QComboBox):
        return control.currentIndexChanged
    return control.valueChanged if isinstance(control, QDoubleSpinBox) else control.textChanged


def _read(control: Control) -> object:
    if isinstance(control, QCheckBox):
        return control.isChecked()
    if isinstance(control, QComboBox):
        return control.currentData()
    if isinstance(control, QDoubleSpinBox):
        return control.value()
    return control.text() if isinstance(control, QLineEdit) else control.toPlainText()


def _write(control: Control, value: Any) -> None:
    if isinstance(control, QCheckBox):
        control.setChecked(value)
    elif isinstance(control, QComboBox):
        control.setCurrentIndex(control.findData(value))
    elif isinstance(control, QDoubleSpinBox):
        control.setValue(value)
    elif isinstance(control, QLineEdit):
        control.setText(value)
    else:
        control.setPlainText(value if isinstance(value, str) else "\n".join(value))
