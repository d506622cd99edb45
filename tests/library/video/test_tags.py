"""What a file says about its pictures reaches the clip, and the clips made from it."""

from dataclasses import replace

import av
import cv2
import numpy as np
import pytest

from quadcodec import open_clip, write_y4m
from quadcodec.opening import reopen
from quadcodec.video.clip import DerivedClip, Excerpt
from quadcodec.video.convert import to_coding_clip
from quadcodec.video.stereo import split_side_by_side
from support import containers
from support.clips import noise_clip


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("flip", ["", "hflip", "vflip"])
def test_all_display_matrices(degrees, flip, suffix, tmp_path):
    def prepare(stream):
        stream.set_display_rotation(degrees, hflip=flip == "hflip", vflip=flip == "vflip")

    path = containers.write(tmp_path / f"a{suffix}", frames=containers.pictures(1), prepare=prepare)
    with open_clip(path) as clip:
        stored, video = clip[0].y, clip.format
    wanted = np.rot90(stored, degrees // 90)  # PyAV turns anticlockwise, and then flips
    wanted = {"": wanted, "hflip": wanted[:, ::-1], "vflip": wanted[::-1]}[flip]
    shown = np.rot90(stored[:, ::-1] if video.mirrored else stored, -video.rotation // 90)
    assert np.array_equal(shown, wanted)


def test_colour_tags_are_given_only_where_they_are_stated(tmp_path):
    frames = containers.pictures(2)
    with open_clip(containers.write(tmp_path / "plain.mp4", frames=frames)) as clip:
        video = clip.format
        assert (video.matrix, video.transfer, video.primaries, video.field_order) == (None,) * 4
        assert not video.range_stated
    tags = {"colorspace": 9, "color_trc": 16, "color_primaries": 9, "color_range": 1}
    with open_clip(containers.write(tmp_path / "hdr.mp4", frames=frames, **tags)) as clip:
        video = clip.format
        assert (video.matrix, video.transfer, video.primaries) == ("bt2020", "smpte2084", "bt2020")
        assert video.range_stated and not video.full_range


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_field_order_through_y4m_and_h264(order, tmp_path):
    clip, path = noise_clip(64, 48), tmp_path / "a.y4m"
    write_y4m(path, replace(clip.format, field_order=order, range_stated=True), clip)
    frames = containers.plainly_decoded(path)
    with av.open(str(path)) as container:
        context = container.streams.video[0].codec_context
        wanted = containers.TOP_FIRST if order == "tff" else containers.BOTTOM_FIRST
        assert (context.field_order, context.color_range) == (wanted, 1)
    coded = containers.write(tmp_path / "a.ts", options={"flags": "+ildct"}, frames=frames)
    for file in (path, coded):
        with open_clip(file) as opened:
            assert opened.format.field_order == order
    with open_clip(path) as opened:
        assert opened.format.range_stated


def test_a_rate_that_is_only_assumed_gives_no_timestamps(tmp_path):
    (tmp_path / "a_4x2.yuv").write_bytes(bytes(24))
    (tmp_path / "a.y4m").write_bytes(b"YUV4MPEG2 W4 H2\n" + 2 * (b"FRAME\n" + bytes(12)))
    for number in (1, 2):
        cv2.imwrite(str(tmp_path / f"{number}.png"), np.zeros((2, 4), np.uint8))
    for path in (tmp_path / "a_4x2.yuv", tmp_path / "a.y4m", tmp_path):
        with open_clip(path) as clip:
            assert clip.timestamps() is None and Excerpt(clip, range(1)).timestamps() is None
    for path in (tmp_path / "a_4x2.yuv", tmp_path):
        with open_clip(path, fps=50) as clip:
            assert clip.timestamps() == [0, 0.02]


def test_times_and_sizes_pass_through_derived_clips(tmp_path):
    times = [0, 1, 2, 4, 5, 6]
    frames = containers.pictures(6, pix_fmt="yuv444p")
    path = containers.write(tmp_path / "a.mp4", frames=frames, times=times)
    with av.open(str(path)) as container:
        sizes = [size for _, size in sorted((p.pts, p.size) for p in container.demux() if p.size)]
    with open_clip(path) as clip:
        for same in (clip, DerivedClip(clip), to_coding_clip(clip)):
            assert same.timestamps() == pytest.approx([time / 25 for time in times])
            assert list(same.coded_sizes()) == sizes
        excerpt = Excerpt(clip, range(2, 5))
        assert excerpt.timestamps() == pytest.approx([0, 0.08, 0.12])
        assert excerpt.coded_sizes() == sizes[2:5]
        assert to_coding_clip(clip).read_as_coded(0).pix_fmt == "yuv420p"
        assert split_side_by_side(clip)[0].coded_sizes() is None and clip.read_rgb(0) is None
        clip.warnings.append("noticed later")
        assert excerpt.warnings == ["noticed later"]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_rgb_samples_are_given_as_they_are_stored(dtype, tmp_path):
    rgb = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (15, 18, 3)).astype(dtype)
    cv2.imwrite(str(tmp_path / "1.png"), rgb[..., ::-1])
    for path in (tmp_path, tmp_path / "1.png"):
        with open_clip(path) as clip:
            assert np.array_equal(Excerpt(clip, range(1)).read_rgb(0), rgb)
            assert np.array_equal(split_side_by_side(clip)[1].read_rgb(0), rgb[:, 9:])
            assert to_coding_clip(clip).read_rgb(0) is None


def test_the_default_track_or_the_chosen_one(tmp_path):
    path = containers.write_tracks(tmp_path / "a.mkv", seeds=(0, 1, 2), default=1)
    for stream, track in ((None, 1), (0, 0), (2, 2)):
        wanted = containers.samples(containers.plainly_decoded(path, track)[3])
        with open_clip(path, stream=stream) as clip, reopen(clip.origin) as again:
            assert clip[3].to_bytes() == again[3].to_bytes() == wanted
