"""Multi-block-size motion estimation (MBMA): split a block when that lowers the total rate.

From section IV of S. J. Park, *Constant Quality Motion Compensated Temporal Filtering Video
Compression using Multi-block size Motion Estimation and SPECK*. The rate (equation 1) is R(MP), the
exact bits of the tree and its vectors, plus R(RI), a model of the bits of the residual.

The split rule is ``should_split``, and ``partition`` is the entry point. ``mbma_tree`` has the
quadtrees, and ``mbma_matching`` the block matching.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.vector_code import MVD_CODEWORDS
from quadcodec.errors import InputError
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.motion.mbma_matching import (
    DIFFERENCES,
    MARGIN,
    MATCHES,
    PicturePair,
    measure_variance,
    new_picture_pair,
    predict_leaves,
    search_node,
)
from quadcodec.motion.mbma_tree import (
    NODES,
    PARENT,
    ROOT_SIZE,
    SIZE,
    SUBTREE_NODES,
    child,
    leaves_of,
    new_trees,
)

Method = Literal["mbma", "mbma-unsampled", "mbma-optimal", "fixed"]
FIXED_SIZE = 16
ESCAPE = 32  # half pixels: H.263's longest MVD codeword, after which the rest follows
DEFAULT_PSNR = 35.0
_MIN_SUBSAMPLED_SIZE = 32
_MVD_LENGTHS = np.array([len(MVD_CODEWORDS[32 + size]) for size in range(ESCAPE + 1)])


class _Settings(NamedTuple):
    min_block: int
    distortion: float
    subsampled: bool
    optimal: bool
    fixed: bool
    given: bool = False  # the splits are already chosen, and only their rates are wanted


class Partition(NamedTuple):
    """A picture's blocks, what they predict, and the work that finding them took."""

    trees: Array  # NODE records, (roots, 85)
    blocks: Array  # LEAF records; vector[0] is (dx, dy) in quarter pixels, towards the source
    prediction: Plane
    points: int  # whole-pixel matches, of blocks of any size
    half_points: int
    differences: int  # pixel subtractions, with those that measure the variance


@inline
def should_split(node: Any) -> bool:
    """The split rule, equation 4: split if ΔR = ΔR(MP) + ΔR(RI) < 0."""
    delta_r_mp, delta_r_ri = rate_changes(node)
    return delta_r_mp + delta_r_ri < 0


@inline
def rate_changes(node: Any) -> tuple[float, float]:
    """ΔR(MP) and ΔR(RI): the bits of a node's four quadrants, less its bits as one block."""
    delta_r_mp = node["split_motion_bits"] - node["motion_bits"]
    delta_r_ri = node["split_residual_bits"] - node["residual_bits"]
    return float(delta_r_mp), float(delta_r_ri)


@inline
def motion_bits(node: Any, previous_x: int, previous_y: int, min_block: int) -> int:
    """R(MP) of a leaf: its flag, and its vector's difference from the previous leaf's."""
    bits = int(node["size"] > min_block)
    for difference in (node["vector"][0, 0] - previous_x, node["vector"][0, 1] - previous_y):
        escapes, rest = divmod(abs(difference) >> 1, ESCAPE)
        bits += escapes * _MVD_LENGTHS[ESCAPE] + _MVD_LENGTHS[rest]
    return bits


@inline
def residual_bits(variance: float, pixels: int, distortion: float) -> float:
    """R(RI), equation 3: max(0, ½·log2(e·σ² / (π·D))) bits a pixel. The paper misprints "min"."""
    return pixels * 0.5 * math.log2(max(math.e * variance / (math.pi * distortion), 1.0))


def mse_at_psnr(psnr: float) -> float:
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
    pair, trees = new_picture_pair(current, reference), new_trees(*current.shape)
    _fill_trees(pair, trees, _settings_for(method, psnr, depth))
    blocks, padded = leaves_of(trees), np.empty_like(pair.current)
    predict_leaves(pair, blocks, padded)
    prediction = padded[MARGIN:, MARGIN:][: current.shape[0], : current.shape[1]].copy()
    return Partition(trees, blocks, prediction, *pair.counts.tolist())


