"""What the mouse does, done by keys alone; and the ways in that a new user is offered."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication, QLabel

from quadview.model.runs.run import State
from quadview.model.storage.plot_export import save_pdf
from quadview.model.storage.preferences import prefers_dark
from quadview.ui.commands.key_help import keys_as_html
from quadview.ui.dialogs.frame_dialog import FrameDialog
from quadview.ui.widgets.images import to_array
from support.clips import scene_clip
from support.driving import GatedClip, pixels_of, settle, wait_until

Key, Held = Qt.Key, Qt.KeyboardModifier
CTRL, ALT, SHIFT = Held.ControlModifier, Held.AltModifier, Held.ShiftModifier


@pytest.fixture
def press(qtbot, window):
    def one(key, held=Held.NoModifier):
        qtbot.keyClick(QApplication.activePopupWidget() or window.focusWidget(), key, held)

    return one


def choose(press, text):
    """From the menu that is open."""
    menu = QApplication.activePopupWidget()
    for _ in menu.actions():
        press(Key.Key_Down)
        if menu.activeAction().text().startswith(text):
            press(Key.Key_Return)
            return
    raise AssertionError(f"{text} is not offered")


@pytest.mark.parametrize(
    ("key", "title", "side"),
    [("1", "Controls", "width"), ("2", "Inspector", "width"), ("3", "Plots", "height")],
)
def test_a_panel_grows_step_by_step_and_then_starts_small_again(opened, press, key, title, side):
    size, sizes, whole = getattr(opened.docks[title], side), [], opened.size()
    for _ in range(8):
        sizes.append(size())
        press(key, CTRL | ALT)
        QApplication.processEvents()
    peak = sizes.index(max(sizes))
    assert sizes[0] < sizes[1] < sizes[2] and sizes[peak + 1] <= sizes[0] < sizes[peak]
    assert opened.size() == whole and sizes[peak] <= getattr(whole, side)() / 2


def test_the_widest_panels_leave_a_timeline(opened, press):
    for key in "1122" * 4:
        press(key, CTRL | ALT)
        QApplication.processEvents()
        assert opened.transport.timeline.width() >= 100


def test_a_block_is_picked_and_followed(opened, workspace, press):
    press("i")
    assert workspace.view.state.selected == (1, 88, 72)
    press(Key.Key_Right, CTRL)
    press(Key.Key_Up, CTRL)
    press(Key.Key_Left, CTRL | SHIFT)
    assert workspace.view.state.selected == (1, 95, 63)
    press("i")
    workspace.view.change(zoom=16.0)
    for _ in range(8):
        press(Key.Key_Left, CTRL)
    assert workspace.view.state.selected == (2, 0, 63)
    assert opened.panes.shown_canvas().placement().visible.contains(0.5, 63.5)


def test_panning_seeking_and_choosing_a_picture(opened, workspace, press, qtbot):
    workspace.view.change(zoom=8.0)
    press(Key.Key_Right, ALT)
    press(Key.Key_Up, ALT)
    assert workspace.view.state.centre[0] > 0.5 > workspace.view.state.centre[1]
    press("3", ALT)
    choose(press, "Residual")
    assert workspace.panes.content(2).title == "Residual"
    press("g")
    number = opened.findChild(FrameDialog).number
    qtbot.keyClicks(number, "6")
    qtbot.keyClick(number, Key.Key_Return)
    assert workspace.playback.frame == 6


def test_runs_and_swept_points_are_chosen(opened, workspace, press):
    workspace.sweeper.start()
    settle(workspace)
    spec = min({p.measured.spec for p in workspace.sweeper.points} - {workspace.runs.current.title})
    press("p", CTRL)
    choose(press, f"{spec}\t")
    assert workspace.runs.current.title == spec
    press(Key.Key_PageDown, CTRL)
    assert workspace.runs.current is workspace.runs[0] is not workspace.runs[-1]


def test_space_and_arrows_go_to_a_control_only_after_tab(opened, workspace, press, qtbot):
    loop, playback = opened.transport.loop, workspace.playback
    opened.transport.timeline.setFocus()
    press(Key.Key_Tab)
    press(Key.Key_Space)
    assert loop.hasFocus() and not playback.looping and not playback.playing
    slider = opened.sidebar.codec.form.fields["qp"].slider
    opened.sidebar.codec.form.fields["qp"].editor.setFocus()
    press(Key.Key_Tab, SHIFT)
    press(Key.Key_Right)
    assert (slider.value(), playback.frame) == (15, 3)
    qtbot.mouseClick(loop, Qt.MouseButton.LeftButton)
    loop.setFocus()
    press(Key.Key_Space)
    assert playback.looping and playback.playing


def test_a_new_layout_leaves_the_keys_with_the_pictures(opened, press):
    for key in "356":
        press(key)
        assert opened.panes.shown_canvas().hasFocus()


def test_a_rival_waits_for_the_rate_and_then_matches_it(window, workspace, press, tmp_path):
    clip = GatedClip(scene_clip(), open_until=4)
    workspace.set_clips([clip])
    wait_until(workspace, lambda: workspace.runs.current.frames_done == 4)
    press("c")
    choose(press, "Wavelet")
    assert len(workspace.runs) == 1 and "will start" in window.statusBar().currentMessage()
    clip.gate.set()
    wait_until(workspace, lambda: len(workspace.runs) == 2)
    settle(workspace)
    first, rival = workspace.runs
    assert rival.recipe.codec.name == "mctf"
    assert rival.kbps() == pytest.approx(first.kbps(), rel=0.03)
    assert [workspace.panes.content(pane).run for pane in workspace.view.state.shown_panes] == [
        first,
        rival,
    ]
    assert [line.label for line in workspace.plots.metric_lines()] == [first.title, rival.title]
    save_pdf(tmp_path / "plots.pdf", workspace.plots.panels())
    assert (tmp_path / "plots.pdf").read_bytes().startswith(b"%PDF")


def test_a_cancelled_run_gets_no_rival(window, workspace):
    clip = GatedClip(scene_clip(), open_until=4)
    workspace.set_clips([clip])
    workspace.rate_match.start("mpeg2")
    workspace.runs.current.cancel()
    clip.gate.set()
    wait_until(workspace, lambda: "did not finish" in window.statusBar().currentMessage())
    assert [run.state for run in workspace.runs] == [State.CANCELLED]


def test_one_button_leads_to_the_reason_for_a_split(opened, workspace):
    inspector, width = opened.inspector, opened.inspector.width()
    inspector.start.buttons["Ask why a block was split"].click()
    wait_until(workspace, lambda: workspace.view.state.selected is not None)
    settle(workspace)
    inspector.refresh()
    QApplication.processEvents()
    assert any("64×64 is split" in text.text() for text in inspector.reason.findChildren(QLabel))
    assert inspector.width() > width
    opened.escape()
    inspector.refresh()
    QApplication.processEvents()
    assert inspector.width() == width and inspector.start.isVisible()


def test_an_exported_view_shows_no_focus(opened):
    before = to_array(opened.panes.export_image()).copy()
    opened.panes.labels[1].setFocus()
    assert (to_array(opened.panes.export_image()) == before).all()
    assert (pixels_of(opened.panes) != before).any()


def test_the_theme_is_remembered(opened, press):
    press("t", CTRL)
    light = not prefers_dark()
    press("t", CTRL)
    assert light and prefers_dark()


def test_the_key_help_can_be_searched(window):
    found = keys_as_html(window.menus.commands, "PAN LEFT")
    assert "Alt+Left" in found and "Space" not in found
