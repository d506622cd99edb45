import csv
import io
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from support import containers
from support.conforming import (
    coded,
    errors,
    film,
    filtered,
    plane_of,
    rgb_pictures,
    right_psnr,
    saved_as_png,
)
from support.plain_ssim import plain_ssim

KEYS = {"frames", "psnr_y", "psnr_u", "psnr_v", "psnr_y_pooled", "steps", "slips"}


@pytest.fixture
def ladder(tmp_path, monkeypatch):
    """The source, and each rendition with the pictures that should be measured."""
    monkeypatch.chdir(tmp_path)
    source, originals = coded("source.mp4", film(), 0)
    _, small = coded("=작은.mkv", filtered(film(), "scale=64:48"))
    renditions = {"full.mp4": coded("full.mp4", film())[1]}
    renditions["=작은.mkv"] = filtered(small, "scale=128:96:flags=bicubic")
    return SimpleNamespace(source=source, originals=originals, renditions=renditions)


def test_a_ladder_gives_json_a_table_and_a_row_for_each_frame(cli, ladder, tmp_path):
    words = "compare", ladder.source, *ladder.renditions, "--metric", "ssim"
    tests = cli(*words, "--csv", "frames.csv", "--json").json["tests"]
    with (tmp_path / "frames.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    table = cli(*words)
    heading, *lines = (line.split() for line in table.out.splitlines())
    for number, (name, decoded) in enumerate(ladder.renditions.items()):
        test, line = tests[number], dict(zip(heading, lines[number], strict=True))
        assert set(test) > KEYS and test["file"] == line["file"] == name
        assert test["psnr_y_pooled"] == approx(right_psnr(ladder.originals, decoded))
        assert float(line["psnr_y_pooled"]) == approx(test["psnr_y_pooled"], abs=1e-4)
        own = [row for row in rows if row["file"] == name.replace("=", "'=")]
        psnrs = 10 * np.log10(255**2 / errors(ladder.originals, decoded))
        assert [float(row["psnr_y"]) for row in own] == approx(psnrs)
        ssims = [
            plain_ssim(1.0 * plane_of(a), 1.0 * plane_of(b), 255)
            for a, b in zip(ladder.originals, decoded, strict=True)
        ]
        assert [float(row["ssim"]) for row in own] == approx(ssims, abs=1e-4)
        assert (test["psnr_y"], test["ssim"]) == approx((psnrs.mean(), np.mean(ssims)), abs=1e-4)
    assert tests[0]["steps"] == [] and tests[1]["steps"][0] in table.err


def test_slips_are_in_the_json_and_the_csv_shows_the_pairs(cli, tmp_path):
    pictures, table = film(20), tmp_path / "frames.csv"
    source, _ = coded(tmp_path / "a.mp4", pictures, 0)
    test, _ = coded(tmp_path / "b.mp4", pictures[:9] + pictures[10:], 0)
    result = cli("compare", source, test, "--align", "content", "--csv", table, "--json").json
    assert result["slips"] == [{"frame": 9, "kind": "dropped", "frames": 1, "reference_frame": 9}]
    assert (result["frames"], result["psnr_y"]) == (19, "inf")
    assert table.read_text().splitlines()[10].endswith("b.mp4,9,10,inf,inf,inf")


def test_a_pipe_is_read(cli, ladder, tmp_path, monkeypatch):
    decoded = ladder.renditions["full.mp4"]
    frames = b"".join(b"FRAME\n" + containers.samples(picture) for picture in decoded)
    pipe = io.TextIOWrapper(io.BytesIO(b"YUV4MPEG2 W128 H96 F25:1\n" + frames))
    monkeypatch.setattr(sys, "stdin", pipe)
    result = cli("compare", ladder.source, "-", "--json").json
    assert result["psnr_y_pooled"] == approx(right_psnr(ladder.originals, decoded))


def test_numbered_pictures_are_a_reference(cli, ladder, tmp_path):
    saved_as_png(tmp_path / "png", rgb_pictures())
    result = cli("compare", "png/%03d.png", "full.mp4", "--json").json
    right = right_psnr(ladder.originals, ladder.renditions["full.mp4"])
    assert result["psnr_y_pooled"] == approx(right, abs=0.01)


def test_a_track_is_chosen_in_the_file_that_has_several(cli, tmp_path):
    both = containers.write_tracks(tmp_path / "both.mkv", (0, 1), default=0)
    source, originals = coded(tmp_path / "source.mp4", containers.pictures(6, seed=1), 0)
    result = cli("compare", source, both, "--stream", 1, "--json").json
    right = right_psnr(originals, containers.plainly_decoded(both, 1))
    assert result["psnr_y_pooled"] == approx(right)


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("--align tiem", "no alignment 'tiem'"),
        ("--scaler cubic", "no scaler 'cubic'"),
        ("--crop 64:48:0:0", "WxH+X+Y"),
        ("--as-stored --deinterlace", "cannot go with --deinterlace"),
        ("--offset 6", "no frame to compare"),
        ("=작은.mkv --as-stored", "without --as-stored"),
        ("missing.mp4", "missing.mp4"),
        ("- -", "only once"),
        ("--csv full.mp4", "also an input"),
        ("--csv nowhere/frames.csv", "folder that exists"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(cli, ladder, tmp_path, words, problem):
    before = sorted(tmp_path.iterdir())
    result = cli("compare", ladder.source, "full.mp4", "--csv", "frames.csv", *words.split())
    assert result.status == 1 and problem in result.err and not result.out
    assert sorted(tmp_path.iterdir()) == before


def test_two_ordinary_files_are_compared_without_importing_numba(tmp_path):
    path = containers.write(tmp_path / "a.mp4")
    words = [sys.executable, "-X", "importtime", "-m", "quadview", "compare", path, path]
    imports = subprocess.run(words, capture_output=True, check=True).stderr
    assert b"quadcodec.conform" in imports and b"numba" not in imports
