"""Colours, folders, guesses and damaged containers."""

from dataclasses import replace
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from quadcodec import Frame, InputError, VideoFormat, open_clip
from quadcodec.errors import RawFormatError
from quadcodec.video.colour import to_bgra
from quadcodec.video.convert import to_coding_frame
from quadcodec.video.ffmpeg import from_av, to_av
from quadcodec.video.guessing import likely_layout
from quadcodec.video.raw import RawHints
from support import ffmpeg
from support.clips import data_path, flat_clip, noise_clip, same_frames, scene_clip

# 75% bars: white, yellow, cyan, green, magenta, red, blue, black.
BARS = 191 * np.array(
    [[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]],
    np.uint8,
)


@pytest.mark.parametrize("pix_fmt", ["yuv444p", "yuv420p", "yuv422p10le"])
@pytest.mark.parametrize("colour_range", ["MPEG", "JPEG"])
@pytest.mark.parametrize(("matrix", "tag"), [("ITU601", 6), ("ITU709", 1)])
def test_tagged_colour_bars_all_show_the_same_rgb(matrix, tag, colour_range, pix_fmt, tmp_path):
    rgb = av.VideoFrame.from_ndarray(np.tile(BARS.repeat(16, axis=0), (16, 1, 1)), "rgb24")
    picture = rgb.reformat(format=pix_fmt, dst_colorspace=matrix, dst_color_range=colour_range)
    with av.open(str(tmp_path / "bars.mkv"), "w") as container:
        stream = container.add_stream("ffv1", 25, width=128, height=16, pix_fmt=pix_fmt)
        stream.codec_context.colorspace, stream.codec_context.color_range = tag, picture.color_range
        container.mux([*stream.encode(picture), *stream.encode(None)])
    with open_clip(tmp_path / "bars.mkv") as clip:
        shown = to_bgra(clip[0], clip.format)[8, 8::16, 2::-1].astype(int)
        other = replace(clip.format, matrix="bt709" if tag == 6 else "bt601")
        overruled = to_bgra(clip[0], other)[8, 8::16, 2::-1].astype(int)
    assert abs(shown - BARS).max() <= 2 < abs(overruled - BARS).max()


def test_rotation_and_pixel_aspect_are_read(tmp_path):
    clip = scene_clip(64, 48)
    with av.open(str(tmp_path / "phone.mp4"), "w") as container:
        stream = container.add_stream("libx264", 30, width=64, height=48)
        stream.codec_context.sample_aspect_ratio = Fraction(4, 3)
        stream.set_display_rotation(-90)  # FFmpeg counts anticlockwise
        container.mux([*stream.encode(to_av(clip[0])), *stream.encode(None)])
    with open_clip(tmp_path / "phone.mp4") as opened:
        assert (opened.format.rotation, opened.format.pixel_aspect) == (90, Fraction(4, 3))


def test_conversion_rounds_depth_and_averages_chroma():
    chroma = np.array([[0, 8, 40], [16, 24, 40], [80, 80, 1023]], np.uint16)
    frame = to_coding_frame(Frame((np.full((3, 3), 515, np.uint16), chroma, chroma), "yuv444p10le"))
    assert (frame.y == 129).all() and frame.planes[1].tolist() == [[3, 10], [20, 255]]
    assert (to_coding_frame(flat_clip(7, pix_fmt="gray")[0]).planes[2] == 128).all()


def test_a_folder_plays_in_natural_order(tmp_path):
    folder = tmp_path / "사진 100%d"
    folder.mkdir()
    for number in (10, 2, 1, 9):
        cv2.imencode(".png", np.full((15, 17), number, np.uint8))[1].tofile(
            folder / f"f{number}.png"
        )
    cv2.imencode(".png", np.zeros((4, 4), np.uint8))[1].tofile(folder / "thumbnail.png")
    (folder / "notes.txt").write_text("not a picture")
    with open_clip(folder, fps=24) as clip:
        assert [frame.y[0, 0] for frame in clip] == [1, 2, 9, 10] and clip.format.fps == 24
        assert "left out" in clip.warnings[0] and "gaps" in clip.warnings[1]
        assert (to_bgra(clip[3], clip.format)[..., :3] == 10).all()
        cv2.imencode(".png", np.zeros((4, 4), np.uint8))[1].tofile(folder / "f9.png")
        with pytest.raises(InputError, match=r"f9\.png: it is 4×4"):
            clip[2]
    with pytest.raises(InputError, match="holds no pictures"):
        open_clip(tmp_path)


