"""Coefficients to levels and back. The step is 2·QP, and 8 for an intra block's DC."""

from quadcodec.arrays import Array
from quadcodec.h263.tables import MAX_LEVEL
from quadcodec.jit import inline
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
_LARGEST_COEFFICIENT = 2047


@inline
def reconstruction(level: int, qp: int) -> int:
    """The magnitude that a level above 0 stands for. It is always odd."""
    return 2 * qp * level + ((qp - 1) | 1)


@inline
def largest_level(qp: int) -> int:
    """Beyond this a level has no code, or would need the clipping that FFmpeg leaves out."""
    return min(MAX_LEVEL, (_LARGEST_COEFFICIENT - qp) // (2 * qp))


@inline
def quantise_dc(coefficient: float) -> int:
    return min(max(int(coefficient / DC_STEP + 0.5), 1), 254)


@inline
def quantise(coefficients: Array, levels: Array, qp: int, dead_zone: float, floor: float) -> bool:
    """level = (|c| − dead_zone) / 2·QP, rounded down; 0 below ``floor``. True if any is not 0."""
    found = 0
    for start in range(0, 64, 8):
        row = load(coefficients, (start,), F32X8)
        size = convert(where(abs(row) >= floor, abs(row) - dead_zone, 0.0) * (0.5 / qp), I32X8)
        size = minimum(size, largest_level(qp))
        store(levels, (start,), where(row < 0.0, -size, size))
        found |= bitmask(size > 0)
    return found != 0


@inline
def dequantise(levels: Array, coefficients: Array, qp: int, intra: bool) -> None:
    for start in range(0, 64, 8):
        row = load(levels, (start,), I32X8)
        size = where(row != 0, abs(row) * (2 * qp) + reconstruction(0, qp), 0)
        signed = maximum(where(row < 0, -size, size), -_LARGEST_COEFFICIENT - 1)
        store(coefficients, (start,), minimum(signed, _LARGEST_COEFFICIENT))
    if intra:
        coefficients[0] = DC_STEP * levels[0]
