"""The motion class: a full search over ±8 pixels for the least squared error (equation 7).

The thresholds are on that same error, which is why the SAD searches of ``motion`` do not serve.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Plane
from quadcodec.entropy.vector_code import LARGEST_DIFFERENCE, WRAPPED_LENGTHS
from quadcodec.jit import inline, routine
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I16X16, I32X8, I32X16, convert, load, splat, total
from quadcodec.motion.compensation import locate, predict_row

REACH = 8
I16X4, I32X4 = VectorType("int16", 4), VectorType("int32", 4)
_FARTHEST_CENTRE = 7  # pixels; with the reach and a half pixel, that makes ±15.5

_STEPS = range(-REACH, REACH + 1)
# Nearest first, so that a tie goes to the shorter vector.
_WINDOW = np.array(
    sorted(((dx, dy) for dy in _STEPS for dx in _STEPS), key=lambda v: v[0] ** 2 + v[1] ** 2)
)


class Shifting(NamedTuple):
    """A block of the padded planes, and what its vector costs."""

    y: int
    x: int
    size: int
    expected_vx: int
    expected_vy: int
    bit_price: float  # in squared error
    rounding: int


class Shift(NamedTuple):
    cost: float
    error: int
    vx: int  # half pixels
    vy: int


@inline
def _whole_error(
    current: Plane, reference: Plane, y: int, x: int, dx: int, dy: int, size: int, wide: VectorType
) -> int:
    sums = splat(0, wide)
    for row in range(y, y + size):
        difference = load(current, (row, x), wide) - load(reference, (row + dy, x + dx), wide)
        sums += difference * difference
    return int(total(sums))


@inline
def _any_error(
    current: Plane,
    reference: Plane,
    block: Shifting,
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
def shift_error(current: Plane, reference: Plane, block: Shifting, vx: int, vy: int) -> int:
    """The summed squared error of any vector."""
    if block.size == 16:
        return _any_error(current, reference, block, vx, vy, I16X16, I32X16)
    if block.size == 8:
        return _any_error(current, reference, block, vx, vy, I16X8, I32X8)
    return _any_error(current, reference, block, vx, vy, I16X4, I32X4)


@inline
def _vector_price(block: Shifting, vx: int, vy: int) -> float:
    across = WRAPPED_LENGTHS[np.uint32(LARGEST_DIFFERENCE + vx - block.expected_vx)]
    down = WRAPPED_LENGTHS[np.uint32(LARGEST_DIFFERENCE + vy - block.expected_vy)]
    return block.bit_price * float(across + down)


@inline
def _search_window(
    current: Plane, reference: Plane, block: Shifting, size: int, wide: VectorType
) -> Shift:
    centre_x = min(max(block.expected_vx >> 1, -_FARTHEST_CENTRE), _FARTHEST_CENTRE)
    centre_y = min(max(block.expected_vy >> 1, -_FARTHEST_CENTRE), _FARTHEST_CENTRE)
    best = Shift(np.inf, 0, 0, 0)
    for point in range(len(_WINDOW)):
        dx, dy = centre_x + _WINDOW[point, 0], centre_y + _WINDOW[point, 1]
        price = _vector_price(block, 2 * dx, 2 * dy)
        if price < best.cost:
            error = _whole_error(current, reference, block.y, block.x, dx, dy, size, wide)
            if error + price < best.cost:
                best = Shift(error + price, error, 2 * dx, 2 * dy)
    return best


@routine
def find_shift(current: Plane, reference: Plane, block: Shifting, half_pel: bool) -> Shift:
    """The window lies round the expected vector, which without ``half_pel`` is zero."""
    if block.size == 16:
        best = _search_window(current, reference, block, 16, I32X16)
    elif block.size == 8:
        best = _search_window(current, reference, block, 8, I32X8)
    else:
        best = _search_window(current, reference, block, 4, I32X4)
    whole = best
    for point in range(9 if half_pel else 0):
        vx, vy = whole.vx + _WINDOW[point, 0], whole.vy + _WINDOW[point, 1]
        if point == 0:  # the centre has been tried; the cheapest vector may not have been
            vx, vy = block.expected_vx, block.expected_vy
        error = shift_error(current, reference, block, vx, vy)
        cost = error + _vector_price(block, vx, vy)
        if cost < best.cost:
            best = Shift(cost, error, vx, vy)
    return best
