"""XPSNR on luma, from FFmpeg's xpsnr filter: a PSNR in which an error counts for less where the
reference is busy in space or in time."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from statistics import fmean

import av
import numpy as np

from quadcodec.errors import InputError
from quadcodec.metrics.filter_graph import ComparingFilter, require_filter, require_size
from quadcodec.metrics.meter import Meter
from quadcodec.video.frame import Frame

_LEAST_SIDE = 48  # the filter's blocks shrink with the picture, and it would divide by zero
_MOST_DEPTH = 14  # the filter reads 16-bit samples as signed numbers
_FULL_RESOLUTION_PIXELS = 2048 * 1152  # above this, it takes the samples in squares of four
_KEY = "lavfi.xpsnr.xpsnr.y"


class XpsnrMeter(Meter):
    """From 32 Hz on, temporal activity is a second difference of frames and not a first."""

    def __init__(self, fps: Fraction | None) -> None:
        require_filter("xpsnr", "XPSNR")
        if fps is None:
            raise InputError("XPSNR depends on the frame rate, and none was given")
        self._fps = Fraction(fps).limit_denominator(100_000)  # FFmpeg's fractions have 32 bits
        self._filter: ComparingFilter | None = None
        self._results: list[dict[str, str]] = []

    def add(self, reference: Frame, test: Frame) -> None:
        # Unlike FFmpeg's other metrics, this one takes the reference first.
        pictures = [_unpadded_luma(frame) for frame in (reference, test)]
        if self._filter is None:
            _check_size(reference)
            self._filter = ComparingFilter("xpsnr", "XPSNR", {}, pictures[0], self._fps)
        self._results += self._filter.push(pictures)

    def finish(self) -> list[float]:
        if self._filter is not None:
            self._results += self._filter.flush()
        # FFmpeg prints the values with the locale's decimal sign.
        return [float(re.sub(r"[^-0-9a-z]+", ".", result[_KEY])) for result in self._results]

    def close(self) -> None:
        self._filter = None


def pooled_xpsnr(values: Sequence[float]) -> float:
    """The XPSNR of a clip, as FFmpeg gives it: the frames' root errors are averaged, not their
    decibels. It is infinite only if every frame is perfect."""
    root_error = fmean(10 ** (-value / 20) for value in values)
    return -20 * math.log10(root_error) if root_error else math.inf


def _check_size(frame: Frame) -> None:
    require_size(frame, _LEAST_SIDE, "XPSNR")
    width, height = frame.width, frame.height
    if width * height > _FULL_RESOLUTION_PIXELS and (width % 2 or height % 2):
        raise InputError(
            f"XPSNR needs an even width and height in pictures larger than 2048×1152; "
            f"crop {width}×{height} to {width - width % 2}×{height - height % 2}"
        )


def _unpadded_luma(frame: Frame) -> av.VideoFrame:
    """Above 8 bits the filter ignores a picture's stride, so padded rows would give nonsense."""
    depth = min(frame.sampling.depth, _MOST_DEPTH)
    luma = np.ascontiguousarray(frame.y >> (frame.sampling.depth - depth))
    return av.VideoFrame.from_numpy_buffer(luma, "gray" if depth == 8 else f"gray{depth}le")
