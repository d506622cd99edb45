"""The Bjøntegaard differences between the curves of a sweep."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from quadview.model.tools.sweep import compare_curves
from quadview.model.tools.sweeper import Sweeper
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described, label, row, sentence


class BjontegaardTable(Dialog):
    """Follows the sweep while it runs."""

    def __init__(self, sweeper: Sweeper, parent: QWidget) -> None:
        super().__init__("BD-rate and BD-PSNR", parent)
        self._sweeper = sweeper
        self.anchor = described(QComboBox(), "Anchor", "The curve that the others are set against")
        self.anchor.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.anchor.activated.connect(lambda: self.refresh())
        self.table = described(QTreeWidget(), "BD results", "Each curve against the anchor")
        self.table.setHeaderLabels(["curve", "BD-rate", "BD-PSNR", ""])
        self.table.setRootIsDecorated(False)
        self.note = label(muted=True, wrap=True)
        layout = QVBoxLayout(self)
        for widget in (row(label("Against"), self.anchor, None), self.table, self.note):
            layout.addWidget(widget)
        layout.addWidget(self.button_box((Button.Close, "The sweep goes on")))
        self.fit(520, 240)
        sweeper.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        sweeper, chosen = self._sweeper, self.anchor.currentText()
        if sweeper.error:
            self.show()
        self.anchor.clear()
        self.anchor.addItems(sweeper.slots)
        self.anchor.setCurrentText(chosen)
        self.table.clear()
        for comparison in compare_curves(sweeper.points, self.anchor.currentText()):
            item = QTreeWidgetItem(self.table, comparison.cells()[1:])
            for number in (1, 2):
                item.setTextAlignment(number, Qt.AlignmentFlag.AlignRight)
        for number in range(3):
            self.table.resizeColumnToContents(number)
        progress = f"{sweeper.remaining} points to go. " if sweeper.remaining else ""
        method = "Mean luma PSNR, piecewise cubic. A negative BD-rate means fewer bits."
        hint = "Sweep two runs to compare them." if len(sweeper.slots) < 2 else method
        note = f" {sentence(sweeper.note)}" if sweeper.note else ""
        self.note.setText(sweeper.error or progress + hint + note)
