"""What a filter needs to know of 8×8 DCT blocks, estimated for a codec that has none to report.

Only the decoded picture and its number of bits are used, never the original. The quantiser is
the one with which H.263 would spend that many bits on the picture, or a larger one if the
picture's own DCT shows it. It is found at each picture that is coded on its own, and kept for
those that follow.
"""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from quadcodec.anatomy import NO_REFERENCE, Anatomy, DctGrid
from quadcodec.arrays import Array, Plane
from quadcodec.codec import Picture
from quadcodec.dct import BASIS
from quadcodec.errors import InputError
from quadcodec.postfilters.base import Filtered, PostFilter
from quadcodec.video.frame import Frame

_QUANTISERS = np.arange(1, 32)
_ROUNDING_NOISE, _LARGEST = 3, 1023  # magnitudes
# About what a coefficient takes, by quantiser and magnitude: six bits once it is clear of the dead
# zone, which ends at twice the quantiser, and two more for each doubling of its level.
_RATIOS = np.arange(_LARGEST + 1) / _QUANTISERS[:, None]
_BITS = 6 * _RATIOS**6 / (_RATIOS**6 + 2**6) + 2 * np.log2(np.maximum(_RATIOS / 3, 1))
_BITS_A_BLOCK = 3  # for its mean and its mode


class Estimating(PostFilter[Any]):
    """Put this before a filter among a class's bases, and the filter suits any codec."""

    _quantiser: int | None = None

    def suits(self, picture: Picture) -> bool:
        return picture.frame.sampling.depth == 8

    def apply(self, picture: Picture, explain: bool = False) -> Filtered:
        if not self.suits(picture):
            raise InputError(f"{self.name} filters 8-bit pictures, not {picture.frame.pix_fmt}")
        anatomy, frame = picture.anatomy, picture.frame
        filter_picture = super().apply  # type: ignore[safe-super]  # the next base has it
        if anatomy.dct is not None:
            return filter_picture(picture, explain)
        if self._quantiser is None or _stands_alone(anatomy):
            self._quantiser = estimate_quantiser(frame, anatomy.bits)
        sides = (16, 8, 8)  # whole macroblocks
        grids = tuple(
            _grid(plane, side, self._quantiser, self.reads_coefficients)
            for plane, side in zip(frame.planes, sides, strict=False)
        )
        supplied = replace(picture, anatomy=replace(anatomy, dct=grids))
        return replace(filter_picture(supplied, explain), note="estimated")


def _stands_alone(anatomy: Anatomy) -> bool:
    predicted = anatomy.picture_type in ("P", "B") or anatomy.bits <= 0
    return not predicted and bool((anatomy.blocks["reference"] == NO_REFERENCE).all())


def _magnitudes(plane: Plane, side: int) -> Array:
    """Of the DCTs of 8×8 blocks, as (rows, 8, columns, 8), with the plane padded to ``side``."""
    below, right = (-length % side for length in plane.shape)
    padded = cv2.copyMakeBorder(plane, 0, below, 0, right, cv2.BORDER_REPLICATE)
    strips = BASIS @ padded.reshape(-1, 8, padded.shape[1]).astype(np.float32)
    return np.asarray(np.abs(strips.reshape(-1, 8) @ BASIS.T).reshape(len(strips), 8, -1, 8))


def estimate_quantiser(frame: Frame, bits: int) -> int:
    """On H.263's scale. The bits are 0 if they are not known."""
    counts = np.zeros(_LARGEST + 1)
    for plane in frame.planes:
        magnitudes = _magnitudes(plane, 8)
        magnitudes[:, 0, :, 0] = 0
        sizes = np.minimum(magnitudes, _LARGEST).astype(np.intp).ravel()
        counts += np.bincount(sizes, minlength=len(counts))
    needed = _BITS @ counts + _BITS_A_BLOCK * counts.sum() / 64
    by_bits = int(_QUANTISERS[np.abs(needed - bits).argmin() if bits > 0 else 0])
    # A block codec leaves a gap above the rounding noise: its least level is three quantisers.
    above = np.cumsum(counts[_ROUNDING_NOISE:])
    by_gap = int(np.searchsorted(above, above[-1] / 4)) // 3
    return min(max(by_bits, by_gap), len(_QUANTISERS))


def _support(plane: Plane, side: int, quantiser: int) -> Array:
    """The coefficients that would survive."""
    large = _magnitudes(plane, side) > 2 * quantiser
    rows = np.packbits(large, bitorder="little").reshape(large.shape[:3])
    return np.ascontiguousarray(rows.transpose(0, 2, 1)).view("<i8")[..., 0].copy()


def _grid(plane: Plane, side: int, quantiser: int, with_support: bool) -> DctGrid:
    """Every block as if it were intra-coded."""
    shape = [-(-length // side) * side // 8 for length in plane.shape]
    support = _support(plane, side, quantiser) if with_support else np.zeros(shape, np.int64)
    return DctGrid(
        quantiser=np.full(support.shape, quantiser, np.uint8),
        support=support,
        intra=np.ones(support.shape, np.bool_),
        split=np.zeros(support.shape, np.bool_),
        vectors=np.zeros((*support.shape, 2), np.int16),
    )
