"""The block diagram, and a lesson's question and task, through the real widgets."""

from pathlib import Path

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from scipy.fft import dctn

from quadcodec.core.diagram import diagram_of
from quadcodec.core.registry import codec_named
from quadview.model.display.overlays import overlay_names
from quadview.model.runs.recipes import Coding
from quadview.ui.panels.lesson_panel import LessonPanel
from support.clips import scene_clip
from support.driving import GatedClip, pixels_of, settle, wait_until

STORED = Path(__file__).parents[3] / "data" / "lesson-2.toml"
OURS = ("h263", "mctf", "fractal", "multiview")


def show(workspace, spec, size=(70, 50)):
    workspace.set_clips([scene_clip(*size)], [Coding(spec)])
    workspace.playback.seek(3)
    workspace.diagram.toggle()
    settle(workspace)
    return workspace.diagram


@pytest.mark.parametrize("name", OURS)
def test_a_diagram_names_only_what_exists(name):
    codec = codec_named(name)
    stages = diagram_of(codec).stages
    assert len({s.name for s in stages}) == len({s.place for s in stages}) == len(stages)
    for stage in stages:
        assert set(stage.inputs) <= {other.name for other in stages}
        assert set(stage.options) <= set(codec.options_type.model_fields)
        assert overlay_names(list(stage.signal.overlays)) == set(stage.signal.overlays)


@pytest.mark.parametrize("name", OURS)
def test_a_click_puts_each_signal_in_a_pane_and_brings_up_its_options(
    window, workspace, qtbot, name
):
    diagram = show(workspace, name)
    for stage in diagram.stages:
        qtbot.mouseClick(window.diagram.drawing.buttons[stage.name], Qt.MouseButton.LeftButton)
        settle(workspace)
        thumbnail, pane = diagram.content(stage), workspace.panes.content(3)
        assert pane.image is not None, pane.status
        assert np.array_equal(*(getattr(c.image, "y", c.image) for c in (thumbnail, pane)))
        assert workspace.view.state.overlays == set(stage.signal.overlays)
        assert set(window.diagram.form.fields if window.diagram.form else ()) == set(stage.options)
    before = pixels_of(window.diagram.drawing)
    workspace.playback.seek(0)
    settle(workspace)
    assert not np.array_equal(before, pixels_of(window.diagram.drawing))


def test_the_signals_of_h263_are_those_of_its_loop(workspace):
    diagram = show(workspace, "h263:qp=6", (64, 48))
    signal = {stage.name: diagram.content(stage).image for stage in diagram.stages}
    assert np.array_equal(signal["compensation"] + signal["subtract"], signal["input"].y)
    decoded = (signal["compensation"] + signal["inverse"]).clip(0, 255)
    assert np.array_equal(decoded, signal["add"].y)
    assert np.array_equal(signal["memory"].y, workspace.runs[0].frame_result(2).picture.frame.y)
    blocks = signal["subtract"].reshape(6, 8, 8, 8).astype(float)
    sizes = abs(dctn(blocks, axes=(1, 3), norm="ortho")).transpose(1, 0, 3, 2).reshape(48, 64)
    assert abs(signal["dct"] - np.minimum(40 * np.log2(1 + sizes), 255)).max() < 0.51
    sent = signal["quantiser"] > 0
    assert sent.any() and sizes[sent].min() >= 6 and sizes[~sent].max() < 5 * 6


def test_keys_walk_the_stages_and_an_option_codes_again(window, workspace, qtbot):
    diagram = show(workspace, "h263:qp=6")
    for _ in range(6):
        qtbot.keyClick(window, "z")
    assert diagram.chosen.name == "quantiser"
    window.diagram.form.fields["qp"].editor.setValue(25)
    qtbot.waitUntil(lambda: workspace.runs.current.recipe.options.qp == 25)
    workspace.runs.set_spec("x264")
    assert not window.diagram.drawing.buttons and "no block diagram" in window.diagram.help.text()
    qtbot.keyClick(window, "h")
    assert not window.diagram.isVisible()


def test_nothing_is_given_away_before_the_prediction(window, workspace):
    panel = window.findChild(LessonPanel)
    panel.player.start(STORED)
    wait_until(workspace, lambda: not panel.player.is_busy)
    settle(workspace)
    assert not workspace.view.shown_runs() and workspace.diagram.covered and panel.knob is None
    hidden = (window.plots, window.inspector, window.sidebar, panel.verdict, panel.exercise.task)
    assert not any(widget.isVisible() for widget in hidden)
    panel.exercise.choices[0].click()
    settle(workspace)
    assert panel.verdict.text() == "✗ You predicted “Fine & dear”. The runs say: Coarse"
    assert window.plots.isVisible() and panel.exercise.progress.text().startswith("✗")
    panel.exercise.solve.click()
    settle(workspace)
    assert panel.exercise.progress.text().startswith("Done!")
    panel.player.stop()
    assert not window.diagram.isVisible()


def test_a_study_made_while_coding_is_made_again_from_the_whole_stream(workspace):
    clip, captions = GatedClip(scene_clip(), 4), []
    cut = diagram_of(codec_named("mctf")).stage("cut")
    workspace.set_clips([clip], [Coding("mctf:psnr=45")])
    workspace.view.change(controls={cut.signal.name: {"kbps": 100}})
    workspace.diagram.toggle()
    wait_until(workspace, lambda: workspace.diagram.content(cut).image is not None)
    clip.gate.set()
    for _ in range(2):
        settle(workspace)
        captions.append(workspace.diagram.content(cut).caption)
        workspace.runs.redecode(workspace.runs[0])
    assert captions[0] == captions[1]
