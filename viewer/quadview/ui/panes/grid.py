"""The grid of panes."""

from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QGridLayout, QWidget

from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.selection import BlockSelection
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PANES
from quadview.model.runs.run_list import RunList
from quadview.ui.panes.canvas import Canvas
from quadview.ui.panes.pane_label import PaneLabel
from quadview.ui.panes.shared_canvas import SharedCanvas
from quadview.ui.widgets.basics import not_none


class PaneGrid(QWidget):
    """Arranges the panes. The wipe and the flicker put two of them on one canvas."""

    def __init__(
        self, runs: RunList, view: ViewModel, panes: PaneCache, selection: BlockSelection
    ) -> None:
        super().__init__()
        self._view = view
        self.labels = [PaneLabel(pane, runs, view, panes) for pane in range(PANES)]
        self.canvases = [Canvas(pane, runs.clip, view, panes, selection) for pane in range(PANES)]
        self.shared = SharedCanvas(runs.clip, view, panes, selection)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(2)
        self._grid.setVerticalSpacing(0)
        self._arranged: object = None
        view.changed.connect(self._arrange)
        self._arrange()

    def shown_canvas(self) -> Canvas:
        state = self._view.state
        shared = state.layout in ("wipe", "flicker")
        return self.shared if shared else self.canvases[state.shown_panes[0]]

    def export_image(self) -> QImage:
        """The panes as they are on screen, without the signs that they are controls."""
        for heading in self.labels:
            heading.plain = True
        image = self.grab().toImage()
        for heading in self.labels:
            heading.plain = False
        return image

    def _arrange(self) -> None:
        state = self._view.state
        if self._arranged == (state.layout, state.shown_panes):
            return
        self._arranged = (state.layout, state.shown_panes)
        focused = not_none(self.window()).focusWidget()
        if had_focus := focused is not None and self.isAncestorOf(focused):
            self.setFocus()  # or hiding a pane would pass the keys to some other control
        for widget in (*self.labels, *self.canvases, self.shared):
            self._grid.removeWidget(widget)
            widget.setParent(self)
            widget.hide()
        shared = self.shown_canvas() is self.shared
        span = 2 if state.layout == "single" else 1
        for place, pane in enumerate(state.shown_panes):
            line, side = 2 * (place // 2), place % 2
            self._place(self.labels[pane], line, side, span)
            if not shared:
                self._place(self.canvases[pane], line + 1, side, span)
        if shared:
            self._place(self.shared, 1, 0, 2)
        if had_focus:
            self.shown_canvas().setFocus()

    def _place(self, widget: QWidget, line: int, side: int, span: int) -> None:
        self._grid.addWidget(widget, line, side, 1, span)
        widget.show()
