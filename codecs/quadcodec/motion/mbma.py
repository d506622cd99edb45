"""Multi-block-size motion estimation (MBMA): split a block when that lowers the total rate.

The rate is R(MP), the exact bits of the tree and its vectors, plus R(RI), a model of the bits
that the residual will need. From S. J. Park, *Constant Quality Motion Compensated Temporal
Filtering Video Compression using Multi-block size Motion Estimation and SPECK*.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import CODEWORDS
from quadcodec.errors import InputError
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.motion.mbma_matching import (
    DIFFERENCES,
    MARGIN,
    Pair,
    measure_node,
    new_pair,
    predict_leaves,
    search_node,
)
from quadcodec.motion.mbma_tree import (
    NODES,
    PARENT,
    ROOT_SIZE,
    SIZE,
    SPAN,
    child,
    leaves_of,
    new_trees,
)

Method = Literal["mbma", "mbma-unsampled", "mbma-optimal", "fixed"]
FIXED_SIZE = 16
ESCAPE = 32  # half pixels: H.263's longest codeword stands for this much, with more to follow
DEFAULT_PSNR = 35.0
_LEAST_SAMPLED = 32
_CODE_LENGTHS = np.array([len(CODEWORDS[32 + size]) for size in range(ESCAPE + 1)])


class _Rules(NamedTuple):
    smallest: int
    distortion: float
    sampled: bool
    optimal: bool
    fixed: bool


class Partition(NamedTuple):
    """A picture's blocks, what they predict, and the work that finding them took."""

    trees: Array  # NODE records, (roots, 85)
    blocks: Array  # LEAF records; vector[0] is (dx, dy) in quarter pixels, towards the source
    prediction: Plane
    points: int  # whole-pixel matches, of blocks of any size
    half_points: int
    differences: int  # pixel subtractions, with those that measure the variance


def distortion_at(psnr: float) -> float:
    """The mean squared error D that a PSNR stands for."""
    return float(255**2 / 10 ** (psnr / 10))


def partition(
    current: Plane,
    reference: Plane,
    method: Method = "mbma",
    psnr: float = DEFAULT_PSNR,
    depth: int = 2,
) -> Partition:
    """Predict one 8-bit plane from another, for coding at ``psnr`` dB.

    A 64×64 block is split at most ``depth`` times, 0 to 3. ``fixed`` is the paper's baseline, BMA.
    """
    if current.shape != reference.shape or not current.dtype == reference.dtype == np.uint8:
        raise InputError("MBMA needs two 8-bit planes of one size")
    if not 0 <= depth <= 3:
        raise InputError(f"MBMA splits a block 0 to 3 times, not {depth}")
    pair, trees = new_pair(current, reference), new_trees(*current.shape)
    smallest = FIXED_SIZE if method == "fixed" else ROOT_SIZE >> depth
    switches = (method != "mbma-unsampled", method == "mbma-optimal", method == "fixed")
    paths = np.empty(trees.size), np.empty(trees.size, np.int64)
    _find_trees(pair, trees, _Rules(smallest, distortion_at(psnr), *switches), *paths)
    blocks, padded = leaves_of(trees), np.empty_like(pair.current)
    predict_leaves(pair, blocks, padded)
    prediction = padded[MARGIN:, MARGIN:][: current.shape[0], : current.shape[1]].copy()
    return Partition(trees, blocks, prediction, *pair.counts.tolist())


@kernel
def _find_trees(pair: Pair, trees: Array, rules: _Rules, cost: Array, back: Array) -> None:
    if rules.fixed:
        _search_fixed(pair, trees, rules)
        return
    if rules.optimal:
        _search_all(pair, trees, rules)
        _prune_optimally(trees, rules.smallest, cost, back)
    _grow(pair, trees, rules, not rules.optimal)


@inline
def residual_bits(variance: float, pixels: int, distortion: float) -> float:
    """R(RI): each pixel takes max(0, ½·log2(e·σ² / (π·D))) bits."""
    return pixels * 0.5 * math.log2(max(math.e * variance / (math.pi * distortion), 1.0))


@inline
def _leaf_bits(node: Any, before_x: int, before_y: int, smallest: int) -> int:
    """R(MP) of a leaf: its flag, and its vector's difference from the previous leaf's."""
    bits = int(node["size"] > smallest)
    for difference in (node["vector"][0, 0] - before_x, node["vector"][0, 1] - before_y):
        escapes, rest = divmod(abs(difference) >> 1, ESCAPE)
        bits += escapes * _CODE_LENGTHS[ESCAPE] + _CODE_LENGTHS[rest]
    return bits


@routine
def _search(pair: Pair, tree: Array, number: int, rules: _Rules) -> None:
    """Once for each node, starting from its parent's vector."""
    node, start = tree[number], tree[max(PARENT[number], 0)]["vector"]
    if node["pixels"] and not node["mode"]:
        sampled = rules.sampled and node["size"] >= _LEAST_SAMPLED
        search_node(pair, node, widened(start[0, 0]), widened(start[0, 1]), sampled)
        pair.counts[DIFFERENCES] += measure_node(pair, node)
        node["residual_bits"] = residual_bits(node["variance"], node["pixels"], rules.distortion)


