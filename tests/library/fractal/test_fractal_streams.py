import hashlib
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from quadcodec import MemoryClip, StreamError
from quadcodec.core.registry import resolve_codec
from quadcodec.fractal.anatomy import TARGET_CHART, THRESHOLDS_CHART
from quadcodec.fractal.encoder import PictureEncoder
from quadcodec.fractal.huffman_tables import MAX_CODE_LENGTH, decoding_tables, encoding_tables
from quadcodec.fractal.quadtree import CodingTools
from support.clips import flat_clip, luma_psnrs, noise_clip, real_clip, same_frames, scene_clip
from support.coding import coded, damaged_streams, with_data

PRESETS = ["paper", "fisher", "best"]
MIXTURES = ["half_pel=true", "rd=true,background=false", "huffman_vectors=false"]


def frames_of(pictures):
    return [picture.frame for picture in pictures]


@pytest.mark.parametrize("options", [*(f"preset={name}" for name in PRESETS), *MIXTURES])
@pytest.mark.parametrize("size", [(175, 143), (17, 15), (1, 1), (200, 3)])
def test_the_decoder_makes_what_the_encoder_predicts_from(options, size):
    clip, spec = scene_clip(*size, frames=4), f"fractal:tolerance=4,{options}"
    stream, pictures = coded(clip, spec)
    encoder = PictureEncoder(clip.format, resolve_codec(spec)[1])
    for frame, packet, picture in zip(clip, stream.packets, pictures, strict=True):
        assert encoder.encode(frame, encoder.setup.thresholds) == packet.data
        assert same_frames([encoder.reconstructor.frame()], [picture.frame])
        uses = 1000 * sum(picture.anatomy.charts["Bits by use (kbit)"].values())
        assert 0 < picture.anatomy.bits - round(uses) < 24  # the header, and up to a whole byte
    assert min(quadcodec.psnr(clip[3], pictures[3].frame, plane) for plane in range(3)) > 20


def test_noise_at_the_finest_tolerance_fits_its_buffers():
    clip = noise_clip(48, 48)
    for preset in PRESETS:
        assert len(coded(clip, f"fractal:preset={preset},tolerance=0.5")[1]) == 3


def test_a_still_block_costs_one_bit_and_grey_stays_grey():
    clip = flat_clip(128, 64, 64)
    _, pictures = coded(clip, "fractal")
    assert same_frames(frames_of(pictures), clip)
    assert pictures[1].anatomy.blocks["bits"].tolist() == [1] * 16


def test_predicting_offsets_saves_bits_and_changes_no_picture():
    clip = scene_clip(frames=4, fps="10")
    (_, plain), (_, predicted) = (coded(clip, f"fractal:predict_offsets={on}") for on in "01")
    assert same_frames(frames_of(plain), frames_of(predicted))
    assert all(
        a.anatomy.bits > b.anatomy.bits for a, b in zip(plain[1:], predicted[1:], strict=True)
    )


def test_the_huffman_codes_are_complete_and_never_change():
    digest = hashlib.sha256()
    for background, peaked, table_index in np.ndindex(2, 2, 8):
        tools = CodingTools(True, bool(background), True, bool(peaked), False, 0)
        assert all(table.min() > 0 for table in decoding_tables([table_index] * 4, tools))
        for table in encoding_tables([table_index] * 4, tools):
            assert (table & 31).max() <= MAX_CODE_LENGTH
            digest.update(table.astype("<i4").tobytes())
    assert digest.hexdigest()[:16] == "d493f0531c450398"


def test_the_thresholds_follow_equation_12():
    alphas = {"background": 1.2, "motion": 1.4, "fractal": 1.8}
    listed = ",".join(f"alpha_{name}={alpha}" for name, alpha in alphas.items())
    _, pictures = coded(scene_clip(frames=30), f"fractal:kbps=250,cap=100,{listed}")
    charts = [picture.anatomy.charts for picture in pictures[1:]]
    for name, alpha in alphas.items():
        threshold = charts[0][THRESHOLDS_CHART][name]
        for before, now in pairwise(charts):
            spent, target = before[TARGET_CHART]["spent"], now[TARGET_CHART]["target"]
            threshold *= (alpha * spent + target) / (spent + alpha * target)
            assert now[THRESHOLDS_CHART][name] == pytest.approx(threshold, rel=0.045)  # one step
        assert len({chart[THRESHOLDS_CHART][name] for chart in charts}) > 1


