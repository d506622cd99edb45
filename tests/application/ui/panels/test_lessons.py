"""Every step of every lesson, through the real widgets."""

import codecs
import os
from pathlib import Path

import pytest
from PyQt6.QtCore import Qt

from quadcodec import InputError, open_clip, write_y4m
from quadview.model.display.view_state import PaneChoice, PanePixel
from quadview.model.lessons.lesson_file import lesson_files, read_lesson
from quadview.model.lessons.live_values import WAITING
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import State
from quadview.ui.dialogs.step_dialog import StepDialog
from quadview.ui.panels.lesson_panel import LessonPanel
from support.clips import scene_clip
from support.driving import settle, wait_until

BUNDLED = lesson_files()[0]
STORED = Path(__file__).parents[3] / "data" / "lesson-1.toml"
PICTURES = os.environ.get("QUADVIEW_LESSON_PICTURES")  # a folder, to look at the steps


@pytest.fixture
def panel(window):
    return window.findChild(LessonPanel)


def arrive(workspace, player):
    wait_until(workspace, lambda: not player.is_busy)
    workspace.playback.set_playing(False)
    settle(workspace)
    assert not player.problem
    assert [(run.state, run.error) for run in workspace.runs] == [(State.DONE, "")] * len(
        workspace.runs
    )


def shown(workspace):
    contents = [workspace.panes.content(pane) for pane in workspace.view.state.shown_panes]
    assert [content.status for content in contents if content.image is None] == []
    return [
        c.image.to_bytes() if hasattr(c.image, "planes") else c.image.tobytes() for c in contents
    ], [c.maps[name].classes.tobytes() for c in contents for name in c.maps]


def turn(knob):
    if knob.info.kind == "bool":
        knob.editor.click()
    elif knob.info.kind == "choice":
        coarse = knob.editor.findText("tss")  # neighbouring searches can find the same vectors
        following = (knob.editor.currentIndex() + 1) % knob.editor.count()
        knob.editor.setCurrentIndex(
            following if coarse in (-1, knob.editor.currentIndex()) else coarse
        )
    else:
        value = knob.editor.value()
        knob.editor.setValue({0: 12, 1: 3, 2: 4}.get(value, value / 2 if value > 1 else 20 * value))


def test_there_are_nine():
    assert [path.name[0] for path in BUNDLED] == list("123456789")


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_each_step_shows_its_pictures_figures_and_a_knob_that_works(
    window, workspace, panel, qtbot, tmp_path, path
):
    """On a small clip of the lecturer's own, unless pictures are wanted."""
    player = panel.player
    if not PICTURES:
        views = [open_clip(f"demo:busy:{side}", size=(160, 96)) for side in ("left", "centre")]
        workspace.set_clips(views, [])
        player.own_clip = True
    player.start(path)
    for number, step in enumerate(player.lesson.steps):
        arrive(workspace, player)
        assert player.is_asking == (step.question is not None)
        if player.is_asking:
            qtbot.keyClick(window, Qt.Key.Key_PageDown)
            arrive(workspace, player)
            assert step.question.choices[player.right_choice].text in panel.verdict.text()
        assert window.diagram.isVisible() == bool(step.stage)
        for stage in workspace.diagram.stages if step.stage else ():
            content = workspace.diagram.content(stage)
            assert content.image is not None or "uses no other" in content.status
        assert player.number == number and step.title in panel.heading.text()
        assert 2 <= sum(step.text.count(end) for end in (". ", ".\n")) + 1 <= 3
        assert not {"{", WAITING} & set(panel.text.text())
        assert (workspace.selection.explanation() is not None) == (step.select is not None)
        assert not isinstance(workspace.selection.explanation(), str)
        assert step.chart in ("", *workspace.runs.current.series[0].charts)
        before, runs = shown(workspace), list(workspace.runs)
        if PICTURES:
            qtbot.wait(400)
            window.grab().save(f"{PICTURES}/{path.name[0]}-{number}.png")
        else:
            controls = workspace.view.state.controls
            turn(panel.knob)
            qtbot.waitUntil(
                lambda r=runs, c=controls: (
                    (list(workspace.runs), workspace.view.state.controls) != (r, c)
                )
            )
            arrive(workspace, player)
            assert shown(workspace) != before, step.title
        qtbot.keyClick(window, Qt.Key.Key_PageDown)
    qtbot.keyClick(window, Qt.Key.Key_PageUp)
    assert player.number == len(player.lesson.steps) - 2


