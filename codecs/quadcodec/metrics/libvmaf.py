"""Measuring luma with FFmpeg's libvmaf filter, which gives VMAF and MS-SSIM."""

import gc
from collections.abc import Mapping
from contextlib import ExitStack

import numpy as np

from quadcodec.metrics.filter_graph import (
    ComparingFilter,
    decimal_point,
    require_filter,
    require_size,
)
from quadcodec.metrics.meter import Meter
from quadcodec.metrics.vmaf_log import log_file, read_scores
from quadcodec.metrics.vmaf_simd import choosing_code, switch_off_faulty_simd
from quadcodec.video.ffmpeg import to_av
from quadcodec.video.frame import Frame

_DEPTHS = (8, 10, 12, 16)


class LibvmafMeter(Meter):
    """``options`` are the filter's, and ``key`` is the name of the score in libvmaf's log."""

    def __init__(self, title: str, options: Mapping[str, str], key: str, least_side: int) -> None:
        require_filter("libvmaf", title)
        self._title, self._options, self._key, self._least_side = title, options, key, least_side
        self._filter: ComparingFilter | None = None
        self._cleanup = ExitStack()

    def add(self, reference: Frame, test: Frame) -> None:
        pictures = [to_av(_luma_only(frame)) for frame in (test, reference)]
        if self._filter is not None:
            self._filter.push(pictures)
            return
        require_size(reference, self._least_side, self._title)
        self._log = self._cleanup.enter_context(log_file())
        options = {**self._options, "log_path": str(self._log), "log_fmt": "json"}
        with choosing_code:
            self._filter = ComparingFilter("libvmaf", self._title, options, pictures[0])
            if self._options["model"]:
                switch_off_faulty_simd(reference.width, self._title)
            self._filter.push(pictures)

    def finish(self) -> list[float]:
        if self._filter is None:
            return []
        self._filter.flush()
        self._free_filter()
        return read_scores(self._log, self._key)

    def close(self) -> None:
        self._free_filter()
        self._cleanup.close()

    def _free_filter(self) -> None:
        if self._filter is not None:
            with decimal_point():
                self._filter = None
                # The filter writes its log only when its graph, a cycle, is freed.
                for generation in range(3):  # the oldest takes long, and is often not needed
                    if not self._log.exists():
                        gc.collect(generation)


def _luma_only(frame: Frame) -> Frame:
    """As 4:2:0 at a depth that libvmaf takes, so that FFmpeg converts nothing."""
    depth = next(depth for depth in _DEPTHS if depth >= frame.sampling.depth)
    luma = frame.y << (depth - frame.sampling.depth)
    chroma = np.zeros(((frame.height + 1) // 2, (frame.width + 1) // 2), luma.dtype)
    return Frame((luma, chroma, chroma), "yuv420p" if depth == 8 else f"yuv420p{depth}le")
