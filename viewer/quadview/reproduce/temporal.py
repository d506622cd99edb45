"""Park's claims for temporal filtering: no ghosting at half rate, and no error propagation."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from quadcodec.core.codec import Picture
from quadcodec.core.scalability import Cut
from quadcodec.metrics.psnr import decibels, mean_psnr
from quadcodec.streams.extraction import extract
from quadcodec.streams.measuring import RoundTrip
from quadcodec.streams.pipeline import decode
from quadcodec.video.clip import Clip
from quadview.reproduce.claims import Claim, EveryCaseRule, OverallRule
from quadview.reproduce.clips import ClipRequirements
from quadview.reproduce.coding import coded, frames_panel, ratio
from quadview.reproduce.experiment import ClipResults, Experiment, Table
from quadview.reproduce.wavelet import GROUP, PAPER

_MOVING = 20  # levels between two frames: more than noise
_FINE_PSNR = 45  # so that coding errors do not pass for ghosts
_LOST = range(GROUP, 2 * GROUP)
_CODINGS = {
    "MCTF": f"mctf:preset=paper,gop={GROUP},psnr=35",
    "H.263": "h263:qp=8",
    "H.263 in groups of four": f"h263:qp=8,gop={GROUP}",
}

GHOSTS = Claim(
    "ghosting",
    "Half-rate video has no ghosting when motion is compensated.",
    "How strongly the dropped frame shows where things move; plain averaging gives 50%",
    OverallRule(10, 25),
    "%",
)
SPREAD = Claim(
    "loss-spread",
    "Transmission errors do not propagate as they do in a predictive loop.",
    "Later frames that a loss damages in MCTF, over those in H.263",
    EveryCaseRule("≤", 0),
    "%",
    0,
)

_HALF_RATE = Table(
    "The stream cut to half its frame rate",
    (
        ("Ghost without compensation (%)", 1),
        ("With (%)", 1),
        ("PSNR without (dB)", 2),
        ("With (dB)", 2),
    ),
)
_DAMAGE = Table(
    "Frames after the loss that differ from a decoding with no loss",
    (("Frames after it", 0), *((name, 0) for name in _CODINGS)),
)


def ghost_strength(clip: Clip, pictures: Iterable[Picture]) -> float:
    """The g, in per cent, that best fits picture = (1 − g)·its frame + g·the next frame."""
    shown = whole = 0.0
    for picture in pictures:
        if picture.index + 1 < len(clip):
            current = clip[picture.index].y.astype(np.float64)
            change, error = clip[picture.index + 1].y - current, picture.frame.y - current
            moving = np.abs(change) > _MOVING
            shown += (error * change)[moving].sum()
            whole += np.square(change[moving]).sum()
    return 100 * ratio(shown, whole)


def _measure_ghosts(views: Sequence[Clip], results: ClipResults) -> None:
    clip, ghosts, errors = views[0], [], {}
    for label, motion in (("no compensation", "none"), ("MBMA", "mbma")):
        stream = coded(clip, f"mctf:preset=paper,motion={motion},psnr={_FINE_PSNR}")
        trip = RoundTrip(extract(stream, Cut(fps_divisor=2)), [clip])
        ghosts.append(ghost_strength(clip, [measured.picture for measured in trip]))
        errors[label] = trip.mse
    results.row(_HALF_RATE, *ghosts, *map(mean_psnr, errors.values()))
    results.record(GHOSTS, ghosts[1])
    series = {label: list(map(decibels, found)) for label, found in errors.items()}
    frames = range(0, len(clip), 2)
    results.panels.append(frames_panel(results.label(), "luma PSNR (dB)", frames, series))


def _measure_loss(views: Sequence[Clip], results: ClipResults) -> None:
    clip, damaged, series = views[0], [], {}
    for label, spec in _CODINGS.items():
        stream = coded(clip, spec)
        arrived = [replace(p, data=b"") if p.frame in _LOST else p for p in stream.packets]
        trip = RoundTrip(replace(stream, packets=arrived), [clip])
        pictures = [measured.picture for measured in trip]
        pairs = list(zip(decode(stream), pictures, strict=True))[_LOST.stop :]
        damaged.append(sum(a.frame.to_bytes() != b.frame.to_bytes() for a, b in pairs))
        series[label] = list(map(decibels, trip.mse))
    results.row(_DAMAGE, len(clip) - _LOST.stop, *damaged)
    results.record(SPREAD, 100 * ratio(damaged[0], damaged[1]))
    results.panels.append(frames_panel(results.label(), "luma PSNR (dB)", range(len(clip)), series))


GHOSTING = Experiment(
    "ghosting",
    "Ghosts at half the frame rate",
    PAPER,
    f"The clip is coded at {_FINE_PSNR} dB with and without motion, and each stream is cut to half "
    "its frame rate. A picture is then fitted, by least squares, as a blend of its own frame and "
    f"the dropped one, over the pixels where those differ by more than {_MOVING} levels. The "
    "ghost is the dropped frame's share. PSNR is against the frames that are kept. The codec does "
    "not filter a pair that it takes for a scene cut, so fast motion can give less than 50% even "
    "without compensation.",
    (GHOSTS,),
    ClipRequirements(most_frames=48),
    ("mctf",),
    _measure_ghosts,
)
LOSS = Experiment(
    "loss",
    "Lost packets",
    PAPER,
    f"The packets of frames {_LOST[0]} to {_LOST[-1]}, one group, are lost, and each decoder "
    "conceals them. The predictive loop is H.263 with one I picture. H.263 with an I picture in "
    "every four is shown too: it confines the damage just as groups of four do.",
    (SPREAD,),
    ClipRequirements(least_frames=_LOST.stop + 1, most_frames=48),
    ("h263", "mctf"),
    _measure_loss,
)
