"""VMAF, from the libvmaf filter in PyAV's FFmpeg, with its default model."""

import gc
import json
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from quadcodec.errors import InputError
from quadcodec.scratch import scratch_folder
from quadcodec.video.ffmpeg import to_av
from quadcodec.video.frame import Frame

_LEAST_SIDE = 33  # libvmaf's four scales read outside a smaller picture
_DEPTHS = (8, 10, 12, 16)


def has_vmaf() -> bool:
    return "libvmaf" in av.filter.filters_available


def vmaf(pairs: Iterable[tuple[Frame, Frame]]) -> list[float]:
    """The score of each (reference, test) pair. They must be consecutive: motion counts too."""
    if not has_vmaf():
        raise InputError("VMAF needs a build of PyAV that has the libvmaf filter")
    with scratch_folder("vmaf") as folder:
        log = folder / "scores.json"
        count = _run_filter(pairs, log)
        gc.collect()  # the filter writes its log only when its graph, a cycle, is freed
        if not count:
            return []
        try:
            frames = json.loads(log.read_bytes())["frames"]
        except (FileNotFoundError, json.JSONDecodeError):  # libvmaf does not say that it failed
            raise InputError(
                f"VMAF could not write its scores in {folder.parent}; is that disk full?"
            ) from None
        return [float(frame["metrics"]["vmaf"]) for frame in frames]


def _run_filter(pairs: Iterable[tuple[Frame, Frame]], log: Path) -> int:
    graph, count = av.filter.Graph(), 0
    for count, (reference, test) in enumerate(pairs, start=1):
        pictures = [to_av(_luma_only(frame)) for frame in (test, reference)]
        if count == 1:
            inputs = _build(graph, pictures[0], log)
        for source, picture in zip(inputs, pictures, strict=True):
            picture.pts, picture.time_base = count, Fraction(1, 30)
            source.push(picture)
        _drain(graph)
    if count:
        for source in inputs:
            source.push(None)
        _drain(graph)
    return count


def _build(
    graph: av.filter.Graph, like: av.VideoFrame, log: Path
) -> list[av.filter.context.FilterContext]:
    if min(like.width, like.height) < _LEAST_SIDE:
        raise InputError(f"VMAF needs pictures of at least {_LEAST_SIDE} pixels a side")
    meter = graph.add("libvmaf", log_path=str(log), log_fmt="json")
    inputs = [
        graph.add_buffer(
            width=like.width, height=like.height, format=like.format, time_base=Fraction(1, 30)
        )
        for _ in range(2)
    ]
    for number, source in enumerate(inputs):
        source.link_to(meter, 0, number)
    meter.link_to(graph.add("buffersink"))
    graph.configure()
    return inputs


def _drain(graph: av.filter.Graph) -> None:
    with suppress(av.BlockingIOError, av.EOFError):
        while True:
            graph.pull()


def _luma_only(frame: Frame) -> Frame:
    """VMAF reads luma alone. As 4:2:0 at a depth that it takes, FFmpeg converts nothing."""
    depth = next(depth for depth in _DEPTHS if depth >= frame.sampling.depth)
    luma = frame.y << (depth - frame.sampling.depth)
    chroma = np.zeros(((frame.height + 1) // 2, (frame.width + 1) // 2), luma.dtype)
    return Frame((luma, chroma, chroma), "yuv420p" if depth == 8 else f"yuv420p{depth}le")
