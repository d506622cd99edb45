"""Raises QP for the macroblocks whose coefficients are too large for the picture's QP.

A level cannot exceed 127, so at QP 1 a coefficient cannot exceed 255, while a sharp edge gives up
to 1020 and a residual up to 2040. DQUANT (clause 5.3.6) changes QP by at most 2 a macroblock, so
the neighbours in coding order are raised too, as a ramp. A macroblock whose residual needs a
higher QP than any intra macroblock is first made intra.
"""

from quadcodec.h263.macroblocks import (
    FOUR_VECTORS,
    INTRA_CODED,
    Macroblocks,
    Planes,
    block_position,
)
from quadcodec.h263.residual import blocks_to_try
from quadcodec.h263.tables import MAX_DQUANT, MAX_LEVEL
from quadcodec.h263.transform import Scratch, forward_dct, subtract_prediction
from quadcodec.h263.vector_prediction import set_vector
from quadcodec.jit import inline, routine, widened
from quadcodec.jit.simd import lowest_bit

MIN_SAFE_QP = 8  # from here on, every coefficient has a level
SAFE_INTRA_QP = 4  # the same in an intra macroblock
_RANGE_PER_QP = 2 * (MAX_LEVEL + 1)  # a coefficient below this × QP has a level


@routine
def _least_qp(
    current: Planes,
    prediction: Planes,
    mbs: Macroblocks,
    scratch: Scratch,
    mb: tuple[int, int],
    qp: int,
) -> int:
    """The least QP from ``qp`` upwards that clips nothing in a macroblock."""
    (row, column), coefficients = mb, scratch.coefficients
    remaining = blocks_to_try(current, prediction, row, column, _RANGE_PER_QP * qp)
    while remaining:
        block, remaining = lowest_bit(remaining), remaining & (remaining - 1)
        plane, y, x = block_position(row, column, block)
        subtract_prediction(current[plane], prediction[plane], y, x, scratch.residual)
        forward_dct(scratch.residual, coefficients)
        for index in range(int(mbs.mode[row, column] == INTRA_CODED), 64):  # INTRADC always fits
            qp = max(qp, int(abs(coefficients[index])) // _RANGE_PER_QP + 1)
    return qp


@routine
def force_intra(current: Planes, prediction: Planes, mbs: Macroblocks, scratch: Scratch) -> bool:
    """Make a macroblock intra if that allows it a lower QP for certain. Return whether any was."""
    rows, columns = mbs.mode.shape
    changed = False
    for row in range(rows):
        for column in range(columns):
            qp = max(widened(mbs.qp[row, column]), SAFE_INTRA_QP)
            if _least_qp(current, prediction, mbs, scratch, (row, column), qp) > qp:
                mbs.mode[row, column], changed = INTRA_CODED, True
                set_vector(mbs.vectors, row, column, 0, 0)
    return changed


@inline
def _max_dquant(mode: int, plusptype: bool) -> int:
    """The type INTER4V+Q exists only under PLUSPTYPE."""
    return MAX_DQUANT if plusptype or mode != FOUR_VECTORS else 0


@routine
def raise_qp(
    current: Planes, prediction: Planes, mbs: Macroblocks, scratch: Scratch, plusptype: bool
) -> None:
    """Raise ``mbs.qp`` as little as will clip no coefficient. The first becomes PQUANT."""
    rows, columns = mbs.mode.shape
    qp = 0
    for row in range(rows):
        for column in range(columns):
            ramp_down = qp - _max_dquant(mbs.mode[row, column], plusptype)
            least = max(widened(mbs.qp[row, column]), ramp_down)
            qp = _least_qp(current, prediction, mbs, scratch, (row, column), least)
            mbs.qp[row, column] = qp
    ramp_up = 0
    for row in range(rows - 1, -1, -1):
        for column in range(columns - 1, -1, -1):
            mbs.qp[row, column] = qp = max(widened(mbs.qp[row, column]), ramp_up)
            ramp_up = qp - _max_dquant(mbs.mode[row, column], plusptype)
