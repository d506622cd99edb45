"""Whole-pixel searches, and the half-pixel step that follows them.

Each search starts from the best match so far: the zero vector in the textbook form, the best of
the neighbours' vectors in an encoder. ``fast`` is from Yoon and Lee, *A Fast Half Pixel Motion
Estimation Method based on the Correlations between Integer pixel MVs and Half pixel MVs*.
"""

from typing import Literal, get_args

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.motion.matching import LONGEST_VECTOR, Block, Match, Matcher, try_vectors

SearchName = Literal["full", "tss", "ntss", "log2d", "4ss", "diamond", "hexagon"]
SubpelName = Literal["none", "full", "fast"]
SEARCHES: tuple[str, ...] = get_args(SearchName)
SUBPELS: tuple[str, ...] = get_args(SubpelName)
FULL, THREE_STEP, NEW_THREE_STEP, LOGARITHMIC, FOUR_STEP, DIAMOND, HEXAGON = range(len(SEARCHES))
NO_SUBPEL, FULL_SUBPEL, FAST_SUBPEL = range(len(SUBPELS))

PIXEL = 2  # in half pixels
CENTRE = np.array([(0, 0)])
CROSS = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
SQUARE = np.array([*CROSS, (-1, -1), (1, -1), (-1, 1), (1, 1)])
LARGE_DIAMOND = np.array([*2 * CROSS, *SQUARE[4:]])
LARGE_HEXAGON = np.array([(-2, 0), (2, 0), (-1, -2), (1, -2), (-1, 2), (1, 2)])
_ROW = np.array([(dx, 0) for dx in range(LONGEST_VECTOR + 1)])


@inline
def try_vector(matcher: Matcher, block: Block, best: Match, vx: int, vy: int) -> Match:
    return try_vectors(matcher, block, best, Match(0, vx, vy), CENTRE, 0)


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
    if method == FULL:
        return _full(matcher, block, best)
    if method == THREE_STEP:
        return _three_step(matcher, block, best, _first_step(reach))
    if method == NEW_THREE_STEP:
        return _new_three_step(matcher, block, best, _first_step(reach))
    if method == LOGARITHMIC:
        return _logarithmic(matcher, block, best, _first_step(reach))
    if method == FOUR_STEP:
        return _four_step(matcher, block, best, reach)
    best = descend(
        matcher, block, best, LARGE_DIAMOND if method == DIAMOND else LARGE_HEXAGON, PIXEL
    )
    return try_vectors(matcher, block, best, best, CROSS, PIXEL)


@inline
def refine_half(matcher: Matcher, block: Block, best: Match, method: int) -> Match:
    """The half-pixel step round a whole-pixel match."""
    if method == NO_SUBPEL or (method == FAST_SUBPEL and best.vx == 0 and best.vy == 0):
        return best
    return try_vectors(matcher, block, best, best, SQUARE if method == FULL_SUBPEL else CROSS, 1)
