"""A plane's quadtree of 16×16, 8×8 and 4×4 range blocks, as a list of nodes in stream order."""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.motion.median import median_of_three

MAX_RANGE_SIZE, MIN_RANGE_SIZE = 16, 4
RANGE_SIZES = (16, 8, 4)
BACKGROUND, MOTION, FRACTAL, SPLIT = range(4)  # the modes, in the order of trying
HALF_PELS_PER_PIXEL = 2

NODE = np.dtype(
    [
        ("y", "<i4"),
        ("x", "<i4"),
        ("size", "<i4"),
        ("mode", "<i4"),
        ("vx", "<i4"),  # half pixels
        ("vy", "<i4"),
        ("predicted_vx", "<i4"),  # what the vector and the offset are coded against
        ("predicted_vy", "<i4"),
        ("predicted_offset", "<i4"),
        ("domain", "<i4"),
        ("isometry", "<i4"),
        ("scale", "<i4"),  # sixteenths; with 0 the block is flat and has no domain
        ("offset", "<i4"),  # the quantiser's level
        ("errors", "<f4", (3,)),  # set by the encoder: each mode's squared error, or NaN
        ("bits", "<i4", (4,)),  # set by the parser: the bits spent on each of BIT_USES
    ]
)
Node = Any  # one row of NODE
BIT_USES = ("classes", "vectors", "domains and scales", "offsets")
MODE_USE, VECTOR_USE, DOMAIN_USE, OFFSET_USE = range(len(BIT_USES))


def _depth_first(y: int, x: int, size: int) -> list[tuple[int, int, int, int]]:
    half = size // 2
    corners = ((0, 0), (0, half), (half, 0), (half, half)) if size > MIN_RANGE_SIZE else ()
    descendants = [node for dy, dx in corners for node in _depth_first(y + dy, x + dx, half)]
    return [(y, x, size, len(descendants)), *descendants]


# The nodes of a full tree, depth first: y, x, size, and the number of descendants.
SCAN_ORDER = np.array(_depth_first(0, 0, MAX_RANGE_SIZE))


class CodingTools(NamedTuple):
    """The coding tools that one picture uses."""

    inter: bool  # False for an intra picture, which has only fractal blocks
    background: bool
    predict_offsets: bool
    huffman_vectors: bool
    half_pel: bool
    rounding: int  # of half-pixel samples


class Tree(NamedTuple):
    nodes: Array  # of NODE, with room for a full tree
    vectors: Array  # for vector prediction: one for each 4×4 block, after a row and column of zeros


def padded_side(side: int) -> int:
    return -(-side // MAX_RANGE_SIZE) * MAX_RANGE_SIZE


def new_tree(rows: int, columns: int) -> Tree:
    rows, columns = padded_side(rows), padded_side(columns)
    return Tree(
        np.zeros(rows * columns // MAX_RANGE_SIZE**2 * len(SCAN_ORDER), NODE),
        np.zeros((rows // MIN_RANGE_SIZE + 1, columns // MIN_RANGE_SIZE + 1, 2), np.int32),
    )


@inline
def depth_of(size: int) -> int:
    """0, 1 or 2 for a size of 16, 8 or 4."""
    return 2 - (size >> 3)


@inline
def mode_range(tools: CodingTools, size: int) -> tuple[int, int]:
    """The first and the last mode that a block can have."""
    first = BACKGROUND if tools.background else MOTION if tools.inter else FRACTAL
    return first, SPLIT if size > MIN_RANGE_SIZE else FRACTAL


@inline
def mode_bits(tools: CodingTools, size: int, mode: int) -> int:
    """The length of a mode's truncated unary code."""
    first, last = mode_range(tools, size)
    return mode - first + (mode < last)


@inline
def scan_entry(position: int, top: int, left: int) -> tuple[int, int, int, int]:
    """A row of SCAN_ORDER, for the tree whose corner is at (top, left)."""
    y, x = top + SCAN_ORDER[position, 0], left + SCAN_ORDER[position, 1]
    return y, x, SCAN_ORDER[position, 2], SCAN_ORDER[position, 3]


@routine
def start_node(tree: Tree, index: int, y: int, x: int, size: int, half_pel: bool) -> None:
    """Clear a node. With ``half_pel``, predict its vector as the median of those to the left, above
    and above left."""
    node, vectors = tree.nodes[index], tree.vectors
    node["y"], node["x"], node["size"] = y, x, size
    node["predicted_vx"] = node["predicted_vy"] = node["predicted_offset"] = 0
    node["vx"] = node["vy"] = node["scale"] = node["domain"] = node["isometry"] = 0
    for mode in range(SPLIT):
        node["errors"][mode] = np.nan
    for use in range(len(BIT_USES)):
        node["bits"][use] = 0
    if half_pel:
        row, column = y // MIN_RANGE_SIZE + 1, x // MIN_RANGE_SIZE + 1
        up, left = max(row - 1, 1), column - 1
        above = column if y else left  # the top row has only its left neighbour
        node["predicted_vx"] = median_of_three(
            vectors[row, left, 0], vectors[up, above, 0], vectors[up, left, 0]
        )
        node["predicted_vy"] = median_of_three(
            vectors[row, left, 1], vectors[up, above, 1], vectors[up, left, 1]
        )


@routine
def finish_leaf(tree: Tree, index: int) -> None:
    """Record a leaf's vector for later predictions. A fractal block records its predicted one."""
    node = tree.nodes[index]
    if node["mode"] == BACKGROUND:
        node["vx"] = node["vy"] = 0
    elif node["mode"] == FRACTAL:
        node["vx"], node["vy"] = node["predicted_vx"], node["predicted_vy"]
    top, left = node["y"] // MIN_RANGE_SIZE + 1, node["x"] // MIN_RANGE_SIZE + 1
    cells = node["size"] // MIN_RANGE_SIZE
    for row in range(top, top + cells):
        for column in range(left, left + cells):
            tree.vectors[row, column, 0], tree.vectors[row, column, 1] = node["vx"], node["vy"]
