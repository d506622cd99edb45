"""Whatever copies a run, codes it again or saves it keeps all that defines it."""

import threading
from dataclasses import fields, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from quadcodec import open_clip, write_y4m
from quadcodec.core.scalability import Cut
from quadcodec.h263.codec import H263
from quadcodec.mctf.cutting import halve
from quadcodec.streams.channel import Channel
from quadcodec.video.clip import Excerpt
from quadview.model.display.view_state import PaneChoice, PanePixel, ViewState
from quadview.model.runs.recipes import Coding, Comparing, Decoding
from quadview.model.runs.run import FrameResult
from quadview.model.storage.loading import load_files
from quadview.model.storage.workspace_reader import load_workspace
from support.clips import luma_psnrs, scene_clip
from support.driving import settle

DATA = Path(__file__).parents[3] / "data"
LOSSY = Channel(frame=3)


def results(run):
    frame_results = [run.frame_result(n) for n in range(run.frames_done)]
    if isinstance(run.recipe, Comparing):  # a file's pictures are at hand only while on show
        frame_results = [FrameResult(picture, {}) for picture in run.pictures()]
    pictures = [
        [
            frame_result.picture.anatomy.blocks[["x", "y", "width", "height"]].tolist(),
            *(
                made.frame.to_bytes()
                for made in (frame_result.picture, *frame_result.filtered.values())
            ),
        ]
        for frame_result in frame_results
        if frame_result
    ]
    assert pictures, run.error
    curves = {name: curve.tobytes() for name, curve in run.series[0].psnr.items()}
    return run.title, run.recipe.options, run.kbps(), run.losses, run.warnings, curves, pictures


def lossy_run(workspace, *specs):
    workspace.set_clips([scene_clip(64, 48)], list(map(Coding, specs)))
    run = workspace.runs.redecode(workspace.runs.current, channel=LOSSY, filters=("mpeg4",))
    settle(workspace)
    return run


def add_cut(workspace, **cut):
    workspace.cutter.preview(Cut(**cut))
    run = workspace.cutter.add_run()
    settle(workspace)
    return run


def reopen(workspace, folder):
    workspace.prepare_saving(folder / "a.qvw")()
    workspace.show(load_workspace(folder / "a.qvw"))
    settle(workspace)


@pytest.mark.parametrize(
    "act",
    [
        lambda workspace: workspace.view.keep_and_compare(),
        lambda workspace: workspace.runs.stop_or_restart(),
        lambda workspace: workspace.runs.set_spec("h263:qp=9"),
        lambda workspace: workspace.set_clips([scene_clip(64, 48)]),
    ],
    ids=["keep", "restart", "options", "another clip"],
)
def test_a_run_made_again_is_the_same(workspace, act):
    run = lossy_run(workspace, "h263:qp=9")
    before = results(run)
    act(workspace)
    settle(workspace)
    assert workspace.runs.current is not run and results(workspace.runs.current) == before


def test_each_run_takes_its_own_setting_to_another_rate_or_clip(workspace):
    lossy_run(workspace, "h263:qp=9", "h263:qp=20")
    settings = [run.settings for run in workspace.runs]
    workspace.rate_match.recode_current(workspace.runs[0])
    workspace.set_clips([scene_clip(64, 48, 3)])
    settle(workspace)
    assert [run.settings for run in workspace.runs] == settings
    assert "frame 3 is not lost" in " ".join(workspace.runs.current.warnings)


def test_a_cut_goes_through_its_runs_channel_and_its_preview_says_that_it_does_not(workspace):
    whole = lossy_run(workspace, "mctf:gop=2")
    cut = add_cut(workspace)
    assert results(cut)[3:] == results(whole)[3:]
    assert "without the losses" in workspace.panes.content(2).caption


def test_every_sort_of_run_survives_saving(workspace, tmp_path):
    clip = scene_clip(64, 48)
    write_y4m(tmp_path / "clip.y4m", clip.format, clip)
    write_y4m(tmp_path / "late.y4m", clip.format, Excerpt(clip, range(2, 8)))
    workspace.set_clips([open_clip(tmp_path / "clip.y4m")], [Coding("mctf:psnr=40")])
    settle(workspace)
    add_cut(workspace, size_divisor=2, fps_divisor=2)
    assert add_cut(workspace, kbps=9000).warnings
    for name in ("bare.263", "ours.qvs"):
        quadcodec.write_stream(tmp_path / name, quadcodec.encode(clip, "h263:qp=20"))
        workspace.runs.add(Decoding(quadcodec.read_stream(tmp_path / name)))
    with open_clip(tmp_path / "late.y4m") as late:
        workspace.runs.add(Comparing(late.origin, quadcodec.ConformSettings(2)))
    workspace.runs.redecode(workspace.runs.add(Coding("h263:kbps=1")), channel=LOSSY, filters=())
    settle(workspace)
    before = list(map(results, workspace.runs))
    for _ in range(2):
        reopen(workspace, tmp_path)
        for run, expected in zip(workspace.runs, before, strict=True):
            assert results(run) == expected


