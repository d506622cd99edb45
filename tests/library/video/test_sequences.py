"""Numbered pictures, and Y4M from a pipe."""

import io
import sys

import av
import numpy as np
import pytest

from quadcodec import InputError, open_clip, write_y4m
from quadcodec.opening import reopen
from support import containers
from support.clips import noise_clip, same_frames


def write_picture(path, seed, codec="png", pix_fmt="rgb24"):
    (picture,) = containers.pictures(1, pix_fmt=pix_fmt, seed=seed)
    encoder = av.CodecContext.create(codec, "w")
    encoder.width, encoder.height, encoder.pix_fmt = picture.width, picture.height, pix_fmt
    path.write_bytes(b"".join(map(bytes, [*encoder.encode(picture), *encoder.encode(None)])))
    return path


def singly(paths):
    frames = []
    for path in paths:
        with open_clip(path) as clip:
            frames += clip
    return frames


@pytest.mark.parametrize(
    ("suffix", "codec", "pix_fmt"),
    [
        ("exr", "exr", "gbrpf32le"),
        ("jp2", "jpeg2000", "yuv420p"),
        ("jls", "jpegls", "rgb24"),
        ("qoi", "qoi", "rgb24"),
        ("sgi", "sgi", "rgb24"),
        ("PCX", "pcx", "rgb24"),
        ("pam", "pam", "rgb24"),
        ("tga", "targa", "bgr24"),
        ("jfif", "mjpeg", "yuvj420p"),
        ("webp", "libwebp", "yuv420p"),
    ],
)
def test_a_folder_of_any_type_of_picture(suffix, codec, pix_fmt, tmp_path):
    paths = [write_picture(tmp_path / f"f{n}.{suffix}", n, codec, pix_fmt) for n in (9, 10, 11)]
    for number in range(5):
        (tmp_path / f"f{number}.json").write_text("{}")
    with open_clip(tmp_path, fps=25) as clip:
        assert same_frames(clip, singly(paths)) and not clip.warnings


@pytest.mark.parametrize(("suffix", "codec"), [("gif", "gif"), ("avif", "libsvtav1")])
def test_a_folder_of_pictures_in_formats_that_can_also_hold_video(suffix, codec, tmp_path):
    paths = [tmp_path / f"{number}.{suffix}" for number in range(2)]
    for seed, path in enumerate(paths):
        frames = containers.pictures(1, (64, 64), "rgb8" if codec == "gif" else "yuv420p", seed)
        containers.write(path, codec, frames=frames)
    with open_clip(tmp_path) as clip:
        assert same_frames(clip, singly(paths))


def test_a_folder_of_videos_is_no_clip(tmp_path):
    for number in range(2):
        containers.write(tmp_path / f"{number}.mp4", frames=containers.pictures(1 + number))
    with pytest.raises(InputError, match="holds no pictures"):
        open_clip(tmp_path)


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("a%03d.png", ["a998.png", "a999.png", "a1000.png"]),
        ("b%d.png", ["b9.png", "b10.png"]),
        ("b%02d.png", ["b09.png", "b10.png"]),
        ("50%% [%d].png", ["50% [0].png"]),
    ],
)
def test_a_pattern_takes_the_files_that_ffmpeg_would_write(pattern, names, tmp_path, monkeypatch):
    others = ["a07.png", "a0001.png", "a001.png.bak", "b9.png", "b09.png"]
    for seed, name in enumerate([*others, *names]):
        write_picture(tmp_path / name, seed)
    wanted = singly(tmp_path / name for name in names)
    monkeypatch.chdir(tmp_path)
    with open_clip(pattern, fps=25) as clip:
        monkeypatch.chdir(tmp_path.parent)
        with reopen(clip.origin) as again:
            assert same_frames(clip, wanted) and same_frames(again, wanted) and not clip.warnings


def test_a_pattern_that_fits_nothing_or_is_a_name(tmp_path):
    with pytest.raises(InputError, match=r"%03d\.png: no file's name fits"):
        open_clip(tmp_path / "%03d.png")
    write_picture(tmp_path / "001.png", 0), write_picture(tmp_path / "003.png", 0)
    with open_clip(tmp_path / "%03d.png", fps=25) as clip:
        assert len(clip) == 2 and "gaps" in clip.warnings[0]
    with open_clip(write_picture(tmp_path / "%03d.png", 1)) as clip:
        assert len(clip) == 1


@pytest.fixture
def pipe_in(monkeypatch):
    def give(data):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return sys.stdin.buffer

    return give


def test_a_pipe_is_read_once_and_only_as_far_as_needed(pipe_in, tmp_path):
    clip = noise_clip(17, 15, 5, pix_fmt="yuv422p10le")
    write_y4m(tmp_path / "a.y4m", clip.format, clip)
    data = (tmp_path / "a.y4m").read_bytes()
    pipe_in(data)
    with open_clip("-") as piped:
        assert same_frames(piped, clip) and piped.name == "standard input"
    with reopen(piped.origin) as again:
        assert np.array_equal(again[3].y, clip[3].y)
    source = pipe_in(data)
    with open_clip("-", frames=2) as piped:
        assert len(piped) == 2 and len(source.read()) == 3 * (6 + clip.format.frame_bytes)
    pipe_in(data[:-1])
    with open_clip("-") as piped:
        assert len(piped) == 4 and "cut off" in piped.warnings[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty.*yuv4mpegpipe"),
        (b"\0\0\0\x18ftypisom", "not Y4M"),
        (b"YUV4MPEG2 W4\n", "no valid height"),
        (b"YUV4MPEG2 W4 H2\n", "no whole frame"),
    ],
)
def test_a_bad_pipe_is_named_with_its_cause(data, cause, pipe_in):
    pipe_in(data)
    with pytest.raises(InputError, match=f"^standard input: .*{cause}"):
        open_clip("-")
