import hashlib
import json
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.fft import dctn

import quadcodec
from quadcodec import MemoryClip, Packet, Stream, StreamError
from quadcodec.entropy import vector_code
from quadcodec.h263 import tables
from quadcodec.h263.encoder import PictureEncoder
from quadcodec.h263.header import choose_clock
from quadcodec.h263.options import H263Options
from quadcodec.h263.quantiser import reconstruction
from quadcodec.h263.transform import forward_dct
from quadcodec.h263.trellis import choose_levels, new_trellis
from support.clips import data_path, luma_psnrs, noise_clip, real_clip, same_frames, scene_clip

PRESETS = ["baseline", "paper", "best"]


def coded(clip, spec):
    stream = quadcodec.encode(clip, spec, bare=True)
    stream = replace(stream, packets=list(stream.packets))
    return stream, list(quadcodec.decode(stream))


def size_of(stream):
    return sum(len(packet.data) for packet in stream.packets)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("size", [(176, 144), (175, 143), (17, 15), (1, 1)])
def test_the_decoder_makes_what_the_encoder_predicts_from(preset, size):
    clip = scene_clip(*size, frames=5)
    encoder, packets, meant = PictureEncoder(clip.format, H263Options(preset=preset)), [], []
    for index, frame in enumerate(clip):
        packets.append(Packet(encoder.code(frame, index > 0, 4), index))
        encoder.accept()
        meant.append(encoder.reconstruction())
    header = quadcodec.StreamHeader("h263", clip.format, len(clip))
    assert same_frames([p.frame for p in quadcodec.decode(Stream(header, packets))], meant)
    assert luma_psnrs(clip, meant).min() > 33


def test_presets_improve_in_order():
    clip, costs = scene_clip(frames=12), []
    for preset in PRESETS:
        stream, pictures = coded(clip, f"h263:preset={preset},qp=8,intra_ratio=1")
        pairs = zip(clip, pictures, strict=True)
        error = sum(((a.y.astype(int) - p.frame.y) ** 2).sum() for a, p in pairs)
        costs.append(error + 0.85 * 8**2 * 8 * size_of(stream))
    assert costs == sorted(costs, reverse=True)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_anatomy_accounts_for_every_pixel_and_bit(preset):
    stream, pictures = coded(scene_clip(), f"h263:preset={preset}")
    for packet, picture in zip(stream.packets, pictures, strict=True):
        anatomy, covered = picture.anatomy, np.zeros((144, 176), int)
        for x, y, width, height in anatomy.blocks[["x", "y", "width", "height"]].tolist():
            covered[y : y + height, x : x + width] += 1
        assert (covered == 1).all()
        assert anatomy.bits == 8 * len(packet.data)
        assert 50 <= anatomy.bits - anatomy.blocks["bits"].sum() < 90  # the header and padding
        assert np.array_equal(
            anatomy.planes["prediction"] + anatomy.planes["residual"], picture.frame.y
        )


def test_vectors_follow_the_true_motion():
    scene = quadcodec.open_clip("demo:busy", size=(352, 288), frames=2)
    blocks = coded(scene, "h263:qp=3")[1][1].anatomy.blocks
    truth = scene.source.true_motion(1, 0)[blocks["y"] + 8, blocks["x"] + 8]
    assert np.mean(abs(blocks["vector"][:, 0] - truth).max(axis=1) <= 0.5) > 0.7


def test_baseline_vectors_stay_inside_the_picture():
    for picture in coded(noise_clip(64, 48, 4), "h263:search=full,qp=2")[1]:
        blocks = picture.anatomy.blocks
        for axis, name, side in ((0, "x", 64), (1, "y", 48)):
            starts = blocks[name] + blocks["vector"][:, 0, axis]
            assert starts.min() >= 0 and starts.max() + 16 <= side


