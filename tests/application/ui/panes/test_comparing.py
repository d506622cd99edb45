from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtWidgets import QMessageBox

from quadcodec import MemoryClip, open_clip, write_y4m
from quadview.model.runs.recipes import Coding
from quadview.ui.commands import exporting
from quadview.ui.dialogs.bjontegaard_table import BjontegaardTable
from quadview.ui.dialogs.raw_dialog import RawDialog
from support.clips import same_frames, scene_clip
from support.driving import pixels_of, settle
from support.systems import link

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def opened(window, workspace, tmp_path):
    clip = scene_clip()
    write_y4m(tmp_path / "clip.y4m", clip.format, clip)
    workspace.set_clips([open_clip(tmp_path / "clip.y4m")])
    workspace.view.change(overlays=frozenset())
    settle(workspace)
    return window


def test_the_wipe_parts_two_pictures_where_it_is_dragged(opened, workspace, qtbot):
    qtbot.keyClick(opened, "5")
    canvas, wholes = opened.panes.shared, []
    qtbot.waitUntil(lambda: canvas.width() > 700)
    for wipe in (1.0, 0.0, 0.5):
        workspace.view.change(wipe=wipe)
        wholes.append(pixels_of(canvas))
    start, end = QPoint(canvas.width() // 2, 50), QPoint(330, 50)
    qtbot.mousePress(canvas, LEFT, pos=start)
    qtbot.mouseMove(canvas, end)
    qtbot.mouseRelease(canvas, LEFT, pos=end)
    drawn = pixels_of(canvas)
    for whole, side in zip(wholes, (np.s_[:, 20:315], np.s_[:, 345:-20]), strict=False):
        assert np.array_equal(drawn[side], whole[side])
    assert not np.array_equal(wholes[0][:, 20:315], wholes[1][:, 20:315])


def test_the_other_layouts(opened, qtbot):
    for key, shown in (("2", [0, 1]), ("3", [1]), ("4", [0, 1, 2, 3]), ("6", [])):
        qtbot.keyClick(opened, key)
        assert [canvas.pane for canvas in opened.panes.canvases if canvas.isVisible()] == shown
    first = opened.panes.shared.pane_at(QPointF())
    qtbot.waitUntil(lambda: opened.panes.shared.pane_at(QPointF()) == 1 - first)


def test_one_plane_alone(opened, workspace, qtbot):
    workspace.view.change(zoom=1.0)
    qtbot.keyClick(opened, "v")
    canvas = opened.panes.canvases[0]
    corner = canvas.placement().transform.map(QPointF()).toPoint()
    drawn = pixels_of(canvas)[corner.y() :, corner.x() :][:144:2, :176:2, 1]
    assert np.array_equal(drawn, scene_clip()[0].planes[2])


def test_overlays_stay_aligned_on_a_turned_and_stretched_picture(window, workspace):
    clip = scene_clip(64, 48)
    video = replace(clip.format, rotation=90, pixel_aspect=Fraction(2))
    workspace.set_clips([MemoryClip(list(clip), video)])
    workspace.view.change(zoom=1.0, overlays=frozenset())
    settle(workspace)
    canvas = window.panes.canvases[1]
    placement, plain = canvas.placement(), pixels_of(canvas)
    box = placement.transform.mapRect(placement.picture)
    assert (box.width(), box.height()) == (48, 128)
    assert canvas.pixel_at(box.topRight() + QPointF(-0.5, 0.5))[1:] == (0, 0)
    workspace.view.set_overlay("splits", True)
    changed = (pixels_of(canvas) != plain).any(axis=2)[
        int(box.top()) : int(box.bottom()), int(box.left()) : int(box.right())
    ]
    lines = np.flatnonzero(changed.mean(axis=1) > 0.8)
    assert {32, 64, 96} <= set(lines) and (lines % 32 <= 1).all()


def test_difference_ssim_and_the_worst_frame(opened, workspace, qtbot):
    opened.menus.actions["Difference and SSIM map"].trigger()
    workspace.view.change(metric="ssim")
    settle(workspace)
    qtbot.keyClick(opened, "w")
    settle(workspace)
    scores = workspace.runs.current.series[0].curves("ssim")["decoded"]
    assert workspace.playback.frame == scores.argmin() > 0
    original, decoded, difference, similarity = (workspace.panes.content(n) for n in range(4))
    expected = np.clip(8 * (decoded.image.y.astype(int) - original.image.y) + 128, 0, 255)
    assert np.array_equal(difference.image.y, expected)
    assert similarity.caption.startswith(f"{scores.min():.4f}")


def test_a_sweep_fills_the_plot_and_a_point_can_be_shown(opened, workspace, qtbot):
    workspace.runs.add(Coding("x264"))
    opened.menus.actions["Plot rate-distortion curves, or stop"].trigger()
    settle(workspace)
    chart = opened.plots.rate_distortion
    qtbot.waitUntil(lambda: len(chart.points.points()) == 10)
    row = opened.findChild(BjontegaardTable).table.topLevelItem(0)
    assert row.text(0) == "x264" and float(row.text(1).split()[0]) < -20
    point = next(point for point in chart.points.points() if point.data() == "h263:qp=4")
    at = chart.widget.mapFromScene(chart.item.vb.mapViewToScene(point.pos()))
    qtbot.mouseClick(chart.widget.viewport(), LEFT, pos=at)
    settle(workspace)
    assert "h263:qp=4" in [workspace.panes.content(pane).run.recipe.label for pane in (1, 2, 3)]
    assert workspace.runs.current.series[0].mean_psnr() == pytest.approx(point.pos().y())


def test_a_raw_file_is_asked_about_with_a_preview(opened, workspace, qtbot, tmp_path):
    clip = scene_clip(scene="calm")
    (tmp_path / "mystery.yuv").write_bytes(b"".join(frame.to_bytes() for frame in clip))
    opened.files.open([str(tmp_path / "mystery.yuv")])
    qtbot.waitUntil(lambda: opened.findChild(RawDialog) is not None)
    dialog = opened.findChild(RawDialog)
    assert dialog.verdict.text() == "8 frames exactly"
    preview = pixels_of(dialog.preview)
    dialog.sides[0].setValue(180)
    assert "left over" in dialog.verdict.text() and (pixels_of(dialog.preview) != preview).any()
    dialog.sides[0].setValue(176)
    dialog.accept()
    qtbot.waitUntil(lambda: workspace.clip.sources[0].name == "mystery.yuv")
    assert same_frames(workspace.clip.sources[0], clip)


@pytest.fixture
def export(opened, qtbot, monkeypatch):
    def choose(text, path):
        monkeypatch.setattr(exporting, "ask_path", lambda *_: path)
        opened.menus.actions[text].trigger()
        done = lambda: opened.statusBar().currentMessage() == f"Wrote {path}"  # noqa: E731
        qtbot.waitUntil(lambda: done() or opened.findChild(QMessageBox) is not None, timeout=60_000)
        return path

    return choose


def test_every_export_takes_any_name(opened, export, tmp_path):
    suffixes = {"Save the workspace…": ".qvw", "View as video…": ".mp4"}
    texts = [command.text for command in opened.menus.commands if command.menu == "File/Export"]
    for number, text in enumerate([*texts, "Save the workspace…"]):
        path = export(text, tmp_path / f"결과 é {number}{suffixes.get(text, '.out')}")
        assert path.stat().st_size > 200, text
    assert "Post-filters after h263:qp=14" in "".join(
        ElementTree.parse(tmp_path / "결과 é 2.out").getroot().itertext()
    )
    with open_clip(tmp_path / "결과 é 1.mp4") as video:
        assert len(video) == 8 and video.format.width - opened.panes.width() in (0, 1)
        assert abs(video[7].y.astype(int) - video[0].y).mean() > 1


def test_an_export_never_overwrites_its_input(opened, export, tmp_path):
    before = (tmp_path / "clip.y4m").read_bytes()
    link(tmp_path / "link.y4m", tmp_path / "clip.y4m")
    export("Decoded Y4M…", tmp_path / "link.y4m")
    assert "also an input" in opened.findChild(QMessageBox).text()
    assert (tmp_path / "clip.y4m").read_bytes() == before
