"""The main window: panes and transport in the middle, with docks round them."""

import pkgutil
from functools import partial
from importlib import import_module, metadata

from PyQt6.QtCore import QEvent, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PyQt6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QMessageBox,
    QVBoxLayout,
    QWidget,
)

from quadview.model.events import Event
from quadview.model.storage.preferences import prefers_dark, remember_theme
from quadview.model.tools.rate_match import RateMatch
from quadview.model.workspace import Workspace
from quadview.ui import extensions
from quadview.ui.commands.command import Command, core_commands
from quadview.ui.commands.comparing import comparing_commands
from quadview.ui.commands.exporting import file_commands
from quadview.ui.commands.key_help import KeyHelp
from quadview.ui.commands.menus import Menus
from quadview.ui.commands.navigating import navigating_commands
from quadview.ui.commands.opening import Files
from quadview.ui.panels.activity import Activity
from quadview.ui.panels.inspector import Inspector
from quadview.ui.panels.sidebar import Sidebar
from quadview.ui.panels.transport import Transport
from quadview.ui.panes.grid import PaneGrid
from quadview.ui.plots.plot_row import Plots
from quadview.ui.widgets.basics import column, drop_down, present
from quadview.ui.widgets.dock_sizes import DockSizes
from quadview.ui.widgets.focus import keeps_key, order_tabs, scroll_to
from quadview.ui.widgets.theme import apply_theme

_TICK_MS, _MESSAGE_MS = 4, 30_000
_Area = Qt.DockWidgetArea


