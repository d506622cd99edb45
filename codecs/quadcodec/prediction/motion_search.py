"""Finding a picture's motion field, and counting the operations that the search takes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import UNLIMITED_LENGTHS
from quadcodec.jit import inline, kernel, widened
from quadcodec.motion.matching import (
    DIFFERENCES,
    HALF_PEL_POINTS,
    HALF_PELS_PER_PIXEL,
    INTEGER_POINTS,
    SQUARE,
    Block,
    Match,
    Matcher,
    begin_block,
    new_search_buffers,
    try_vector,
    try_vectors,
)
from quadcodec.motion.mbma import partition
from quadcodec.motion.mbma_tree import ROOT_SIZE
from quadcodec.motion.padding import MARGIN, copy_into, new_padded
from quadcodec.motion.search import (
    FULL,
    FULL_WITH_PATH,
    SEARCHES,
    SUBPELS,
    refine_half_pel,
    search_integer_pel,
)
from quadcodec.prediction.options import MBMA, MotionOptions

MACROBLOCK = 16
# A block and its vector, in half pels.
BLOCK_VECTOR = np.dtype([(name, "<i4") for name in ("y", "x", "size", "vx", "vy")])
# Per block; NaN where unknown. skip_loss is the SAD that a skipped half-pel step would have saved.
BLOCK_STATISTICS = np.dtype(
    [(name, "<f4") for name in ("sad", "points", "half_points", "skip_loss", "true_error")]
    + [("true_vector", "<f4", (2,))]
)


class OperationCounts(NamedTuple):
    blocks: int  # for MBMA, whose blocks vary in size, the number of macroblocks
    points: int  # integer-pel matches
    half_points: int
    differences: int  # pixel subtractions


class MotionField(NamedTuple):
    blocks: Array  # of BLOCK_VECTOR
    statistics: Array  # of BLOCK_STATISTICS
    operations: OperationCounts


class SearchSettings(NamedTuple):
    search: int
    subpel: int
    search_range: int


def new_plane(rows: int, columns: int) -> Plane:
    """A padded plane with room for whole macroblocks."""
    return new_padded(rows + -rows % MACROBLOCK, columns + -columns % MACROBLOCK)


def new_statistics(count: int) -> Array:
    return np.full(count * BLOCK_STATISTICS.itemsize // 4, np.nan, "<f4").view(BLOCK_STATISTICS)


@inline
def _search_window(entry: Any, search_range: int) -> Block:
    """Vectors may point over the edge, and half a pixel beyond the range."""
    y, x, size = widened(entry["y"]), widened(entry["x"]), widened(entry["size"])
    limit = HALF_PELS_PER_PIXEL * search_range + 1
    return Block(MARGIN + y, MARGIN + x, size, -limit, limit, -limit, limit, 0, 0)


@kernel
def search_blocks(
    matcher: Matcher, settings: SearchSettings, blocks: Array, statistics: Array
) -> None:
    counts = matcher.counts
    for index in range(len(blocks)):
        entry, block_statistics = blocks[index], statistics[index]
        points, half_points = counts[INTEGER_POINTS], counts[HALF_PEL_POINTS]
        block = _search_window(entry, settings.search_range)
        best = begin_block(matcher, block)
        if settings.search != FULL:  # full search needs no starting point
            best = try_vector(matcher, block, best, 0, 0)
        best = search_integer_pel(matcher, block, best, settings.search, settings.search_range)
        best = refine_half_pel(matcher, block, best, settings.subpel)
        entry["vx"], entry["vy"], block_statistics["sad"] = best.vx, best.vy, best.cost
        block_statistics["points"] = counts[INTEGER_POINTS] - points
        block_statistics["half_points"] = counts[HALF_PEL_POINTS] - half_points


@kernel
def try_around(
    matcher: Matcher, search_range: int, blocks: Array, offsets: Array, min_sads: Array
) -> None:
    """For each block, find the smallest SAD at these half-pel offsets from its vector."""
    for index in range(len(blocks)):
        entry = blocks[index]
        block = _search_window(entry, search_range)
        centre = Match(0, widened(entry["vx"]), widened(entry["vy"]))
        best = begin_block(matcher, block)
        min_sads[index] = try_vectors(matcher, block, best, centre, offsets, 1).cost


class MotionEstimator:
    """Searches one pair of luma planes after another."""

    def __init__(self, shape: Sequence[int], options: MotionOptions) -> None:
        rows, columns = shape
        self._options = options
        planes = new_plane(rows, columns), new_plane(rows, columns)
        self.matcher = Matcher(*planes, 0, UNLIMITED_LENGTHS, 0, *new_search_buffers())
        origins = np.mgrid[0 : rows : options.block, 0 : columns : options.block].reshape(2, -1)
        self._grid = np.zeros(origins.shape[1], BLOCK_VECTOR)
        self._grid["y"], self._grid["x"], self._grid["size"] = *origins, options.block
        self._macroblocks = -(-rows // MACROBLOCK) * -(-columns // MACROBLOCK)

    def load(self, current: Plane, reference: Plane) -> None:
        copy_into(self.matcher.current, current)
        copy_into(self.matcher.reference, reference)

    def search(self, blocks: Array, keep_path: bool = False) -> MotionField:
        """Search for blocks in the loaded planes. ``keep_path`` prepares for ``search_path``."""
        options, counts = self._options, self.matcher.counts
        settings = SearchSettings(
            SEARCHES.index(options.search), SUBPELS.index(options.subpel), options.range
        )
        if keep_path and settings.search == FULL:
            settings = settings._replace(search=FULL_WITH_PATH)
        blocks, statistics, before = blocks.copy(), new_statistics(len(blocks)), counts.copy()
        search_blocks(self.matcher, settings, blocks, statistics)
        done = (counts - before)[[INTEGER_POINTS, HALF_PEL_POINTS, DIFFERENCES]]
        return MotionField(blocks, statistics, OperationCounts(len(blocks), *done.tolist()))

    def estimate(self, current: Plane, reference: Plane) -> MotionField:
        if self._options.search == MBMA:
            return self._partition(current, reference)
        self.load(current, reference)
        return self.search(self._grid)

    def measure_skip_loss(self, field: MotionField) -> None:
        """Fill in ``skip_loss``. These matches do not count as operations of the search."""
        skipped = field.statistics["half_points"] == 0
        min_sads = np.zeros(np.count_nonzero(skipped), np.int64)
        if len(min_sads):
            try_around(self.matcher, self._options.range, field.blocks[skipped], SQUARE, min_sads)
        loss = field.statistics["sad"][skipped] - min_sads
        field.statistics["skip_loss"][skipped] = np.maximum(loss, 0)

    def _partition(self, current: Plane, reference: Plane) -> MotionField:
        depth = (ROOT_SIZE // self._options.block).bit_length() - 1
        found = partition(current, reference, depth=depth)
        leaves = found.blocks
        blocks = np.zeros(len(leaves), BLOCK_VECTOR)
        blocks["y"], blocks["x"], blocks["size"] = leaves["y"], leaves["x"], leaves["size"]
        blocks["vx"], blocks["vy"] = leaves["vector"][:, 0].T // 2  # from quarter pels
        operations = OperationCounts(
            self._macroblocks, found.points, found.half_points, found.differences
        )
        return MotionField(blocks, new_statistics(len(blocks)), operations)
