"""Asks for a raw file's layout, and shows at once what each answer makes of it."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from quadcodec.errors import InputError, explain
from quadcodec.video import raw
from quadcodec.video.colour import to_bgra
from quadcodec.video.frame import DEFAULT_FPS, MAX_SIDE
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described, label, not_none, row
from quadview.ui.widgets.images import to_qimage

_PREVIEW = (480, 288)


class RawDialog(Dialog):
    def __init__(self, path: Path, guess: raw.RawHints, parent: QWidget) -> None:
        super().__init__(f"What is in {path.name}?", parent, once=True)
        self._path = path
        self.sides = [described(QSpinBox(), name) for name in ("Width", "Height")]
        for box, side in zip(self.sides, guess.size or raw.NAMED_SIZES["cif"], strict=True):
            box.setRange(1, MAX_SIDE)
            box.setValue(side)
            box.valueChanged.connect(self._refresh)
        self.pix_fmt = described(QComboBox(), "Pixel format", "FFmpeg's name; others can be typed")
        self.pix_fmt.setEditable(True)
        self.pix_fmt.addItems(raw.COMMON_FORMATS)
        self.pix_fmt.setCurrentText(guess.pix_fmt or raw.COMMON_FORMATS[0])
        self.pix_fmt.currentTextChanged.connect(self._refresh)
        self.fps = described(
            QLineEdit(str(guess.fps or DEFAULT_FPS)), "Frame rate", "As 25 or 30000/1001"
        )
        self.fps.textChanged.connect(self._refresh)
        self.preview, self.verdict = described(label(), "First frame"), label(wrap=True)
        self.preview.setFixedSize(*_PREVIEW)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.buttons = self.button_box(
            (Button.Open, "Read the file so"), (Button.Cancel, "Open nothing")
        )
        form = QFormLayout()
        form.addRow("Size", row(self.sides[0], label("×"), self.sides[1], None))
        form.addRow("Pixel format", self.pix_fmt)
        form.addRow("Frame rate (Hz)", self.fps)
        layout = QVBoxLayout(self)
        layout.addWidget(
            label("A raw file does not say how to read it. This is a guess.", muted=True)
        )
        layout.addLayout(form)
        for widget in (self.preview, self.verdict, self.buttons):
            layout.addWidget(widget)
        self._refresh()

    def hints(self) -> raw.RawHints:
        size = (self.sides[0].value(), self.sides[1].value())
        return raw.RawHints(
            size, self.pix_fmt.currentText().strip(), raw.parse_fps(self.fps.text())
        )

    def _refresh(self) -> None:
        opener = not_none(self.buttons.button(Button.Open))
        try:
            with raw.open_raw(self._path, self.hints()) as clip:
                image = to_qimage(to_bgra(clip[0], clip.format))
                spare = (
                    f", and {clip.spare_bytes} bytes left over" if clip.spare_bytes else " exactly"
                )
                self.verdict.setText(f"{len(clip)} frame{'s' * (len(clip) > 1)}{spare}")
        except (InputError, OSError) as error:
            self.preview.clear()
            self.verdict.setText(explain(error).removeprefix(f"{self._path}: ").split(";")[0])
            opener.setEnabled(False)
            return
        ratio, smooth = self.devicePixelRatioF(), Qt.TransformationMode.SmoothTransformation
        fitted = image.scaled(
            self.preview.size() * ratio, Qt.AspectRatioMode.KeepAspectRatio, smooth
        )
        fitted.setDevicePixelRatio(ratio)
        self.preview.setPixmap(QPixmap.fromImage(fitted.copy()))
        opener.setEnabled(True)
