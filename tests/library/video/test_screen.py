"""Pictures for the screen, against the standards' formulas, with and without the kernels."""

import math
from dataclasses import replace

import numpy as np
import pytest

from quadcodec import Frame, VideoFormat
from quadcodec.video import colour
from quadcodec.video.colour import tagged_like, to_bgra
from support.clips import noise_clip

PQ, HLG = "smpte2084", "arib-std-b67"
WEIGHTS = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}
BT2087 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
M1, M2, C1, C2, C3 = 0.1593017578125, 78.84375, 0.8359375, 18.8515625, 18.6875


@pytest.fixture(params=["plain", "compiled"], autouse=True)
def route(request, monkeypatch):
    monkeypatch.setattr(colour, "_compiled", None)
    if request.param == "compiled":
        colour.load_kernels()


def signal_of(frame, matrix, full_range):
    """R', G' and B' from 0 to 1, by ITU-T H.273."""
    depth, shift = frame.sampling
    y, *chroma = (plane.astype(float) for plane in frame.planes)
    rows, columns = np.indices(y.shape)
    cb, cr = [c[rows >> shift[1], columns >> shift[0]] - 2 ** (depth - 1) for c in chroma] or (0, 0)
    step, peak, (red, blue) = 2 ** (depth - 8), 2**depth - 1, WEIGHTS[matrix]
    y, span = (y / peak, peak) if full_range else ((y / step - 16) / 219, 224 * step)
    r, b = y + 2 * (1 - red) * cr / span, y + 2 * (1 - blue) * cb / span
    return np.stack([r, (y - red * r - blue * b) / (1 - red - blue), b], -1).clip(0, 1)


def pq_nits(e):
    return 10000 * (max(e ** (1 / M2) - C1, 0) / (C2 - C3 * e ** (1 / M2))) ** (1 / M1)


def pq_signal(nits):
    return ((C1 + C2 * (nits / 10000) ** M1) / (1 + C3 * (nits / 10000) ** M1)) ** M2


def eetf(nits):
    e, most = min(pq_signal(nits) / pq_signal(1000), 1), pq_signal(203) / pq_signal(1000)
    if e > (ks := 1.5 * most - 0.5):
        t = (e - ks) / (1 - ks)
        e = (2 * t**3 - 3 * t**2 + 1) * ks + (t**3 - 2 * t**2 + t) * (1 - ks)
        e += (-2 * t**3 + 3 * t**2) * most
    return pq_nits(e * pq_signal(1000))


def screen_light(rgb, transfer):
    if transfer == PQ:
        nits = np.array([pq_nits(e) for e in rgb])
    elif transfer == HLG:
        a = 0.17883277
        b, c = 1 - 4 * a, 0.5 - a * math.log(4 * a)
        scene = np.array([e * e / 3 if e <= 0.5 else (math.exp((e - c) / a) + b) / 12 for e in rgb])
        nits = 1000 * (scene @ [0.2627, 0.6780, 0.0593]) ** 0.2 * scene
    else:
        return np.linalg.solve(BT2087, rgb**2.4).clip(0, 1)
    gain = eetf(nits.max()) / nits.max() if nits.any() else 1
    return np.linalg.solve(BT2087, gain * nits / 203).clip(0, 1)


@pytest.mark.parametrize(
    "pix_fmt", ["yuv420p", "yuv422p10le", "yuv444p16le", "yuv440p", "yuv411p", "gray12le"]
)
@pytest.mark.parametrize("full_range", [False, True])
@pytest.mark.parametrize("matrix", WEIGHTS)
def test_ordinary_video_is_only_rounded(matrix, full_range, pix_fmt):
    clip = noise_clip(67, 33, 1, pix_fmt=pix_fmt)
    shown = to_bgra(clip[0], replace(clip.format, matrix=matrix, full_range=full_range))
    errors = shown[..., 2::-1] - 255 * signal_of(clip[0], matrix, full_range)
    assert abs(errors).max() < 0.7 and abs(errors.mean()) < 0.1 and (shown[..., 3] == 255).all()


@pytest.mark.parametrize("pix_fmt", ["yuv420p10le", "yuv444p"])
@pytest.mark.parametrize("transfer", [PQ, HLG, "bt2020-10"])
def test_tone_mapping_follows_the_standards(transfer, pix_fmt):
    video = VideoFormat(31, 17, pix_fmt=pix_fmt, transfer=transfer, primaries="bt2020")
    random, step = np.random.default_rng(0), 2 ** (video.sampling.depth - 8)
    spans = [(0, 256 * step), *[(100 * step, 156 * step)] * 2]
    planes = (
        random.integers(*span, shape) for span, shape in zip(spans, video.shapes, strict=True)
    )
    frame = Frame(tuple(plane.astype(video.sampling.dtype) for plane in planes), pix_fmt)
    signal = signal_of(frame, "bt2020", False).reshape(-1, 3)
    light = np.array([screen_light(rgb, transfer) for rgb in signal])
    shown = to_bgra(frame, video)[..., 2::-1].reshape(-1, 3)
    # At the edge of the gamut, the screen's curve is so steep that light must be compared.
    near = abs(shown - 255 * light ** (1 / 2.4)) < 0.7
    assert near.mean() > 0.98 and (near | (abs((shown / 255) ** 2.4 - light) < 5e-4)).all()


def grey(signal, transfer):
    video = VideoFormat(1, 1, pix_fmt="yuv444p16le", full_range=True, transfer=transfer)
    planes = (np.full((1, 1), value, np.uint16) for value in (round(65535 * signal), 32768, 32768))
    blue, green, red, _ = to_bgra(Frame(tuple(planes), video.pix_fmt), video)[0, 0]
    assert blue == green == red
    return int(red)


def test_the_reference_levels_of_bt2408_look_alike_in_pq_and_hlg():
    card = 255 * (26 / 203) ** (1 / 2.4)  # an 18% grey card is 26 cd/m², and 38% in both signals
    assert abs(grey(0.38, PQ) - card) < 1.5 and abs(grey(0.38, HLG) - card) < 1.5
    assert abs(grey(0.58, PQ) - grey(0.75, HLG)) <= 1 and 220 < grey(0.58, PQ) < 240  # white
    assert grey(0.7518, PQ) == grey(1, PQ) == grey(1, HLG) == 255 and grey(0, PQ) == 0


def test_a_coded_version_is_shown_like_its_original_unless_it_states_otherwise():
    clip = noise_clip(16, 16, 1)
    original = replace(clip.format, transfer=PQ, primaries="bt2020")
    shown = to_bgra(clip[0], tagged_like(clip.format, original))
    assert np.array_equal(shown, to_bgra(clip[0], original))
    ordinary = replace(clip.format, transfer="bt709")
    shown = to_bgra(clip[0], tagged_like(ordinary, original))
    assert np.array_equal(shown, to_bgra(clip[0], clip.format))
