"""The sidebar's choice of which views the panes and the plots show."""

from PyQt6.QtWidgets import QComboBox, QFormLayout, QWidget

from quadview.model.display.multiview import one_view
from quadview.model.display.view_state import PANES, PaneChoice, side_by_side
from quadview.model.workspace import Workspace
from quadview.ui.widgets.basics import described


class ViewsPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._arrangements: dict[str, tuple[PaneChoice, ...]] = {}
        self._together = 0  # how many of them, from the first, have several views
        self.panes = described(QComboBox(), "Views in the panes", "Several views, or one in MSSM")
        self.plots = described(QComboBox(), "View in the plots", "The view that the plots show")
        self.panes.setPlaceholderText("Your own choice")
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(3)
        form.addRow("Panes", self.panes)
        form.addRow("Plots", self.plots)
        self.panes.activated.connect(self.arrange)
        self.plots.activated.connect(lambda view: workspace.change_view(plot_view=view))
        workspace.clip_changed.connect(self._fill)
        workspace.view_changed.connect(self._refresh)
        self._fill()

    def arrange(self, number: int) -> None:
        """With one view in the panes, the plots go to that view too."""
        if not self._arrangements:
            return
        plot_view = self._workspace.view.plot_view if number < self._together else None
        panes = list(self._arrangements.values())[number]
        self._workspace.change_view(panes=panes, layout="four", plot_view=plot_view, selected=None)

    def show_together(self) -> None:
        """Again, for the further views if there are more than panes."""
        following = self.panes.currentIndex() + 1
        self.arrange(following if following < self._together else 0)

    def show_next_alone(self) -> None:
        following = self.panes.currentIndex() + 1
        self.arrange(
            following if self._together < following < self.panes.count() else self._together
        )

    def plot_next(self) -> None:
        if self.plots.count():
            self._workspace.change_view(
                plot_view=(self.plots.currentIndex() + 1) % self.plots.count()
            )

    def _fill(self) -> None:
        views = len(self._workspace.sources)
        firsts = sorted({0, max(views - PANES, 0)}) if views > 1 else []
        self._together = len(firsts)
        self._arrangements = {
            f"Views {first} to {min(first + PANES, views) - 1}": side_by_side(views, first)
            for first in firsts
        } | {f"View {view}, MSSM": one_view(view) for view in range(views)}
        self.panes.clear()
        self.panes.addItems(self._arrangements)
        self.plots.clear()
        self.plots.addItems(f"View {view}" for view in range(views))
        self._refresh()

    def _refresh(self) -> None:
        view, arrangements = self._workspace.view, list(self._arrangements.values())
        known = view.panes in arrangements
        self.panes.setCurrentIndex(arrangements.index(view.panes) if known else -1)
        self.plots.setCurrentIndex(min(view.plotted_view, self.plots.count() - 1))
