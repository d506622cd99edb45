"""Runs from files, workspaces on disk, and exports."""

import csv
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from quadcodec import InputError, open_clip, write_y4m
from quadcodec.conform import ConformSettings
from quadcodec.h263.codec import H263
from quadcodec.video.clip import Excerpt
from quadview.model.display.view_state import PaneChoice
from quadview.model.runs.recipes import Coding, Comparing
from quadview.model.runs.run import State
from quadview.model.storage import exports
from quadview.model.storage.loading import load_files
from quadview.model.storage.workspace_reader import load_workspace
from support import containers, ffmpeg
from support.clips import luma_psnrs, same_frames, scene_clip
from support.driving import settle
from support.systems import needs_to_move_open_files

STORED = Path(__file__).parents[3] / "data" / "workspace-1.qvw"


@pytest.fixture
def folder(tmp_path):
    folder, clip = tmp_path / "작업 é", scene_clip(64, 48)
    folder.mkdir()
    write_y4m(folder / "clip.y4m", clip.format, clip)
    ffmpeg.write_file(folder / "theirs.mp4", clip, "libx264", qp="30")
    quadcodec.write_stream(folder / "ours.263", quadcodec.encode(clip, "h263:qp=20"))
    return folder


def show(workspace, folder, names, *specs):
    files = [str(folder / name) for name in names.split()]
    workspace.show(load_files(files, list(map(Coding, specs)), open_clip))
    settle(workspace)


def figures(workspace):
    return [
        (r.recipe.label, r.state, r.series[0].kbps(), r.series[0].mean_psnr())
        for r in workspace.runs
    ]


def test_a_stream_on_its_own_has_overlays_and_no_made_up_psnr(workspace, folder):
    show(workspace, folder, "ours.263")
    assert "No original" in workspace.panes.content(0).status
    assert (
        len(workspace.panes.content(1).anatomy.blocks) == 12
        and workspace.panes.content(1).caption == ""
    )
    assert workspace.panes.content(2).image is not None


def test_further_files_become_runs(workspace, folder):
    show(workspace, folder, "clip.y4m theirs.mp4 ours.263")
    for run, name in zip(workspace.runs, ("theirs.mp4", "ours.263"), strict=True):
        with open_clip(folder / name) as clip:
            assert run.series[0].psnr["decoded"] == pytest.approx(
                luma_psnrs(scene_clip(64, 48), clip)
            )
        workspace.playback.seek(1)
    settle(workspace)
    assert run.series[0].kbps() > 10 and len(run.frame_result(1).picture.anatomy.blocks)


def test_matching_a_rate(workspace, folder):
    show(workspace, folder, "clip.y4m", "h263:qp=6", "vp9:qp=50")
    workspace.rate_match.recode_current(workspace.runs[0])
    settle(workspace)
    first, second = (run.series[0].kbps() for run in workspace.runs)
    assert workspace.runs.current.recipe.label.startswith("vp9:kbps=")
    assert second == pytest.approx(first, rel=0.05)


def test_a_workspace_reopens_in_a_moved_folder_without_coding(workspace, folder, monkeypatch):
    needs_to_move_open_files()
    show(workspace, folder, "clip.y4m theirs.mp4 ours.263", "h263:qp=9")
    workspace.view.change(layout="wipe", zoom=3.0, overlays=frozenset({"bits"}), component="U")
    workspace.view.show_in_pane(3, PaneChoice("study", "Difference", 1))
    workspace.runs.set_current(workspace.runs[1])
    workspace.playback.seek(5)
    before, view = figures(workspace), workspace.view.state
    workspace.prepare_saving(folder / "a.qvw")()
    moved = folder.rename(folder.with_name("moved"))
    monkeypatch.setattr(H263, "encode", lambda *_: pytest.fail("it was coded again"))
    workspace.show(load_workspace(moved / "a.qvw"))
    settle(workspace)
    assert (figures(workspace), workspace.view.state) == (before, view)
    assert (workspace.playback.frame, workspace.runs.current) == (5, workspace.runs[1])

    (moved / "clip.y4m").unlink()
    workspace.show(load_workspace(moved / "a.qvw"))
    settle(workspace)
    assert "clip.y4m: No such file" in workspace.clip.sources[0].warnings[0]
    assert [run.state for run in workspace.runs] == [State.DONE] * 3


def test_a_stored_workspace_still_opens(workspace):
    workspace.show(load_workspace(STORED))
    settle(workspace)
    runs = [
        (run.recipe.label, run.frames_done, np.nansum(run.series[0].bits)) for run in workspace.runs
    ]
    assert runs == [("h263:qp=6", 5, 11832), ("x264:qp=28", 5, 15616)]
    assert (workspace.clip.sources[0].name, workspace.view.state.layout) == ("demo:calm", "wipe")


