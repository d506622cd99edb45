"""The quadtrees of multi-block-size motion estimation: 64×64 roots, split down to 8×8 at most.

A root's 85 nodes are numbered depth first, so a walk needs no recursion: the next node is
``node + 1`` after a split, and ``node + SUBTREE_NODES[node]`` after a leaf.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel

ROOT_SIZE, MIN_BLOCK_SIZE = 64, 8
QUARTER_PELS_PER_PIXEL = 4
FORWARD, BACKWARD, BIDIRECTIONAL = 1, 2, 3  # modes: from the earlier frame, the later, or both

# motion_bits is R(MP) and residual_bits is R(RI), for the node as one block and when split.
NODE = np.dtype(
    [
        ("y", "<i4"),
        ("x", "<i4"),
        ("size", "<i4"),
        ("pixels", "<i4"),  # inside the picture; a node with none does not exist
        ("vector", "<i4", (2, 2)),  # [direction, (dx, dy)], in quarter pixels
        ("variance", "<f8"),
        ("motion_bits", "<f8"),
        ("residual_bits", "<f8"),
        ("split_motion_bits", "<f8"),
        ("split_residual_bits", "<f8"),
        ("mode", "u1"),  # 0 until the node is searched
        ("split_tried", "?"),  # its quadrants were searched, and the split bits are known
        ("split", "?"),
    ],
    align=True,
)
# A block that is not split. `bits` counts its flags and vectors.
LEAF = np.dtype(
    [(name, "<i4") for name in ("y", "x", "size", "mode")]
    + [("vector", "<i4", (2, 2)), ("bits", "<f4")]
)


def _depth_first(y: int, x: int, size: int, parent: int, rows: list[tuple[int, ...]]) -> None:
    node, half = len(rows), size // 2
    rows.append((y, x, size, parent, (4 * (size // MIN_BLOCK_SIZE) ** 2 - 1) // 3))
    for quadrant in range(4 if size > MIN_BLOCK_SIZE else 0):
        _depth_first(y + half * (quadrant >> 1), x + half * (quadrant & 1), half, node, rows)


_ROWS: list[tuple[int, ...]] = []
_depth_first(0, 0, ROOT_SIZE, -1, _ROWS)
TOP, LEFT, SIZE, PARENT, SUBTREE_NODES = np.ascontiguousarray(np.array(_ROWS).T)
NODES = len(_ROWS)


@inline
def child(node: int, quadrant: int) -> int:
    return int(node + 1 + quadrant * SUBTREE_NODES[node + 1])


def new_trees(rows: int, columns: int) -> Array:
    """NODE records of shape (roots, 85), with the roots in raster order."""
    trees = np.zeros((-(-rows // ROOT_SIZE) * -(-columns // ROOT_SIZE), NODES), NODE)
    _place_nodes(trees, rows, columns)
    return trees


@kernel
def _place_nodes(trees: Array, rows: int, columns: int) -> None:
    across = -(-columns // ROOT_SIZE)
    for root in range(len(trees)):
        for index in range(NODES):
            node, size = trees[root, index], SIZE[index]
            y, x = ROOT_SIZE * (root // across) + TOP[index], ROOT_SIZE * (root % across)
            x += LEFT[index]
            node["y"], node["x"], node["size"] = y, x, size
            node["pixels"] = min(max(rows - y, 0), size) * min(max(columns - x, 0), size)


def leaves_of(trees: Array) -> Array:
    """The trees' LEAF records, in coding order."""
    leaves = np.zeros(len(trees) * (ROOT_SIZE // MIN_BLOCK_SIZE) ** 2, LEAF)
    return leaves[: _list_leaves(trees, leaves)].copy()


@kernel
def _list_leaves(trees: Array, leaves: Array) -> int:
    count = 0
    for root in range(len(trees)):
        index = 0
        while index < NODES:
            node = trees[root, index]
            if node["pixels"] and not node["split"]:
                leaf = leaves[count]
                leaf["y"], leaf["x"], leaf["size"] = node["y"], node["x"], node["size"]
                leaf["mode"] = node["mode"]
                for direction in range(2):
                    for axis in range(2):
                        leaf["vector"][direction, axis] = node["vector"][direction, axis]
                leaf["bits"] = node["motion_bits"]
                count += 1
            index += 1 if node["split"] else SUBTREE_NODES[index]
    return count


def children(tree: Array, node: int) -> list[int]:
    """The quadrants of a node that overlap the picture."""
    quadrants = (
        child(node, quadrant) for quadrant in range(4 if SIZE[node] > MIN_BLOCK_SIZE else 0)
    )
    return [quadrant for quadrant in quadrants if tree[quadrant]["pixels"]]


def coded_nodes(trees: Array) -> Array:
    """Which nodes are part of their tree, as every node above them is split: bool, (roots, 85)."""
    coded = trees["pixels"] > 0
    for node in range(1, NODES):
        coded[:, node] &= coded[:, PARENT[node]] & trees["split"][:, PARENT[node]]
    return np.asarray(coded)


def modelled_bits(tree: Array, node: int = 0) -> float:
    """R(MP) + R(RI) of a node as it was split, with one bit for each split."""
    if tree[node]["split"]:
        return 1 + sum(modelled_bits(tree, quadrant) for quadrant in children(tree, node))
    return float(tree[node]["motion_bits"] + tree[node]["residual_bits"])
