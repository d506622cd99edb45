"""The PSNR and time of the two post-filters, as in Table 2 of Lee, Kim and Park."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from quadcodec.core.codec import Picture
from quadcodec.postfilters.catalogue import MSSM_FILTERS, post_filter
from quadcodec.streams.measuring import RoundTrip
from quadcodec.video.clip import Clip
from quadview.reproduce.claims import Claim, EveryCaseRule, most_of
from quadview.reproduce.clips import CIF, QCIF, ClipRequirements
from quadview.reproduce.coding import coded, frames_panel, ratio, step_for, timed_in_turns
from quadview.reproduce.experiment import ClipResults, Experiment, Table

_TIMINGS = 5


class _Condition(NamedTuple):
    frame_rate: float
    qp: int
    vm_gain: float = math.nan  # as printed, in dB
    adaptive_gain: float = math.nan


_TABLE_2 = {
    ("hall", QCIF): [_Condition(7.5, 18, 0.13, 0.18), _Condition(10, 9, 0.17, 0.18)],
    ("mother", QCIF): [_Condition(7.5, 15, 0.06, 0.18), _Condition(10, 8, -0.19, 0.07)],
    ("container", QCIF): [_Condition(7.5, 17, 0.04, -0.01), _Condition(10, 10, 0.01, 0.07)],
    ("silent", QCIF): [_Condition(10, 14, 0.08, 0.11)],
    ("foreman", QCIF): [_Condition(10, 13, -0.10, 0.03)],
    ("coastguard", QCIF): [_Condition(10, 14, -0.17, -0.02)],
    ("news", CIF): [_Condition(7.5, 19, -0.02, 0.05), _Condition(15, 12, -0.10, 0.07)],
    ("foreman", CIF): [_Condition(15, 29, -0.09, 0.00)],
    ("coastguard", CIF): [_Condition(15, 30, -0.26, -0.07)],
    ("stefan", 352 * 240): [_Condition(30, 13, -0.10, -0.02)],
    ("mobile", 352 * 240): [_Condition(30, 14, 0.08, -0.07)],
}
_DEFAULT_CONDITIONS = [_Condition(7.5, 18), _Condition(10, 9)]

VOTES = Claim(
    "postfilter-votes",
    "Viewers prefer either filter to none (votes: decoded 14, VM filter 99, adaptive 93, no "
    "difference 19).",
    "a program cannot vote: it takes observers, in an MSSM session",
)
ADAPTIVE = Claim(
    "postfilter-adaptive",
    "The adaptive filter changes the mean luma PSNR by −0.07 to +0.18 dB.",
    "Its gain over the decoded pictures",
    EveryCaseRule("≥", -0.07),
    "dB",
    2,
)
VM = Claim(
    "postfilter-vm",
    "The VM filter changes the mean luma PSNR by −0.26 to +0.17 dB.",
    "Its gain over the decoded pictures",
    EveryCaseRule("≥", -0.26),
    "dB",
    2,
)
LEAD = Claim(
    "postfilter-lead",
    "The adaptive filter has the higher PSNR, by 0.08 dB over Table 2's fifteen cases.",
    "Its gain less the VM filter's",
    most_of(0.08),
    "dB",
    3,
)
INTRA = Claim(
    "postfilter-intra",
    "The first I picture gains up to 1.3 dB.",
    "The better filter's gain on that picture",
    most_of(1.3, best=True),
    "dB",
    2,
)
TIME = Claim(
    "postfilter-time",
    "The adaptive filter takes 66% of the VM filter's instructions.",
    "Its processor time over the VM filter's",
    most_of(66, no_effect=100),
    "%",
    0,
)

_GAINS = Table(
    "Luma PSNR, and the gains over it (dB)",
    (
        ("Decoded", 2),
        ("VM", 2),
        ("VM in the paper", 2),
        ("Adaptive", 2),
        ("Adaptive in the paper", 2),
        ("I picture: VM", 2),
        ("I picture: adaptive", 2),
    ),
)
_TIMES = Table("Processor time a picture", (("VM (ms)", 3), ("Adaptive (ms)", 3), ("Ratio", 2)))


def _milliseconds(pictures: Sequence[Picture]) -> list[float]:
    """Each filter's time per picture: the shortest of several runs."""

    def once() -> list[float]:
        turns = timed_in_turns(*(map(post_filter(name).apply, pictures) for name in MSSM_FILTERS))
        return list(1000 * np.mean([[seconds for _, seconds in turn] for turn in turns], axis=0))

    return list(np.min([once() for _ in range(_TIMINGS)], axis=0))


def _measure(views: Sequence[Clip], results: ClipResults) -> None:
    clip = views[0]
    for case in _TABLE_2.get((results.sequence.title, clip[0].y.size), _DEFAULT_CONDITIONS):
        step = step_for(clip, case.frame_rate)
        variant = f"{float(clip.format.fps / step):.3g} Hz, QP {case.qp}"
        stream = coded(clip, f"h263:preset=paper,qp={case.qp},fps_divisor={step}")
        measured = list(RoundTrip(stream, [clip], MSSM_FILTERS))
        unfiltered = [each.psnr() for each in measured]
        vm, adaptive = ([m.psnr(name) - m.psnr() for m in measured] for name in MSSM_FILTERS)
        vm_gain, adaptive_gain = (sum(gains) / len(gains) for gains in (vm, adaptive))
        means = (fmean(unfiltered), vm_gain, case.vm_gain, adaptive_gain, case.adaptive_gain)
        results.row(_GAINS, *means, vm[0], adaptive[0], variant=variant)
        vm_time, adaptive_time = _milliseconds([each.picture for each in measured])
        results.row(_TIMES, vm_time, adaptive_time, ratio(adaptive_time, vm_time), variant=variant)
        results.record(ADAPTIVE, adaptive_gain, variant)
        results.record(VM, vm_gain, variant)
        results.record(LEAD, adaptive_gain - vm_gain, variant)
        results.record(INTRA, max(vm[0], adaptive[0]), variant)
        results.record(TIME, 100 * ratio(adaptive_time, vm_time), variant)
        frames, series = range(0, len(clip), step), {"VM": vm, "adaptive": adaptive}
        results.panels.append(frames_panel(results.label(variant), "gain (dB)", frames, series))


POSTFILTERS = Experiment(
    "postfilters",
    "The post-filters' PSNR and time",
    "Y.-L. Lee, Y. S. Kim and H. W. Park, Post-filtering in Low Bit Rate Moving Picture Coding, "
    "and Subjective and Objective Evaluation of Post-filtering",
    "H.263 with Annexes D and F stands in for MPEG-4 VM8, with a fixed QP and one I picture. A "
    "clip of the paper's Table 2, at its size, has that table's frame rates and QPs; any other "
    f"has QP 18 at 7.5 Hz and QP 9 at 10 Hz. Processor time, the least of {_TIMINGS} runs, stands "
    "in for the count of instructions.",
    (VOTES, ADAPTIVE, VM, LEAD, INTRA, TIME),
    ClipRequirements(list(_TABLE_2)),
    ("h263:preset=paper",),
    _measure,
)
