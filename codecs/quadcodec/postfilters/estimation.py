"""Estimating the quantiser and the coefficients, for a codec that has no 8×8 DCT to report.

Only the decoded picture and its number of bits are used, never the original. The estimated QP is
the one at which H.263 would spend that many bits on the picture, or a larger one if the picture's
DCT shows a wider dead zone. It is found at each intra picture and kept for those that follow.
"""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy, DctGrid
from quadcodec.core.codec import Picture
from quadcodec.dct import EightVectors, dct_2d, load_eight
from quadcodec.errors import InputError
from quadcodec.jit import kernel, routine
from quadcodec.jit.simd import F32X8, I32X8, bitmask, convert, minimum, store
from quadcodec.postfilters.base import Filtered, PostFilter
from quadcodec.video.frame import Frame

_QUANTISERS = np.arange(1, 32)
_ROUNDING_NOISE, _MAX_MAGNITUDE = 3, 1023  # magnitudes
# A model of a coefficient's bits, by QP and magnitude: six once it is outside the dead zone, which
# ends at 2·QP, and two more for each doubling of its level.
_RATIOS = np.arange(_MAX_MAGNITUDE + 1) / _QUANTISERS[:, None]
_BITS = 6 * _RATIOS**6 / (_RATIOS**6 + 2**6) + 2 * np.log2(np.maximum(_RATIOS / 3, 1))
_BITS_PER_BLOCK = 3  # for DC and the mode


class EstimatingMixin(PostFilter[Any]):
    """A mixin that lets a filter follow any codec. It goes before the filter in a class's bases."""

    _quantiser: int | None = None

    def suits(self, picture: Picture) -> bool:
        return picture.frame.sampling.depth == 8

    def apply(self, picture: Picture, explain: bool = False) -> Filtered:
        if not self.suits(picture):
            raise InputError(f"{self.name} filters 8-bit pictures, not {picture.frame.pix_fmt}")
        result = super().apply(self.with_grids(picture), explain)  # type: ignore[safe-super]
        return replace(result, note="estimated") if picture.anatomy.dct is None else result

    def with_grids(self, picture: Picture) -> Picture:
        """The next picture, with estimated DCT grids if it has none."""
        anatomy, frame = picture.anatomy, picture.frame
        if anatomy.dct is not None:
            return picture
        if self._quantiser is None or is_intra(anatomy):
            self._quantiser = estimate_quantiser(frame, anatomy.bits)
        sides = (16, 8, 8)  # whole macroblocks
        grids = tuple(
            _estimate_grid(plane, side, self._quantiser, self.reads_coefficients)
            for plane, side in zip(frame.planes, sides, strict=False)
        )
        return replace(picture, anatomy=replace(anatomy, dct=grids))


def is_intra(anatomy: Anatomy) -> bool:
    predicted = anatomy.picture_type in ("P", "B") or anatomy.bits <= 0
    return not predicted and bool((anatomy.blocks["reference"] == NO_REFERENCE).all())


def _pad_to_blocks(plane: Plane, side: int) -> Plane:
    below, right = (-length % side for length in plane.shape)
    return np.asarray(cv2.copyMakeBorder(plane, 0, below, 0, right, cv2.BORDER_REPLICATE))


@routine
def _coefficients(plane: Plane, row: int, column: int) -> EightVectors:
    return dct_2d(load_eight(plane, 8 * row, 8 * column, 1, 0, F32X8))


@kernel
def _count_magnitudes(plane: Plane, histogram: Array, magnitudes: Array) -> None:
    """Add the AC magnitudes of all 8×8 blocks to a histogram. Each DC counts as 0."""
    for row in range(plane.shape[0] >> 3):
        for column in range(plane.shape[1] >> 3):
            for v, line in enumerate(_coefficients(plane, row, column)):
                store(magnitudes, (8 * v,), convert(minimum(abs(line), _MAX_MAGNITUDE), I32X8))
            magnitudes[0] = 0
            for index in range(64):
                histogram[magnitudes[index]] += 1


@kernel
def _find_support(plane: Plane, threshold: int, support: Array) -> None:
    for row in range(support.shape[0]):
        for column in range(support.shape[1]):
            for v, line in enumerate(_coefficients(plane, row, column)):
                support[row, column] |= bitmask(abs(line) > threshold) << 8 * v


def estimate_quantiser(frame: Frame, bits: int) -> int:
    """Return a QP on H.263's scale of 1 to 31. ``bits`` is the picture's size, or 0 if unknown."""
    histogram = np.zeros(_MAX_MAGNITUDE + 1, np.int64)
    for plane in frame.planes:
        _count_magnitudes(_pad_to_blocks(plane, 8), histogram, np.empty(64, np.int32))
    modelled_bits = _BITS @ histogram + _BITS_PER_BLOCK * histogram.sum() / 64
    by_bits = int(_QUANTISERS[np.abs(modelled_bits - bits).argmin() if bits > 0 else 0])
    # A block codec leaves a gap above the rounding noise: its smallest reconstruction is 3·QP.
    above = np.cumsum(histogram[_ROUNDING_NOISE:])
    by_dead_zone = int(np.searchsorted(above, above[-1] / 4)) // 3
    return min(max(by_bits, by_dead_zone), len(_QUANTISERS))


def _estimate_grid(plane: Plane, side: int, quantiser: int, with_support: bool) -> DctGrid:
    """Describe every block as intra, with the coefficients that are outside the dead zone."""
    support = np.zeros([-(-length // side) * side // 8 for length in plane.shape], np.int64)
    if with_support:
        _find_support(_pad_to_blocks(plane, side), 2 * quantiser, support)
    return DctGrid(
        quantiser=np.full(support.shape, quantiser, np.uint8),
        support=support,
        intra=np.ones(support.shape, np.bool_),
        split=np.zeros(support.shape, np.bool_),
        vectors=np.zeros((*support.shape, 2), np.int16),
        estimated=True,
    )
