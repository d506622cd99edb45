import csv
from xml.etree import ElementTree

import av
import pytest

from quadcodec import open_clip, write_y4m
from quadcodec.video.clip import Excerpt
from support import ffmpeg
from support.clips import flat_clip, noise_clip, scene_clip


def saved(clip, path):
    write_y4m(path, clip.format, clip)
    return path


@pytest.fixture
def film(tmp_path):
    return ffmpeg.write_file(tmp_path / "a.mp4", scene_clip(64, 48, 30), "libx264", g="250", bf="3")


def test_a_remux_is_identical_whatever_its_timestamps(cli, film):
    with av.open(str(film)) as source, av.open(str(film.with_suffix(".mkv")), "w") as target:
        stream = target.add_stream_from_template(source.streams.video[0])
        for packet in source.demux(video=0):
            if packet.size:
                packet.pts, packet.dts = (3 * time + 90_000 for time in (packet.pts, packet.dts))
                packet.stream = stream
                target.mux(packet)
    result = cli("compare", film, film.with_suffix(".mkv"), "--metric", "ssim", "--json").json
    assert (result["frames"], result["psnr_y"], result["psnr_y_pooled"], result["ssim"]) == (
        30,
        "inf",
        "inf",
        1,
    )


def test_an_offset_is_exact_inside_a_long_group_and_is_suggested(cli, film):
    with open_clip(film) as clip:
        later = saved(Excerpt(clip, range(5, 30)), film.with_name("later.y4m"))
    result = cli("compare", film, later, "--json")
    assert result.json["suggested_offset"] == 5 and "lengths differ" in result.err
    scores = [
        cli("compare", film, later, "--offset", n, "--json").json["psnr_y"] for n in (4, 5, 6)
    ]
    assert [score == "inf" for score in scores] == [False, True, False]
    assert cli("compare", later, film, "--offset", -5, "--json").json["psnr_y"] == "inf"


def test_depth_is_kept_and_differences_are_stated(cli, tmp_path):
    first, second = (
        saved(flat_clip(v, pix_fmt="gray10le"), tmp_path / f"{v}.y4m") for v in (512, 513)
    )
    result = cli("compare", first, second, "--json").json
    assert result["psnr_y"] == pytest.approx(60.20, abs=0.005) and result["psnr_u"] is None
    shallow = saved(flat_clip(128), tmp_path / "8.y4m")
    result = cli("compare", second, shallow, "--json")
    assert result.json["psnr_y"] == pytest.approx(60.20, abs=0.005) and "only luma" in result.err
    result = cli("compare", first, shallow, "--as-stored", "--json")
    assert result.json["psnr_y"] == "inf" and "compared as 8-bit 4:2:0" in result.err


def test_further_metrics(cli, tmp_path):
    first, second = (saved(noise_clip(64, 48, seed=n), tmp_path / f"{n}.y4m") for n in (0, 1))
    words = [word for name in ("ssim", "vmaf", "blockiness", "psnr") for word in ("--metric", name)]
    result = cli("compare", first, second, *words, "--json").json
    assert abs(result["ssim"]) < 0.1 and result["vmaf"] < 50 and 0.8 < result["blockiness"] < 1.2
    assert "no metric 'sism'" in cli("compare", first, second, "--metric", "sism").err


def test_a_sweep_measures_resumes_and_notices_a_changed_clip(cli, tmp_path):
    clip, out = saved(scene_clip(64, 48), tmp_path / "=한 $x$.y4m"), tmp_path / "결과"
    words = (
        "sweep",
        clip,
        "--codec",
        "h263",
        "--codec",
        "h263:preset=best,qp=5/10/20",
        "-o",
        out,
        "--json",
    )
    first = cli(*words).json
    assert (len(first["points"]), first["reused"]) == (7, 0)
    assert first["bd"][0]["curve"] == "h263:preset=best" and first["bd"][0]["bd_rate"] < 0
    alone = cli("encode", clip, "--codec", "h263:qp=14", "-o", tmp_path / "a.263", "--json").json
    assert (first["points"][2]["bytes"], first["points"][2]["psnr_y"]) == (
        alone["bytes"],
        alone["psnr_y"],
    )
    with (out / "points.csv").open(encoding="utf-8-sig") as file:
        assert {row["clip"] for row in csv.DictReader(file)} == {"'=한 $x$.y4m"}
    assert clip.name in "".join(ElementTree.parse(out / "curves.svg").getroot().itertext())

    kept = sorted((out / "points").iterdir())
    kept[0].unlink()
    kept[1].write_text("{")
    again = cli(*words).json
    assert (again["reused"], again["points"]) == (5, first["points"])
    saved(scene_clip(64, 48, scene="calm"), clip)
    assert cli(*words).json["reused"] == 0
