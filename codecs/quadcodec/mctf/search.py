"""The ``rd`` motion search: two references, quarter pixels, and trees pruned from the bottom up.

It minimises the same sum as MBMA, R(MP) + R(RI), with another model of the residual. A small
error is left uncoded, and costs its square; a large one is coded, and costs in proportion. That
cost is turned into bits at the price that the bit-plane coder pays for quality.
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
from quadcodec.mctf.compensation import EIGHT_TAPS
from quadcodec.mctf.vectors import (
    Motion,
    fill_cells,
    motion_of,
    new_cells,
    set_motion,
    surroundings,
    with_mode,
)
from quadcodec.motion.mbma_matching import Area, area_of, displaced, with_margin
from quadcodec.motion.mbma_tree import (
    FROM_BOTH,
    FROM_EARLIER,
    FROM_LATER,
    NODES,
    PARENT,
    SIZE,
    SPAN,
    child,
    new_trees,
)

_ERROR_PER_BIT = 12.0  # times the target's mean squared error
_KNEE = 3.0  # times the target's root mean squared error
_MOST_KNEE = 60  # keeps a pixel's cost within 16 bits
_LEAST_WORTH_SPLITTING = 8.0  # bits of R(RI)
_LONGEST = 1000  # quarter pixels
_COPY_BITS, _MODE_BITS = 1.0, 3.0
_DIRECTIONS = np.array([(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)])


class _Search(NamedTuple):
    current: Plane
    planes: Array  # (16 for each reference, rows, columns): every quarter-pixel shift
    knee: int
    bits_per_error: float


class _Block(NamedTuple):
    area: Area
    left: Motion
    above: Motion
    median: Motion


class _Choice(NamedTuple):
    bits: float
    motion: Motion


def search_trees(
    current: Plane, references: Sequence[Plane], distortion: float, smallest: int
) -> Array:
    """NODE records for a frame, given its earlier reference and perhaps a later one."""
    padded = with_margin(current)
    planes = np.empty((16 * len(references), *padded.shape), np.uint8)
    for side, reference in enumerate(map(with_margin, references)):
        for phase in range(16):
            across, down = EIGHT_TAPS[4 * (phase & 3)], EIGHT_TAPS[phase & 12]
            cv2.sepFilter2D(reference, -1, across, down, planes[16 * side + phase], (3, 3))
    knee = min(math.ceil(_KNEE * math.sqrt(distortion)), _MOST_KNEE)
    search = _Search(padded, planes, knee, 1 / (_ERROR_PER_BIT * distortion))
    trees = new_trees(*current.shape)
    _search_trees(search, trees, new_cells(*current.shape), smallest)
    return trees


@inline
def _source(search: _Search, area: Area, side: int, vx: int, vy: int) -> tuple[int, int, int]:
    y, x = displaced(search.current, area, vx >> 2, vy >> 2)
    return 16 * side + 4 * (vy & 3) + (vx & 3), y, x


@inline
def _sources(search: _Search, area: Area, motion: Motion) -> tuple[Any, Any]:
    """The two blocks whose mean is the prediction. With one reference they are the same."""
    earlier = _source(search, area, 0, motion.x0, motion.y0)
    later = _source(search, area, 1, motion.x1, motion.y1)
    first = earlier if motion.mode & FROM_EARLIER else later
    return first, later if motion.mode & FROM_LATER else earlier


@inline
def _residual(search: _Search, area: Area, pair: Any, row: int, x: int, kind: VectorType) -> Any:
    first, second = pair
    both = load(search.planes, (first[0], first[1] + row, first[2] + x), kind)
    both += load(search.planes, (second[0], second[1] + row, second[2] + x), kind)
    return load(search.current, (area.y + row, area.x + x), kind) - ((both + 1) >> 1)


@inline
def _penalty(residual: Any, knee: int) -> Any:
    """Huber's: the square up to the knee, and a straight line beyond."""
    size = abs(residual)
    small = minimum(size, knee)
    return small * (size + size - small)


@inline
def _residual_bits(search: _Search, area: Area, motion: Motion) -> float:
    pair = _sources(search, area, motion)
    if area.columns == 8:
        narrow = splat(0, I32X8)
        for row in range(area.rows):
            residual = _residual(search, area, pair, row, 0, I16X8)
            narrow += convert(_penalty(residual, search.knee), I32X8)
        return float(total(narrow) * search.bits_per_error)
    wide = splat(0, I32X16)
    for row in range(area.rows):
        for x in range(0, area.columns, 16):
            residual = _residual(search, area, pair, row, x, I16X16)
            wide += convert(_penalty(residual, search.knee), I32X16)
    return float(total(wide) * search.bits_per_error)


@routine
def _variance(search: _Search, area: Area, motion: Motion) -> float:
    pair, sums, squares = _sources(search, area, motion), splat(0, I32X8), splat(0, I32X8)
    for row in range(area.rows):
        for x in range(0, area.columns, 8):
            residual = _residual(search, area, pair, row, x, I32X8)
            sums += residual
            squares += residual * residual
    count = area.rows * area.columns
    return float(total(squares) / count - (total(sums) / count) ** 2)


