"""The sidebar's choice of which camera views the panes and the plots show."""

from PyQt6.QtWidgets import QComboBox, QFormLayout, QWidget

from quadview.model.display.multiview import MultiviewLayout
from quadview.model.display.view_model import ViewModel
from quadview.ui.widgets.basics import Section, described


class ViewsPanel(Section):
    def __init__(self, multiview: MultiviewLayout, view: ViewModel) -> None:
        super().__init__("Views", QWidget())
        self._multiview = multiview
        self.panes = described(QComboBox(), "Views in the panes", "Several views, or one alone")
        self.plots = described(QComboBox(), "View in the plots", "The view that the plots show")
        self.panes.setPlaceholderText("Your own choice")
        form = QFormLayout(self.body)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(3)
        form.addRow("Panes", self.panes)
        form.addRow("Plots", self.plots)
        self.panes.activated.connect(multiview.arrange)
        self.plots.activated.connect(lambda number: view.change(plot_view=number))
        view.changed.connect(self.refresh)

    def refresh(self) -> None:
        multiview = self._multiview
        self.setVisible(multiview.views > 1)
        if self.plots.count() != multiview.views:
            self.panes.clear()
            self.panes.addItems(multiview.arrangements())
            self.plots.clear()
            self.plots.addItems(f"View {view}" for view in range(multiview.views))
        self.panes.setCurrentIndex(multiview.current)
        self.plots.setCurrentIndex(multiview.plotted)