def test_intra_period_and_reduced_frame_rate():
    stream, pictures = coded(scene_clip(frames=20), "h263:gop=3,fps_divisor=3")
    assert [p.index for p in pictures] == [0, 3, 6, 9, 12, 15, 18]
    assert "".join(p.anatomy.picture_type for p in pictures) == "IPPIPPI"
    assert stream.header.pictures == 7


def test_every_macroblock_is_refreshed_within_132_codings():
    base, rng = scene_clip(48, 32, frames=1), np.random.default_rng(0)
    y, cb, cr = base[0].planes
    noisy = [np.clip(y + rng.normal(0, 4, y.shape), 0, 255).astype(np.uint8) for _ in range(140)]
    clip = MemoryClip([quadcodec.Frame((plane, cb, cr)) for plane in noisy], base.format)
    pictures = coded(clip, "h263:qp=1")[1]
    intra = np.array([p.anatomy.dct[1].intra for p in pictures[1:133]])
    assert (intra.sum(axis=0) == 1).all()


@pytest.mark.parametrize(
    "options", ["kbps=24", "kbps=64,fps_divisor=3", "kbps=300", "kbps=200,gop=12", "kbps=500,gop=1"]
)
def test_the_file_meets_the_rate_over_ten_seconds(options, tmp_path):
    stream = quadcodec.encode(scene_clip(frames=300), f"h263:{options}")
    size = quadcodec.write_stream(tmp_path / "a.qvs", stream)
    target = float(options.split(",")[0][5:])
    assert size * 8 / 10.01 / 1000 == pytest.approx(target, rel=0.02)


@pytest.mark.parametrize("kbps", [48, 128, 2000])
def test_the_rate_on_real_footage(kbps):
    stream = quadcodec.encode(real_clip("foreman-long_cif.mp4"), f"h263:kbps={kbps}", bare=True)
    assert size_of(stream) * 8 / 10.01 / 1000 == pytest.approx(kbps, rel=0.02)


@pytest.mark.parametrize("kbps", [1, 100_000])
def test_an_unreachable_rate_is_reported(kbps):
    assert "was not reached" in coded(scene_clip(), f"h263:kbps={kbps}")[0].warnings[-1]


@pytest.mark.parametrize("fps", ["30000/1001", "24000/1001", "25", "60", "10", "15/2", "1"])
def test_usual_frame_rates_are_signalled_exactly(fps):
    clock, ticks = choose_clock(Fraction(fps))
    assert clock / ticks == Fraction(fps)


@pytest.mark.parametrize(
    ("size", "fps"), [((17, 15), "25"), ((176, 144), "10"), ((20, 1400), "30")]
)
def test_a_bare_file_keeps_size_and_rate(size, fps, tmp_path):
    clip = scene_clip(*size, frames=3, fps=fps)
    stream, pictures = coded(clip, "h263")
    quadcodec.write_stream(tmp_path / "a.263", stream)
    with quadcodec.open_clip(tmp_path / "a.263") as again:
        assert (again.format.width, again.format.height, again.format.fps) == (*size, Fraction(fps))
        assert same_frames(again, [picture.frame for picture in pictures])


def test_a_picture_wider_than_the_syntax_needs_our_container(tmp_path):
    stream, pictures = coded(noise_clip(2100, 16, 2), "h263")
    assert pictures[1].frame.width == 2100
    with pytest.raises(quadcodec.InputError, match=r"write a \.qvs"):
        quadcodec.write_stream(tmp_path / "a.263", stream)


def test_a_lost_picture_is_concealed_until_the_next_i_picture():
    stream, whole = coded(scene_clip(), "h263:gop=5")
    stream.packets[2] = Packet(b"", 2)
    frames = [picture.frame.to_bytes() for picture in quadcodec.decode(stream)]
    assert frames[2] == frames[1]
    alike = [
        frame == picture.frame.to_bytes() for frame, picture in zip(frames, whole, strict=True)
    ]
    assert alike == [True, True, False, False, False, True, True, True]


