import math

import bjontegaard
import numpy as np
import pytest

import quadcodec
from quadcodec import Frame, InputError, MemoryClip
from quadcodec.metrics.bjontegaard import bd_psnr, bd_rate
from quadcodec.metrics.blockiness import blockiness
from quadcodec.metrics.psnr import mean_psnr, mean_squared_error, pooled_psnr
from support import ffmpeg
from support.clips import flat_clip, noise_clip, scene_clip


@pytest.fixture(scope="module")
def pair():
    clip = scene_clip()
    frames = [picture.frame for picture in quadcodec.decode(quadcodec.encode(clip, "h263:qp=20"))]
    return clip, MemoryClip(frames, clip.format)


@pytest.mark.parametrize(
    ("pix_fmt", "first", "second", "expected"),
    [
        ("yuv420p10le", 512, 513, 60.20),
        ("gray16le", 0, 65535, 0),
        ("yuv420p", 7, 8, 48.13),
        ("gray", 9, 9, math.inf),
    ],
)
def test_known_values(pix_fmt, first, second, expected):
    frames = (flat_clip(value, pix_fmt=pix_fmt)[0] for value in (first, second))
    assert quadcodec.psnr(*frames) == pytest.approx(expected, abs=0.005)


def test_one_perfect_frame_makes_the_mean_infinite_but_not_the_pooled_value():
    assert mean_psnr([0, 2]) == math.inf and pooled_psnr([0, 2]) == pytest.approx(48.13, abs=0.005)


def test_psnr_agrees_with_ffmpegs_filter(pair):
    theirs = ffmpeg.run_filter("psnr", "", *map(ffmpeg.av_frames, pair))
    for first, second, result in zip(*pair, theirs, strict=True):
        for plane, letter in enumerate("yuv"):
            expected = float(result.metadata[f"lavfi.psnr.psnr.{letter}"])
            assert quadcodec.psnr(first, second, plane) == pytest.approx(expected, abs=1e-4)


def test_squared_errors_are_exact_at_16_bits():
    first, second = (frame.y for frame in noise_clip(700, 500, 2, pix_fmt="gray16le"))
    assert mean_squared_error(first, second) == pytest.approx(
        np.mean((first.astype(float) - second) ** 2), rel=1e-12
    )


def test_blockiness_sees_a_grid(pair):
    original, decoded = (clip[0] for clip in pair)
    mosaic = Frame((original.y[::8, ::8].repeat(8, 0).repeat(8, 1),), "gray")
    assert blockiness(noise_clip(256, 256)[0]) == pytest.approx(1, abs=0.03)
    assert blockiness(original) < blockiness(decoded) < blockiness(mosaic) < math.inf


def test_bd_figures_agree_with_the_bjontegaard_package():
    rng = np.random.default_rng(0)
    for _ in range(20):
        rates = 100 * np.cumprod(rng.uniform(1.4, 2.2, (2, 5)), axis=1)
        scores = 30 + np.cumsum(rng.uniform(1, 3, (2, 5)), axis=1)
        curves = [list(zip(r, s, strict=True))[::-1] for r, s in zip(rates, scores, strict=True)]
        arguments = (rates[0], scores[0], rates[1], scores[1])
        assert bd_rate(*curves) == pytest.approx(
            bjontegaard.bd_rate(*arguments, "pchip", min_overlap=0)
        )
        assert bd_psnr(*curves) == pytest.approx(
            bjontegaard.bd_psnr(*arguments, "pchip", min_overlap=0)
        )


def test_bd_figures_leave_out_infinite_points_and_refuse_what_has_no_answer():
    curve = [(100, 30), (200, 33)]
    assert bd_rate(curve, [(50, 30), (100, 33), (900, math.inf)]) == pytest.approx(-50)
    with pytest.raises(InputError, match="no range of quality"):
        bd_rate(curve, [(100, 40), (200, 43)])
    with pytest.raises(InputError, match="two different points"):
        bd_rate(curve, [(100, 30), (100, 30)])
