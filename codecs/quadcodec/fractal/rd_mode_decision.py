"""Rate-distortion mode decision, which the ``best`` preset uses in place of the thresholds.

It is not in the paper. Each range block takes the mode with the least RD cost, D + λ·R, and is
split if its four quadrants cost less together. D is the squared error and R the bits. Offsets are
counted at a typical length, because their Huffman table is chosen once the picture is complete.
"""

import numpy as np

from quadcodec.fractal.candidates import PlaneContext, try_background, try_fractal, try_motion
from quadcodec.fractal.quadtree import (
    BACKGROUND,
    FRACTAL,
    MAX_RANGE_SIZE,
    MIN_RANGE_SIZE,
    MOTION,
    SPLIT,
    depth_of,
    finish_leaf,
    mode_bits,
    start_node,
)
from quadcodec.fractal.transform import ISOMETRY_BITS, OFFSET_BITS, SCALE_BITS
from quadcodec.jit import inline, kernel, routine

LAMBDA_FACTOR = 1.5  # λ / tolerance²; it gives about the PSNR that the thresholds would
INTRA_LAMBDA_FACTOR = 0.5  # all later pictures inherit the first one's quality
_PREDICTED_OFFSET_BITS = 4
_MIN_SPLIT_BITS = 10  # three background quadrants, and one that is worth the split


@routine
def _decide_leaf(
    context: PlaneContext, index: int, y: int, x: int, size: int, lambda_: float
) -> float:
    """Give a node its best mode and return the RD cost. Modes that cannot win are not tried."""
    tools, node = context.tools, context.tree.nodes[index]
    start_node(context.tree, index, y, x, size, tools.half_pel)
    best_cost, mode = np.inf, BACKGROUND
    if tools.background:
        best_cost = try_background(context, index) + lambda_
    header_cost = lambda_ * mode_bits(tools, size, MOTION)
    if tools.inter and header_cost + 2 * lambda_ < best_cost:
        cost = try_motion(context, index, lambda_) + header_cost
        if cost < best_cost and (node["vx"] or node["vy"] or not tools.background):
            best_cost, mode = cost, MOTION
    offset_bits = _PREDICTED_OFFSET_BITS if tools.predict_offsets else OFFSET_BITS
    header_cost = lambda_ * mode_bits(tools, size, FRACTAL) + lambda_ * (SCALE_BITS + offset_bits)
    if header_cost < best_cost:
        domain_cost = lambda_ * (ISOMETRY_BITS + context.reference.lattices[depth_of(size)].bits)
        min_gain = domain_cost if header_cost + domain_cost < best_cost else np.inf
        cost = try_fractal(context, index, min_gain) + header_cost
        cost += domain_cost if node["scale"] else 0.0
        if cost < best_cost:
            best_cost, mode = cost, FRACTAL
    node["mode"] = mode
    return best_cost


@inline
def _quadrant(
    context: PlaneContext, y: int, x: int, size: int, number: int
) -> tuple[int, int, bool]:
    """The top left corner of one of a block's quadrants, and whether it lies inside the plane."""
    y, x = y + (number >> 1) * size // 2, x + (number & 1) * size // 2
    return y, x, y < context.reference.rows and x < context.reference.columns


@inline
def _split_flag_cost(context: PlaneContext, size: int, leaf_cost: float, lambda_: float) -> float:
    """λ·R for signalling a split, or infinity if the leaf is too cheap for a split to win."""
    worth_trying = leaf_cost > _MIN_SPLIT_BITS * lambda_
    return lambda_ * mode_bits(context.tools, size, SPLIT) if worth_trying else np.inf


@inline
def _prune(
    context: PlaneContext, index: int, leaf_cost: float, end: int, split_cost: float
) -> tuple[int, float]:
    """Keep a node's children, which end before ``end``, if they are cheaper than the leaf. Return
    the index after the node's subtree, and its RD cost."""
    if split_cost < leaf_cost:
        context.tree.nodes[index]["mode"] = SPLIT
        return end, split_cost
    finish_leaf(context.tree, index)
    return index + 1, leaf_cost


@routine
def _decide_8x8(
    context: PlaneContext, index: int, y: int, x: int, lambda_: float
) -> tuple[int, float]:
    """Decide an 8×8 block and its 4×4 quadrants, and return what ``_prune`` does."""
    size = 2 * MIN_RANGE_SIZE
    leaf_cost = _decide_leaf(context, index, y, x, size, lambda_)
    end, split_cost = index + 1, _split_flag_cost(context, size, leaf_cost, lambda_)
    for number in range(4):
        top, left, inside = _quadrant(context, y, x, size, number)
        if inside and split_cost < leaf_cost:
            split_cost += _decide_leaf(context, end, top, left, size // 2, lambda_)
            finish_leaf(context.tree, end)
            end += 1
    return _prune(context, index, leaf_cost, end, split_cost)


@kernel
def decide_by_rd_cost(context: PlaneContext, lambda_: float) -> int:
    """Fill the tree, and return how many nodes it has."""
    count, size = 0, MAX_RANGE_SIZE
    for y in range(0, context.reference.rows, size):
        for x in range(0, context.reference.columns, size):
            leaf_cost = _decide_leaf(context, count, y, x, size, lambda_)
            end, split_cost = count + 1, _split_flag_cost(context, size, leaf_cost, lambda_)
            for number in range(4):
                top, left, inside = _quadrant(context, y, x, size, number)
                if inside and split_cost < leaf_cost:
                    end, cost = _decide_8x8(context, end, top, left, lambda_)
                    split_cost += cost
            count, _ = _prune(context, count, leaf_cost, end, split_cost)
    return count
