"""The real widgets, driven by keys and mouse."""

import numpy as np
import pytest
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent, QWheelEvent
from PyQt6.QtWidgets import QAbstractButton, QAbstractSlider, QComboBox, QMessageBox

from quadcodec import write_y4m
from quadcodec.video.colour import to_bgra
from quadview.model.display.overlays import COMMON_OVERLAYS
from quadview.model.storage.preferences import recent_files
from quadview.ui.commands.key_help import keys_as_html
from quadview.ui.panels.explanation_view import PatchView
from quadview.ui.widgets.basics import Section
from support.clips import scene_clip
from support.driving import GatedClip, pixels_of, settle, wait_until
from support.systems import WINDOWS

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def point_at(canvas, x, y):
    return canvas.placement().transform.map(QPointF(x + 0.5, y + 0.5))


def test_each_pane_draws_its_picture_exactly(opened, workspace):
    workspace.view.change(zoom=1.0, overlays=frozenset())
    for pane, canvas in enumerate(opened.panes.canvases[:4]):
        content, corner = workspace.panes.content(pane), point_at(canvas, 0, 0)
        drawn = pixels_of(canvas)[int(corner.y()) :, int(corner.x()) :][:144, :176]
        assert np.array_equal(drawn, to_bgra(content.image, content.format))


def test_keys_step_and_play(opened, workspace, qtbot):
    for key, frame in (
        (Qt.Key.Key_Right, 4),
        (".", 5),
        (",", 4),
        (Qt.Key.Key_End, 7),
        (Qt.Key.Key_Home, 0),
    ):
        qtbot.keyClick(opened, key)
        assert workspace.playback.frame == frame
    assert opened.transport.counter.text() == "0 / 7"
    qtbot.keyClick(opened, Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: workspace.playback.frame > 1)


@pytest.mark.parametrize("overlay", COMMON_OVERLAYS, ids=lambda overlay: overlay.name)
def test_each_overlay_has_a_key_and_draws_on_the_decoded_pane(opened, workspace, qtbot, overlay):
    qtbot.keyClick(opened, "n")
    original, decoded = opened.panes.canvases[:2]
    before = pixels_of(original), pixels_of(decoded)
    qtbot.keyClick(opened, overlay.key.lower())
    assert opened.sidebar.overlays.boxes[overlay.name].isChecked()
    assert np.array_equal(pixels_of(original), before[0])
    above_the_legend = np.s_[:-30]
    assert (pixels_of(decoded) != before[1])[above_the_legend].any(axis=2).sum() > 100


def test_filter_flags_are_drawn_on_their_own_pane(opened):
    before = [pixels_of(canvas) for canvas in opened.panes.canvases[:4]]
    opened.sidebar.overlays.boxes["flags"].click()
    changed = [
        (pixels_of(c) != old).any() for c, old in zip(opened.panes.canvases, before, strict=False)
    ]
    assert changed == [False, False, False, True]


