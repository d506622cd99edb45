"""What panes B and C show, what runs are called, and the plot of the filters' gain."""

import numpy as np
import pytest

import quadcodec
from quadcodec.core.registry import available_codecs
from quadview.cli.commands.view import DEMO, DEMO_SPEC
from quadview.model.display.view_state import PaneChoice
from quadview.model.plot_data import FILTER_GAIN, RATE_DISTORTION
from quadview.model.runs.recipes import Coding
from quadview.model.storage.workspace_reader import load_workspace
from support.clips import luma_psnrs
from support.driving import settle


def b_and_c(workspace):
    settle(workspace)
    assert all(workspace.panes.content(pane).image is not None for pane in (2, 3))
    return [choice.name for choice in workspace.view.state.panes[2:]]


@pytest.fixture
def opened(workspace):
    workspace.set_clips([quadcodec.open_clip("demo:busy", size=(64, 48), frames=3)])
    return workspace


def test_they_follow_the_codec_and_the_current_run(opened):
    assert b_and_c(opened) == ["mpeg4", "adaptive"]
    opened.runs.set_spec("x264")
    assert b_and_c(opened) == ["shifted-dct", "Difference"]
    opened.runs.add(Coding("mpeg2"))
    assert b_and_c(opened) == ["mpeg4", "adaptive"]
    assert opened.runs.current.filters == ("mpeg4", "adaptive")
    opened.runs.step_current(1)
    opened.runs.set_filters([])
    assert b_and_c(opened) == ["Difference", "SSIM map"]


def test_large_pictures_get_the_slow_filter_only_on_request(opened, monkeypatch):
    monkeypatch.setattr("quadview.model.runs.run_list._MOST_PIXELS_FOR_SLOW_FILTERS", 64 * 47)
    opened.runs.set_spec("x264")
    assert b_and_c(opened) == ["Difference", "SSIM map"]
    opened.view.show_in_pane(2, PaneChoice("filter", "shifted-dct"))
    assert b_and_c(opened)[0] == "shifted-dct"


def test_the_users_choice_stays_and_is_saved_as_one(opened, tmp_path):
    opened.view.show_in_pane(2, PaneChoice("filter", "mpeg4"))
    settle(opened)
    opened.prepare_saving(tmp_path / "saved.qvw")()
    opened.show(load_workspace(tmp_path / "saved.qvw"))
    opened.runs.set_spec("x264")
    assert b_and_c(opened) == ["mpeg4", "Difference"]
    opened.view.show_in_pane(3, PaneChoice("filter", "shifted-dct"))
    opened.runs.set_spec("h263")
    assert b_and_c(opened) == ["mpeg4", "shifted-dct"]
    opened.view.arrange()
    assert b_and_c(opened) == ["mpeg4", "adaptive"]


def test_a_runs_name_begins_with_its_rate_or_quality_and_is_still_its_spec():
    assert Coding("mctf").title == "mctf:psnr=35"
    assert Coding("h263:preset=best,kbps=64").title == "h263:kbps=64,preset=best"
    for name in available_codecs():
        coding = Coding(name)
        assert "=" in coding.title and Coding(coding.title).options == coding.options


def test_in_the_demo_both_filters_gain_on_every_frame_and_the_plot_says_how_much(workspace):
    workspace.set_clips([quadcodec.open_clip(DEMO, frames=32)], [Coding(DEMO_SPEC)])
    settle(workspace)
    clip = workspace.clip.sources[0]
    pictures = list(quadcodec.decode(quadcodec.encode(clip, DEMO_SPEC)))
    before = np.array(luma_psnrs(clip, [picture.frame for picture in pictures]))
    for name, line in zip(("mpeg4", "adaptive"), workspace.plots.gain_lines(), strict=True):
        stage = quadcodec.post_filter(name)
        gains = luma_psnrs(clip, [stage.apply(picture).frame for picture in pictures]) - before
        assert line.y == pytest.approx(gains) and line.label.endswith(f"+{gains.mean():.2f}")
        assert gains.min() > 0.2
    assert workspace.plots.chart == FILTER_GAIN
    workspace.view.keep_and_compare()
    assert workspace.plots.chart == RATE_DISTORTION
