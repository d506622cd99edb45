"""Rate-distortion mode decision: code a macroblock in each mode, and keep the least RD cost.

The cost is D + λ·R, where D is the squared error and R the bits that the range coder would spend in
its present state (T. Wiegand and others, "Rate-Constrained Coder Control and Comparison of Video
Coding Standards").
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.range_coder import ONE_BIT, RangeCoder
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import I16X8, I32X16, load, splat, store, total
from quadcodec.multiview.compensation import predict_inter
from quadcodec.multiview.cost_pruning import (
    ACROSS_LISTS,
    CLOSE,
    SURE_SKIP_BITS,
    shortlist,
    type_at,
    worth_halving,
    worth_splitting,
)
from quadcodec.multiview.distortion import block_satd
from quadcodec.multiview.inter_decision import decide_partition
from quadcodec.multiview.intra import (
    INTRA_MODES,
    load_reference_samples,
    most_probable_mode,
    predict_intra,
    set_intra_mode,
)
from quadcodec.multiview.motion_search import LAMBDA_SHIFT, MAX_COST, SEARCH
from quadcodec.multiview.quantiser import quantise
from quadcodec.multiview.reconstruction import reconstruct_block
from quadcodec.multiview.records import (
    BLOCKS,
    CELL,
    DIRECT,
    FIRST_CELL,
    INTER_8X8,
    INTER_16X16,
    INTRA,
    LUMA_BLOCKS,
    MACROBLOCK,
    MB_TYPES,
    SCRATCH,
    SKIP,
    UNUSED,
    Record,
    block_corner,
    block_offset,
    cell_of,
    partition_count,
    partition_of,
    plane_of,
    reset_macroblock,
)
from quadcodec.multiview.residual_syntax import (
    code_coded_block_flag,
    code_levels,
    set_coded_block_flag,
)
from quadcodec.multiview.syntax import code_prediction
from quadcodec.multiview.transform import forward_transform
from quadcodec.multiview.vector_prediction import SKIP_CANDIDATES, infer_motion

# The state of the decision for one macroblock.
DECISION = np.dtype(
    [
        ("lambda_", "f8"),  # λ: the squared error that one bit is worth
        ("best_cost", "f8"),  # the RD cost of trials[BEST]
        ("costs", "f8", (MB_TYPES,)),  # RD costs; NaN for a type that was not coded in full
        ("trials", MACROBLOCK, (2,)),
        ("candidates", CELL, (SKIP_CANDIDATES,)),  # the motion of each skip candidate
        ("search", SEARCH),
        ("scratch", SCRATCH),
    ]
)
TRIAL, BEST = range(2)

_INTRA_ROUNDING, _INTER_ROUNDING = 0.38, 0.24  # the quantiser's rounding offsets, in steps
_OTHER_INTRA_MODE_BITS = 3  # the extra bits of an intra mode other than the most probable one
_MIN_INTER_BITS = 12  # about the fewest that a macroblock with a coded vector takes


@routine
def load_original(decision: Record, picture: Record, samples: Array, start: int) -> None:
    """Copy the trial macroblock's original samples from the picture that starts at ``start``."""
    for block in range(BLOCKS):
        top, left = block_corner(block)
        index = start + block_offset(picture, decision.trials[TRIAL], block)
        for y in range(8):
            row = load(samples, (index + y * picture.strides[plane_of(block)],), I16X8)
            store(decision.search.target, (top + y, left), row)


@inline
def _rate_cost(decision: Record, coder: RangeCoder) -> float:
    """λ·R for the bits counted since the last call."""
    cost, coder.state.cost = coder.state.cost, 0
    return float(decision.lambda_ * cost / ONE_BIT)


