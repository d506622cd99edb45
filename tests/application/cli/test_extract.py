import pytest

import quadcodec
from support.clips import scene_clip


@pytest.fixture
def stream(tmp_path):
    path = tmp_path / "whole.qvs"
    quadcodec.write_stream(path, quadcodec.encode(scene_clip(), "mctf:psnr=42"))
    return path


def test_the_cut_is_a_stream_that_decodes(cli, stream, tmp_path):
    cut, video = tmp_path / "cut.qvs", tmp_path / "cut.y4m"
    words = ("--kbps", 100, "--fps-divisor", 2, "--size-divisor", 2, "--json")
    result = cli("extract", stream, "-o", cut, *words).json
    assert result["bytes"] == cut.stat().st_size == pytest.approx(100 * 125 * 8 / 29.97, rel=0.02)
    assert cli("decode", cut, "-o", video, "--post", "shifted-dct", "--json").json["frames"] == 4
    info = cli("info", video, "--json").json
    assert (info["width"], info["height"], round(info["fps"])) == (88, 72, 15)


@pytest.mark.parametrize(
    ("words", "cause"),
    [(("--fps-divisor", 3), "1, 2, 4"), (("--size-divisor", 4), "1, 2"), (("--kbps", 0), "kbps")],
)
def test_a_bad_value_is_named(cli, stream, tmp_path, words, cause):
    result = cli("extract", stream, "-o", tmp_path / "cut.qvs", *words)
    assert result.status and cause in result.err
    assert list(tmp_path.iterdir()) == [stream]


def test_a_damaged_stream_leaves_no_file_but_still_decodes_up_to_the_damage(cli, stream, tmp_path):
    stream.write_bytes(stream.read_bytes()[:-100])
    result = cli("extract", stream, "-o", tmp_path / "cut.qvs", "--fps-divisor", 2)
    assert result.status and "whole.qvs: packet 1" in result.err
    assert list(tmp_path.iterdir()) == [stream]
    assert "The 4 pictures before" in cli("decode", stream, "-o", tmp_path / "a.y4m").err


def test_the_input_is_never_overwritten(cli, stream):
    before = stream.read_bytes()
    assert cli("extract", stream, "-o", stream, "--kbps", 50).status
    assert stream.read_bytes() == before