class MainWindow(QMainWindow):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.dark = workspace, prefers_dark()
        self.rate_match = RateMatch(workspace)
        self._tabbing = False
        self._tabbed_to: QWidget | None = None
        self._sizes = DockSizes(self)
        self.panes, self.transport = PaneGrid(workspace), Transport(workspace)
        self.sidebar, self.inspector = Sidebar(workspace), Inspector(workspace)
        self.plots = Plots(workspace)
        self.files, self.menus = Files(self), Menus(self, self.show_error)
        self.docks: dict[str, QDockWidget] = {}
        self.full_screen_left: Event[[]] = Event()
        self.setCentralWidget(column(self.panes, self.transport, gap=0))
        self.setAcceptDrops(True)
        self.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self.activity = Activity(workspace)
        present(self.statusBar()).addPermanentWidget(self.activity)
        self._hidden_for_full_screen: list[QWidget] = []

        for command in core_commands(self):
            self.menus.add(command)
        self.menus.menu("File/Open views")  # here, among the other ways to open
        recent = self.menus.menu("File/Open recent")
        recent.aboutToShow.connect(lambda: self.files.fill_recent(recent))
        for command in (
            *file_commands(self),
            *comparing_commands(self),
            *navigating_commands(self),
        ):
            self.menus.add(command)
        self.add_dock("Controls", self.sidebar, _Area.LeftDockWidgetArea, "1")
        self.add_dock("Inspector", self.inspector, _Area.RightDockWidgetArea, "2")
        self.add_dock("Plots", self.plots, _Area.BottomDockWidgetArea, "3")
        self._sizes.start()
        self._offer_first_steps()
        for module in pkgutil.iter_modules(extensions.__path__):
            import_module(f"{extensions.__name__}.{module.name}").install(self)
        for command in (
            Command(
                "View",
                "Full screen",
                self.switch_full_screen,
                ("F", "F11"),
                self.isFullScreen,
                True,
            ),
            Command("View", "Light theme", self.switch_theme, ("Ctrl+T",), lambda: not self.dark),
            Command("File", "Quit", self.close, ("Ctrl+Q",), starts_group=True),
        ):
            self.menus.add(command)

        self.panes.shown_canvas().setFocus()
        workspace.clip_changed.connect(self._show_title)
        self._show_title()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK_MS)

    def add_dock(
        self, title: str, widget: QWidget, area: Qt.DockWidgetArea, digit: str = ""
    ) -> QDockWidget:
        """A panel that the View menu shows, hides and resizes."""
        dock = self.docks[title] = QDockWidget(title, self)
        dock.setWidget(widget)
        dock.setTitleBarWidget(QWidget())  # the pictures need the room
        self.addDockWidget(area, dock)
        switch, grow = ((f"{held}+{digit}",) if digit else () for held in ("Ctrl", "Ctrl+Alt"))
        self.menus.add(
            Command(
                "View/Panels",
                title,
                lambda: dock.setVisible(dock.isHidden()),
                switch,
                lambda: not dock.isHidden(),
            )
        )
        step = partial(self._sizes.step, dock)
        self.menus.add(Command("View/Panel sizes", f"{title}: next size", step, grow))
        return dock

    def add_banner(self, widget: QWidget) -> None:
        """A strip above the pictures, which stays in full screen."""
        layout = present(self.centralWidget()).layout()
        assert isinstance(layout, QVBoxLayout)
        layout.insertWidget(0, widget)
        layout.setStretchFactor(self.panes, 1)

    def _offer_first_steps(self) -> None:
        runs, start = self.sidebar.runs, self.inspector.start
        self.rate_match.told.connect(self.notify)
        runs.codec_chosen.connect(
            lambda name: self.menus.attempt(lambda: self.rate_match.start(name))
        )
        runs.file_wanted.connect(self.files.choose_run)
        help = "Open a video file, or drop one on the window (Ctrl+O)"
        start.offer(0, "Open your own clip…", help, lambda _: self.files.choose_clip())
        help = "Set another codec beside the current run, at the same bit rate (C)"
        start.offer(1, "Compare two codecs ▾", help, runs.offer_rivals)
        help = "Save the pictures, the plots or the numbers"
        start.offer(
            2, "Export a figure ▾", help, partial(drop_down, self.menus.menu("File/Export"))
        )
        start.offer(9, "See all keys…", "List every key (F1)", lambda _: self.show_keys())

    def focusNextPrevChild(self, next: bool) -> bool:
        docks = [*self.docks.values()]  # the controls on the left come before the pictures
        order_tabs(docks[0], present(self.centralWidget()), *docks[1:])
        moved = super().focusNextPrevChild(next)
        self._tabbed_to = self.focusWidget() if self._tabbing else None
        self._tabbing = False  # Qt also comes here when the focused control is hidden
        scroll_to(self._tabbed_to)
        return moved

    def event(self, event: QEvent | None) -> bool:
        """A control reached by Tab has Space and the arrows. After a click, they still play."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            self._tabbing = event.key() in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab)
            control = self.focusWidget()
            if control is not None and control is self._tabbed_to and keeps_key(control, event):
                event.accept()
                return True
        return super().event(event)

    def fit_to_screen(self) -> None:
        room = present(self.screen()).availableGeometry()
        if room.width() <= 1440:
            self.resize(room.size())
            self.setWindowState(Qt.WindowState.WindowMaximized)
        else:
            self.resize(room.size() * 0.88)
        self._sizes.fit_plots()

    def notify(self, message: str) -> None:
        present(self.statusBar()).showMessage(message, _MESSAGE_MS)

    def show_error(self, message: str) -> None:
        self.notify("")
        box = QMessageBox(QMessageBox.Icon.Warning, "Quadview", message, parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def show_keys(self) -> None:
        KeyHelp(self.menus.commands, self).show()

    def show_about(self) -> None:
        QMessageBox.about(
            self,
            "About Quadview",
            f"Quadview {metadata.version('quadview')}\nSee what video codecs do.\n\n"
            "It uses PyQt6 and PyAV's build of FFmpeg, which are under the GPL.",
        )

    def switch_theme(self) -> None:
        self.dark = not self.dark
        apply_theme(self.dark)
        remember_theme(self.dark)
        self.workspace.change_view()

    def switch_full_screen(self) -> None:
        """Full screen is for the pictures alone."""
        if self.isFullScreen():
            for widget in self._hidden_for_full_screen:
                widget.show()
            self.full_screen_left.emit()
        else:
            bars = [present(self.menuBar()), present(self.statusBar())]
            parts: list[QWidget] = [*self.findChildren(QDockWidget), *bars]
            self._hidden_for_full_screen = [part for part in parts if not part.isHidden()]
            for widget in self._hidden_for_full_screen:
                widget.hide()
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def escape(self) -> None:
        if self.workspace.view.selected is None and self.isFullScreen():
            self.switch_full_screen()
        self.workspace.change_view(selected=None)
        self._tabbed_to = None
        self.panes.shown_canvas().setFocus()

    def _tick(self) -> None:
        self.workspace.tick()
        self.activity.refresh()

    def _show_title(self) -> None:
        names = [source.name for source in self.workspace.sources[:1]]
        self.setWindowTitle(" – ".join([*names, "Quadview"]))

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event is not None and any(url.isLocalFile() for url in present(event.mimeData()).urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event is not None:
            urls = present(event.mimeData()).urls()
            self.files.open([url.toLocalFile() for url in urls if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._timer.stop()
        self.workspace.playback.playing = False
        for run in self.workspace.runs:
            run.cancel()
