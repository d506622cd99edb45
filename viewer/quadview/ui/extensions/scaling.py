"""The controls that cut a scalable run's stream while the picture follows."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QComboBox, QSlider

from quadcodec.core.scalability import Cut
from quadcodec.errors import InputError
from quadview.model.tasks import report
from quadview.model.tools.stream_cutting import Scaling
from quadview.ui.commands.exporting import ask_path
from quadview.ui.widgets.basics import Section, button, column, described, label, row

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

_STEPS_AN_OCTAVE, _OCTAVES = 16, 6  # of the slider, which runs down from the stream's own rate
_FRAME_RATES = {"All frames": 1, "1/2 of frames": 2, "1/4 of frames": 4}
_SIZES = {"Full size": 1, "Half size": 2}


class ScalingSection(Section):
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._scaling = window, Scaling(window.workspace)
        help = "Keep only this much of the coded stream. Nothing is coded again."
        self.rate = described(QSlider(Qt.Orientation.Horizontal), "Cut to this rate", help)
        self.rate.setRange(-_STEPS_AN_OCTAVE * _OCTAVES, 0)
        self.rate.setPageStep(_STEPS_AN_OCTAVE)
        self.figure = label()
        self.figure.setMinimumWidth(self.figure.fontMetrics().horizontalAdvance("00,000 kbit/s"))
        self.frame_rate = described(QComboBox(), "Cut to this frame rate")
        self.frame_rate.addItems(_FRAME_RATES)
        self.picture_size = described(QComboBox(), "Cut to this size")
        self.picture_size.addItems(_SIZES)
        self.add = button("Add as a run", "Decode the whole cut, and plot it", self._add_run)
        save = button("Save…", "Write the cut stream to a file", self._choose_file)
        choices = row(self.frame_rate, self.picture_size)
        body = column(row(self.rate, self.figure), choices, row(self.add, save, None), gap=3)
        super().__init__("Cut the stream", body)
        self.rate.valueChanged.connect(self._apply)
        self.frame_rate.currentIndexChanged.connect(self._apply)
        self.picture_size.currentIndexChanged.connect(self._apply)
        workspace = window.workspace
        for event in (workspace.runs_changed, workspace.progressed, workspace.view_changed):
            event.connect(self.refresh)

    def _whole_rate(self) -> float:
        run = self._scaling.run
        return run.series[0].kbps() if run else 0.0

    def refresh(self) -> None:
        self.setVisible(self._scaling.run is not None)
        self.body.setEnabled(self._scaling.ready)
        if not self._scaling.ready:
            self.figure.setText("coding…")
            return
        cut, whole = self._scaling.cut, self._whole_rate()
        kbps = min(cut.kbps or whole, whole)
        self.figure.setText(f"{kbps:,.{0 if kbps >= 100 else 1}f} kbit/s")
        with QSignalBlocker(self.frame_rate), QSignalBlocker(self.picture_size):
            self.frame_rate.setCurrentIndex([*_FRAME_RATES.values()].index(cut.fps_divisor))
            self.picture_size.setCurrentIndex([*_SIZES.values()].index(cut.size_divisor))
        with QSignalBlocker(self.rate):
            self.rate.setValue(round(_STEPS_AN_OCTAVE * math.log2(kbps / whole)) if whole else 0)

    def _apply(self) -> None:
        if not self._scaling.ready:
            return
        share = 2 ** (self.rate.value() / _STEPS_AN_OCTAVE)
        wanted = {
            "kbps": max(self._whole_rate() * share, 0.001) if share < 1 else None,
            "fps_divisor": _FRAME_RATES[self.frame_rate.currentText()],
            "size_divisor": _SIZES[self.picture_size.currentText()],
        }
        self._scaling.preview(Cut.build(wanted, "cut"))

    def _add_run(self) -> None:
        try:
            self._scaling.add_run()
        except InputError as error:
            self._window.show_error(f"This stream cannot be cut so: {error}")

    def _choose_file(self) -> None:
        path = ask_path(self._window, "Save the cut stream", "cut.qvs", "Quadview stream (*.qvs)")
        if path is not None:
            self.save(path)

    def save(self, path: Path) -> None:
        window = self._window
        try:
            work = self._scaling.saver(path)
        except InputError as error:
            window.show_error(str(error))
            return
        run = self._scaling.run
        note = ", without the channel's losses" if run and run.losses else ""
        window.workspace.tasks.submit(
            "saver",
            work,
            lambda size: window.notify(f"Wrote {path}: {size:,} bytes{note}"),
            lambda error: window.show_error(report(error)),
            must_finish=True,
        )


def install(window: "MainWindow") -> None:
    section = ScalingSection(window)
    window.sidebar.add_section(section)
    section.refresh()
