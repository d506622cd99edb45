"""The paper's mode decision (section III and figure 4).

A range block takes the first of background, motion and fractal whose RMS error is within that
mode's threshold. If none is, the block is split in four, or at 4×4 takes the best of the three.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.fractal.candidates import PlaneContext, try_background, try_fractal, try_motion
from quadcodec.fractal.quadtree import (
    BACKGROUND,
    FRACTAL,
    MAX_RANGE_SIZE,
    MIN_RANGE_SIZE,
    MOTION,
    SCAN_ORDER,
    SPLIT,
    finish_leaf,
    scan_entry,
    start_node,
)
from quadcodec.jit import inline, kernel


class Thresholds(NamedTuple):
    """The paper's tol_back, tol_motion and tol_fractal, as RMS errors in grey levels."""

    background: float
    motion: float
    fractal: float

    def times(self, factor: float) -> "Thresholds":
        return Thresholds(*(factor * threshold for threshold in self))


@inline
def _choose_mode(context: PlaneContext, index: int, size: int, thresholds: Thresholds) -> int:
    area, background_error, motion_error = size * size, np.inf, np.inf
    if context.tools.background:
        background_error = try_background(context, index)
        if background_error <= area * thresholds.background**2:
            return BACKGROUND
    if context.tools.inter:
        motion_error = try_motion(context, index, 0.0)
    # A vector that is no better than the zero vector is coded as background.
    copy_mode = MOTION if motion_error < background_error else BACKGROUND
    if motion_error <= area * thresholds.motion**2:
        return copy_mode
    collage_error = try_fractal(context, index, 0.0)
    if collage_error <= area * thresholds.fractal**2:
        return FRACTAL
    if size > MIN_RANGE_SIZE:
        return SPLIT
    return FRACTAL if collage_error < min(background_error, motion_error) else copy_mode


@kernel
def decide_by_thresholds(context: PlaneContext, thresholds: Thresholds) -> int:
    """Fill the tree, and return how many nodes it has. Blocks outside the plane are left out."""
    rows, columns, count = context.reference.rows, context.reference.columns, 0
    for top in range(0, rows, MAX_RANGE_SIZE):
        for left in range(0, columns, MAX_RANGE_SIZE):
            position = 0
            while position < len(SCAN_ORDER):
                y, x, size, descendants = scan_entry(position, top, left)
                mode = BACKGROUND
                if y < rows and x < columns:
                    start_node(context.tree, count, y, x, size, context.tools.half_pel)
                    mode = _choose_mode(context, count, size, thresholds)
                    context.tree.nodes[count]["mode"] = mode
                    if mode != SPLIT:
                        finish_leaf(context.tree, count)
                    count += 1
                position += 1 if mode == SPLIT else 1 + descendants
    return count
