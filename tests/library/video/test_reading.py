"""Files give the same samples as FFmpeg reads from them, or a message that says why not."""

import wave
from fractions import Fraction

import numpy as np
import pytest

from quadcodec import InputError, open_clip, write_y4m
from quadcodec.errors import RawFormatError
from quadcodec.video.raw import RawHints, hints_from_name
from support import ffmpeg
from support.clips import data_path, noise_clip, same_frames, scene_clip

SAMPLES = bytes(range(12))  # one 4×2 frame


@pytest.mark.parametrize(
    "pix_fmt",
    ["yuv420p", "yuv411p", "yuv422p", "yuv444p", "gray", "yuv420p10le", "yuv444p16le", "gray12le"],
)
@pytest.mark.parametrize("size", [(17, 15), (438, 246)])
def test_y4m_both_ways(pix_fmt, size, tmp_path):
    clip, path = noise_clip(*size, pix_fmt=pix_fmt), tmp_path / "a é 한.y4m"
    write_y4m(path, clip.format, clip)
    assert same_frames(ffmpeg.read_file(path, clip.format), clip)
    with open_clip(path) as again:
        assert again.format == clip.format and same_frames(again, clip)


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (b"YUV4MPEG2 C420mpeg2 XFOO F25:1 A0:0 H2 W4\nFRAME Xa=1\n%sFRAME\n%s", None),
        (b"YUV4MPEG2 W4 H2 F25:1\nFRAME\n%sFRAME\n%s\n", None),
        (b"YUV4MPEG2 W4 H2\nFRAME\n%sFRAME\n%s", "no frame rate"),
        (b"YUV4MPEG2 W4 H2 F25:1 It\nFRAME\n%sFRAME\n%s", "interlaced"),
        (b"YUV4MPEG2 W4 H2 F25:1\nFRAME\n%sFRAME\n%sFRAME\n123", "cut off in frame 2"),
        (b"YUV4MPEG2 W4 H2 F25:1\nFRAME\n%sFRAME\n%sBLAME\n123456789012", "does not start with"),
    ],
)
def test_y4m_as_it_is_found(data, warning, tmp_path):
    (tmp_path / "a.y4m").write_bytes(data % (SAMPLES, SAMPLES))
    with open_clip(tmp_path / "a.y4m") as clip:
        assert [frame.to_bytes() for frame in clip] == [SAMPLES] * 2
        assert warning in clip.warnings[0] if warning else not clip.warnings


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.y4m", b"", "is empty"),
        ("a.y4m", b"RIFF....", "not a Y4M file"),
        ("a.y4m", b"YUV4MPEG2 W4 H2", "does not end"),
        ("a.y4m", b"YUV4MPEG2 H2\n", "no valid width"),
        ("a.y4m", b"YUV4MPEG2 W0 H2\n", "cannot be 0×2"),
        ("a.y4m", b"YUV4MPEG2 W99999 H99999\nFRAME\n", "beyond the limit"),
        ("a.y4m", b"YUV4MPEG2 W4 H2 C999\n", "C999 is not known"),
        ("a.y4m", b"YUV4MPEG2 W4 H2 Fx\n", "not a ratio"),
        ("a.y4m", b"YUV4MPEG2 W4 H2\nFRAME\n12", "no whole frame"),
        ("a.yuv", bytes(100), "pass --size"),
        ("a_qcif.yuv", bytes(50_000), "not a whole number of 176×144"),
        ("a.mp4", b"not a film at all", "not a video file"),
        ("a.txt", b"some notes\n" * 500, "not a video file"),
        ("a.263", b"not a stream", "no picture start code"),
        ("a.qvs", b"not a stream", "not a Quadview stream"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_cause(name, data, cause, tmp_path):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        open_clip(tmp_path / name)


def test_missing_and_audio_files(tmp_path):
    with pytest.raises(InputError, match=r"gone\.y4m: No such file"):
        open_clip(tmp_path / "gone.y4m")
    with wave.open(str(tmp_path / "a.wav"), "w") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(4000))
    with pytest.raises(InputError, match="only audio"):
        open_clip(tmp_path / "a.wav")


def test_a_file_that_shrinks_while_open(tmp_path):
    clip = noise_clip(128, 128)
    write_y4m(tmp_path / "a.y4m", clip.format, clip)
    with open_clip(tmp_path / "a.y4m") as opened:
        (tmp_path / "a.y4m").write_bytes(b"")
        with pytest.raises(InputError, match="became shorter"):
            opened[1]


