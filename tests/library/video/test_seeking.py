"""Frame n is the n-th picture of plain decoding from the start, in any order of reading."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import pairwise

import av
import numpy as np
import pytest

from quadcodec import InputError, open_clip
from quadcodec.video import container as container_module
from quadcodec.video import seeking
from support import containers
from support.containers import concatenate, pictures, remux, stamped, write

X264 = ("libx264", {"x264-params": "keyint=9:bframes=3:b-adapt=0:scenecut=0"})
X264_OPEN = ("libx264", {"x264-params": "keyint=9:bframes=3:b-adapt=0:scenecut=0:open-gop=1"})
X264_NO_B = ("libx264", {"g": "9", "bf": "0"})
X264_REFRESH = ("libx264", {"x264-params": "keyint=9:bframes=0:intra-refresh=1"})
X265 = ("libx265", {"x265-params": "keyint=9:min-keyint=9:log-level=none:pools=none"})
MPEG2, MPEG4 = ("mpeg2video", {"g": "9", "bf": "2"}), ("mpeg4", {"g": "9", "bf": "2"})
VP9 = ("libvpx-vp9", {"g": "9", "cpu-used": "8"})
ENCODERS = {
    "x264": (X264, "mp4 mkv ts m2ts avi flv nut asf h264"),
    "x264-open": (X264_OPEN, "mp4 mkv ts h264"),
    "x264-refresh": (X264_REFRESH, "mp4 ts"),
    "x264-mbaff": (("libx264", {"g": "9", "flags": "+ildct", "x264-params": "cqm=jvt"}), "ts"),
    "x265": (X265, "mp4 mkv ts hevc"),
    "x265-radl": (
        ("libx265", {"x265-params": X265[1]["x265-params"] + ":radl=2:open-gop=0:scenecut=0"}),
        "mp4",
    ),
    "mpeg2": (MPEG2, "ts vob mkv mov avi m2v"),
    "mpeg1": (("mpeg1video", {"g": "9", "bf": "2"}), "mpg"),
    "mpeg4": (MPEG4, "avi mp4 mkv ts m4v"),
    "vp8": (("libvpx", {"g": "9"}), "webm ivf ogg"),
    "vp9": (VP9, "webm mp4"),
    "av1": (("libsvtav1", {"g": "17", "preset": "12"}), "mp4 mkv ivf"),
    "wmv2": (("wmv2", {"g": "9"}), "wmv"),
    "flv": (("flv", {"g": "9"}), "flv"),
    "ffv1": (("ffv1", {"g": "9"}), "mkv"),
    "snow": (("snow", {"g": "9"}), "avi"),
    "huffyuv": (("ffvhuff", {}), "avi"),
}


def check(path, length=None, fps=25):
    """Returns the clip's warnings, and whether it was decoded to count."""
    wanted = [containers.samples(picture) for picture in containers.plainly_decoded(path)]
    assert len(wanted) == length if length else len(wanted) > 10
    shares, numbers = [], range(len(wanted))
    shuffled = np.random.default_rng(len(wanted)).permutation(numbers).tolist()
    with open_clip(path, progress=shares.append) as clip:
        assert len(clip) == len(wanted) and clip.format.fps == fps
        for number in (*shuffled, *reversed(numbers), *numbers):
            assert clip.read_as_coded(number).to_bytes() == wanted[number], number
        times = clip.timestamps()
        assert times[0] == 0 and len(times) == len(clip) and (np.diff(times) > 0).all()
        assert not any("neighbour" in warning for warning in clip.warnings)
    assert not shares or 0.9 < shares[-1] <= 1
    return clip.warnings, bool(shares)


@pytest.mark.parametrize(
    ("encoder", "suffix"),
    [(name, suffix) for name, (_, suffixes) in ENCODERS.items() for suffix in suffixes.split()],
)
def test_codecs_and_muxers(encoder, suffix, tmp_path):
    path = write(tmp_path / f"a.{suffix}", *ENCODERS[encoder][0], pictures(size=(64, 64)))
    warnings, counted = check(path, 40)
    assert not warnings
    if suffix in ("mp4", "mkv", "webm", "ts"):
        assert not counted


@pytest.mark.parametrize("encoder", [X264, X265, MPEG4], ids=lambda encoder: encoder[0])
@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_timestamps_in_decoding_order(encoder, suffix, tmp_path):
    source = write(tmp_path / "source.mp4", *encoder)
    assert check(remux(source, tmp_path / f"a.{suffix}", stamped(lambda n: n)), 40) == ([], True)


