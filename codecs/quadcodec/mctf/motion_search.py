"""The motion search of ``motion=rd``, which is not in the paper.

It uses two references and quarter pixels, and prunes each quadtree from the bottom up. Like MBMA it
minimises R(MP) + R(RI), but R(RI) is the residual's Huber loss divided by λ. A small error is left
uncoded and costs its square, while a large one is coded and costs in proportion.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I16X16, I32X8, I32X16, convert, load, minimum, splat, total
from quadcodec.mctf.compensation import LANCZOS_8_TAP
from quadcodec.mctf.vector_prediction import (
    Motion,
    fill_cells,
    motion_of,
    new_cells,
    predictors,
    set_motion,
    with_mode,
)
from quadcodec.motion.mbma_matching import Area, area_of, displaced, padded_plane
from quadcodec.motion.mbma_tree import (
    BACKWARD,
    BIDIRECTIONAL,
    FORWARD,
    NODES,
    PARENT,
    SIZE,
    SUBTREE_NODES,
    child,
    new_trees,
)

_LAMBDA_PER_MSE = 12.0  # λ, the distortion that a bit is worth, over the target MSE
_HUBER_DELTA = 3.0  # times the root of the target MSE
_MAX_HUBER_DELTA = 60  # keeps a pixel's cost within 16 bits
_MIN_BITS_TO_SPLIT = 8.0  # bits of R(RI)
_SEARCH_RANGE = 1000  # quarter pixels
_MERGE_BITS, _MODE_BITS = 1.0, 3.0
_SQUARE_PATTERN = np.array([(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)])


class _Search(NamedTuple):
    current: Plane
    planes: Array  # (16 for each reference, rows, columns): every quarter-pixel shift
    huber_delta: int
    inverse_lambda: float


class _Block(NamedTuple):
    area: Area
    left: Motion
    above: Motion
    median: Motion


class _Candidate(NamedTuple):
    bits: float
    motion: Motion


def search_trees(
    current: Plane, references: Sequence[Plane], distortion: float, min_block: int
) -> Array:
    """NODE records for a frame. ``references`` is the earlier frame, and any later one."""
    padded = padded_plane(current)
    planes = np.empty((16 * len(references), *padded.shape), np.uint8)
    for direction, reference in enumerate(map(padded_plane, references)):
        for phase in range(16):
            across, down = LANCZOS_8_TAP[4 * (phase & 3)], LANCZOS_8_TAP[phase & 12]
            cv2.sepFilter2D(reference, -1, across, down, planes[16 * direction + phase], (3, 3))
    huber_delta = min(math.ceil(_HUBER_DELTA * math.sqrt(distortion)), _MAX_HUBER_DELTA)
    search = _Search(padded, planes, huber_delta, 1 / (_LAMBDA_PER_MSE * distortion))
    trees = new_trees(*current.shape)
    _search_trees(search, trees, new_cells(*current.shape), min_block)
    return trees


@inline
def _reference_block(
    search: _Search, area: Area, direction: int, vx: int, vy: int
) -> tuple[int, int, int]:
    y, x = displaced(search.current, area, vx >> 2, vy >> 2)
    return 16 * direction + 4 * (vy & 3) + (vx & 3), y, x


@inline
def _reference_blocks(search: _Search, area: Area, motion: Motion) -> tuple[Any, Any]:
    """The two blocks whose mean is the prediction. With one reference they are the same."""
    forward = _reference_block(search, area, 0, motion.x0, motion.y0)
    backward = _reference_block(search, area, 1, motion.x1, motion.y1)
    first = forward if motion.mode & FORWARD else backward
    return first, backward if motion.mode & BACKWARD else forward


@inline
def _residual(search: _Search, area: Area, pair: Any, row: int, x: int, kind: VectorType) -> Any:
    first, second = pair
    both = load(search.planes, (first[0], first[1] + row, first[2] + x), kind)
    both += load(search.planes, (second[0], second[1] + row, second[2] + x), kind)
    return load(search.current, (area.y + row, area.x + x), kind) - ((both + 1) >> 1)


@inline
def _huber_loss(residual: Any, huber_delta: int) -> Any:
    """The square of the residual up to ``huber_delta``, and a straight line beyond."""
    size = abs(residual)
    small = minimum(size, huber_delta)
    return small * (size + size - small)


@inline
def _residual_bits(search: _Search, area: Area, motion: Motion) -> float:
    pair = _reference_blocks(search, area, motion)
    if area.columns == 8:
        narrow = splat(0, I32X8)
        for row in range(area.rows):
            residual = _residual(search, area, pair, row, 0, I16X8)
            narrow += convert(_huber_loss(residual, search.huber_delta), I32X8)
        return float(total(narrow) * search.inverse_lambda)
    wide = splat(0, I32X16)
    for row in range(area.rows):
        for x in range(0, area.columns, 16):
            residual = _residual(search, area, pair, row, x, I16X16)
            wide += convert(_huber_loss(residual, search.huber_delta), I32X16)
    return float(total(wide) * search.inverse_lambda)


@routine
def _variance(search: _Search, area: Area, motion: Motion) -> float:
    pair, sums, squares = _reference_blocks(search, area, motion), splat(0, I32X8), splat(0, I32X8)
    for row in range(area.rows):
        for x in range(0, area.columns, 8):
            residual = _residual(search, area, pair, row, x, I32X8)
            sums += residual
            squares += residual * residual
    count = area.rows * area.columns
    return float(total(squares) / count - (total(sums) / count) ** 2)


@inline
def _exp_golomb_bits(difference: int) -> float:
    bits, size = 1.0, abs(difference)
    while size:
        bits, size = bits + 2, size >> 1
    return bits


@routine
def _motion_bits(block: _Block, motion: Motion) -> float:
    if motion in (block.left, block.above):
        return _MERGE_BITS + (block.left != block.above)
    bits, median, dx, dy = _MODE_BITS, block.median, 0, 0
    if motion.mode & FORWARD:
        dx, dy = motion.x0 - median.x0, motion.y0 - median.y0
        bits += _exp_golomb_bits(dx) + _exp_golomb_bits(dy)
    if motion.mode & BACKWARD:
        bits += _exp_golomb_bits(motion.x1 - median.x1 + dx)
        bits += _exp_golomb_bits(motion.y1 - median.y1 + dy)
    return bits


@routine
def _keep_better(
    search: _Search, block: _Block, best: _Candidate, given: Motion, mode: int
) -> _Candidate:
    motion = with_mode(given, mode)
    bits = _motion_bits(block, motion)
    longest = max(abs(motion.x0), abs(motion.y0), abs(motion.x1), abs(motion.y1))
    if bits >= best.bits or longest > _SEARCH_RANGE:
        return best
    bits += _residual_bits(search, block.area, motion)
    return _Candidate(bits, motion) if bits < best.bits else best


@routine
def _refine(
    search: _Search, block: _Block, best: _Candidate, forward: int, backward: int, step: int
) -> _Candidate:
    """A square search with a halving step. Each vector moves by its factor times the step."""
    while step:
        old = best.motion
        for point in range(len(_SQUARE_PATTERN)):
            dx, dy = step * _SQUARE_PATTERN[point, 0], step * _SQUARE_PATTERN[point, 1]
            x0, y0 = old.x0 + forward * dx, old.y0 + forward * dy
            moved = Motion(old.mode, x0, y0, old.x1 + backward * dx, old.y1 + backward * dy)
            best = _keep_better(search, block, best, moved, old.mode)
        if best.motion == old:
            step >>= 1
    return best


@routine
def _best_motion(search: _Search, block: _Block, parent: Motion, size: int) -> Motion:
    zero = Motion(FORWARD, 0, 0, 0, 0)
    starts = (zero, block.left, block.above, block.median, parent)
    best = forward = backward = unset = _Candidate(np.inf, zero)
    for direction in range(len(search.planes) // 16):
        found = unset
        for start in starts:
            found = _keep_better(search, block, found, start, 1 << direction)
        found = _refine(
            search, block, found, 1 - direction, direction, size if size > 16 else size >> 1
        )
        forward, backward = (forward, found) if direction else (found, found)
        best = found if found.bits < best.bits else best
    if len(search.planes) > 16:
        a, b, both = forward.motion, backward.motion, unset
        # Under Python 3.14, numba takes a starred item here for a list, which it cannot make.
        for start in (Motion(BIDIRECTIONAL, a.x0, a.y0, b.x1, b.y1), a, b) + starts:  # noqa: RUF005
            both = _keep_better(search, block, both, start, a.mode | b.mode)
        for factors in ((1, -1), (1, 0), (0, 1)):
            both = _refine(search, block, both, factors[0], factors[1], min(size >> 3, 2))
        best = both if both.bits < best.bits else best
    return best.motion


@routine
def _prune(tree: Array, index: int, cells: Array) -> None:
    """Split a node if its quadrants, already pruned, cost fewer bits than it does."""
    node, motion, residual = tree[index], 1.0, 0.0
    for quadrant in range(4):
        part = tree[child(index, quadrant)]
        motion += part["split_motion_bits"] if part["split"] else part["motion_bits"]
        residual += part["split_residual_bits"] if part["split"] else part["residual_bits"]
    node["split_motion_bits"], node["split_residual_bits"], node["split_tried"] = (
        motion,
        residual,
        True,
    )
    node["split"] = motion + residual < node["motion_bits"] + node["residual_bits"]
    if not node["split"]:
        fill_cells(
            cells, widened(node["y"]), widened(node["x"]), widened(node["size"]), motion_of(node)
        )


@kernel
def _search_trees(search: _Search, trees: Array, cells: Array, min_block: int) -> None:
    for root in range(len(trees)):
        tree, index = trees[root], 0
        while index < NODES:
            node, size = tree[index], SIZE[index]
            if node["pixels"]:
                y, x, area = widened(node["y"]), widened(node["x"]), area_of(search.current, node)
                left, above, median = predictors(cells, y, x, size)
                block = _Block(area, left, above, median)
                motion = _best_motion(search, block, motion_of(tree[max(PARENT[index], 0)]), size)
                set_motion(node, motion)
                node["motion_bits"] = _motion_bits(block, motion) + (size > min_block)
                node["residual_bits"] = _residual_bits(search, area, motion)
                node["variance"] = _variance(search, area, motion)
                if size > min_block and node["residual_bits"] > _MIN_BITS_TO_SPLIT:
                    index += 1
                    continue
                fill_cells(cells, y, x, size, motion)
            parent, index = PARENT[index], index + SUBTREE_NODES[index]
            while parent >= 0 and parent + SUBTREE_NODES[parent] == index:
                _prune(tree, parent, cells)
                parent = PARENT[parent]
