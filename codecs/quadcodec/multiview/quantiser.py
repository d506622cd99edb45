"""The dead-zone quantiser, whose step doubles every six QP as in H.264."""

import numpy as np

from quadcodec.jit import routine
from quadcodec.jit.simd import (
    F32X8,
    I32X8,
    convert,
    largest,
    load,
    maximum,
    splat,
    store,
    total,
    where,
)
from quadcodec.multiview.records import Record
from quadcodec.multiview.transform import ZIGZAG

MAX_QP = 51
QSTEP_ONE = 64
_QSTEPS = (40, 45, 51, 57, 64, 72)  # 64 · 2^((QP − 4) / 6), for QP 0 to 5
_CHROMA_KNEE = 30
_EOB = (np.argsort(ZIGZAG) + 1).astype(np.int32)  # the end of block if this coefficient is the last


def quantiser_steps(qp: int) -> tuple[int, ...]:
    """The steps for Y, Cb and Cr, in 64ths. Above 30, chroma's QP rises half as fast as luma's."""
    chroma = qp - max(qp - _CHROMA_KNEE, 0) // 2
    return tuple(_QSTEPS[value % 6] << value // 6 for value in (qp, chroma, chroma))


@routine
def quantise(scratch: Record, macroblock: Record, block: int, qstep: int, rounding: float) -> float:
    """Set the block's levels from ``scratch.coefficients[1]``, and return the squared error."""
    size = qstep / QSTEP_ONE
    squares, eob = splat(0.0, F32X8), splat(0, I32X8)
    for start in range(0, 64, 8):
        coefficients = load(scratch.coefficients, (1, start), F32X8)
        levels = convert(abs(coefficients) * (1 / size) + rounding, I32X8)
        error = abs(coefficients) - convert(levels, F32X8) * size
        squares += error * error
        eob = maximum(eob, where(levels != 0, load(_EOB, (start,), I32X8), 0))
        store(macroblock.levels, (block, start), where(coefficients < 0, -levels, levels))
    macroblock.eob[block] = largest(eob)
    return float(total(squares))