def test_a_damaged_workspace_gives_a_message(workspace, folder):
    show(workspace, folder, "clip.y4m", "h263")
    path, rng = folder / "a.qvw", np.random.default_rng(0)
    workspace.prepare_saving(path)()
    data = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        text = archive.read("workspace.json")
    for old, new, message in (
        (b'"version": 2', b'"version": 3', "needs a newer Quadview"),
        (b'"layout": "four"', b'"layout": 4', "view.layout"),
        (b"{", b"[", "not a valid workspace"),
        (b"", b"", "damaged one"),
    ):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("workspace.json", text.replace(old, new, 1))
        with pytest.raises(InputError, match=message):
            load_workspace(path)
    for length in rng.integers(len(data), size=20):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match=r"a\.qvw"):
            load_workspace(path)


def test_a_members_damaged_size_is_not_allocated(tmp_path):
    path = tmp_path / "a.qvw"
    with zipfile.ZipFile(STORED) as sound, zipfile.ZipFile(path, "w") as damaged:
        for name in sound.namelist():
            damaged.writestr(name, sound.read(name))
            if name.endswith(".qvs"):
                damaged.getinfo(name).file_size = damaged.getinfo(name).compress_size = 1 << 30
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="damaged"):
            load_workspace(path)
        assert tracemalloc.get_traced_memory()[1] < 1 << 26
    finally:
        tracemalloc.stop()


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_exports(workspace, folder):
    show(workspace, folder, "clip.y4m", "h263:preset=paper")
    run = workspace.runs.current
    pictures = [run.frame_result(n).picture for n in range(8)]
    exports.export_decoded(folder / "d.y4m", run)
    exports.export_stream(folder / "s.qvs", run)
    for name in ("d.y4m", "s.qvs"):
        with open_clip(folder / name) as clip:
            assert same_frames(clip, [picture.frame for picture in pictures])

    exports.export_frames(folder / "f.csv", run)
    frames = rows_of(folder / "f.csv")
    assert [float(row["psnr_y"]) for row in frames] == pytest.approx(run.series[0].psnr["decoded"])
    assert [int(row["bits"]) for row in frames] == [8 * len(p.data) for p in run.packets]

    exports.export_blocks(folder / "b.csv", run)
    blocks = [row for row in rows_of(folder / "b.csv") if row["frame"] == "3"]
    expected = pictures[3].anatomy.blocks
    assert [float(row["dx0"] or 0) for row in blocks] == expected["vector"][:, 0, 0].tolist()

    exports.export_yuview(folder / "y.csv", run)
    text = (folder / "y.csv").read_text()
    table = [list(map(int, line.split(";"))) for line in text.splitlines() if line[0] != "%"]
    assert text.startswith("%;syntax-version;v1.2\n%;seq-specs;h263;0;64;48;") and text.endswith(
        "\n"
    )
    assert [(row[0], row[5]) for row in table] == sorted((row[0], row[5]) for row in table)
    vectors = [row[6:] for row in table if (row[0], row[5]) == (3, 1)]
    assert vectors == (8 * expected["vector"][expected["reference"][:, 0] >= 0, 0]).tolist()


def test_an_offset_file_and_infinite_scores(workspace, folder):
    clip = scene_clip(64, 48)
    write_y4m(folder / "late.y4m", clip.format, Excerpt(clip, range(2, 8)))
    show(workspace, folder, "clip.y4m late.y4m")
    run = workspace.runs.current
    assert run.suggested_offset == 2 and "lengths differ" in run.warnings[0]
    workspace.runs.restart(run, Comparing(run.recipe.origin, ConformSettings(2)))
    settle(workspace)
    assert "no picture for this frame" in workspace.panes.content(1).status
    exports.export_frames(folder / "f.csv", workspace.runs.current)
    assert [(r["frame"], r["psnr_y"]) for r in rows_of(folder / "f.csv")] == [
        (str(n), "inf") for n in range(2, 8)
    ]


def test_a_workspace_remembers_the_video_track(workspace, folder):
    path = containers.write_tracks(folder / "two.mkv", seeds=(0, 1), default=1)
    workspace.show(load_files([str(path)], [Coding("mjpeg")], lambda n: open_clip(n, stream=0)))
    settle(workspace)
    workspace.prepare_saving(folder / "a.qvw")()
    workspace.show(load_workspace(folder / "a.qvw"))
    first = containers.samples(containers.plainly_decoded(path, 0)[0])
    assert workspace.clip.sources[0][0].to_bytes() == first
