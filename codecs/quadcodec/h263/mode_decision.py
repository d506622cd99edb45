"""Rate-distortion mode decision: code a macroblock in several ways, and keep the least D + λ·R.

D is the squared error, R is the real number of bits, and λ = 0.75·QP². The standard leaves this to
the encoder. It is used by the options ``rd`` and ``trellis``.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.prefix_code import code_length
from quadcodec.h263.compensation import predict_macroblock
from quadcodec.h263.macroblocks import (
    BLOCKS,
    FOUR_VECTORS,
    INTRA_CODED,
    ONE_VECTOR,
    SKIPPED,
    Macroblocks,
    PictureFlags,
    Planes,
    block_position,
    cbp_bit,
    vector_count,
)
from quadcodec.h263.motion_search import (
    SearchSettings,
    search_four_vectors,
    search_window,
    vectors_differ,
)
from quadcodec.h263.quantiser import DC_STEP, quantise_dc
from quadcodec.h263.tables import INTRADC_BITS
from quadcodec.h263.transform import Scratch, forward_dct, residual_energy, subtract_prediction
from quadcodec.h263.trellis import Trellis, choose_levels, new_trellis
from quadcodec.h263.vector_prediction import block_vector, set_block_vector, set_vector
from quadcodec.h263.writer import mcbpc_and_cbpy
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.motion.matching import (
    SMALL_DIAMOND,
    Block,
    Match,
    Matcher,
    begin_block,
    in_window,
    mvd_bits,
    try_vector,
)
from quadcodec.motion.sad import intra_sad
from quadcodec.motion.search import BEST_SUBPEL, FULL_SUBPEL

LAMBDA_FACTOR = 0.75  # λ / QP²
_MIN_BLOCK_BITS = 8  # a block with less energy than λ times this is not worth any TCOEF
_MIN_INTER4V_BITS, _MIN_INTRA_BITS = 16, 54  # a mode is not tried if its bits alone would lose
# Coding a candidate is slow, so its SAD cost must first be within these factors of the best.
_INTER_FACTOR, _INTRA_FACTOR = 1.12, 2.0
_CANDIDATES = 3  # the estimated vector, the predictor and zero


class RdBuffers(NamedTuple):
    """Working space for coding candidates."""

    trellis: Trellis
    cost_changes: Array  # for each block, the change in cost if its coefficients are sent
    best_vectors: Array


def new_rd_buffers() -> RdBuffers:
    return RdBuffers(new_trellis(), np.zeros(BLOCKS), np.zeros((2, 2, 2), np.int16))


class RdContext(NamedTuple):
    """Everything that is read and written in coding a candidate."""

    current: Planes
    prediction: Planes
    mbs: Macroblocks
    flags: PictureFlags
    lambda_: float
    scratch: Scratch
    buffers: RdBuffers


@inline
def _choose_cbp(rd: RdContext, mode: int) -> tuple[int, float]:
    """Return the best CBP and its cost, which includes the bits of MCBPC and CBPY."""
    cost_changes, useful = rd.buffers.cost_changes, 0
    for block in range(BLOCKS):
        if cost_changes[block] < 0:
            useful |= cbp_bit(block)
    best, best_cost, cbp = 0, np.inf, useful
    while True:  # over every subset of the useful blocks
        mcbpc, cbpy = mcbpc_and_cbpy(rd.flags, mode, cbp, 0)
        cost = rd.lambda_ * (code_length(mcbpc) + code_length(cbpy))
        for block in range(BLOCKS):
            if cbp & cbp_bit(block):
                cost += cost_changes[block]
        if cost < best_cost:
            best, best_cost = cbp, cost
        if cbp == 0:
            return best, best_cost
        cbp = (cbp - 1) & useful


@routine
def _code_residual(rd: RdContext, row: int, column: int) -> tuple[float, float]:
    """Set the levels and CBP of a macroblock whose prediction has been made.

    Return its cost without the vectors, and its distortion if no residual were sent.
    """
    mbs, scratch, lambda_ = rd.mbs, rd.scratch, rd.lambda_
    mode, qp = widened(mbs.mode[row, column]), widened(mbs.qp[row, column])
    intra, distortion, dc_change = mode == INTRA_CODED, 0.0, 0.0
    for block in range(BLOCKS):
        plane, y, x = block_position(row, column, block)
        current, prediction, cost_change = rd.current[plane], rd.prediction[plane], 0.0
        energy = residual_energy(current, prediction, y, x)
        if intra or energy > _MIN_BLOCK_BITS * lambda_:
            levels, coefficients = mbs.levels[row, column, block], scratch.coefficients
            subtract_prediction(current, prediction, y, x, scratch.residual)
            forward_dct(scratch.residual, coefficients)
            cost_change = choose_levels(
                coefficients, levels, int(intra), qp, lambda_, rd.buffers.trellis
            )
            if intra:
                levels[0] = quantise_dc(coefficients[0])
                dc = float(coefficients[0])
                dc_change += (dc - DC_STEP * levels[0]) ** 2 - dc**2 + INTRADC_BITS * lambda_
        distortion += energy
        rd.buffers.cost_changes[block] = cost_change
    mbs.cbp[row, column], cost = _choose_cbp(rd, mode)
    return distortion + dc_change + cost, distortion


@kernel
def optimise_levels(rd: RdContext) -> None:
    """Trellis-quantise a picture whose prediction is final."""
    mbs = rd.mbs
    rows, columns = mbs.mode.shape
    for row in range(rows):
        for column in range(columns):
            cost, skip_distortion = _code_residual(rd, row, column)
            if mbs.mode[row, column] == INTRA_CODED:
                for block in range(BLOCKS):
                    if not mbs.cbp[row, column] & cbp_bit(block):
                        for index in range(1, 64):
                            mbs.levels[row, column, block, index] = 0
            elif mbs.mode[row, column] == SKIPPED and skip_distortion <= cost + 2 * rd.lambda_:
                mbs.cbp[row, column] = 0


class Choice(NamedTuple):
    cost: float
    mode: int


@inline
def _copy_vectors(target: Array, to: tuple[int, int], source: Array, at: tuple[int, int]) -> None:
    for block in range(4):
        vx, vy = block_vector(source, at[0], at[1], block)
        set_block_vector(target, to[0], to[1], block, vx, vy)


@routine
def _try_mode(
    rd: RdContext,
    reference: Planes,
    matcher: Matcher,
    settings: SearchSettings,
    mb: tuple[int, int],
    mode: int,
    best: Choice,
) -> Choice:
    """Code a macroblock with its current vectors, and save them if it beats ``best``."""
    row, column = mb
    mbs, bits = rd.mbs, 0
    mbs.mode[row, column] = mode
    for index in range(vector_count(mode)):
        block = search_window(mbs.vectors, settings, row, column, index, 8)
        vx, vy = block_vector(mbs.vectors, row, column, index)
        bits += mvd_bits(matcher, block, vx, vy)
    predict_macroblock(rd.prediction, reference, mbs, rd.flags, row, column)
    cost, skip_distortion = _code_residual(rd, row, column)
    cost += rd.lambda_ * bits
    zero_vector = block_vector(mbs.vectors, row, column, 0) == (0, 0)
    if mode == ONE_VECTOR and zero_vector and skip_distortion < cost:
        cost, mode = skip_distortion, SKIPPED
    if cost >= best.cost:
        return best
    _copy_vectors(rd.buffers.best_vectors, (0, 0), mbs.vectors, mb)
    return Choice(cost, mode)


@inline
def _try_single_vectors(
    rd: RdContext,
    reference: Planes,
    matcher: Matcher,
    settings: SearchSettings,
    row: int,
    column: int,
) -> Choice:
    """Try the estimated vector, the predictor and zero, then the winner's half-pel neighbours."""
    vectors, best = rd.mbs.vectors, Choice(np.inf, ONE_VECTOR)
    block = search_window(vectors, settings, row, column, 0, 16)
    estimated = block_vector(vectors, row, column, 0)
    candidates = (estimated, (block.predicted_vx, block.predicted_vy), (0, 0))
    centre = estimated
    for attempt in range(_CANDIDATES + len(SMALL_DIAMOND)):
        if attempt == _CANDIDATES:
            centre = block_vector(rd.buffers.best_vectors, 0, 0, 0)
            if settings.subpel not in (FULL_SUBPEL, BEST_SUBPEL) or best.mode == SKIPPED:
                break
        if attempt < _CANDIDATES:
            vx, vy = candidates[attempt]
        else:
            point = attempt - _CANDIDATES
            vx, vy = centre[0] + SMALL_DIAMOND[point, 0], centre[1] + SMALL_DIAMOND[point, 1]
        wanted = in_window(block, vx, vy)
        for earlier in range(min(attempt, _CANDIDATES)):
            wanted &= (vx, vy) != candidates[earlier]
        if wanted and (attempt < _CANDIDATES or _is_close(matcher, block, (vx, vy), centre)):
            set_vector(vectors, row, column, vx, vy)
            best = _try_mode(rd, reference, matcher, settings, (row, column), ONE_VECTOR, best)
    return best


