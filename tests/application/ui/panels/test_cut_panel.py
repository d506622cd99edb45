"""The live controls that cut a stream, and the plots of MBMA against fixed blocks."""

import numpy as np
import pytest
from PyQt6.QtGui import QAction

import quadcodec
from quadview.model.display.view_state import MSSM_PANES
from quadview.model.runs.recipes import Coding
from quadview.ui.panels.cut_panel import CutPanel
from quadview.ui.plots.mbma_plots import MbmaPlots
from support.clips import scene_clip
from support.driving import settle, wait_until


@pytest.fixture
def section(window, workspace):
    workspace.set_clips([scene_clip()], [Coding("mctf:psnr=40")])
    settle(workspace)
    return window.findChild(CutPanel)


def shown_psnr(workspace, pane):
    settle(workspace)
    return quadcodec.psnr(
        scene_clip()[workspace.playback.frame], workspace.panes.content(pane).image
    )


def test_the_picture_follows_the_rate_without_another_run(section, workspace):
    workspace.playback.step(5)
    run, scores = workspace.runs.current, [shown_psnr(workspace, 1)]
    for position in (-8, -24, -48):
        section.rate.setValue(position)
        scores.append(shown_psnr(workspace, 2))
    assert (np.diff(scores) < -1).all()
    assert list(workspace.runs) == [run]
    assert float(section.rate_label.text().split()[0]) == pytest.approx(
        run.series[0].kbps() / 8, 0.01
    )


def test_a_cut_becomes_a_measured_run_and_a_file(section, workspace, tmp_path):
    section.rate.setValue(-32)
    section.frame_rate.setCurrentIndex(1)
    section.picture_size.setCurrentIndex(1)
    section.add.click()
    settle(workspace)
    whole, cut = workspace.runs
    assert cut.series[0].kbps() == pytest.approx(whole.series[0].kbps() / 4, rel=0.02)
    assert 25 < cut.series[0].mean_psnr() < 45
    content = workspace.panes.content(3)
    assert content.image.to_bytes() == workspace.panes.content(2).image.to_bytes()
    assert (content.image.width, content.anatomy.blocks["x"].max()) == (88, 128)
    section.save(tmp_path / "cut.qvs")
    wait_until(workspace, (tmp_path / "cut.qvs").exists)
    assert len(list(quadcodec.decode(quadcodec.read_stream(tmp_path / "cut.qvs")))) == 4


def test_the_controls_follow_a_cut_given_as_plain_values(section, workspace):
    workspace.view.change(controls={"Cut stream": {"kbps": 50, "fps_divisor": 4}})
    assert section.rate_label.text() == "50.0 kbit/s"
    assert section.frame_rate.currentText() == "1/4 of frames"


def test_the_controls_are_only_for_scalable_codecs(section, workspace):
    assert section.isVisible()
    workspace.runs.set_spec("h263")
    assert not section.isVisible()


def test_the_filter_panes_say_estimated(section, workspace):
    workspace.view.change(panes=MSSM_PANES)
    for pane in (2, 3):
        assert workspace.panes.content(pane).title.endswith("estimated")
        assert workspace.panes.content(pane).image is not None


def test_mbma_and_fixed_blocks_are_shown_and_plotted(section, window, workspace):
    next(a for a in window.findChildren(QAction) if a.text().startswith("Show MBMA")).trigger()
    found = window.findChild(MbmaPlots).comparison
    wait_until(workspace, lambda: found.errors.size and not np.isnan(found.errors[1, -1]))
    workspace.playback.step(3)
    settle(workspace)
    assert (found.differences[1, 1:] == 99 * 12544).all()
    for row, pane in enumerate((2, 3)):
        error = np.mean(
            (workspace.panes.content(pane).image - scene_clip()[3].y.astype(float)) ** 2
        )
        assert found.errors[row, 3] == pytest.approx(error)
