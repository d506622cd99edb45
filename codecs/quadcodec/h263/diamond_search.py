"""The default motion search, diamond and then all eight half pels, written for speed.

It finds the same vectors as ``motion.search``, but neither remembers nor counts the points that it
has tried. A match is packed into one integer, its key, so that the best is found without a branch.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline
from quadcodec.motion.compensation import Source
from quadcodec.motion.matching import (
    HALF_PELS_PER_PIXEL,
    SAD_BITS,
    SAD_MASK,
    SMALL_DIAMOND,
    SQUARE,
    Block,
    Match,
    Matcher,
    in_window,
    mvd_bits,
    rate_cost,
)
from quadcodec.motion.sad import four_sads, half_pel_square_sads, integer_pel_sad
from quadcodec.motion.search import LARGE_DIAMOND

NO_KEY = 1 << 62
_COMPONENT_BITS, _TURN_BITS = 9, 3
_COMPONENT_MASK, _OFFSET = (1 << _COMPONENT_BITS) - 1, 1 << _COMPONENT_BITS - 1
_TURN_SHIFT = 2 * _COMPONENT_BITS
_TURN_MASK = (1 << _TURN_BITS) - 1 << _TURN_SHIFT
_LENGTH_SHIFT = _TURN_SHIFT + _TURN_BITS
_COST_SHIFT = _LENGTH_SHIFT + 2 * _COMPONENT_BITS


@inline
def _key(matcher: Matcher, block: Block, sad: int, vx: int, vy: int, turn: int) -> int:
    """From the top: the cost, the vector's squared length, the turn, vy and vx. So ties go to the
    shorter vector, and then to the earlier turn."""
    cost = sad + rate_cost(matcher, mvd_bits(matcher, block, vx, vy))
    vector = vy + _OFFSET << _COMPONENT_BITS | vx + _OFFSET
    return cost << _COST_SHIFT | vx * vx + vy * vy << _LENGTH_SHIFT | turn << _TURN_SHIFT | vector


@inline
def match_of(key: int) -> Match:
    vx, vy = key & _COMPONENT_MASK, key >> _COMPONENT_BITS & _COMPONENT_MASK
    return Match(key >> _COST_SHIFT, vx - _OFFSET, vy - _OFFSET)


@inline
def _source(block: Block, vx: int, vy: int) -> Source:
    return Source(block.y + (vy >> 1), block.x + (vx >> 1), 0, 0)


@inline
def keep_start(matcher: Matcher, block: Block, best: int, vx: int, vy: int) -> int:
    """As ``search.try_start``, on keys. The first start must be the zero vector."""
    vx, vy = (vx + (vx < 0)) & ~1, (vy + (vy < 0)) & ~1
    known = match_of(best)
    tried = (vx | vy == 0) | (vx - known.vx | vy - known.vy == 0)
    if best != NO_KEY and (tried or not in_window(block, vx, vy)):
        return best
    sad = integer_pel_sad(matcher.strip, matcher.reference, _source(block, vx, vy), 16)
    return min(best, _key(matcher, block, sad, vx, vy, 1)) & ~_TURN_MASK


@inline
def _keep_of_four(
    matcher: Matcher, block: Block, best: int, centre: Match, offsets: Array, step: int, sads: int
) -> int:
    for point in range(4):
        vx, vy = centre.vx + step * offsets[point, 0], centre.vy + step * offsets[point, 1]
        key = _key(matcher, block, sads >> SAD_BITS * point & SAD_MASK, vx, vy, 1 + point)
        best = min(best, key if in_window(block, vx, vy) else NO_KEY)
    return best & ~_TURN_MASK


@inline
def _try_four(matcher: Matcher, block: Block, best: int, centre: Match, offsets: Array) -> int:
    sads = four_sads(
        matcher.strip, matcher.reference, _source(block, centre.vx, centre.vy), offsets
    )
    return _keep_of_four(matcher, block, best, centre, offsets, HALF_PELS_PER_PIXEL, sads)


@inline
def diamond_search(matcher: Matcher, block: Block, best: int, small_only: bool) -> Match:
    """Search from the key ``best``. The window must end three pixels inside the padded plane.

    The large diamond moves until its centre is the best, and the small one is then tried once.
    With ``small_only`` it is the small one that moves.
    """
    before = NO_KEY
    while best != before and not small_only:
        before, centre = best, match_of(best)
        best = _try_four(matcher, block, best, centre, LARGE_DIAMOND)
        best = _try_four(matcher, block, best, centre, LARGE_DIAMOND[4:])
    moving = True
    while moving:
        before, best = best, _try_four(matcher, block, best, match_of(best), SMALL_DIAMOND)
        moving = small_only and best != before
    centre = match_of(best)
    source = _source(block, centre.vx, centre.vy)
    if matcher.rounding:  # each value gets a loop of its own, and that for 0 is shorter
        sides, corners = half_pel_square_sads(matcher.strip, matcher.reference, source, 16, 1)
    else:
        sides, corners = half_pel_square_sads(matcher.strip, matcher.reference, source, 16, 0)
    best = _keep_of_four(matcher, block, best, centre, SQUARE, 1, sides)
    return match_of(_keep_of_four(matcher, block, best, centre, SQUARE[4:], 1, corners))