@routine
def _grow(pair: Pair, trees: Array, rules: _Rules, greedy: bool) -> None:
    """Split wherever ΔR(MP) + ΔR(RI) < 0. If not ``greedy``, only weigh a given tree's splits."""
    before_x = before_y = 0
    for root in range(len(trees)):
        tree, number = trees[root], 0
        while number < NODES:
            node = tree[number]
            if node["pixels"]:
                _search(pair, tree, number, rules)
                node["motion_bits"] = _leaf_bits(node, before_x, before_y, rules.smallest)
                if SIZE[number] > rules.smallest and (node["residual_bits"] > 0 or not greedy):
                    _weigh_split(pair, tree, number, before_x, before_y, rules)
                    whole = node["motion_bits"] + node["residual_bits"]
                    if greedy:
                        split = node["split_motion_bits"] + node["split_residual_bits"]
                        node["split"] = split < whole
                if not node["split"]:
                    before_x, before_y = node["vector"][0, 0], node["vector"][0, 1]
            number += 1 if node["split"] else SPAN[number]


@inline
def _weigh_split(
    pair: Pair, tree: Array, number: int, before_x: int, before_y: int, rules: _Rules
) -> None:
    motion, residual = 1.0, 0.0
    for quarter in range(4):
        part = tree[child(number, quarter)]
        if part["pixels"]:
            _search(pair, tree, child(number, quarter), rules)
            part["motion_bits"] = _leaf_bits(part, before_x, before_y, rules.smallest)
            motion += part["motion_bits"]
            residual += part["residual_bits"]
            before_x, before_y = part["vector"][0, 0], part["vector"][0, 1]
    node = tree[number]
    node["split_motion_bits"], node["split_residual_bits"], node["weighed"] = motion, residual, True


@routine
def _search_all(pair: Pair, trees: Array, rules: _Rules) -> None:
    for root in range(len(trees)):
        for number in range(NODES):
            if SIZE[number] >= rules.smallest:
                _search(pair, trees[root], number, rules)


@routine
def _search_fixed(pair: Pair, trees: Array, rules: _Rules) -> None:
    """BMA decides nothing by the variance, so that is not counted as its work."""
    before_x = before_y = 0
    for root in range(len(trees)):
        for number in range(NODES):
            node = trees[root, number]
            node["split"] = node["pixels"] > 0 and SIZE[number] > FIXED_SIZE
            if node["pixels"] and SIZE[number] == FIXED_SIZE:
                search_node(pair, node, 0, 0, False)
                measure_node(pair, node)
                node["motion_bits"] = _leaf_bits(node, before_x, before_y, FIXED_SIZE)
                variance, pixels = node["variance"], node["pixels"]
                node["residual_bits"] = residual_bits(variance, pixels, rules.distortion)
                before_x, before_y = node["vector"][0, 0], node["vector"][0, 1]


@inline
def _parent(place: int) -> int:
    """Of a node numbered through all the trees; −1 for a root."""
    number = place % NODES
    return int(place - number + PARENT[number]) if number else -1


@routine
def _prune_optimally(trees: Array, smallest: int, cost: Array, back: Array) -> None:
    """A leaf's bits depend on the leaf before it, so the best trees are a shortest path.

    ``cost`` is the least rate of all up to and including a node as a leaf, and ``back`` the leaf
    before it on that path. The walk visits each smallest block; the leaves that can begin there
    follow those that can end at the one before.
    """
    last = -1
    for place in range(trees.size):
        if SIZE[place % NODES] != smallest or not trees[divmod(place, NODES)]["pixels"]:
            continue
        top = place
        while _parent(top) == top - 1 and top % NODES:
            top -= 1
        for leaf in range(top, place + 1):  # each is the first quarter of the one before
            node = trees[divmod(leaf, NODES)]
            cost[leaf], back[leaf] = _leaf_bits(node, 0, 0, smallest) if last < 0 else np.inf, -1
            before = last
            while before >= 0 and before != _parent(top):
                vector = trees[divmod(before, NODES)]["vector"]
                bits = cost[before] + _leaf_bits(node, vector[0, 0], vector[0, 1], smallest)
                if bits <= cost[leaf]:
                    cost[leaf], back[leaf] = bits, before
                before = _parent(before)
            cost[leaf] += leaf - top + node["residual_bits"]
        last = place
    leaf = last
    while last >= 0:
        leaf, last = last if cost[last] <= cost[leaf] else leaf, _parent(last)
    while leaf >= 0:
        above = _parent(leaf)
        while above >= 0:
            trees[divmod(above, NODES)]["split"] = True
            above = _parent(above)
        leaf = back[leaf]
