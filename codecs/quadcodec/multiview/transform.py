"""The 8×8 integer DCT and its inverse, which also dequantises (compare clause 8.5.13).

The inverse is exact integer arithmetic, so every decoder makes the same picture. The basis is
orthonormal, so the encoder can measure distortion on the coefficients.
"""

import numpy as np

from quadcodec import dct
from quadcodec.arrays import Array
from quadcodec.jit import routine
from quadcodec.jit.simd import F32X8, I32X8, bitmask, load, maximum, minimum, splat, store, total
from quadcodec.multiview.records import Record, block_corner

_BASIS_BITS, _COEFFICIENT_BITS = 10, 4  # the fraction bits of BASIS and of dequantised levels
_OUTPUT_BITS = _BASIS_BITS + _COEFFICIENT_BITS
# BASIS[u, x] is sample x of the cosine of frequency u.
BASIS = np.round(2**_BASIS_BITS * dct.BASIS).astype(np.int32)
_FORWARD = (BASIS / 2**_BASIS_BITS).astype(np.float32)
_FORWARD_TRANSPOSED = np.ascontiguousarray(_FORWARD.T)
_MAX_COEFFICIENT = 65535  # in sixteenths; it keeps the inverse within 32 bits

# Coefficient (v, u) is at 8·v + u. ZIGZAG lists them from low frequencies to high.
ZIGZAG = np.array(
    sorted(range(64), key=lambda n: (n // 8 + n % 8, n if (n // 8 + n % 8) % 2 else -n)), np.int64
)


@routine
def forward_transform(source: Array, macroblock: Record, block: int, scratch: Record) -> float:
    """Transform source − prediction into ``scratch.coefficients[1]``, and return its energy."""
    top, left = block_corner(block)
    coefficients, energy = scratch.coefficients, splat(0.0, F32X8)
    for y in range(8):
        position = (top + y, left)
        row = load(source, position, F32X8) - load(macroblock.prediction, position, F32X8)
        store(coefficients, (1, 8 * y), row)
        energy += row * row
    for y in range(8):
        row = splat(0.0, F32X8)
        for x in range(8):
            row += coefficients[1, 8 * y + x] * load(_FORWARD_TRANSPOSED, (x, 0), F32X8)
        store(coefficients, (0, 8 * y), row)
    for v in range(8):
        row = splat(0.0, F32X8)
        for y in range(8):
            row += _FORWARD[v, y] * load(coefficients, (0, 8 * y), F32X8)
        store(coefficients, (1, 8 * v), row)
    return float(total(energy))


@routine
def add_residual(
    macroblock: Record, block: int, qstep: int, scratch: Record, out: Array, index: int, stride: int
) -> None:
    """Write prediction + BASISᵀ · (levels × qstep) · BASIS to ``out``, starting at ``index``."""
    top, left = block_corner(block)
    rows, height = scratch.inverse_rows, 0
    for v in range(8 if macroblock.eob[block] else 0):
        row = load(macroblock.levels, (block, 8 * v), I32X8)
        if bitmask(row != 0):
            row = row * qstep >> 2  # from 64ths to sixteenths
            row = minimum(maximum(row, -_MAX_COEFFICIENT), _MAX_COEFFICIENT)
            store(rows, (8 * v,), row)
            row, height = splat(1 << (_BASIS_BITS - 1), I32X8), v + 1
            for u in range(8):
                row += rows[8 * v + u] * load(BASIS, (u, 0), I32X8)
        store(rows, (8 * v,), row >> _BASIS_BITS)
    for y in range(8):
        row = splat(1 << (_OUTPUT_BITS - 1), I32X8)
        for v in range(height):
            row += BASIS[v, y] * load(rows, (8 * v,), I32X8)
        row = load(macroblock.prediction, (top + y, left), I32X8) + (row >> _OUTPUT_BITS)
        store(out, (index + y * stride,), minimum(maximum(row, 0), 255))
