"""Integer-pel searches, and the half-pel refinement that follows them.

Each search starts from the best match so far. That is the zero vector in the textbook form, and the
best of the neighbours' vectors in an encoder. The half-pel method ``fast`` is section 3 of Yoon and
Lee, *A Fast Half Pixel Motion Estimation Method based on the Correlations between Integer pixel MVs
and Half pixel MVs*, and ``full`` is its baseline, FHSM. ``best`` is ours.
"""

from typing import Literal, get_args

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.motion.batched_matching import full_search, try_half_pel_square, try_pattern
from quadcodec.motion.matching import (
    HALF_PELS_PER_PIXEL,
    MAX_VECTOR,
    NOT_TRIED,
    SMALL_DIAMOND,
    SQUARE,
    Block,
    Match,
    Matcher,
    cached_sad,
    try_vector,
    try_vectors,
)

SearchName = Literal["full", "tss", "ntss", "log2d", "4ss", "diamond", "hexagon"]
SubpelName = Literal["none", "full", "fast", "best"]
SEARCHES: tuple[str, ...] = get_args(SearchName)
SUBPELS: tuple[str, ...] = get_args(SubpelName)
FULL, THREE_STEP, NEW_THREE_STEP, LOGARITHMIC, FOUR_STEP, DIAMOND, HEXAGON = range(len(SEARCHES))
FULL_WITH_PATH = len(SEARCHES)  # a slower FULL that caches every point, for search_path
NO_SUBPEL, FULL_SUBPEL, FAST_SUBPEL, BEST_SUBPEL = range(len(SUBPELS))

LARGE_DIAMOND = np.array([*2 * SMALL_DIAMOND, *SQUARE[4:]])
LARGE_HEXAGON = np.array([(-2, 0), (2, 0), (-1, -2), (1, -2), (-1, 2), (1, 2)])
_SHARP_MINIMUM = 3  # no half pel is tried between neighbours this many times worse
_ROW = np.array([(dx, 0) for dx in range(MAX_VECTOR + 1)])


@inline
def try_start(matcher: Matcher, block: Block, best: Match, vx: int, vy: int) -> Match:
    """Try a predicted vector as a starting point, truncated towards zero to integer pels."""
    return try_vector(matcher, block, best, (vx + (vx < 0)) & ~1, (vy + (vy < 0)) & ~1)


@inline
def descend(matcher: Matcher, block: Block, best: Match, pattern: Array, step: int) -> Match:
    """Move the pattern to its best point until its centre is the best."""
    while True:
        centre = best
        best = try_vectors(matcher, block, best, centre, pattern, step)
        if best.vx == centre.vx and best.vy == centre.vy:
            return best


@inline
def _descend_diamond(matcher: Matcher, block: Block, best: Match) -> Match:
    while True:
        centre, best = best, try_pattern(matcher, block, best, LARGE_DIAMOND)
        if best == centre:
            return best


@inline
def _first_step(search_range: int) -> int:
    """The largest power of two within the search range, in half pels: 4 pixels for ±7."""
    step = 1
    while 2 * step <= search_range:
        step *= 2
    return HALF_PELS_PER_PIXEL * step