@inline
def _difference_bits(difference: int) -> float:
    bits, size = 1.0, abs(difference)
    while size:
        bits, size = bits + 2, size >> 1
    return bits


@routine
def _motion_bits(block: _Block, motion: Motion) -> float:
    if motion in (block.left, block.above):
        return _COPY_BITS + (block.left != block.above)
    bits, median, dx, dy = _MODE_BITS, block.median, 0, 0
    if motion.mode & FROM_EARLIER:
        dx, dy = motion.x0 - median.x0, motion.y0 - median.y0
        bits += _difference_bits(dx) + _difference_bits(dy)
    if motion.mode & FROM_LATER:
        bits += _difference_bits(motion.x1 - median.x1 + dx)
        bits += _difference_bits(motion.y1 - median.y1 + dy)
    return bits


@routine
def _try(search: _Search, block: _Block, best: _Choice, given: Motion, mode: int) -> _Choice:
    motion = with_mode(given, mode)
    bits = _motion_bits(block, motion)
    longest = max(abs(motion.x0), abs(motion.y0), abs(motion.x1), abs(motion.y1))
    if bits >= best.bits or longest > _LONGEST:
        return best
    bits += _residual_bits(search, block.area, motion)
    return _Choice(bits, motion) if bits < best.bits else best


@routine
def _descend(
    search: _Search, block: _Block, best: _Choice, earlier: int, later: int, step: int
) -> _Choice:
    """Move the vectors, each by its factor, in ever smaller steps for as long as that helps."""
    while step:
        old = best.motion
        for direction in range(len(_DIRECTIONS)):
            dx, dy = step * _DIRECTIONS[direction, 0], step * _DIRECTIONS[direction, 1]
            x0, y0 = old.x0 + earlier * dx, old.y0 + earlier * dy
            moved = Motion(old.mode, x0, y0, old.x1 + later * dx, old.y1 + later * dy)
            best = _try(search, block, best, moved, old.mode)
        if best.motion == old:
            step >>= 1
    return best


@routine
def _best_motion(search: _Search, block: _Block, parent: Motion, size: int) -> Motion:
    still = Motion(FROM_EARLIER, 0, 0, 0, 0)
    starts = (still, block.left, block.above, block.median, parent)
    best = earlier = later = nothing = _Choice(np.inf, still)
    for side in range(len(search.planes) // 16):
        found = nothing
        for start in starts:
            found = _try(search, block, found, start, 1 << side)
        found = _descend(search, block, found, 1 - side, side, size if size > 16 else size >> 1)
        earlier, later = (earlier, found) if side else (found, found)
        best = found if found.bits < best.bits else best
    if len(search.planes) > 16:
        a, b, both = earlier.motion, later.motion, nothing
        # Under Python 3.14, numba takes a starred item here for a list, which it cannot make.
        for start in (Motion(FROM_BOTH, a.x0, a.y0, b.x1, b.y1), a, b) + starts:  # noqa: RUF005
            both = _try(search, block, both, start, a.mode | b.mode)
        for factors in ((1, -1), (1, 0), (0, 1)):
            both = _descend(search, block, both, factors[0], factors[1], min(size >> 3, 2))
        best = both if both.bits < best.bits else best
    return best.motion


@routine
def _prune(tree: Array, number: int, cells: Array) -> None:
    """Keep a node's quarters, each already as good as it can be, only if they are cheaper."""
    node, motion, residual = tree[number], 1.0, 0.0
    for quarter in range(4):
        part = tree[child(number, quarter)]
        motion += part["split_motion_bits"] if part["split"] else part["motion_bits"]
        residual += part["split_residual_bits"] if part["split"] else part["residual_bits"]
    node["split_motion_bits"], node["split_residual_bits"], node["weighed"] = motion, residual, True
    node["split"] = motion + residual < node["motion_bits"] + node["residual_bits"]
    if not node["split"]:
        fill_cells(
            cells, widened(node["y"]), widened(node["x"]), widened(node["size"]), motion_of(node)
        )


@kernel
def _search_trees(search: _Search, trees: Array, cells: Array, smallest: int) -> None:
    for root in range(len(trees)):
        tree, number = trees[root], 0
        while number < NODES:
            node, size = tree[number], SIZE[number]
            if node["pixels"]:
                y, x, area = widened(node["y"]), widened(node["x"]), area_of(search.current, node)
                left, above, median = surroundings(cells, y, x, size)
                block = _Block(area, left, above, median)
                motion = _best_motion(search, block, motion_of(tree[max(PARENT[number], 0)]), size)
                set_motion(node, motion)
                node["motion_bits"] = _motion_bits(block, motion) + (size > smallest)
                node["residual_bits"] = _residual_bits(search, area, motion)
                node["variance"] = _variance(search, area, motion)
                if size > smallest and node["residual_bits"] > _LEAST_WORTH_SPLITTING:
                    number += 1
                    continue
                fill_cells(cells, y, x, size, motion)
            parent, number = PARENT[number], number + SPAN[number]
            while parent >= 0 and parent + SPAN[parent] == number:
                _prune(tree, parent, cells)
                parent = PARENT[parent]
