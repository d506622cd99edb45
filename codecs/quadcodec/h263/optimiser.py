"""Rate-distortion choices: code a macroblock several ways, and keep the least D + λ·R.

D is the squared error and R the real bits. λ grows with the square of the quantiser.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.prefix_code import code_length
from quadcodec.h263.estimation import Rules, search_four, searched_block, vectors_differ
from quadcodec.h263.macroblocks import (
    BLOCKS,
    FIRST_BLOCK,
    FOUR_VECTORS,
    INTRA_CODED,
    ONE_VECTOR,
    SKIPPED,
    Macroblocks,
    Planes,
    Syntax,
    block_place,
)
from quadcodec.h263.prediction import predict_macroblock
from quadcodec.h263.quantiser import DC_STEP, quantise_dc
from quadcodec.h263.tables import CBPY_ENCODE, INTER, INTER4V, INTRA, MCBPC_ENCODE
from quadcodec.h263.transform import Scratch, forward_dct, residual_energy, take_residual
from quadcodec.h263.trellis import Trellis, choose_levels, new_trellis
from quadcodec.h263.vectors import block_vector, set_block_vector, set_vector
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.motion.costs import deviation
from quadcodec.motion.matching import (
    CROSS,
    Block,
    Match,
    Matcher,
    allows,
    begin_block,
    try_vector,
    vector_length,
)
from quadcodec.motion.search import BEST_SUBPEL, FULL_SUBPEL

LAGRANGE = 0.75
_CHEAPEST_BLOCK = 8  # bits' worth of energy below which no coefficient can pay for itself
_CHEAPEST_SPLIT, _CHEAPEST_INTRA = 16, 54  # bits
# A trial coding is slow, so a candidate must first be within these factors of the best by SAD.
_CLOSE, _FAR = 1.12, 2.0


class Bench(NamedTuple):
    """Working space for trial codings."""

    paths: Trellis
    savings: Array  # for each block, the change in cost if its coefficients are sent
    best_vectors: Array


def new_bench() -> Bench:
    return Bench(new_trellis(), np.zeros(BLOCKS), np.zeros((2, 2, 2), np.int16))


class Trial(NamedTuple):
    """Everything that a trial coding of a macroblock reads and writes."""

    current: Planes
    prediction: Planes
    coded: Macroblocks
    syntax: Syntax
    bit_price: float
    scratch: Scratch
    bench: Bench


@inline
def _choose_pattern(trial: Trial, mode: int) -> tuple[int, float]:
    """The blocks worth sending once the pattern's own codewords are paid for, and their cost."""
    kind = INTRA if mode == INTRA_CODED else INTER4V if mode == FOUR_VECTORS else INTER
    savings, useful = trial.bench.savings, 0
    for block in range(BLOCKS):
        if savings[block] < 0:
            useful |= FIRST_BLOCK >> block
    best, best_cost, pattern = 0, np.inf, useful
    while True:  # over every subset of the useful blocks
        luma = pattern >> 2 if mode == INTRA_CODED else 15 - (pattern >> 2)
        mcbpc = MCBPC_ENCODE[int(trial.syntax.predicted), 4 * kind + (pattern & 3)]
        cost = trial.bit_price * (code_length(mcbpc) + code_length(CBPY_ENCODE[luma]))
        for block in range(BLOCKS):
            if pattern & (FIRST_BLOCK >> block):
                cost += savings[block]
        if cost < best_cost:
            best, best_cost = pattern, cost
        if pattern == 0:
            return best, best_cost
        pattern = (pattern - 1) & useful


@routine
def _code_residual(trial: Trial, row: int, column: int) -> tuple[float, float]:
    """Set a predicted macroblock's levels and pattern. Return its cost without the vectors, and
    the distortion if nothing were sent."""
    coded, scratch, price = trial.coded, trial.scratch, trial.bit_price
    mode, qp = widened(coded.mode[row, column]), widened(coded.qp[row, column])
    intra, distortion, dc_change = mode == INTRA_CODED, 0.0, 0.0
    for block in range(BLOCKS):
        plane, y, x = block_place(row, column, block)
        current, prediction, saving = trial.current[plane], trial.prediction[plane], 0.0
        energy = residual_energy(current, prediction, y, x)
        if intra or energy > _CHEAPEST_BLOCK * price:
            levels, coefficients = coded.levels[row, column, block], scratch.coefficients
            take_residual(current, prediction, y, x, scratch.residual)
            forward_dct(scratch.residual, coefficients)
            saving = choose_levels(coefficients, levels, int(intra), qp, price, trial.bench.paths)
            if intra:
                levels[0] = quantise_dc(coefficients[0])
                dc = float(coefficients[0])
                dc_change += (dc - DC_STEP * levels[0]) ** 2 - dc**2 + 8 * price
        distortion += energy
        trial.bench.savings[block] = saving
    coded.pattern[row, column], cost = _choose_pattern(trial, mode)
    return distortion + dc_change + cost, distortion


@kernel
def optimise_levels(trial: Trial) -> None:
    """Trellis-quantise a picture whose prediction is final."""
    coded = trial.coded
    rows, columns = coded.mode.shape
    for row in range(rows):
        for column in range(columns):
            cost, unsent = _code_residual(trial, row, column)
            if coded.mode[row, column] == INTRA_CODED:
                for block in range(BLOCKS):
                    if not coded.pattern[row, column] & (FIRST_BLOCK >> block):
                        for place in range(1, 64):
                            coded.levels[row, column, block, place] = 0
            elif coded.mode[row, column] == SKIPPED and unsent <= cost + 2 * trial.bit_price:
                coded.pattern[row, column] = 0


