"""Park's compression results: MCTF against H.263, MBMA against BMA, and SPECK against SPIHT."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

import cv2
import numpy as np

from quadcodec.metrics.bjontegaard import bd_psnr, bd_rate
from quadcodec.metrics.psnr import mean_squared_error, pooled_psnr
from quadcodec.motion.mbma import partition
from quadcodec.motion.mbma_tree import PARENT
from quadcodec.streams.measuring import RoundTrip
from quadcodec.video.clip import Clip
from quadview.reproduce import coding
from quadview.reproduce.claims import Claim, EveryCaseRule, OverallRule, most_of
from quadview.reproduce.clips import CIF, ClipRequirements, resized
from quadview.reproduce.coding import RatePoint, bd_delta, coded, curve_of, grey_clip, ratio
from quadview.reproduce.experiment import ClipResults, Experiment, Table, number_list

PAPER = (
    "S. J. Park, Constant Quality Motion Compensated Temporal Filtering Video Compression using "
    "Multi-block size Motion Estimation and SPECK"
)
GROUP = 4
_PAPER_SIZE = (704, 448)  # as its bit counts imply
_PAPER_PSNR = 36
_QPS, _PSNRS = (3, 5, 8, 14, 24), (30, 33, 36, 39, 42)
_RESIDUAL_RATES = (0.05, 0.1, 0.2, 0.4)  # bit/pixel
_RESIDUALS = 8

BITS = Claim(
    "mctf-bits",
    "MCTF needs about 60% fewer bits than H.263 (Susie: 0.033 bit/pixel at 35.89 dB, against "
    "0.082 at 36.07 dB).",
    "Bits saved at equal PSNR (BD-rate)",
    most_of(60),
    "%",
)
QUALITY = Claim(
    "mctf-quality",
    "Every group is coded to the quality asked for.",
    f"The furthest that a group's PSNR is from a target of {_PAPER_PSNR} dB",
    EveryCaseRule("≤", 0.25),
    "dB",
    2,
)
WORK = Claim(
    "mbma-work",
    "Fast MBMA needs 40 to 50% of BMA's differences (Salesman).",
    "MBMA's pixel differences over BMA's",
    most_of(50, no_effect=100),
    "%",
)
ERROR = Claim(
    "mbma-error",
    "Fast MBMA predicts with a lower MSE than BMA (Salesman).",
    "MBMA's MSE over BMA's",
    EveryCaseRule("<", 1),
    "×",
    3,
)
GREEDY = Claim(
    "mbma-greedy",
    "It is rare for the greedy rule to miss a split that pays only one level further down.",
    "64×64 blocks with such a miss",
    OverallRule(5, 20),
    "%",
)
SPECK_GAIN = Claim(
    "speck-gain",
    "SPECK beats SPIHT on residual pictures.",
    "SPECK's gain at equal rate (BD-PSNR)",
    EveryCaseRule(">", 0),
    "dB",
    3,
)

_RATES = Table(
    "Grey clips, in groups of four",
    (
        (f"H.263 at {_PAPER_PSNR} dB (bit/pixel)", 3),
        (f"MCTF at {_PAPER_PSNR} dB (bit/pixel)", 3),
        ("BD-rate (%)", 1),
        ("BD-PSNR (dB)", 2),
    ),
)
_SEARCHES = Table(
    "Each frame predicted from the one before",
    (
        ("BMA's differences a 16×16 block", 0),
        ("MBMA's", 0),
        ("BMA's MSE", 2),
        ("MBMA's", 2),
        ("BMA's vectors a frame", 1),
        ("MBMA's", 1),
        ("Missed splits (%)", 1),
    ),
)
_OTHER_SETTINGS = ((45, 2), (35, 3), (45, 3))  # the target PSNR and the depth
_SETTINGS = Table(
    "MBMA over BMA with other settings, not judged",
    tuple(
        (f"{psnr} dB, {depth} splits: {statistic}", 2)
        for psnr, depth in _OTHER_SETTINGS
        for statistic in ("differences", "MSE")
    ),
)
_CODERS = Table(
    "PSNR of the coded residuals (dB)",
    (
        *((f"{name}, {bpp} bit/pixel", 2) for bpp in (0.1, 0.4) for name in ("SPIHT", "SPECK")),
        ("BD-PSNR", 3),
    ),
)


def _rate_at(curve: Sequence[RatePoint], psnr: float) -> float:
    psnrs, logs = np.transpose(sorted((point.psnr, math.log(point.bpp)) for point in curve))
    return math.exp(np.interp(psnr, psnrs, logs, left=np.nan, right=np.nan))


def _against_h263(clip: Clip, results: ClipResults, variant: str = "") -> float:
    h263 = curve_of(clip, f"h263:gop={GROUP},qp", _QPS)
    mctf = curve_of(clip, f"mctf:preset=paper,gop={GROUP},psnr", _PSNRS)
    change = bd_delta(bd_rate, h263, mctf)
    rates = (_rate_at(curve, _PAPER_PSNR) for curve in (h263, mctf))
    results.row(_RATES, *rates, change, bd_delta(bd_psnr, h263, mctf), variant=variant)
    results.panels.append(
        coding.curves_panel(results.label(variant), {"H.263": h263, "MCTF": mctf})
    )
    return -change


def _measure_mctf(views: Sequence[Clip], results: ClipResults) -> None:
    clip = grey_clip((frame.y for frame in views[0]), views[0])
    results.record(BITS, _against_h263(clip, results))
    stream = coded(clip, f"mctf:preset=paper,gop={GROUP},psnr={_PAPER_PSNR}")
    errors = RoundTrip(stream, [clip]).run().mse
    groups = [pooled_psnr(errors[first : first + GROUP]) for first in range(0, len(clip), GROUP)]
    results.record(QUALITY, max(abs(psnr - _PAPER_PSNR) for psnr in groups))
    if results.sequence.in_paper and clip[0].y.size <= CIF:
        variant = "enlarged to {}×{}, not judged".format(*_PAPER_SIZE)
        _against_h263(resized(clip, *_PAPER_SIZE), results, variant)


def _work_and_error(clip: Clip, psnr: float, depth: int) -> tuple[float, float]:
    work, errors = [], []
    for before, frame in pairwise(clip):
        found = partition(frame.y, before.y, "mbma", psnr, depth)
        work.append(found.differences)
        errors.append(mean_squared_error(frame.y, found.prediction))
    return fmean(work), fmean(errors)


def _measure_mbma(views: Sequence[Clip], results: ClipResults) -> None:
    clip, statistics, missed = views[0], [], []
    for before, frame in pairwise(clip):
        fixed, greedy, optimal = (
            partition(frame.y, before.y, method) for method in ("fixed", "mbma", "mbma-optimal")
        )
        statistics.append(
            [
                (each.differences, mean_squared_error(frame.y, each.prediction), len(each.blocks))
                for each in (fixed, greedy)
            ]
        )
        # A block is split in the best tree, while the greedy rule left its parent whole.
        deeper = optimal.trees["split"][:, 1:] > greedy.trees["split"][:, PARENT[1:]]
        missed.append(100 * deeper.any(axis=1).mean())
    by_frame = np.transpose(statistics)  # [statistic, method, frame]
    work, error, vectors = by_frame.mean(axis=2)
    results.row(_SEARCHES, *work / vectors[0], *error, *vectors, fmean(missed))
    others = [_work_and_error(clip, *setting) for setting in _OTHER_SETTINGS]
    results.row(_SETTINGS, *(r for w, e in others for r in (w / work[0], ratio(e, error[0]))))
    results.record(WORK, 100 * ratio(work[1], work[0]))
    results.record(ERROR, ratio(error[1], error[0]))
    results.record(GREEDY, fmean(missed))
    for label, (bma, mbma) in (("million differences", by_frame[0] / 1e6), ("MSE", by_frame[1])):
        series = {"BMA": bma, "MBMA": mbma}
        results.panels.append(
            coding.frames_panel(results.label(), label, range(1, len(clip)), series)
        )


def _measure_speck(views: Sequence[Clip], results: ClipResults) -> None:
    clip, residuals = views[0], []
    for index in sorted(set(np.linspace(1, len(clip) - 1, _RESIDUALS, dtype=int).tolist())):
        luma = clip[index].y
        prediction = partition(luma, clip[index - 1].y, "fixed").prediction
        residuals.append(
            grey_clip([cv2.addWeighted(luma, 1, prediction, -1, coding.MID_GREY)], clip)
        )
    kbps = [max(bpp * luma.size * float(clip.format.fps) / 1000, 1) for bpp in _RESIDUAL_RATES]
    curves = {}
    for coder in ("SPIHT", "SPECK"):
        each = [curve_of(one, f"mctf:coder={coder.lower()},kbps", kbps) for one in residuals]
        # A repeated frame leaves nothing to code.
        each = [curve for curve in each if math.isfinite(curve[0].psnr)] or each
        curves[coder] = [RatePoint(*point) for point in np.mean(each, axis=0).tolist()]
    gain = bd_delta(bd_psnr, *curves.values())
    results.row(_CODERS, *(curve[n].psnr for n in (1, 3) for curve in curves.values()), gain)
    results.record(SPECK_GAIN, gain)
    results.panels.append(coding.curves_panel(results.label(), curves))


MCTF = Experiment(
    "mctf",
    "MCTF against H.263",
    PAPER,
    "As in the paper, the clips are made grey and both codecs work in groups of four: baseline "
    f"H.263 at QP {number_list(_QPS)}, and the wavelet codec's paper preset at "
    f"{number_list(_PSNRS)} dB. The paper's bit counts imply a picture of about 704×448, so a "
    "small Susie is also shown enlarged to that, though it is then smoother than a real one.",
    (BITS, QUALITY),
    ClipRequirements([("suzie", math.prod(_PAPER_SIZE))], least_frames=GROUP, most_frames=48),
    ("h263", "mctf"),
    _measure_mctf,
)
MBMA = Experiment(
    "mbma",
    "MBMA against BMA",
    PAPER,
    "BMA has fixed 16×16 blocks and 49 matches for each. Fast MBMA splits 64×64 blocks up to "
    "twice, for a target of 35 dB; its count includes the differences that measure variances. "
    "Missed splits are found by comparing its trees with those of least total rate.",
    (WORK, ERROR, GREEDY),
    ClipRequirements([("salesman", CIF)]),
    ("mctf",),
    _measure_mbma,
)
SPECK = Experiment(
    "speck",
    "SPECK against SPIHT on residuals",
    PAPER,
    f"Up to {_RESIDUALS} frames, spread over the clip, are predicted by BMA. Each luma residual, "
    f"clipped to 8 bits, is coded as a picture on its own at {number_list(_RESIDUAL_RATES)} "
    "bit/pixel. Both coders have the same 9/7 wavelet, and neither has arithmetic coding.",
    (SPECK_GAIN,),
    ClipRequirements(),
    ("mctf",),
    _measure_speck,
)