@pytest.mark.parametrize(("suffix", "depth"), [(".png", 8), (".png", 16), (".jpg", 8), (".bmp", 8)])
def test_colour_pictures_keep_their_colours(suffix, depth, tmp_path):
    bgr = np.tile(BARS[:, ::-1].repeat(16, axis=0), (16, 1, 1))
    cv2.imwrite(str(tmp_path / f"1{suffix}"), bgr if depth == 8 else bgr.astype(np.uint16) * 257)
    with open_clip(tmp_path) as clip:
        assert clip.format.sampling.depth == depth
        assert abs(to_bgra(clip[0], clip.format)[8, 8::16, 2::-1].astype(int) - BARS).max() <= 3


def test_a_picture_that_cannot_be_converted_is_refused_by_name(tmp_path):
    cv2.imwrite(str(tmp_path / "a.tiff"), np.ones((16, 16, 4), np.float32))
    with pytest.raises(InputError, match=r"a\.tiff"):
        open_clip(tmp_path / "a.tiff")
    for pix_fmt in ("yaf32le", "rgb4"):
        with pytest.raises(InputError, match=pix_fmt):
            from_av(av.VideoFrame(16, 16, pix_fmt), VideoFormat(16, 16, pix_fmt="gray16le"))


@pytest.mark.parametrize("matrix", [1, 2, 3, 8, 10, 14])  # also reserved, YCgCo, BT.2020 CL, ICtCp
@pytest.mark.parametrize("colour_range", [0, 1, 2])
def test_repacking_changes_no_sample_whatever_the_tags(matrix, colour_range):
    (frame,) = noise_clip(32, 16, 1)
    packed = to_av(frame).reformat(format="nv12")
    packed.colorspace, packed.color_range = matrix, colour_range
    assert same_frames([from_av(packed, VideoFormat(32, 16))], [frame])


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "nv12", "yuv422p", "uyvy422", "yuv420p10le"])
def test_a_nameless_raw_file_is_recognised_but_never_just_opened(pix_fmt, tmp_path):
    pictures = [to_av(frame).reformat(format=pix_fmt) for frame in scene_clip(frames=6)]
    encoder = ffmpeg.encoder("rawvideo", VideoFormat(176, 144))
    encoder.pix_fmt = pix_fmt
    (tmp_path / "a.yuv").write_bytes(b"".join(ffmpeg.run_encoder(encoder, pictures)))
    assert likely_layout(tmp_path / "a.yuv", RawHints()) == RawHints((176, 144), pix_fmt)
    with pytest.raises(RawFormatError, match=f"looks like --size 176x144 --pix-fmt {pix_fmt}"):
        open_clip(tmp_path / "a.yuv")
    if pix_fmt not in ("yuv420p", "nv12"):
        with pytest.raises(RawFormatError, match="does not look like yuv420p"):
            open_clip(tmp_path / "a.yuv", size=(176, 144))


@pytest.mark.parametrize(
    ("name", "size", "pix_fmt"),
    [
        ("sparks_480x270_yuv420p10le.yuv", (480, 270), "yuv420p10le"),
        ("suzie_176x144_nv12.yuv", (176, 144), "nv12"),
        ("suzie_176x144_yuv422p.yuv", (176, 144), "yuv422p"),
        ("cars_320x240.nv12", (320, 240), "nv12"),
    ],
)
def test_real_raw_files_are_recognised_without_their_names(name, size, pix_fmt, tmp_path):
    (tmp_path / "a.yuv").write_bytes(data_path(f"formats/{name}").read_bytes())
    assert likely_layout(tmp_path / "a.yuv", RawHints()) == RawHints(size, pix_fmt)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", {"movflags": "faststart"}), ("a.mkv", {}), ("a.avi", {}), ("a.ts", {})],
)
def test_a_cut_off_container_gives_its_whole_frames_and_a_warning(name, options, tmp_path):
    clip, path = scene_clip(frames=20, fps="25"), tmp_path / name
    with av.open(str(path), "w", options=options) as container:
        stream = container.add_stream("mpeg4", 25, width=176, height=144)
        for picture in [*ffmpeg.av_frames(clip), None]:
            container.mux(stream.encode(picture))
    whole = ffmpeg.read_file(path, clip.format)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5 | 1])
    with open_clip(path) as cut:
        assert 0 < len(cut) < 20 and "cut off" in cut.warnings[0]
        assert same_frames(cut, whole[: len(cut)])
