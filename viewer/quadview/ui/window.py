"""The main window: panes and transport in the middle, with docks round them."""

import pkgutil
from importlib import import_module, metadata

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import (
    QDialog,
    QDockWidget,
    QMainWindow,
    QMessageBox,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from quadcodec.registry import codec_named
from quadview.model.events import Event
from quadview.model.workspace import Workspace
from quadview.ui import extensions
from quadview.ui.commands import Command, core_commands
from quadview.ui.comparing import comparing_commands
from quadview.ui.exporting import file_commands
from quadview.ui.files import Files
from quadview.ui.inspector import Inspector
from quadview.ui.menus import Menus
from quadview.ui.panes import PaneGrid
from quadview.ui.plots import Plots
from quadview.ui.sidebar import Sidebar
from quadview.ui.theme import apply_theme
from quadview.ui.transport import Transport
from quadview.ui.widgets import column, label, present

_TICK_MS = 4
_Area = Qt.DockWidgetArea
_SIDEBAR_WIDTH, _INSPECTOR_WIDTH, _PLOTS_HEIGHT = 260, 212, 170


class MainWindow(QMainWindow):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.dark = workspace, True
        self.panes, self.transport = PaneGrid(workspace), Transport(workspace)
        self.sidebar, self.inspector = Sidebar(workspace), Inspector(workspace)
        self.plots = Plots(workspace)
        self.files, self.menus = Files(self), Menus(self, self.show_error)
        self.docks: dict[str, QDockWidget] = {}
        self.full_screen_left: Event[[]] = Event()
        self.setCentralWidget(column(self.panes, self.transport, gap=0))
        self.setAcceptDrops(True)
        self.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        self.status = label(muted=True)
        present(self.statusBar()).addPermanentWidget(self.status)
        self._hidden_for_full_screen: list[QWidget] = []

        for command in core_commands(self):
            self.menus.add(command)
        recent = self.menus.menu("File/Open recent")
        recent.aboutToShow.connect(lambda: self.files.fill_recent(recent))
        for command in (*file_commands(self), *comparing_commands(self)):
            self.menus.add(command)
        sidebar = self.add_dock("Controls", self.sidebar, _Area.LeftDockWidgetArea, "Ctrl+1")
        inspector = self.add_dock("Inspector", self.inspector, _Area.RightDockWidgetArea, "Ctrl+2")
        plots = self.add_dock("Plots", self.plots, _Area.BottomDockWidgetArea, "Ctrl+3")
        self.sidebar.setMinimumWidth(_SIDEBAR_WIDTH)
        self.inspector.setMinimumWidth(_INSPECTOR_WIDTH)
        self.resizeDocks([sidebar, inspector], [1, 1], Qt.Orientation.Horizontal)
        self.resizeDocks([plots], [_PLOTS_HEIGHT], Qt.Orientation.Vertical)
        self.inspector.wants_width.connect(lambda width: self._widen(inspector, width))
        for module in pkgutil.iter_modules(extensions.__path__):
            import_module(f"{extensions.__name__}.{module.name}").install(self)
        self.menus.add(Command("File", "Quit", self.close, ("Ctrl+Q",), starts_group=True))

        self.panes.shown_canvas().setFocus()
        workspace.clip_changed.connect(self._show_title)
        self._show_title()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK_MS)

    def add_dock(
        self, title: str, widget: QWidget, area: Qt.DockWidgetArea, key: str = ""
    ) -> QDockWidget:
        """A panel that the View menu shows and hides."""
        dock = self.docks[title] = QDockWidget(title, self)
        dock.setWidget(widget)
        dock.setTitleBarWidget(QWidget())  # the pictures need the room
        self.addDockWidget(area, dock)
        self.menus.add(
            Command(
                "View/Panels",
                title,
                lambda: dock.setVisible(dock.isHidden()),
                (key,) if key else (),
                lambda: not dock.isHidden(),
            )
        )
        return dock

    def add_banner(self, widget: QWidget) -> None:
        """A strip above the pictures, which stays in full screen."""
        layout = present(self.centralWidget()).layout()
        assert isinstance(layout, QVBoxLayout)
        layout.insertWidget(0, widget)
        layout.setStretchFactor(self.panes, 1)

    def _widen(self, dock: QDockWidget, width: int) -> None:
        wanted = min(width, self.width() // 3)
        if wanted > dock.width():
            self.resizeDocks([dock], [wanted], Qt.Orientation.Horizontal)

    def fit_to_screen(self) -> None:
        room = present(self.screen()).availableGeometry()
        if room.width() <= 1440:
            self.resize(room.size())
            self.setWindowState(Qt.WindowState.WindowMaximized)
        else:
            self.resize(room.size() * 0.88)

    def notify(self, message: str) -> None:
        present(self.statusBar()).showMessage(message)

    def show_error(self, message: str) -> None:
        self.notify("")
        box = QMessageBox(QMessageBox.Icon.Warning, "Quadview", message, parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def show_keys(self) -> None:
        dialog, text = QDialog(self), QTextBrowser()
        dialog.setWindowTitle("Keys")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        text.setHtml(self.menus.keys_as_html())
        QVBoxLayout(dialog).addWidget(text)
        dialog.resize(430, 620)
        dialog.show()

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
        self.panes.shown_canvas().setFocus()

    def _tick(self) -> None:
        workspace = self.workspace
        workspace.tick()
        compiling, active = workspace.compiler.compiling, sum(r.is_active for r in workspace.runs)
        if compiling is not None:
            title = codec_named(compiling.codec).title
            doing = f"Compiling {title} for this machine. This happens once."
        elif workspace.sweeper.remaining:
            doing = f"Sweeping: {workspace.sweeper.remaining} points to go…"
        elif workspace.measurer.doing:
            doing = f"Measuring {workspace.measurer.doing}…"
        else:
            doing = f"Coding {active} run{'s' * (active > 1)}…" if active else ""
        zoom = "fit" if workspace.view.zoom is None else f"{100 * workspace.view.zoom:.0f}%"
        text = f"{doing}    Zoom: {zoom}"
        if text != self.status.text():
            self.status.setText(text)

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
