"""The transform from a domain block D to a range block R: R = s·I(G(D)) + o (equation 8).

G downsamples by two, I is one of eight isometries, s is the scale and o the offset. The quantisers
are Fisher's (*Fractal Image Compression*): five bits for the scale, and seven for the offset,
spread over the values that can occur with that scale.

The arithmetic is in integers. G(D) is kept as a sum of four samples and s is in sixteenths, so
their product and o are in 64ths of a grey level.
"""

from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.fractal.quadtree import depth_of
from quadcodec.fractal.reference import ReferencePlane, domain_corner
from quadcodec.jit import inline, routine
from quadcodec.motion.padding import MARGIN

SCALE_BITS, OFFSET_BITS, ISOMETRY_BITS = 5, 7, 3
SCALE_ONE = 16
MAX_SCALE = SCALE_ONE - 1  # |s| < 1 makes the transform contractive (equation 1)
MAX_OFFSET_LEVEL = (1 << OFFSET_BITS) - 1
OFFSET_FRACTION_BITS = 6
OFFSET_ONE = 1 << OFFSET_FRACTION_BITS

_TRANSPOSE, _FLIP_ROWS, _FLIP_COLUMNS = 4, 2, 1  # the bits of an isometry's number
ISOMETRIES = (
    "unchanged",
    "mirrored left to right",
    "mirrored top to bottom",
    "turned by 180°",
    "mirrored in the main diagonal",
    "turned 90° anticlockwise",
    "turned 90° clockwise",
    "mirrored in the other diagonal",
)


@inline
def isometry_source(isometry: int, row: int, column: int, size: int) -> tuple[int, int]:
    """The row and column of the sample that an isometry brings to (row, column)."""
    source_row, source_column = (column, row) if isometry & _TRANSPOSE else (row, column)
    last = size - 1  # a power of two less one, so that ^ counts from the other end
    source_row ^= last if isometry & _FLIP_ROWS else 0
    source_column ^= last if isometry & _FLIP_COLUMNS else 0
    return source_row, source_column


def apply_isometry(block: Array, isometry: int) -> Array:
    """I(block), for a square array whose side is a power of two."""
    positions: Any = np.indices(block.shape)
    sources: Any = isometry_source(isometry, positions[0], positions[1], len(block))
    return np.asarray(block[sources])


@inline
def _offset_quantiser(scale: int) -> tuple[int, int]:
    """The lowest offset and the quantiser's step: from 2 grey levels for a flat block up to 4."""
    return -max(scale, 0) * 4 * 256, (SCALE_ONE + abs(scale)) * 4 * 256 >> OFFSET_BITS


@inline
def dequantise_offset(scale: int, level: int) -> int:
    """The offset o that a level stands for, in 64ths of a grey level."""
    lowest, step = _offset_quantiser(scale)
    return lowest + level * step


@inline
def quantise_offset(scale: int, range_sum: int, domain_sum: int, area: int) -> int:
    """The level of o = mean(R) − s·mean(G(D)) (equation 10), from the sums of R and G(D)."""
    lowest, step = _offset_quantiser(scale)
    excess = OFFSET_ONE * range_sum - scale * domain_sum - area * lowest
    return min(max((excess + area * step // 2) // (area * step), 0), MAX_OFFSET_LEVEL)


@inline
def _block_sum(plane: Array, y: int, x: int, size: int) -> int:
    summed = 0
    for row in range(y, y + size):
        for column in range(x, x + size):
            summed += np.int64(plane[row, column])  # type: ignore[assignment]
    return summed


@routine
def predict_offset(
    reference: ReferencePlane, y: int, x: int, size: int, scale: int, domain: int
) -> int:
    """The level of o′ (equation 11), which is o with the previous picture's block in place of R."""
    top, left = domain_corner(reference.lattices[depth_of(size)], domain)
    previous_sum = _block_sum(reference.samples, MARGIN + y, MARGIN + x, size)
    return quantise_offset(
        scale, previous_sum, _block_sum(reference.downsampled, top, left, size), size * size
    )
