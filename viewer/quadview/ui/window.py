"""The main window. It builds the widgets, and hands each the parts of the workspace it needs."""

from PyQt6.QtCore import QEvent, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PyQt6.QtWidgets import QMainWindow, QWidget

from quadview.model.lessons.player import LessonPlayer
from quadview.model.workspace import Workspace
from quadview.ui.commands.codec_menu import codec_menu
from quadview.ui.commands.exporting import Exporter
from quadview.ui.commands.file_menu import file_menu
from quadview.ui.commands.help_menu import help_menu, offer_first_steps
from quadview.ui.commands.lessons_menu import lessons_menu
from quadview.ui.commands.menus import Menus
from quadview.ui.commands.opening import FileOpener
from quadview.ui.commands.session_menu import session_menu
from quadview.ui.commands.toolbar import Toolbar
from quadview.ui.commands.view_menu import view_menu
from quadview.ui.commands.workbench_menu import TOGGLE_WORKBENCH, workbench_menu
from quadview.ui.dialogs.messages import Messages
from quadview.ui.panels.activity import Activity
from quadview.ui.panels.clip_panel import ClipPanel
from quadview.ui.panels.cut_panel import CutPanel
from quadview.ui.panels.diagram_panel import DiagramPanel
from quadview.ui.panels.docks import CONTROLS, INSPECTOR, MBMA, PLOTS, STRUCTURE, WORKBENCH, Docks
from quadview.ui.panels.inspector import Inspector
from quadview.ui.panels.lesson_panel import LessonPanel
from quadview.ui.panels.presentation import Presentation
from quadview.ui.panels.runs_panel import RunsPanel
from quadview.ui.panels.sidebar import Sidebar
from quadview.ui.panels.structure_diagram import StructureDiagram
from quadview.ui.panels.transport import Transport
from quadview.ui.panels.views_panel import ViewsPanel
from quadview.ui.panels.workbench.panel import WorkbenchPanel
from quadview.ui.panes.grid import PaneGrid
from quadview.ui.plots.mbma_plots import MbmaPlots
from quadview.ui.plots.plot_row import PlotRow
from quadview.ui.widgets.basics import not_none, stack
from quadview.ui.widgets.focus import keeps_key, order_tabs, scroll_to

_TICK_MS = 4


class MainWindow(QMainWindow):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.player = workspace, LessonPlayer(workspace)
        self._tabbing = False
        self._tabbed_to: QWidget | None = None
        self.messages = Messages(not_none(self.statusBar()))
        self.files = FileOpener(workspace, self.messages, self)
        self._build_panels()
        self._build_menus()
        self.inspector.width_needed.connect(self.docks.fit_inspector)
        self.inspector.workbench.clicked.connect(self.menus.actions[TOGGLE_WORKBENCH].trigger)
        self.sidebar.runs.file_requested.connect(self.files.choose_run)
        self.player.changed.connect(lambda: self.inspector.set_teaching(bool(self.player.step)))
        workspace.rate_match.message.connect(self.messages.hint)
        workspace.split_finder.message.connect(self.messages.hint)
        workspace.clip_list.message.connect(self.messages.show_error)
        workspace.clip.changed.connect(self._show_clip)
        self._show_clip()
        self.setAcceptDrops(True)
        self.panes.shown_canvas().setFocus()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK_MS)

    def _build_panels(self) -> None:
        model = self.workspace
        runs, view, playback = model.runs, model.view, model.playback
        lesson = LessonPanel(self.player)
        self.panes = PaneGrid(runs, view, model.panes, model.selection)
        self.transport = Transport(runs, playback)
        self.setCentralWidget(centre := QWidget())
        self.diagram = DiagramPanel(model.diagram)
        box = stack(centre, lesson, self.diagram, self.panes, self.transport, gap=0)
        box.setStretchFactor(self.diagram, 3)
        box.setStretchFactor(self.panes, 4)
        self.sidebar = Sidebar(
            runs,
            view,
            ClipPanel(runs, model.clip_list),
            RunsPanel(runs, view, model.rate_match, self.messages),
            ViewsPanel(model.multiview, view),
            CutPanel(model.cutter, model.tasks, self.messages),
        )
        self.inspector = Inspector(runs, view, playback, model.panes, model.selection)
        self.plots = PlotRow(model.plots, playback)
        self.workbench = WorkbenchPanel(model.bench, model.stepper, model.survey, self.messages)
        panels = {
            CONTROLS: self.sidebar,
            INSPECTOR: self.inspector,
            PLOTS: self.plots,
            MBMA: MbmaPlots(model.mbma, runs, playback),
            STRUCTURE: StructureDiagram(runs, playback),
            WORKBENCH: self.workbench,
        }
        self.docks = Docks(self, panels)
        enlarged = (self.diagram, self.panes, self.plots, self.inspector)
        self._presentation = Presentation(view, lesson, self.docks, enlarged)
        self.activity = Activity(runs, view, model.compiler, model.sweeper, model.metrics)
        not_none(self.statusBar()).addPermanentWidget(self.activity)

    def _build_menus(self) -> None:
        model, messages = self.workspace, self.messages
        self.menus = Menus(self, messages)
        exporter = Exporter(model, self.panes.export_image, messages, self)
        self.menus.add(
            file_menu(self.files, model.clip_list, exporter, self.close),
            view_menu(model, self.panes, self.docks, self.escape),
            codec_menu(model, self.sidebar.runs, self.docks, messages, self.panes),
            workbench_menu(model, self.workbench, self.docks, exporter),
            session_menu(model.playback, messages, self),
            lessons_menu(self.player, model, self._presentation, self.plots, messages),
            help_menu(self.menus, self),
        )
        self.toolbar = Toolbar(self.menus, model.view, self.sidebar.runs)
        self.addToolBar(self.toolbar)
        model.diagram.changed.connect(self.toolbar.refresh)
        offer_first_steps(self.inspector.start, self.menus, self.sidebar.runs)

    def focusNextPrevChild(self, next: bool) -> bool:
        docks = [*self.docks.values()]  # the controls on the left come before the pictures
        order_tabs(self.toolbar, docks[0], not_none(self.centralWidget()), *docks[1:])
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
        room = not_none(self.screen()).availableGeometry()
        if room.width() <= 1440:
            self.resize(room.size())
            self.setWindowState(Qt.WindowState.WindowMaximized)
        else:
            self.resize(room.size() * 0.88)
        self.docks.fit_plots()

    def escape(self) -> None:
        if self.workspace.selection.selected is None and self.isFullScreen():
            self.docks.toggle_full_screen()
        self.workspace.selection.select(None)
        self._tabbed_to = None
        self.panes.shown_canvas().setFocus()

    def _tick(self) -> None:
        self.workspace.tick()
        self.activity.refresh()

    def _show_clip(self) -> None:
        sources = self.workspace.clip.sources
        self.docks.fit_structure(len(sources))
        names = [source.name for source in sources[:1]]
        self.setWindowTitle(" – ".join([*names, "Quadview"]))

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event is not None and any(
            url.isLocalFile() for url in not_none(event.mimeData()).urls()
        ):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event is not None:
            urls = not_none(event.mimeData()).urls()
            self.files.open([url.toLocalFile() for url in urls if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self._timer.stop()
        self.workspace.playback.playing = False
        for run in self.workspace.runs:
            run.cancel()