def file_rate(clip, spec, path):
    stream = quadcodec.encode(clip, spec)
    return 8 * quadcodec.write_stream(path, stream) / stream.header.seconds / 1000, stream.warnings


@pytest.mark.parametrize("preset", PRESETS)
def test_the_rate_is_held_across_cuts(preset, tmp_path):
    calm, busy = (scene_clip(frames=30, scene=name, fps="10") for name in ("calm", "busy"))
    clip = MemoryClip([*calm, *busy, *calm], calm.format)
    rate, warnings = file_rate(clip, f"fractal:preset={preset},kbps=64", tmp_path / "a.qvs")
    assert rate == pytest.approx(64, rel=0.05)
    assert not warnings


@pytest.mark.parametrize("name", ["salesman_qcif", "hall_qcif"])
@pytest.mark.parametrize("kbps", [24, 48, 64])
def test_the_paper_s_rates_on_real_footage(name, kbps, tmp_path):
    clip = MemoryClip([*real_clip(name)] * 2, real_clip(name).format)
    rate, _ = file_rate(clip, f"fractal:kbps={kbps},fps_divisor=3", tmp_path / "a.qvs")
    assert rate == pytest.approx(kbps, rel=0.05)


def test_the_cap_holds_the_quality_across_real_cuts():
    clip = real_clip("foreman-akiyo-cuts_cif")
    stream, pictures = coded(clip, "fractal:kbps=24,cap=20")
    assert all((p.anatomy.blocks["width"].astype(int) ** 2).sum() == 352 * 288 for p in pictures)
    assert luma_psnrs(clip, frames_of(pictures)).min() > 20 * np.log10(255 / 20)
    assert "capped at 20" in stream.warnings[0]


def test_a_rate_out_of_reach_is_explained():
    stream, pictures = coded(scene_clip(frames=6), "fractal:kbps=5,cap=10")
    assert "capped at 10: they were at the cap in 6 of 6 pictures" in stream.warnings[0]
    assert max(max(p.anatomy.charts[THRESHOLDS_CHART].values()) for p in pictures) <= 10
    assert "cannot be filled" in coded(flat_clip(90), "fractal:kbps=900")[0].warnings[0]
    assert "out of reach" in coded(scene_clip(frames=1), "fractal:kbps=1")[0].warnings[0]


@pytest.mark.parametrize("preset", PRESETS)
def test_damage_ends_in_a_message(preset):
    stream, _ = coded(scene_clip(75, 43, frames=3, fps="5"), f"fractal:preset={preset}")
    problems = set()
    for damaged in damaged_streams(stream, 300):
        try:
            assert len(list(quadcodec.decode(damaged))) == 3
        except StreamError as error:
            assert str(error).startswith("frame ")
            problems.add(str(error).split(": ")[1].split(" in the ")[0])
    assert {"the data ends", "a domain lies outside the picture"} < problems


def test_damaged_parameters_are_refused():
    stream, _ = coded(flat_clip(9), "fractal")
    good = stream.header.setup
    for setup, words in (
        (b"", "damaged"),
        (b"\2" + good[1:], "newer"),
        (good[:2] + b"\xff" + good[3:], "out of range"),
        (good[:-4] + b"\xff" * 4, "out of range"),
    ):
        with pytest.raises(StreamError, match=words):
            next(quadcodec.decode(replace(stream, header=replace(stream.header, setup=setup))))


@pytest.mark.parametrize("preset", PRESETS)
def test_a_lost_picture_repeats_the_last(preset):
    clip = scene_clip(frames=5, scene="calm")
    stream, _ = coded(clip, f"fractal:preset={preset}")
    frames = frames_of(quadcodec.decode(with_data(stream, 2, b"")))
    assert same_frames(frames[1:2], frames[2:3])
    assert luma_psnrs(clip, frames).min() > 24
    assert (frames_of(quadcodec.decode(with_data(stream, 0, b"")))[0].y == 128).all()


@pytest.mark.parametrize(
    ("preset", "digest"),
    [("paper", "ce3c793a0c2e619d"), ("fisher", "4f31b49eb5bcbc12"), ("best", "c10acc887c2d804a")],
)
def test_stored_streams_still_decode(preset, digest):
    with quadcodec.open_clip(Path(__file__).parents[2] / "data" / f"fractal-{preset}.qvs") as clip:
        samples = b"".join(frame.to_bytes() for frame in clip)
    assert hashlib.sha256(samples).hexdigest()[:16] == digest
