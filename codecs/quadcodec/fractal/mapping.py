"""The map from a domain D to a block: R = s·I(G(D)) + o, in whole numbers.

The quantisers are Fisher's (*Fractal Image Compression*): five bits of scale, and seven bits of
offset spread over the values that can occur with that scale. G(D) is kept as a sum of four samples
and s is in sixteenths, so their product, and o, are in 64ths of a grey level.
"""

from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.fractal.quadtree import depth_of
from quadcodec.fractal.reference import Reference, domain_corner
from quadcodec.jit import inline, routine
from quadcodec.motion.padding import MARGIN

SCALE_BITS, OFFSET_BITS, ISOMETRY_BITS = 5, 7, 3
SCALE_ONE = 16
LARGEST_SCALE = SCALE_ONE - 1  # |s| < 1, so the first picture's map contracts
LARGEST_OFFSET = (1 << OFFSET_BITS) - 1
UNIT_BITS = 6
UNIT = 1 << UNIT_BITS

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
def turned_from(isometry: int, row: int, column: int, size: int) -> tuple[int, int]:
    """The sample of a block that an isometry brings to (row, column)."""
    down, across = (column, row) if isometry & 4 else (row, column)
    last = size - 1  # a power of two less one, so that ^ counts from the other end
    return down ^ (last if isometry & 2 else 0), across ^ (last if isometry & 1 else 0)


def turn(block: Array, isometry: int) -> Array:
    """I(block), for a whole array."""
    places: Any = np.indices(block.shape)
    sources: Any = turned_from(isometry, places[0], places[1], len(block))
    return np.asarray(block[sources])


@inline
def _offset_steps(scale: int) -> tuple[int, int]:
    """The lowest offset and the quantiser's step: from 2 grey levels for a flat block up to 4."""
    return -max(scale, 0) * 4 * 256, (SCALE_ONE + abs(scale)) * 4 * 256 >> OFFSET_BITS


@inline
def offset_value(scale: int, level: int) -> int:
    lowest, step = _offset_steps(scale)
    return lowest + level * step


@inline
def offset_level(scale: int, block_sum: int, domain_sum: int, area: int) -> int:
    """o = mean(R) − s·mean(G(D)), quantised: the paper's equation 10."""
    lowest, step = _offset_steps(scale)
    excess = UNIT * block_sum - scale * domain_sum - area * lowest
    return min(max((excess + area * step // 2) // (area * step), 0), LARGEST_OFFSET)


@inline
def _block_sum(plane: Array, y: int, x: int, size: int) -> int:
    summed = 0
    for row in range(y, y + size):
        for column in range(x, x + size):
            summed += np.int64(plane[row, column])  # type: ignore[assignment]
    return summed


@routine
def predict_offset(reference: Reference, y: int, x: int, size: int, scale: int, domain: int) -> int:
    """Equation 11: the offset that would keep the block as bright as its place was before."""
    top, left = domain_corner(reference.lattices[depth_of(size)], domain)
    before = _block_sum(reference.samples, MARGIN + y, MARGIN + x, size)
    return offset_level(scale, before, _block_sum(reference.halved, top, left, size), size * size)