@routine
def _sad_cost(matcher: Matcher, block: Block, vector: tuple[int, int]) -> int:
    return try_vector(matcher, block, begin_block(matcher, block), vector[0], vector[1]).cost


@inline
def _is_close(
    matcher: Matcher, block: Block, vector: tuple[int, int], best_vector: tuple[int, int]
) -> bool:
    cost = _sad_cost(matcher, block, vector)
    return cost < _INTER_FACTOR * _sad_cost(matcher, block, best_vector)


@kernel
def optimise_modes(
    rd: RdContext,
    reference: Planes,
    matcher: Matcher,
    settings: SearchSettings,
    must_update: Array,
) -> None:
    """Improve on the estimated modes and vectors of a P picture, in coding order.

    Under Annex F a macroblock's prediction also uses its right neighbour's vector, which is
    still the estimate; so the levels are chosen again once all vectors are final.
    """
    mbs, best_vectors = rd.mbs, rd.buffers.best_vectors
    vectors = mbs.vectors
    rows, columns = mbs.mode.shape
    for row in range(rows):
        for column in range(columns):
            if must_update[row, column]:
                continue
            mb, block = (row, column), search_window(vectors, settings, row, column, 0, 16)
            best = _try_single_vectors(rd, reference, matcher, settings, row, column)
            vx, vy = block_vector(best_vectors, 0, 0, 0)
            sad_cost = _sad_cost(matcher, block, (vx, vy))
            if settings.four_vectors and best.cost > _MIN_INTER4V_BITS * rd.lambda_:
                start = Match(0, vx, vy)
                cost = search_four_vectors(matcher, vectors, settings, row, column, start)
                if cost < _INTER_FACTOR * sad_cost and vectors_differ(vectors, row, column):
                    best = _try_mode(rd, reference, matcher, settings, mb, FOUR_VECTORS, best)
            worth_trying = best.cost > _MIN_INTRA_BITS * rd.lambda_
            limit = _INTRA_FACTOR * sad_cost
            if worth_trying and intra_sad(matcher.current, block.y, block.x) < limit:
                set_vector(vectors, row, column, 0, 0)
                best = _try_mode(rd, reference, matcher, settings, mb, INTRA_CODED, best)
            mbs.mode[row, column] = best.mode
            _copy_vectors(vectors, mb, best_vectors, (0, 0))