def test_every_piece_of_the_view_survives_saving(workspace, tmp_path):
    lossy_run(workspace, "h263")
    view = ViewState(
        panes=(PaneChoice("study", "Difference", 0), *ViewState().panes[:2], ViewState().panes[3]),
        automatic=frozenset({3}),
        layout="wipe",
        pair=(1, 2),
        wipe=0.25,
        component="U",
        matrix="bt709",
        full_range=True,
        metric="psnr_u",
        chart="Quantiser",
        plot_view=0,
        overlays=frozenset({"bits"}),
        overlays_everywhere=True,
        line_width=2,
        vector_gain=4,
        zoom=3.0,
        centre=(0.25, 0.75),
        selected=PanePixel(2, 20, 30),
        controls={"Difference": {"gain": 3}},
    )
    assert all(getattr(view, f.name) != getattr(ViewState(), f.name) for f in fields(view))
    workspace.view.change(**vars(view))
    workspace.playback.set_looping(False)
    workspace.prepare_saving(tmp_path / "a.qvw")()
    workspace.view.change(**vars(ViewState(line_width=3)))
    workspace.playback.set_looping(True)
    workspace.show(load_workspace(tmp_path / "a.qvw"))
    # Thick lines belong to presenting, which opening a file neither starts nor ends.
    assert workspace.view.state == replace(view, line_width=3) and not workspace.playback.looping


def test_a_stream_on_its_own_keeps_its_shape(workspace, tmp_path):
    stream = quadcodec.encode(scene_clip(64, 48), "h263")
    video = replace(stream.header.format, pixel_aspect=Fraction(4, 3), rotation=90)
    stream = replace(stream, header=replace(stream.header, format=video))
    quadcodec.write_stream(tmp_path / "a.qvs", stream)
    workspace.show(load_files([str(tmp_path / "a.qvs")], [], open_clip))
    settle(workspace)
    reopen(workspace, tmp_path)
    assert workspace.clip.sources[0].format == video


def test_a_stream_is_saved_while_it_is_decoded_again(workspace, tmp_path, monkeypatch):
    """With no original, it could not be coded again."""
    run = lossy_run(workspace, "h263")
    kbps, gate, decode = run.kbps(), threading.Event(), H263.decode
    monkeypatch.setattr(H263, "decode", lambda *given: gate.wait() and decode(*given))
    workspace.runs.redecode(run, filters=())
    workspace.prepare_saving(tmp_path / "a.qvw")()
    gate.set()
    workspace.show(load_workspace(tmp_path / "a.qvw"))
    settle(workspace)
    assert workspace.runs.current.kbps() == kbps


@pytest.mark.parametrize("name", ["workspace-1-cut.qvw", "workspace-2.qvw"])
def test_a_stored_half_size_cut_is_measured_and_enlarged(workspace, name):
    workspace.show(load_workspace(DATA / name))
    settle(workspace)
    cut, frames = workspace.runs[1], range(0, 8, 2)
    halved = [halve(workspace.clip.sources[0][n]) for n in frames]
    expected = luma_psnrs(halved, [cut.frame_result(n).picture.frame for n in frames])
    assert cut.mean_psnr() == pytest.approx(expected.mean()) and expected.min() > 30
    blocks = cut.frame_result(2).picture.anatomy.blocks
    assert (blocks["x"] + blocks["width"]).max() >= 96


def test_a_stored_workspace_of_version_2_opens_whole(workspace):
    workspace.show(load_workspace(DATA / "workspace-2.qvw"))
    settle(workspace)
    _, cut, lossy = workspace.runs
    assert "5000 kbit/s was not reached" in cut.warnings[0] and lossy.losses == [range(3, 4)]
    assert workspace.view.state.selected == PanePixel(3, 40, 30) and not workspace.playback.looping


def test_a_small_stream_that_is_no_cut_is_not_measured(workspace):
    small = quadcodec.encode(scene_clip(32, 24), "mctf")
    workspace.set_clips([scene_clip(64, 48)], [Decoding(small, "small")])
    settle(workspace)
    assert np.isnan(workspace.runs.current.mean_psnr())
    assert "not measured" in workspace.runs.current.warnings[0]


def test_the_patches_of_a_half_size_cut_are_of_the_selected_block(workspace):
    workspace.set_clips([scene_clip()], [Coding("mctf:psnr=40")])
    settle(workspace)
    add_cut(workspace, size_divisor=2)
    workspace.playback.seek(1)
    workspace.view.change(selected=PanePixel(3, 70, 70))
    settle(workspace)
    content = workspace.panes.content(3)
    block = content.anatomy.blocks[content.anatomy.block_at(70, 70)]
    x, y, width, height = (block[name] // 2 for name in ("x", "y", "width", "height"))
    patch = next(
        part for part in workspace.selection.explanation().parts if part.title == "decoded"
    )
    assert np.array_equal(patch.samples, content.image.y[y : y + height, x : x + width])
