"""Faster forms of ``matching.try_vectors``, which measure several vectors at once and find the same
match."""

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline, routine
from quadcodec.motion.compensation import Source, locate
from quadcodec.motion.matching import (
    BLOCK_START,
    DIFFERENCES,
    HALF_PELS_PER_PIXEL,
    INTEGER_POINTS,
    SAD_BITS,
    SAD_MASK,
    SERIAL,
    SQUARE,
    Block,
    Match,
    Matcher,
    better_match,
    cache_index,
    count_matches,
    in_window,
    mvd_bits,
    rate_cost,
    sort_key,
    try_vectors,
)
from quadcodec.motion.sad import copy_strip, four_sads, half_pel_square_sads, strip_sad

_COST_SHIFT, _ROW_BITS = 24, 8  # the layout of the key in _best_in_column
_BLOCK_SAMPLES = 16 * 16


@inline
def _source_of(block: Block, match: Match) -> Source:
    return Source(block.y + (match.vy >> 1), block.x + (match.vx >> 1), 0, 0)


@inline
def _fits(reference: Plane, source: Source, size: int, pixels: int) -> bool:
    """Whether the block can move by ``pixels`` each way and stay inside the padded plane."""
    bottom, right = reference.shape[0] - size, reference.shape[1] - size
    return pixels <= source.y < bottom - pixels and pixels <= source.x < right - pixels


@inline
def _compare_four(
    matcher: Matcher, block: Block, best: Match, centre: Match, offsets: Array, step: int, sads: int
) -> Match:
    """Cache and compare four packed SADs. A vector that was tried before is not counted again."""
    first_entry, serial, tried = matcher.counts[BLOCK_START] << SAD_BITS, matcher.counts[SERIAL], 0
    for point in range(4):
        vx, vy = centre.vx + step * offsets[point, 0], centre.vy + step * offsets[point, 1]
        if in_window(block, vx, vy):
            sad, index = sads >> SAD_BITS * point & SAD_MASK, cache_index(vx, vy)
            entry = matcher.sad_cache[index]
            tried += entry < first_entry
            new_entry = (serial + tried) << SAD_BITS | sad
            matcher.sad_cache[index] = new_entry if entry < first_entry else entry
            best = better_match(matcher, block, best, sad, vx, vy)
    count_matches(matcher, block.size, tried, tried * (step & 1))
    return best


@routine
def try_pattern(matcher: Matcher, block: Block, centre: Match, pattern: Array) -> Match:
    """Try four or eight integer-pel offsets, of up to two pixels, around ``centre``.

    Measuring four points at once is faster than first asking which of them are needed.
    """
    source, best = _source_of(block, centre), centre
    if block.size != 16 or not _fits(matcher.reference, source, 16, 2):
        return try_vectors(matcher, block, centre, centre, pattern, HALF_PELS_PER_PIXEL)
    for first in range(0, len(pattern), 4):
        offsets = pattern[first:]
        sads = four_sads(matcher.strip, matcher.reference, source, offsets)
        best = _compare_four(matcher, block, best, centre, offsets, HALF_PELS_PER_PIXEL, sads)
    return best


@routine
def try_half_pel_square(matcher: Matcher, block: Block, centre: Match) -> Match:
    """Try the eight half-pel points around an integer-pel match."""
    strip, reference, source = matcher.strip, matcher.reference, _source_of(block, centre)
    if not _fits(reference, source, block.size, 1):
        return try_vectors(matcher, block, centre, centre, SQUARE, 1)
    if block.size == 16:
        sides, corners = half_pel_square_sads(strip, reference, source, 16, matcher.rounding)
    else:
        sides, corners = half_pel_square_sads(strip, reference, source, 8, matcher.rounding)
    best = _compare_four(matcher, block, centre, centre, SQUARE, 1, sides)
    return _compare_four(matcher, block, best, centre, SQUARE[4:], 1, corners)


@inline
def _best_in_column(matcher: Matcher, block: Block, vx: int, top: int, height: int) -> int:
    """The smallest key of a column: cost, then vy², then row, packed into one integer.

    The loop has no store and no branch, so the block stays in the processor's registers.
    """
    best_key = 1 << 62
    for row in range(height):
        vy, cost = 2 * (top + row), strip_sad(matcher.strip, _BLOCK_SAMPLES + 16 * row)
        if matcher.lambda_:
            cost += rate_cost(matcher, mvd_bits(matcher, block, vx, vy))
        best_key = min(best_key, cost << _COST_SHIFT | vy * vy << _ROW_BITS | row)
    return best_key


@routine
def full_search(matcher: Matcher, block: Block, best: Match) -> Match:
    """Full search for a 16×16 block: try every integer-pel vector in its window.

    Each column of the window is first copied into the strip, where every candidate is 256
    consecutive bytes. Only the winner is cached. Vectors tried before are measured and counted
    again.
    """
    left, top, counts = (block.min_vx + 1) >> 1, (block.min_vy + 1) >> 1, matcher.counts
    height, start = (block.max_vy >> 1) - top + 1, best
    for vx in range(2 * left, block.max_vx + 1, 2):
        x = locate(matcher.reference, block.y, block.x, vx, 0, 16).x
        copy_strip(matcher.strip, _BLOCK_SAMPLES, matcher.reference, block.y + top, x, height + 15)
        best_key = _best_in_column(matcher, block, vx, top, height)
        match = Match(best_key >> _COST_SHIFT, vx, 2 * (top + (best_key & (1 << _ROW_BITS) - 1)))
        if (sort_key(match), match.vy) < (sort_key(best), best.vy):  # as if it had gone row by row
            best = match
        counts[INTEGER_POINTS] += height
        counts[DIFFERENCES] += _BLOCK_SAMPLES * height
    if best != start:
        rate = rate_cost(matcher, mvd_bits(matcher, block, best.vx, best.vy))
        counts[SERIAL] += 1
        entry = counts[SERIAL] << SAD_BITS | best.cost - rate
        matcher.sad_cache[cache_index(best.vx, best.vy)] = entry
    return best
