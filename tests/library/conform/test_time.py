import threading
from fractions import Fraction

import av
import numpy as np
import pytest
from pytest import approx

from quadcodec import (
    ConformSettings,
    Frame,
    InputError,
    MemoryClip,
    VideoFormat,
    conform_clips,
    open_clip,
)
from quadcodec.conform import bit_rate
from support import containers
from support.clips import real_clip
from support.conforming import coded, compared, film, filtered, plane_of, right_psnr
from support.ffmpeg import av_frames

SIZE, LENGTH = (64, 48), 60
ALL = list(range(LENGTH))


def picked(numbers, pictures=None):
    pictures = pictures or film(LENGTH, SIZE)
    return [pictures[number] for number in numbers]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return coded(tmp_path_factory.mktemp("time") / "source.mp4", picked(ALL), 0)[0]


def true_pairs(numbers):
    """Each frame of the reference, with the first frame of the test that shows it."""
    return [(number, numbers.index(number)) for number in sorted(set(numbers))]


@pytest.mark.parametrize(
    ("numbers", "slips"),
    [
        (ALL[:30] + ALL[29:], [(30, "repeated", 1)]),
        (ALL[:30] + [29] * 8 + ALL[30:], [(30, "repeated", 8)]),
        (ALL[:40] + ALL[41:], [(40, "dropped", 1)]),
        (ALL[:20] + ALL[32:], [(20, "dropped", 12)]),
        (ALL[:2] + ALL[3:], [(2, "dropped", 1)]),
        (ALL[:57] + ALL[58:], [(57, "dropped", 1)]),
        (ALL[:10] + ALL[11:45] + ALL[44:], [(10, "dropped", 1), (44, "repeated", 1)]),
        ([*ALL[:30], 29, *ALL[31:]], [(30, "repeated", 1), (31, "dropped", 1)]),
        ([*ALL[:30], 31, *ALL[31:]], [(30, "dropped", 1), (31, "repeated", 1)]),
    ],
)
def test_a_slip_is_named_and_paired_across(source, tmp_path, numbers, slips):
    test, decoded = coded(tmp_path / "test.mp4", picked(numbers))
    plain, across = compared(source, test), compared(source, test, align="content")
    assert [slip[:3] for slip in plain.slips] == slips and across.slips == plain.slips
    assert "--align content" in plain.warnings and plain.suggested_offset is None
    count = min(len(numbers), LENGTH)
    assert plain.psnr_y_pooled == approx(right_psnr(picked(ALL[:count]), decoded[:count]))
    references, tests = zip(*true_pairs(numbers), strict=True)
    assert across.pairs == true_pairs(numbers)
    assert across.psnr_y_pooled == approx(right_psnr(picked(references), picked(tests, decoded)))


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_a_gap_in_the_timestamps_is_followed(source, tmp_path, suffix):
    numbers = ALL[:40] + ALL[41:]
    test, decoded = coded(tmp_path / f"test.{suffix}", picked(numbers), times=numbers)
    result = compared(source, test)
    assert result.psnr_y_pooled == approx(right_psnr(picked(numbers), decoded))
    assert [slip[:3] for slip in result.slips] == [(40, "dropped", 1)]
    assert compared(source, test, align="index").pairs == [(n, n) for n in range(LENGTH - 1)]


@pytest.mark.parametrize("late", [1, 20, 45])
def test_a_late_start_is_found_in_one_go(source, tmp_path, late):
    test, decoded = coded(tmp_path / "test.mp4", picked(ALL[late:]))
    result = compared(source, test)
    assert (result.suggested_offset, result.slips) == (late, [])
    assert f"--offset {late}" in result.warnings
    assert compared(test, source).suggested_offset == -late
    for settings in ({"offset": late}, {"align": "content"}):
        result = compared(source, test, **settings)
        assert result.psnr_y_pooled == approx(right_psnr(picked(ALL[late:]), decoded))
        assert result.suggested_offset is None


def test_a_black_leader_is_an_offset(source, tmp_path):
    black = filtered(picked(ALL[:9]), "drawbox=t=fill")
    test, _ = coded(tmp_path / "test.mp4", black + picked(ALL))
    assert compared(source, test).suggested_offset == -9


