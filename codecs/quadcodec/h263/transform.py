"""The 8×8 DCT, as two matrix products, a row of eight at a time.

The standard leaves the inverse's rounding open. This integer form equals FFmpeg's bit for bit,
so that the two decoders never drift apart.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline
from quadcodec.jit.simd import (
    F32X8,
    I16X8,
    I32X8,
    bitmask,
    convert,
    load,
    maximum,
    minimum,
    splat,
    store,
)

# BASIS[u, x] is sample x of the orthonormal cosine of frequency u.
_COSINES = np.cos(np.outer(np.arange(8), 2 * np.arange(8) + 1) * np.pi / 16) / 2
_COSINES[0] /= np.sqrt(2)
BASIS = _COSINES.astype(np.float32)
_BASIS_TRANSPOSED = np.ascontiguousarray(BASIS.T)

_INTEGER_BASIS = np.round(_COSINES * 2**15.5).astype(np.int32)
_INTEGER_BASIS[abs(_INTEGER_BASIS) == 16384] -= np.sign(
    _INTEGER_BASIS[abs(_INTEGER_BASIS) == 16384]
)
_ROW_SHIFT, _COLUMN_SHIFT = 11, 20
_COLUMN_ROUNDING = 32 * 16383


class Scratch(NamedTuple):
    """Working space for one block. Coefficient (v, u) is at 8·v + u."""

    residual: Array
    coefficients: Array
    dequantised: Array
    rows: Array


def new_scratch() -> Scratch:
    return Scratch(*(np.zeros(64, kind) for kind in (np.float32, np.float32, np.int32, np.int32)))


@inline
def take_residual(current: Plane, prediction: Plane, y: int, x: int, residual: Array) -> None:
    for row in range(8):
        difference = load(current, (y + row, x), I16X8) - load(prediction, (y + row, x), I16X8)
        store(residual, (8 * row,), convert(difference, F32X8))


@inline
def forward_dct(samples: Array, coefficients: Array) -> None:
    """coefficients = BASIS · samples · BASISᵀ. The samples are overwritten."""
    for y in range(8):
        row = splat(0.0, F32X8)
        for x in range(8):
            row += samples[8 * y + x] * load(_BASIS_TRANSPOSED, (x, 0), F32X8)
        store(samples, (8 * y,), row)
    for v in range(8):
        row = splat(0.0, F32X8)
        for y in range(8):
            row += BASIS[v, y] * load(samples, (8 * y,), F32X8)
        store(coefficients, (8 * v,), row)


@inline
def add_inverse_dct(coefficients: Array, rows: Array, picture: Plane, y: int, x: int) -> None:
    """Add BASISᵀ · coefficients · BASIS to the block at (y, x), and clip."""
    for v in range(8):
        if bitmask(load(coefficients, (8 * v,), I32X8) != 0) <= 1:
            row = splat(8 * coefficients[8 * v], I32X8)  # FFmpeg's shortcut rounds differently
        else:
            row = splat(1 << (_ROW_SHIFT - 1), I32X8)
            for u in range(8):
                row += coefficients[8 * v + u] * load(_INTEGER_BASIS, (u, 0), I32X8)
            row >>= _ROW_SHIFT
        store(rows, (8 * v,), row)
    for line in range(8):
        row = splat(_COLUMN_ROUNDING, I32X8)
        for v in range(8):
            row += _INTEGER_BASIS[v, line] * load(rows, (8 * v,), I32X8)
        pixels = load(picture, (y + line, x), I32X8) + (row >> _COLUMN_SHIFT)
        store(picture, (y + line, x), minimum(maximum(pixels, 0), 255))
