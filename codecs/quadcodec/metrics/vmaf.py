"""VMAF, from the libvmaf filter in PyAV's FFmpeg, with its default model."""

import gc
import locale
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.filter import Graph, filters_available
from av.filter.context import FilterContext

from quadcodec.errors import InputError
from quadcodec.metrics.vmaf_log import log_file, read_scores
from quadcodec.video.ffmpeg import to_av
from quadcodec.video.frame import Frame

_LEAST_SIDE = 33  # libvmaf's four scales read outside a smaller picture
_DEPTHS = (8, 10, 12, 16)
_changing_locale = threading.Lock()


def has_vmaf() -> bool:
    return "libvmaf" in filters_available


def vmaf(pairs: Iterable[tuple[Frame, Frame]]) -> list[float]:
    """The score of each (reference, test) pair. They must be consecutive: motion counts too."""
    if not has_vmaf():
        raise InputError("VMAF needs a build of PyAV that has the libvmaf filter")
    with log_file() as log:
        graph = Graph()
        try:
            count = _run_filter(graph, pairs, log)
        except av.FFmpegError as error:
            raise InputError(f"FFmpeg's libvmaf filter failed: {error.strerror}") from None
        with _decimal_point():
            del graph
            gc.collect()  # the filter writes its log only when its graph, a cycle, is freed
        return read_scores(log) if count else []


@contextmanager
def _decimal_point() -> Iterator[None]:
    """libvmaf reads its model and writes its log with the C library's decimal sign. That is
    set for the whole process, so a program's own choice is put aside only briefly."""
    with _changing_locale:
        if locale.localeconv()["decimal_point"] == ".":
            yield
            return
        chosen = locale.setlocale(locale.LC_NUMERIC)
        locale.setlocale(locale.LC_NUMERIC, "C")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_NUMERIC, chosen)


def _run_filter(graph: Graph, pairs: Iterable[tuple[Frame, Frame]], log: Path) -> int:
    count = 0
    for count, (reference, test) in enumerate(pairs, start=1):
        pictures = [to_av(_luma_only(frame)) for frame in (test, reference)]
        if count == 1:
            with _decimal_point():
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


def _build(graph: Graph, like: av.VideoFrame, log: Path) -> list[FilterContext]:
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


def _drain(graph: Graph) -> None:
    with suppress(av.BlockingIOError, av.EOFError):
        while True:
            graph.pull()


def _luma_only(frame: Frame) -> Frame:
    """VMAF reads luma alone. As 4:2:0 at a depth that it takes, FFmpeg converts nothing."""
    depth = next(depth for depth in _DEPTHS if depth >= frame.sampling.depth)
    luma = frame.y << (depth - frame.sampling.depth)
    chroma = np.zeros(((frame.height + 1) // 2, (frame.width + 1) // 2), luma.dtype)
    return Frame((luma, chroma, chroma), "yuv420p" if depth == 8 else f"yuv420p{depth}le")
