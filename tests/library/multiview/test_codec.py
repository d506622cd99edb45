"""The multi-view codec from end to end: sound streams, lost packets and damaged ones."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from quadcodec import Frame, InputError, MemoryClip, Stream, StreamError, VideoFormat
from quadcodec.core.registry import resolve_codec
from quadcodec.multiview.decoder import PictureDecoder
from quadcodec.multiview.encoder import PictureEncoder
from quadcodec.multiview.header import parse_setup
from support import ffmpeg
from support.clips import luma_psnrs, noise_clip, same_frames, scene_clip
from support.multiview import cameras, outcome, shifted_views

DATA = Path(__file__).parents[2] / "data"


def decoded(run, packets):
    return {(p.index, p.view): p for p in quadcodec.decode(Stream(run.header, packets))}


@pytest.mark.parametrize(
    ("views", "options"),
    [
        (lambda: cameras(), "qp=27"),
        (lambda: cameras(175, 143, 18), "preset=best,gop=5,temporal=3"),
        (lambda: cameras(17, 15, 17), "gop=15,references=all"),
        (lambda: cameras(64, 48, 7)[:2], "gop=1,anchors=3,qp=51"),
        (lambda: cameras(712, 480, 2)[:2], "references=none,deblock=false,search_range=1"),
        (lambda: shifted_views(8), "temporal=1,search_range=512"),
        (lambda: (noise_clip(1, 1, 1),), "qp=20"),
        (lambda: (noise_clip(40, 24, 4), noise_clip(40, 24, 4, seed=1)), "qp=0"),
    ],
)
def test_the_decoder_makes_the_encoders_pictures_in_display_order(views, options):
    run = outcome(views(), options)
    header, structure = run.header, parse_setup(run.header)
    assert list(run.pictures) == [(f, v) for f in range(header.frames) for v in range(header.views)]
    encoder = PictureEncoder(header.format, resolve_codec(header.spec)[1])
    for group in structure.groups():
        for plan in encoder.dpb.iterate_group(structure, group):
            encoder.encode(plan, run.views[plan.id.view][plan.id.frame])
            assert same_frames([encoder.dpb.frame(plan.id)], [run.pictures[plan.id].frame])


def test_a_finer_quantiser_gives_more_bits_and_less_error_in_every_plane():
    runs = [outcome(cameras(), f"qp={qp}") for qp in (0, 27, 40)]
    for view, clip in enumerate(cameras()):
        assert runs[0].size(view) > runs[1].size(view) > runs[2].size(view)
        for plane in range(3):
            wanted = np.array([frame.planes[plane] for frame in clip], float)
            got = [np.array([frame.planes[plane] for frame in run.frames(view)]) for run in runs]
            errors = [np.mean((wanted - planes) ** 2) for planes in got]
            uniform = (2 ** ((27 + 5 - 4) / 6)) ** 2 / 12  # at the top of the cascade
            assert errors[0] < 0.3 < errors[1] < min(uniform, errors[2])


def test_one_view_beats_ffmpegs_h263_in_bits_and_in_quality():
    clip = cameras()[1]
    packets, run = ffmpeg.encode("h263", clip, 8, 8), outcome((clip,), "qp=30")
    theirs = luma_psnrs(clip, ffmpeg.decode("h263", packets, clip.format)).mean()
    assert run.size(0) < 0.75 * sum(map(len, packets))
    assert luma_psnrs(clip, run.frames(0)).mean() > theirs


def test_views_predict_one_another_unless_told_not_to():
    together, apart = (outcome(cameras(), f"references={name}") for name in ("all", "none"))
    assert together.size(0) == apart.size(0)
    assert together.size(1) < 0.6 * apart.size(1) and together.size(2) < 0.8 * apart.size(2)
    for view, clip in enumerate(cameras()):
        assert same_frames(apart.frames(view), outcome((clip,), "references=all").frames(0))


@pytest.mark.parametrize("disparity", [6, 90])
def test_the_search_finds_a_disparity(disparity):
    run = outcome(shifted_views(2, disparity, 256, 96, 1), "qp=22")
    blocks = run.pictures[0, 1].anatomy.blocks
    blocks = blocks[blocks["x"] + disparity <= 240]
    assert (np.abs(blocks["vector"][:, 0] - (disparity, 0)).max(axis=1) < 1).mean() > 0.8
    assert run.size(1) < 0.6 * run.size(0)


def test_the_blocks_tile_the_picture_and_account_for_its_bits():
    run = outcome(cameras(), "qp=27")
    for packet in run.packets:
        anatomy = run.pictures[packet.frame, packet.view].anatomy
        cover = np.zeros((144, 176), int)
        for x, y, width, height in anatomy.blocks[["x", "y", "width", "height"]].tolist():
            cover[y : y + height, x : x + width] += 1
        assert (cover == 1).all()
        assert anatomy.bits == 8 * len(packet.data)
        assert anatomy.blocks["bits"].sum() == pytest.approx(anatomy.bits - 12, rel=0.005, abs=8)
        assert sum(anatomy.charts["Area predicted by (%)"].values()) == pytest.approx(100)
    assert set(np.unique(run.pictures[0, 0].anatomy.maps["sources"].classes)) == {0}
    assert set(np.unique(run.pictures[4, 1].anatomy.maps["sources"].classes)) >= {1, 2, 3}


def test_the_map_of_pictures_names_each_blocks_references():
    anatomy = outcome(cameras(), "qp=27").pictures[3, 1].anatomy
    shown = anatomy.maps["pictures"]
    for block in anatomy.blocks:
        pairs = zip(block["reference"], block["reference_view"], strict=True)
        names = {f"frame {f}" if v == 1 else f"view {v}" for f, v in pairs if f >= 0}
        classes = shown.classes[block["y"] // 4 :, block["x"] // 4][:2]
        assert {shown.labels[n - 1] for n in classes if n} == names


def test_views_that_differ_are_named():
    first, short, small = (scene_clip(*shape) for shape in ((64, 48, 3), (64, 48, 2), (48, 48, 3)))
    for views, words in (
        ([first, short], "2 frames of 64×48"),
        ([first, first, small], "3 frames of 48×48"),
        ([first] * 9, "one to 8 views"),
    ):
        with pytest.raises(InputError, match=words):
            quadcodec.encode(views, "multiview")


def test_memory_does_not_grow_with_length():
    def room(frames):
        run = outcome((noise_clip(16, 16, frames),) * 2, "preset=best,qp=51")
        structure, packets = parse_setup(run.header), iter(run.packets)
        decoder = PictureDecoder(run.header.format, structure)
        for group in structure.groups():
            for plan in decoder.dpb.iterate_group(structure, group):
                decoder.decode(plan, next(packets).data)
        return len(decoder.dpb.samples)

    assert room(200) == room(41)


def test_a_lost_picture_is_concealed_and_the_next_anchor_heals_the_rest():
    run = outcome(cameras(64, 48, 18))
    for lost, stand_in in (((4, 1), (0, 1)), ((8, 0), (0, 0)), ((0, 2), (0, 0)), ((0, 0), None)):
        packets = [replace(p, data=b"") if (p.frame, p.view) == lost else p for p in run.packets]
        pictures = decoded(run, packets)
        assert list(pictures) == list(run.pictures)
        assert (pictures[lost].anatomy.picture_type, pictures[lost].anatomy.bits) == ("lost", 0)
        assert (pictures[lost].frame.y == (pictures[stand_in].frame.y if stand_in else 128)).all()
        for place in list(pictures)[3 * 16 :]:
            assert same_frames([pictures[place].frame], [run.pictures[place].frame])
    assert len(decoded(run, [replace(p, data=b"") for p in run.packets])) == len(run.packets)


def test_damage_is_reported_with_its_place():
    run = outcome(cameras(64, 48, 5))
    packets, data = run.packets, run.packets[3].data

    def with_data(changed):
        return [*packets[:3], replace(packets[3], data=changed), *packets[4:]]

    for changed, words in (
        (with_data(data[: len(data) // 2]), "frame 4, view 0: the data"),
        (with_data(data + b"\0"), "frame 4, view 0: there is data after"),
        (with_data(b"\x63" + data[1:]), "frame 4, view 0: a quantiser of 99"),
        (packets[:3] + packets[4:], "frame 4, view 0: frame 4, view 2 is in its place"),
        (packets[:3], "frame 4, view 0: the stream ends"),
        (packets + packets[:1], "packets after frame 4"),
    ):
        with pytest.raises(StreamError, match=words):
            decoded(run, changed)
    setup = run.header.setup
    for change, words in (
        ({"setup": b"\x02" + setup[1:]}, "needs a newer Quadview"),
        ({"setup": b""}, "damaged"),
        ({"setup": setup[:1] + b"\0\0" + setup[3:]}, "damaged"),
        ({"views": 9}, "damaged"),
        ({"format": VideoFormat(64, 48, pix_fmt="gray")}, "damaged"),
    ):
        with pytest.raises(StreamError, match=words):
            list(quadcodec.decode(Stream(replace(run.header, **change), packets)))


def test_random_damage_gives_pictures_or_a_stream_error():
    run, rng, refused = outcome(cameras(50, 40, 4), "qp=24"), np.random.default_rng(7), 0
    for attempt in range(400):
        packets, number = list(run.packets), rng.integers(len(run.packets))
        data = bytearray(packets[number].data)
        if attempt % 2:
            data[rng.integers(len(data))] ^= 1 << rng.integers(8)
        else:
            data[1:] = rng.choice(np.uint8([0, 255, *rng.integers(0, 256, attempt % 7)]), 300).data
        packets[number] = replace(packets[number], data=bytes(data))
        try:
            assert len(decoded(run, packets)) == len(packets)
        except StreamError as error:
            assert f"frame {packets[number].frame}, view {packets[number].view}" in str(error)
            refused += 1
    assert refused > 250


def test_flat_black_and_white_pictures_are_nearly_free():
    video = VideoFormat(64, 48)
    frames = [Frame(tuple(np.full(s, v, np.uint8) for s in video.shapes)) for v in (0, 255, 0)]
    run = outcome((MemoryClip(frames, video),), "qp=10")
    assert same_frames(run.frames(0), frames) and run.size(0) < 150


@pytest.mark.parametrize(
    ("preset", "digest"), [("paper", "4aa978d36d956b47"), ("best", "a6e8ea710db3eb0a")]
)
def test_a_stream_of_the_first_syntax_still_decodes(preset, digest):
    pictures = list(quadcodec.decode(quadcodec.read_stream(DATA / f"multiview-{preset}.qvs")))
    samples = b"".join(picture.frame.to_bytes() for picture in pictures)
    assert hashlib.sha256(samples).hexdigest()[:16] == digest
    for view, clip in enumerate(cameras(88, 56, 18)):
        assert luma_psnrs(clip, [p.frame for p in pictures if p.view == view]).min() > 29
