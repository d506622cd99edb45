"""Motion estimation (section III.1): a full search over ±8 pixels for the least error.

Equation 7 is the RMS error, so the search minimises the sum of squared differences (SSD), and
cannot use the SAD searches of ``quadcodec.motion``. With a λ above zero it minimises SSD + λ·R.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Plane
from quadcodec.entropy.vector_code import MAX_MVD, WRAPPED_LENGTHS
from quadcodec.jit import inline, routine
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I16X16, I32X8, I32X16, convert, load, splat, total
from quadcodec.motion.compensation import locate, predict_row

SEARCH_RANGE = 8
I16X4, I32X4 = VectorType("int16", 4), VectorType("int32", 4)
_MAX_CENTRE = 7  # pixels; with the search range and a half pixel, vectors reach ±15.5

_STEPS = range(-SEARCH_RANGE, SEARCH_RANGE + 1)
# Nearest first, so that a tie goes to the shorter vector.
_WINDOW = np.array(
    sorted(((dx, dy) for dy in _STEPS for dx in _STEPS), key=lambda v: v[0] ** 2 + v[1] ** 2)
)


class MotionBlock(NamedTuple):
    """A range block in the padded planes, with its predicted vector in half pixels."""

    y: int
    x: int
    size: int
    predicted_vx: int
    predicted_vy: int
    lambda_: float  # the squared error that one bit is worth
    rounding: int


class MotionMatch(NamedTuple):
    cost: float  # SSD + λ·R
    ssd: int
    vx: int  # half pixels
    vy: int


@inline
def _full_pel_ssd(
    current: Plane, reference: Plane, y: int, x: int, dx: int, dy: int, size: int, wide: VectorType
) -> int:
    sums = splat(0, wide)
    for row in range(y, y + size):
        difference = load(current, (row, x), wide) - load(reference, (row + dy, x + dx), wide)
        sums += difference * difference
    return int(total(sums))


@inline
def _half_pel_ssd(
    current: Plane,
    reference: Plane,
    block: MotionBlock,
    vx: int,
    vy: int,
    narrow: VectorType,
    wide: VectorType,
) -> int:
    source, sums = locate(reference, block.y, block.x, vx, vy, block.size), splat(0, wide)
    for row in range(block.size):
        predicted = predict_row(reference, source, row, block.rounding, narrow)
        difference = convert(load(current, (block.y + row, block.x), narrow) - predicted, wide)
        sums += difference * difference
    return int(total(sums))


@routine
def motion_ssd(current: Plane, reference: Plane, block: MotionBlock, vx: int, vy: int) -> int:
    """The SSD of a vector in half pixels."""
    if block.size == 16:
        return _half_pel_ssd(current, reference, block, vx, vy, I16X16, I32X16)
    if block.size == 8:
        return _half_pel_ssd(current, reference, block, vx, vy, I16X8, I32X8)
    return _half_pel_ssd(current, reference, block, vx, vy, I16X4, I32X4)


@inline
def _vector_cost(block: MotionBlock, vx: int, vy: int) -> float:
    """λ·R, where R is the length of H.263's code for the vector difference."""
    x_bits = WRAPPED_LENGTHS[np.uint32(MAX_MVD + vx - block.predicted_vx)]
    y_bits = WRAPPED_LENGTHS[np.uint32(MAX_MVD + vy - block.predicted_vy)]
    return block.lambda_ * float(x_bits + y_bits)


@inline
def _search_window(
    current: Plane, reference: Plane, block: MotionBlock, size: int, wide: VectorType
) -> MotionMatch:
    centre_x = min(max(block.predicted_vx >> 1, -_MAX_CENTRE), _MAX_CENTRE)
    centre_y = min(max(block.predicted_vy >> 1, -_MAX_CENTRE), _MAX_CENTRE)
    best = MotionMatch(np.inf, 0, 0, 0)
    for point in range(len(_WINDOW)):
        dx, dy = centre_x + _WINDOW[point, 0], centre_y + _WINDOW[point, 1]
        vector_cost = _vector_cost(block, 2 * dx, 2 * dy)
        if vector_cost < best.cost:
            ssd = _full_pel_ssd(current, reference, block.y, block.x, dx, dy, size, wide)
            if ssd + vector_cost < best.cost:
                best = MotionMatch(ssd + vector_cost, ssd, 2 * dx, 2 * dy)
    return best


@routine
def search_motion(
    current: Plane, reference: Plane, block: MotionBlock, half_pel: bool
) -> MotionMatch:
    """The window is centred on the predicted vector, which is zero without ``half_pel``."""
    if block.size == 16:
        best = _search_window(current, reference, block, 16, I32X16)
    elif block.size == 8:
        best = _search_window(current, reference, block, 8, I32X8)
    else:
        best = _search_window(current, reference, block, 4, I32X4)
    full_pel = best
    for point in range(9 if half_pel else 0):
        vx, vy = full_pel.vx + _WINDOW[point, 0], full_pel.vy + _WINDOW[point, 1]
        if point == 0:  # the centre is done, so try the predicted vector in its place
            vx, vy = block.predicted_vx, block.predicted_vy
        ssd = motion_ssd(current, reference, block, vx, vy)
        cost = ssd + _vector_cost(block, vx, vy)
        if cost < best.cost:
            best = MotionMatch(cost, ssd, vx, vy)
    return best