def measure_trees(
    current: Plane, reference: Plane, trees: Array, method: Method, psnr: float, depth: int
) -> None:
    """Fill in the rates of trees whose splits were chosen elsewhere.

    A node keeps its vector if it has one, and is otherwise searched as ``partition`` would.
    """
    settings = _settings_for(method, psnr, depth)._replace(given=True)
    _fill_trees(new_picture_pair(current, reference), trees, settings)


def search_trails(
    current: Plane, reference: Plane, root: int, method: Method, depth: int
) -> dict[int, Array]:
    """The matches of each node of one root, in order: rows of dx and dy in pixels, and the SAD."""
    trees = new_trees(*current.shape)[root : root + 1].copy()
    settings = _settings_for(method, DEFAULT_PSNR, depth)._replace(optimal=True)  # every node
    pair = new_picture_pair(current, reference, NODES * MATCHES)
    _fill_trees(pair, trees, settings)
    trails = pair.trail.reshape(NODES, MATCHES, 3) * (0.5, 0.5, 1)
    return dict(zip(np.flatnonzero(trees[0]["mode"]).tolist(), trails, strict=False))


def _settings_for(method: Method, psnr: float, depth: int) -> _Settings:
    min_block = FIXED_SIZE if method == "fixed" else ROOT_SIZE >> depth
    switches = (method != "mbma-unsampled", method == "mbma-optimal", method == "fixed")
    return _Settings(min_block, mse_at_psnr(psnr), *switches)


def _fill_trees(pair: PicturePair, trees: Array, settings: _Settings) -> None:
    _find_trees(pair, trees, settings, np.empty(trees.size), np.empty(trees.size, np.int64))


@kernel
def _find_trees(
    pair: PicturePair, trees: Array, settings: _Settings, cost: Array, predecessor: Array
) -> None:
    if settings.fixed:
        _search_fixed(pair, trees, settings)
        return
    if settings.given:
        _measure_all(pair, trees, settings)
    elif settings.optimal:
        _search_all(pair, trees, settings)
        _prune_optimally(trees, settings.min_block, cost, predecessor)
    _split_top_down(pair, trees, settings, not (settings.optimal or settings.given))


@routine
def _search(pair: PicturePair, tree: Array, index: int, settings: _Settings) -> None:
    """Find a node's vector and R(RI), unless that is done. Start from its parent's vector."""
    node, start = tree[index], tree[max(PARENT[index], 0)]["vector"]
    if node["pixels"] and not node["mode"]:
        subsampled = settings.subsampled and node["size"] >= _MIN_SUBSAMPLED_SIZE
        search_node(pair, node, widened(start[0, 0]), widened(start[0, 1]), subsampled)
        _measure(pair, node, settings)


@inline
def _measure(pair: PicturePair, node: Any, settings: _Settings) -> None:
    pair.counts[DIFFERENCES] += measure_variance(pair, node)
    node["residual_bits"] = residual_bits(node["variance"], node["pixels"], settings.distortion)


@routine
def _measure_all(pair: PicturePair, trees: Array, settings: _Settings) -> None:
    for root in range(len(trees)):
        for index in range(NODES):
            if trees[root, index]["mode"]:
                _measure(pair, trees[root, index], settings)


@routine
def _split_top_down(pair: PicturePair, trees: Array, settings: _Settings, greedy: bool) -> None:
    """Apply the split rule from each root down. If not ``greedy``, only fill in the rates."""
    previous_x = previous_y = 0
    for root in range(len(trees)):
        tree, index = trees[root], 0
        while index < NODES:
            node = tree[index]
            if node["pixels"]:
                _search(pair, tree, index, settings)
                node["motion_bits"] = motion_bits(node, previous_x, previous_y, settings.min_block)
                # Section IV.3: if R(RI) is already zero, a split has nothing to save.
                if SIZE[index] > settings.min_block and (node["residual_bits"] > 0 or not greedy):
                    _try_split(pair, tree, index, previous_x, previous_y, settings)
                    if greedy:
                        node["split"] = should_split(node)
                if not node["split"]:
                    previous_x, previous_y = node["vector"][0, 0], node["vector"][0, 1]
            index += 1 if node["split"] else SUBTREE_NODES[index]


