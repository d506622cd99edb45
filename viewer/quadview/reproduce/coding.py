"""Coding a clip and measuring it, as all the experiments do."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.metrics.bjontegaard import Curve
from quadcodec.metrics.psnr import mean_psnr
from quadcodec.streams.measuring import RoundTrip
from quadcodec.streams.pipeline import Stream, encode
from quadcodec.video.clip import Clip, MemoryClip
from quadcodec.video.frame import Frame
from quadview.model.storage.plot_export import Line, Panel

Item = TypeVar("Item")
MID_GREY = 128


class RatePoint(NamedTuple):
    bpp: float  # bits of the packets for each luma pixel
    psnr: float  # the mean of the pictures' luma PSNRs


def coded(clip: Clip, spec: str) -> Stream:
    """Encode a clip and keep the packets in a list, so that it can be decoded repeatedly."""
    stream = encode(clip, spec, bare=True)
    return Stream(stream.header, list(stream.packets))


def point_of(clip: Clip, stream: Stream) -> RatePoint:
    trip = RoundTrip(stream, [clip]).run()
    return RatePoint(8 * trip.bytes / (len(trip.mse) * clip[0].y.size), mean_psnr(trip.mse))


def curve_of(clip: Clip, spec: str, values: Iterable[float]) -> list[RatePoint]:
    """A rate-distortion point for each value. ``spec`` ends with the option's name: ``h263:qp``."""
    return [point_of(clip, coded(clip, f"{spec}={value}")) for value in values]


def bd_delta(measure: Callable[[Curve, Curve], float], anchor: Curve, test: Curve) -> float:
    """Apply ``bd_rate`` or ``bd_psnr``. The result is NaN if the curves do not overlap."""
    try:
        return measure(anchor, test)
    except InputError:
        return math.nan


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def saving(new: float, old: float) -> float:
    """How much smaller ``new`` is than ``old``, in per cent."""
    return 100 * (1 - ratio(new, old))


def timed_in_turns(*works: Iterator[Item]) -> Iterator[list[tuple[Item, float]]]:
    """The next item of each, with the processor seconds that it took this thread.

    Taking turns, in an order that alternates, lets a busy machine slow them all alike.
    """
    order = list(enumerate(works))
    while True:
        results = {}
        for number, work in order:
            start = time.thread_time()
            try:
                results[number] = next(work), time.thread_time() - start
            except StopIteration:
                return
        yield [results[number] for number in range(len(works))]
        order.reverse()


def grey_clip(lumas: Iterable[Array], like: Clip) -> Clip:
    chroma = np.full(like.format.shapes[1], MID_GREY, np.uint8)
    return MemoryClip([Frame((luma, chroma, chroma)) for luma in lumas], like.format, like.name)


def step_for(clip: Clip, hertz: float) -> int:
    """The frame step that comes nearest to a frame rate."""
    return min(max(round(clip.format.fps / hertz), 1), 60)


def curves_panel(title: str, curves: Mapping[str, Sequence[RatePoint]]) -> Panel:
    lines = [
        Line(name, [p.bpp for p in curve], [p.psnr for p in curve], number, marked=True)
        for number, (name, curve) in enumerate(curves.items())
    ]
    return Panel(title, "bit/pixel", "mean luma PSNR (dB)", lines)


def frames_panel(
    title: str, y_label: str, frames: Sequence[int], series: Mapping[str, Sequence[float]]
) -> Panel:
    lines = [Line(name, frames, values, n) for n, (name, values) in enumerate(series.items())]
    return Panel(title, "frame", y_label, lines)
