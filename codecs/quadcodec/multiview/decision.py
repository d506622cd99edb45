"""The rate-distortion mode choice: code a macroblock each way, and keep the least D + λ·R.

D is the squared error and R the bits that the range coder would spend as it stands (T. Wiegand
and others, "Rate-Constrained Coder Control and Comparison of Video Coding Standards").
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.range_coder import ONE_BIT, Coder
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import I16X8, I32X16, load, splat, store, total
from quadcodec.multiview.coefficients import code_levels, code_presence, mark_coded
from quadcodec.multiview.costs import block_satd
from quadcodec.multiview.estimation import estimate_part
from quadcodec.multiview.inter import predict_inter
from quadcodec.multiview.intra import (
    DIRECTIONS,
    gather_edge,
    likely_direction,
    predict_intra,
    set_direction,
)
from quadcodec.multiview.reconstruction import place_block
from quadcodec.multiview.records import (
    BLOCKS,
    CELL,
    DIRECT,
    FIRST_CELL,
    INTRA,
    KINDS,
    LUMA_BLOCKS,
    MACROBLOCK,
    QUARTERS,
    SCRATCH,
    SKIP,
    WHOLE,
    Record,
    block_corner,
    block_offset,
    cell_of,
    part_count,
    part_of,
    plane_of,
    reset_macroblock,
)
from quadcodec.multiview.search import NO_COST, SEARCH
from quadcodec.multiview.syntax import code_prediction
from quadcodec.multiview.transform import forward_transform, quantise
from quadcodec.multiview.vectors import GUESSES, infer_motion

DESK = np.dtype(
    [
        ("weight", "f8"),  # λ: the squared error that one bit is worth
        ("least", "f8"),  # the cost of ``best``
        ("costs", "f8", (KINDS,)),  # NaN for a kind that was not coded
        ("trials", MACROBLOCK, (2,)),
        ("guessed", CELL, (GUESSES,)),
        ("search", SEARCH),
        ("scratch", SCRATCH),
    ]
)
TRIAL, BEST = range(2)

_INTRA_ROUNDING, _INTER_ROUNDING = 0.38, 0.24
_OTHER_DIRECTION_BITS = 3
_CHEAPEST_SEARCHED_BITS = 12  # about what a macroblock with a vector of its own takes


@routine
def fetch_source(desk: Record, picture: Record, samples: Array, start: int) -> None:
    """Copy the trial macroblock's original from the picture at ``start``."""
    for block in range(BLOCKS):
        top, left = block_corner(block)
        at = start + block_offset(picture, desk.trials[TRIAL], block)
        for y in range(8):
            row = load(samples, (at + y * picture.strides[plane_of(block)],), I16X8)
            store(desk.search.target, (top + y, left), row)


@inline
def _spent(desk: Record, coder: Coder) -> float:
    """λ·R for what has been counted since the last call."""
    cost, coder.state.cost = coder.state.cost, 0
    return float(desk.weight * cost / ONE_BIT)


@routine
def _code_block(desk: Record, picture: Record, coder: Coder, block: int) -> float:
    """Quantise a predicted block, or leave it empty if that is cheaper. Return its cost."""
    trial, step = desk.trials[TRIAL], picture.steps[plane_of(block)]
    energy = forward_transform(desk.search.target, trial, block, desk.scratch)
    rounding = _INTRA_ROUNDING if trial.kind == INTRA else _INTER_ROUNDING
    error = quantise(desk.scratch, trial, block, step, rounding)
    code_presence(coder, trial, block, 0)
    empty = energy + _spent(desk, coder)
    if trial.ends[block]:
        code_presence(coder, trial, block, 1)
        code_levels(coder, trial, block, desk.scratch)
        coded = error + _spent(desk, coder)
        if coded < empty:
            return coded
        trial.ends[block] = 0
        mark_coded(trial, block, 0)
    return empty


@routine
def _judge(desk: Record, picture: Record, coder: Coder, cost: float) -> None:
    """Add the price of the trial's prediction to its cost, and keep it if it is the best yet."""
    trial = desk.trials[TRIAL]
    code_prediction(coder, picture, trial)
    cost += _spent(desk, coder)
    if not cost >= desk.costs[trial.kind]:
        desk.costs[trial.kind] = cost
    if cost < desk.least:
        desk.least, desk.trials[BEST] = cost, trial


