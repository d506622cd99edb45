"""The 8×8 integer transform and its quantiser, whose step doubles every six QP as in H.264.

The inverse is exact integer arithmetic, so every decoder makes the same picture. The basis is
orthonormal, so the encoder can measure distortion on the coefficients.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import routine
from quadcodec.jit.simd import (
    F32X8,
    I32X8,
    bitmask,
    convert,
    largest,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
    where,
)
from quadcodec.multiview.records import Record, block_corner

MAX_QP = 51
STEP_UNIT = 64
_STEPS = (40, 45, 51, 57, 64, 72)  # 64 · 2^((QP − 4) / 6)
_CHROMA_KNEE = 30

# BASIS[u, x] is sample x of the cosine of frequency u, times 1024.
_COSINES = np.cos(np.outer(np.arange(8), 2 * np.arange(8) + 1) * np.pi / 16) / 2
_COSINES[0] /= np.sqrt(2)
BASIS = np.round(1024 * _COSINES).astype(np.int32)
_FORWARD = (BASIS / 1024).astype(np.float32)
_FORWARD_TRANSPOSED = np.ascontiguousarray(_FORWARD.T)
_LARGEST_COEFFICIENT = 65535  # in sixteenths; it keeps the inverse within 32 bits

# Coefficient (v, u) is at 8·v + u. ZIGZAG lists them from low frequencies to high.
ZIGZAG = np.array(
    sorted(range(64), key=lambda n: (n // 8 + n % 8, n if (n // 8 + n % 8) % 2 else -n)), np.int64
)
_REACH = (np.argsort(ZIGZAG) + 1).astype(np.int32)


def quantiser_steps(qp: int) -> tuple[int, ...]:
    """For Y, Cb and Cr, in 64ths. Chroma grows coarser at half the pace beyond QP 30."""
    chroma = qp - max(qp - _CHROMA_KNEE, 0) // 2
    return tuple(_STEPS[value % 6] << value // 6 for value in (qp, chroma, chroma))


@routine
def forward_transform(source: Array, macroblock: Record, block: int, scratch: Record) -> float:
    """Put the coefficients of source − prediction in ``scratch.real[1]``; return their energy."""
    top, left = block_corner(block)
    real, energy = scratch.real, splat(0.0, F32X8)
    for y in range(8):
        place = (top + y, left)
        row = load(source, place, F32X8) - load(macroblock.prediction, place, F32X8)
        store(real, (1, 8 * y), row)
        energy += row * row
    for y in range(8):
        row = splat(0.0, F32X8)
        for x in range(8):
            row += real[1, 8 * y + x] * load(_FORWARD_TRANSPOSED, (x, 0), F32X8)
        store(real, (0, 8 * y), row)
    for v in range(8):
        row = splat(0.0, F32X8)
        for y in range(8):
            row += _FORWARD[v, y] * load(real, (0, 8 * y), F32X8)
        store(real, (1, 8 * v), row)
    return float(total(energy))


@routine
def quantise(scratch: Record, macroblock: Record, block: int, step: int, rounding: float) -> float:
    """Set the block's levels from ``scratch.real[1]``; return the squared error that is left."""
    size = step / STEP_UNIT
    error, reach = splat(0.0, F32X8), splat(0, I32X8)
    for start in range(0, 64, 8):
        coefficients = load(scratch.real, (1, start), F32X8)
        levels = convert(abs(coefficients) * (1 / size) + rounding, I32X8)
        miss = abs(coefficients) - convert(levels, F32X8) * size
        error += miss * miss
        reach = maximum(reach, where(levels != 0, load(_REACH, (start,), I32X8), 0))
        store(macroblock.levels, (block, start), where(coefficients < 0, -levels, levels))
    macroblock.ends[block] = largest(reach)
    return float(total(error))


@routine
def add_residual(
    macroblock: Record, block: int, step: int, scratch: Record, out: Array, at: int, stride: int
) -> None:
    """Write prediction + BASISᵀ · (levels × step) · BASIS to ``out``, from index ``at`` on."""
    top, left = block_corner(block)
    rows, height = scratch.whole, 0
    for v in range(8 if macroblock.ends[block] else 0):
        row = load(macroblock.levels, (block, 8 * v), I32X8)
        if bitmask(row != 0):
            row = minimum(maximum(row * step >> 2, -_LARGEST_COEFFICIENT), _LARGEST_COEFFICIENT)
            store(rows, (8 * v,), row)
            row, height = splat(1 << 9, I32X8), v + 1
            for u in range(8):
                row += rows[8 * v + u] * load(BASIS, (u, 0), I32X8)
        store(rows, (8 * v,), row >> 10)
    for y in range(8):
        row = splat(1 << 13, I32X8)
        for v in range(height):
            row += BASIS[v, y] * load(rows, (8 * v,), I32X8)
        row = load(macroblock.prediction, (top + y, left), I32X8) + (row >> 14)
        store(out, (at + y * stride,), minimum(maximum(row, 0), 255))
