"""Asks which frame to go to."""

from PyQt6.QtWidgets import QFormLayout, QSpinBox, QWidget

from quadview.model.display.playback import Playback
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described


class FrameDialog(Dialog):
    def __init__(self, playback: Playback, parent: QWidget) -> None:
        super().__init__("Go to a frame", parent, once=True)
        self.number = described(QSpinBox(), "Frame", "Counted from 0")
        self.number.setRange(0, playback.length - 1)
        self.number.setValue(playback.frame)
        self.number.selectAll()
        form = QFormLayout(self)
        form.addRow(f"Frame, from 0 to {playback.length - 1}", self.number)
        form.addRow(self.button_box((Button.Ok, "Go there"), (Button.Cancel, "Stay here")))
        self.accepted.connect(lambda: playback.pause_at(self.number.value()))