@routine
def _try_inter(desk: Record, picture: Record, samples: Array, coder: Coder) -> None:
    trial, cost = desk.trials[TRIAL], 0.0
    if trial.kind != DIRECT:  # which has the prediction of the skipped one already
        predict_inter(picture, trial, samples)
    if trial.kind == SKIP:
        squares = splat(0, I32X16)
        for y in range(len(trial.prediction)):
            error = load(desk.search.target, (y, 0), I32X16) - load(
                trial.prediction, (y, 0), I32X16
            )
            squares += error * error
        cost += total(squares)
    else:
        for block in range(BLOCKS):
            cost += _code_block(desk, picture, coder, block)
            if cost >= desk.least:
                return
    _judge(desk, picture, coder, cost)


@inline
def _same_motion(first: Record, second: Record) -> bool:
    same = True
    for side in range(2):
        same &= first.reference[side] == second.reference[side]
        for axis in range(2):
            same &= first.vector[side, axis] == second.vector[side, axis]
    return same


@routine
def _try_guesses(desk: Record, picture: Record, samples: Array, coder: Coder) -> None:
    """Skip with each different guess, then give the best of them a residual."""
    trial = desk.trials[TRIAL]
    for guess in range(GUESSES):
        reset_macroblock(trial, SKIP)
        trial.guess = guess
        infer_motion(picture, trial)
        desk.guessed[guess] = trial.cells[FIRST_CELL]
        for earlier in range(guess):
            if _same_motion(desk.guessed[earlier], desk.guessed[guess]):
                break
        else:
            _try_inter(desk, picture, samples, coder)
    desk.trials[TRIAL] = desk.trials[BEST]
    trial.kind = DIRECT
    for block in range(LUMA_BLOCKS):
        trial.cells[cell_of(block)].kind = DIRECT
    _try_inter(desk, picture, samples, coder)


@routine
def _choose_direction(desk: Record, block: int) -> int:
    trial, search = desk.trials[TRIAL], desk.search
    likely, least, best = likely_direction(trial, block), NO_COST, 0
    for direction in range(DIRECTIONS):
        predict_intra(trial, block, direction, desk.scratch)
        cost = block_satd(search.target, trial, block)
        cost += 0 if direction == likely else _OTHER_DIRECTION_BITS * search.price >> 4
        if cost < least:
            least, best = cost, direction
    return best


@routine
def _try_intra(desk: Record, picture: Record, samples: Array, coder: Coder) -> None:
    """Each block is predicted from the last, so the trial is written to the picture as it goes."""
    trial, cost, direction = desk.trials[TRIAL], 0.0, 0
    reset_macroblock(trial, INTRA)
    for block in range(BLOCKS):
        gather_edge(picture, trial, samples, block, desk.scratch)
        if block <= LUMA_BLOCKS:
            direction = _choose_direction(desk, block)
            set_direction(trial, block, direction)
        predict_intra(trial, block, direction, desk.scratch)
        cost += _code_block(desk, picture, coder, block)
        if cost >= desk.least:
            return
        place_block(picture, trial, samples, block, desk.scratch)
    _judge(desk, picture, coder, cost)


@routine
def _roughness(target: Array) -> int:
    """The SAD of the luma blocks about their means: roughly what intra prediction leaves."""
    roughness = 0
    for block in range(LUMA_BLOCKS):
        top, left = block_corner(block)
        sums = spread = splat(0, I16X8)
        for y in range(top, top + 8):
            sums = sums + load(target, (y, left), I16X8)
        mean = (total(sums) + 32) >> 6
        for y in range(top, top + 8):
            spread = spread + abs(load(target, (y, left), I16X8) - mean)
        roughness += total(spread)
    return roughness


@routine
def decide(desk: Record, picture: Record, samples: Array, coder: Coder, allowed: int) -> int:
    """Leave the best macroblock in ``trials[BEST]``. The coder must be counting.

    ``allowed`` is the mask of references to search. Return how many partitions were searched.
    """
    trial, searched, least_satd = desk.trials[TRIAL], 0, NO_COST
    desk.least, coder.state.cost = np.inf, 0
    for kind in range(KINDS):
        desk.costs[kind] = np.nan
    if allowed:
        _try_guesses(desk, picture, samples, coder)
        if desk.least < desk.weight * _CHEAPEST_SEARCHED_BITS:
            return 0
        for kind in range(WHOLE, QUARTERS + 1):
            reset_macroblock(trial, kind)
            satd = 0
            for number in range(part_count(kind)):
                part = part_of(kind, number)
                satd += estimate_part(desk.search, picture, trial, samples, part, allowed)
            searched += part_count(kind)
            if satd < least_satd:
                _try_inter(desk, picture, samples, coder)
            least_satd = min(least_satd, satd)
    skipped = allowed and desk.trials[BEST].kind == SKIP
    if not skipped and 3 * least_satd > _roughness(desk.search.target):
        _try_intra(desk, picture, samples, coder)
    return searched
