"""A picture's vectors, and the work that it took to find them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import UNLIMITED_LENGTHS
from quadcodec.jit import inline, kernel
from quadcodec.motion.matching import (
    DIFFERENCES,
    HALF_POINTS,
    SQUARE,
    WHOLE_POINTS,
    Block,
    Match,
    Matcher,
    begin_block,
    new_notes,
    try_vector,
    try_vectors,
)
from quadcodec.motion.mbma import partition
from quadcodec.motion.mbma_tree import ROOT_SIZE
from quadcodec.motion.padding import MARGIN, copy_into, new_padded
from quadcodec.motion.search import (
    FULL,
    FULL_WITH_NOTES,
    PIXEL,
    SEARCHES,
    SUBPELS,
    refine_half,
    search_whole,
)
from quadcodec.prediction.options import MBMA, MotionOptions

MACROBLOCK = 16
# A block and its vector, in half pixels.
MOVED = np.dtype([(name, "<i4") for name in ("y", "x", "size", "vx", "vy")])
# What a search knows of a block besides. NaN where it does not.
FINDING = np.dtype(
    [(name, "<f4") for name in ("sad", "points", "half_points", "missed", "true_error")]
    + [("true_vector", "<f4", (2,))]
)


class Effort(NamedTuple):
    blocks: int  # MBMA's vary in size, so its work is shared among the picture's 16×16 blocks
    points: int
    half_points: int
    differences: int


class Field(NamedTuple):
    blocks: Array  # of MOVED
    findings: Array  # of FINDING; ``missed`` is the SAD that a skipped half-pel step would save
    effort: Effort


class Rules(NamedTuple):
    search: int
    subpel: int
    reach: int


def new_plane(rows: int, columns: int) -> Plane:
    """Padded, with room for whole macroblocks."""
    return new_padded(rows + -rows % MACROBLOCK, columns + -columns % MACROBLOCK)


def new_findings(count: int) -> Array:
    return np.full(count * FINDING.itemsize // 4, np.nan, "<f4").view(FINDING)


@inline
def _searched(y: int, x: int, size: int, reach: int) -> Block:
    """Vectors may point over the edge, and half a pixel beyond the range."""
    far = PIXEL * reach + 1
    return Block(MARGIN + y, MARGIN + x, size, -far, far, -far, far, 0, 0)


@kernel
def search_blocks(matcher: Matcher, rules: Rules, blocks: Array, findings: Array) -> None:
    counts = matcher.counts
    for index in range(len(blocks)):
        moved, found = blocks[index], findings[index]
        points, half_points = counts[WHOLE_POINTS], counts[HALF_POINTS]
        block = _searched(moved["y"], moved["x"], np.int64(moved["size"]), rules.reach)  # type: ignore[arg-type]
        best = begin_block(matcher, block)
        if rules.search != FULL:  # which needs no start
            best = try_vector(matcher, block, best, 0, 0)
        best = search_whole(matcher, block, best, rules.search, rules.reach)
        best = refine_half(matcher, block, best, rules.subpel)
        moved["vx"], moved["vy"], found["sad"] = best.vx, best.vy, best.cost
        found["points"] = counts[WHOLE_POINTS] - points
        found["half_points"] = counts[HALF_POINTS] - half_points


@kernel
def try_around(matcher: Matcher, reach: int, blocks: Array, offsets: Array, least: Array) -> None:
    """For each block, the least SAD at these offsets from its vector."""
    for index in range(len(blocks)):
        moved = blocks[index]
        block = _searched(moved["y"], moved["x"], np.int64(moved["size"]), reach)  # type: ignore[arg-type]
        centre = Match(0, np.int64(moved["vx"]), np.int64(moved["vy"]))  # type: ignore[arg-type]
        least[index] = try_vectors(
            matcher, block, begin_block(matcher, block), centre, offsets, 1
        ).cost


class Estimator:
    """Searches one pair of luma planes after another."""

    def __init__(self, shape: Sequence[int], options: MotionOptions) -> None:
        rows, columns = shape
        self._options, self._size = options, options.block
        planes = new_plane(rows, columns), new_plane(rows, columns)
        self.matcher = Matcher(*planes, 0, UNLIMITED_LENGTHS, 0, *new_notes())
        corners = np.mgrid[0 : rows : options.block, 0 : columns : options.block].reshape(2, -1)
        self._grid = np.zeros(corners.shape[1], MOVED)
        self._grid["y"], self._grid["x"], self._grid["size"] = *corners, options.block
        self._macroblocks = -(-rows // MACROBLOCK) * -(-columns // MACROBLOCK)

    def load(self, current: Plane, reference: Plane) -> None:
        copy_into(self.matcher.current, current)
        copy_into(self.matcher.reference, reference)

    def search(self, blocks: Array, leave_trail: bool = False) -> Field:
        """Some blocks of the planes that were loaded."""
        options, counts = self._options, self.matcher.counts
        rules = Rules(SEARCHES.index(options.search), SUBPELS.index(options.subpel), options.range)
        if leave_trail and rules.search == FULL:
            rules = rules._replace(search=FULL_WITH_NOTES)
        blocks, findings, before = blocks.copy(), new_findings(len(blocks)), counts.copy()
        search_blocks(self.matcher, rules, blocks, findings)
        work = (counts - before)[[WHOLE_POINTS, HALF_POINTS, DIFFERENCES]]
        return Field(blocks, findings, Effort(len(blocks), *work.tolist()))

    def estimate(self, current: Plane, reference: Plane) -> Field:
        if self._options.search == MBMA:
            return self._partition(current, reference)
        self.load(current, reference)
        return self.search(self._grid)

    def audit(self, field: Field) -> None:
        """Note what the half-pel step would have saved where it was skipped. Not counted."""
        skipped = field.findings["half_points"] == 0
        least = np.zeros(np.count_nonzero(skipped), np.int64)
        if len(least):
            try_around(self.matcher, self._options.range, field.blocks[skipped], SQUARE, least)
        field.findings["missed"][skipped] = np.maximum(field.findings["sad"][skipped] - least, 0)

    def _partition(self, current: Plane, reference: Plane) -> Field:
        found = partition(current, reference, depth=(ROOT_SIZE // self._size).bit_length() - 1)
        leaves = found.blocks
        blocks = np.zeros(len(leaves), MOVED)
        blocks["y"], blocks["x"], blocks["size"] = leaves["y"], leaves["x"], leaves["size"]
        blocks["vx"], blocks["vy"] = leaves["vector"][:, 0].T // 2  # from quarter pixels
        effort = Effort(self._macroblocks, found.points, found.half_points, found.differences)
        return Field(blocks, new_findings(len(blocks)), effort)
