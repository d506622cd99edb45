import base64
import json
import re
import threading
import time
from xml.etree import ElementTree

import numpy as np
import pytest

from quadcodec import Anatomy, Frame, Picture, write_y4m
from quadview.reproduce.clips import find_clips
from quadview.reproduce.coding import timed_in_turns
from quadview.reproduce.running import EXPERIMENTS, ExperimentResult
from quadview.reproduce.temporal import ghost_strength
from support.clips import data_path, flat_clip, noise_clip, scene_clip
from support.systems import link


def save(folder, name, clip):
    write_y4m(folder / f"{name}.y4m", clip.format, clip)


def measured(name, catalogue):
    result = ExperimentResult(EXPERIMENTS[name])
    for sequence in catalogue.choose(result.experiment.requirements):
        result.measure(sequence)
    assert not result.skipped
    return result


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    for view, camera in enumerate(("left", "centre", "right")):
        save(folder, f"bay_view{view}", scene_clip(64, 48, 10, f"busy:{camera}"))
    return find_clips(folder, 10)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_claim_with_a_rule_gets_a_verdict(name, scene):
    result = measured(name, scene)
    for claim_result in result.claim_results:
        assert (claim_result.verdict == "not tested") == (claim_result.claim.rule is None)
    assert result.panels and result.tables
    for table, rows in result.tables.items():
        assert {len(row) for row in rows} == {1 + len(table.columns)}


@pytest.mark.parametrize("name", [name for name in EXPERIMENTS if name != "multiview"])
def test_a_flat_clip_gives_no_false_number(name, tmp_path):
    save(tmp_path, "flat", flat_clip(128, 17, 15, 9))
    result = measured(name, find_clips(tmp_path, 9))
    assert all(np.isfinite(case.value) for f in result.claim_results for case in f.cases)
    assert list(result.used) == ["flat"]


def test_a_loss_spreads_only_in_the_predictive_loop(scene):
    ((row,),) = measured("loss", scene).tables.values()
    assert row == ["bay_view0", 2, 0, 2, 0]


@pytest.mark.parametrize("share", [0, 0.2, 0.5])
def test_a_ghost_of_known_strength_is_measured(share):
    clip = noise_clip(32, 32, 2)
    blend = np.rint((1 - share) * clip[0].y + share * clip[1].y).astype(np.uint8)
    picture = Picture(Frame((blend,), "gray"), 0, Anatomy("L", 0))
    assert ghost_strength(clip, [picture]) == pytest.approx(100 * share, abs=0.1)


def test_waiting_and_other_threads_cost_no_time():
    def burn():
        end = time.thread_time() + 0.05
        while time.thread_time() < end:
            pass

    def on_other_clips():
        thread = threading.Thread(target=burn)
        thread.start()
        yield thread.join()

    (((_, in_paper), (_, other)),) = timed_in_turns((burn() for _ in range(1)), on_other_clips())
    assert in_paper >= 0.05 > 2 * other


def test_the_half_pel_tables_agree_with_a_plain_reference(tmp_path):
    link(tmp_path / "foreman_qcif.y4m", data_path("clips/foreman_qcif.y4m"))
    *_, psnrs, points = measured("halfpel", find_clips(tmp_path, 30)).tables.values()
    assert psnrs[0][1:3] == pytest.approx([35.16, 34.25], abs=0.02)
    assert points[0][1:3] == pytest.approx([9, 3.34], abs=0.02)


def test_the_report_stands_alone_and_says_what_it_left_out(cli, tmp_path):
    name = "<b>$x$&"
    save(tmp_path, name, scene_clip(64, 48, 4))
    save(tmp_path, "still", noise_clip(16, 16, 1))
    (tmp_path / "notes.md").write_text("no video")
    words = ("postfilters", "loss", "--clips", tmp_path, "-o", tmp_path / "out", "--json")
    result = cli("reproduce", *words).json
    assert set(result["skipped"]) == {"notes.md", "still.y4m"}
    claims = {claim["name"]: claim for claim in result["claims"]}
    assert claims["postfilter-votes"]["verdict"] == claims["loss-spread"]["verdict"] == "not tested"
    assert "loss: no clip has the 9 frames that it needs" in result["warnings"]
    assert json.loads((tmp_path / "out/report.json").read_text())["claims"] == result["claims"]

    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert name not in page and "&lt;b&gt;$x$&amp;" in page and "notes.md" in page
    assert claims["postfilter-vm"]["measured"] in page
    addresses = re.findall(r'(?:src|href)="([^#][^"]*)"', page)
    assert len(addresses) == 2
    for address in addresses:
        plot = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"))
        assert name in "".join(ElementTree.fromstring(plot).itertext())


def test_with_no_folder_it_runs_on_the_demo_scenes(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = cli("reproduce", "speck", "--frames", 2)
    assert ran.status == 0 and "demo:busy, demo:calm" in ran.err
    assert "SPECK beats SPIHT" in (tmp_path / "report/report.html").read_text("utf-8")


def test_a_clip_that_fails_late_is_left_out(tmp_path):
    save(tmp_path, "gone", noise_clip(16, 16))
    (sequence,), result = find_clips(tmp_path).clips, ExperimentResult(EXPERIMENTS["mbma"])
    (tmp_path / "gone.y4m").write_bytes(b"damaged")
    result.measure(sequence)
    assert "not a Y4M file" in result.skipped["gone"]
    assert {claim_result.verdict for claim_result in result.claim_results} == {"not tested"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["halfpell"], "halfpel"),
        (["--clips", "nowhere"], "no such folder"),
        (["--clips", "."], "no clip in it"),
        (["-o", "file"], "this is a file"),
    ],
)
def test_bad_arguments_are_named_before_any_work(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text("mine")
    ran = cli("reproduce", *words)
    assert ran.status == 1 and message in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
