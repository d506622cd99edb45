"""Matching one block of 8×8 to 64×64 pixels: the SAD, the residual's variance, and the search.

The search always makes 49 matches, the count that Park gives for his baseline: a start, five
rounds of eight whole-pixel points, and one round of eight half-pixel points.
"""

from typing import Any, NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.jit.simd import (
    I16X8,
    I16X16,
    I32X8,
    I64X4,
    U8X16,
    U8X32,
    Vector,
    distances,
    joined,
    load,
    splat,
    store,
    total,
)
from quadcodec.motion.mbma_tree import FORWARD, QUARTER_PELS_PER_PIXEL, ROOT_SIZE
from quadcodec.motion.tiles import load_tile

MARGIN = ROOT_SIZE + 16
POINTS, HALF_PEL_POINTS, DIFFERENCES = range(3)  # indices of PicturePair.counts
_EVEN_MASK = np.array([255, 0] * 16, np.uint8)
_STEPS = np.array([2, 16, 8, 4, 2, 1])  # half pixels
_SQUARE_PATTERN = np.array([(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)])
MATCHES = 1 + len(_STEPS) * len(_SQUARE_PATTERN)  # in one block's search


class PicturePair(NamedTuple):
    """Two pictures with margins. Costs cover the picture rounded up to whole 16×16 blocks."""

    current: Plane
    reference: Array  # (4, rows, columns): shifted by half a pixel in neither, x, y and both
    counts: Array
    trail: Array  # receives the first matches, as rows of dx, dy (half pixels) and SAD


def padded_plane(plane: Plane) -> Plane:
    below, right = (MARGIN + -length % 16 for length in plane.shape)
    padded = cv2.copyMakeBorder(plane, MARGIN, below, MARGIN, right, cv2.BORDER_REPLICATE)
    return np.asarray(padded)


def new_picture_pair(current: Plane, reference: Plane, logged: int = 0) -> PicturePair:
    padded = padded_plane(current)
    shifted = np.empty((4, *padded.shape), np.uint8)
    _interpolate(padded_plane(reference), shifted)
    return PicturePair(padded, shifted, np.zeros(3, np.int64), np.zeros((logged, 3), np.int64))


@kernel
def _interpolate(plane: Plane, shifted: Array) -> None:
    rows, columns = plane.shape
    for y in range(rows):
        below = min(y + 1, rows - 1)
        for x in range(0, columns, 16):
            right = min(x + 1, columns - 16)  # the margin's last samples are all alike
            a, b = load(plane, (y, x), I16X16), load(plane, (y, right), I16X16)
            c, d = load(plane, (below, x), I16X16), load(plane, (below, right), I16X16)
            store(shifted, (0, y, x), a)
            store(shifted, (1, y, x), (a + b + 1) >> 1)
            store(shifted, (2, y, x), (a + c + 1) >> 1)
            store(shifted, (3, y, x), (a + b + c + d + 2) >> 2)


class Area(NamedTuple):
    """A block's place in a plane with margins."""

    y: int
    x: int
    rows: int
    columns: int


@inline
def area_of(current: Plane, node: Any) -> Area:
    y, x, size = MARGIN + node["y"], MARGIN + node["x"], widened(node["size"])
    bottom, right = current.shape[0] - MARGIN, current.shape[1] - MARGIN
    return Area(y, x, min(size, bottom - y), min(size, right - x))


@inline
def displaced(current: Plane, area: Area, dx: int, dy: int) -> tuple[int, int]:
    """The corner of a displaced block, clamped to the margin, where samples repeat anyway."""
    rows, columns = current.shape
    y, x = area.y + dy, area.x + dx
    return min(max(y, 0), rows - area.rows), min(max(x, 0), columns - area.columns - 2)


@inline
def full_sad(current: Plane, area: Area, planes: Array, phase: int, y: int, x: int) -> int:
    """The SAD (equation 5) against the block at (y, x) of ``planes[phase]``."""
    sums, plane = splat(0, I64X4), planes[phase]
    if area.columns == 8:
        for row in range(0, area.rows, 4):
            block = load_tile(current, area.y, area.x, row, 8)
            sums += distances(block, load_tile(plane, y, x, row, 8))
        return int(total(sums))
    for top in range(0, area.rows, 16):
        for left in range(0, area.columns, 16):
            for row in range(0, 16, 2):
                block = load_tile(current, area.y + top, area.x + left, row, 16)
                sums += distances(block, load_tile(plane, y + top, x + left, row, 16))
    return int(total(sums))


