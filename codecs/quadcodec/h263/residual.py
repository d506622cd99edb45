"""The residual of a picture: the encoder transforms and quantises it, and both the encoder and the
decoder add it back to the prediction (clause 6.3)."""

from quadcodec.h263.macroblocks import (
    BLOCKS,
    INTRA_CODED,
    Macroblocks,
    Planes,
    block_position,
    cbp_bit,
)
from quadcodec.h263.quantiser import dequantise, quantise, quantise_dc
from quadcodec.h263.transform import (
    Scratch,
    add_inverse_dct,
    forward_dct,
    residual_energy,
    subtract_prediction,
)
from quadcodec.jit import inline, routine, widened
from quadcodec.jit.simd import lowest_bit

# A block with less energy than (this × the threshold)² has at most one level, which is ±1 and
# saves about as much error as its bits are worth.
_EARLY_EXIT_MARGIN = 1.4


@inline
def blocks_to_try(
    current: Planes, prediction: Planes, row: int, column: int, threshold: float
) -> int:
    """Bit n is set if block n has the energy for a coefficient to reach ``threshold``."""
    mask, least = 0, threshold**2
    for block in range(4):
        _, y, x = block_position(row, column, block)
        mask |= (residual_energy(current[0], prediction[0], y, x) >= least) << block
    _, y, x = block_position(row, column, 4)
    mask |= (residual_energy(current[1], prediction[1], y, x) >= least) << 4
    return mask | (residual_energy(current[2], prediction[2], y, x) >= least) << 5


@routine
def quantise_picture(
    current: Planes,
    prediction: Planes,
    mbs: Macroblocks,
    effective_qp: float,
    early_exits: bool,
    scratch: Scratch,
) -> None:
    """Fill in levels and CBPs by the test model's rule: inter blocks have a dead zone of QP/2.

    ``effective_qp`` equals QP, except that rate control may raise it above 31.
    """
    rows, columns = mbs.mode.shape
    coefficients, margin = scratch.coefficients, _EARLY_EXIT_MARGIN if early_exits else 1.0
    for row in range(rows):
        for column in range(columns):
            intra, qp = mbs.mode[row, column] == INTRA_CODED, widened(mbs.qp[row, column])
            dead_zone = 0.0 if intra else qp / 2
            threshold = 2 * effective_qp + dead_zone
            min_peak = 0.0 if intra else threshold
            remaining = blocks_to_try(current, prediction, row, column, margin * min_peak)
            cbp = 0
            while remaining:
                block, remaining = lowest_bit(remaining), remaining & (remaining - 1)
                plane, y, x = block_position(row, column, block)
                subtract_prediction(current[plane], prediction[plane], y, x, scratch.residual)
                if not forward_dct(scratch.residual, coefficients, min_peak):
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
            cbp = (1 << BLOCKS) - 1 if intra else widened(mbs.cbp[row, column])
            while cbp:
                block, cbp = BLOCKS - 1 - lowest_bit(cbp), cbp & (cbp - 1)
                plane, y, x = block_position(row, column, block)
                dequantise(mbs.levels[row, column, block], scratch.dequantised, qp, intra)
                add_inverse_dct(scratch.dequantised, picture[plane], y, x)
