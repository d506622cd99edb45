"""VMAF, from the libvmaf filter in PyAV's FFmpeg, with its default model."""

import gc
from contextlib import ExitStack

import numpy as np

from quadcodec.errors import InputError
from quadcodec.metrics.filter_graph import ComparingFilter, decimal_point, require_filter
from quadcodec.metrics.meter import Meter, Pairs
from quadcodec.metrics.vmaf_log import log_file, read_scores
from quadcodec.video.ffmpeg import to_av
from quadcodec.video.frame import Frame

_LEAST_SIDE = 33  # libvmaf's four scales read outside a smaller picture
_DEPTHS = (8, 10, 12, 16)


def vmaf(pairs: Pairs) -> list[float]:
    """The score of each (reference, test) pair. They must be consecutive: motion counts too."""
    return VmafMeter().measure(pairs)


class VmafMeter(Meter):
    def __init__(self) -> None:
        require_filter("libvmaf", "VMAF")
        self._filter: ComparingFilter | None = None
        self._cleanup = ExitStack()

    def add(self, reference: Frame, test: Frame) -> None:
        pictures = [to_av(_luma_only(frame)) for frame in (test, reference)]
        if self._filter is None:
            if min(test.width, test.height) < _LEAST_SIDE:
                raise InputError(f"VMAF needs pictures of at least {_LEAST_SIDE} pixels a side")
            self._log = self._cleanup.enter_context(log_file())
            options = {"log_path": str(self._log), "log_fmt": "json"}
            self._filter = ComparingFilter("libvmaf", options, pictures[0])
        self._filter.push(pictures)

    def finish(self) -> list[float]:
        if self._filter is None:
            return []
        self._filter.flush()
        self._free_filter()
        return read_scores(self._log)

    def close(self) -> None:
        self._free_filter()
        self._cleanup.close()

    def _free_filter(self) -> None:
        if self._filter is not None:
            with decimal_point():
                self._filter = None
                gc.collect()  # the filter writes its log only when its graph, a cycle, is freed


def _luma_only(frame: Frame) -> Frame:
    """VMAF reads luma alone. As 4:2:0 at a depth that it takes, FFmpeg converts nothing."""
    depth = next(depth for depth in _DEPTHS if depth >= frame.sampling.depth)
    luma = frame.y << (depth - frame.sampling.depth)
    chroma = np.zeros(((frame.height + 1) // 2, (frame.width + 1) // 2), luma.dtype)
    return Frame((luma, chroma, chroma), "yuv420p" if depth == 8 else f"yuv420p{depth}le")
