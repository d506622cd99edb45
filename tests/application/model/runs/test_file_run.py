import csv
import json
import threading
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import quadcodec
from quadcodec import ConformSettings, open_clip
from quadcodec.video.colour import to_bgra
from quadview.cli.main import main
from quadview.model.runs import file_run
from quadview.model.runs.recipes import Coding, Comparing
from quadview.model.runs.run import State
from quadview.model.storage.exports import export_frames
from quadview.model.storage.loading import load_files
from quadview.model.storage.workspace_reader import load_workspace
from support import containers
from support.conforming import coded, compared, film, filtered, plane_of
from support.driving import settle

FRAMES = 24
DROP = "select=n-9"
# The test's filters, the settings, the same as flags, and the test's frame rate.
CASES = {
    "alike": ("copy", {}, "", 25),
    "10 bits": ("format=yuv420p10le", {}, "", 25),
    "smaller": ("scale=64:48", {"scaler": "lanczos"}, "--scaler lanczos", 25),
    "full range": ("scale=out_range=pc,format=yuvj420p", {}, "", 25),
    "as stored": ("format=yuv420p10le", {"as_stored": True}, "--as-stored", 25),
    "cropped": ("crop=96:64:16:16", {"crop": "96x64+16+16"}, "--crop 96x64+16+16", 25),
    "half rate": ("framestep=2", {}, "", 12.5),
    "dropped": (DROP, {"align": "content"}, "--align content", 25),
    "late": ("trim=start_frame=3", {"offset": 3}, "--offset 3", 25),
}


@pytest.fixture
def source(tmp_path):
    return coded(tmp_path / "source.mp4", film(FRAMES), 0)[0]


def show(workspace, source, test, **settings):
    with open_clip(test) as clip:
        recipe = Comparing(clip.origin, ConformSettings(**settings))
    workspace.set_clips([open_clip(source)], [recipe])
    return workspace.runs.current


def encode(source, chain="copy", **named):
    return coded(source.with_name("test.mp4"), filtered(film(FRAMES), chain), **named)


@pytest.mark.parametrize("case", CASES)
def test_the_numbers_are_those_of_compare(workspace, source, tmp_path, capsys, case):
    chain, settings, flags, rate = CASES[case]
    test, _ = encode(source, chain, rate=Fraction(rate))
    words = ["compare", source, test, "--json", "--metric=ssim", "--csv", tmp_path / "c.csv"]
    with suppress(SystemExit):
        main([*map(str, words), *flags.split()])
    printed = json.loads(capsys.readouterr().out)
    run = show(workspace, source, test, **settings)
    workspace.view.change(metric="ssim")
    workspace.playback.seek(12)
    settle(workspace)
    for metric in ("psnr_y", "psnr_u", "psnr_v", "ssim"):
        assert run.series[0].score(metric) == approx(printed[metric], rel=1e-12)
    assert (run.kbps(), run.mean_psnr()) == approx((printed["kbps"], printed["psnr_y"]))
    assert (run.steps, run.warnings) == (printed["steps"], printed["warnings"])
    assert [slip._asdict() for slip in run.slips] == printed["slips"]
    export_frames(tmp_path / "w.csv", run)
    ours, theirs = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("w.csv", "c.csv")
    )
    for own, other in zip(ours, theirs, strict=True):
        assert own["frame"] == other["reference_frame"] and own["type"] in ("I", "P", "B")
        assert float(own["psnr_u"]) == approx(float(other["psnr_u"]), abs=1e-3)
    similarity = workspace.panes.content(3)
    row = next(r for r in theirs if int(r["reference_frame"]) == (similarity.held or 12))
    assert f"{float(row['ssim']):.4f};" in similarity.caption


def test_any_picture_shows_before_the_file_is_scanned(workspace, source, monkeypatch, qtbot):
    held, opened_file = threading.Event(), file_run.opened_file
    monkeypatch.setattr(file_run, "opened_file", lambda *a: held.wait(30) and opened_file(*a))
    test, decoded = encode(source, DROP)
    run = show(workspace, source, test, align="content")
    workspace.playback.seek(15)
    qtbot.waitUntil(lambda: workspace.tick() or workspace.panes.is_complete, timeout=20_000)
    assert run.state is State.PREPARING and not workspace.panes.content(1).caption
    assert np.array_equal(workspace.panes.content(1).image.y, plane_of(decoded[15]))
    held.set()
    settle(workspace)
    assert np.array_equal(workspace.panes.content(1).image.y, plane_of(decoded[14]))