@pytest.mark.parametrize(
    ("name", "size", "pix_fmt", "fps"),
    [
        ("foreman_cif.yuv", (352, 288), None, None),
        ("Akiyo.QCIF", (176, 144), None, None),
        ("BasketballPass_416x240_50.yuv", (416, 240), None, 50),
        ("Market_1920x1080_60fps_10bit_420.yuv", (1920, 1080), "yuv420p10le", 60),
        ("park_joy_1080p50.yuv", (1920, 1080), None, 50),
        ("a_640x360_422_29.97fps.yuv", (640, 360), "yuv422p", Fraction(30000, 1001)),
        ("a_640x360_10bit.yuv", (640, 360), "yuv420p10le", None),
        ("cars_320x240.nv12", (320, 240), "nv12", None),
        ("b_64x48_yuv444p12.yuv", (64, 48), "yuv444p12le", None),
        ("pacific.yuv", None, None, None),
    ],
)
def test_what_a_name_says(name, size, pix_fmt, fps):
    assert hints_from_name(name) == RawHints(size, pix_fmt, fps)


@pytest.mark.parametrize(
    "pix_fmt", ["yuv420p", "nv12", "nv21", "uyvy422", "yuyv422", "p010le", "yuv422p10le"]
)
@pytest.mark.parametrize("size", [(18, 6), (17, 15)])
def test_raw_layouts(pix_fmt, size, tmp_path):
    path = tmp_path / "a.yuv"
    path.write_bytes(
        (
            np.random.default_rng(0).integers(0, 4, 5000, np.uint8)
            * (1 if "10le" in pix_fmt else 64)
        ).tobytes()
    )
    with open_clip(path, size=size, pix_fmt=pix_fmt, fps=25, frames=2) as clip:
        options = {"video_size": "{}x{}".format(*size), "pixel_format": pix_fmt}
        theirs = ffmpeg.read_file(path, clip.format, count=2, format="rawvideo", options=options)
        assert same_frames(clip, theirs) and "are ignored" in clip.warnings[0]


def test_a_raw_guess_is_stated_and_can_be_overruled(tmp_path):
    path = tmp_path / "a_4x2.yuv"
    path.write_bytes(SAMPLES * 4)
    with open_clip(path) as guessed, open_clip(path, size=(4, 4)) as told:
        assert (len(guessed), len(told)) == (4, 2)
        assert guessed.warnings == ["raw file read as 4×2 yuv420p at 30 Hz"]
    with pytest.raises(RawFormatError):
        open_clip(path, size=(64, 64))


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.mp4", "libx264", {"g": "12", "bf": "3"}),
        ("a.mkv", "libx264", {"x264-params": "keyint=8:open-gop=1:bframes=3:b-adapt=0"}),
        ("a.ts", "mpeg2video", {"g": "9", "bf": "2"}),
        ("a.avi", "mpeg4", {"g": "10", "bf": "2"}),
        ("a.h264", "libx264", {"g": "10"}),
        ("a.webm", "libvpx-vp9", {"g": "10", "cpu-used": "8"}),
    ],
)
def test_containers_are_frame_exact_in_any_order(name, codec, options, tmp_path):
    path = ffmpeg.write_file(tmp_path / name, scene_clip(64, 48, 40, fps="25"), codec, **options)
    with open_clip(path) as clip:
        expected = ffmpeg.read_file(path, clip.format)
        order = [*np.random.default_rng(0).permutation(40).tolist(), *range(39, -1, -1)]
        assert (len(clip), clip.format.fps) == (40, 25)
        assert same_frames([clip[n] for n in order], [expected[n] for n in order])
        assert not clip.warnings


@pytest.mark.parametrize(
    "name",
    [
        "yuv420p10.y4m",
        "yuv422p8.y4m",
        "webp_logo_animated.y4m",
        "kodim03_420.y4m",
        "rav1e_small.y4m",
        "made_mono.y4m",
        "made_interlaced_tff.y4m",
        "made_odd_175x143.y4m",
        "made_frame_params.y4m",
        "phone2004_h263.3gp",
    ],
)
def test_real_files(name):
    path = data_path(f"formats/{name}")
    with open_clip(path) as clip:
        assert same_frames(clip, ffmpeg.read_file(path, clip.format))


@pytest.mark.parametrize(
    ("name", "size", "pix_fmt"),
    [
        ("sparks_480x270_yuv420p10le.yuv", "480x270", "yuv420p10le"),
        ("suzie_176x144_nv12.yuv", "176x144", "nv12"),
        ("suzie_176x144_yuv420p.yuv", "176x144", "yuv420p"),
        ("suzie_176x144_yuv422p.yuv", "176x144", "yuv422p"),
        ("rainbow_176x144_uyvy.yuv", "176x144", "uyvy422"),
        ("cars_320x240.nv12", "320x240", "nv12"),
    ],
)
def test_real_raw_files_open_by_their_names(name, size, pix_fmt):
    path, options = data_path(f"formats/{name}"), {"video_size": size, "pixel_format": pix_fmt}
    with open_clip(path) as clip:
        assert same_frames(
            clip, ffmpeg.read_file(path, clip.format, format="rawvideo", options=options)
        )
