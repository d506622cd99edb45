"""Chooses a partition's references and vectors: from list 0, from list 1, or bi-predicted.

This is where the paper's rule saves time, because only the references that it allows are searched.
"""

import math
from typing import NamedTuple

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import I16X8, load, store
from quadcodec.multiview.compensation import average_row, quarter_pel_offsets
from quadcodec.multiview.cost_pruning import (
    ACROSS_LISTS,
    CLOSE,
    CLOSE_IN_WHOLE_PELS,
    PROMISING_START,
    shortlist,
)
from quadcodec.multiview.motion_search import (
    BI_TARGET_ROW,
    LAMBDA_SHIFT,
    MAX_COST,
    is_16x16,
    keep_result,
    prepare_search,
    refine_subpel,
    search_whole_pels,
    vector_cost,
)
from quadcodec.multiview.records import (
    MAX_LIST_SIZE,
    MAX_REFERENCES,
    UNUSED,
    Partition,
    Record,
    set_motion,
)


class Choice(NamedTuple):
    cost: int  # SATD + λ·R, where R is the bits of the vectors and reference indices
    reference: int
    vx: int
    vy: int


@inline
def _ref_idx_cost(search: Record, picture: Record, reference: int) -> int:
    bits = min(reference % MAX_LIST_SIZE + 1, picture.list_sizes[reference // MAX_LIST_SIZE] - 1)
    return int(search.lambda_motion * bits >> LAMBDA_SHIFT)


@routine
def _make_bi_target(
    search: Record,
    picture: Record,
    macroblock: Record,
    samples: Array,
    part: Partition,
    fixed: Choice,
) -> int:
    """Fix one half of a bi-prediction, make the target for the other, and return this one's λ·R."""
    prepare_search(search, picture, macroblock, part, fixed.reference)
    first, second = quarter_pel_offsets(search.stride, search.plane_size, fixed.vx, fixed.vy)
    for line in range(part.height):
        for x in range(0, part.width, 8):
            index = search.zero_index + line * search.stride + x
            target = 2 * load(search.target, (part.y + line, part.x + x), I16X8)
            target -= average_row(samples, index + first, index + second, I16X8)
            store(search.target, (BI_TARGET_ROW + part.y + line, part.x + x), target)
    ref_idx_cost = _ref_idx_cost(search, picture, fixed.reference)
    return vector_cost(search, fixed.vx, fixed.vy) + ref_idx_cost


@inline
def _search_references(
    search: Record,
    picture: Record,
    macroblock: Record,
    samples: Array,
    part: Partition,
    allowed: int,
) -> int:
    """Search the allowed references in whole pixels, and return those that are worth refining."""
    least = MAX_COST
    for reference in range(MAX_REFERENCES):
        if allowed >> reference & 1:
            doubted = search.by_cost and not search.rpn >> reference & 1
            far_below = PROMISING_START * (least if doubted else MAX_COST)
            search_whole_pels(search, picture, macroblock, samples, part, reference, far_below)
            least = min(least, search.cost)
            cost = search.cost + _ref_idx_cost(search, picture, reference)
            keep_result(search, part, reference, cost)
    if not search.by_cost:
        return allowed
    close = shortlist(search.costs, allowed, CLOSE_IN_WHOLE_PELS, ACROSS_LISTS)
    return close | (int(search.rpn) if is_16x16(part) else 0)


@routine
def _refine(
    search: Record,
    picture: Record,
    macroblock: Record,
    samples: Array,
    part: Partition,
    reference: int,
) -> int:
    """Refine a reference's best vector, and return its cost with that of the reference index."""
    prepare_search(search, picture, macroblock, part, reference)
    vector = search.best_vectors[reference]
    refine_subpel(search, samples, vector[0], vector[1])
    return int(search.cost + _ref_idx_cost(search, picture, reference))


@routine
def decide_partition(
    search: Record,
    picture: Record,
    macroblock: Record,
    samples: Array,
    part: Partition,
    allowed: int,
) -> int:
    """Set the partition's motion, and return its cost. ``allowed`` is a mask of references.

    Each reference is first searched alone. For bi-prediction, the better list's choice is then
    fixed while the other list's references are refined against it, and then the roles are swapped.
    """
    allowed = _search_references(search, picture, macroblock, samples, part, allowed)
    best = other = Choice(MAX_COST, UNUSED, 0, 0)
    for lx in range(2):
        choice = Choice(MAX_COST, UNUSED, 0, 0)
        for reference in range(lx * MAX_LIST_SIZE, (lx + 1) * MAX_LIST_SIZE):
            if allowed >> reference & 1:
                cost = _refine(search, picture, macroblock, samples, part, reference)
                keep_result(search, part, reference, cost)
                if cost < choice.cost:
                    choice = Choice(cost, reference, search.vx, search.vy)
        best, other = (choice, best) if choice.cost < best.cost else (best, choice)

    fixed, partner = best, Choice(MAX_COST, other.reference, 0, 0)
    search.refined = allowed
    if search.by_cost:
        allowed = shortlist(search.costs, allowed, CLOSE, math.inf)
    for turn in range(0 if other.reference == UNUSED else 2):
        if turn and search.by_cost:
            if partner.cost > (CLOSE if is_16x16(part) else 1.0) * best.cost:
                break
            allowed = 1 << partner.reference
        fixed_cost = _make_bi_target(search, picture, macroblock, samples, part, fixed)
        search.bi_pass, lx = 1, partner.reference // MAX_LIST_SIZE
        for reference in range(lx * MAX_LIST_SIZE, (lx + 1) * MAX_LIST_SIZE):
            if allowed >> reference & 1:
                cost = fixed_cost + _refine(search, picture, macroblock, samples, part, reference)
                if cost < partner.cost:
                    partner = Choice(cost, reference, search.vx, search.vy)
        fixed, partner = partner, Choice(partner.cost, fixed.reference, fixed.vx, fixed.vy)

    for choice in (fixed, partner) if partner.cost < best.cost else (best, best):
        lx = choice.reference // MAX_LIST_SIZE
        set_motion(macroblock, part, lx, choice.reference, choice.vx, choice.vy)
    return min(partner.cost, best.cost)
