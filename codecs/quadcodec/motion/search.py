"""Whole-pixel searches, and the half-pixel step that follows them.

Each search starts from the best match so far: the zero vector in the textbook form, the best of
the neighbours' vectors in an encoder. ``fast`` is from Yoon and Lee, *A Fast Half Pixel Motion
Estimation Method based on the Correlations between Integer pixel MVs and Half pixel MVs*.
``best`` is ours.
"""

from typing import Literal, get_args

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.motion.batches import try_pattern, try_ring, try_window
from quadcodec.motion.matching import (
    CROSS,
    LONGEST_VECTOR,
    NOT_TRIED,
    SQUARE,
    Block,
    Match,
    Matcher,
    known_sad,
    try_vector,
    try_vectors,
)

SearchName = Literal["full", "tss", "ntss", "log2d", "4ss", "diamond", "hexagon"]
SubpelName = Literal["none", "full", "fast", "best"]
SEARCHES: tuple[str, ...] = get_args(SearchName)
SUBPELS: tuple[str, ...] = get_args(SubpelName)
FULL, THREE_STEP, NEW_THREE_STEP, LOGARITHMIC, FOUR_STEP, DIAMOND, HEXAGON = range(len(SEARCHES))
FULL_WITH_NOTES = len(SEARCHES)  # the same result as FULL, more slowly, leaving a trail
NO_SUBPEL, FULL_SUBPEL, FAST_SUBPEL, BEST_SUBPEL = range(len(SUBPELS))

PIXEL = 2  # in half pixels
LARGE_DIAMOND = np.array([*2 * CROSS, *SQUARE[4:]])
LARGE_HEXAGON = np.array([(-2, 0), (2, 0), (-1, -2), (1, -2), (-1, 2), (1, 2)])
_STEEP = 3  # a match this many times better than both its neighbours is taken to be on the pixel
_ROW = np.array([(dx, 0) for dx in range(LONGEST_VECTOR + 1)])


@inline
def try_start(matcher: Matcher, block: Block, best: Match, vx: int, vy: int) -> Match:
    """Try a suggested vector as a starting point, cut towards zero to whole pixels."""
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
def _first_step(reach: int) -> int:
    """The largest power of two within the reach, in half pixels: 4 pixels for ±7."""
    step = 1
    while 2 * step <= reach:
        step *= 2
    return PIXEL * step


@inline
def _full(matcher: Matcher, block: Block, best: Match) -> Match:
    left, top = (block.min_vx + 1) & ~1, (block.min_vy + 1) & ~1
    row = _ROW[: (block.max_vx - left) // PIXEL + 1]
    for vy in range(top, block.max_vy + 1, PIXEL):
        best = try_vectors(matcher, block, best, Match(0, left, vy), row, PIXEL)
    return best


@inline
def _three_step(matcher: Matcher, block: Block, best: Match, step: int) -> Match:
    while step >= PIXEL:
        best = try_vectors(matcher, block, best, best, SQUARE, step)
        step //= 2
    return best


@inline
def _new_three_step(matcher: Matcher, block: Block, start: Match, step: int) -> Match:
    """Also looks next to the centre, and stops early if the best is there."""
    best = try_vectors(matcher, block, start, start, SQUARE, PIXEL)
    best = try_vectors(matcher, block, best, start, SQUARE, step)
    near = max(abs(best.vx - start.vx), abs(best.vy - start.vy)) <= PIXEL
    return _three_step(matcher, block, best, PIXEL if near else step // 2)


@inline
def _logarithmic(matcher: Matcher, block: Block, best: Match, step: int) -> Match:
    """Jain and Jain start with half the three-step search's first step, but at least 2 pixels."""
    step = max(step // 2, 2 * PIXEL)
    while step > PIXEL:
        best = descend(matcher, block, best, CROSS, step)
        step //= 2
    return try_vectors(matcher, block, best, best, SQUARE, PIXEL)


@inline
def _four_step(matcher: Matcher, block: Block, best: Match, reach: int) -> Match:
    for _ in range(reach // 2):  # three times for ±7; a repeat at the same centre tries nothing
        best = try_vectors(matcher, block, best, best, SQUARE, 2 * PIXEL)
    return try_vectors(matcher, block, best, best, SQUARE, PIXEL)


@routine
def search_whole(matcher: Matcher, block: Block, best: Match, method: int, reach: int) -> Match:
    """``reach`` is the search range in pixels, which sets the step searches' first step."""
    if method == FULL and block.size == 16:
        return try_window(matcher, block, best)
    if method in (FULL, FULL_WITH_NOTES):
        return _full(matcher, block, best)
    if method == THREE_STEP:
        return _three_step(matcher, block, best, _first_step(reach))
    if method == NEW_THREE_STEP:
        return _new_three_step(matcher, block, best, _first_step(reach))
    if method == LOGARITHMIC:
        return _logarithmic(matcher, block, best, _first_step(reach))
    if method == FOUR_STEP:
        return _four_step(matcher, block, best, reach)
    if method == HEXAGON:
        best = descend(matcher, block, best, LARGE_HEXAGON, PIXEL)
    else:
        best = _descend_diamond(matcher, block, best)
    return try_pattern(matcher, block, best, CROSS)


@inline
def _downhill(matcher: Matcher, centre: Match, dx: int, dy: int) -> tuple[int, bool]:
    """Along one axis: the side with the better whole-pixel neighbour, and whether to look there.

    A neighbour beyond the range is taken to be as good as the centre.
    """
    own = known_sad(matcher, centre.vx, centre.vy)
    before = known_sad(matcher, centre.vx - PIXEL * dx, centre.vy - PIXEL * dy)
    after = known_sad(matcher, centre.vx + PIXEL * dx, centre.vy + PIXEL * dy)
    before, after = own if before == NOT_TRIED else before, own if after == NOT_TRIED else after
    return -1 if before <= after else 1, min(before, after) < _STEEP * own


@routine
def _refine_downhill(matcher: Matcher, block: Block, centre: Match) -> Match:
    """At most four points: the quadrant that the whole-pixel costs slope to, and one more."""
    best = try_vectors(matcher, block, centre, centre, CROSS, PIXEL)  # most are known by now
    side_x, open_x = _downhill(matcher, centre, 1, 0)
    side_y, open_y = _downhill(matcher, centre, 0, 1)
    vx, vy, whole_cost = centre.vx, centre.vy, best.cost
    if open_x:
        best = try_vector(matcher, block, best, vx + side_x, vy)
    if open_y:
        best = try_vector(matcher, block, best, vx, vy + side_y)
    if (open_x and open_y) or best.cost < whole_cost:
        best = try_vector(matcher, block, best, vx + side_x, vy + side_y)
    if abs(best.vx - vx) + abs(best.vy - vy) == 1:  # a point on an axis leads: try its other corner
        across, down = best.vx - vx or -side_x, best.vy - vy or -side_y
        best = try_vector(matcher, block, best, vx + across, vy + down)
    return best


@inline
def refine_half(matcher: Matcher, block: Block, best: Match, method: int) -> Match:
    """The half-pixel step round a whole-pixel match."""
    if method == NO_SUBPEL or (method == FAST_SUBPEL and best.vx == 0 and best.vy == 0):
        return best
    if method == BEST_SUBPEL:
        return _refine_downhill(matcher, block, best)
    if method == FULL_SUBPEL:
        return try_ring(matcher, block, best)
    return try_vectors(matcher, block, best, best, CROSS, 1)
