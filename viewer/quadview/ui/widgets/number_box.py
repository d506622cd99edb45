"""A field for a number that reads the same in every country."""

from PyQt6.QtCore import QLocale
from PyQt6.QtGui import QValidator
from PyQt6.QtWidgets import QDoubleSpinBox

_DECIMAL_SIGNS = str.maketrans(",\N{ARABIC DECIMAL SEPARATOR}", "..")


class NumberBox(QDoubleSpinBox):
    """Shows a decimal point, as SPECs and plots do, and takes a typed comma for one. Qt's own
    box drops whichever of the two the locale groups thousands with, so that 1.5 becomes 15."""

    def __init__(self) -> None:
        super().__init__()
        self.setLocale(QLocale.c())

    def validate(self, input: str | None, pos: int) -> tuple[QValidator.State, str, int]:
        return super().validate((input or "").translate(_DECIMAL_SIGNS), pos)
