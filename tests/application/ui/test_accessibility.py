"""Every control has a name and a tooltip, Tab gets to it, and it fits a 960×540 screen."""

import importlib
import pkgutil

import pytest
from PyQt6.QtCore import QRect, QSize, Qt
from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QScrollBar,
    QTabBar,
    QTabWidget,
    QTextEdit,
    QWidget,
)

from quadcodec.core.registry import available_codecs
from quadcodec.video.raw import RawHints
from quadview import ui
from quadview.model.display.view_state import MSSM_PANES, PaneChoice, PanePixel
from quadview.model.lessons.lesson_file import lesson_files
from quadview.model.runs.recipes import Coding
from quadview.ui.commands.key_help import KeyHelp
from quadview.ui.dialogs import dialog as dialogs
from quadview.ui.dialogs.bjontegaard_table import BjontegaardTable
from quadview.ui.dialogs.frame_dialog import FrameDialog
from quadview.ui.dialogs.raw_dialog import RawDialog
from quadview.ui.dialogs.step_dialog import StepDialog
from quadview.ui.panels.lesson_panel import LessonPanel
from quadview.ui.session.ballot_grid import BallotGrid
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.session.folder_dialog import FolderDialog
from quadview.ui.session.operator_dialog import OperatorDialog
from quadview.ui.session.plan_dialog import PlanDialog
from quadview.ui.session.record_dialog import RecordDialog
from quadview.ui.session.results import Results
from quadview.ui.widgets.basics import Section
from quadview.ui.widgets.form import OptionsForm
from support.clips import scene_clip
from support.driving import settle, wait_until
from support.observing import wait_for
from support.sessions import Station

SCREEN = QSize(960, 540)  # 1920×1080 at a scale factor of 2
INSIDE_FRAME = SCREEN - QSize(0, 30)
WHOLES = (QAbstractItemView, QAbstractSpinBox, QComboBox, QTabBar, QPlainTextEdit, QTextEdit)
CONTROLS = (*WHOLES, QAbstractButton, QAbstractSlider, QLineEdit)


def ancestors(widget):
    while (widget := widget.parentWidget()) is not None:
        yield widget


def controls_of(top):
    """Not their parts, such as a spin box's line or a list's scroll bar."""
    return [
        widget
        for widget in top.findChildren(CONTROLS)
        if widget.isVisible()
        and widget.window() is top.window()
        and not isinstance(widget, QScrollBar)
        and not any(isinstance(parent, WHOLES) for parent in ancestors(widget))
    ]


def unnamed(controls):
    return [
        f"{type(c).__name__} {c.accessibleName() or getattr(c, 'text', str)()}"
        for c in controls
        if not (c.accessibleName() and c.toolTip())
    ]


def is_in_sight(widget):
    """All its width, and some of its height, are inside everything that holds it."""
    for parent in ancestors(widget):
        box = QRect(widget.mapTo(parent, widget.rect().topLeft()), widget.size())
        seen = box.intersected(parent.rect())
        if seen.width() < box.width() or seen.height() < min(box.height(), 16):
            return False
        if parent.isWindow():
            break
    return True


def check(qtbot, top):
    """Returns the controls in the order in which Tab comes to them."""
    with qtbot.waitActive(top):
        top.activateWindow()
    for _ in range(3):  # nested layouts take a turn each
        QApplication.processEvents()
    assert top.size().boundedTo(INSIDE_FRAME) == top.size()
    controls, stops = controls_of(top), []
    assert controls and not unnamed(controls)
    for _ in range(2 * len(controls) + 4):
        qtbot.keyClick(top.focusWidget() or top, Qt.Key.Key_Tab)
        if top.focusWidget() not in stops:
            stops.append(top.focusWidget())
            assert is_in_sight(stops[-1]), stops[-1].accessibleName()
    assert not unnamed(stops)
    assert not [c.accessibleName() for c in controls if c.isEnabled() and c not in stops]
    for area in filter(QWidget.isVisible, top.findChildren(QScrollArea)):
        assert area.widget().width() <= area.viewport().width()  # they do not scroll sideways
    return stops


@pytest.fixture
def small(window, workspace, monkeypatch):
    monkeypatch.setattr(dialogs, "screen_room", lambda widget: SCREEN)
    window.resize(INSIDE_FRAME)
    workspace.set_clips([scene_clip(64, 48, 4)])
    settle(workspace)
    return window


