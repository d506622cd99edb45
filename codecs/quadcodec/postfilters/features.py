"""What the network of ``shifted-dct`` is told about a picture's luma.

Differences between pixels are measured in quantisers, so that one network serves every bit rate.
Any change here needs the network to be trained again.
"""

from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import NO_REFERENCE
from quadcodec.core.codec import Picture
from quadcodec.jit import kernel
from quadcodec.postfilters.estimation import is_intra
from quadcodec.postfilters.history import LEAST_SIDE, History
from quadcodec.postfilters.quantisers import by_block
from quadcodec.postfilters.stages import grids_of

_ALIGNMENT = 16
LEAST_QUANTISER = 0.25  # a picture at or below this counts as exact
_MEMORY = 0.8  # of the running means of the pictures' bits and quantisers


class Features(NamedTuple):
    """Arrays of float32, for a picture that is padded to whole macroblocks."""

    # (rows, columns, 4): the picture's detail, and then three candidate corrections, which lead to
    # the thresholded picture, the previous picture and the mean of the earlier ones.
    pixels: Array
    blocks: Array  # (rows / 8, columns / 8, 20): how each block and the picture were coded
    quantiser: float  # the unit of the corrections


class FeatureExtractor:
    """Follows one stream, picture by picture."""

    def __init__(self) -> None:
        self._history: History | None = None
        self._means = np.zeros(2)

    def extract(
        self, picture: Picture, thresholded: Plane, quantisers: Array, crispness: float
    ) -> Features:
        """``quantisers`` and ``crispness`` are those of the module ``quantisers``."""
        anatomy, guide = picture.anatomy, _padded(thresholded)
        bits = max(anatomy.bits, 0) / thresholded.size
        quantiser = max(float(quantisers.mean()), LEAST_QUANTISER)
        if self._history is None or self._history.shape != guide.shape:
            self._history, self._means = History(*guide.shape), np.array([bits, quantiser])
        self._means += (1 - _MEMORY) * ((bits, quantiser) - self._means)

        luma, smooth = _padded(picture.frame.y).astype(np.float32), guide.astype(np.float32)
        past = self._history.advance(luma, guide, quantiser)
        detail, removed = smooth - cv2.blur(smooth, (5, 5)), smooth - luma
        pixels = np.empty((*luma.shape, 4), np.float32)
        _scale_pixels(detail, removed, past.previous, past.mean, quantiser, pixels)

        sizes = [cv2.norm(each, cv2.NORM_L1) / luma.size / quantiser for each in (detail, removed)]
        of_picture = [
            np.log2(quantiser) / 2 - 1.5,
            np.clip(np.log2(quantiser / self._means[1]), -2, 2),
            *(np.log2(np.clip([bits, self._means[0]], 0.004, 8)) / 3 + 1),
            *(np.log2(np.clip(sizes, 0.01, 20)) / 2 + 1),
            4 * crispness - 1,
            self._history.length**-0.5,
            not grids_of(picture)[0].estimated,
            anatomy.quantiser_scale == "h263",
            anatomy.quantiser_scale == "h264",
            len(anatomy.blocks) > 0,
            is_intra(anatomy),
            anatomy.picture_type == "B",
            anatomy.picture_type not in ("I", "P", "B"),
        ]
        blocks = np.zeros((len(luma) // 8, luma.shape[1] // 8, 20), np.float32)
        blocks[..., :15] = of_picture
        blocks[..., 15] = np.log1p(np.minimum(np.hypot(*past.flow[4::8, 4::8].T).T, 32))
        coding = _coding_of_blocks(picture, quantisers / quantiser)
        rows, columns = np.minimum(blocks.shape[:2], coding.shape[:2])
        blocks[:rows, :columns, 16:] = coding[:rows, :columns]
        return Features(pixels, blocks, quantiser)


def _coding_of_blocks(picture: Picture, relative_quantisers: Array) -> Array:
    """Each block's quantiser, coefficients and mode, and how much its interpolation blurs."""
    anatomy, support = picture.anatomy, grids_of(picture)[0].support
    predicted, vectors = anatomy.blocks["reference"] != NO_REFERENCE, anatomy.blocks["vector"]
    fractional = (vectors != np.floor(vectors)) & predicted[..., None]
    predictions = predicted.sum(axis=1)
    if not anatomy.exact_references:  # FFmpeg's mode 0 is intra; others may lack their vectors
        predictions = np.maximum(predictions, anatomy.blocks["mode"] > 0)
    return np.dstack(
        [
            np.log2(np.clip(relative_quantisers, 1 / 8, 8)),
            np.log1p(np.bitwise_count(support.astype(np.uint64)), dtype=np.float32),
            by_block(anatomy, 1 - predictions, support.shape, 0),
            by_block(anatomy, fractional.sum(axis=(1, 2)) / 2, support.shape, 0),
        ]
    )


def _padded(plane: Plane) -> Plane:
    below, right = (max(-side % _ALIGNMENT, LEAST_SIDE - side) for side in plane.shape)
    return np.asarray(cv2.copyMakeBorder(plane, 0, below, 0, right, cv2.BORDER_REPLICATE))


@kernel
def _scale_pixels(
    detail: Array, thresholded: Array, previous: Array, mean: Array, quantiser: float, out: Array
) -> None:
    """Large values level off, so that a sharp edge or a scene cut stays in the trained range."""
    one, half, scale = np.float32(1), np.float32(0.5), np.float32(2 / quantiser)
    for y in range(len(out)):
        for x in range(out.shape[1]):
            d, p, m = scale * detail[y, x], scale * previous[y, x], scale * mean[y, x]
            out[y, x, 0] = d / (one + half * half * abs(d))
            out[y, x, 1] = (scale + scale) * thresholded[y, x]
            out[y, x, 2] = (p + p) / (one + half * abs(p))
            out[y, x, 3] = (m + m) / (one + half * abs(m))