@inline
def _try_split(
    pair: PicturePair,
    tree: Array,
    index: int,
    previous_x: int,
    previous_y: int,
    settings: _Settings,
) -> None:
    """Search a node's quadrants, and store the R(MP) and R(RI) of splitting it."""
    motion, residual = 1.0, 0.0
    for quadrant in range(4):
        part = tree[child(index, quadrant)]
        if part["pixels"]:
            _search(pair, tree, child(index, quadrant), settings)
            part["motion_bits"] = motion_bits(part, previous_x, previous_y, settings.min_block)
            motion += part["motion_bits"]
            residual += part["residual_bits"]
            previous_x, previous_y = part["vector"][0, 0], part["vector"][0, 1]
    node = tree[index]
    node["split_motion_bits"], node["split_residual_bits"], node["split_tried"] = (
        motion,
        residual,
        True,
    )


@routine
def _search_all(pair: PicturePair, trees: Array, settings: _Settings) -> None:
    for root in range(len(trees)):
        for index in range(NODES):
            if SIZE[index] >= settings.min_block:
                _search(pair, trees[root], index, settings)


@routine
def _search_fixed(pair: PicturePair, trees: Array, settings: _Settings) -> None:
    """The paper's baseline, BMA. It does not need the variance, so that work is not counted."""
    previous_x = previous_y = 0
    for root in range(len(trees)):
        for index in range(NODES):
            node = trees[root, index]
            node["split"] = node["pixels"] > 0 and SIZE[index] > FIXED_SIZE
            if node["pixels"] and SIZE[index] == FIXED_SIZE:
                search_node(pair, node, 0, 0, False)
                measure_variance(pair, node)
                node["motion_bits"] = motion_bits(node, previous_x, previous_y, FIXED_SIZE)
                variance, pixels = node["variance"], node["pixels"]
                node["residual_bits"] = residual_bits(variance, pixels, settings.distortion)
                previous_x, previous_y = node["vector"][0, 0], node["vector"][0, 1]


@inline
def _parent(position: int) -> int:
    """The parent of a node that is numbered across all the trees, or −1 for a root."""
    index = position % NODES
    return int(position - index + PARENT[index]) if index else -1


@routine
def _prune_optimally(trees: Array, min_block: int, cost: Array, predecessor: Array) -> None:
    """Find the trees of least total rate, which the greedy rule can miss (the paper's Fig. 13).

    A leaf's R(MP) depends on the previous leaf, so this is a shortest path. ``cost`` is the least
    rate up to and including a node as a leaf, and ``predecessor`` is the previous leaf on that
    path. At each smallest block, every leaf that can start there is tried after every leaf that can
    end at the block before.
    """
    last = -1
    for position in range(trees.size):
        if SIZE[position % NODES] != min_block or not trees[divmod(position, NODES)]["pixels"]:
            continue
        top = position
        while _parent(top) == top - 1 and top % NODES:
            top -= 1
        for leaf in range(top, position + 1):  # each is the first quadrant of the one before
            node = trees[divmod(leaf, NODES)]
            cost[leaf], predecessor[leaf] = (
                motion_bits(node, 0, 0, min_block) if last < 0 else np.inf,
                -1,
            )
            previous = last
            while previous >= 0 and previous != _parent(top):
                vector = trees[divmod(previous, NODES)]["vector"]
                bits = cost[previous] + motion_bits(node, vector[0, 0], vector[0, 1], min_block)
                if bits <= cost[leaf]:
                    cost[leaf], predecessor[leaf] = bits, previous
                previous = _parent(previous)
            cost[leaf] += leaf - top + node["residual_bits"]
        last = position
    leaf = last
    while last >= 0:
        leaf, last = last if cost[last] <= cost[leaf] else leaf, _parent(last)
    while leaf >= 0:
        ancestor = _parent(leaf)
        while ancestor >= 0:
            trees[divmod(ancestor, NODES)]["split"] = True
            ancestor = _parent(ancestor)
        leaf = predecessor[leaf]