def test_the_window_with_everything_unfolded(small, qtbot):
    for section in small.findChildren(Section):
        section.heading.setChecked(True)
    stops = check(qtbot, small)
    assert len(stops) > 50
    form, overlays = small.sidebar.codec.form, small.sidebar.overlays
    in_order = (
        small.sidebar.runs.list,
        form.fields["qp"].editor,
        overlays.gain,
        small.transport.play,
    )
    places = [(stops.index(c) - stops.index(in_order[0])) % len(stops) for c in in_order]
    assert places == sorted(places)
    assert small.panes.height() > small.plots.height() and small.panes.width() > 450
    assert all(c.accessibleName() and c.accessibleDescription() for c in small.panes.canvases)


@pytest.mark.parametrize("spec", ["mctf", "motion"])
def test_the_window_while_it_explains_a_block(small, workspace, qtbot, spec):
    workspace.runs.set_spec(spec)
    study = PaneChoice("study", "Difference")
    workspace.view.change(selected=PanePixel(1, 20, 20), panes=(*MSSM_PANES[:3], study))
    workspace.playback.seek(1)
    settle(workspace)
    small.inspector.refresh()
    assert set(check(qtbot, small)) & set(small.inspector.details.findChildren(CONTROLS))


def test_the_workbench(small, workspace, qtbot):
    workspace.runs.set_spec("mctf")
    workspace.view.change(selected=PanePixel(1, 20, 20))
    workspace.playback.seek(1)
    small.menus.actions["Show the workbench"].trigger()
    settle(workspace)
    panel = small.workbench
    assert {panel.tree, panel.quadtree, panel.source} <= set(check(qtbot, small))


def test_the_window_with_every_dock_and_two_views(small, workspace, qtbot):
    workspace.set_clips([scene_clip(64, 48, 4)] * 2, [Coding("h263")])
    settle(workspace)
    for dock in small.docks.values():
        dock.show()
    assert "Views in the panes" in [stop.accessibleName() for stop in check(qtbot, small)]


def test_the_window_in_a_lesson(small, workspace, qtbot):
    panel = small.findChild(LessonPanel)
    panel.player.own_clip = True
    panel.player.start(lesson_files()[0][0])
    wait_until(workspace, lambda: not panel.player.is_busy)
    assert {panel.next, panel.knob.editor} <= set(check(qtbot, small))
    panel.player.go_to(len(panel.player.lesson.steps) - 1)
    wait_until(workspace, lambda: not panel.player.is_busy)
    stages = small.diagram.drawing.buttons.values()
    assert {panel.exercise.solve, *stages} <= set(check(qtbot, small))


def test_every_codecs_form_is_named(qtbot):
    for codec in available_codecs().values():
        form = OptionsForm(codec.options_type(), print)
        qtbot.addWidget(form)
        form.show()
        assert len(controls_of(form)) >= len(form.fields) and not unnamed(controls_of(form))


def subclasses(kind):
    return {each for child in kind.__subclasses__() for each in (child, *subclasses(child))}


def test_every_dialog(small, workspace, qtbot, tmp_path):
    station, raw = Station(tmp_path, "pairs"), tmp_path / "clip.yuv"
    station.sit("o01")
    station.seat("room 1", "room").close()
    raw.write_bytes(bytes(64 * 48 * 3))
    makers = {
        KeyHelp: lambda: KeyHelp(small.menus.commands, small),
        FrameDialog: lambda: FrameDialog(workspace.playback, small),
        BjontegaardTable: lambda: small.findChild(BjontegaardTable),
        RawDialog: lambda: RawDialog(raw, RawHints((64, 48)), small),
        StepDialog: lambda: StepDialog(small.player, workspace.runs.current, True, small),
        PlanDialog: lambda: PlanDialog(station.plan, station.path, small),
        FolderDialog: lambda: FolderDialog(tmp_path, small),
        OperatorDialog: lambda: OperatorDialog(
            station.plan, station.path, station.votes.path, small
        ),
        BallotGrid: lambda: BallotGrid(station.plan, station.votes, small),
        RecordDialog: lambda: RecordDialog(station.plan, "o01", [], print, small),
        Results: lambda: Results([station.votes.path], small),
    }
    for module in pkgutil.walk_packages(ui.__path__, f"{ui.__name__}."):
        importlib.import_module(module.name)
    assert set(makers) == subclasses(dialogs.Dialog) - {SessionDialog}
    for make in makers.values():
        dialog = make()
        dialog.show()
        if isinstance(dialog, OperatorDialog):
            wait_for(dialog.start_button.isEnabled)
        if isinstance(dialog, Results):
            wait_for(lambda dialog=dialog: dialog.findings is not None)
        check(qtbot, dialog)
        for tabs in dialog.findChildren(QTabWidget):
            for page in range(1, tabs.count()):
                tabs.setCurrentIndex(page)
                check(qtbot, dialog)
        dialog.reject()
    station.votes.close()