def test_b_frames_remuxed_from_avi(tmp_path):
    source = write(tmp_path / "a.avi", *X264)
    check(remux(source, tmp_path / "a.mp4", stamped(lambda n: n)), 40)


def test_timestamps_that_go_wrong_only_later(tmp_path):
    def change(packets):
        for packet, time in zip(packets[27:], sorted(p.pts for p in packets[27:]), strict=True):
            packet.pts = time
        return packets

    assert check(remux(write(tmp_path / "a.mp4", *X264), tmp_path / "b.mp4", change), 40)[1]


def test_duplicate_timestamps(tmp_path):
    source = write(tmp_path / "a.mp4", *X264_NO_B)
    check(remux(source, tmp_path / "a.mkv", stamped(lambda n: n - (n % 15 == 14))), 40)


@pytest.mark.parametrize("fields_from", [0, 12])
@pytest.mark.parametrize("suffix", ["h264", "ts", "mp4", "mkv"])
def test_one_packet_a_field(suffix, fields_from, tmp_path):
    path = containers.write_field_coded(tmp_path / "fields.h264", 20, fields_from)

    def change(packets):
        for number, packet in enumerate(packets):
            fields = number + min(number, fields_from)
            packet.pts = packet.dts = round(fields / 50 / packet.time_base)
        return packets

    if suffix != "h264":
        path = remux(path, tmp_path / f"a.{suffix}", change)
    check(path, 20)
    with open_clip(path) as clip:
        assert clip[17].y[:2, 0].tolist() == [54, 55] and min(clip.coded_sizes()) > 2 * 384


def test_hidden_vp8_frames(tmp_path):
    check(containers.write_hidden_vp8(tmp_path / "a.ivf"), 34)


@pytest.mark.skipif(not hasattr(av.CodecContext, "stats_out"), reason="two passes need PyAV 19")
def test_hidden_vp9_frames(tmp_path):
    options = {"g": "30", "auto-alt-ref": "1", "lag-in-frames": "16", "cpu-used": "4", "b": "50k"}
    joined = containers.write_two_passes(tmp_path / "a.webm", "libvpx-vp9", options)
    assert check(joined, 60) == ([], False)

    def change(packets):
        for earlier, packet in pairwise(packets):  # a hidden frame gets a time of its own
            if packet.pts is None or packet.pts <= earlier.pts:
                packet.pts = packet.dts = earlier.pts + 1
        return packets

    split = remux(joined, tmp_path / "split.nut", change, "vp9_superframe_split")
    check(split, 60)
    with av.open(str(split)) as container:
        assert sum(packet.size > 0 for packet in container.demux()) > 60


def test_packed_b_frames(tmp_path):
    assert check(containers.write_packed_b_frames(tmp_path / "a.avi"))[1]


@pytest.mark.parametrize("encoder", [X264, X264_OPEN, X265], ids=["closed", "open", "hevc"])
@pytest.mark.parametrize("hidden", [4, 13])
def test_an_edit_list_that_starts_inside_a_group(encoder, hidden, tmp_path):
    def change(packets):
        shift = hidden * packets[0].duration
        for packet in packets:
            packet.pts, packet.dts = packet.pts - shift, packet.dts - shift
        return packets

    path = remux(write(tmp_path / "a.mp4", *encoder), tmp_path / "b.mp4", change)
    assert check(path, 40 - hidden) == ([], False)


