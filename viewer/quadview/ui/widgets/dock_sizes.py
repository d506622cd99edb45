"""How much of the window the panels take from the pictures."""

from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDockWidget

from quadview.ui.widgets.basics import present

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

_Area, _Way = Qt.DockWidgetArea, Qt.Orientation
_SIDEBAR_WIDTH, _INSPECTOR_WIDTH, _PLOTS_HEIGHT = 260, 222, 170
_LEAST_PLOTS_WIDTH = 560
_MOST_INSPECTOR, _MOST_PLOTS, _STEP, _MOST_STEPPED = 0.35, 0.26, 0.1, 0.5  # shares of the window


class DockSizes:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._resting_width = 0  # of the inspector, while an explanation has widened it

    def start(self) -> None:
        window, docks = self._window, self._window.docks
        window.sidebar.setMinimumWidth(_SIDEBAR_WIDTH)
        window.inspector.setMinimumWidth(_INSPECTOR_WIDTH)
        window.resizeDocks([docks["Controls"], docks["Inspector"]], [1, 1], _Way.Horizontal)
        window.resizeDocks([docks["Plots"]], [_PLOTS_HEIGHT], _Way.Vertical)
        window.inspector.wants_width.connect(self._make_room)

    def fit_plots(self) -> None:
        height = min(_PLOTS_HEIGHT, int(_MOST_PLOTS * self._window.height()))
        self._window.resizeDocks([self._window.docks["Plots"]], [height], _Way.Vertical)

    def step(self, dock: QDockWidget) -> None:
        """A size larger, and after the largest that fits, the smallest."""
        window, areas = self._window, (_Area.LeftDockWidgetArea, _Area.RightDockWidgetArea)
        if dock.isHidden():
            dock.show()
            return
        beside = window.dockWidgetArea(dock) in areas
        way, size = (_Way.Horizontal, dock.width) if beside else (_Way.Vertical, dock.height)
        whole, before = window.width() if beside else window.height(), size()
        wanted = min(before + _STEP * whole, _MOST_STEPPED * whole)
        window.resizeDocks([dock], [int(wanted)], way)
        present(window.layout()).activate()
        if size() <= before:
            window.resizeDocks([dock], [1], way)

    def _make_room(self, width: int) -> None:
        """An explanation gets the width that it asks for, and if the plots can spare it, the whole
        height. With nothing selected, the inspector goes back to the size it had."""
        window = self._window
        dock, explaining = window.docks["Inspector"], window.workspace.view.selected is not None
        if explaining:
            self._resting_width = self._resting_width or dock.width()
            width = max(min(width, int(_MOST_INSPECTOR * window.width())), dock.width())
        else:
            width, self._resting_width = self._resting_width or dock.width(), 0
        sidebar = window.sidebar.width() * window.sidebar.isVisible()
        tall = explaining and window.width() - sidebar - width >= _LEAST_PLOTS_WIDTH
        owner = _Area.RightDockWidgetArea if tall else _Area.BottomDockWidgetArea
        if owner != window.corner(Qt.Corner.BottomRightCorner) or width != dock.width():
            window.setCorner(Qt.Corner.BottomRightCorner, owner)
            window.resizeDocks([dock], [width], _Way.Horizontal)