class Choice(NamedTuple):
    cost: float
    mode: int


@routine
def _try_mode(
    trial: Trial,
    reference: Planes,
    matcher: Matcher,
    rules: Rules,
    place: tuple[int, int],
    mode: int,
    best: Choice,
) -> Choice:
    """Code a macroblock with the vectors that it has now. Remember them if they are the best."""
    row, column = place
    coded, vector_bits = trial.coded, 0
    coded.mode[row, column] = mode
    for index in range(0 if mode == INTRA_CODED else 4 if mode == FOUR_VECTORS else 1):
        block = searched_block(coded.vectors, rules, row, column, index, 8)
        vx, vy = block_vector(coded.vectors, row, column, index)
        vector_bits += vector_length(matcher, block, vx, vy)
    predict_macroblock(trial.prediction, reference, coded, trial.syntax, row, column)
    cost, unsent = _code_residual(trial, row, column)
    cost += trial.bit_price * vector_bits
    if (
        mode == ONE_VECTOR
        and block_vector(coded.vectors, row, column, 0) == (0, 0)
        and unsent < cost
    ):
        cost, mode = unsent, SKIPPED
    if cost >= best.cost:
        return best
    for index in range(4):
        vx, vy = block_vector(coded.vectors, row, column, index)
        set_block_vector(trial.bench.best_vectors, 0, 0, index, vx, vy)
    return Choice(cost, mode)


@inline
def _try_single_vectors(
    trial: Trial, reference: Planes, matcher: Matcher, rules: Rules, row: int, column: int
) -> Choice:
    """The estimated vector, the cheapest to code, none at all, and the best one's neighbours."""
    vectors, best = trial.coded.vectors, Choice(np.inf, ONE_VECTOR)
    block = searched_block(vectors, rules, row, column, 0, 16)
    found = block_vector(vectors, row, column, 0)
    first_three = (found, (block.predicted_vx, block.predicted_vy), (0, 0))
    centre = found
    for attempt in range(3 + len(CROSS)):
        if attempt == 3:
            centre = block_vector(trial.bench.best_vectors, 0, 0, 0)
            if rules.subpel not in (FULL_SUBPEL, BEST_SUBPEL) or best.mode == SKIPPED:
                break
        if attempt < 3:
            vx, vy = first_three[attempt]
        else:
            vx, vy = centre[0] + CROSS[attempt - 3, 0], centre[1] + CROSS[attempt - 3, 1]
        wanted = allows(block, vx, vy)
        for earlier in range(min(attempt, 3)):
            wanted &= (vx, vy) != first_three[earlier]
        if wanted and (attempt < 3 or _is_close(matcher, block, (vx, vy), centre)):
            set_vector(vectors, row, column, vx, vy)
            best = _try_mode(trial, reference, matcher, rules, (row, column), ONE_VECTOR, best)
    return best


@routine
def _search_cost(matcher: Matcher, block: Block, vector: tuple[int, int]) -> int:
    return try_vector(matcher, block, begin_block(matcher, block), vector[0], vector[1]).cost


@inline
def _is_close(
    matcher: Matcher, block: Block, vector: tuple[int, int], rival: tuple[int, int]
) -> bool:
    return _search_cost(matcher, block, vector) < _CLOSE * _search_cost(matcher, block, rival)


@kernel
def optimise_modes(
    trial: Trial, reference: Planes, matcher: Matcher, rules: Rules, must_refresh: Array
) -> None:
    """Improve on the estimated modes and vectors of a P picture, in coding order.

    Under Annex F a macroblock's prediction also uses its right neighbour's vector, which is
    still the estimate; so the levels are chosen again once all vectors are final.
    """
    coded, kept = trial.coded, trial.bench.best_vectors
    vectors = coded.vectors
    rows, columns = coded.mode.shape
    for row in range(rows):
        for column in range(columns):
            if must_refresh[row, column]:
                continue
            place, block = (row, column), searched_block(vectors, rules, row, column, 0, 16)
            best = _try_single_vectors(trial, reference, matcher, rules, row, column)
            vx, vy = block_vector(kept, 0, 0, 0)
            rival = _search_cost(matcher, block, (vx, vy))
            if rules.four_vectors and best.cost > _CHEAPEST_SPLIT * trial.bit_price:
                cost = search_four(matcher, vectors, rules, row, column, Match(0, vx, vy))
                if cost < _CLOSE * rival and vectors_differ(vectors, row, column):
                    best = _try_mode(trial, reference, matcher, rules, place, FOUR_VECTORS, best)
            affordable = best.cost > _CHEAPEST_INTRA * trial.bit_price
            if affordable and deviation(matcher.current, block.y, block.x) < _FAR * rival:
                set_vector(vectors, row, column, 0, 0)
                best = _try_mode(trial, reference, matcher, rules, place, INTRA_CODED, best)
            coded.mode[row, column] = best.mode
            for index in range(4):
                vx, vy = block_vector(kept, 0, 0, index)
                set_block_vector(vectors, row, column, index, vx, vy)