@pytest.mark.parametrize("preset", ["baseline", "paper"])
def test_damage_gives_pictures_or_a_message(preset):
    stream, _ = coded(scene_clip(48, 32, frames=3), f"h263:preset={preset}")
    rng, refused = np.random.default_rng(0), 0
    for _ in range(400):
        packets, which = list(stream.packets), rng.integers(3)
        data = bytearray(packets[which].data)
        for place in rng.integers(len(data), size=rng.integers(1, 4)):
            data[place] = rng.integers(256)
        packets[which] = Packet(bytes(data[: rng.integers(1, 2 * len(data))]), which)
        try:
            assert len(list(quadcodec.decode(Stream(stream.header, packets)))) == 3
        except StreamError as error:
            assert str(error).startswith("frame ")
            refused += 1
    assert 100 < refused < 400


def test_the_forward_transform_is_the_orthonormal_dct():
    block = np.random.default_rng(0).integers(-255, 256, (8, 8)).astype(np.float32)
    coefficients = np.zeros(64, np.float32)
    forward_dct(block.ravel().copy(), coefficients)
    assert np.allclose(coefficients.reshape(8, 8), dctn(block, norm="ortho"), atol=1e-2)


def test_the_trellis_finds_the_best_of_zero_and_the_two_nearest_levels():
    rng, qp, lambda_ = np.random.default_rng(0), 6, 0.85 * 36

    def cost(coefficients, positions, levels):
        sent = [(p, level) for p, level in zip(positions, levels, strict=True) if level]
        total, before = 0.0, -1
        for number, (position, level) in enumerate(sent, start=1):
            size = abs(coefficients[tables.ZIGZAG[position]])
            bits = tables.EVENT_BITS[int(number == len(sent)), position - before - 1, level]
            total += (size - reconstruction(level, qp)) ** 2 - size**2 + lambda_ * bits
            before = position
        return total

    for _ in range(40):
        positions = np.sort(rng.choice(rng.choice([10, 64]), 4, replace=False))
        coefficients, levels = np.zeros(64, np.float32), np.zeros(64, np.int16)
        coefficients[tables.ZIGZAG[positions]] = rng.uniform(11, 45, 4) * rng.choice([-1, 1], 4)
        found = choose_levels(coefficients, levels, 0, qp, lambda_, new_trellis())
        nearest = np.maximum(np.round((abs(coefficients[tables.ZIGZAG[positions]]) - 5) / 12), 1)
        tries = product(*({0, level - 1, level} for level in nearest.astype(int).tolist()))
        best = min(cost(coefficients, positions, tried) for tried in tries)
        chosen = abs(levels[tables.ZIGZAG[positions]]).tolist()
        assert found == pytest.approx(best, abs=0.01)
        assert cost(coefficients, positions, chosen) == pytest.approx(best, abs=0.01)
        assert (levels * coefficients >= 0).all()


def test_the_tables_are_the_published_ones():
    published = json.loads(data_path("notes/h263-tables.json").read_text())
    assert tables.ZIGZAG.tolist() == published["zigzag"]["order"]
    for entry in published["tcoef"]["entries"]:
        assert (
            tables.TCOEF[entry["last"] << 10 | entry["run"] << 4 | entry["level"]] == entry["code"]
        )
    for entry in published["mvd"]["entries"]:
        assert vector_code.MVD_CODEWORDS[entry["diff"] + 32] == entry["code"]
    assert (8 - tables.OBMC_VERTICAL - tables.OBMC_HORIZONTAL).tolist() == published["obmc"][
        "current"
    ]


@pytest.mark.parametrize(
    ("name", "digest"),
    [("h263-baseline.qvs", "72426e39bf189707"), ("h263-best.263", "ece192eaf4d462c5")],
)
def test_stored_streams_still_decode(name, digest):
    with quadcodec.open_clip(Path(__file__).parents[2] / "data" / name) as clip:
        assert (clip.format.width, clip.format.height, len(clip)) == (70, 38, 5)
        samples = b"".join(frame.to_bytes() for frame in clip)
    assert hashlib.sha256(samples).hexdigest()[:16] == digest
