"""The residual of a picture: the encoder transforms and quantises it, and both the encoder and the
decoder add it back to the prediction (clause 6.3)."""

from quadcodec.h263.macroblocks import (
    BLOCKS,
    INTRA_CODED,
    Macroblocks,
    Planes,
    block_position,
    cbp_bit,
    has_levels,
)
from quadcodec.h263.quantiser import dequantise, quantise, quantise_dc
from quadcodec.h263.transform import (
    Scratch,
    add_inverse_dct,
    forward_dct,
    residual_energy,
    subtract_prediction,
)
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.jit.simd import lowest_bit


@inline
def _blocks_to_try(
    current: Planes, prediction: Planes, row: int, column: int, threshold: float
) -> int:
    """Bit n is set if block n has the energy for a coefficient to reach ``threshold``."""
    mask = 0
    for block in range(BLOCKS):
        plane, y, x = block_position(row, column, block)
        mask |= (residual_energy(current[plane], prediction[plane], y, x) >= threshold**2) << block
    return mask


@kernel
def quantise_picture(
    current: Planes, prediction: Planes, mbs: Macroblocks, effective_qp: float, scratch: Scratch
) -> None:
    """Fill in levels and CBPs by the test model's rule: inter blocks have a dead zone of QP/2.

    ``effective_qp`` equals QP, except that rate control may raise it above 31.
    """
    rows, columns = mbs.mode.shape
    coefficients = scratch.coefficients
    for row in range(rows):
        for column in range(columns):
            intra, qp = mbs.mode[row, column] == INTRA_CODED, widened(mbs.qp[row, column])
            dead_zone = 0.0 if intra else qp / 2
            threshold = 2 * effective_qp + dead_zone
            min_peak = 0.0 if intra else threshold
            remaining = _blocks_to_try(current, prediction, row, column, min_peak)
            cbp = 0
            while remaining:
                block, remaining = lowest_bit(remaining), remaining & (remaining - 1)
                plane, y, x = block_position(row, column, block)
                subtract_prediction(current[plane], prediction[plane], y, x, scratch.residual)
                if forward_dct(scratch.residual, coefficients) < threshold and not intra:
                    continue
                levels, dc = mbs.levels[row, column, block], quantise_dc(coefficients[0])
                if intra:
                    coefficients[0] = 0
                if quantise(coefficients, levels, qp, dead_zone, threshold):
                    cbp |= cbp_bit(block)
                if intra:
                    levels[0] = dc
            mbs.cbp[row, column] = cbp


@routine
def add_residual(picture: Planes, mbs: Macroblocks, scratch: Scratch) -> None:
    """Turn a prediction into the decoded picture, in place."""
    rows, columns = mbs.mode.shape
    for row in range(rows):
        for column in range(columns):
            intra, qp = mbs.mode[row, column] == INTRA_CODED, widened(mbs.qp[row, column])
            for block in range(BLOCKS):
                if has_levels(mbs, row, column, block):
                    plane, y, x = block_position(row, column, block)
                    dequantise(mbs.levels[row, column, block], scratch.dequantised, qp, intra)
                    add_inverse_dct(scratch.dequantised, picture[plane], y, x)
