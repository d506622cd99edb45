"""Suh and Chong's experiments: their fractal coder against Fisher's, and its rate control."""

from collections.abc import Sequence

import numpy as np

from quadcodec.metrics.bjontegaard import bd_rate
from quadcodec.streams.pipeline import Stream, encode, kilobits_per_second
from quadcodec.video.clip import Clip, MemoryClip
from quadview.reproduce import coding
from quadview.reproduce.claims import Claim, EveryCaseRule, OverallRule, most_of
from quadview.reproduce.clips import CIF, QCIF, ClipRequirements
from quadview.reproduce.coding import RatePoint, bd_delta, coded, curve_of, point_of, ratio
from quadview.reproduce.experiment import ClipResults, Experiment, Table, number_list

_PAPER = "K.-B. Suh and J.-W. Chong, The Fractal Video Coding with Rate Control"
_FISHER = "fractal:preset=fisher"
_PROPOSED = "fractal:preset=paper"
_TOLERANCES, _THRESHOLD = (4, 6, 8, 12), 8
_RATES, _HERTZ = (24, 48, 64), 10
_PAPER_CLIPS = [
    *((title, CIF) for title in ("missamerica", "football", "garden", "tennis")),
    *((title, QCIF) for title in ("akiyo", "mother", "hall", "container")),
]

OVERALL = Claim(
    "fractal-ratio",
    "It compresses 1.8 times as well as Fisher's method at the same quality.",
    "Fisher's bits over the paper's at equal PSNR (from BD-rate)",
    most_of(1.8, no_effect=1),
    "×",
    2,
)
LEAST = Claim(
    "fractal-least",
    "Its least gain, on the busy clips of Table 2, is 1.2 to 1.3 times.",
    "The same ratio, clip by clip",
    EveryCaseRule("≥", 1.2),
    "×",
    2,
)
BITS = Claim(
    "fractal-bits",
    "With thresholds of 8 it needs half the bits (Miss America: 0.05 against 0.10 bit/pixel).",
    "Fisher's bits over the paper's at those thresholds",
    most_of(2, no_effect=1),
    "×",
    2,
)
QUALITY = Claim(
    "fractal-quality",
    "With thresholds of 8 it loses no quality (Miss America: 33.85 against 33.80 dB).",
    "The paper's PSNR less Fisher's at those thresholds",
    OverallRule(-0.1, -0.5),
    "dB",
    2,
)
TIME = Claim(
    "fractal-time",
    "Encoding is 20 to 30% faster than Fisher's.",
    "Processor time saved, over the four thresholds",
    most_of(20),
    "%",
)
OFFSETS = Claim(
    "fractal-offsets",
    "Predicting the offsets saves about 5% of the bits.",
    "Bits saved at equal PSNR (BD-rate)",
    most_of(5),
    "%",
)
RATE = Claim(
    "rate-held",
    "The rate is held at 64 kbit/s and below (QCIF, 10 Hz).",
    "How far the mean rate is from its target",
    EveryCaseRule("≤", 5),
    "%",
)

_AT_8 = Table(
    f"With every threshold at {_THRESHOLD}",
    (("Fisher (bit/pixel)", 3), ("Paper", 3), ("Fisher (dB)", 2), ("Paper", 2)),
)
_GAINS = Table(
    "Over the four thresholds",
    (
        ("Fisher's bits over the paper's", 2),
        ("The same with half the background threshold", 2),
        ("The same if Fisher's vectors have a fixed length", 2),
        ("Saved by offset prediction (%)", 1),
        ("Fisher's time (s)", 2),
        ("The paper's (s)", 2),
    ),
)
_REACHED = Table(
    "Rate control", (("Reached (kbit/s)", 2), ("Off by (%)", 1), ("Mean luma PSNR (dB)", 2))
)


def _timed_curves(clip: Clip) -> tuple[list[RatePoint], list[RatePoint], list[float]]:
    """The rate-distortion curves of Fisher's coder and the paper's, and each one's seconds."""
    points, seconds = [], np.zeros(2)
    for tolerance in _TOLERANCES:
        streams = [encode(clip, f"{spec},tolerance={tolerance}") for spec in (_FISHER, _PROPOSED)]
        turns = list(coding.timed_in_turns(*(iter(stream.packets) for stream in streams)))
        for number, stream in enumerate(streams):
            seconds[number] += sum(turn[number][1] for turn in turns)
            packets = [turn[number][0] for turn in turns]
            points.append(point_of(clip, Stream(stream.header, packets)))
    return points[::2], points[1::2], seconds.tolist()


