"""Motion estimation for a P picture, with the test model's mode decision by SAD.

The standard leaves both to the encoder. ``mode_decision`` can then improve on the result.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.h263.diamond_search import NO_KEY, diamond_search, keep_start, match_of
from quadcodec.h263.macroblocks import (
    FOUR_VECTORS,
    INTRA_CODED,
    ONE_VECTOR,
    Macroblocks,
    block_position,
)
from quadcodec.h263.vector_prediction import (
    block_vector,
    predict_vector,
    set_block_vector,
    set_vector,
    vector_at,
)
from quadcodec.jit import inline, routine
from quadcodec.motion.matching import (
    HALF_PELS_PER_PIXEL,
    SMALL_DIAMOND,
    Block,
    Match,
    Matcher,
    begin_block,
    rate_cost,
    try_vector,
)
from quadcodec.motion.padding import MARGIN
from quadcodec.motion.sad import intra_sad
from quadcodec.motion.search import (
    BEST_SUBPEL,
    DIAMOND,
    FULL_SUBPEL,
    descend,
    refine_half_pel,
    search_integer_pel,
    try_start,
)

_INTRA_BIAS = 500  # the SAD by which intra must win, as in the test model
_SKIP_BITS = 4  # about what a skipped macroblock saves on the cheapest coded one
_INTER4V_BITS = 6  # the overhead of four vectors: a longer MCBPC, and worse predictors later
# Early exits, by a match's cost in bits: the zero vector is taken unsearched, the predictor needs
# no other candidates, and a start needs no large diamond.
_STILL_BITS, _GOOD_BITS, _NEAR_BITS = 30, 50, 100
_CANDIDATES = np.array([(0, -1), (-1, 0), (-1, 2), (0, 0), (0, 2), (2, 0)])  # (y, x), in blocks
_MAX_OUTSIDE = 14  # pixels; with half-pel interpolation this reaches Annex D's limit of 15


class SearchSettings(NamedTuple):
    search: int  # an index into SEARCHES
    subpel: int  # an index into SUBPELS
    search_range: int  # pixels
    over_edges: bool
    four_vectors: bool
    early_exits: bool


@inline
def search_window(
    vectors: Array, settings: SearchSettings, row: int, column: int, block: int, size: int
) -> Block:
    """One luma block of a macroblock, with the vectors that it may take and its predictor."""
    _, y, x = block_position(row, column, block)
    outside = _MAX_OUTSIDE if settings.over_edges else 0
    left, top = x - MARGIN + outside, y - MARGIN + outside
    right = 8 * vectors.shape[1] - (x - MARGIN) - size + outside
    bottom = 8 * vectors.shape[0] - (y - MARGIN) - size + outside
    limit = HALF_PELS_PER_PIXEL * settings.search_range + 1
    vx, vy = predict_vector(vectors, row, column, block, 0)
    min_vx = -min(limit, HALF_PELS_PER_PIXEL * left)
    max_vx = min(limit, HALF_PELS_PER_PIXEL * right)
    min_vy = -min(limit, HALF_PELS_PER_PIXEL * top)
    max_vy = min(limit, HALF_PELS_PER_PIXEL * bottom)
    return Block(y, x, size, min_vx, max_vx, min_vy, max_vy, vx, vy)


@inline
def _search_macroblock(
    matcher: Matcher, vectors: Array, settings: SearchSettings, row: int, column: int
) -> Match:
    block = search_window(vectors, settings, row, column, 0, 16)
    begin_block(matcher, block)
    key = keep_start(matcher, block, NO_KEY, 0, 0)
    zero = match_of(key)
    diamond = settings.search == DIAMOND and settings.subpel == FULL_SUBPEL
    early_exits = diamond and settings.early_exits
    if early_exits and zero.cost < rate_cost(matcher, _STILL_BITS):
        return zero
    key = keep_start(matcher, block, key, block.predicted_vx, block.predicted_vy)
    # Spatial and temporal candidates: the field already holds this picture's vectors to the left
    # and above, and still holds the last picture's here, to the right and below.
    good = early_exits and match_of(key).cost < rate_cost(matcher, _GOOD_BITS)
    for number in range(0 if good else len(_CANDIDATES)):
        y = min(max(2 * row + _CANDIDATES[number, 0], 0), len(vectors) - 1)
        vx, vy = vector_at(vectors, y, 2 * column + _CANDIDATES[number, 1])
        key = keep_start(matcher, block, key, vx, vy)
    best = match_of(key)
    if diamond:
        near = early_exits and best.cost < rate_cost(matcher, _NEAR_BITS)
        best = diamond_search(matcher, block, key, near)
    else:
        try_vector(matcher, block, best, best.vx, best.vy)  # these searches need its SAD cached
        best = search_integer_pel(matcher, block, best, settings.search, settings.search_range)
        best = refine_half_pel(matcher, block, best, settings.subpel)
    is_predicted = best.vx == block.predicted_vx and best.vy == block.predicted_vy
    if settings.subpel in (FULL_SUBPEL, BEST_SUBPEL) and not is_predicted:
        best = try_vector(matcher, block, best, block.predicted_vx, block.predicted_vy)
    return zero if zero.cost - rate_cost(matcher, _SKIP_BITS) <= best.cost else best


@routine
def search_four_vectors(
    matcher: Matcher, vectors: Array, settings: SearchSettings, row: int, column: int, start: Match
) -> int:
    """Give each 8×8 block its own vector near ``start``, and return their summed cost."""
    cost = 0
    for index in range(4):
        block = search_window(vectors, settings, row, column, index, 8)
        best = try_start(matcher, block, begin_block(matcher, block), start.vx, start.vy)
        best = try_start(matcher, block, best, block.predicted_vx, block.predicted_vy)
        best = descend(matcher, block, best, SMALL_DIAMOND, HALF_PELS_PER_PIXEL)
        best = refine_half_pel(matcher, block, best, settings.subpel)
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


@routine
def estimate_picture(
    matcher: Matcher, mbs: Macroblocks, settings: SearchSettings, must_update: Array
) -> None:
    """Set the modes and vectors of a P picture. On entry the vectors are the last picture's."""
    rows, columns = mbs.mode.shape
    vectors, overhead = mbs.vectors, rate_cost(matcher, _INTER4V_BITS)
    for row in range(rows):
        for column in range(columns):
            best = _search_macroblock(matcher, vectors, settings, row, column)
            mode, cost = ONE_VECTOR, best.cost
            if settings.four_vectors and cost > 4 * overhead:
                inter4v_cost = search_four_vectors(matcher, vectors, settings, row, column, best)
                inter4v_cost += overhead
                if inter4v_cost < cost and vectors_differ(vectors, row, column):
                    mode, cost = FOUR_VECTORS, inter4v_cost
            _, y, x = block_position(row, column, 0)
            bound = cost - _INTRA_BIAS
            if must_update[row, column] or (bound > 0 and intra_sad(matcher.current, y, x) < bound):
                mode, best = INTRA_CODED, Match(0, 0, 0)
            if mode != FOUR_VECTORS:
                set_vector(vectors, row, column, best.vx, best.vy)
            mbs.mode[row, column] = mode
