import os
import subprocess
import sys

import cv2
import pytest

from quadcodec import open_clip, write_y4m
from support import containers
from support.clips import luma_psnrs, scene_clip


@pytest.fixture
def source(tmp_path):
    clip, path = scene_clip(), tmp_path / "소스 é.y4m"
    write_y4m(path, clip.format, clip)
    return path


def test_info(cli, source):
    result = cli("info", source, "--frames", 5, "--json").json
    expected = {"width": 176, "height": 144, "frames": 5, "fps": 30000 / 1001, "pix_fmt": "yuv420p"}
    assert expected.items() <= result.items()


def test_info_gives_the_tags(cli, source, tmp_path):
    tags = {"colorspace": 9, "color_trc": 18, "color_primaries": 9}
    hdr = containers.write(tmp_path / "a.mp4", options={"flags": "+ildct"}, **tags)
    for path, wanted in ((hdr, ["arib-std-b67", "bt2020", True]), (source, [None, None, False])):
        result = cli("info", path, "--json").json
        assert [result[key] for key in ("transfer", "primaries", "interlaced")] == wanted
    assert "not stated" in cli("info", source).out


def test_stream_chooses_the_track(cli, tmp_path):
    path, results = containers.write_tracks(tmp_path / "a.mkv", seeds=(0, 1), default=1), []
    for choice in ([], ["--stream", 1], ["--stream", 0]):
        words = ["--codec", "mjpeg", "-o", tmp_path / "a.qvs", "--json"]
        results.append(cli("encode", path, *choice, *words).json["psnr_y"])
    assert results[0] == results[1] != results[2]
    assert "2 video tracks" in cli("info", path, "--json").json["warnings"][0]


def test_codecs_lists_options_and_presets(cli):
    h263 = next(
        codec for codec in cli("codecs", "--json").json["codecs"] if codec["name"] == "h263"
    )
    assert list(h263["presets"]) == ["baseline", "paper", "best"]
    assert {"qp", "kbps", "gop"} <= {option["name"] for option in h263["options"]}
    assert "adaptive" in cli("codecs").out


@pytest.mark.parametrize("suffix", [".qvs", ".263"])
def test_encode_decode_and_compare_agree(cli, source, suffix):
    stream, out = source.with_suffix(suffix), source.with_name("out.y4m")
    coded = cli("encode", source, "--codec", "h263:qp=14", "-o", stream, "--json").json
    assert (coded["frames"], coded["bytes"]) == (8, stream.stat().st_size)
    assert coded["kbps"] == pytest.approx(coded["bytes"] * 8 / (8 * 1001 / 30000) / 1000)
    decoded = cli("decode", stream, "-o", out, "--json").json
    assert (decoded["frames"], decoded["post_seconds"]) == (8, 0)
    with open_clip(out) as clip:
        assert coded["psnr_y"] == pytest.approx(luma_psnrs(scene_clip(), clip).mean())
    for test in (out, stream):
        assert cli("compare", source, test, "--json").json["psnr_y"] == pytest.approx(
            coded["psnr_y"]
        )
    assert cli("decode", stream, "-o", out, "--post", "mpeg4", "--json").json["post_seconds"] > 0
    assert cli("compare", source, out, "--json").json["psnr_y"] != coded["psnr_y"]


def test_a_cut_stream_gives_the_pictures_before_the_cut_and_says_where(cli, source):
    stream, out = source.with_suffix(".qvs"), source.with_name("out.y4m")
    cli("encode", source, "--codec", "h263", "-o", stream)
    stream.write_bytes(stream.read_bytes()[:-20])
    result = cli("decode", stream, "-o", out)
    assert result.status == 1 and f"{stream}: packet 7" in result.err and "cut off" in result.err
    assert cli("info", out, "--json").json["frames"] == 7


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("encode gone.y4m --codec h263 -o out.qvs", "gone.y4m: No such file"),
        ("encode in.y4m --codec h263:qp=0 -o out.qvs", "qp=0 is not valid"),
        ("encode in.y4m in.y4m --codec h263 -o out.qvs", "codes one clip"),
        ("encode in.y4m --codec h263 -o in.y4m", "also an input"),
        ("encode in.y4m --codec h263 -o no/out.qvs", f"no{os.sep}out.qvs: cannot be written"),
        ("decode in.y4m -o out.y4m", "in.y4m: not a Quadview stream"),
        ("compare in.y4m demo:calm", "the sizes differ"),
        ("compare in.y4m in.y4m --offset 8", "no frame to compare"),
        ("info in.y4m --size big", "not a picture size"),
        ("view in.y4m --overlay nothing", "no overlay 'nothing'"),
        ("view in.y4m --frame 8", "no frame 8"),
        ("in.y4m", "no display"),
    ],
)
def test_mistakes_end_in_a_message_and_no_file(cli, source, monkeypatch, words, message):
    monkeypatch.chdir(source.parent)
    source.rename("in.y4m")
    result = cli(*words.split())
    assert (result.status, result.out) == (1, "") and message in result.err
    assert [path.name for path in source.parent.iterdir()] == ["in.y4m"]


def test_only_window_commands_import_qt(source):
    script = (
        "import sys, atexit; from quadview.cli.main import main;"
        "atexit.register(lambda: print('PyQt6' in sys.modules)); main()"
    )
    words = [sys.executable, "-c", script, "info", source]
    assert subprocess.check_output(words, text=True).split()[-1] == "False"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_demo_prints_figures_and_saves_a_screenshot(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    words = [sys.executable, "-m", "quadview", "--frames", "6"]
    printed = subprocess.check_output(words, cwd=tmp_path, env=environment, text=True)
    assert "psnr_y_adaptive" in printed
    assert cv2.imread(str(tmp_path / "quadview-demo.png")).shape == (900, 1600, 3)
