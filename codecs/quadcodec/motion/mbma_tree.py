"""The quadtrees of multi-block-size motion estimation: 64×64 roots, split down to 8×8 at most.

A root's 85 nodes are numbered depth first, so a walk needs no recursion: the next node is
``node + 1`` after a split, and ``node + SPAN[node]`` after a leaf. Vectors are in quarter pixels.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel

ROOT_SIZE, LEAST_SIZE = 64, 8
PIXEL = 4
FROM_EARLIER, FROM_LATER, FROM_BOTH = 1, 2, 3  # a mode has one bit for each reference

# What a search knows of a node. The bits are R(MP) and R(RI), kept whole and split.
NODE = np.dtype(
    [
        ("y", "<i4"),
        ("x", "<i4"),
        ("size", "<i4"),
        ("pixels", "<i4"),  # inside the picture; a node with none does not exist
        ("vector", "<i4", (2, 2)),  # [reference, (dx, dy)]
        ("variance", "<f8"),
        ("motion_bits", "<f8"),
        ("residual_bits", "<f8"),
        ("split_motion_bits", "<f8"),
        ("split_residual_bits", "<f8"),
        ("mode", "u1"),  # 0 until the node is searched
        ("weighed", "?"),  # its quarters were searched, and the split bits are known
        ("split", "?"),
    ],
    align=True,
)
# The blocks that are left, in coding order. `bits` is known once they are coded.
LEAF = np.dtype(
    [(name, "<i4") for name in ("y", "x", "size", "mode")]
    + [("vector", "<i4", (2, 2)), ("bits", "<f4")]
)


def _depth_first(y: int, x: int, size: int, parent: int, rows: list[tuple[int, ...]]) -> None:
    node, half = len(rows), size // 2
    rows.append((y, x, size, parent, (4 * (size // LEAST_SIZE) ** 2 - 1) // 3))
    for quarter in range(4 if size > LEAST_SIZE else 0):
        _depth_first(y + half * (quarter >> 1), x + half * (quarter & 1), half, node, rows)


_ROWS: list[tuple[int, ...]] = []
_depth_first(0, 0, ROOT_SIZE, -1, _ROWS)
TOP, LEFT, SIZE, PARENT, SPAN = np.ascontiguousarray(np.array(_ROWS).T)
NODES = len(_ROWS)


@inline
def child(node: int, quarter: int) -> int:
    return int(node + 1 + quarter * SPAN[node + 1])


def new_trees(rows: int, columns: int) -> Array:
    """NODE records of shape (roots, 85), with the roots in raster order."""
    trees = np.zeros((-(-rows // ROOT_SIZE) * -(-columns // ROOT_SIZE), NODES), NODE)
    _place_nodes(trees, rows, columns)
    return trees


@kernel
def _place_nodes(trees: Array, rows: int, columns: int) -> None:
    across = -(-columns // ROOT_SIZE)
    for root in range(len(trees)):
        for number in range(NODES):
            node, size = trees[root, number], SIZE[number]
            y, x = ROOT_SIZE * (root // across) + TOP[number], ROOT_SIZE * (root % across)
            x += LEFT[number]
            node["y"], node["x"], node["size"] = y, x, size
            node["pixels"] = min(max(rows - y, 0), size) * min(max(columns - x, 0), size)


def leaves_of(trees: Array) -> Array:
    leaves = np.zeros(len(trees) * (ROOT_SIZE // LEAST_SIZE) ** 2, LEAF)
    return leaves[: _list_leaves(trees, leaves)].copy()


@inline
def copy_motion(target: Any, source: Any) -> None:
    """Between any two records that have a mode and vectors."""
    target["mode"] = source["mode"]
    for side in range(2):
        for axis in range(2):
            target["vector"][side, axis] = source["vector"][side, axis]


@kernel
def _list_leaves(trees: Array, leaves: Array) -> int:
    count = 0
    for root in range(len(trees)):
        number = 0
        while number < NODES:
            node = trees[root, number]
            if node["pixels"] and not node["split"]:
                leaf = leaves[count]
                leaf["y"], leaf["x"], leaf["size"] = node["y"], node["x"], node["size"]
                copy_motion(leaf, node)
                leaf["bits"] = node["motion_bits"]
                count += 1
            number += 1 if node["split"] else SPAN[number]
    return count


def children(tree: Array, node: int) -> list[int]:
    """The quarters of a node that touch the picture."""
    quarters = (child(node, quarter) for quarter in range(4 if SIZE[node] > LEAST_SIZE else 0))
    return [quarter for quarter in quarters if tree[quarter]["pixels"]]


def leaf_nodes(tree: Array, node: int = 0) -> Iterator[int]:
    if tree[node]["split"]:
        for quarter in children(tree, node):
            yield from leaf_nodes(tree, quarter)
    else:
        yield node


def modelled_bits(tree: Array, node: int = 0) -> float:
    """R(MP) + R(RI) of a node as it was split, with one bit for each split."""
    if tree[node]["split"]:
        return 1 + sum(modelled_bits(tree, quarter) for quarter in children(tree, node))
    return float(tree[node]["motion_bits"] + tree[node]["residual_bits"])
