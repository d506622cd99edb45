"""The 8×8 DCT: the transform of eight points down all the columns at once, then along the rows.

The standard leaves the inverse's rounding open. This integer form equals FFmpeg's bit for bit,
so that the two decoders never drift apart.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.dct import Eight, dct
from quadcodec.jit import inline
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import (
    F32X8,
    I32X8,
    Vector,
    convert,
    largest,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
    transposed,
    where,
)

# cos(n·π/16) · √2 · 2¹⁴, rounded; but FFmpeg's fourth is one less.
_W1, _W2, _W3, _W4, _W5, _W6, _W7 = 22725, 21407, 19266, 16383, 12873, 8867, 4520
_ROW_SHIFT, _COLUMN_SHIFT = 11, 20


class Scratch(NamedTuple):
    """Working space for one block. Coefficient (v, u) is at 8·v + u."""

    residual: Array
    coefficients: Array
    dequantised: Array


def new_scratch() -> Scratch:
    return Scratch(*(np.zeros(64, kind) for kind in (np.float32, np.float32, np.int32)))


@inline
def _rows(block: Array, kind: VectorType) -> Eight:
    return (
        load(block, (0,), kind),
        load(block, (8,), kind),
        load(block, (16,), kind),
        load(block, (24,), kind),
        load(block, (32,), kind),
        load(block, (40,), kind),
        load(block, (48,), kind),
        load(block, (56,), kind),
    )


@inline
def _missed(current: Plane, prediction: Plane, y: int, x: int, row: int) -> Vector:
    return load(current, (y, x), I32X8, row) - load(prediction, (y, x), I32X8, row)


@inline
def residual_energy(current: Plane, prediction: Plane, y: int, x: int) -> int:
    """It is also the energy of the block's coefficients."""
    energy = splat(0, I32X8)
    for row in range(8):
        missed = _missed(current, prediction, y, x, row)
        energy += missed * missed
    return int(total(energy))


@inline
def take_residual(current: Plane, prediction: Plane, y: int, x: int, residual: Array) -> None:
    for row in range(8):
        store(residual, (8 * row,), convert(_missed(current, prediction, y, x, row), F32X8))


@inline
def forward_dct(samples: Array, coefficients: Array) -> float:
    """coefficients = BASIS · samples · BASISᵀ. Return the largest magnitude."""
    rows, peak = transposed(dct(transposed(dct(_rows(samples, F32X8))))), splat(0.0, F32X8)
    for v in range(8):
        store(coefficients, (8 * v,), rows[v])
        peak = maximum(peak, abs(rows[v]))
    return float(largest(peak))


@inline
def _integer_inverse(c: Eight, rounding: Vector, shift: int) -> Eight:
    outer, inner = _W4 * (c[0] + c[4]) + rounding, _W4 * (c[0] - c[4]) + rounding
    wide, narrow = _W2 * c[2] + _W6 * c[6], _W6 * c[2] - _W2 * c[6]
    a, b, d, e = outer + wide, inner + narrow, inner - narrow, outer - wide
    p = _W1 * c[1] + _W3 * c[3] + _W5 * c[5] + _W7 * c[7]
    q = _W3 * c[1] - _W7 * c[3] - _W1 * c[5] - _W5 * c[7]
    r = _W5 * c[1] - _W1 * c[3] + _W7 * c[5] + _W3 * c[7]
    s = _W7 * c[1] - _W5 * c[3] + _W3 * c[5] - _W1 * c[7]
    first = a + p >> shift, b + q >> shift, d + r >> shift, e + s >> shift
    return (*first, e - s >> shift, d - r >> shift, b - q >> shift, a - p >> shift)


@inline
def add_inverse_dct(coefficients: Array, picture: Plane, y: int, x: int) -> None:
    """Add BASISᵀ · coefficients · BASIS to the block at (y, x), and clip."""
    c = transposed(_rows(coefficients, I32X8))
    # For a row with no AC coefficient, FFmpeg takes a shortcut in which the weight is 2¹⁴.
    plain = (c[1] | c[2] | c[3] | c[4] | c[5] | c[6] | c[7]) == 0
    rounding = where(plain, c[0], splat(1 << (_ROW_SHIFT - 1), I32X8))
    rows = transposed(_integer_inverse(c, rounding, _ROW_SHIFT))
    residual = _integer_inverse(rows, splat(32 * _W4, I32X8), _COLUMN_SHIFT)
    for line in range(8):
        pixels = load(picture, (y, x), I32X8, line) + residual[line]
        store(picture, (y, x), minimum(maximum(pixels, 0), 255), line)
