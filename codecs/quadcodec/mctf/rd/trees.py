"""Finds one frame's quadtrees: the best motion of each block, then pruning from the bottom up.

Like MBMA it minimises R(MP) + R(RI), the bits of the motion and of the residual.
"""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.mctf.rd.matching import Matcher, quick_bits, residual_bits, variance
from quadcodec.mctf.vector_prediction import (
    BLURRED,
    INTRA,
    Motion,
    fill_cells,
    motion_of,
    predictors,
    set_motion,
    with_mode,
)
from quadcodec.motion.mbma_matching import Area, area_of
from quadcodec.motion.mbma_tree import (
    BACKWARD,
    BIDIRECTIONAL,
    FORWARD,
    NODES,
    PARENT,
    SIZE,
    SUBTREE_NODES,
    child,
)

_MAX_VECTOR = 2000  # quarter pixels
_MERGE_BITS, _MODE_BITS, _BLUR_BITS, _INTRA_BITS = 1.0, 3.0, 2.0, 10.0
_INTRA_BITS_PER_CELL = 2.0  # the real intra prediction is worse than the one that is matched
# A block that costs fewer bits than these is not searched beyond its neighbours' motion, or not
# split. Both limits grow with its number of 8×8 cells.
_MIN_BITS_TO_SEARCH, _MIN_BITS_TO_SPLIT, _MIN_BITS_PER_CELL = 10.0, 16.0, 3.0
_CLOSE = 1.2  # a candidate that costs this many times more than another gets no more work
_QUICK, _EXACT = 0, 1  # the two estimates of R(RI)
_DIAMOND = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)])  # opposite points differ in bit 0
_EXP_GOLOMB_BITS = np.array([1.0 + 2 * size.bit_length() for size in range(256)])


class Request(NamedTuple):
    """What to search in one frame."""

    hints: Array  # (2, rows, columns, 4): vectors to start from, for each cell of 8×8
    references: int
    min_block: int
    explaining: bool  # also record each node's variance


class _Block(NamedTuple):
    area: Area
    left: Motion
    above: Motion
    median: Motion


class _Candidate(NamedTuple):
    bits: float
    motion: Motion


@inline
def _vector_bits(dx: int, dy: int) -> float:
    return float(_EXP_GOLOMB_BITS[min(abs(dx), 255)] + _EXP_GOLOMB_BITS[min(abs(dy), 255)])


@inline
def _cells(area: Area) -> int:
    return area.rows * area.columns >> 6


@inline
def _motion_bits(block: _Block, motion: Motion) -> float:
    """An estimate of R(MP)."""
    extra = _INTRA_BITS_PER_CELL * _cells(block.area) * (motion.mode == INTRA)
    if motion in (block.left, block.above):
        return extra + _MERGE_BITS + (block.left != block.above)
    if motion.mode == INTRA:
        return extra + _INTRA_BITS
    bits, median, dx, dy = _MODE_BITS + _BLUR_BITS * (motion.mode & BLURRED > 0), block.median, 0, 0
    if motion.mode & FORWARD:
        dx, dy = motion.x0 - median.x0, motion.y0 - median.y0
        bits += _vector_bits(dx, dy)
    if motion.mode & BACKWARD:
        bits += _vector_bits(motion.x1 - median.x1 + dx, motion.y1 - median.y1 + dy)
    return bits


@routine
def _keep_better(
    matcher: Matcher, block: _Block, best: _Candidate, given: Motion, mode: int, estimate: int
) -> _Candidate:
    motion = with_mode(given, mode)
    if mode == INTRA and motion not in (block.left, block.above):
        motion = with_mode(block.median, mode)  # the vectors that a decoder will give it
    bits = _motion_bits(block, motion)
    longest = max(abs(motion.x0), abs(motion.y0), abs(motion.x1), abs(motion.y1))
    if bits >= best.bits or longest > _MAX_VECTOR or motion == best.motion:
        return best
    if estimate == _EXACT:
        bits += residual_bits(matcher, block.area, motion, best.bits - bits)
    else:
        bits += quick_bits(matcher, block.area, motion)
    return _Candidate(bits, motion) if bits < best.bits else best


@routine
def _refine(
    matcher: Matcher, block: _Block, best: _Candidate, forward: int, backward: int, step: int
) -> _Candidate:
    """A diamond search with a halving step. Each vector moves by its factor times the step."""
    came_from = -1
    while step:
        old, went = best.motion, -1
        for point in range(len(_DIAMOND)):
            if point != came_from:
                dx, dy = step * _DIAMOND[point, 0], step * _DIAMOND[point, 1]
                x0, y0 = old.x0 + forward * dx, old.y0 + forward * dy
                moved = Motion(old.mode, x0, y0, old.x1 + backward * dx, old.y1 + backward * dy)
                tried = _keep_better(matcher, block, best, moved, old.mode, widened(_QUICK))
                best, went = tried, point if tried.bits < best.bits else went
        came_from, step = (went ^ 1, step) if went >= 0 else (-1, step >> 1)
    return best