@pytest.mark.parametrize(("chain", "withheld"), [("copy", False), ("scale=64:48", True)])
def test_blocks_are_withheld_from_a_scaled_picture(workspace, source, chain, withheld):
    run = show(workspace, source, encode(source, chain)[0])
    workspace.playback.seek(5)
    settle(workspace)
    blocks = workspace.panes.content(1).anatomy.blocks
    assert ("scaled" in run.why_no_blocks) == withheld
    assert (blocks["width"] * blocks["height"]).sum() == (0 if withheld else 128 * 96)


def test_settings_and_group_are_saved(workspace, source, tmp_path):
    settings = {"offset": 1, "align": "content", "scaler": "area", "crop": "96x64+16+16"}
    run = show(workspace, source, encode(source)[0], **settings, deinterlace=True)
    run.recipe.group = "mine"
    workspace.prepare_saving(tmp_path / "a.qvw")()
    contents = load_workspace(tmp_path / "a.qvw")
    contents.close()
    assert (contents.recipes[0].settings, contents.recipes[0].group) == (
        run.recipe.settings,
        "mine",
    )


def test_a_refusal_is_the_runs_error_and_a_crop_mends_it(workspace, source):
    padded = filtered(film(FRAMES), "pad=128:128:0:16")
    run = show(workspace, coded(source, padded, 0)[0], encode(source)[0])
    settle(workspace)
    assert "--crop 128x96+0+16" in run.error and run.error in workspace.panes.content(1).status
    mended = Comparing(run.recipe.origin, replace(run.recipe.settings, crop="128x96+0+16"))
    run = workspace.runs.restart(run, mended)
    settle(workspace)
    assert run.mean_psnr() > 30 and workspace.panes.content(1).image.y.shape == (128, 128)


def test_a_post_filter_is_measured_on_a_file(workspace, source):
    run = show(workspace, source, encode(source, crf=40)[0])
    run = workspace.runs.redecode(run, filters=("shifted-dct",))
    workspace.view.change(metric="ssim")
    settle(workspace)
    assert run.frame_result(3).filtered and run.mean_psnr("shifted-dct") > 20
    assert set(run.series[0].curves("ssim")) == {"decoded", "shifted-dct"}


@pytest.mark.parametrize("transfer", [16, 18])
def test_hdr_looks_the_same_in_every_pane(workspace, tmp_path, transfer):
    def write(name, **tags):
        pictures = filtered(film(4), "format=yuv420p10le")
        for picture in pictures:
            for tag, value in tags.items():
                setattr(picture, tag, value)
        return str(coded(tmp_path / name, pictures, 0, **tags)[0])

    tags = {"color_trc": transfer, "color_primaries": 9, "colorspace": 9}
    other = write("other.mp4", **tags | {"color_trc": 34 - transfer})
    names = [write("hdr.mp4", **tags), write("untagged.mp4"), other]
    workspace.show(load_files(names, [Coding("x264:qp=1")], open_clip))
    settle(workspace)
    original, untagged, converted, ours = map(workspace.panes.content, range(4))
    right = to_bgra(original.image, original.format).astype(int)
    plain = to_bgra(original.image, replace(original.format, transfer=None, primaries=None))
    assert abs(plain - right).mean() > 10
    assert np.array_equal(to_bgra(untagged.image, untagged.format), right)
    assert abs(to_bgra(ours.image, ours.format) - right).mean() < 3
    assert converted.format.transfer not in (None, original.format.transfer)
    assert "transfers differ" in converted.run.warnings[0]


def test_a_stream_of_another_size_is_scaled_like_any_file(workspace, source, tmp_path):
    with open_clip(encode(source, "scale=64:48")[0]) as small:
        quadcodec.write_stream(tmp_path / "small.qvs", quadcodec.encode(small, "mpeg4:qp=4"))
    workspace.show(load_files([str(source), str(tmp_path / "small.qvs")], [], open_clip))
    settle(workspace)
    right = compared(source, tmp_path / "small.qvs").psnr_y
    assert workspace.runs.current.mean_psnr() == approx(right)


def test_view_takes_a_video_track(qapp, tmp_path, capsys):
    tracks = containers.write_tracks(tmp_path / "two.mkv", seeds=(0, 1), default=1)
    first, _ = coded(tmp_path / "one.mkv", containers.plainly_decoded(tracks, 0), 0)
    words = ["view", first, tracks, "--stream=0", "--json", "--screenshot", tmp_path / "a.png"]
    with suppress(SystemExit):
        main(list(map(str, words)))
    assert json.loads(capsys.readouterr().out)["runs"][0]["psnr_y"] == "inf"