def test_the_wheel_zooms_all_panes_about_the_pointer_and_a_drag_pans(opened, workspace, qtbot):
    first, other = opened.panes.canvases[0], opened.panes.canvases[3]
    at = point_at(first, 60, 50)
    wheel = QWheelEvent(
        at,
        at,
        QPoint(),
        QPoint(0, 600),
        Qt.MouseButton.NoButton,
        NO_KEYS,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    first.wheelEvent(wheel)
    assert workspace.view.state.zoom >= 6
    assert first.pixel_at(at)[1:] == other.pixel_at(at)[1:] == (60, 50)
    moved = at.toPoint() + QPoint(int(5 * workspace.view.state.zoom), 0)
    qtbot.mousePress(first, LEFT, pos=at.toPoint())
    qtbot.mouseMove(first, moved)
    qtbot.mouseRelease(first, LEFT, pos=moved)
    assert other.pixel_at(at).x == 55 and workspace.view.state.selected is None
    qtbot.keyClick(opened, "0")
    assert workspace.view.state.zoom is None


def test_close_in_the_pixels_are_flat_and_carry_their_values(opened, workspace):
    canvas = opened.panes.canvases[0]
    for zoom, has_text in ((16.0, False), (64.0, True)):
        workspace.view.change(zoom=zoom)
        x, y = (
            int(v - zoom / 2) for v in (point_at(canvas, 88, 72).x(), point_at(canvas, 88, 72).y())
        )
        cell = pixels_of(canvas)[y : y + int(zoom), x : x + int(zoom)]
        assert (cell != cell[0, 0]).any() == has_text


def test_hovering_and_clicking_fill_the_inspector(opened, workspace, qtbot):
    canvas, inspector = opened.panes.canvases[1], opened.inspector
    at = point_at(canvas, 70, 100).toPoint()
    qtbot.mouseMove(canvas, at)
    qtbot.waitUntil(lambda: ">64, 96<" in inspector.facts.text())
    qtbot.mouseClick(canvas, LEFT, pos=at)
    qtbot.waitUntil(lambda: len(inspector.findChildren(PatchView)) == 4)


def test_the_form_restarts_the_run(opened, workspace, qtbot):
    fields = opened.sidebar.codec.form.fields

    def expect(spec):
        qtbot.waitUntil(lambda: [run.recipe.label for run in workspace.runs] == [spec])

    fields["qp"].slider.setValue(20)
    expect("h263:qp=20")
    fields["preset"].editor.setCurrentText("paper")
    expect("h263:preset=paper,qp=20")
    assert fields["annex_f"].editor.isChecked()
    fields["kbps"].switch.click()
    expect("h263:preset=paper,kbps=256")
    assert not fields["qp"].editor.isEnabled()
    fields["kbps"].switch.click()
    opened.sidebar.filters.forms["mpeg4"].fields["dering"].editor.click()
    assert workspace.runs.current.filters[0] == "mpeg4:dering=false"


def test_a_panes_menu_offers_any_picture_of_any_run(opened, workspace):
    opened.sidebar.runs.keep.click()
    settle(workspace)
    first_run = next(
        action.menu() for action in opened.panes.labels[0].menu().actions() if action.menu()
    )
    next(action for action in first_run.actions() if action.text() == "Residual").trigger()
    assert (workspace.panes.content(0).run, workspace.panes.content(0).title) == (
        workspace.runs[0],
        "Residual",
    )


def test_the_curves_grow_while_the_encoder_works_and_a_click_seeks(window, workspace, qtbot):
    clip, plots = GatedClip(scene_clip(), open_until=4), window.plots
    workspace.set_clips([clip])

    def lengths():
        return {len(curve.getData()[0]) for curve in plots.quality.curves.values()}

    wait_until(workspace, lambda: workspace.runs.current.frames_done == 4)
    qtbot.waitUntil(lambda: lengths() == {4})
    clip.gate.set()
    qtbot.waitUntil(lambda: lengths() == {8} and len(plots.gain.curves) == 3)
    plots.chooser.activated.emit(plots.chooser.findText("Rate-distortion"))
    qtbot.waitUntil(lambda: len(plots.rate_distortion.points.points()) == 1)
    assert len(plots.quality.curves) == 1 and set(plots.bits.bars) == {"I", "P"}
    chart = plots.bits
    middle = chart.item.vb.viewRect().center().y()
    at = chart.widget.mapFromScene(chart.item.vb.mapViewToScene(QPointF(6, middle)))
    qtbot.mouseClick(chart.widget.viewport(), LEFT, pos=at)
    assert workspace.playback.frame == 6 == plots.quality.cursor_line.value()


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, NO_KEYS))


def test_a_dropped_file_opens_and_a_bad_one_loses_nothing(opened, workspace, qtbot, tmp_path):
    clip, path = scene_clip(64, 48), tmp_path / ("&lt; é.y4m" if WINDOWS else "<b> é.y4m")
    write_y4m(path, clip.format, clip)
    drop(opened, path)
    qtbot.waitUntil(lambda: opened.sidebar.clip.name.text() == path.name)
    assert recent_files() == [path]
    run = workspace.runs.current
    (tmp_path / "empty.mp4").touch()
    drop(opened, tmp_path / "empty.mp4")
    qtbot.waitUntil(lambda: opened.findChild(QMessageBox) is not None)
    assert "empty.mp4: the file is empty" in opened.findChild(QMessageBox).text()
    assert workspace.runs.current is run


def test_full_screen_leaves_only_the_pictures(opened, qtbot):
    qtbot.keyClick(opened, "f")
    assert opened.isFullScreen() and not opened.sidebar.isVisible()
    opened.escape()
    assert not opened.isFullScreen() and opened.sidebar.isVisible()


def test_it_fits_a_small_screen_and_its_controls_have_names(opened):
    assert (opened.width(), opened.height()) == (1280, 720)
    assert opened.panes.width() * opened.panes.height() > 0.4 * 1280 * 720
    controls = opened.findChildren((QAbstractButton, QComboBox, QAbstractSlider))
    shown = [c for c in controls if c.isVisible() and c.metaObject().className() != "QScrollBar"]
    assert len(shown) > 30 and all(c.accessibleName() and c.toolTip() for c in shown)


def test_no_key_has_two_meanings(window):
    keys = [key for command in window.menus.commands for key in command.keys]
    assert len(keys) == len(set(keys)) and "Space" in keys_as_html(window.menus.commands)


def test_headings_follow_the_theme(opened):
    heading = opened.findChild(Section).heading
    opened.menus.actions["Light theme"].trigger()
    darkest = pixels_of(heading)[..., :3].min()
    opened.menus.actions["Light theme"].trigger()
    assert darkest < 80 and pixels_of(heading)[..., :3].max() > 180
