"""The wavelet codec from outside: its promises on quality and rate, and damaged streams."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from quadcodec import Frame, MemoryClip, Packet, Stream, StreamError
from quadcodec.mctf.codec import Mctf
from quadcodec.mctf.decoder import read_packet
from quadcodec.motion.mbma import partition
from quadcodec.motion.mbma_tree import modelled_bits
from support.clips import flat_clip, luma_psnrs, noise_clip, same_frames, scene_clip

DATA = Path(__file__).parents[2] / "data"
PRESETS = ("preset=paper", "preset=best,gop=4")


def coded(clip, options, **how):
    stream = quadcodec.encode(clip, f"mctf:{options}", **how)
    return Stream(stream.header, list(stream.packets), warnings=stream.warnings)


def frames_of(stream):
    return [picture.frame for picture in quadcodec.decode(stream)]


def size_of(stream):
    return sum(len(packet.data) for packet in stream.packets)


def group_psnrs(clip, frames, gop, plane=0):
    pairs = zip(clip, frames, strict=True)
    errors = [np.mean((a.planes[plane].astype(float) - b.planes[plane]) ** 2) for a, b in pairs]
    pooled = np.array([np.mean(errors[n : n + gop]) for n in range(0, len(errors), gop)])
    return 10 * np.log10(255**2 / np.maximum(pooled, 1e-12))


@pytest.mark.parametrize("psnr", [24, 35.5, 52])
@pytest.mark.parametrize(
    "options",
    [
        *PRESETS,
        *(f"motion={name}" for name in ("mbma-unsampled", "mbma-optimal", "fixed", "none")),
        "coder=spiht,depth=3",
        "preset=best,gop=4,coder=spiht,motion=mbma,depth=0",
        "motion=rd",
    ],
)
def test_every_group_reaches_the_quality_with_little_to_spare(options, psnr):
    clip = scene_clip(96, 80, 9)
    reached = group_psnrs(clip, frames_of(coded(clip, f"{options},psnr={psnr}")), 4)
    assert ((psnr <= reached) & (reached <= psnr + 0.2)).all(), reached


@pytest.mark.parametrize("preset", ["paper", "best"])
@pytest.mark.parametrize(
    ("width", "height", "frames", "gop"),
    [(1, 1, 1, 2), (1, 40, 3, 2), (2, 2, 5, 4), (17, 15, 35, 32), (65, 129, 7, 6), (130, 3, 9, 8)],
)
def test_any_size_and_length(preset, width, height, frames, gop):
    clip = noise_clip(width, height, frames)
    pictures = list(quadcodec.decode(coded(clip, f"preset={preset},gop={gop},psnr=40")))
    assert [picture.index for picture in pictures] == list(range(frames))
    decoded = [picture.frame for picture in pictures]
    assert group_psnrs(clip, decoded, gop).min() >= 40
    assert width * height < 100 or group_psnrs(clip, decoded, gop, plane=2).min() > 33


def test_the_highest_quality_is_reached_even_on_noise():
    clip = noise_clip(40, 24, 4)
    assert group_psnrs(clip, frames_of(coded(clip, "psnr=70")), 4).min() >= 70


def test_a_grey_group_that_is_good_enough_costs_next_to_nothing():
    stream = coded(flat_clip(128, frames=4), "psnr=40")
    assert size_of(stream) < 20
    assert same_frames(frames_of(stream), flat_clip(128, frames=4))


@pytest.mark.parametrize("luma", [128, 90])
def test_colour_survives_where_the_luma_is_flat(luma):
    scene = scene_clip(96, 80, 9)
    frames = [Frame((np.full_like(f.y, luma), *f.planes[1:])) for f in scene]
    clip = MemoryClip(frames, scene.format)
    assert group_psnrs(clip, frames_of(coded(clip, "psnr=42")), 4, plane=1).min() > 36


@pytest.mark.parametrize(("options", "kbps"), list(itertools.product(PRESETS, (40, 300, 2000))))
def test_the_file_is_within_two_per_cent_of_the_rate(tmp_path, options, kbps):
    clip = scene_clip(96, 80, 9)
    size = quadcodec.write_stream(tmp_path / "a.qvs", coded(clip, f"{options},kbps={kbps}"))
    assert 8 * size / (len(clip) / clip.format.fps) / 1000 == pytest.approx(kbps, rel=0.02)


def test_later_groups_use_what_a_blank_start_leaves(tmp_path):
    scene = scene_clip(96, 80, 9)
    clip = MemoryClip([*flat_clip(128, 96, 80, 8), *scene], scene.format)
    size = quadcodec.write_stream(tmp_path / "a.qvs", coded(clip, "kbps=200"))
    assert 8 * size / (len(clip) / clip.format.fps) / 1000 == pytest.approx(200, rel=0.02)


@pytest.mark.parametrize("options", ["gop=2", "gop=2,kbps=150", "preset=best,gop=3"])
def test_threads_do_not_change_the_bytes(options):
    clip = scene_clip(96, 80, 9)
    assert coded(clip, options, threads=3).packets == coded(clip, options).packets


def test_each_tool_earns_its_place():
    clip = scene_clip(176, 144, 8)
    steps = ("motion=none", "motion=mbma", "arithmetic=true", PRESETS[1], "preset=best")
    sizes = [size_of(coded(clip, f"{options},psnr=36")) for options in steps]
    assert sizes == sorted(sizes, reverse=True)


def test_a_scene_cut_is_not_filtered_across():
    busy, calm = scene_clip(96, 80, 9), scene_clip(96, 80, 2, "calm")
    clip = MemoryClip([busy[0], busy[1], calm[0], calm[1]], busy.format)
    pictures = quadcodec.decode(coded(clip, "psnr=36"))
    assert [picture.anatomy.picture_type for picture in pictures] == ["L", "H1", "I", "H1"]


@pytest.mark.parametrize("options", PRESETS)
def test_the_anatomy_accounts_for_every_bit_and_pixel(options):
    stream = coded(scene_clip(96, 80, 9), options)
    anatomies = [picture.anatomy for picture in quadcodec.decode(stream)]
    assert sum(anatomy.bits for anatomy in anatomies) == 8 * size_of(stream)
    for anatomy in anatomies:
        covered = np.zeros((80, 96), int)
        for y, x, side in anatomy.blocks[["y", "x", "width"]].tolist():
            covered[y : y + side, x : x + side] += 1
        assert (covered == 1).all()
        assert 0 < 1000 * sum(anatomy.charts["Bits by use (kbit)"].values()) < anatomy.bits + 1
    shares = anatomies[1].charts["Block sizes (% of the picture)"]
    assert sum(shares.values()) == pytest.approx(100)
    assert set(anatomies[6].blocks["reference"][:, 0]) == {4}


def test_a_lost_group_is_concealed_and_harms_no_other():
    stream = coded(scene_clip(96, 80, 9), "psnr=33")
    whole = frames_of(stream)
    stream.packets[1] = Packet(b"", 4)
    assert same_frames(frames_of(stream), [*whole[:4], *[whole[3]] * 4, whole[8]])
    spans = [Mctf().frames_in(stream.header, packet) for packet in stream.packets]
    assert spans == [range(4), range(4, 8), range(8, 9)]


def test_a_cut_packet_or_stream_gives_the_pictures_before_it():
    stream = coded(scene_clip(96, 80, 9), "psnr=33")
    first, second, third = stream.packets
    for packets in ([first], [first, third], [first, replace(second, data=second.data[:60])]):
        pictures = quadcodec.decode(Stream(stream.header, packets))
        assert len(list(itertools.islice(pictures, 4))) == 4
        with pytest.raises(StreamError, match=r"frame [48]"):
            next(pictures)


@pytest.mark.parametrize("options", [*PRESETS, "coder=spiht", "preset=best,gop=4,coder=spiht"])
def test_damage_gives_pictures_or_a_message(options):
    stream, rng = coded(scene_clip(70, 38, 4), options), np.random.default_rng(0)
    refused = 0
    for trial in range(150):
        data, setup = bytearray(stream.packets[0].data), bytearray(stream.header.setup)
        target = setup if trial % 10 == 0 else data
        for place in rng.integers(0, min(len(target), rng.choice([30, 9999])), rng.integers(1, 6)):
            target[place] = rng.integers(256)
        header = replace(stream.header, setup=bytes(setup))
        try:
            assert len(frames_of(Stream(header, [Packet(bytes(data), 0)]))) == 4
        except StreamError:
            refused += 1
    assert refused > 75


def test_a_newer_syntax_is_named():
    stream = coded(flat_clip(9), "psnr=30")
    newer = replace(stream.header, setup=b"\x03" + stream.header.setup[1:])
    with pytest.raises(StreamError, match="syntax 3 needs a newer"):
        frames_of(Stream(newer, stream.packets))


def test_the_vectors_take_the_bits_that_mbma_counted():
    clip = scene_clip(176, 144, 8)
    stream = coded(clip, "gop=2,psnr=38")
    leaves = read_packet(stream.header, stream.packets[0]).group.fields[1]
    trees = partition(clip[1].y, clip[0].y, psnr=38).trees
    trees["residual_bits"] = 0
    assert len(set(leaves["size"])) > 1
    assert leaves["bits"].sum() == sum(map(modelled_bits, trees))


@pytest.mark.parametrize("preset", ["paper", "best"])
def test_released_streams_still_decode(preset):
    """Each is nine frames of the busy scene at 96×80, coded with psnr=30."""
    stream = quadcodec.read_stream(DATA / f"mctf-{preset}.qvs")
    frames, clip = frames_of(stream), scene_clip(96, 80, 9)
    assert luma_psnrs(clip, frames).mean() == pytest.approx(30.1, abs=0.25)
    assert group_psnrs(clip, frames, 9, plane=1) > 30
