"""The metrics by name. Each turns (reference, test) pairs into one value a pair."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from statistics import fmean
from typing import NamedTuple

from quadcodec.core.options import unknown_name
from quadcodec.errors import OptionError
from quadcodec.metrics.blockiness import blockiness
from quadcodec.metrics.meter import Meter, PairMeter, Pairs, PairScore
from quadcodec.metrics.ms_ssim import MsSsimMeter
from quadcodec.metrics.psnr import psnr
from quadcodec.metrics.ssim import ssim
from quadcodec.metrics.vmaf import DEFAULT_MODEL, NEG_MODEL, UHD_MODEL, vmaf_meter
from quadcodec.metrics.xpsnr import XpsnrMeter, pooled_xpsnr
from quadcodec.video.frame import Frame


class Metric(NamedTuple):
    """``start(fps)`` gives a new meter, where ``fps`` is the rate at which the pairs are shown.

    A metric that treats each pair alone also has ``score(reference, test)``, which any number of
    threads may call at once. ``pool`` turns the pairs' values into the value of the clip.
    """

    title: str
    axis: str
    start: Callable[[Fraction | None], Meter]
    score: PairScore | None = None
    pool: Callable[[Sequence[float]], float] = fmean
    higher_is_better: bool = True

    def measure(self, pairs: Pairs, fps: Fraction | None = None) -> list[float]:
        """One value a pair. A metric that depends on the frame rate refuses to go without it."""
        return self.start(fps).measure(pairs)


def _pairwise(title: str, axis: str, score: PairScore, higher_is_better: bool = True) -> Metric:
    return Metric(title, axis, lambda fps: PairMeter(score), score, fmean, higher_is_better)


def _vmaf(title: str, model: str) -> Metric:
    return Metric(title, f"{title} (0 to 100)", lambda fps: vmaf_meter(title, model))


def _plane_psnr(plane: int) -> PairScore:
    def score(reference: Frame, test: Frame) -> float:
        return psnr(reference, test, plane) if plane < len(reference.planes) else math.nan

    return score


LUMA_PSNR = "psnr_y"
METRICS = {
    LUMA_PSNR: _pairwise("PSNR", "luma PSNR (dB)", _plane_psnr(0)),
    "psnr_u": _pairwise("PSNR of U", "U PSNR (dB)", _plane_psnr(1)),
    "psnr_v": _pairwise("PSNR of V", "V PSNR (dB)", _plane_psnr(2)),
    "ssim": _pairwise("SSIM", "SSIM (0 to 1)", ssim),
    "ms_ssim": Metric("MS-SSIM", "MS-SSIM (0 to 1)", lambda fps: MsSsimMeter()),
    "xpsnr": Metric("XPSNR", "luma XPSNR (dB)", XpsnrMeter, pool=pooled_xpsnr),
    "vmaf": _vmaf("VMAF", DEFAULT_MODEL),
    "vmaf_4k": _vmaf("VMAF 4K", UHD_MODEL),
    "vmaf_neg": _vmaf("VMAF NEG", NEG_MODEL),
    "blockiness": _pairwise(
        "Blockiness", "edge step ratio", lambda _, test: blockiness(test), higher_is_better=False
    ),
}


def metric_name(typed: str) -> str:
    """The key in ``METRICS`` for what a user typed, such as ``PSNR`` or ``MS-SSIM``."""
    name = typed.lower().replace("-", "_")
    name = LUMA_PSNR if name == "psnr" else name
    if name not in METRICS:
        raise OptionError(unknown_name("metric", typed, METRICS))
    return name