def _measure_compression(views: Sequence[Clip], results: ClipResults) -> None:
    clip = views[0]
    fisher, paper, (slow, quick) = _timed_curves(clip)
    unpredicted = curve_of(clip, f"{_PROPOSED},predict_offsets=false,tolerance", _TOLERANCES)
    halved = curve_of(clip, f"{_PROPOSED},background_ratio=0.5,tolerance", _TOLERANCES)
    plain_fisher = curve_of(clip, f"{_FISHER},huffman_vectors=false,tolerance", _TOLERANCES)
    offsets = -bd_delta(bd_rate, unpredicted, paper)
    gain, *other_gains = (
        100 / (100 + bd_delta(bd_rate, *pair))
        for pair in ((fisher, paper), (fisher, halved), (plain_fisher, paper))
    )
    old, new = (curve[_TOLERANCES.index(_THRESHOLD)] for curve in (fisher, paper))
    results.row(_AT_8, old.bpp, new.bpp, old.psnr, new.psnr)
    results.row(_GAINS, gain, *other_gains, offsets, slow, quick)
    results.record(OVERALL, gain)
    results.record(LEAST, gain)
    results.record(BITS, ratio(old.bpp, new.bpp))
    results.record(QUALITY, new.psnr - old.psnr)
    results.record(TIME, coding.saving(quick, slow))
    results.record(OFFSETS, offsets)
    curves = {
        "Fisher": fisher,
        "paper": paper,
        "paper, half the background threshold": halved,
        "Fisher, fixed-length vectors": plain_fisher,
    }
    results.panels.append(coding.curves_panel(results.label(), curves))


def _forwards_and_backwards(clip: Clip, length: int) -> Clip:
    cycle = [*range(len(clip)), *range(len(clip) - 2, 0, -1)]
    return MemoryClip([clip[cycle[n % len(cycle)]] for n in range(length)], clip.format, clip.name)


def _measure_rate(views: Sequence[Clip], results: ClipResults) -> None:
    clip, series = _forwards_and_backwards(views[0], results.sequence.frame_limit), {}
    step = coding.step_for(clip, _HERTZ)
    for rate in _RATES:
        stream = coded(clip, f"{_PROPOSED},fps_divisor={step},kbps={rate}")
        sizes, variant = [len(packet.data) for packet in stream.packets], f"{rate} kbit/s"
        reached = kilobits_per_second(sum(sizes), stream.header)
        miss = 100 * (reached / rate - 1)
        results.row(_REACHED, reached, miss, point_of(clip, stream).psnr, variant=variant)
        results.record(RATE, abs(miss), variant)
        series[variant] = sizes
    frames = range(0, len(clip), step)
    results.panels.append(coding.frames_panel(results.label(), "bytes a picture", frames, series))


FRACTAL = Experiment(
    "fractal",
    "Fractal coding against Fisher's",
    _PAPER,
    f"Both coders run with their thresholds at {number_list(_TOLERANCES)}. As in the paper's "
    "tables, the background threshold equals the motion threshold. Both have Huffman-coded "
    "vectors. Two variants are shown and not judged: one with half that background "
    "threshold, and a baseline whose vectors have a fixed length. Bits include the first picture "
    "and the colour planes.",
    (OVERALL, LEAST, BITS, QUALITY, TIME, OFFSETS),
    ClipRequirements(_PAPER_CLIPS, most_pixels=2 * CIF),
    (_FISHER,),
    _measure_compression,
)
RATE_CONTROL = Experiment(
    "rate",
    "Fractal rate control",
    _PAPER,
    f"Clips are scaled down to QCIF's area and coded at about {_HERTZ} Hz, for "
    f"{number_list(_RATES)} kbit/s. The paper codes 150 frames, so a shorter clip is played "
    "forwards and backwards to that length (or to --frames). The rate counts every packet, the "
    "first picture's included.",
    (RATE,),
    ClipRequirements([("missamerica", QCIF)], most_pixels=QCIF),
    (_FISHER,),
    _measure_rate,
)
