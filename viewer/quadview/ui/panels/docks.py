"""Where the panels are, how much of the window they take, and hiding them for full screen."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QToolBar, QWidget

from quadview.model.events import Event
from quadview.ui.widgets.basics import not_none

CONTROLS, INSPECTOR, PLOTS = "Controls", "Inspector", "Plots"
MBMA, STRUCTURE = "MBMA against fixed blocks", "Prediction structure"
WORKBENCH = "Workbench"
_Area, _Way = Qt.DockWidgetArea, Qt.Orientation
_SIDEBAR_WIDTH, _INSPECTOR_WIDTH, _PLOTS_HEIGHT = 260, 222, 150
_LEAST_PLOTS_WIDTH = 560
_MOST_INSPECTOR, _MOST_PLOTS, _STEP, _MOST_STEPPED = 0.35, 0.26, 0.1, 0.5  # shares of the window
_USUAL_PLOTS = 0.19  # of a tall window
_LEAST_SCREEN_HEIGHT = 600  # for the prediction structure to appear by itself
_WIDTH_FOR_ALL_PLOTS = 1400
_WORKBENCH_SHARE, _WIDTH_FOR_CONTROLS_TOO = 0.61, 1800
_AREAS = {
    CONTROLS: _Area.LeftDockWidgetArea,
    INSPECTOR: _Area.RightDockWidgetArea,
    PLOTS: _Area.BottomDockWidgetArea,
    MBMA: _Area.BottomDockWidgetArea,
    STRUCTURE: _Area.TopDockWidgetArea,
    WORKBENCH: _Area.RightDockWidgetArea,
}


class Docks(dict[str, QDockWidget]):
    """The window's docks, by title."""

    def __init__(self, window: QMainWindow, panels: dict[str, QWidget]) -> None:
        self._window = window
        self._resting_width = 0  # of the inspector, while an explanation has widened it
        self._inspector_width = 0  # before the workbench opened
        self._hidden_for_full_screen: list[QWidget] = []
        self._hidden_for_workbench: list[QDockWidget] = []
        self.full_screen_left: Event[[]] = Event()
        for title, panel in panels.items():
            dock = self[title] = QDockWidget(title, window)
            dock.setWidget(panel)
            dock.setTitleBarWidget(QWidget())  # the pictures need the room
            window.addDockWidget(_AREAS[title], dock)
        window.splitDockWidget(self[INSPECTOR], self[WORKBENCH], _Way.Horizontal)
        self[MBMA].hide()
        self[WORKBENCH].hide()
        window.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        window.setCorner(Qt.Corner.TopLeftCorner, _Area.LeftDockWidgetArea)
        window.setCorner(Qt.Corner.TopRightCorner, _Area.RightDockWidgetArea)
        panels[CONTROLS].setMinimumWidth(_SIDEBAR_WIDTH)
        panels[INSPECTOR].setMinimumWidth(_INSPECTOR_WIDTH)
        window.resizeDocks([self[CONTROLS], self[INSPECTOR]], [1, 1], _Way.Horizontal)
        window.resizeDocks([self[PLOTS]], [_PLOTS_HEIGHT], _Way.Vertical)

    def fit_plots(self) -> None:
        whole = self._window.height()
        height = int(min(max(_PLOTS_HEIGHT, _USUAL_PLOTS * whole), _MOST_PLOTS * whole))
        self._window.resizeDocks([self[PLOTS]], [height], _Way.Vertical)

    def fit_structure(self, views: int) -> None:
        """Show the prediction structure if there are several views, and the screen has room."""
        dock, screen = self[STRUCTURE], not_none(self._window.screen())
        dock.setVisible(views > 1 and screen.size().height() >= _LEAST_SCREEN_HEIGHT)
        self._window.resizeDocks(
            [dock], [not_none(dock.widget()).sizeHint().height()], _Way.Vertical
        )

    def show_mbma(self) -> bool:
        """Returns whether the other plots had to make way."""
        self[MBMA].show()
        if narrow := self._window.width() < _WIDTH_FOR_ALL_PLOTS:
            self[PLOTS].hide()
        self._window.resizeDocks([self[MBMA]], [self._window.width() // 2], _Way.Horizontal)
        return narrow

    def show_workbench(self) -> None:
        """The other panels make way for it, and come back when it closes."""
        window, self._inspector_width = self._window, self[INSPECTOR].width()
        kept = [self[CONTROLS]] * (window.width() >= _WIDTH_FOR_CONTROLS_TOO)
        self._hidden_for_workbench = [d for d in self.values() if d not in kept and d.isVisible()]
        for dock in self._hidden_for_workbench:
            dock.hide()
        self[WORKBENCH].show()
        width = _WORKBENCH_SHARE * (window.width() - sum(dock.width() for dock in kept))
        window.resizeDocks([self[WORKBENCH]], [int(width)], _Way.Horizontal)

    def hide_workbench(self) -> None:
        self[WORKBENCH].hide()
        while self._hidden_for_workbench:
            self._hidden_for_workbench.pop().show()
        self._window.resizeDocks([self[INSPECTOR]], [self._inspector_width], _Way.Horizontal)

    def step_size(self, dock: QDockWidget) -> None:
        """Make a dock one step larger. After the largest size that fits comes the smallest."""
        window, areas = self._window, (_Area.LeftDockWidgetArea, _Area.RightDockWidgetArea)
        if dock.isHidden():
            dock.show()
            return
        beside = window.dockWidgetArea(dock) in areas
        way, size = (_Way.Horizontal, dock.width) if beside else (_Way.Vertical, dock.height)
        whole, before = window.width() if beside else window.height(), size()
        larger = min(before + _STEP * whole, _MOST_STEPPED * whole)
        window.resizeDocks([dock], [int(larger)], way)
        not_none(window.layout()).activate()
        if size() <= before:
            window.resizeDocks([dock], [1], way)

    def fit_inspector(self, needed: int | None) -> None:
        """An explanation gets the width that it needs and, if the plots can spare it, the whole
        height. With None, the inspector goes back to the size that it had."""
        window, dock = self._window, self[INSPECTOR]
        if dock.isHidden():
            return
        if needed is not None:
            self._resting_width = self._resting_width or dock.width()
            width = max(min(needed, int(_MOST_INSPECTOR * window.width())), dock.width())
        else:
            width, self._resting_width = self._resting_width or dock.width(), 0
        sidebar = self[CONTROLS].width() * self[CONTROLS].isVisible()
        tall = needed is not None and window.width() - sidebar - width >= _LEAST_PLOTS_WIDTH
        owner = _Area.RightDockWidgetArea if tall else _Area.BottomDockWidgetArea
        if owner != window.corner(Qt.Corner.BottomRightCorner) or width != dock.width():
            window.setCorner(Qt.Corner.BottomRightCorner, owner)
            window.resizeDocks([dock], [width], _Way.Horizontal)

    @property
    def is_full_screen(self) -> bool:
        return self._window.isFullScreen()

    def toggle_full_screen(self) -> None:
        """Full screen is for the pictures alone."""
        window = self._window
        if self.is_full_screen:
            for widget in self._hidden_for_full_screen:
                widget.show()
            self.full_screen_left.emit()
        else:
            parts = [*self.values(), not_none(window.menuBar()), not_none(window.statusBar())]
            parts += window.findChildren(QToolBar)
            self._hidden_for_full_screen = [part for part in parts if not part.isHidden()]
            for widget in self._hidden_for_full_screen:
                widget.hide()
        window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)
