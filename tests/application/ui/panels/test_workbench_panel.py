"""The workbench in the window, by mouse and by keyboard."""

import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt

from quadview.model.runs.recipes import Coding
from quadview.ui.panels.docks import CONTROLS, WORKBENCH
from support.clips import scene_clip
from support.driving import pixels_of, settle

Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton


@pytest.fixture
def panel(qtbot, window, workspace):
    workspace.set_clips([scene_clip()], [Coding("mctf")])
    workspace.runs.set_filters(())
    settle(workspace)
    qtbot.keyClick(window, Key.Key_E)
    settle(workspace)
    assert workspace.bench.view is not None
    workspace.bench.go_to(1, 64, 64)
    settle(workspace)
    qtbot.wait(10)  # for the layout
    return window.workbench


def middle(view, workspace, number):
    x, y, width, height = view.figure(workspace.bench.view).places[number]
    return QPoint(round(x + width / 2), round(y + height / 2))


def test_it_fits_the_window_and_gives_the_panels_back(qtbot, window, workspace, panel):
    assert (window.width(), window.height()) == (1280, 720) and window.docks[CONTROLS].isHidden()
    assert panel.coding.visibleRegion().boundingRect() == panel.coding.rect()
    qtbot.keyClick(window, Key.Key_E)
    assert window.docks[WORKBENCH].isHidden() and window.docks[CONTROLS].isVisible()
    assert workspace.selection.highlight is None


def test_the_mouse_lights_merges_drags_and_codes(qtbot, window, workspace, panel):
    bench, panes = workspace.bench, window.panes.canvases
    before = [pixels_of(pane) for pane in panes]
    qtbot.mouseClick(panel.tree, LEFT, pos=middle(panel.tree, workspace, 1))
    assert all((pixels_of(pane) != old).any() for pane, old in zip(panes, before, strict=True))
    qtbot.mouseClick(panel.tree, LEFT, pos=middle(panel.tree, workspace, 0))
    qtbot.mouseDClick(panel.tree, LEFT, pos=middle(panel.tree, workspace, 0))
    settle(workspace)
    assert "(" in panel.ledger.cells[0][0].text() and panel.toggle.text() == "Split"
    (dx, dy), start = bench.vector, middle(panel.quadtree, workspace, 0)
    qtbot.mousePress(panel.quadtree, LEFT, pos=start)
    for pixels in (4, 8):
        qtbot.mouseMove(
            panel.quadtree, start + QPoint(round(pixels * panel.quadtree.square.width / 64), 0)
        )
    qtbot.mouseRelease(panel.quadtree, LEFT)
    assert bench.vector == (dx + 8, dy)
    qtbot.mouseClick(panel.coding.code, LEFT)
    settle(workspace)
    assert panel.coding.outcome.text() == f"1 edit: {bench.outcome}"
    qtbot.mouseClick(panel.undo, LEFT)
    assert bench.vector == (dx, dy) and "not the latest" in panel.coding.outcome.text()


def test_the_keyboard_does_the_same(qtbot, window, workspace, panel):
    bench = workspace.bench
    qtbot.keyClick(window, Key.Key_T, Qt.KeyboardModifier.ShiftModifier)
    assert panel.tree.hasFocus()
    for key in (Key.Key_Up, Key.Key_Down, Key.Key_Right):
        qtbot.keyClick(panel.tree, key)
    assert bench.view.root.nodes[bench.chosen][:3] == (96, 64, 32)
    for key in (Key.Key_Up, Key.Key_Return):
        qtbot.keyClick(panel.tree, key)
    settle(workspace)
    dx, dy = bench.vector
    qtbot.keyClick(panel.tree, Key.Key_T, Qt.KeyboardModifier.ShiftModifier)
    assert panel.source.hasFocus()
    qtbot.keyClick(panel.source, Key.Key_Right)
    qtbot.keyClick(panel.source, Key.Key_Up, Qt.KeyboardModifier.ShiftModifier)
    assert bench.vector == (dx + 0.5, dy - 4) and workspace.playback.frame == 1
    qtbot.keyClick(panel.source, Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert bench.vector == (dx + 0.5, dy)
    settle(workspace)
    qtbot.keyClick(panel.source, Key.Key_J)
    assert panel.caption.text().startswith("Searching 64×64 from (0, 0)")


def test_a_click_on_a_point_selects_its_root(qtbot, workspace, panel):
    panel.tabs.setCurrentIndex(1)
    settle(workspace)
    qtbot.wait(10)
    costs, plot = workspace.survey.costs, panel.plots.roots
    dearest = costs["spent"].argmax()
    point = plot.item.vb.mapViewToScene(QPointF(*plot.points.data[["x", "y"]][dearest]))
    qtbot.mouseClick(plot.widget.viewport(), LEFT, pos=plot.widget.mapFromScene(point))
    settle(workspace)
    root = workspace.bench.view.root
    assert (root.frame, *root.nodes[0][:2]) == costs[dearest].tolist()[:3] != (1, 64, 64)
    assert workspace.playback.frame == root.frame
    assert workspace.selection.selected[1:] == root.nodes[0][:2]


@pytest.mark.parametrize(
    ("command", "start"),
    [
        ("Export the decisions as CSV…", "frame,level"),
        ("Export the decisions as JSON…", '{"format": "quadview-decisions"'),
        ("Export this tree as SVG…", "<svg"),
    ],
)
def test_exports(window, workspace, panel, monkeypatch, tmp_path, command, start):
    monkeypatch.setattr("quadview.ui.commands.exporting.ask_path", lambda *_: tmp_path / "out")
    window.menus.actions[command].trigger()
    workspace.tasks.finish_writing()
    assert (tmp_path / "out").read_text("utf-8").startswith(start)
