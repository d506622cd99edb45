"""One scale for the size of every codec's errors: the H.263 quantiser that would leave as much.

The stream's own quantisers are used where their scale is known. Otherwise the estimate from
``estimation`` is, lowered where it is known to be too large.
"""

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import Anatomy, DctGrid
from quadcodec.jit import kernel

# A codec on H.264's scale predicts better and has a loop filter, so its errors grow more slowly
# than its step: about as this power of it.
_H264_FACTOR, _H264_POWER = 1.3, 0.68
_EDGE_WINDOW, _EDGE_CONTRAST = np.ones((7, 7), np.uint8), 16
# Coded footage is hardly ever crisper than the first, and graphics beyond the second are intact.
_CRISP_FOOTAGE, _CRISP_GRAPHICS = 0.55, 0.92
# Only noise takes this many bits a pixel, and its large coefficients look like a wide dead zone.
_MOST_BITS = 5
# On smooth pictures at high rates the estimate is up to twice too large.
_FINE_AND_COARSE, _FINE_SHARE = (4, 12), 0.5


def block_quantisers(anatomy: Anatomy, grid: DctGrid, trust: float) -> Array:
    """As float32, for each block of the luma ``grid``. An estimate is multiplied by ``trust``."""
    given = grid.quantiser.astype(np.float32)
    if not grid.estimated:
        return given
    given *= trust * np.interp(given, _FINE_AND_COARSE, (_FINE_SHARE, 1))
    if anatomy.quantiser_scale is None:
        return given
    reported = anatomy.blocks["quantiser"]
    if anatomy.quantiser_scale == "h264":
        half_step = 2 ** ((reported - 10) / 6)  # the step is 1 at QP 4, and H.263's is 2·QP
        reported = np.minimum(half_step, _H264_FACTOR * half_step**_H264_POWER)
    spread = by_block(anatomy, reported, given.shape, np.nan)
    return np.where(np.isnan(spread), given, spread)


def trust_in_estimate(crispness: float, bits_per_pixel: float) -> float:
    """From 0 to 1, for the picture on which the quantiser was estimated."""
    trust = np.interp(crispness, (_CRISP_FOOTAGE, _CRISP_GRAPHICS), (1, 0)) ** 2
    return float(trust) if bits_per_pixel < _MOST_BITS else 0.0


def crispness_of(luma: Plane) -> float:
    """Near edges, the share of 2×2 squares that are exactly flat, or split by a straight edge.

    Modern codecs code graphics almost exactly with very few bits, which the estimate takes for a
    coarse quantiser. Ringing would spoil such squares. A picture without edges counts as crisp.
    """
    near_edge = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, _EDGE_WINDOW)[1:, 1:] > _EDGE_CONTRAST
    twist = np.diff(np.diff(luma.astype(np.int16), axis=0), axis=1)[near_edge]
    return float(np.mean(twist == 0)) if len(twist) else 1.0


def by_block(anatomy: Anatomy, values: Array, shape: tuple[int, ...], missing: float) -> Array:
    """Spread one value for each of the codec's blocks over a grid of 8×8 blocks."""
    places = np.array([anatomy.blocks[name] for name in ("x", "y", "width", "height")], np.int64)
    spread = np.full(shape, missing, np.float32)
    _fill_blocks(places, values.astype(np.float32), spread)
    return spread


@kernel
def _fill_blocks(places: Array, values: Array, spread: Array) -> None:
    rows, columns = spread.shape
    for n in range(len(values)):
        x, y, width, height = places[0, n], places[1, n], places[2, n], places[3, n]
        for row in range(max(y >> 3, 0), min((y + height + 7) >> 3, rows)):
            for column in range(max(x >> 3, 0), min((x + width + 7) >> 3, columns)):
                spread[row, column] = values[n]
