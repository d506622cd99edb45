"""The step that every search repeats: try one vector for one block, and keep the better match."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import LARGEST_DIFFERENCE
from quadcodec.jit import inline, routine
from quadcodec.motion.compensation import locate
from quadcodec.motion.costs import (
    half_pixel_sad,
    whole_pixel_sad,
)
from quadcodec.motion.tiles import gather_block

LONGEST_VECTOR = 255  # half pixels
WHOLE_POINTS, HALF_POINTS, DIFFERENCES, SERIAL, BLOCK_START = range(5)  # in Matcher.counts
NOT_TRIED = -1
CROSS = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
SQUARE = np.array([*CROSS, (-1, -1), (1, -1), (-1, 1), (1, 1)])
SAD_BITS = 16  # a note in Matcher.visited is the match's serial number, followed by its SAD
SAD_MASK = (1 << SAD_BITS) - 1
_CACHE_LINE = 64  # bytes
_ROW_SLACK = 64  # without it, rows are 4 KiB apart and compete for the same lines of the cache


class Matcher(NamedTuple):
    """Two padded planes of one shape, and the notes that a search keeps."""

    current: Plane
    reference: Plane
    rounding: int
    vector_bits: Array  # one of the tables of lengths in entropy.vector_code
    bit_price: int  # how much SAD one bit of vector is worth, in sixteenths; 0 for plain SAD
    visited: Array  # a note for each vector tried for this block, so that none is tried twice
    counts: Array  # the work really done
    strip: Array  # the block's own samples, and then room for try_window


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


def new_notes() -> tuple[Array, Array, Array]:
    """A Matcher's ``visited``, ``counts`` and ``strip``."""
    side = 2 * LONGEST_VECTOR + 1
    visited = np.zeros((side, side + _ROW_SLACK), np.int64)
    room = np.zeros(16 * side, np.uint8)
    strip = room[-room.ctypes.data % _CACHE_LINE :]  # aligned, so that fewer loads straddle lines
    return visited, np.zeros(BLOCK_START + 1, np.int64), strip


@inline
def begin_block(matcher: Matcher, block: Block) -> Match:
    """Forget the vectors tried so far. Any real match beats the one returned."""
    matcher.counts[BLOCK_START] = matcher.counts[SERIAL] + 1
    if block.size == 16:  # here and below, each size gets a loop of its own, unrolled
        gather_block(matcher.strip, matcher.current, block.y, block.x, 16)
    else:
        gather_block(matcher.strip, matcher.current, block.y, block.x, 8)
    return Match(NO_COST, 0, 0)


@inline
def note_place(vx: int, vy: int) -> tuple[np.uint64, np.uint64]:
    """Of a vector's note. Unsigned, so that numba need not allow for a negative index."""
    return np.uint64(LONGEST_VECTOR + vy), np.uint64(LONGEST_VECTOR + vx)


@inline
def known_sad(matcher: Matcher, vx: int, vy: int) -> int:
    """The SAD that a vector gave for this block, or NOT_TRIED."""
    if max(abs(vx), abs(vy)) > LONGEST_VECTOR:
        return NOT_TRIED
    note = matcher.visited[note_place(vx, vy)]
    return int(note & SAD_MASK) if note >> SAD_BITS >= matcher.counts[BLOCK_START] else NOT_TRIED


def trail(matcher: Matcher) -> Array:
    """Rows of (vx, vy, SAD) for the last block, in the order in which they were tried."""
    rows, columns = np.nonzero(matcher.visited >> SAD_BITS >= matcher.counts[BLOCK_START])
    notes = matcher.visited[rows, columns]
    tried = np.stack([columns - LONGEST_VECTOR, rows - LONGEST_VECTOR, notes & SAD_MASK], axis=1)
    return tried[np.argsort(notes)]


@inline
def allows(block: Block, vx: int, vy: int) -> bool:
    return block.min_vx <= vx <= block.max_vx and block.min_vy <= vy <= block.max_vy


@inline
def vector_length(matcher: Matcher, block: Block, vx: int, vy: int) -> int:
    """The bits that this vector would take."""
    across = matcher.vector_bits[LARGEST_DIFFERENCE + vx - block.predicted_vx]
    down = matcher.vector_bits[LARGEST_DIFFERENCE + vy - block.predicted_vy]
    return int(np.int64(across) + np.int64(down))


@inline
def rank(match: Match) -> int:
    """Lower is better. Ties go to the shorter vector."""
    return match.cost << 18 | match.vx * match.vx + match.vy * match.vy


@inline
def _sad(matcher: Matcher, block: Block, vx: int, vy: int, size: int) -> int:
    strip, reference = matcher.strip, matcher.reference
    source = locate(reference, block.y, block.x, vx, vy, size)
    if (vx | vy) & 1:
        return half_pixel_sad(strip, reference, source, size, matcher.rounding)
    return whole_pixel_sad(strip, reference, source, size)


@inline
def better_match(matcher: Matcher, block: Block, best: Match, sad: int, vx: int, vy: int) -> Match:
    match = Match(sad + (matcher.bit_price * vector_length(matcher, block, vx, vy) >> 4), vx, vy)
    return match if rank(match) < rank(best) else best


@inline
def count_work(matcher: Matcher, size: int, tried: int, halves: int) -> None:
    counts = matcher.counts
    counts[SERIAL] += tried
    counts[WHOLE_POINTS] += tried - halves
    counts[HALF_POINTS] += halves
    counts[DIFFERENCES] += tried * size * size


@routine
def _try_new(matcher: Matcher, block: Block, best: Match, vx: int, vy: int) -> Match:
    sad = _sad(matcher, block, vx, vy, 16) if block.size == 16 else _sad(matcher, block, vx, vy, 8)
    count_work(matcher, block.size, 1, (vx | vy) & 1)
    matcher.visited[note_place(vx, vy)] = matcher.counts[SERIAL] << SAD_BITS | sad
    return better_match(matcher, block, best, sad, vx, vy)


@inline
def try_vector(matcher: Matcher, block: Block, best: Match, vx: int, vy: int) -> Match:
    """Unless it is not allowed, or has been tried."""
    if allows(block, vx, vy) and known_sad(matcher, vx, vy) == NOT_TRIED:
        return _try_new(matcher, block, best, vx, vy)
    return best


@routine
def try_vectors(
    matcher: Matcher, block: Block, best: Match, centre: Match, offsets: Array, step: int
) -> Match:
    """Try ``centre + step × offset`` for each row (dx, dy)."""
    for point in range(len(offsets)):
        vx, vy = centre.vx + step * offsets[point, 0], centre.vy + step * offsets[point, 1]
        best = try_vector(matcher, block, best, vx, vy)
    return best