@routine
def _code_block(decision: Record, picture: Record, coder: RangeCoder, block: int) -> float:
    """Quantise a block's residual, or zero it if that is cheaper, and return its RD cost."""
    trial, qstep = decision.trials[TRIAL], picture.qsteps[plane_of(block)]
    energy = forward_transform(decision.search.target, trial, block, decision.scratch)
    rounding = _INTRA_ROUNDING if trial.mb_type == INTRA else _INTER_ROUNDING
    error = quantise(decision.scratch, trial, block, qstep, rounding)
    code_coded_block_flag(coder, trial, block, 0)
    zero_cost = energy + _rate_cost(decision, coder)
    if trial.eob[block]:
        code_coded_block_flag(coder, trial, block, 1)
        code_levels(coder, trial, block, decision.scratch)
        coded = error + _rate_cost(decision, coder)
        if coded < zero_cost:
            return coded
        trial.eob[block] = 0
        set_coded_block_flag(trial, block, 0)
    return zero_cost


@routine
def _keep_if_best(decision: Record, picture: Record, coder: RangeCoder, cost: float) -> None:
    """Add the rate of the trial's prediction syntax to ``cost``, and keep the best trial."""
    trial = decision.trials[TRIAL]
    code_prediction(coder, picture, trial)
    cost += _rate_cost(decision, coder)
    if not cost >= decision.costs[trial.mb_type]:
        decision.costs[trial.mb_type] = cost
    if cost < decision.best_cost:
        decision.best_cost, decision.trials[BEST] = cost, trial


@routine
def _try_inter(decision: Record, picture: Record, samples: Array, coder: RangeCoder) -> None:
    trial, cost = decision.trials[TRIAL], 0.0
    if trial.mb_type != DIRECT:  # a direct trial reuses the prediction of the best skipped one
        predict_inter(picture, trial, samples)
    if trial.mb_type == SKIP:
        squares = splat(0, I32X16)
        for y in range(len(trial.prediction)):
            error = load(decision.search.target, (y, 0), I32X16)
            error -= load(trial.prediction, (y, 0), I32X16)
            squares += error * error
        cost += total(squares)
    else:
        for block in range(BLOCKS):
            cost += _code_block(decision, picture, coder, block)
            if cost >= decision.best_cost:
                return
    _keep_if_best(decision, picture, coder, cost)


@inline
def _same_motion(first: Record, second: Record) -> bool:
    same = True
    for lx in range(2):
        same &= first.reference[lx] == second.reference[lx]
        for axis in range(2):
            same &= first.vector[lx, axis] == second.vector[lx, axis]
    return same


@routine
def _try_skip_and_direct(
    decision: Record, picture: Record, samples: Array, coder: RangeCoder
) -> None:
    """Try skipping with each distinct candidate, then the best of them with a residual (direct)."""
    trial = decision.trials[TRIAL]
    for candidate in range(SKIP_CANDIDATES):
        reset_macroblock(trial, SKIP)
        trial.candidate = candidate
        infer_motion(picture, trial)
        decision.candidates[candidate] = trial.cells[FIRST_CELL]
        for earlier in range(candidate):
            if _same_motion(decision.candidates[earlier], decision.candidates[candidate]):
                break
        else:
            _try_inter(decision, picture, samples, coder)
    decision.trials[TRIAL] = decision.trials[BEST]
    trial.mb_type = DIRECT
    for block in range(LUMA_BLOCKS):
        trial.cells[cell_of(block)].mb_type = DIRECT
    _try_inter(decision, picture, samples, coder)


@routine
def _choose_intra_mode(decision: Record, block: int) -> int:
    """The intra mode with the least SATD + λ·R."""
    trial, search = decision.trials[TRIAL], decision.search
    most_probable, best_cost, best = most_probable_mode(trial, block), MAX_COST, 0
    for intra_mode in range(INTRA_MODES):
        predict_intra(trial, block, intra_mode, decision.scratch)
        cost = block_satd(search.target, trial, block)
        if intra_mode != most_probable:
            cost += _OTHER_INTRA_MODE_BITS * search.lambda_motion >> LAMBDA_SHIFT
        if cost < best_cost:
            best_cost, best = cost, intra_mode
    return best


