"""A tick box for each overlay."""

from PyQt6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QWidget

from quadview.model.display.overlays import COMMON_OVERLAYS, map_overlays
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import VECTOR_GAINS
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets.basics import (
    described,
)


class OverlaysPanel(QWidget):
    def __init__(self, runs: RunList, view: ViewModel) -> None:
        super().__init__()
        self._runs, self._view = runs, view
        self.boxes: dict[str, QCheckBox] = {}
        for overlay in (*COMMON_OVERLAYS, *map_overlays()):
            help = f"{overlay.help} ({overlay.key})" if overlay.key else overlay.help
            box = self.boxes[overlay.name] = described(
                QCheckBox(overlay.title, self), overlay.title, help
            )
            box.clicked.connect(lambda on, name=overlay.name: view.set_overlay(name, on))
        self.everywhere = described(
            QCheckBox("On all panes"),
            "On all panes",
            "Also draw the blocks on original and filtered pictures",
        )
        self.everywhere.clicked.connect(lambda on: view.change(overlays_everywhere=on))
        self.gain = described(
            QComboBox(), "Vector length", "How many times longer vectors are drawn (Shift+M)"
        )
        self.gain.addItems(f"Vectors ×{gain}" for gain in VECTOR_GAINS)
        self.gain.activated.connect(lambda n: view.change(vector_gain=VECTOR_GAINS[n]))
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        self._offered: list[str] = []
        view.changed.connect(self._refresh)
        runs.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        state = self._view.state
        maps = map_overlays(run.recipe.codec for run in self._runs)
        useful = {overlay.name for overlay in (*COMMON_OVERLAYS, *maps)}
        offered = [name for name in self.boxes if name in useful]
        if offered != self._offered:
            self._offered = offered
            for name, box in self.boxes.items():
                box.setVisible(name in useful)
            for number, widget in enumerate(
                [*(self.boxes[n] for n in offered), self.everywhere, self.gain]
            ):
                self._grid.addWidget(widget, *divmod(number, 2))
        for name, box in self.boxes.items():
            box.setChecked(name in state.overlays)
        self.everywhere.setChecked(state.overlays_everywhere)
        self.gain.setCurrentText(f"Vectors ×{state.vector_gain}")
