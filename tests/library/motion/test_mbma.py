"""MBMA against a plain search, the paper's formulas, and every possible tree."""

import itertools
import math

import numpy as np
import pytest

from quadcodec import InputError
from quadcodec.entropy.vector_code import MVD_CODEWORDS
from quadcodec.motion.mbma import partition
from quadcodec.motion.mbma_tree import children, modelled_bits
from support.clips import real_clip, scene_clip

RING = [(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)]


def planes(width, height, first=0):
    clip = scene_clip(176, 144, 8)
    return clip[first + 3].y[:height, :width], clip[first].y[:height, :width]


def sampled_at(plane, ys, xs):
    return plane[np.ix_(ys.clip(0, plane.shape[0] - 1), xs.clip(0, plane.shape[1] - 1))].astype(int)


def plain_residual(current, reference, node, vx, vy):
    """Over the picture rounded up to 16, for a vector in half pixels."""
    ys, xs = (
        np.arange(node[name], min(node[name] + node["size"], -(-length // 16) * 16))
        for name, length in zip("yx", current.shape, strict=True)
    )
    corners = itertools.product({(vy + 1) >> 1, vy >> 1}, {(vx + 1) >> 1, vx >> 1})
    parts = [sampled_at(reference, ys + dy, xs + dx) for dy, dx in corners]
    return sampled_at(current, ys, xs) - (sum(parts) + len(parts) // 2) // len(parts)


def plain_search(current, reference, node, start, every):
    def sad(vector):
        return abs(plain_residual(current, reference, node, *vector)[::every, ::every]).sum()

    best = tuple(2 * int(part / 4) for part in start)
    for step in (2, 16, 8, 4, 2, 1):
        best = min([best, *((best[0] + step * x, best[1] + step * y) for x, y in RING)], key=sad)
    return best


@pytest.mark.parametrize("method", ["mbma", "mbma-unsampled"])
def test_each_node_has_the_plain_searchs_vector_and_the_papers_rate(method):
    current, reference = planes(100, 71)
    found, checked = partition(current, reference, method, psnr=42, depth=3), set()
    for tree in found.trees:
        for parent in (None, *np.flatnonzero(tree["split_tried"])):
            for node in tree[[0] if parent is None else children(tree, parent)]:
                start = (0, 0) if parent is None else tree[parent]["vector"][0]
                every = 2 if method == "mbma" and node["size"] >= 32 else 1
                vx, vy = plain_search(current, reference, node, start, every)
                assert node["vector"][0].tolist() == [2 * vx, 2 * vy]
                variance = plain_residual(current, reference, node, vx, vy).var()
                ratio = math.e * variance / (math.pi * 255**2 / 10**4.2)
                bits = node["pixels"] * max(0, math.log2(ratio) / 2) if variance else 0
                assert (node["variance"], node["residual_bits"]) == pytest.approx((variance, bits))
                checked.add(int(node["size"]))
    assert checked == {8, 16, 32, 64}


def test_a_split_is_taken_exactly_when_it_saves_bits():
    nodes = partition(*planes(176, 144)).trees.ravel()
    weighed = nodes[nodes["split_tried"]]
    change = weighed["split_motion_bits"] + weighed["split_residual_bits"]
    change -= weighed["motion_bits"] + weighed["residual_bits"]
    assert (weighed["split"] == (change < 0)).all()
    assert 0 < weighed["split"].sum() < len(weighed)
    assert (weighed["residual_bits"] > 0).all()


def all_trees(tree, node=0):
    """Each as its number of flags and its leaves."""
    if tree[node]["size"] == 16:
        return [(0, [tree[node]])]
    ways = itertools.product(*(all_trees(tree, part) for part in children(tree, node)))
    splits = [(1 + sum(f for f, _ in way), [n for _, ns in way for n in ns]) for way in ways]
    return [(1, [tree[node]]), *splits]


def rate(choice):
    bits, before = 0, np.zeros(2, int)
    for flags, leaves in choice:
        bits += flags
        for leaf in leaves:
            for change in abs(leaf["vector"][0] - before) // 2:
                bits += change // 32 * 13 + len(MVD_CODEWORDS[32 + change % 32])
            bits, before = bits + leaf["residual_bits"], leaf["vector"][0]
    return bits


@pytest.mark.parametrize(("first", "psnr"), list(itertools.product((0, 2, 4), (26, 30, 36))))
def test_the_optimal_trees_are_the_best_of_all(first, psnr):
    current, reference = planes(112, 60, first)
    optimal = partition(current, reference, "mbma-optimal", psnr).trees
    least = min(map(rate, itertools.product(*map(all_trees, optimal))))
    assert sum(map(modelled_bits, optimal)) == pytest.approx(least)
    assert sum(map(modelled_bits, partition(current, reference, "mbma", psnr).trees)) > least - 1e-6


def test_greed_misses_a_split_that_pays_only_further_down():
    reference = np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8)
    current = reference.copy()
    for y, x in itertools.product((0, 32), repeat=2):  # one small block of each quarter moves
        current[y : y + 16, x : x + 16] = reference[y : y + 16, x + 1 : x + 17]
    assert len(partition(current, reference, "mbma").blocks) == 1
    optimal = partition(current, reference, "mbma-optimal")
    assert len(optimal.blocks) == 16
    assert np.array_equal(optimal.prediction, current)


def test_bma_takes_the_papers_12544_differences_a_block():
    found = partition(*planes(176, 144), "fixed")
    assert set(found.blocks["size"]) == {16}
    assert (found.points + found.half_points, found.differences) == (99 * 49, 99 * 12544)


def test_the_fast_form_needs_under_half_the_differences_on_salesman():
    clip = real_clip("salesman_qcif")
    work = [partition(b.y, a.y).differences for a, b in itertools.pairwise(clip)]
    assert np.mean(work) <= 0.5 * 99 * 12544


def test_bad_planes_are_refused():
    with pytest.raises(InputError, match="one size"):
        partition(np.zeros((8, 8), np.uint8), np.zeros((8, 9), np.uint8))
