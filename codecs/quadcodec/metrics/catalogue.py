"""The metrics by name. Each turns (reference, test) pairs into one value a pair."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from quadcodec.core.options import unknown_name
from quadcodec.errors import OptionError
from quadcodec.metrics.blockiness import blockiness
from quadcodec.metrics.psnr import psnr
from quadcodec.metrics.ssim import ssim
from quadcodec.metrics.vmaf import vmaf
from quadcodec.video.frame import Frame

Pairs = Iterable[tuple[Frame, Frame]]


class Metric(NamedTuple):
    title: str
    axis: str
    measure: Callable[[Pairs], list[float]]
    higher_is_better: bool = True


def _plane_psnr(plane: int) -> Callable[[Pairs], list[float]]:
    return lambda pairs: [
        psnr(a, b, plane) if plane < len(a.planes) else math.nan for a, b in pairs
    ]


LUMA_PSNR = "psnr_y"
METRICS = {
    LUMA_PSNR: Metric("PSNR", "luma PSNR (dB)", _plane_psnr(0)),
    "psnr_u": Metric("PSNR of U", "U PSNR (dB)", _plane_psnr(1)),
    "psnr_v": Metric("PSNR of V", "V PSNR (dB)", _plane_psnr(2)),
    "ssim": Metric("SSIM", "SSIM (0 to 1)", lambda pairs: [ssim(*pair) for pair in pairs]),
    "vmaf": Metric("VMAF", "VMAF (0 to 100)", vmaf),
    "blockiness": Metric(
        "Blockiness", "edge step ratio", lambda pairs: [blockiness(b) for _, b in pairs], False
    ),
}


def metric_name(typed: str) -> str:
    name = {"psnr": LUMA_PSNR}.get(typed.lower(), typed.lower())
    if name not in METRICS:
        raise OptionError(unknown_name("metric", typed, METRICS))
    return name
