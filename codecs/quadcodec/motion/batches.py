"""Fast twins of ``try_vectors``, which try many vectors at once and come to the same match."""

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline, routine
from quadcodec.motion.compensation import Source, locate
from quadcodec.motion.costs import copy_strip, four_sads, ring_sads, strip_sad
from quadcodec.motion.matching import (
    BLOCK_START,
    DIFFERENCES,
    SAD_BITS,
    SAD_MASK,
    SERIAL,
    SQUARE,
    WHOLE_POINTS,
    Block,
    Match,
    Matcher,
    allows,
    better_match,
    count_work,
    note_place,
    rank,
    try_vectors,
    vector_length,
)

_COST_SHIFT = 24


@inline
def _source_of(block: Block, match: Match) -> Source:
    return Source(block.y + (match.vy >> 1), block.x + (match.vx >> 1), 0, 0)


@inline
def _has_room(reference: Plane, source: Source, size: int, pixels: int) -> bool:
    """Whether a block can move so far each way, and stay within the margin."""
    bottom, right = reference.shape[0] - size, reference.shape[1] - size
    return pixels <= source.y < bottom - pixels and pixels <= source.x < right - pixels


@inline
def _weigh_four(
    matcher: Matcher, block: Block, best: Match, centre: Match, offsets: Array, step: int, sads: int
) -> Match:
    """Note four vectors whose SADs have been measured. Those that are known count only once."""
    first_note, serial, tried = matcher.counts[BLOCK_START] << SAD_BITS, matcher.counts[SERIAL], 0
    for point in range(4):
        vx, vy = centre.vx + step * offsets[point, 0], centre.vy + step * offsets[point, 1]
        if allows(block, vx, vy):
            sad, place = sads >> SAD_BITS * point & SAD_MASK, note_place(vx, vy)
            note = matcher.visited[place]
            tried += note < first_note
            fresh = (serial + tried) << SAD_BITS | sad
            matcher.visited[place] = fresh if note < first_note else note
            best = better_match(matcher, block, best, sad, vx, vy)
    count_work(matcher, block.size, tried, tried * (step & 1))
    return best


@routine
def try_pattern(matcher: Matcher, block: Block, centre: Match, pattern: Array) -> Match:
    """Four or eight offsets of up to two pixels, round the best match so far.

    Measuring four points at once is quicker than asking first which of them are wanted.
    """
    source, best = _source_of(block, centre), centre
    if block.size != 16 or not _has_room(matcher.reference, source, 16, 2):
        return try_vectors(matcher, block, centre, centre, pattern, 2)
    for first in range(0, len(pattern), 4):
        sads = four_sads(matcher.strip, matcher.reference, source, pattern[first:])
        best = _weigh_four(matcher, block, best, centre, pattern[first:], 2, sads)
    return best


@routine
def try_ring(matcher: Matcher, block: Block, centre: Match) -> Match:
    """The eight half-pixel points round a whole-pixel match."""
    strip, reference, source = matcher.strip, matcher.reference, _source_of(block, centre)
    if not _has_room(reference, source, block.size, 1):
        return try_vectors(matcher, block, centre, centre, SQUARE, 1)
    if block.size == 16:
        sides, corners = ring_sads(strip, reference, source, 16, matcher.rounding)
    else:
        sides, corners = ring_sads(strip, reference, source, 8, matcher.rounding)
    best = _weigh_four(matcher, block, centre, centre, SQUARE, 1, sides)
    return _weigh_four(matcher, block, best, centre, SQUARE[4:], 1, corners)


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
    """Try every whole-pixel vector of a 16×16 block.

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
        if (rank(match), match.vy) < (rank(best), best.vy):  # as if it had gone row by row
            best = match
        counts[WHOLE_POINTS] += height
        counts[DIFFERENCES] += 256 * height
    if best != start:
        price = matcher.bit_price * vector_length(matcher, block, best.vx, best.vy) >> 4
        counts[SERIAL] += 1
        note = counts[SERIAL] << SAD_BITS | best.cost - price
        matcher.visited[note_place(best.vx, best.vy)] = note
    return best
