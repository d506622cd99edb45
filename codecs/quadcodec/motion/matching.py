"""The step that every search repeats: try one vector for one block, and keep the better match."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import LARGEST_DIFFERENCE
from quadcodec.jit import inline, routine
from quadcodec.motion.compensation import locate
from quadcodec.motion.costs import half_pixel_sad, whole_pixel_sad

LONGEST_VECTOR = 255  # half pixels
WHOLE_POINTS, HALF_POINTS, DIFFERENCES, _STAMP = range(4)  # places in Matcher.counts


class Matcher(NamedTuple):
    """Two padded planes of one shape, and the notes that a search keeps."""

    current: Plane
    reference: Plane
    rounding: int
    vector_bits: Array  # one of the tables of lengths in entropy.vector_code
    bit_price: int  # how much SAD one bit of vector is worth, in sixteenths; 0 for plain SAD
    visited: Array  # marks the vectors tried for this block, so that none is tried twice
    counts: Array  # the work really done


class Block(NamedTuple):
    """A block, the vectors that it may take, and the vector that it would be coded against."""

    y: int
    x: int
    size: int
    min_vx: int
    max_vx: int
    min_vy: int
    max_vy: int
    predicted_vx: int
    predicted_vy: int


class Match(NamedTuple):
    cost: int  # SAD plus the price of the vector
    vx: int
    vy: int


NO_COST = 1 << 40


def new_notes() -> tuple[Array, Array]:
    """A Matcher's ``visited`` and ``counts``."""
    side = 2 * LONGEST_VECTOR + 1
    return np.zeros((side, side), np.uint32), np.zeros(4, np.int64)


@inline
def begin_block(matcher: Matcher) -> Match:
    """Forget the vectors tried so far. Any real match beats the one returned."""
    matcher.counts[_STAMP] += 1
    return Match(NO_COST, 0, 0)


@inline
def allows(block: Block, vx: int, vy: int) -> bool:
    return block.min_vx <= vx <= block.max_vx and block.min_vy <= vy <= block.max_vy


@inline
def vector_length(matcher: Matcher, block: Block, vx: int, vy: int) -> int:
    """The bits that this vector would take."""
    across = matcher.vector_bits[LARGEST_DIFFERENCE + vx - block.predicted_vx]
    down = matcher.vector_bits[LARGEST_DIFFERENCE + vy - block.predicted_vy]
    return int(np.int64(across) + np.int64(down))


@routine
def try_vectors(
    matcher: Matcher, block: Block, best: Match, centre: Match, offsets: Array, step: int
) -> Match:
    """Try ``centre + step × offset`` for each row (dx, dy). Ties go to the shorter vector."""
    current, reference, counts = matcher.current, matcher.reference, matcher.counts
    stamp = np.uint32(counts[_STAMP] & 0xFFFFFFFF)
    for point in range(len(offsets)):
        vx, vy = centre.vx + step * offsets[point, 0], centre.vy + step * offsets[point, 1]
        place = (LONGEST_VECTOR + vy, LONGEST_VECTOR + vx)
        if not allows(block, vx, vy) or matcher.visited[place] == stamp:
            continue
        matcher.visited[place] = stamp
        y, x, size = block.y, block.x, block.size
        source = locate(reference, y, x, vx, vy, size)
        if (vx | vy) & 1:
            cost = half_pixel_sad(current, y, x, reference, source, size, matcher.rounding)
            counts[HALF_POINTS] += 1
        else:
            cost = whole_pixel_sad(current, y, x, reference, source, size)
            counts[WHOLE_POINTS] += 1
        counts[DIFFERENCES] += size * size
        cost += matcher.bit_price * vector_length(matcher, block, vx, vy) >> 4
        shorter = vx * vx + vy * vy < best.vx * best.vx + best.vy * best.vy
        if cost < best.cost or (cost == best.cost and shorter):
            best = Match(cost, vx, vy)
    return best
