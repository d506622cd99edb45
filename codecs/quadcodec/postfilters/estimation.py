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

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy, DctGrid
from quadcodec.core.codec import Picture
from quadcodec.dct import Eight, dct, load_eight
from quadcodec.errors import InputError
from quadcodec.jit import kernel, routine
from quadcodec.jit.simd import F32X8, I32X8, bitmask, convert, minimum, store, transposed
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


def _whole_blocks(plane: Plane, side: int) -> Plane:
    below, right = (-length % side for length in plane.shape)
    return np.asarray(cv2.copyMakeBorder(plane, 0, below, 0, right, cv2.BORDER_REPLICATE))


@routine
def _coefficients(plane: Plane, row: int, column: int) -> Eight:
    samples = load_eight(plane, 8 * row, 8 * column, 1, 0, F32X8)
    return transposed(dct(transposed(dct(samples))))


@kernel
def _count_magnitudes(plane: Plane, counts: Array, sizes: Array) -> None:
    """Over the DCTs of all 8×8 blocks. A block's mean counts as 0."""
    for row in range(plane.shape[0] >> 3):
        for column in range(plane.shape[1] >> 3):
            for v, line in enumerate(_coefficients(plane, row, column)):
                store(sizes, (8 * v,), convert(minimum(abs(line), _LARGEST), I32X8))
            sizes[0] = 0
            for place in range(64):
                counts[sizes[place]] += 1


@kernel
def _find_support(plane: Plane, least: int, support: Array) -> None:
    for row in range(support.shape[0]):
        for column in range(support.shape[1]):
            for v, line in enumerate(_coefficients(plane, row, column)):
                support[row, column] |= bitmask(abs(line) > least) << 8 * v


def estimate_quantiser(frame: Frame, bits: int) -> int:
    """On H.263's scale. The bits are 0 if they are not known."""
    counts = np.zeros(_LARGEST + 1, np.int64)
    for plane in frame.planes:
        _count_magnitudes(_whole_blocks(plane, 8), counts, np.empty(64, np.int32))
    needed = _BITS @ counts + _BITS_A_BLOCK * counts.sum() / 64
    by_bits = int(_QUANTISERS[np.abs(needed - bits).argmin() if bits > 0 else 0])
    # A block codec leaves a gap above the rounding noise: its least level is three quantisers.
    above = np.cumsum(counts[_ROUNDING_NOISE:])
    by_gap = int(np.searchsorted(above, above[-1] / 4)) // 3
    return min(max(by_bits, by_gap), len(_QUANTISERS))


def _grid(plane: Plane, side: int, quantiser: int, with_support: bool) -> DctGrid:
    """Every block as if it were intra-coded, with the coefficients that would survive."""
    support = np.zeros([-(-length // side) * side // 8 for length in plane.shape], np.int64)
    if with_support:
        _find_support(_whole_blocks(plane, side), 2 * quantiser, support)
    return DctGrid(
        quantiser=np.full(support.shape, quantiser, np.uint8),
        support=support,
        intra=np.ones(support.shape, np.bool_),
        split=np.zeros(support.shape, np.bool_),
        vectors=np.zeros((*support.shape, 2), np.int16),
    )
