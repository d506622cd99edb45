"""The controls that cut a scalable run's stream while the picture follows."""

import math
from pathlib import Path

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QComboBox, QSlider

from quadcodec.core.scalability import Cut
from quadcodec.errors import InputError
from quadview.model.storage.exports import losses_note
from quadview.model.tasks import Tasks
from quadview.model.tools.stream_cutting import StreamCutter
from quadview.ui.dialogs.file_dialogs import ask_path
from quadview.ui.dialogs.messages import Messages
from quadview.ui.widgets.basics import Section, button, column, described, label, row

_STEPS_PER_OCTAVE, _OCTAVES = 16, 6  # of the slider, which runs down from the stream's own rate
_FRAME_RATES = {"All frames": 1, "1/2 of frames": 2, "1/4 of frames": 4}
_SIZES = {"Full size": 1, "Half size": 2}


class CutPanel(Section):
    def __init__(self, cutter: StreamCutter, tasks: Tasks, messages: Messages) -> None:
        self._cutter, self._tasks, self._messages = cutter, tasks, messages
        help = "Keep only this much of the coded stream. Nothing is coded again."
        self.rate = described(QSlider(Qt.Orientation.Horizontal), "Cut to this rate", help)
        self.rate.setRange(-_STEPS_PER_OCTAVE * _OCTAVES, 0)
        self.rate.setPageStep(_STEPS_PER_OCTAVE)
        self.rate_label = label()
        self.rate_label.setMinimumWidth(
            self.rate_label.fontMetrics().horizontalAdvance("00,000 kbit/s")
        )
        self.frame_rate = described(QComboBox(), "Cut to this frame rate")
        self.frame_rate.addItems(_FRAME_RATES)
        self.picture_size = described(QComboBox(), "Cut to this size")
        self.picture_size.addItems(_SIZES)
        self.add = button("Add as a run", "Decode the whole cut, and plot it", self._add_run)
        save = button("Save…", "Write the cut stream to a file", self._choose_file)
        choices = row(self.frame_rate, self.picture_size)
        body = column(row(self.rate, self.rate_label), choices, row(self.add, save, None), gap=3)
        super().__init__("Cut the stream", body)
        self.rate.valueChanged.connect(self._apply)
        self.frame_rate.currentIndexChanged.connect(self._apply)
        self.picture_size.currentIndexChanged.connect(self._apply)
        cutter.changed.connect(self.refresh)

    def _whole_rate(self) -> float:
        run = self._cutter.run
        return run.series[0].kbps() if run else 0.0

    def refresh(self) -> None:
        self.setVisible(self._cutter.run is not None)
        self.body.setEnabled(self._cutter.ready)
        if not self._cutter.ready:
            self.rate_label.setText("coding…")
            return
        cut, whole = self._cutter.cut, self._whole_rate()
        kbps = min(cut.kbps or whole, whole)
        self.rate_label.setText(f"{kbps:,.{0 if kbps >= 100 else 1}f} kbit/s")
        with QSignalBlocker(self.frame_rate), QSignalBlocker(self.picture_size):
            self.frame_rate.setCurrentIndex([*_FRAME_RATES.values()].index(cut.fps_divisor))
            self.picture_size.setCurrentIndex([*_SIZES.values()].index(cut.size_divisor))
        with QSignalBlocker(self.rate):
            self.rate.setValue(round(_STEPS_PER_OCTAVE * math.log2(kbps / whole)) if whole else 0)

    def _apply(self) -> None:
        if not self._cutter.ready:
            return
        share = 2 ** (self.rate.value() / _STEPS_PER_OCTAVE)
        values = {
            "kbps": max(self._whole_rate() * share, 0.001) if share < 1 else None,
            "fps_divisor": _FRAME_RATES[self.frame_rate.currentText()],
            "size_divisor": _SIZES[self.picture_size.currentText()],
        }
        self._cutter.preview(Cut.build(values, "cut"))

    def _add_run(self) -> None:
        try:
            self._cutter.add_run()
        except InputError as error:
            self._messages.show_error(f"This stream cannot be cut so: {error}")

    def _choose_file(self) -> None:
        path = ask_path(self, "Save the cut stream", "cut.qvs", "Quadview stream (*.qvs)")
        if path is not None:
            self._messages.attempt(lambda: self.save(path))

    def save(self, path: Path) -> None:
        work, run, messages = self._cutter.prepare_saving(path), self._cutter.run, self._messages
        note = losses_note(run) if run else ""

        def done(size: int) -> None:
            messages.notify(f"Wrote {path}: {size:,} bytes{note}")

        self._tasks.submit("export", work, done, messages.show_failure, must_finish=True)
