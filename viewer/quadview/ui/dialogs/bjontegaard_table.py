"""The Bjøntegaard differences between the curves of a sweep, and of groups of files."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from quadcodec.metrics.catalogue import METRICS
from quadview.model.plot_data import PlotData
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described, label, row, sentence


class BjontegaardTable(Dialog):
    """Follows the curves as their points come."""

    def __init__(self, data: PlotData, parent: QWidget) -> None:
        super().__init__("BD-rate and BD-PSNR", parent)
        self._data = data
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
        for event in (data.sweeper.changed, data.runs.changed, data.runs.progressed):
            event.connect(self.refresh)
        data.view.changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        data, sweeper = self._data, self._data.sweeper
        if sweeper.error and sweeper.error != self.note.text():
            self.note.setText(sweeper.error)
            self.show()
        if not self.isVisible():
            return
        names, chosen = data.curve_names(), self.anchor.currentText()
        if names != [self.anchor.itemText(number) for number in range(self.anchor.count())]:
            self.anchor.clear()
            self.anchor.addItems(names)
            self.anchor.setCurrentText(chosen)
        metric = METRICS[data.rated_metric]
        self.table.setHeaderLabels(["curve", "BD-rate", f"BD-{metric.title}", ""])
        self.table.clear()
        for comparison in data.differences(self.anchor.currentText()):
            _, curve, rate, gain, note = comparison.cells()
            if gain and not metric.axis.endswith("(dB)"):
                gain = f"{comparison.bd_psnr:+.4f}"
            item = QTreeWidgetItem(self.table, [curve, rate, gain, note])
            for number in (1, 2):
                item.setTextAlignment(number, Qt.AlignmentFlag.AlignRight)
        for number in range(3):
            self.table.resizeColumnToContents(number)
        progress = "Not all points are measured yet. " if data.is_measuring else ""
        progress = f"{sweeper.remaining} points to go. " if sweeper.remaining else progress
        method = f"Mean {metric.axis}, piecewise cubic. A negative BD-rate means fewer bits."
        hint = "Sweep two runs, or open two groups of encodes, to compare them."
        note = f" {sentence(sweeper.note)}" if sweeper.note else ""
        self.note.setText(sweeper.error or progress + (hint if len(names) < 2 else method) + note)
