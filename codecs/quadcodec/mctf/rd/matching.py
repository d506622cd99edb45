"""What a block's residual costs with a given motion: an estimate of the paper's R(RI), in bits.

The search steers by the quick SAD, and decides by the residual's 8×8 Hadamard transforms. Those
tell a smooth residual, which is cheap to code, from a noisy one with the same SAD.
"""

from typing import Any, NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import (
    I16X8,
    I16X16,
    I32X8,
    I64X4,
    U8X8,
    Vector,
    average,
    convert,
    distances,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
    transposed,
)
from quadcodec.mctf.compensation import LANCZOS_8_TAP
from quadcodec.mctf.rd.prediction import BLUR_SIGMAS
from quadcodec.mctf.vector_prediction import BLURRED, INTRA, Motion
from quadcodec.motion.mbma_matching import Area, displaced
from quadcodec.motion.mbma_tree import BACKWARD, FORWARD
from quadcodec.motion.tiles import load_tile

PLANES = 17  # of a reference: its 16 quarter-pixel shifts, and then itself blurred
INTRA_PLANE = 2 * PLANES  # the frame's own local means, which stand in for the intra prediction
# A mean counts for a quarter, since the wavelet codes neighbouring blocks' means together.
_DC_SHIFTS = np.array([2, 0, 0, 0, 0, 0, 0, 0], np.int16)
_TAPS = np.round(64 * LANCZOS_8_TAP[::4]).astype(np.int16)
_TAPS[np.arange(4), _TAPS.argmax(axis=1)] += 64 - _TAPS.sum(axis=1)


class Matcher(NamedTuple):
    """A frame and its references, all with margins."""

    current: Plane
    planes: Array  # (INTRA_PLANE + 1, rows, columns)
    first_planes: tuple[int, int]  # of the earlier and of the later reference
    dead_zone: int  # a Hadamard coefficient below this is left uncoded,
    knee: int  # and this far above it, it grows cheaper again
    bits_per_sad: float
    bits_per_loss: float


def interpolate(padded: Plane, planes: Array) -> None:
    """Fill in a reference's PLANES planes."""
    planes[0] = padded
    _shift_planes(planes.reshape(PLANES, -1), padded.shape[1])
    cv2.GaussianBlur(padded, (7, 7), BLUR_SIGMAS[0], planes[16])


@kernel
def _shift_planes(planes: Array, width: int) -> None:
    """The planes are flat. Rows run into each other, but only in the margins."""
    length = planes.shape[1]
    for phase in range(1, 16):
        source, fraction, step = (0, phase, 1) if phase < 4 else (phase & 3, phase >> 2, width)
        samples, shifted, t = planes[source], planes[phase], _TAPS[fraction]
        taps = (t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7])
        for n in range(0, length, 16):
            sums = load(samples, (n,), I16X16)
            if 3 * step <= n <= length - 4 * step - 16:
                sums = splat(32, I16X16)
                for tap in range(8):
                    sums += taps[tap] * load(samples, (n + (tap - 3) * step,), I16X16)
                sums = minimum(maximum(sums >> 6, 0), 255)
            store(shifted, (n,), sums)


@inline
def _source(matcher: Matcher, area: Area, first: int, mode: int, vx: int, vy: int) -> Any:
    if mode == INTRA:
        return INTRA_PLANE, area.y, area.x
    if mode & BLURRED:
        y, x = displaced(matcher.current, area, (vx + 2) >> 2, (vy + 2) >> 2)
        return first + 16, y, x
    y, x = displaced(matcher.current, area, vx >> 2, vy >> 2)
    return first + 4 * (vy & 3) + (vx & 3), y, x


@inline
def _sources(matcher: Matcher, area: Area, motion: Motion) -> tuple[Any, Any]:
    """The two blocks whose mean is the prediction. With one reference they are the same."""
    forward = _source(matcher, area, matcher.first_planes[0], motion.mode, motion.x0, motion.y0)
    backward = _source(matcher, area, matcher.first_planes[1], motion.mode, motion.x1, motion.y1)
    first = forward if motion.mode & FORWARD else backward
    return first, backward if motion.mode & BACKWARD else first


