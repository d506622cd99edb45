"""Smaller streams cut out of a coded one."""

import itertools
from functools import cache

import cv2
import numpy as np
import pytest

import quadcodec
from quadcodec import InputError, Packet, Stream
from quadcodec.core.scalability import Cut
from quadcodec.mctf.header import Setup
from quadcodec.mctf.packet import unpack
from quadcodec.streams.extraction import extract
from quadcodec.streams.pipeline import kilobits_per_second
from support.clips import flat_clip, luma_psnrs, noise_clip, same_frames, scene_clip

KINDS = ("preset=paper", "preset=best,gop=8", "coder=spiht")


def clip():
    return scene_clip(175, 143, 11)


@cache
def whole(options):
    stream = quadcodec.encode(clip(), f"mctf:{options},psnr=42")
    return Stream(stream.header, list(stream.packets))


def cut(stream, **wanted):
    smaller = extract(stream, Cut(**wanted))
    return Stream(smaller.header, list(smaller.packets), warnings=smaller.warnings)


def rate_of(stream):
    return kilobits_per_second(sum(len(packet.data) for packet in stream.packets), stream.header)


def frames_of(stream):
    return [picture.frame for picture in quadcodec.decode(stream)]


def layers_of(stream):
    kept = Setup.read(stream.header).layers(stream.header.frame_step)
    return [layer for packet in stream.packets for layer in unpack(packet.data, kept).layers]


@pytest.mark.parametrize("options", KINDS)
@pytest.mark.parametrize(("fps", "size"), list(itertools.product((1, 2, 4), (1, 2))))
def test_any_combination_is_a_valid_stream_of_the_old_bytes(tmp_path, options, fps, size):
    source = whole(options)
    kbps = 0.6 * rate_of(cut(source, fps_divisor=fps, size_divisor=size))
    smaller = cut(source, kbps=kbps, fps_divisor=fps, size_divisor=size)
    written = quadcodec.write_stream(tmp_path / "cut.qvs", smaller)
    assert kilobits_per_second(written, smaller.header) == pytest.approx(kbps, rel=0.02)
    assert all(map(bytes.startswith, layers_of(source), layers_of(smaller)))
    pictures = list(quadcodec.decode(quadcodec.read_stream(tmp_path / "cut.qvs")))
    assert [picture.index for picture in pictures] == list(range(0, 11, fps))
    for picture in pictures:
        for plane, decoded in zip(clip()[picture.index].planes, picture.frame.planes, strict=True):
            expected = cv2.GaussianBlur(plane, (3, 3), 0.6)[::2, ::2] if size == 2 else plane
            assert cv2.PSNR(np.ascontiguousarray(expected), decoded) > 28


@pytest.mark.parametrize("options", KINDS)
def test_more_bytes_never_give_a_clearly_worse_picture(options):
    source, rng = whole(options), np.random.default_rng(0)
    rates = np.sort(rng.uniform(0.02, 1, 14) ** 2) * rate_of(source) + 1
    scores = np.array([luma_psnrs(clip(), frames_of(cut(source, kbps=rate))) for rate in rates])
    assert np.diff(scores.mean(axis=1)).min() > -0.05
    assert np.diff(scores, axis=0).min() > -0.3
    assert scores[-1].mean() > scores[0].mean() + 10


def test_a_cut_is_nearly_as_good_as_coding_at_that_rate():
    kbps = rate_of(whole(KINDS[0])) / 2
    direct = frames_of(quadcodec.encode(clip(), f"mctf:kbps={kbps}"))
    smaller = frames_of(cut(whole(KINDS[0]), kbps=kbps))
    assert luma_psnrs(clip(), smaller).mean() > luma_psnrs(clip(), direct).mean() - 0.6


@pytest.mark.parametrize("options", KINDS)
def test_cuts_can_be_made_one_after_another(options):
    stepwise = cut(cut(cut(whole(options), fps_divisor=2), size_divisor=2), fps_divisor=2)
    at_once = cut(whole(options), fps_divisor=4, size_divisor=2)
    assert stepwise.header == at_once.header
    assert same_frames(frames_of(stepwise), frames_of(at_once))


def test_half_the_frame_rate_has_no_ghosts_when_motion_is_compensated():
    def score(options):
        frames = frames_of(cut(whole(options), fps_divisor=2))
        return luma_psnrs(list(clip())[:10:2], frames[:5]).mean()

    assert score("preset=paper") > score("motion=none") + 2


def test_pairs_go_to_a_quarter_of_the_rate_by_dropping_groups():
    smaller = cut(whole("gop=2"), fps_divisor=4)
    assert same_frames(frames_of(smaller), frames_of(cut(whole("gop=2"), fps_divisor=2))[::2])


def test_a_rate_out_of_reach_gives_the_nearest_stream_and_says_so():
    source = whole(KINDS[0])
    ample, starved = cut(source, kbps=1e6), cut(source, kbps=0.01)
    assert ample.packets == source.packets
    assert "the stream has only" in ample.warnings[0]
    assert "vectors and headers need" in starved.warnings[0]
    assert len(frames_of(starved)) == 11


def test_cutting_a_damaged_packet_gives_a_stream_or_a_message():
    source, rng, messages = whole(KINDS[1]), np.random.default_rng(0), []
    for _ in range(20):
        data = bytearray(source.packets[1].data)
        data[rng.integers(40)] ^= 1 << rng.integers(8)
        damaged = Stream(source.header, [source.packets[0], Packet(bytes(data), 8)])
        try:
            assert len(cut(damaged, kbps=100, size_divisor=2).packets) == 2
        except InputError as error:
            messages.append(str(error))
    assert messages and all("the group at frame 8" in message for message in messages)


def test_a_lost_packet_stays_lost():
    first, _, third = whole(KINDS[0]).packets
    smaller = cut(Stream(whole(KINDS[0]).header, [first, Packet(b"", 4), third]), kbps=100)
    assert [bool(packet.data) for packet in smaller.packets] == [True, False, True]


def test_what_cannot_be_cut_is_refused():
    for stream, wanted, cause in (
        (quadcodec.encode(flat_clip(9), "h263"), {}, "h263 streams are not scalable"),
        (quadcodec.encode(flat_clip(9), "mctf:gop=6"), {"fps_divisor": 4}, "groups of 6"),
        (quadcodec.encode(noise_clip(2, 9), "mctf"), {"size_divisor": 2}, "as small as"),
        (cut(whole(KINDS[0]), size_divisor=2), {"size_divisor": 2}, "as small as"),
        (cut(whole(KINDS[0]), fps_divisor=4), {"fps_divisor": 2}, "1/4 is the least"),
    ):
        with pytest.raises(InputError, match=cause):
            extract(stream, Cut(**wanted))
