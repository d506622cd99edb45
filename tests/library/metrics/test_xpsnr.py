import math
import re
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.ndimage import correlate

from quadcodec import Frame, InputError, MemoryClip
from quadcodec.metrics.catalogue import METRICS
from quadcodec.video.frame import VideoFormat
from support import ffmpeg
from support.clips import blurred_pairs

XPSNR = METRICS["xpsnr"]


def plain_xpsnr(pairs, fps):
    """For pictures between 640×480 and 2048×1152, which get no smoothing or down-sampling."""
    (height, width), depth = pairs[0][0].y.shape, pairs[0][0].sampling.depth
    ratio = math.sqrt(width * height / (3840 * 2160))
    side, usual_activity = 4 * round(32 * ratio), math.sqrt(2 ** (2 * depth - 5) / ratio)
    last = before_last = 0
    for reference, test in pairs:
        x = reference.y.astype(float)
        spatial = np.abs(correlate(x, [[-1, -2, -1], [-2, 12, -2], [-1, -2, -1]]))
        spatial[[0, -1]] = spatial[:, [0, -1]] = np.nan
        temporal = 2 * np.abs(x - last if fps < 32 else x - 2 * last + before_last)
        errors, total = (x - test.y) ** 2, 0
        for top, left in product(range(0, height, side), range(0, width, side)):
            block = np.s_[top : top + side, left : left + side]
            activity = max(np.nanmean(spatial[block]) + temporal[block].mean(), 2 ** (depth - 6))
            total += errors[block].sum() * usual_activity / activity
        yield 10 * math.log10(width * height * (2**depth - 1) ** 2 / total)
        last, before_last = x, last


@pytest.mark.parametrize(
    ("depth", "fps"), [(8, Fraction(30000, 1001)), (8, 50), (10, 59.94), (12, 25), (16, 25)]
)
def test_xpsnr_agrees_with_a_plain_implementation(depth, fps):
    pairs = blurred_pairs(651, 483, depth, frames=3)
    assert XPSNR.measure(pairs, fps) == pytest.approx(list(plain_xpsnr(pairs, fps)), abs=0.003)


@pytest.mark.parametrize("size", [(2054, 1154), (50, 48)])
def test_large_and_small_pictures_score_alike_at_8_and_10_bits(size):
    pairs = blurred_pairs(*size, frames=1)
    deeper = [tuple(Frame((f.y.astype(np.uint16) << 2,), "gray10le") for f in pairs[0])]
    peaks = 20 * math.log10(1023 / 1020)
    assert XPSNR.measure(deeper, 30)[0] == pytest.approx(
        XPSNR.measure(pairs, 30)[0] + peaks, abs=0.003
    )


def test_a_clips_xpsnr_is_the_one_that_ffmpeg_prints():
    pairs = blurred_pairs(96, 64, frames=3)
    video = VideoFormat(96, 64, pix_fmt="gray")
    clips = [ffmpeg.av_frames(MemoryClip(list(side), video)) for side in zip(*pairs, strict=True)]
    with ffmpeg.messages() as log:
        ffmpeg.run_filter("xpsnr", "", *clips)
    printed = re.findall(r"XPSNR +y: *([\d.]+)", "".join(log))[-1]
    values = XPSNR.measure(pairs, 30)
    assert XPSNR.pool(values) == pytest.approx(float(printed), abs=1e-3)
    assert abs(np.mean(values) - float(printed)) > 0.1


def test_xpsnr_at_its_limits():
    pair = blurred_pairs(48, 48)[0]
    perfect, lossy = XPSNR.measure([(pair[0], pair[0]), pair], 30)
    assert XPSNR.pool([perfect]) == math.inf and lossy < XPSNR.pool([perfect, lossy]) < math.inf
    with pytest.raises(InputError, match="frame rate"):
        XPSNR.measure([pair])
    with pytest.raises(InputError, match="at least 48"):
        XPSNR.measure(blurred_pairs(40, 40), 30)
    odd = Frame((np.zeros((1441, 2560), np.uint8),), "gray")
    with pytest.raises(InputError, match="crop 2560×1441 to 2560×1440"):
        XPSNR.measure([(odd, odd)], 30)