@pytest.mark.parametrize(
    "encoder", [X264, X264_OPEN, X265, MPEG2], ids=["closed", "open", "hevc", "mpeg2"]
)
@pytest.mark.parametrize("seed", range(3))
def test_a_transport_stream_cut_inside_a_group(encoder, seed, tmp_path):
    data = write(tmp_path / "a.ts", *encoder).read_bytes()
    start = np.random.default_rng(seed).integers(len(data) // 8, len(data) // 2)
    (tmp_path / "b.ts").write_bytes(data[start if seed else start // 188 * 188 :])
    check(tmp_path / "b.ts")


@pytest.mark.parametrize("suffix", ["ts", "h264"])
def test_joined_streams_whose_times_and_sizes_start_again(suffix, tmp_path):
    first = write(tmp_path / f"1.{suffix}", *X264, pictures(20))
    second = write(tmp_path / f"2.{suffix}", *X264_OPEN, pictures(30, (32, 32), seed=1))
    check(concatenate(tmp_path / f"a.{suffix}", first, second), 50)
    with open_clip(tmp_path / f"a.{suffix}") as clip:
        assert clip[30].width == 64 and "some pictures are 32×32" in clip.warnings[-1]


def test_every_packet_flagged_as_a_key_frame(tmp_path):
    def change(packets):
        for packet in packets:
            packet.is_keyframe = True
        return packets

    for name, encoder in (("a", X264), ("b", MPEG4)):
        source = write(tmp_path / f"{name}.mkv", *encoder)
        check(remux(source, tmp_path / f"{name}.mp4", change), 40)


def test_a_packet_that_does_not_decode(tmp_path):
    def change(packets):
        packets[20].update(b"\xff" * packets[20].size)
        return packets

    check(remux(write(tmp_path / "a.mp4", *X264_NO_B), tmp_path / "b.mp4", change), 39)


@pytest.mark.parametrize(
    ("times", "fps"),
    [
        ([*range(9), *range(10, 32)], 25),
        (range(0, 62, 2), 12.5),
        ([*range(15), *range(15, 61, 3)], 12.5),
    ],
    ids=["one dropped", "halved", "variable"],
)
@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_the_rate_is_that_of_the_pictures(times, fps, suffix, tmp_path):
    check(write(tmp_path / f"a.{suffix}", *X264, pictures(31), times=times), 31, fps)


@pytest.mark.parametrize("suffix", ["mkv", "flv"])
def test_a_rate_whose_timestamps_are_rounded(suffix, tmp_path):
    rate = Fraction(60000, 1001)
    check(write(tmp_path / f"a.{suffix}", *X264, rate=rate), 40, rate)


def test_counting_can_be_cancelled_and_is_done_once(tmp_path):
    def cancel(share):
        raise KeyboardInterrupt

    path, shares = write(tmp_path / "a.h264", *X264), []
    with pytest.raises(KeyboardInterrupt):
        open_clip(path, progress=cancel)
    with open_clip(path, progress=shares.append), open_clip(path, progress=cancel) as again:
        assert shares[-1] == 1 and len(again) == 40
    with open_clip(write(path, *X264, pictures(12))) as rewritten:
        assert len(rewritten) == 12


@pytest.fixture
def steps(monkeypatch):
    """Grows by one with each picture that is decoded on the way to a frame."""
    taken, step = [], seeking.Decoder.step
    monkeypatch.setattr(seeking.Decoder, "step", lambda self: taken.append(1) or step(self))
    return taken


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts", "avi", "h264"])
def test_a_seek_decodes_only_from_the_key_frame(suffix, steps, tmp_path):
    with open_clip(write(tmp_path / f"a.{suffix}", *X264)) as clip:
        clip[30]
    assert len(steps) == 3


def test_steps_backwards_are_kept_within_the_limit(steps, monkeypatch, tmp_path):
    with open_clip(write(tmp_path / "a.mp4", "libx264", {"sc_threshold": "0"})) as clip:
        monkeypatch.setattr(container_module, "BACKWARD_BYTES", 12 * clip.format.frame_bytes)
        costs = []
        for number in reversed(range(40)):
            steps.clear()
            clip[number]
            costs += [number] * bool(steps)
    assert costs == [39, 38, 25, 12]


def test_threads_read_at_different_places(tmp_path):
    path = write(tmp_path / "a.mkv", *X264_OPEN)
    wanted = [containers.samples(picture) for picture in containers.plainly_decoded(path)]
    with open_clip(path) as clip, ThreadPoolExecutor(6) as pool:
        read = pool.map(lambda start: [clip[n].to_bytes() for n in range(start, 40)], range(6))
        assert list(read) == [wanted[start:] for start in range(6)]


def test_other_tracks_are_mentioned(tmp_path):
    path = containers.write_tracks(tmp_path / "a.mp4", seeds=(0, 1), default=1)
    with open_clip(path) as default, open_clip(path, stream=0) as chosen:
        assert "2 video tracks, and track 1" in default.warnings[0] and not chosen.warnings
    with pytest.raises(InputError, match="no video track 2; --stream takes 0 to 1"):
        open_clip(path, stream=2)
    with open_clip(write(tmp_path / "b.mp4"), stream=1) as single:
        assert "--stream 1 does not apply" in single.warnings[0]
