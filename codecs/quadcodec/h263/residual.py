"""What the prediction missed: transformed and quantised by the encoder, added back by both."""

from quadcodec.h263.macroblocks import (
    BLOCKS,
    FIRST_BLOCK,
    INTRA_CODED,
    Macroblocks,
    Planes,
    block_place,
)
from quadcodec.h263.quantiser import dequantise, quantise, quantise_dc
from quadcodec.h263.transform import (
    Scratch,
    add_inverse_dct,
    forward_dct,
    residual_energy,
    take_residual,
)
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.jit.simd import lowest_bit


@inline
def _blocks_to_try(current: Planes, prediction: Planes, row: int, column: int, floor: float) -> int:
    """Bit n is set if block n has the energy for a coefficient to reach ``floor``."""
    found = 0
    for block in range(BLOCKS):
        plane, y, x = block_place(row, column, block)
        found |= (residual_energy(current[plane], prediction[plane], y, x) >= floor**2) << block
    return found


@kernel
def quantise_picture(
    current: Planes, prediction: Planes, coded: Macroblocks, coarseness: float, scratch: Scratch
) -> None:
    """Fill in levels and patterns by the test model's rule: inter blocks have a dead zone of QP/2.

    ``coarseness`` equals QP, except that rate control may raise it past the largest QP.
    """
    rows, columns = coded.mode.shape
    coefficients = scratch.coefficients
    for row in range(rows):
        for column in range(columns):
            intra, qp = coded.mode[row, column] == INTRA_CODED, widened(coded.qp[row, column])
            dead_zone = 0.0 if intra else qp / 2
            floor = 2 * coarseness + dead_zone
            waiting = _blocks_to_try(current, prediction, row, column, 0.0 if intra else floor)
            pattern = 0
            while waiting:
                block, waiting = lowest_bit(waiting), waiting & (waiting - 1)
                plane, y, x = block_place(row, column, block)
                take_residual(current[plane], prediction[plane], y, x, scratch.residual)
                if forward_dct(scratch.residual, coefficients) < floor and not intra:
                    continue
                levels, dc = coded.levels[row, column, block], quantise_dc(coefficients[0])
                if intra:
                    coefficients[0] = 0
                if quantise(coefficients, levels, qp, dead_zone, floor):
                    pattern |= FIRST_BLOCK >> block
                if intra:
                    levels[0] = dc
            coded.pattern[row, column] = pattern


@routine
def add_residual(picture: Planes, coded: Macroblocks, scratch: Scratch) -> None:
    """Turn a prediction into the decoded picture, in place."""
    rows, columns = coded.mode.shape
    for row in range(rows):
        for column in range(columns):
            intra, qp = coded.mode[row, column] == INTRA_CODED, widened(coded.qp[row, column])
            for block in range(BLOCKS):
                if intra or coded.pattern[row, column] & (FIRST_BLOCK >> block):
                    plane, y, x = block_place(row, column, block)
                    dequantise(coded.levels[row, column, block], scratch.dequantised, qp, intra)
                    add_inverse_dct(scratch.dequantised, picture[plane], y, x)
