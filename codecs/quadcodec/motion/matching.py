"""The step that every search repeats: try one vector for one block, and keep the better match."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import LARGEST_DIFFERENCE
from quadcodec.jit import inline, routine
from quadcodec.motion.compensation import Source, locate
from quadcodec.motion.costs import (
    copy_strip,
    four_sads,
    half_pixel_sad,
    ring_sads,
    strip_sad,
    whole_pixel_sad,
)
from quadcodec.motion.tiles import gather_block

LONGEST_VECTOR = 255  # half pixels
WHOLE_POINTS, HALF_POINTS, DIFFERENCES, _SERIAL, _BLOCK_START = range(5)  # in Matcher.counts
NOT_TRIED = -1
CROSS = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
SQUARE = np.array([*CROSS, (-1, -1), (1, -1), (-1, 1), (1, 1)])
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
    return visited, np.zeros(_BLOCK_START + 1, np.int64), strip


@inline
def begin_block(matcher: Matcher, block: Block) -> Match:
    """Forget the vectors tried so far. Any real match beats the one returned."""
    matcher.counts[_BLOCK_START] = matcher.counts[_SERIAL] + 1
    if block.size == 16:  # here and below, each size gets a loop of its own, unrolled
        gather_block(matcher.strip, matcher.current, block.y, block.x, 16)
    else:
        gather_block(matcher.strip, matcher.current, block.y, block.x, 8)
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


@inline
def _sad(matcher: Matcher, block: Block, vx: int, vy: int, size: int) -> int:
    strip, reference = matcher.strip, matcher.reference
    source = locate(reference, block.y, block.x, vx, vy, size)
    if (vx | vy) & 1:
        return half_pixel_sad(strip, reference, source, size, matcher.rounding)
    return whole_pixel_sad(strip, reference, source, size)


@inline
def _better(matcher: Matcher, block: Block, best: Match, sad: int, vx: int, vy: int) -> Match:
    match = Match(sad + (matcher.bit_price * vector_length(matcher, block, vx, vy) >> 4), vx, vy)
    return match if _rank(match) < _rank(best) else best


@inline
def _count(matcher: Matcher, size: int, tried: int, halves: int) -> None:
    counts = matcher.counts
    counts[_SERIAL] += tried
    counts[WHOLE_POINTS] += tried - halves
    counts[HALF_POINTS] += halves
    counts[DIFFERENCES] += tried * size * size


@routine
def try_vectors(
    matcher: Matcher, block: Block, best: Match, centre: Match, offsets: Array, step: int
) -> Match:
    """Try ``centre + step × offset`` for each row (dx, dy)."""
    first_note, serial = matcher.counts[_BLOCK_START] << _SAD_BITS, matcher.counts[_SERIAL]
    tried = halves = 0
    for point in range(len(offsets)):
        vx, vy = centre.vx + step * offsets[point, 0], centre.vy + step * offsets[point, 1]
        place = _place(vx, vy)
        if not allows(block, vx, vy) or matcher.visited[place] >= first_note:
            continue
        sad = (
            _sad(matcher, block, vx, vy, 16)
            if block.size == 16
            else _sad(matcher, block, vx, vy, 8)
        )
        tried, halves = tried + 1, halves + ((vx | vy) & 1)
        matcher.visited[place] = (serial + tried) << _SAD_BITS | sad
        best = _better(matcher, block, best, sad, vx, vy)
    _count(matcher, block.size, tried, halves)
    return best


@inline
def _has_room(matcher: Matcher, block: Block, centre: Match, reach: int) -> bool:
    """Whether all vectors up to ``reach`` from the centre are allowed and within the margin."""
    rows, columns = matcher.reference.shape
    y, x, pixels = block.y + (centre.vy >> 1), block.x + (centre.vx >> 1), (reach + 1) >> 1
    return (
        allows(block, centre.vx - reach, centre.vy - reach)
        and allows(block, centre.vx + reach, centre.vy + reach)
        and pixels <= y < rows - block.size - pixels
        and pixels <= x < columns - block.size - pixels
    )


@inline
def _source_of(block: Block, match: Match) -> Source:
    return Source(block.y + (match.vy >> 1), block.x + (match.vx >> 1), 0, 0)


@inline
def try_pattern(matcher: Matcher, block: Block, centre: Match, pattern: Array) -> Match:
    """A fast twin of ``try_vectors``, for offsets of up to two pixels round the best match so far.

    Measuring four points at once, known or not, is quicker than asking which of them are new.
    """
    if block.size != 16 or len(pattern) % 4 or not _has_room(matcher, block, centre, 4):
        return try_vectors(matcher, block, centre, centre, pattern, 2)
    first_note, serial = matcher.counts[_BLOCK_START] << _SAD_BITS, matcher.counts[_SERIAL]
    best, tried = centre, 0
    for first in range(0, len(pattern), 4):
        sads = four_sads(
            matcher.strip, matcher.reference, _source_of(block, centre), pattern[first:]
        )
        for point in range(first, first + 4):
            vx, vy = centre.vx + 2 * pattern[point, 0], centre.vy + 2 * pattern[point, 1]
            sad, note = sads >> _SAD_BITS * (point & 3) & _SAD_MASK, matcher.visited[_place(vx, vy)]
            tried += note < first_note
            fresh = (serial + tried) << _SAD_BITS | sad
            matcher.visited[_place(vx, vy)] = fresh if note < first_note else note
            best = _better(matcher, block, best, sad, vx, vy)
    _count(matcher, 16, tried, 0)
    return best


@routine
def try_ring(matcher: Matcher, block: Block, centre: Match) -> Match:
    """A fast twin of ``try_vectors``, for the eight half-pixel points round a whole-pixel one."""
    if not _has_room(matcher, block, centre, 1):
        return try_vectors(matcher, block, centre, centre, SQUARE, 1)
    strip, reference, source = matcher.strip, matcher.reference, _source_of(block, centre)
    if block.size == 16:
        sides, corners = ring_sads(strip, reference, source, 16, matcher.rounding)
    else:
        sides, corners = ring_sads(strip, reference, source, 8, matcher.rounding)
    best, serial = centre, matcher.counts[_SERIAL]
    for point in range(8):
        vx, vy = centre.vx + SQUARE[point, 0], centre.vy + SQUARE[point, 1]
        sad = (sides if point < 4 else corners) >> _SAD_BITS * (point & 3) & _SAD_MASK
        matcher.visited[_place(vx, vy)] = (serial + point + 1) << _SAD_BITS | sad
        best = _better(matcher, block, best, sad, vx, vy)
    _count(matcher, block.size, 8, 8)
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
