"""Rate-distortion sweeps: many codings on all cores, each kept on disk as soon as it is known."""

import hashlib
import math
import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from importlib import metadata
from itertools import product
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

import quadcodec
from quadcodec.core.options import parse_spec, value_text
from quadcodec.core.registry import codec_named
from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadcodec.metrics.bjontegaard import bd_psnr, bd_rate
from quadcodec.metrics.psnr import mean_psnr
from quadcodec.streams.measuring import RoundTrip
from quadcodec.streams.pipeline import encode, kilobits_per_second
from quadcodec.video.clip import Clip
from quadcodec.video.convert import to_coding_clip
from quadview.model.runs.recipes import Coding
from quadview.model.runs.source import Interruptible

_RATE_OPTIONS = ("qp", "kbps", "psnr", "tolerance")
_MOST_DECIBELS = 200  # an error of 1 in one sample of the largest picture gives 127 dB


class Step(NamedTuple):
    curve: str  # the SPEC without the option that is swept
    coding: Coding


class Measured(BaseModel):
    """One rate-distortion point, as it is stored on disk."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")
    format: Literal["quadview-sweep-point"] = "quadview-sweep-point"
    version: Literal[1] = 1
    spec: str
    bytes: int = Field(gt=0)  # of the packets, without any container
    kbps: float = Field(gt=0, allow_inf_nan=False)
    psnr_y: Annotated[float, Field(ge=0, le=_MOST_DECIBELS)] | Annotated[float, Field(ge=math.inf)]


class Point(NamedTuple):
    clip: str
    curve: str
    measured: Measured
    reused: bool = False


class Comparison(NamedTuple):
    """A curve against the anchor: BD-rate in per cent and BD-PSNR in dB, or why there is none."""

    clip: str
    curve: str
    anchor: str
    bd_rate: float | None
    bd_psnr: float | None
    note: str

    def cells(self) -> tuple[str, ...]:
        rate = "" if self.bd_rate is None else f"{self.bd_rate:+.2f} %"
        psnr = "" if self.bd_psnr is None else f"{self.bd_psnr:+.3f} dB"
        return self.clip, self.curve, rate, psnr, self.note


def steps_of(spec: str, whole_ladder: bool = False) -> list[Step]:
    """The codings that a SPEC stands for, where ``qp=4/8/14`` lists values. If it has no rate
    option, or with ``whole_ladder``, the codec's usual values are swept."""
    name, values = parse_spec(spec)
    if not codec_named(name).compresses:
        raise InputError(f"{name} compresses nothing, so it has no rate-distortion curve")
    if whole_ladder:
        values = {key: value for key, value in values.items() if key not in _RATE_OPTIONS}
    listed = [key for key, value in values.items() if "/" in value]
    swept = next((key for key in (*_RATE_OPTIONS, *listed) if key in values), None)
    if swept is None:
        swept, ladder = codec_named(name).ladder()
        values[swept] = "/".join(map(value_text, ladder))
    steps = []
    for chosen in product(*(value.split("/") for value in values.values())):
        items = dict(zip(values, chosen, strict=True))
        full, rest = (
            ",".join(f"{key}={value}" for key, value in items.items() if key != left_out)
            for left_out in (None, swept)
        )
        steps.append(Step(Coding(f"{name}:{rest}").label, Coding(f"{name}:{full}")))
    return steps


def sweep(
    sources: Sequence[tuple[str, Sequence[Clip]]],
    steps: Sequence[Step],
    folder: Path,
    threads: int | None = None,
    stopped: Callable[[], bool] = lambda: False,
) -> Iterator[Point]:
    """Code each step on each named clip or set of views, and yield the points as they finish.

    Each point is stored in ``folder`` under a digest of the samples, the SPEC and the codecs'
    source, and is reused only while all three stay the same.
    """
    folder.mkdir(parents=True, exist_ok=True)
    closing = threading.Event()
    pool = ThreadPoolExecutor(threads or os.cpu_count(), "quadview sweep")
    try:
        pending = []
        for name, clips in sources:
            views = [
                Interruptible(to_coding_clip(c), lambda: closing.is_set() or stopped())
                for c in clips
            ]
            samples = _digest(views)
            pending += [pool.submit(_point, name, views, samples, step, folder) for step in steps]
        for future in as_completed(pending):
            yield future.result()
    finally:
        closing.set()
        pool.shutdown(cancel_futures=True)


def codecs_digest() -> bytes:
    """An encoder can change while the version number stays, so this covers their source."""
    digest = hashlib.sha256(metadata.version("av").encode())
    for file in sorted(Path(quadcodec.__file__).parent.rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.digest()


def _digest(views: Sequence[Clip]) -> str:
    digest = hashlib.sha256(codecs_digest())
    for view in views:
        digest.update(repr(view.format).encode())
        for frame in view:
            digest.update(frame.to_bytes())
    return digest.hexdigest()


def _point(name: str, views: Sequence[Clip], samples: str, step: Step, folder: Path) -> Point:
    spec = step.coding.label
    file = folder / f"{hashlib.sha256((samples + spec).encode()).hexdigest()[:24]}.json"
    with suppress(OSError, ValidationError):  # not made yet, or damaged
        if (kept := Measured.model_validate_json(file.read_bytes())).spec == spec:
            return Point(name, step.curve, kept, reused=True)
    size, mse, at_once = 0, [], step.coding.codec.max_views
    for first in range(0, len(views), at_once):  # a one-view codec codes each view by itself
        group = views[first : first + at_once]
        stream = encode(group, spec, bare=True)
        trip = RoundTrip(stream, group).run()
        size += trip.bytes
        mse += trip.mse
    kbps = kilobits_per_second(size, stream.header)
    measured = Measured(spec=spec, bytes=size, kbps=kbps, psnr_y=mean_psnr(mse))
    with atomic_write(file) as out:
        out.write(measured.model_dump_json().encode())
    return Point(name, step.curve, measured)


def curves_of(points: Sequence[Point]) -> dict[tuple[str, str], list[Measured]]:
    """The points by clip and curve, sorted by rising rate."""
    curves = defaultdict(list)
    for point in points:
        curves[point.clip, point.curve].append(point.measured)
    return {key: sorted(found, key=lambda m: m.kbps) for key, found in curves.items()}


def compare_curves(points: Sequence[Point], anchor: str) -> list[Comparison]:
    """Every other curve against the anchor, clip by clip."""
    curves = {key: [(m.kbps, m.psnr_y) for m in found] for key, found in curves_of(points).items()}
    return compare_points(curves, anchor)


def compare_points(
    curves: Mapping[tuple[str, str], Sequence[tuple[float, float]]], anchor: str
) -> list[Comparison]:
    """The same for (rate, quality) points by clip and curve, where a higher quality is better."""
    table = []
    for (clip, curve), test in curves.items():
        if curve == anchor:
            continue
        deltas: list[float | None] = []
        notes = []
        for measure in (bd_rate, bd_psnr):
            try:
                deltas.append(measure(curves.get((clip, anchor), []), test))
            except InputError as error:
                deltas.append(None)
                notes.append(str(error))
        note = "; ".join(dict.fromkeys(notes))
        table.append(Comparison(clip, curve, anchor, deltas[0], deltas[1], note))
    return table
