"""The rule of the ``best`` preset, which is ours: prune a macroblock's search by its own costs.

The paper's rule never looks at a reference outside RPN, so one that the neighbours have dropped
stays lost. Here every reference gets a short whole-pixel search. The slow steps (sub-pixel
refinement, bi-prediction and the smaller partitions) are kept for RPN and for the references
that did well, and are left out where they are unlikely to win.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.multiview.motion_search import LAMBDA_SHIFT, MAX_COST
from quadcodec.multiview.records import (
    INTER_8X8,
    INTER_16X16,
    MAX_LIST_SIZE,
    MAX_REFERENCES,
    SKIP,
    Record,
)

CLOSE = 1.05  # a cost within this factor of the best may still win
CLOSE_IN_WHOLE_PELS = 1.15  # the same before sub-pixel refinement, which can change much
ACROSS_LISTS = 1.5  # the same for the other list's best, which may yet win as half of a pair
PROMISING_START = 1.2  # outside RPN, a start that is worse by this factor is searched only nearby
SURE_SKIP_BITS = 24  # a skipped macroblock with a lower RD cost, in bits, is not searched
_MIN_SPLIT_BITS = 50  # a macroblock with a lower RD cost is not split
_QUARTERS_BITS = 4  # about what four partitions cost more than two


@routine
def shortlist(costs: Array, references: int, within_list: float, across_lists: float) -> int:
    """Those of the ``references`` (a mask) whose cost is within one factor of the best of their
    list, and within the other of the best of all."""
    first = second = MAX_COST
    for reference in range(MAX_REFERENCES):
        if references >> reference & 1 and reference < MAX_LIST_SIZE:
            first = min(first, costs[reference])
        elif references >> reference & 1:
            second = min(second, costs[reference])
    kept = 0
    for reference in range(MAX_REFERENCES):
        limit = within_list * (first if reference < MAX_LIST_SIZE else second)
        if costs[reference] <= min(limit, across_lists * min(first, second)):
            kept |= 1 << reference
    return kept & references


@inline
def worth_splitting(decision: Record, best_type: int) -> bool:
    """After 16×16, whether to try 8×8."""
    return bool(best_type != SKIP and decision.best_cost >= _MIN_SPLIT_BITS * decision.lambda_)


@inline
def worth_halving(search: Record, whole_cost: int, quarters_cost: int) -> bool:
    """After 8×8, whether to try 16×8 and 8×16: only if four partitions came close to one."""
    overhead = _QUARTERS_BITS * search.lambda_motion >> LAMBDA_SHIFT
    return bool(quarters_cost <= CLOSE * whole_cost + overhead)


@inline
def type_at(step: int, by_cost: bool) -> int:
    """The inter types in the order of trying. By cost, 8×8 comes before the halves."""
    if by_cost and step:
        return INTER_8X8 if step == 1 else INTER_16X16 + step - 1
    return INTER_16X16 + step
