"""Quantisation, and its inverse (clause 6.2). The step is 2·QP, and 8 for INTRADC.

Coefficients and levels are arrays of 64 in raster order.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.h263.tables import MAX_LEVEL
from quadcodec.jit import inline, widened
from quadcodec.jit.simd import (
    F32X8,
    I32X8,
    bitmask,
    convert,
    load,
    maximum,
    minimum,
    store,
    where,
)

MIN_QP, MAX_QP = 1, 31
DC_STEP = 8
_MAX_COEFFICIENT = 2047
_MAX_LEVELS = np.array(
    [0, *(min(MAX_LEVEL, (_MAX_COEFFICIENT - qp) // (2 * qp)) for qp in range(1, MAX_QP + 1))]
)


@inline
def reconstruction(level: int, qp: int) -> int:
    """|REC| for a positive level: QP·(2·level + 1), less 1 if QP is even."""
    return 2 * qp * level + ((qp - 1) | 1)


@inline
def max_level(qp: int) -> int:
    """A larger level has no code, or would need the clipping that FFmpeg leaves out."""
    return widened(_MAX_LEVELS[qp])


@inline
def quantise_dc(coefficient: float) -> int:
    return min(max(int(coefficient / DC_STEP + 0.5), 1), 254)


@inline
def quantise(
    coefficients: Array, levels: Array, qp: int, dead_zone: float, threshold: float
) -> bool:
    """|level| = ⌊(|coefficient| − dead_zone) / (2·QP)⌋, or 0 for a coefficient below ``threshold``.

    Return whether any level is non-zero.
    """
    nonzero = 0
    for start in range(0, 64, 8):
        row = load(coefficients, (start,), F32X8)
        reduced = where(abs(row) >= threshold, abs(row) - dead_zone, 0.0)
        magnitude = minimum(convert(reduced * (0.5 / qp), I32X8), max_level(qp))
        store(levels, (start,), where(row < 0.0, -magnitude, magnitude))
        nonzero |= bitmask(magnitude > 0)
    return nonzero != 0


@inline
def dequantise(levels: Array, coefficients: Array, qp: int, intra: bool) -> None:
    for start in range(0, 64, 8):
        row = load(levels, (start,), I32X8)
        magnitude = where(row != 0, abs(row) * (2 * qp) + reconstruction(0, qp), 0)
        signed = maximum(where(row < 0, -magnitude, magnitude), -_MAX_COEFFICIENT - 1)
        store(coefficients, (start,), minimum(signed, _MAX_COEFFICIENT))
    if intra:
        coefficients[0] = DC_STEP * levels[0]