def test_an_offset_and_slips_far_into_a_long_clip():
    video, rng = VideoFormat(32, 24, pix_fmt="gray"), np.random.default_rng(0)
    strip = rng.integers(0, 256, (24, 2100), np.uint8)
    frames = [Frame((strip[:, n : n + 32].copy(),), "gray") for n in range(2000)]
    numbers = [*range(150, 918), *range(919, 1800), *range(1799, 2000)]
    clips = MemoryClip(frames, video), MemoryClip(picked(numbers, frames), video)
    conformed = conform_clips(*clips, ConformSettings(align="content"))
    assert conformed.pairs == true_pairs(numbers)
    assert [slip[:2] for slip in conformed.slips] == [(768, "dropped"), (1649, "repeated")]


@pytest.mark.parametrize(
    ("rates", "chain"),
    [
        ((50, 25), "framestep=2"),
        ((60, 20), "framestep=3"),
        ((60, 15), "fps=15"),
        ((50, 30), "fps=30"),
        ((50, 30), "fps=30:round=up"),
        ((30, 24), "fps=24:round=down"),
        ((25, 50), "fps=50"),
        ((24, 30), "fps=30"),
        ((50, 60), "fps=60:round=down"),
    ],
)
def test_another_rate_is_paired_by_time(tmp_path, rates, chain):
    reference, originals = coded(tmp_path / "a.mp4", picked(ALL), 0, rate=rates[0])
    converted = filtered(picked(ALL), chain, rates[0])
    known = {containers.samples(picture): n for n, picture in enumerate(originals)}
    numbers = [known[containers.samples(picture)] for picture in converted]
    test, decoded = coded(tmp_path / "b.mkv", converted, 24, rate=rates[1])
    result = compared(reference, test)
    assert [first for first, _ in result.pairs] == sorted(set(numbers))
    assert all(numbers[second] == first for first, second in result.pairs)
    references, tests = zip(*result.pairs, strict=True)
    assert result.psnr_y_pooled == approx(right_psnr(picked(references), picked(tests, decoded)))
    assert "paired by time" in result.steps
    assert (result.slips, result.suggested_offset, result.warnings) == ([], None, "")
    assert compared(reference, test, as_stored=True).pairs[5] == (5, 5)


def test_a_wrongly_stated_rate_is_said_to_be(source, tmp_path):
    result = compared(source, coded(tmp_path / "test.mp4", picked(ALL[::2]), rate=20)[0])
    assert result.pairs == true_pairs(ALL[::2]) and "drift up to" in result.steps


def test_half_the_rate_with_a_late_start(source, tmp_path):
    test, _ = coded(tmp_path / "test.mp4", picked(ALL[20::2]), rate=Fraction(25, 2))
    assert compared(source, test).suggested_offset == 20
    assert compared(source, test, offset=20).pairs == true_pairs(ALL[20::2])


@pytest.mark.parametrize("rate", [24, 50, Fraction(25000, 1001)])
def test_the_same_frames_at_another_speed_are_paired_by_index(source, tmp_path, rate):
    result = compared(source, coded(tmp_path / "test.mp4", picked(ALL), rate=rate)[0])
    assert result.pairs == true_pairs(ALL) and "paired by index" in result.warnings


def test_a_raw_file_with_an_assumed_rate_is_paired_by_index(tmp_path):
    raw = tmp_path / "a_64x48.yuv"
    raw.write_bytes(b"".join(map(containers.samples, picked(ALL))))
    test, _ = coded(tmp_path / "b.mp4", picked(ALL[::2]), rate=15)
    result = compared(raw, test)
    assert result.pairs == true_pairs(ALL[:30]) and "--fps" in result.warnings
    with pytest.raises(InputError, match="--align time needs --fps"):
        compared(raw, test, align="time")


def noisy_still():
    still, rng = picked([0])[0].to_ndarray(), np.random.default_rng(0)
    grainy = ((still + rng.normal(0, 4, still.shape)).clip(0, 255).astype("u1") for _ in ALL)
    return [av.VideoFrame.from_ndarray(samples, "yuv420p") for samples in grainy]


