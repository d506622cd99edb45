import pytest
from PyQt6.QtCore import Qt

from quadcodec import open_clip
from quadcodec.metrics.bjontegaard import bd_rate
from quadview.model.runs import file_run
from quadview.ui.dialogs.bjontegaard_table import BjontegaardTable
from support import containers
from support.conforming import coded, film, filtered
from support.driving import pixels_of, settle


@pytest.fixture
def opened(window, workspace, tmp_path):
    workspace.set_clips([open_clip(coded(tmp_path / "clip.mp4", film(20), 0)[0])], [])
    return window


def type_in(qtbot, field, text):
    field.selectAll()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Qt.Key.Key_Return)


def test_a_slip_is_marked_and_can_be_paired_across(opened, workspace, qtbot, tmp_path):
    test, _ = coded(tmp_path / "test.mp4", filtered(film(20), "select=n-9"))
    opened.files.add_runs([str(test)])
    qtbot.waitUntil(lambda: len(workspace.runs) == 1, timeout=20_000)
    settle(workspace)
    run, panel, timeline = workspace.runs.current, opened.sidebar.file, opened.transport.timeline
    assert "frame 9 of the reference dropped" in opened.sidebar.runs.notes.text()
    marked = pixels_of(timeline)
    run.slips = []
    columns = (marked != pixels_of(timeline)).any(axis=(0, 2)).nonzero()[0]
    assert columns.mean() / marked.shape[1] == pytest.approx(9 / 19, abs=0.02)
    panel.form.fields["align"].editor.setCurrentText("content")
    settle(workspace)
    assert workspace.runs.current.mean_psnr() > run.mean_psnr() + 2
    assert "paired by content" in opened.sidebar.runs.steps.text()
    type_in(qtbot, panel.crop, "wide")
    assert panel.problem.isVisible() and workspace.runs.current.recipe.settings.crop is None
    type_in(qtbot, panel.crop, "64x64+0+0")
    assert workspace.runs.current.recipe.settings.crop == "64x64+0+0"


def test_a_folder_of_encodes_gives_curves_and_bd_rate(
    opened, workspace, qtbot, tmp_path, monkeypatch
):
    at_work, most, measure = [], [], file_run.measure

    def counted(*arguments):
        at_work.append(None)
        most.append(len(at_work))
        try:
            return measure(*arguments)
        finally:
            at_work.pop()

    monkeypatch.setattr(file_run, "measure", counted)
    for rung in (1, 2, 3):
        coded(tmp_path / f"a_crf{rung}.mp4", film(20), 12 + 8 * rung)
        quality = {"qmin": str(4 * rung), "qmax": str(4 * rung)}
        containers.write(tmp_path / f"b_q{rung}.mkv", "mpeg4", quality, film(20))
    (tmp_path / "notes.txt").write_text("not a video")
    (tmp_path / "broken.mp4").write_text("not a video")
    opened.files.open([str(tmp_path)])
    qtbot.waitUntil(lambda: len(workspace.runs) == 7, timeout=20_000)
    settle(workspace)
    runs = list(workspace.runs)
    assert max(most) == 1 and sum(run.is_shown for run in runs) <= 3
    assert [bool(run.error) for run in runs] == [False] * 6 + [True]
    table = opened.findChild(BjontegaardTable)
    opened.menus.actions["Plot rate-distortion curves, or stop"].trigger()
    for metric in ("psnr_y", "ssim"):
        workspace.view.change(metric=metric)
        settle(workspace)
        points = [(run.kbps(), run.series[0].score(metric)) for run in runs[:6]]
        row = table.table.topLevelItem(0)
        assert (row.text(0), row.text(1)) == ("b", f"{bd_rate(points[:3], points[3:]):+.2f} %")
    opened.plots.refresh()
    assert set(opened.plots.rate_distortion.curves) == {"a", "b"}
    workspace.runs.set_current(runs[0])
    assert workspace.panes.content(3).run is runs[0]
    type_in(qtbot, opened.sidebar.file.group, "b")
    assert [len(line.x) for line in workspace.plots.group_lines()] == [4, 2]
