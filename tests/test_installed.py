"""A short pass over every library that Quadview uses, through the installed command.

CI also runs this file alone, on a wheel with the lowest versions that pyproject.toml allows.
"""

import json
import subprocess
import sys

import av
import cv2
import numpy as np
import pytest

from quadcodec import open_clip
from support import ffmpeg
from support.clips import luma_psnrs, same_frames, scene_clip

CLIP = scene_clip(frames=6)


def quadview(*words):
    command = [sys.executable, "-P", "-m", "quadview", *map(str, words), "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def mean_psnr(reference, test):
    frames = (ffmpeg.read_file(path, CLIP.format) for path in (reference, test))
    return np.mean(luma_psnrs(*frames))


@pytest.fixture(scope="module")
def mp4(tmp_path_factory):
    return ffmpeg.write_file(tmp_path_factory.mktemp("clip") / "a.mp4", CLIP, "libx264", crf="12")


def test_the_version_comes_first_and_then_those_of_the_libraries():
    printed = subprocess.check_output([sys.executable, "-m", "quadview", "--version"], text=True)
    first, *others = printed.splitlines()
    assert first == "quadview 0.1.0"
    assert {f"av {av.__version__}", f"numpy {np.__version__}"} < set(others)
    assert "not installed" not in printed


def test_an_mp4_opens_and_so_does_one_whose_title_is_not_utf8(mp4, tmp_path):
    assert quadview("info", mp4)["frames"] == len(CLIP)
    latin = tmp_path / "latin.mp4"
    assert b"VideoHandler" in mp4.read_bytes()
    latin.write_bytes(mp4.read_bytes().replace(b"VideoHandler", b"Vid\xe9oHandler"))
    with open_clip(latin) as clip:
        assert same_frames(clip, ffmpeg.read_file(mp4, CLIP.format))


def test_a_folder_of_pictures_opens(tmp_path):
    for number, frame in enumerate(CLIP):
        (tmp_path / f"{number}.png").write_bytes(cv2.imencode(".png", frame.y)[1])
    assert quadview("info", tmp_path)["frames"] == len(CLIP)


@pytest.mark.parametrize("spec", ["h263:qp=8", "x264:qp=30"])
def test_coding_decoding_filtering_and_vmaf(mp4, spec, tmp_path):
    stream, decoded, filtered = (tmp_path / name for name in ("a.qvs", "a.y4m", "b.y4m"))
    coded = quadview("encode", mp4, "--codec", spec, "-o", stream)
    quadview("decode", stream, "-o", decoded)
    assert 28 < coded["psnr_y"] == pytest.approx(mean_psnr(mp4, decoded))
    quadview("decode", stream, "-o", filtered, "--post", "mpeg4")
    assert 35 < mean_psnr(decoded, filtered) < np.inf
    compared = quadview("compare", mp4, filtered, "--metric", "vmaf", "--metric", "ssim")
    assert compared["psnr_y"] == pytest.approx(mean_psnr(mp4, filtered))
    assert 50 < compared["vmaf"] < 100


def test_the_window_draws_a_run(mp4, tmp_path):
    picture = tmp_path / "window.png"
    (run,) = quadview("view", mp4, "--overlay", "vectors", "--screenshot", picture)["runs"]
    assert run["frames"] == len(CLIP)
    pixels = cv2.imdecode(np.fromfile(picture, np.uint8), cv2.IMREAD_COLOR)
    assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 5000  # an empty window has few colours


def test_a_session_is_planned_and_prepared_and_votes_get_a_report(mp4, tmp_path):
    plan, votes, report = (tmp_path / name for name in ("plan.toml", "votes.csv", "report.html"))
    quadview("session", "new", plan, "--method", "acr", "--clip", mp4, "--condition", "x264:qp=30")
    made, found = (quadview("session", "prepare", plan)["made"] for _ in range(2))
    assert made > found == 0
    votes.write_text("observer,source,condition,score\nA,park,low,2\nB,park,low,3\n")
    (score,) = quadview("session", "analyse", votes, "--report", report)["scores"]
    assert score["score"] == 2.5 and "park" in report.read_text(encoding="utf-8")


def test_a_sweep_draws_its_plot(mp4, tmp_path):
    quadview("sweep", mp4, "--codec", "mpeg4", "--codec", "mpeg2", "-o", tmp_path)
    assert "mpeg2" in next(tmp_path.glob("*.svg")).read_text(encoding="utf-8")
