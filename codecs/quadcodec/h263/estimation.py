"""Motion estimation, and the quick choice of modes by SAD that the test models make."""

from typing import NamedTuple

from quadcodec.arrays import Array
from quadcodec.h263.macroblocks import (
    FOUR_VECTORS,
    INTRA_CODED,
    ONE_VECTOR,
    Macroblocks,
    block_place,
)
from quadcodec.h263.vectors import (
    block_vector,
    predict_vector,
    set_block_vector,
    set_vector,
    vector_at,
)
from quadcodec.jit import inline, kernel, routine
from quadcodec.motion.costs import deviation
from quadcodec.motion.matching import CROSS, Block, Match, Matcher, begin_block, try_vector
from quadcodec.motion.padding import MARGIN
from quadcodec.motion.search import (
    BEST_SUBPEL,
    FULL_SUBPEL,
    PIXEL,
    descend,
    refine_half,
    search_whole,
    try_start,
)

_INTRA_HANDICAP = 500  # SAD by which intra must win, as in the test model
_SKIP_BITS = 4  # about what a skipped macroblock saves on the cheapest coded one
_SPLIT_BITS = 6  # what four vectors cost besides themselves, in mode bits and in later predictors
_FARTHEST_OUTSIDE = 14  # pixels; with a half-pixel sample that makes Annex D's 15


class Rules(NamedTuple):
    """What the search may do."""

    search: int
    subpel: int
    reach: int  # pixels
    over_edges: bool
    four_vectors: bool


@inline
def searched_block(
    vectors: Array, rules: Rules, row: int, column: int, block: int, size: int
) -> Block:
    _, y, x = block_place(row, column, block)
    outside = _FARTHEST_OUTSIDE if rules.over_edges else 0
    left, top = x - MARGIN + outside, y - MARGIN + outside
    right = 8 * vectors.shape[1] - (x - MARGIN) - size + outside
    bottom = 8 * vectors.shape[0] - (y - MARGIN) - size + outside
    far = PIXEL * rules.reach + 1
    vx, vy = predict_vector(vectors, row, column, block, 0)
    min_vx, max_vx = -min(far, PIXEL * left), min(far, PIXEL * right)
    min_vy, max_vy = -min(far, PIXEL * top), min(far, PIXEL * bottom)
    return Block(y, x, size, min_vx, max_vx, min_vy, max_vy, vx, vy)


@inline
def _search_macroblock(
    matcher: Matcher, vectors: Array, rules: Rules, row: int, column: int
) -> Match:
    block = searched_block(vectors, rules, row, column, 0, 16)
    still = try_vector(matcher, block, begin_block(matcher, block), 0, 0)
    best = try_start(matcher, block, still, block.predicted_vx, block.predicted_vy)
    # Left and above hold this picture's vectors by now; here, right and below still the last's.
    for down, across in ((0, -1), (-1, 0), (-1, 2), (0, 0), (0, 2), (2, 0)):
        y = min(max(2 * row + down, 0), len(vectors) - 1)
        vx, vy = vector_at(vectors, y, 2 * column + across)
        best = try_start(matcher, block, best, vx, vy)
    best = search_whole(matcher, block, best, rules.search, rules.reach)
    best = refine_half(matcher, block, best, rules.subpel)
    if rules.subpel in (FULL_SUBPEL, BEST_SUBPEL):
        best = try_vector(matcher, block, best, block.predicted_vx, block.predicted_vy)
    return still if still.cost - (_SKIP_BITS * matcher.bit_price >> 4) <= best.cost else best


@routine
def search_four(
    matcher: Matcher, vectors: Array, rules: Rules, row: int, column: int, start: Match
) -> int:
    """Give each 8×8 block its own vector near ``start``, and return their summed cost."""
    cost = 0
    for index in range(4):
        block = searched_block(vectors, rules, row, column, index, 8)
        best = try_start(matcher, block, begin_block(matcher, block), start.vx, start.vy)
        best = try_start(matcher, block, best, block.predicted_vx, block.predicted_vy)
        best = descend(matcher, block, best, CROSS, PIXEL)
        best = refine_half(matcher, block, best, rules.subpel)
        best = try_vector(matcher, block, best, start.vx, start.vy)
        best = try_vector(matcher, block, best, block.predicted_vx, block.predicted_vy)
        set_block_vector(vectors, row, column, index, best.vx, best.vy)
        cost += best.cost
    return cost


@inline
def vectors_differ(vectors: Array, row: int, column: int) -> bool:
    first = block_vector(vectors, row, column, 0)
    differ = False
    for block in range(1, 4):
        differ |= block_vector(vectors, row, column, block) != first
    return differ


@kernel
def estimate_picture(
    matcher: Matcher, coded: Macroblocks, rules: Rules, must_refresh: Array
) -> None:
    """Set the modes and vectors of a P picture. On entry the vectors are the last picture's."""
    rows, columns = coded.mode.shape
    vectors, split_price = coded.vectors, _SPLIT_BITS * matcher.bit_price >> 4
    for row in range(rows):
        for column in range(columns):
            best = _search_macroblock(matcher, vectors, rules, row, column)
            mode, cost = ONE_VECTOR, best.cost
            if rules.four_vectors and cost > 4 * split_price:
                split = search_four(matcher, vectors, rules, row, column, best) + split_price
                if split < cost and vectors_differ(vectors, row, column):
                    mode, cost = FOUR_VECTORS, split
            _, y, x = block_place(row, column, 0)
            bound = cost - _INTRA_HANDICAP
            if must_refresh[row, column] or (
                bound > 0 and deviation(matcher.current, y, x) < bound
            ):
                mode, best = INTRA_CODED, Match(0, 0, 0)
            if mode != FOUR_VECTORS:
                set_vector(vectors, row, column, best.vx, best.vy)
            coded.mode[row, column] = mode