@routine
def _try_intra(decision: Record, picture: Record, samples: Array, coder: RangeCoder) -> None:
    """Each block is predicted from those before it, so they are written to the picture in turn."""
    trial, cost, intra_mode = decision.trials[TRIAL], 0.0, 0
    reset_macroblock(trial, INTRA)
    for block in range(BLOCKS):
        load_reference_samples(picture, trial, samples, block, decision.scratch)
        if block <= LUMA_BLOCKS:
            intra_mode = _choose_intra_mode(decision, block)
            set_intra_mode(trial, block, intra_mode)
        predict_intra(trial, block, intra_mode, decision.scratch)
        cost += _code_block(decision, picture, coder, block)
        if cost >= decision.best_cost:
            return
        reconstruct_block(picture, trial, samples, block, decision.scratch)
    _keep_if_best(decision, picture, coder, cost)


@routine
def _activity(target: Array) -> int:
    """The SAD of the luma blocks about their means, which estimates the intra residual."""
    activity = 0
    for block in range(LUMA_BLOCKS):
        top, left = block_corner(block)
        sums = deviations = splat(0, I16X8)
        for y in range(top, top + 8):
            sums = sums + load(target, (y, left), I16X8)
        mean = (total(sums) + 32) >> 6
        for y in range(top, top + 8):
            deviations = deviations + abs(load(target, (y, left), I16X8) - mean)
        activity += total(deviations)
    return activity


@routine
def references_used(macroblock: Record) -> int:
    """As a mask."""
    used = 0
    for block in range(LUMA_BLOCKS):
        for reference in macroblock.cells[cell_of(block)].reference:
            used |= 0 if reference == UNUSED else 1 << reference
    return used


@inline
def _try_partitions(
    decision: Record, picture: Record, samples: Array, coder: RangeCoder, allowed: int
) -> int:
    """Search each way of partitioning the macroblock, and return the least SATD + λ·R."""
    trial, search, best_satd = decision.trials[TRIAL], decision.search, MAX_COST
    for step in range(INTER_8X8 - INTER_16X16 + 1):
        mb_type, satd = type_at(step, search.by_cost), 0
        reset_macroblock(trial, mb_type)
        for number in range(partition_count(mb_type)):
            part = partition_of(mb_type, number)
            satd += decide_partition(search, picture, trial, samples, part, allowed)
        if satd < best_satd:
            _try_inter(decision, picture, samples, coder)
        earlier_satd, best_satd = best_satd, min(best_satd, satd)
        if search.by_cost and mb_type == INTER_16X16:
            if not worth_splitting(decision, decision.trials[BEST].mb_type):
                break
            allowed = shortlist(search.costs, search.refined, CLOSE, ACROSS_LISTS)
            allowed |= search.rpn | references_used(trial)
        elif search.by_cost and mb_type == INTER_8X8:
            if not worth_halving(search, earlier_satd, satd):
                break
            allowed = references_used(trial)
    return best_satd


@routine
def decide(
    decision: Record, picture: Record, samples: Array, coder: RangeCoder, allowed: int
) -> None:
    """Leave the best macroblock in ``trials[BEST]``.

    ``allowed`` is the mask of references to search. The coder must be in its counting mode.
    """
    best, best_satd = decision.trials[BEST], MAX_COST
    decision.best_cost, coder.state.cost, decision.search.searches = np.inf, 0, 0
    for mb_type in range(MB_TYPES):
        decision.costs[mb_type] = np.nan
    if allowed:
        _try_skip_and_direct(decision, picture, samples, coder)
        prune_skip = decision.search.by_cost and best.mb_type == SKIP
        min_bits = SURE_SKIP_BITS if prune_skip else _MIN_INTER_BITS
        if decision.best_cost < decision.lambda_ * min_bits:
            return
        best_satd = _try_partitions(decision, picture, samples, coder, allowed)
    skipped = allowed and best.mb_type == SKIP
    if not skipped and 3 * best_satd > _activity(decision.search.target):
        _try_intra(decision, picture, samples, coder)
