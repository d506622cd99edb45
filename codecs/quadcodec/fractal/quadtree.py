"""A plane's quadtree of 16, 8 and 4 pixel blocks, as a list of nodes in the stream's order."""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine

LARGEST, SMALLEST = 16, 4
SIZES = (16, 8, 4)
BACKGROUND, MOTION, FRACTAL, SPLIT = range(4)  # in the order in which they are tried

NODE = np.dtype(
    [
        ("y", "<i4"),
        ("x", "<i4"),
        ("size", "<i4"),
        ("mode", "<i4"),
        ("vx", "<i4"),  # half pixels
        ("vy", "<i4"),
        ("expected_vx", "<i4"),  # the predictions that vector and offset are coded against
        ("expected_vy", "<i4"),
        ("expected_offset", "<i4"),
        ("domain", "<i4"),
        ("isometry", "<i4"),
        ("scale", "<i4"),  # sixteenths; with 0 the block is flat and has no domain
        ("offset", "<i4"),  # the quantiser's level
        ("errors", "<f4", (3,)),  # the encoder's: each class's squared error; NaN if not tried
        ("bits", "<i4", (4,)),  # the decoder's: spent on each of BIT_USES
    ]
)
Node = Any  # one row of NODE
BIT_USES = ("classes", "vectors", "domains and scales", "offsets")


def _depth_first(y: int, x: int, size: int) -> list[tuple[int, int, int, int]]:
    half = size // 2
    corners = ((0, 0), (0, half), (half, 0), (half, half)) if size > SMALLEST else ()
    below = [place for dy, dx in corners for place in _depth_first(y + dy, x + dx, half)]
    return [(y, x, size, len(below)), *below]


# Every block that a 16×16 one can hold: y, x, size, and how many of the next rows lie inside it.
PLACES = np.array(_depth_first(0, 0, LARGEST))


class Syntax(NamedTuple):
    """What one picture's blocks may be."""

    predicted: bool  # or it is a still picture, of fractal blocks alone
    background: bool
    predict_offsets: bool
    huffman_vectors: bool
    half_pel: bool
    rounding: int  # of half-pixel samples


class Tree(NamedTuple):
    nodes: Array  # of NODE, with room for a full tree
    vectors: Array  # one for each 4×4 cell, after a row and a column of zeros


def padded_side(side: int) -> int:
    return -(-side // LARGEST) * LARGEST


def new_tree(rows: int, columns: int) -> Tree:
    rows, columns = padded_side(rows), padded_side(columns)
    return Tree(
        np.zeros(rows * columns // LARGEST**2 * len(PLACES), NODE),
        np.zeros((rows // SMALLEST + 1, columns // SMALLEST + 1, 2), np.int32),
    )


@inline
def depth_of(size: int) -> int:
    """The place of a size in SIZES."""
    return 2 - (size >> 3)


@inline
def mode_range(syntax: Syntax, size: int) -> tuple[int, int]:
    """The first and the last mode that a block can have."""
    first = BACKGROUND if syntax.background else MOTION if syntax.predicted else FRACTAL
    return first, SPLIT if size > SMALLEST else FRACTAL


@inline
def _median(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))


@routine
def open_node(tree: Tree, index: int, y: int, x: int, size: int, half_pel: bool) -> None:
    """Start a node. With ``half_pel`` its vector is predicted from the cells before its corner."""
    node, vectors = tree.nodes[index], tree.vectors
    node["y"], node["x"], node["size"] = y, x, size
    node["expected_vx"] = node["expected_vy"] = node["expected_offset"] = 0
    node["vx"] = node["vy"] = node["scale"] = node["domain"] = node["isometry"] = 0
    for mode in range(SPLIT):
        node["errors"][mode] = np.nan
    for use in range(len(BIT_USES)):
        node["bits"][use] = 0
    if half_pel:
        row, column = y // SMALLEST + 1, x // SMALLEST + 1
        up, left = max(row - 1, 1), column - 1
        above = column if y else left  # the top row has only its left neighbour
        node["expected_vx"] = _median(
            vectors[row, left, 0], vectors[up, above, 0], vectors[up, left, 0]
        )
        node["expected_vy"] = _median(
            vectors[row, left, 1], vectors[up, above, 1], vectors[up, left, 1]
        )


@routine
def close_leaf(tree: Tree, index: int) -> None:
    """Note a leaf's vector for later predictions. A fractal block passes its prediction on."""
    node = tree.nodes[index]
    if node["mode"] == BACKGROUND:
        node["vx"] = node["vy"] = 0
    elif node["mode"] == FRACTAL:
        node["vx"], node["vy"] = node["expected_vx"], node["expected_vy"]
    top, left, cells = (
        node["y"] // SMALLEST + 1,
        node["x"] // SMALLEST + 1,
        node["size"] // SMALLEST,
    )
    for row in range(top, top + cells):
        for column in range(left, left + cells):
            tree.vectors[row, column, 0], tree.vectors[row, column, 1] = node["vx"], node["vy"]
