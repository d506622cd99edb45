"""Several views in the real window: opening, arranging, and the prediction structure."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox

from quadcodec import Frame, MemoryClip, VideoFormat, write_y4m
from quadview.model.display.prediction_structure import structure_of, visible_frames
from quadview.model.runs.recipes import Coding
from quadview.model.storage.loading import in_camera_order
from quadview.ui.panels.structure_diagram import StructureDiagram
from quadview.ui.panels.views_panel import ViewsPanel
from support.clips import same_frames, scene_clip
from support.driving import pixels_of, settle, wait_until
from support.multiview import cameras, shifted_views


def show(workspace, views, spec="multiview:gop=8"):
    workspace.runs.filters = ()
    workspace.set_clips(views, [Coding(spec)])
    settle(workspace)


def pane_views(workspace):
    return [(choice.kind, choice.view) for choice in workspace.view.state.panes]


def choose_files(window, monkeypatch, command, paths):
    names = list(map(str, paths))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (names, ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (names[0], ""))
    window.menus.actions[command].trigger()


def test_files_open_as_views_in_camera_order(window, workspace, monkeypatch, tmp_path):
    views = cameras(64, 48, 3)
    paths = [tmp_path / f"{name}.y4m" for name in ("left", "centre", "right")]
    for path, view in zip(paths, views, strict=True):
        write_y4m(path, view.format, view)
    choose_files(window, monkeypatch, "One file for each view…", sorted(paths))
    wait_until(workspace, lambda: workspace.clip.sources)
    settle(workspace)
    assert all(map(same_frames, workspace.clip.sources, views))
    assert len(workspace.runs.current.series) == 3 and workspace.runs.current.frames_done == 3
    assert pane_views(workspace)[:3] == [("decoded", 0), ("decoded", 1), ("decoded", 2)]


def test_a_stereo_file_opens_as_two_views(window, workspace, monkeypatch, tmp_path):
    left, right = cameras(64, 48, 3)[::2]
    frames = [
        Frame(tuple(map(np.hstack, zip(a.planes, b.planes, strict=True))))
        for a, b in zip(left, right, strict=True)
    ]
    clip = MemoryClip(frames, VideoFormat(128, 48))
    write_y4m(tmp_path / "stereo.y4m", clip.format, clip)
    choose_files(window, monkeypatch, "Side-by-side stereo…", [tmp_path / "stereo.y4m"])
    wait_until(workspace, lambda: workspace.clip.sources)
    settle(workspace)
    assert same_frames(workspace.clip.sources[1], right) and len(workspace.runs.current.series) == 2


def test_a_demo_opens_with_three_cameras_and_the_present_settings(window, workspace):
    show(workspace, cameras(64, 48, 3)[:2], "multiview:qp=40")
    window.menus.actions["Calm scene, three cameras"].trigger()
    wait_until(workspace, lambda: len(workspace.clip.sources) == 3)
    assert [source.name for source in workspace.clip.sources] == [
        f"demo:calm:{eye}" for eye in ("left", "centre", "right")
    ]
    assert workspace.runs.current.recipe.label == "multiview:qp=40"


def test_views_that_differ_are_refused_and_the_clip_stays(window, workspace, monkeypatch, tmp_path):
    show(workspace, cameras(64, 48, 3))
    before = workspace.runs.current
    for name, clip in (("a.y4m", scene_clip(64, 48, 3)), ("b.y4m", scene_clip(64, 48, 2))):
        write_y4m(tmp_path / name, clip.format, clip)
    choose_files(window, monkeypatch, "One file for each view…", sorted(tmp_path.iterdir()))
    wait_until(workspace, lambda: window.findChild(QMessageBox))
    assert "b.y4m has 2 frames" in window.findChild(QMessageBox).text()
    assert workspace.runs.current is before


def test_keys_arrange_eight_views_and_choose_the_plots(window, workspace, qtbot):
    show(workspace, shifted_views(8))
    panel, series = window.findChild(ViewsPanel), workspace.runs.current.series
    for first in (4, 0):
        qtbot.keyClick(window, "a")
        assert pane_views(workspace) == [("decoded", first + n) for n in range(4)]
    panes = workspace.view.state.panes
    qtbot.keyClick(window, "p")
    assert workspace.plots.series(workspace.runs.current) is series[2]
    assert workspace.view.state.panes == panes and panel.plots.currentText() == "View 2"
    for view in (*range(8), 0):
        qtbot.keyClick(window, Qt.Key.Key_A, Qt.KeyboardModifier.ShiftModifier)
        assert pane_views(workspace)[:2] == [("original", view), ("decoded", view)]
        assert workspace.plots.series(workspace.runs.current) is series[view]


def test_the_diagram_follows_the_frame_and_a_click_seeks(window, workspace, qtbot):
    diagram = window.findChild(StructureDiagram)
    assert not diagram.isVisible()
    show(workspace, cameras(64, 48, 60))
    qtbot.waitUntil(diagram.isVisible)
    before = pixels_of(diagram).copy()
    qtbot.mouseClick(diagram, Qt.MouseButton.LeftButton, pos=diagram.centre_of((6, 2)).toPoint())
    assert workspace.playback.frame == 6
    assert not np.array_equal(pixels_of(diagram), before)
    workspace.playback.seek(57)
    pixels_of(diagram)
    assert 57 in diagram.frames and 0 not in diagram.frames
    nodes = structure_of(workspace.runs.current, range(8, 9))
    assert [nodes[8, view].picture_type for view in range(3)] == ["I", "B", "P"]
    assert nodes[8, 1].references == {(8, 0), (8, 2)}


def test_the_diagram_serves_a_codec_of_one_view(window, workspace):
    show(workspace, [scene_clip()], "h263")
    window.menus.actions["Prediction structure"].trigger()
    assert window.findChild(StructureDiagram).isVisible()
    assert structure_of(workspace.runs.current, range(9))[3, 0].references == {(2, 0)}


def test_the_pruning_overlay_is_drawn(window, workspace):
    show(workspace, cameras())
    workspace.playback.seek(3)
    workspace.view.change(overlays=frozenset())
    plain = pixels_of(window.panes.canvases[1]).copy()
    window.sidebar.overlays.boxes["search"].click()
    assert (workspace.panes.content(1).maps["search"].classes == 1).mean() > 0.3
    assert (pixels_of(window.panes.canvases[1]) != plain).any(axis=2).mean() > 0.2


@pytest.mark.parametrize("room", [1, 4, 20, 100])
def test_the_frames_in_sight_always_hold_the_current_one(room):
    shown, moves = range(0), 0
    for frame in [*range(50), *range(49, -1, -1), 30, 2, 49]:
        now = visible_frames(shown, frame, room, 50)
        assert frame in now and len(now) == min(room, 50) and now.start >= 0 and now.stop <= 50
        shown, moves = now, moves + (now != shown)
    assert room < 20 or moves < 12


def test_names_are_put_in_camera_order():
    assert in_camera_order(["v10.yuv", "v2.yuv", "v1.yuv"]) == ["v1.yuv", "v2.yuv", "v10.yuv"]