SCENES = {
    "pan": lambda: picked(ALL),
    "still": lambda: picked([0] * LENGTH),
    "noisy still": noisy_still,
    "black": lambda: filtered(picked(ALL), "drawbox=t=fill"),
    "cuts": lambda: [picture for seed in range(6) for picture in film(10, SIZE, seed)],
    "loop": lambda: picked(ALL[:10] * 6),
    "on twos": lambda: picked([n // 2 for n in ALL]),
    "slides": lambda: picked([n // 15 * 15 for n in ALL]),
    "fade": lambda: filtered(picked(ALL), "fade=in:0:40"),
}


@pytest.mark.parametrize("scene", SCENES)
def test_no_false_alarm(tmp_path, scene):
    reference, _ = coded(tmp_path / "a.mp4", SCENES[scene](), 0)
    for crf in (20, 28, 42):
        result = compared(reference, coded(tmp_path / "b.mp4", SCENES[scene](), crf)[0])
        assert (result.slips, result.suggested_offset, result.warnings) == ([], None, ""), crf


@pytest.mark.parametrize("name", ["hall_qcif", "salesman_qcif", "foreman_qcif"])
def test_real_footage_slips_only_where_it_was_made_to(tmp_path, name):
    clip = real_clip(name, 30)
    pictures = av_frames(clip)

    def found(numbers, crf):
        with open_clip(coded(tmp_path / "a.mp4", picked(numbers, pictures), crf)[0]) as test:
            conformed = conform_clips(clip, test, ConformSettings(align="index"))
            conformed.analyse()
            return [slip[:2] for slip in conformed.slips], conformed.suggested_offset

    assert found(ALL[:30], 23) == found(ALL[:30], 51) == ([], None)
    assert found(ALL[:20] + ALL[21:30], 18) == ([(20, "dropped")], None)


def test_unrelated_clips_are_said_to_be(source, tmp_path):
    result = compared(source, coded(tmp_path / "test.mp4", film(LENGTH, SIZE, seed=1))[0])
    assert "does not look like" in result.warnings
    assert (result.slips, result.suggested_offset) == ([], None)


def test_a_bit_rate_counts_video_packets_over_the_clips_own_duration(tmp_path):
    path = tmp_path / "a.mkv"
    with av.open(str(path), "w") as container:
        pictures = picked(ALL[:30])
        video = containers.add_track(container, "libx264", pictures[0], rate=15)
        audio = container.add_stream("pcm_s16le", 8000, layout="mono")
        sound = av.AudioFrame.from_ndarray(np.zeros((1, 40_000), np.int16), "s16", "mono")
        sound.sample_rate, sound.pts = 8000, 0
        container.mux(audio.encode(sound))
        containers.mux_pictures(container, video, pictures, 15)
    with av.open(str(path)) as container, open_clip(path) as clip:
        bits = 8 * sum(packet.size for packet in container.demux(video=0))
        assert bit_rate(clip) == approx(bits / 2 / 1000, rel=1e-3)


def test_playback_holds_a_frame_until_the_next_is_due(source, tmp_path):
    test, decoded = coded(tmp_path / "test.mp4", picked(ALL[10:40:2]), rate=Fraction(25, 2))
    with open_clip(source) as first, open_clip(test) as second:
        conformed = conform_clips(first, second, ConformSettings(offset=10, align="time"))
        assert [conformed.shown(n) for n in (9, 10, 11, 12, 39, 40)] == [None, 0, 0, 1, 14, None]
        assert [conformed.partner(n) for n in (9, 10, 11, 12)] == [None, 0, None, 1]
        assert (conformed.picture(7).y == plane_of(decoded[7])).all()


@pytest.mark.parametrize("align", ["auto", "content"])
def test_progress_can_cancel_and_no_thread_is_left(source, align):
    seen, threads = [], threading.active_count()

    def progress(done, total):
        seen.append((done, total))
        if done == 10:
            raise KeyboardInterrupt

    with open_clip(source) as clip, pytest.raises(KeyboardInterrupt):
        conform_clips(clip, clip, ConformSettings(align=align), progress).analyse(progress)
    assert seen == [(n, 2 * LENGTH) for n in range(1, 11)]
    assert threading.active_count() == threads