def test_a_stored_lesson_runs_on_its_own_clip_and_presents(window, workspace, panel, qtbot):
    panel.player.start(STORED)
    arrive(workspace, panel.player)
    assert (workspace.clip.sources[0].name, workspace.playback.frame) == ("demo:calm", 2)
    series = workspace.runs.current.series[0]
    assert panel.text.text() == f"It takes {series.kbps():.0f} kbit/s; {{this}} stays. <b>"
    small = panel.text.font().pointSizeF()
    qtbot.keyClick(window, Qt.Key.Key_F5)
    assert window.isFullScreen() and workspace.view.state.line_width > 1
    assert panel.text.font().pointSizeF() > 1.25 * small and panel.isVisible()
    window.escape()
    assert (workspace.view.state.line_width, panel.text.font().pointSizeF()) == (1, small)
    assert not window.sidebar.isVisible()
    panel.player.stop()
    assert window.sidebar.isVisible() and not panel.isVisible()


def test_a_view_saved_as_a_step_comes_back(window, workspace, panel, tmp_path):
    clip = scene_clip(64, 48)
    write_y4m(tmp_path / "내 clip.y4m", clip.format, clip)
    workspace.set_clips(
        [open_clip(tmp_path / "내 clip.y4m")], [Coding("h263:qp=7"), Coding("x264")]
    )
    workspace.view.show_in_pane(3, PaneChoice("plane", "residual", 0))
    workspace.view.change(zoom=4.0, selected=PanePixel(1, 20, 30), overlays=frozenset({"bits"}))
    workspace.playback.seek(3)
    settle(workspace)
    before = shown(workspace)
    for title in ("First", 'Second, "quoted" [steps]'):
        window.menus.actions["Save this view as a step…"].trigger()
        dialog = window.findChildren(StepDialog)[-1]
        dialog.lesson.setCurrentText("수업 1/2")
        dialog.step_title.setText(title)
        dialog.knob.setCurrentIndex(dialog.knob.findData("qp"))
        dialog.accept()
    (path,) = lesson_files()[1]
    workspace.set_clips([scene_clip()], [])
    panel.player.start(path)
    arrive(workspace, panel.player)
    assert [step.title for step in panel.player.lesson.steps] == [
        "First",
        'Second, "quoted" [steps]',
    ]
    assert shown(workspace) == before and panel.knob.value() == 30
    assert (workspace.view.state.selected, workspace.view.state.zoom) == (PanePixel(1, 20, 30), 4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 3", "needs a newer Quadview"),
        ("qp=9", "qp=99", "step 1: h263: qp=99 is not valid"),
        ('show = "decoded"', 'show = "decoded", run = 3', "there is no run 3"),
        ("frame = 2", "fram = 2", "step 1, fram"),
        ("frame = 2", "frame = ", "not valid TOML.*line"),
    ],
)
def test_a_mistake_in_a_lesson_is_named(tmp_path, old, new, message):
    (tmp_path / "a.toml").write_text(STORED.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        read_lesson(tmp_path / "a.toml")


def test_a_lesson_as_notepad_saves_it(tmp_path):
    text = STORED.read_text("utf-8").replace("\n", "\r\n")
    for data in (codecs.BOM_UTF8 + text.encode(), text.encode("utf-16")):
        (tmp_path / "a.toml").write_bytes(data)
        assert read_lesson(tmp_path / "a.toml") == read_lesson(STORED)


def test_losing_the_frame_on_show(window, workspace, qtbot):
    workspace.set_clips([scene_clip()])
    workspace.playback.seek(3)
    settle(workspace)
    clean = workspace.runs.current.series[0]
    qtbot.keyClick(window, "x")
    settle(workspace)
    lossy = workspace.runs.current.series[0]
    assert workspace.runs.current.losses == [range(3, 4)] and lossy.kbps() == clean.kbps()
    assert (lossy.psnr["decoded"] < clean.psnr["decoded"]).tolist() == [False] * 3 + [True] * 5
    qtbot.keyClick(window, "x")
    assert not workspace.runs.current.channel.is_lossy
