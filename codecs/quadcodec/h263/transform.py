"""The 8×8 DCT and its inverse, each as two passes of the 8-point transform.

The standard fixes only the accuracy of the inverse (Annex A). This integer form equals FFmpeg's
"simple" IDCT bit for bit, so that the two decoders never drift apart.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.dct import EightVectors, dct
from quadcodec.jit import inline
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import (
    F32X8,
    I32X8,
    Vector,
    bitmask,
    convert,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
    transposed,
    where,
)

# cos(n·π/16) · √2 · 2¹⁴, rounded, except that FFmpeg's W4 is one less.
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
def _rows(block: Array, kind: VectorType) -> EightVectors:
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
def _residual_row(current: Plane, prediction: Plane, y: int, x: int, row: int) -> Vector:
    return load(current, (y, x), I32X8, row) - load(prediction, (y, x), I32X8, row)


@inline
def residual_energy(current: Plane, prediction: Plane, y: int, x: int) -> int:
    """The sum of squared differences, which is also the energy of the coefficients."""
    energy = splat(0, I32X8)
    for row in range(8):
        difference = _residual_row(current, prediction, y, x, row)
        energy += difference * difference
    return int(total(energy))


@inline
def subtract_prediction(current: Plane, prediction: Plane, y: int, x: int, residual: Array) -> None:
    for row in range(8):
        store(residual, (8 * row,), convert(_residual_row(current, prediction, y, x, row), F32X8))


@inline
def forward_dct(samples: Array, coefficients: Array, threshold: float = 0.0) -> bool:
    """coefficients = BASIS · samples · BASISᵀ, if any reaches ``threshold``. Return whether so."""
    columns, peak = dct(transposed(dct(_rows(samples, F32X8)))), splat(0.0, F32X8)
    for u in range(8):
        peak = maximum(peak, abs(columns[u]))
    if not bitmask(peak >= threshold):
        return False
    rows = transposed(columns)
    for v in range(8):
        store(coefficients, (8 * v,), rows[v])
    return True


@inline
def _integer_idct(c: EightVectors, rounding: Vector, shift: int) -> EightVectors:
    sum04, diff04 = _W4 * (c[0] + c[4]) + rounding, _W4 * (c[0] - c[4]) + rounding
    sum26, diff26 = _W2 * c[2] + _W6 * c[6], _W6 * c[2] - _W2 * c[6]
    even0, even1, even2, even3 = sum04 + sum26, diff04 + diff26, diff04 - diff26, sum04 - sum26
    odd0 = _W1 * c[1] + _W3 * c[3] + _W5 * c[5] + _W7 * c[7]
    odd1 = _W3 * c[1] - _W7 * c[3] - _W1 * c[5] - _W5 * c[7]
    odd2 = _W5 * c[1] - _W1 * c[3] + _W7 * c[5] + _W3 * c[7]
    odd3 = _W7 * c[1] - _W5 * c[3] + _W3 * c[5] - _W1 * c[7]
    s0, s7 = even0 + odd0 >> shift, even0 - odd0 >> shift
    s1, s6 = even1 + odd1 >> shift, even1 - odd1 >> shift
    s2, s5 = even2 + odd2 >> shift, even2 - odd2 >> shift
    s3, s4 = even3 + odd3 >> shift, even3 - odd3 >> shift
    return s0, s1, s2, s3, s4, s5, s6, s7


@inline
def add_inverse_dct(coefficients: Array, picture: Plane, y: int, x: int) -> None:
    """Add BASISᵀ · coefficients · BASIS to the block at (y, x), and clip."""
    c = transposed(_rows(coefficients, I32X8))
    # For a row with no AC coefficient, FFmpeg takes a shortcut in which the weight is 2¹⁴.
    dc_only = (c[1] | c[2] | c[3] | c[4] | c[5] | c[6] | c[7]) == 0
    rounding = where(dc_only, c[0], splat(1 << (_ROW_SHIFT - 1), I32X8))
    rows = transposed(_integer_idct(c, rounding, _ROW_SHIFT))
    residual = _integer_idct(rows, splat(32 * _W4, I32X8), _COLUMN_SHIFT)
    for line in range(8):
        pixels = load(picture, (y, x), I32X8, line) + residual[line]
        store(picture, (y, x), minimum(maximum(pixels, 0), 255), line)
