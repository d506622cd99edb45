"""The step that every search repeats: try one vector for one block, and keep the better match.

The cost of a match is SAD + λ·R, where R is the number of bits of its motion vector difference
(MVD). Each SAD is cached, so that a point which two patterns share is measured and counted once.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import MAX_MVD
from quadcodec.jit import inline, routine, widened
from quadcodec.motion.compensation import locate
from quadcodec.motion.sad import (
    half_pel_sad,
    integer_pel_sad,
)
from quadcodec.motion.tiles import gather_block

HALF_PELS_PER_PIXEL = 2
MAX_VECTOR = 255  # half pels
LAMBDA_SHIFT = 4  # λ is a fixed-point number with this many fraction bits
# Indices into Matcher.counts. SERIAL numbers every match; BLOCK_START is this block's first.
INTEGER_POINTS, HALF_PEL_POINTS, DIFFERENCES, SERIAL, BLOCK_START = range(5)
NOT_TRIED = -1
SMALL_DIAMOND = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])
SQUARE = np.array([*SMALL_DIAMOND, (-1, -1), (1, -1), (-1, 1), (1, 1)])
SAD_BITS = 16  # an entry of Matcher.sad_cache is the match's serial number, followed by its SAD
SAD_MASK = (1 << SAD_BITS) - 1
_CACHE_LINE = 64  # bytes
_ROW_PADDING = 64  # without it, rows are 4 KiB apart and compete for the same lines of the cache


class Matcher(NamedTuple):
    """Two padded planes of one shape, the cost function's parameters, and the search's buffers."""

    current: Plane
    reference: Plane
    rounding: int
    mvd_lengths: Array  # one of the tables of lengths in entropy.vector_code
    lambda_: int  # the SAD that one bit is worth, shifted left by LAMBDA_SHIFT; 0 for plain SAD
    sad_cache: Array  # by vector; entries from before BLOCK_START are stale
    counts: Array  # points and pixel differences computed so far
    strip: Array  # the current block's samples, then room for a column of the search window


class Block(NamedTuple):
    """A block's position in the padded plane, its search window and its vector predictor."""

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
    cost: int  # SAD + λ·R
    vx: int
    vy: int


_INFINITE_COST = 1 << 40


def new_search_buffers() -> tuple[Array, Array, Array]:
    """A Matcher's ``sad_cache``, ``counts`` and ``strip``."""
    side = 2 * MAX_VECTOR + 1
    sad_cache = np.zeros((side, side + _ROW_PADDING), np.int64)
    buffer = np.zeros(16 * side, np.uint8)
    strip = buffer[-buffer.ctypes.data % _CACHE_LINE :]  # aligned to a cache line, for speed
    return sad_cache, np.zeros(BLOCK_START + 1, np.int64), strip


@inline
def begin_block(matcher: Matcher, block: Block) -> Match:
    """Load the block and invalidate the cache. Any real match beats the one returned."""
    matcher.counts[BLOCK_START] = matcher.counts[SERIAL] + 1
    if block.size == 16:  # here and below, each size gets a loop of its own, unrolled
        gather_block(matcher.strip, matcher.current, block.y, block.x, 16)
    else:
        gather_block(matcher.strip, matcher.current, block.y, block.x, 8)
    return Match(_INFINITE_COST, 0, 0)


@inline
def cache_index(vx: int, vy: int) -> tuple[np.uint64, np.uint64]:
    """The index is unsigned, so that numba need not allow for a negative one."""
    return np.uint64(MAX_VECTOR + vy), np.uint64(MAX_VECTOR + vx)


@inline
def cached_sad(matcher: Matcher, vx: int, vy: int) -> int:
    """The SAD that a vector gave for this block, or NOT_TRIED."""
    if max(abs(vx), abs(vy)) > MAX_VECTOR:
        return NOT_TRIED
    entry = matcher.sad_cache[cache_index(vx, vy)]
    return int(entry & SAD_MASK) if entry >> SAD_BITS >= matcher.counts[BLOCK_START] else NOT_TRIED


def search_path(matcher: Matcher) -> Array:
    """Rows of (vx, vy, SAD) for the last block, in the order in which they were tried."""
    rows, columns = np.nonzero(matcher.sad_cache >> SAD_BITS >= matcher.counts[BLOCK_START])
    entries = matcher.sad_cache[rows, columns]
    tried = np.stack([columns - MAX_VECTOR, rows - MAX_VECTOR, entries & SAD_MASK], axis=1)
    return tried[np.argsort(entries)]


@inline
def in_window(block: Block, vx: int, vy: int) -> bool:
    return block.min_vx <= vx <= block.max_vx and block.min_vy <= vy <= block.max_vy


@inline
def mvd_bits(matcher: Matcher, block: Block, vx: int, vy: int) -> int:
    """R: the bits of the vector's difference from the block's predictor."""
    x_bits = matcher.mvd_lengths[MAX_MVD + vx - block.predicted_vx]
    y_bits = matcher.mvd_lengths[MAX_MVD + vy - block.predicted_vy]
    return widened(x_bits) + widened(y_bits)


@inline
def rate_cost(matcher: Matcher, bits: int) -> int:
    """λ·R, in units of SAD."""
    return matcher.lambda_ * bits >> LAMBDA_SHIFT


@inline
def sort_key(match: Match) -> int:
    """Lower is better. Ties go to the shorter vector."""
    return match.cost << 18 | match.vx * match.vx + match.vy * match.vy


@inline
def _sad(matcher: Matcher, block: Block, vx: int, vy: int, size: int) -> int:
    strip, reference = matcher.strip, matcher.reference
    source = locate(reference, block.y, block.x, vx, vy, size)
    if (vx | vy) & 1:
        return half_pel_sad(strip, reference, source, size, matcher.rounding)
    return integer_pel_sad(strip, reference, source, size)


@inline
def better_match(matcher: Matcher, block: Block, best: Match, sad: int, vx: int, vy: int) -> Match:
    match = Match(sad + rate_cost(matcher, mvd_bits(matcher, block, vx, vy)), vx, vy)
    return match if sort_key(match) < sort_key(best) else best


@inline
def count_matches(matcher: Matcher, size: int, tried: int, half_pel_points: int) -> None:
    counts = matcher.counts
    counts[SERIAL] += tried
    counts[INTEGER_POINTS] += tried - half_pel_points
    counts[HALF_PEL_POINTS] += half_pel_points
    counts[DIFFERENCES] += tried * size * size


@routine
def _try_new(matcher: Matcher, block: Block, best: Match, vx: int, vy: int) -> Match:
    sad = _sad(matcher, block, vx, vy, 16) if block.size == 16 else _sad(matcher, block, vx, vy, 8)
    count_matches(matcher, block.size, 1, (vx | vy) & 1)
    matcher.sad_cache[cache_index(vx, vy)] = matcher.counts[SERIAL] << SAD_BITS | sad
    return better_match(matcher, block, best, sad, vx, vy)


@inline
def try_vector(matcher: Matcher, block: Block, best: Match, vx: int, vy: int) -> Match:
    """The better of ``best`` and (vx, vy), unless that is outside the window or was tried."""
    if in_window(block, vx, vy) and cached_sad(matcher, vx, vy) == NOT_TRIED:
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
