"""Our choice in place of thresholds: the tree with the least error + price × bits.

Each block's best class is weighed against the best that its four quarters can do. Offsets are
counted at a typical length, because their Huffman code is picked once the picture is complete.
"""

import numpy as np

from quadcodec.fractal.mapping import ISOMETRY_BITS, OFFSET_BITS, SCALE_BITS
from quadcodec.fractal.quadtree import (
    BACKGROUND,
    FRACTAL,
    LARGEST,
    MOTION,
    SMALLEST,
    SPLIT,
    close_leaf,
    depth_of,
    mode_range,
    open_node,
)
from quadcodec.fractal.trials import Work, try_background, try_fractal, try_motion
from quadcodec.jit import inline, kernel, routine

PRICE = 1.5  # of a bit, × tolerance²; gives about the PSNR that the thresholds would
STILL_DISCOUNT = 0.5  # the first picture's quality is inherited by all that follow
_PREDICTED_OFFSET_BITS = 4
_LEAST_SPLIT_BITS = 10  # three quarters of background, and one that is worth the split


@inline
def _mode_price(work: Work, size: int, mode: int, price: float) -> float:
    first, last = mode_range(work.syntax, size)
    return price * (mode - first + (mode < last))


@routine
def _best_leaf(work: Work, index: int, y: int, x: int, size: int, price: float) -> float:
    """Give a node its best class, and return the cost. Trials that cannot win are not made."""
    syntax, node = work.syntax, work.tree.nodes[index]
    open_node(work.tree, index, y, x, size, syntax.half_pel)
    best, mode = np.inf, BACKGROUND
    if syntax.background:
        best = try_background(work, index) + price
    fixed = _mode_price(work, size, MOTION, price)
    if syntax.predicted and fixed + 2 * price < best:
        cost = try_motion(work, index, price) + fixed
        if cost < best and (node["vx"] or node["vy"] or not syntax.background):
            best, mode = cost, MOTION
    offset_bits = _PREDICTED_OFFSET_BITS if syntax.predict_offsets else OFFSET_BITS
    fixed = _mode_price(work, size, FRACTAL, price) + price * (SCALE_BITS + offset_bits)
    if fixed < best:
        domain = price * (ISOMETRY_BITS + work.reference.lattices[depth_of(size)].bits)
        cost = try_fractal(work, index, domain if fixed + domain < best else np.inf) + fixed
        cost += domain if node["scale"] else 0.0
        if cost < best:
            best, mode = cost, FRACTAL
    node["mode"] = mode
    return best


@inline
def _quarter(work: Work, y: int, x: int, size: int, number: int) -> tuple[int, int, bool]:
    """Its corner, and whether it is in the plane."""
    y, x = y + (number >> 1) * size // 2, x + (number & 1) * size // 2
    return y, x, y < work.reference.rows and x < work.reference.columns


@inline
def _split_price(work: Work, size: int, whole: float, price: float) -> float:
    """Infinite if the block is too good for a split to be worth trying."""
    return _mode_price(work, size, SPLIT, price) if whole > _LEAST_SPLIT_BITS * price else np.inf


@inline
def _settle(work: Work, index: int, whole: float, end: int, split: float) -> tuple[int, float]:
    """Keep a node's quarters, which run up to ``end``, or drop them. Return the end and cost."""
    if split < whole:
        work.tree.nodes[index]["mode"] = SPLIT
        return end, split
    close_leaf(work.tree, index)
    return index + 1, whole


@routine
def _best_middle(work: Work, index: int, y: int, x: int, price: float) -> tuple[int, float]:
    size = 2 * SMALLEST
    whole = _best_leaf(work, index, y, x, size, price)
    end, split = index + 1, _split_price(work, size, whole, price)
    for number in range(4):
        top, left, inside = _quarter(work, y, x, size, number)
        if inside and split < whole:
            split += _best_leaf(work, end, top, left, size // 2, price)
            close_leaf(work.tree, end)
            end += 1
    return _settle(work, index, whole, end, split)


@kernel
def optimise_plane(work: Work, price: float) -> int:
    """Fill the tree, and return how many nodes it has."""
    count, size = 0, LARGEST
    for y in range(0, work.reference.rows, size):
        for x in range(0, work.reference.columns, size):
            whole = _best_leaf(work, count, y, x, size, price)
            end, split = count + 1, _split_price(work, size, whole, price)
            for number in range(4):
                top, left, inside = _quarter(work, y, x, size, number)
                if inside and split < whole:
                    end, cost = _best_middle(work, end, top, left, price)
                    split += cost
            count, _ = _settle(work, count, whole, end, split)
    return count