@inline
def _even_samples(plane: Plane, y: int, x: int, row: int) -> Vector:
    """16 columns of this row and of the next but one, with the odd samples set to zero."""
    rows = joined(load(plane, (y, x), U8X16, row), load(plane, (y, x), U8X16, row + 2))
    return rows & load(_EVEN_MASK, (0,), U8X32)


@inline
def subsampled_sad(pair: PicturePair, area: Area, phase: int, y: int, x: int) -> int:
    """The SAD of every second pixel each way, for the paper's fast form (section IV.3)."""
    sums, plane = splat(0, I64X4), pair.reference[phase]
    for top in range(0, area.rows, 16):
        for left in range(0, area.columns, 16):
            for row in range(0, 16, 4):
                block = _even_samples(pair.current, area.y + top, area.x + left, row)
                sums += distances(block, _even_samples(plane, y + top, x + left, row))
    return int(total(sums))


@routine
def residual_variance(
    current: Plane, area: Area, planes: Array, phase: int, y: int, x: int
) -> float:
    sums, squares = splat(0, I32X8), splat(0, I32X8)
    for left in range(0, area.columns, 8):
        for row in range(area.rows):
            block = load(current, (area.y + row, area.x + left), I32X8)
            residual = block - load(planes, (phase, y + row, x + left), I32X8)
            sums += residual
            squares += residual * residual
    count = area.rows * area.columns
    return float(total(squares) / count - (total(sums) / count) ** 2)


@inline
def _reference_block(pair: PicturePair, area: Area, vx: int, vy: int) -> tuple[int, int, int]:
    y, x = displaced(pair.current, area, vx >> 1, vy >> 1)
    return 2 * (vy & 1) + (vx & 1), y, x


@routine
def search_node(pair: PicturePair, node: Any, start_x: int, start_y: int, subsampled: bool) -> None:
    """Find a node's vector, from a start in quarter pixels."""
    area = area_of(pair.current, node)
    best_x, best_y = (
        2 * int(start_x / QUARTER_PELS_PER_PIXEL),
        2 * int(start_y / QUARTER_PELS_PER_PIXEL),
    )
    centre_x, centre_y, best_cost = best_x, best_y, 1 << 40
    for point in range(-1, 8 * len(_STEPS)):
        vx, vy = centre_x, centre_y
        if point >= 0:
            vx += _STEPS[point >> 3] * _SQUARE_PATTERN[point & 7, 0]
            vy += _STEPS[point >> 3] * _SQUARE_PATTERN[point & 7, 1]
        phase, y, x = _reference_block(pair, area, vx, vy)
        if subsampled:
            cost = subsampled_sad(pair, area, phase, y, x)
        else:
            cost = full_sad(pair.current, area, pair.reference, phase, y, x)
        if cost < best_cost:
            best_x, best_y, best_cost = vx, vy, cost
        if point & 7 == 7:
            centre_x, centre_y = best_x, best_y
        match = pair.counts[POINTS] + pair.counts[HALF_PEL_POINTS]
        if match < len(pair.trail):
            pair.trail[match, 0], pair.trail[match, 1], pair.trail[match, 2] = vx, vy, cost
        pair.counts[HALF_PEL_POINTS if phase else POINTS] += 1
        pair.counts[DIFFERENCES] += area.rows * area.columns >> (2 if subsampled else 0)
    node["mode"] = FORWARD
    node["vector"][0, 0], node["vector"][0, 1] = 2 * best_x, 2 * best_y


@inline
def measure_variance(pair: PicturePair, node: Any) -> int:
    """Set the variance that a node's vector leaves. Return the differences that this took."""
    area = area_of(pair.current, node)
    phase, y, x = _reference_block(pair, area, node["vector"][0, 0] >> 1, node["vector"][0, 1] >> 1)
    node["variance"] = residual_variance(pair.current, area, pair.reference, phase, y, x)
    return area.rows * area.columns


@kernel
def predict_leaves(pair: PicturePair, leaves: Array, out: Plane) -> None:
    """Write the leaves' prediction to ``out``, which has the same margins as the pair."""
    for index in range(len(leaves)):
        leaf = leaves[index]
        area = area_of(pair.current, leaf)
        phase, y, x = _reference_block(
            pair, area, leaf["vector"][0, 0] >> 1, leaf["vector"][0, 1] >> 1
        )
        for left in range(0, area.columns, 8):
            for row in range(area.rows):
                samples = load(pair.reference, (phase, y + row, x + left), I16X8)
                store(out, (area.y + row, area.x + left), samples)
