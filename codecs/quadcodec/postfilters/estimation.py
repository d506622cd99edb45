"""What a filter needs to know of 8×8 DCT blocks, estimated for a codec that has none to report.

Only the decoded picture and its number of bits are used, never the original. The quantiser is
the one with which H.263 would spend that many bits on the picture. It is found at each picture
that is coded on its own, and kept for those that follow.
"""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from quadcodec.anatomy import NO_REFERENCE, Anatomy, DctGrid
from quadcodec.arrays import Array, Plane
from quadcodec.codec import Picture
from quadcodec.errors import InputError
from quadcodec.postfilters.base import Filtered, PostFilter

# BASIS[u, x] is sample x of the orthonormal cosine of frequency u.
BASIS = cv2.dct(np.eye(8), flags=cv2.DCT_ROWS).T.astype(np.float32)
_QUANTISERS = np.arange(1, 32)
_LARGEST = 1023  # magnitude that is told apart
# About what a coefficient takes, by quantiser and magnitude: six bits once it is clear of the dead
# zone, which ends at twice the quantiser, and two more for each doubling of its level.
_RATIOS = np.arange(_LARGEST + 1) / _QUANTISERS[:, None]
_BITS = 6 * _RATIOS**6 / (_RATIOS**6 + 2**6) + 2 * np.log2(np.maximum(_RATIOS / 3, 1))
_BITS_A_BLOCK = 4  # for its mean and its mode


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
            self._quantiser = estimate_quantiser(frame.y, anatomy.bits)
        sides = (16, 8, 8)  # whole macroblocks
        grids = tuple(map(_grid, frame.planes, sides, [self._quantiser] * 3))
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


def estimate_quantiser(luma: Plane, bits: int) -> int:
    """On H.263's scale. With no count of bits, the gentlest."""
    if bits <= 0:
        return int(_QUANTISERS[0])
    magnitudes = _magnitudes(luma, 8)
    magnitudes[:, 0, :, 0] = 0
    sizes = np.minimum(magnitudes, _LARGEST).astype(np.intp).ravel()
    needed = _BITS @ np.bincount(sizes, minlength=_LARGEST + 1) + _BITS_A_BLOCK * sizes.size / 64
    return int(_QUANTISERS[np.abs(needed - bits).argmin()])


def _grid(plane: Plane, side: int, quantiser: int) -> DctGrid:
    """Every block as if it were intra-coded, with the coefficients that would survive."""
    large = _magnitudes(plane, side) > 2 * quantiser
    rows = np.packbits(large, bitorder="little").reshape(large.shape[:3])
    support = np.ascontiguousarray(rows.transpose(0, 2, 1)).view("<i8")[..., 0].copy()
    return DctGrid(
        quantiser=np.full(support.shape, quantiser, np.uint8),
        support=support,
        intra=np.ones(support.shape, np.bool_),
        split=np.zeros(support.shape, np.bool_),
        vectors=np.zeros((*support.shape, 2), np.int16),
    )
