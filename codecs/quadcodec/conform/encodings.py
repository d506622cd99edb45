"""Testing other readings of range and matrix against the pictures."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from quadcodec.arrays import Array
from quadcodec.conform.filters import Encoding
from quadcodec.video.frame import Matrix

Thumbnails = Sequence[tuple[Array, Array]]  # in colour, of the reference and of the test
MATRICES: dict[Matrix, tuple[float, float]] = {  # Kr and Kb of ITU-T H.273
    "bt601": (0.299, 0.114),
    "bt709": (0.2126, 0.0722),
    "bt2020": (0.2627, 0.0593),
}
FAR_BETTER = 0.5  # of the error; coding noise alone does not give that
_ROUNDING = 0.1  # the error that rounding leaves in a thumbnail


@cache
def _from_rgb(encoding: Encoding) -> Array:
    """The affine map from (R, G, B, 1), each 0 to 1, to 8-bit (Y, Cb, Cr, 1)."""
    kr, kb = MATRICES[encoding.matrix]
    luma = np.array([kr, 1 - kr - kb, kb, 0])
    red, _, blue, one = np.eye(4)
    black, luma_span, chroma_span = (0, 255, 255) if encoding.full_range else (16, 219, 224)
    cb, cr = (blue - luma) / (2 - 2 * kb), (red - luma) / (2 - 2 * kr)
    chroma = [chroma_span * difference + 128 * one for difference in (cb, cr)]
    return np.array([luma_span * luma + black * one, *chroma, one])


def error_if(thumbnails: Thumbnails, reference: Encoding, test: Encoding) -> float:
    """The mean squared error that would be left if the two sides were encoded like this.
    It is in limited-range levels for every reading, so that readings can be compared."""
    common = _from_rgb(Encoding("bt709", False))
    sides = []
    for side, encoding in enumerate((reference, test)):
        affine = (common @ np.linalg.inv(_from_rgb(encoding)))[:3]
        samples = np.concatenate([pair[side][::2, ::2].reshape(-1, 3) for pair in thumbnails])
        sides.append(np.einsum("ij,kj->ik", samples, affine[:, :3]) + affine[:, 3])
    return float(np.mean((sides[0] - sides[1]) ** 2)) + _ROUNDING
