"""Ryu, Seo, Kim and Sohn's experiment: searching only the neighbours' references, or all."""

from collections.abc import Sequence

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Job
from quadcodec.core.registry import codec_named
from quadcodec.metrics.bjontegaard import bd_psnr, bd_rate
from quadcodec.metrics.psnr import mean_psnr
from quadcodec.multiview.encoder import encode_views
from quadcodec.multiview.options import MultiviewOptions
from quadcodec.streams.measuring import RoundTrip
from quadcodec.streams.pipeline import Stream
from quadcodec.video.clip import Clip
from quadview.reproduce.claims import Claim, EveryCaseRule, OverallRule, most_of
from quadview.reproduce.clips import ClipRequirements
from quadview.reproduce.coding import RatePoint, bd_delta, curves_panel, saving, timed_in_turns
from quadview.reproduce.experiment import ClipResults, Experiment, Table, number_list

_QPS = (22, 27, 32, 37)
_PRESET = MultiviewOptions(preset="paper")
_KINDS = {2: "IP", 3: "IBP"}  # of the views, from left to right
_TOTALS = np.dtype([(name, float) for name in ("bpp", "psnr", "seconds", "searches")])

TIME = Claim(
    "multiview-time",
    "Encoding time falls by 57% on average.",
    "Processor time saved, over all views and QPs",
    most_of(57),
    "%",
)
BEST = Claim(
    "multiview-best",
    "Encoding time falls by 73% at best.",
    "Processor time saved in one view",
    most_of(73, best=True),
    "%",
)
VIEW_TIMES = {
    kind: Claim(
        f"multiview-{kind.lower()}-view",
        f"The {kind} view's time falls by {least} to {most}%.",
        "Processor time saved in that view",
        most_of(least),
        "%",
    )
    for kind, least, most in (("I", 19, 35), ("P", 42, 68), ("B", 49, 73))
}
QUALITY = Claim(
    "multiview-psnr",
    "It costs 0.02 dB of BD-PSNR.",
    "BD-PSNR over all views",
    OverallRule(-0.05, -0.2),
    "dB",
    3,
)
RATE = Claim(
    "multiview-rate",
    "It costs at most 1.7% of BD-rate in any view.",
    "BD-rate of each view",
    EveryCaseRule("≤", 1.7),
    "%",
    2,
)

_CHANGES = Table(
    "The neighbours' references against all of them",
    (("Time saved (%)", 1), ("Searches saved (%)", 1), ("BD-PSNR (dB)", 3), ("BD-rate (%)", 2)),
)


def _totals(views: Sequence[Clip], qp: int) -> Array:
    """Records by [method, view]. Method 0 searches all references, and 1 only the neighbours'."""
    totals, frames = np.zeros((2, len(views)), _TOTALS), len(views[0])
    settings = MultiviewOptions(qp=qp, references="all"), MultiviewOptions(qp=qp)
    jobs = [Job(views, each, codec_named("multiview").header(views, each)) for each in settings]
    turns = list(timed_in_turns(*map(encode_views, jobs)))
    for job, sums, results in zip(jobs, totals, zip(*turns, strict=True), strict=True):
        for (packet, trace), seconds in results:
            sums["bpp"][packet.view] += 8 * len(packet.data) / (frames * views[0][0].y.size)
            sums["seconds"][packet.view] += seconds
            sums["searches"][packet.view] += trace.searches
        trip = RoundTrip(Stream(job.header, [done.packet for done, _ in results]), views).run()
        sums["psnr"] = [mean_psnr(view) for view in trip.mse_by_view]
    return totals


def _curve(totals: Array) -> list[RatePoint]:
    return [RatePoint(float(views["bpp"].mean()), float(views["psnr"].mean())) for views in totals]


def _changes(everything: Array, pruned: Array) -> list[float]:
    """The table's four columns, from two arrays of totals indexed by [QP, view]."""
    saved = [saving(pruned[key].sum(), everything[key].sum()) for key in ("seconds", "searches")]
    return saved + [bd_delta(bd, _curve(everything), _curve(pruned)) for bd in (bd_psnr, bd_rate)]


def _measure(views: Sequence[Clip], results: ClipResults) -> None:
    everything, pruned = np.stack([_totals(views, qp) for qp in _QPS], axis=1)
    for view, kind in enumerate(_KINDS[len(views)]):
        changes, variant = _changes(everything[:, [view]], pruned[:, [view]]), f"{kind} view"
        results.row(_CHANGES, *changes, variant=variant)
        results.record(VIEW_TIMES[kind], changes[0])
        results.record(BEST, changes[0], variant)
        results.record(RATE, changes[3], variant)
    changes = _changes(everything, pruned)
    results.row(_CHANGES, *changes, variant="all views")
    results.record(TIME, changes[0])
    results.record(QUALITY, changes[2])
    curves = {"all references": _curve(everything), "the neighbours'": _curve(pruned)}
    results.panels.append(curves_panel(results.label(), curves))


MULTIVIEW = Experiment(
    "multiview",
    "Reference picture selection",
    "S. Ryu, J. Seo, D. Kim and K. Sohn, An Efficient Reference Picture Selection Method for MVC",
    f"The views are coded in groups of {_PRESET.gop} at QP {number_list(_QPS)}, searching every "
    f"reference and then by the paper's rule, with a THD of {_PRESET.thd:g}. "
    "Three views are I-B-P; a stereo pair has no B view, so the demo scenes' "
    "cameras are added when no clip has three. A search is one partition in one reference.",
    (TIME, BEST, *VIEW_TIMES.values(), QUALITY, RATE),
    ClipRequirements(most_frames=2 * _PRESET.gop + 1, views=True),
    ("multiview",),
    _measure,
)