@inline
def quick_bits(matcher: Matcher, area: Area, motion: Motion) -> float:
    """R(RI) from the SAD. Blocks of 32 and 64 are matched on a half or a quarter of their rows."""
    (first, y0, x0), (second, y1, x1) = _sources(matcher, area, motion)
    a, b, current = matcher.planes[first], matcher.planes[second], matcher.current
    sums = splat(0, I64X4)
    if area.columns == 8:
        for row in range(0, 8, 4):
            mean = average(load_tile(a, y0, x0, row, 8), load_tile(b, y1, x1, row, 8))
            sums += distances(load_tile(current, area.y, area.x, row, 8), mean)
        return float(total(sums) * matcher.bits_per_sad)
    skip = 1 << (area.rows >> 5)
    for x in range(0, area.columns, 16):
        for row in range(0, area.rows, 2 * skip):
            mean = average(load_tile(a, y0, x0 + x, row, 16), load_tile(b, y1, x1 + x, row, 16))
            sums += distances(load_tile(current, area.y, area.x + x, row, 16), mean)
    return float(total(sums) * skip * matcher.bits_per_sad)


@inline
def _residual(matcher: Matcher, area: Area, pair: Any, y: int, x: int, row: int) -> Vector:
    (first, y0, x0), (second, y1, x1) = pair
    a = load(matcher.planes, (first, y0 + y, x0 + x), U8X8, row)
    b = load(matcher.planes, (second, y1 + y, x1 + x), U8X8, row)
    own = load(matcher.current, (area.y + y, area.x + x), I16X8, row)
    return own - convert(average(a, b), I16X8)


@inline
def _hadamard(rows: tuple[Vector, ...]) -> tuple[Vector, ...]:
    a, b, c, d, e, f, g, h = rows
    for _ in range(3):
        a, b, c, d, e, f, g, h = a + b, c + d, e + f, g + h, a - b, c - d, e - f, g - h
    return a, b, c, d, e, f, g, h


@inline
def _loss(matcher: Matcher, coefficients: Vector) -> Vector:
    size = abs(coefficients)
    return minimum(maximum(size - matcher.dead_zone, 0), matcher.knee) + (size >> 1)


@routine
def residual_bits(matcher: Matcher, area: Area, motion: Motion, limit: float) -> float:
    """R(RI) from the Hadamard transforms. Once it is past ``limit``, the rest is left out."""
    pair, sums, bits = _sources(matcher, area, motion), splat(0, I32X8), 0.0
    for y in range(0, area.rows, 8):
        for x in range(0, area.columns, 8):
            rows = (
                _residual(matcher, area, pair, y, x, 0),
                _residual(matcher, area, pair, y, x, 1),
                _residual(matcher, area, pair, y, x, 2),
                _residual(matcher, area, pair, y, x, 3),
                _residual(matcher, area, pair, y, x, 4),
                _residual(matcher, area, pair, y, x, 5),
                _residual(matcher, area, pair, y, x, 6),
                _residual(matcher, area, pair, y, x, 7),
            )
            a, b, c, d, e, f, g, h = _hadamard(transposed(_hadamard(rows)))
            losses = _loss(matcher, a) >> load(_DC_SHIFTS, (0,), I16X8)
            losses += _loss(matcher, b) + _loss(matcher, c) + _loss(matcher, d)
            losses += _loss(matcher, e) + _loss(matcher, f) + _loss(matcher, g) + _loss(matcher, h)
            sums += convert(losses, I32X8) & 0xFFFF  # the sum may have passed into the sign bit
        bits = float(total(sums) * matcher.bits_per_loss)
        if bits > limit:
            break
    return bits


@routine
def variance(matcher: Matcher, area: Area, motion: Motion) -> float:
    pair, sums, squares = _sources(matcher, area, motion), splat(0, I32X8), splat(0, I32X8)
    for y in range(area.rows):
        for x in range(0, area.columns, 8):
            residual = convert(_residual(matcher, area, pair, y, x, 0), I32X8)
            sums += residual
            squares += residual * residual
    count = area.rows * area.columns
    return float(total(squares) / count - (total(sums) / count) ** 2)