@inline
def _full(matcher: Matcher, block: Block, best: Match) -> Match:
    left, top = (block.min_vx + 1) & ~1, (block.min_vy + 1) & ~1
    row = _ROW[: (block.max_vx - left) // HALF_PELS_PER_PIXEL + 1]
    for vy in range(top, block.max_vy + 1, HALF_PELS_PER_PIXEL):
        best = try_vectors(matcher, block, best, Match(0, left, vy), row, HALF_PELS_PER_PIXEL)
    return best


@inline
def _three_step(matcher: Matcher, block: Block, best: Match, step: int) -> Match:
    """TSS: try eight points around the best, and halve the step."""
    while step >= HALF_PELS_PER_PIXEL:
        best = try_vectors(matcher, block, best, best, SQUARE, step)
        step //= 2
    return best


@inline
def _new_three_step(matcher: Matcher, block: Block, start: Match, step: int) -> Match:
    """NTSS (Li, Zeng and Liou): also try the eight nearest points, and stop early if one wins."""
    best = try_vectors(matcher, block, start, start, SQUARE, HALF_PELS_PER_PIXEL)
    best = try_vectors(matcher, block, best, start, SQUARE, step)
    near = max(abs(best.vx - start.vx), abs(best.vy - start.vy)) <= HALF_PELS_PER_PIXEL
    return _three_step(matcher, block, best, HALF_PELS_PER_PIXEL if near else step // 2)


@inline
def _logarithmic(matcher: Matcher, block: Block, best: Match, step: int) -> Match:
    """2-D logarithmic search (Jain and Jain). Its first step is half of TSS's, but at least 2."""
    step = max(step // 2, 2 * HALF_PELS_PER_PIXEL)
    while step > HALF_PELS_PER_PIXEL:
        best = descend(matcher, block, best, SMALL_DIAMOND, step)
        step //= 2
    return try_vectors(matcher, block, best, best, SQUARE, HALF_PELS_PER_PIXEL)


@inline
def _four_step(matcher: Matcher, block: Block, best: Match, search_range: int) -> Match:
    """4SS (Po and Ma): squares with a step of two pixels, then one with a step of one."""
    # Three times for ±7. A repeat at the same centre tries nothing new.
    for _ in range(search_range // 2):
        best = try_vectors(matcher, block, best, best, SQUARE, 2 * HALF_PELS_PER_PIXEL)
    return try_vectors(matcher, block, best, best, SQUARE, HALF_PELS_PER_PIXEL)


@routine
def search_integer_pel(
    matcher: Matcher, block: Block, best: Match, method: int, search_range: int
) -> Match:
    """``method`` indexes SEARCHES. ``search_range`` is in pixels, and sets the first step."""
    if method == FULL and block.size == 16:
        return full_search(matcher, block, best)
    if method in (FULL, FULL_WITH_PATH):
        return _full(matcher, block, best)
    if method == THREE_STEP:
        return _three_step(matcher, block, best, _first_step(search_range))
    if method == NEW_THREE_STEP:
        return _new_three_step(matcher, block, best, _first_step(search_range))
    if method == LOGARITHMIC:
        return _logarithmic(matcher, block, best, _first_step(search_range))
    if method == FOUR_STEP:
        return _four_step(matcher, block, best, search_range)
    if method == HEXAGON:
        best = descend(matcher, block, best, LARGE_HEXAGON, HALF_PELS_PER_PIXEL)
    else:
        best = _descend_diamond(matcher, block, best)
    return try_pattern(matcher, block, best, SMALL_DIAMOND)


@inline
def _better_side(matcher: Matcher, centre: Match, dx: int, dy: int) -> tuple[int, bool]:
    """Along one axis, return the side (±1) of the better integer-pel neighbour, and whether its
    half pel is worth trying. A neighbour outside the window counts as equal to the centre."""
    sad = cached_sad(matcher, centre.vx, centre.vy)
    dx, dy = HALF_PELS_PER_PIXEL * dx, HALF_PELS_PER_PIXEL * dy
    before = cached_sad(matcher, centre.vx - dx, centre.vy - dy)
    after = cached_sad(matcher, centre.vx + dx, centre.vy + dy)
    before, after = sad if before == NOT_TRIED else before, sad if after == NOT_TRIED else after
    return -1 if before <= after else 1, min(before, after) < _SHARP_MINIMUM * sad


@routine
def _refine_quadrant(matcher: Matcher, block: Block, centre: Match) -> Match:
    """The method ``best``: try the three half pels of the most promising quadrant, and one more."""
    # The integer-pel search has usually cached these four neighbours already.
    best = try_vectors(matcher, block, centre, centre, SMALL_DIAMOND, HALF_PELS_PER_PIXEL)
    side_x, try_x = _better_side(matcher, centre, 1, 0)
    side_y, try_y = _better_side(matcher, centre, 0, 1)
    vx, vy, integer_cost = centre.vx, centre.vy, best.cost
    if try_x:
        best = try_vector(matcher, block, best, vx + side_x, vy)
    if try_y:
        best = try_vector(matcher, block, best, vx, vy + side_y)
    if (try_x and try_y) or best.cost < integer_cost:
        best = try_vector(matcher, block, best, vx + side_x, vy + side_y)
    if abs(best.vx - vx) + abs(best.vy - vy) == 1:  # a point on an axis leads: try its other corner
        dx, dy = best.vx - vx or -side_x, best.vy - vy or -side_y
        best = try_vector(matcher, block, best, vx + dx, vy + dy)
    return best


@inline
def refine_half_pel(matcher: Matcher, block: Block, best: Match, method: int) -> Match:
    """Refine an integer-pel match. ``method`` indexes SUBPELS.

    Yoon and Lee's method stops at a zero vector, and otherwise tries the small diamond.
    """
    if method == NO_SUBPEL or (method == FAST_SUBPEL and best.vx == 0 and best.vy == 0):
        return best
    if method == BEST_SUBPEL:
        return _refine_quadrant(matcher, block, best)
    if method == FULL_SUBPEL:
        return try_half_pel_square(matcher, block, best)
    return try_vectors(matcher, block, best, best, SMALL_DIAMOND, 1)