@routine
def _best_motion(
    matcher: Matcher, block: _Block, starts: tuple[Motion, ...], references: int
) -> _Candidate:
    """Try the neighbours' motion, each reference alone, both together, blurring, and intra."""
    quick, exact, cells = widened(_QUICK), widened(_EXACT), _cells(block.area)
    best = forward = backward = unset = _Candidate(np.inf, Motion(0, 0, 0, 0, 0))
    for start in (block.left, block.above):
        best = _keep_better(matcher, block, best, start, start.mode, exact)
    if best.bits < _MIN_BITS_TO_SEARCH + _MIN_BITS_PER_CELL * cells:
        return best
    for direction in range(references):
        found = unset
        for start in starts:
            found = _keep_better(matcher, block, found, start, 1 << direction, quick)
        found = _refine(matcher, block, found, 1 - direction, direction, 4 if cells > 1 else 2)
        forward, backward = (forward, found) if direction else (found, found)
    both = unset
    if references > 1:
        a, b = forward.motion, backward.motion
        pair = Motion(BIDIRECTIONAL, a.x0, a.y0, b.x1, b.y1)
        # Under Python 3.14, numba takes a starred item here for a list, which it cannot make.
        for start in (pair, a, b) + starts[:4]:  # noqa: RUF005
            both = _keep_better(matcher, block, both, start, a.mode | b.mode, quick)
        if both.bits < _CLOSE * min(forward.bits, backward.bits):
            for factors in ((1, -1), (1, 0), (0, 1)):
                both = _refine(matcher, block, both, factors[0], factors[1], widened(1))
    least = min(forward.bits, backward.bits, both.bits)
    for found in (both, forward, backward):
        if found.bits <= _CLOSE * least:
            best = _keep_better(matcher, block, best, found.motion, found.motion.mode, exact)
    best = _keep_better(matcher, block, best, block.median, best.motion.mode, exact)
    if best.motion.mode != INTRA:
        best = _keep_better(matcher, block, best, best.motion, best.motion.mode ^ BLURRED, exact)
    return _keep_better(matcher, block, best, block.median, widened(INTRA), exact)


@inline
def _block_at(matcher: Matcher, cells: Array, node: Any) -> _Block:
    y, x, size = widened(node["y"]), widened(node["x"]), widened(node["size"])
    left, above, median = predictors(cells, y, x, size)
    return _Block(area_of(matcher.current, node), left, above, median)


@routine
def _record(matcher: Matcher, request: Request, block: _Block, node: Any, best: _Candidate) -> None:
    set_motion(node, best.motion)
    bits = _motion_bits(block, best.motion)
    node["motion_bits"] = bits + (node["size"] > request.min_block)  # with the split flag
    node["residual_bits"] = best.bits - bits
    if request.explaining:
        node["variance"] = variance(matcher, block.area, best.motion)


@inline
def _keep_whole(cells: Array, node: Any) -> None:
    y, x, size = widened(node["y"]), widened(node["x"]), widened(node["size"])
    fill_cells(cells, y, x, size, motion_of(node))


@routine
def _prune(matcher: Matcher, request: Request, tree: Array, index: int, cells: Array) -> None:
    """Try the quadrants' motion on the whole node, and split it if they still cost less."""
    node, motion, residual = tree[index], 1.0, 0.0
    block = _block_at(matcher, cells, node)
    best = _Candidate(node["motion_bits"] - 1 + node["residual_bits"], motion_of(node))
    for quadrant in range(4):
        part = tree[child(index, quadrant)]
        motion += part["split_motion_bits"] if part["split"] else part["motion_bits"]
        residual += part["split_residual_bits"] if part["split"] else part["residual_bits"]
    for quadrant in range(4 if best.bits < _CLOSE * (motion + residual) else 0):
        part = tree[child(index, quadrant)]
        if part["pixels"]:
            own = motion_of(part)
            best = _keep_better(matcher, block, best, own, own.mode, widened(_EXACT))
    _record(matcher, request, block, node, best)
    node["split_motion_bits"], node["split_residual_bits"] = motion, residual
    node["split_tried"], node["split"] = True, motion + residual < best.bits + 1
    if not node["split"]:
        _keep_whole(cells, node)


@inline
def _hint(hints: Array, number: int, node: Any) -> Motion:
    row = min((node["y"] + node["size"] // 2) >> 3, hints.shape[1] - 1)
    column = min((node["x"] + node["size"] // 2) >> 3, hints.shape[2] - 1)
    vectors = hints[number, row, column]
    return Motion(BIDIRECTIONAL, vectors[0], vectors[1], vectors[2], vectors[3])


@kernel
def search_trees(matcher: Matcher, request: Request, trees: Array, cells: Array) -> None:
    """Fill in the NODE records of ``trees``, and the chosen motion in ``cells``."""
    zero = Motion(FORWARD, 0, 0, 0, 0)
    for root in range(len(trees)):
        tree, index = trees[root], 0
        while index < NODES:
            node = tree[index]
            if node["pixels"]:
                block, parent = (
                    _block_at(matcher, cells, node),
                    motion_of(tree[max(PARENT[index], 0)]),
                )
                chained, coarse = _hint(request.hints, 0, node), _hint(request.hints, 1, node)
                starts = (block.median, parent, chained, block.left, block.above, coarse, zero)
                best = _best_motion(matcher, block, starts, request.references)
                _record(matcher, request, block, node, best)
                least = _MIN_BITS_TO_SPLIT + _MIN_BITS_PER_CELL * _cells(block.area)
                if SIZE[index] > request.min_block and node["residual_bits"] > least:
                    index += 1
                    continue
                _keep_whole(cells, node)
            above, index = PARENT[index], index + SUBTREE_NODES[index]
            while above >= 0 and above + SUBTREE_NODES[above] == index:
                _prune(matcher, request, tree, above, cells)
                above = PARENT[above]
