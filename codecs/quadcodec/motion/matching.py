"""The step that every search repeats: try one vector for one block, and keep the better match."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import LARGEST_DIFFERENCE
from quadcodec.jit import inline, routine
from quadcodec.motion.compensation import locate
from quadcodec.motion.costs import copy_strip, half_pixel_sad, strip_sad, whole_pixel_sad

LONGEST_VECTOR = 255  # half pixels
WHOLE_POINTS, HALF_POINTS, DIFFERENCES, _SERIAL, _BLOCK_START = range(5)  # in Matcher.counts
NOT_TRIED = -1
_SAD_BITS = 16  # a note in Matcher.visited is the match's serial number, followed by its SAD
_SAD_MASK = (1 << _SAD_BITS) - 1
_COST_SHIFT = 24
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
    strip: Array  # room for try_window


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
    return visited, np.zeros(_BLOCK_START + 1, np.int64), strip


@inline
def begin_block(matcher: Matcher) -> Match:
    """Forget the vectors tried so far. Any real match beats the one returned."""
    matcher.counts[_BLOCK_START] = matcher.counts[_SERIAL] + 1
    return Match(NO_COST, 0, 0)


@inline
def _place(vx: int, vy: int) -> tuple[np.uint64, np.uint64]:
    """Of a vector's note. Unsigned, so that numba need not allow for a negative index."""
    return np.uint64(LONGEST_VECTOR + vy), np.uint64(LONGEST_VECTOR + vx)


@inline
def known_sad(matcher: Matcher, vx: int, vy: int) -> int:
    """The SAD that a vector gave for this block, or NOT_TRIED."""
    if max(abs(vx), abs(vy)) > LONGEST_VECTOR:
        return NOT_TRIED
    note = matcher.visited[_place(vx, vy)]
    return int(note & _SAD_MASK) if note >> _SAD_BITS >= matcher.counts[_BLOCK_START] else NOT_TRIED


def trail(matcher: Matcher) -> Array:
    """Rows of (vx, vy, SAD) for the last block, in the order in which they were tried."""
    rows, columns = np.nonzero(matcher.visited >> _SAD_BITS >= matcher.counts[_BLOCK_START])
    notes = matcher.visited[rows, columns]
    tried = np.stack([columns - LONGEST_VECTOR, rows - LONGEST_VECTOR, notes & _SAD_MASK], axis=1)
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
def _rank(match: Match) -> int:
    """Lower is better. Ties go to the shorter vector."""
    return match.cost << 18 | match.vx * match.vx + match.vy * match.vy


@routine
def try_vectors(
    matcher: Matcher, block: Block, best: Match, centre: Match, offsets: Array, step: int
) -> Match:
    """Try ``centre + step × offset`` for each row (dx, dy)."""
    current, reference, counts = matcher.current, matcher.reference, matcher.counts
    first_note, serial = counts[_BLOCK_START] << _SAD_BITS, counts[_SERIAL]
    y, x, size, halves = block.y, block.x, block.size, 0
    for point in range(len(offsets)):
        vx, vy = centre.vx + step * offsets[point, 0], centre.vy + step * offsets[point, 1]
        place = _place(vx, vy)
        if not allows(block, vx, vy) or matcher.visited[place] >= first_note:
            continue
        source = locate(reference, y, x, vx, vy, size)
        if (vx | vy) & 1:
            cost = half_pixel_sad(current, y, x, reference, source, size, matcher.rounding)
            halves += 1
        else:
            cost = whole_pixel_sad(current, y, x, reference, source, size)
        serial += 1
        matcher.visited[place] = serial << _SAD_BITS | cost
        if cost <= best.cost:
            price = matcher.bit_price * vector_length(matcher, block, vx, vy) >> 4
            match = Match(cost + price, vx, vy)
            best = match if _rank(match) < _rank(best) else best
    tried, counts[_SERIAL] = serial - counts[_SERIAL], serial
    counts[WHOLE_POINTS] += tried - halves
    counts[HALF_POINTS] += halves
    counts[DIFFERENCES] += tried * size * size
    return best


@inline
def _best_in_column(matcher: Matcher, block: Block, vx: int, top: int, height: int) -> int:
    """The least of cost, squared length and row, packed into one number in that order.

    With no store and no branch in this loop, the block stays in the processor's registers.
    """
    least = 1 << 62
    for row in range(height):
        vy, cost = 2 * (top + row), strip_sad(matcher.strip, 256 + 16 * row)
        if matcher.bit_price:
            cost += matcher.bit_price * vector_length(matcher, block, vx, vy) >> 4
        least = min(least, cost << _COST_SHIFT | vy * vy << 8 | row)
    return least


@routine
def try_window(matcher: Matcher, block: Block, best: Match) -> Match:
    """Try every whole-pixel vector of a 16×16 block: a fast twin of ``try_vectors`` for that.

    Each column is first copied into a strip, where every candidate is one run of 256 bytes.
    Only the winner is noted, and vectors that were tried before are tried and counted again.
    """
    left, top, counts = (block.min_vx + 1) >> 1, (block.min_vy + 1) >> 1, matcher.counts
    height, start = (block.max_vy >> 1) - top + 1, best
    copy_strip(matcher.strip, 0, matcher.current, block.y, block.x, 16)
    for vx in range(2 * left, block.max_vx + 1, 2):
        x = locate(matcher.reference, block.y, block.x, vx, 0, 16).x
        copy_strip(matcher.strip, 256, matcher.reference, block.y + top, x, height + 15)
        least = _best_in_column(matcher, block, vx, top, height)
        match = Match(least >> _COST_SHIFT, vx, 2 * (top + (least & 255)))
        if (_rank(match), match.vy) < (_rank(best), best.vy):  # as if it had gone row by row
            best = match
        counts[WHOLE_POINTS] += height
        counts[DIFFERENCES] += 256 * height
    if best != start:
        price = matcher.bit_price * vector_length(matcher, block, best.vx, best.vy) >> 4
        counts[_SERIAL] += 1
        matcher.visited[_place(best.vx, best.vy)] = counts[_SERIAL] << _SAD_BITS | best.cost - price
    return best
