"""Any planar clip as 8-bit 4:2:0, the one format that our codecs work on."""

from dataclasses import replace

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.frame import Frame, sampling_of

CODING_FORMAT = "yuv420p"
_NO_COLOUR = 128


class _ConvertedClip(DerivedClip):
    def __init__(self, source: Clip) -> None:
        super().__init__(source, replace(source.format, pix_fmt=CODING_FORMAT))
        self.warnings.append(
            f"converted from {source.format.pix_fmt} to 8-bit 4:2:0 for coding; "
            "metrics compare with the converted original"
        )

    def read(self, index: int) -> Frame:
        return to_coding_frame(self.source.read(index), self.format.full_range)


def to_coding_clip(clip: Clip) -> Clip:
    return clip if clip.format.pix_fmt == CODING_FORMAT else _ConvertedClip(clip)


def to_coding_frame(frame: Frame, full_range: bool = False) -> Frame:
    """Chroma is averaged down and depth is rounded, with no dither and no change of range."""
    depth, shift = frame.sampling
    # Limited-range levels scale by a power of two; full-range ones by the ratio of the peaks.
    gain = 255 / frame.sampling.peak if full_range else 1 / (1 << (depth - 8))
    shape = sampling_of(CODING_FORMAT).shapes(frame.width, frame.height)[1]
    if shift is None:
        chroma = [np.full(shape, _NO_COLOUR, np.uint8)] * 2
    else:
        chroma = [_to_8_bits(_to_420(plane, shift, shape), gain) for plane in frame.planes[1:]]
    return Frame((_to_8_bits(frame.y, gain), *chroma))


def _to_420(plane: Array, shift: tuple[int, int], shape: tuple[int, int]) -> Array:
    if shift == (1, 1):
        return plane
    full = plane.repeat(1 << shift[1], axis=0).repeat(1 << shift[0], axis=1)
    even = np.pad(full, ((0, 1), (0, 1)), "edge")[: 2 * shape[0], : 2 * shape[1]]
    return cv2.resize(even, shape[::-1], interpolation=cv2.INTER_AREA)


def _to_8_bits(plane: Array, gain: float) -> Array:
    return plane if plane.dtype == np.uint8 else cv2.convertScaleAbs(plane, alpha=gain)
