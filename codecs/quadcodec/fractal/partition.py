"""The paper's choice (its figure 4): the first class whose RMS error is within its threshold.

A block that no class fits is split in four. One of the smallest size takes the best of the three.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.fractal.quadtree import (
    BACKGROUND,
    FRACTAL,
    LARGEST,
    MOTION,
    PLACES,
    SMALLEST,
    SPLIT,
    close_leaf,
    open_node,
)
from quadcodec.fractal.trials import Work, try_background, try_fractal, try_motion
from quadcodec.jit import inline, kernel


class Thresholds(NamedTuple):
    """RMS errors."""

    background: float
    motion: float
    fractal: float

    def times(self, factor: float) -> "Thresholds":
        return Thresholds(*(factor * threshold for threshold in self))


@inline
def _choose_mode(work: Work, index: int, size: int, thresholds: Thresholds) -> int:
    area, still, moved = size * size, np.inf, np.inf
    if work.syntax.background:
        still = try_background(work, index)
        if still <= area * thresholds.background**2:
            return BACKGROUND
    if work.syntax.predicted:
        moved = try_motion(work, index, 0.0)
    copied = MOTION if moved < still else BACKGROUND  # a zero vector is the background after all
    if moved <= area * thresholds.motion**2:
        return copied
    mapped = try_fractal(work, index, 0.0)
    if mapped <= area * thresholds.fractal**2:
        return FRACTAL
    if size > SMALLEST:
        return SPLIT
    return FRACTAL if mapped < min(still, moved) else copied


@kernel
def partition_plane(work: Work, thresholds: Thresholds) -> int:
    """Fill the tree, and return how many nodes it has. Blocks outside the plane are left out."""
    rows, columns, count = work.reference.rows, work.reference.columns, 0
    for top in range(0, rows, LARGEST):
        for left in range(0, columns, LARGEST):
            place = 0
            while place < len(PLACES):
                y, x, size = top + PLACES[place, 0], left + PLACES[place, 1], PLACES[place, 2]
                mode = BACKGROUND
                if y < rows and x < columns:
                    open_node(work.tree, count, y, x, size, work.syntax.half_pel)
                    mode = _choose_mode(work, count, size, thresholds)
                    work.tree.nodes[count]["mode"] = mode
                    if mode != SPLIT:
                        close_leaf(work.tree, count)
                    count += 1
                place += 1 if mode == SPLIT else 1 + PLACES[place, 3]
    return count
