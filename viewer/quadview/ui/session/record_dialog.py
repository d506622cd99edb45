"""The form for an observer's vision check and questionnaire, and for the room."""

from collections.abc import Callable, Sequence
from typing import Literal

from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QVBoxLayout, QWidget

from quadview.session.planning.plan import Plan
from quadview.session.votes.details import ROOM_ITEMS, VISION_ITEMS, Detail
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.widgets.basics import described, label, row, scrolling

_UNCHECKED = "not checked"
_EXAMPLES = ("Make, model and size", "As in 3 picture heights, or 90 cm", "As in dim, 20 lux")


class RecordDialog(SessionDialog):
    def __init__(
        self,
        plan: Plan,
        observer: str,
        known: Sequence[Detail],
        save: Callable[[list[Detail]], object],
        parent: QWidget | None = None,
    ) -> None:
        super().__init__("Observer and room", parent)
        self.fields: dict[tuple[Literal["observer", "room"], str], QComboBox | QLineEdit] = {}
        self._values, self._save, page = {d[:2]: d.value for d in known}, save, QWidget()
        self._form = QFormLayout(page)
        self._form.addRow(label(f"Observer {observer}", bold=True))
        for item, results in VISION_ITEMS.items():
            choice = QComboBox()
            choice.addItems([_UNCHECKED, *results])
            choice.setCurrentText(self._values.get(("observer", item), _UNCHECKED))
            self._add("observer", item, choice)
        answered = (detail.item for detail in known if detail.about == "observer")
        for question in dict.fromkeys([*plan.observers.questions, *answered]):
            if question not in VISION_ITEMS:
                self._add("observer", question, QLineEdit())
        self._form.addRow(label("Room", bold=True))
        for item, example in zip(ROOM_ITEMS.values(), _EXAMPLES, strict=True):
            line = QLineEdit()
            line.setPlaceholderText(example)
            self._add("room", item, line)
        self.save_button = self.push_button("Save", "Keep this with the votes.", self._accept)
        self.save_button.setDefault(True)
        box = QVBoxLayout(self)
        box.addWidget(scrolling(page), 1)
        box.addWidget(self.message)
        cancel = self.push_button("Cancel", "Close without saving.", self.reject)
        box.addWidget(row(None, cancel, self.save_button))
        self.say("Check vision with your own Snellen and Ishihara charts. All of this is optional.")
        self.fit(560, 420)

    def _add(
        self, about: Literal["observer", "room"], item: str, field: QComboBox | QLineEdit
    ) -> None:
        if isinstance(field, QLineEdit):
            field.setText(self._values.get((about, item), ""))
        self.fields[about, item] = described(field, item, "The report prints this.")
        self._form.addRow(label(item), field)

    def _accept(self) -> None:
        details = [Detail(*key, _text_of(field)) for key, field in self.fields.items()]
        self._save([detail for detail in details if detail.value])
        self.accept()


def _text_of(field: QComboBox | QLineEdit) -> str:
    if isinstance(field, QLineEdit):
        return field.text().strip()
    return field.currentText() if field.currentIndex() else ""
