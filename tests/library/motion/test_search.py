from itertools import product

import numpy as np
import pytest

from quadcodec.motion.search import SEARCHES
from quadcodec.prediction.motion_search import MotionEstimator
from quadcodec.prediction.options import MotionOptions
from support.clips import noise_clip, scene_clip
from support.plain_search import PlainSearch, displaced


def estimate(current, reference, **options):
    return MotionEstimator(current.shape, MotionOptions(**options)).estimate(current, reference)


def pairs():
    """Far motion in a picture of odd size, and noise so coarse that it is full of ties."""
    scene, noise = scene_clip(75, 43, frames=30), noise_clip(32, 16)
    return [(scene[29].y, scene[0].y), (noise[1].y >> 7, noise[0].y >> 7)]


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("subpel", "search_range", "block"), [("none", 15, 16), ("full", 7, 16), ("fast", 7, 8)]
)
def test_vectors_and_counts_are_the_textbook_s(search, subpel, search_range, block):
    for current, reference in pairs():
        current, reference = (p[:24, :40] if search == "full" else p for p in (current, reference))
        field = estimate(
            current, reference, search=search, subpel=subpel, range=search_range, block=block
        )
        for (y, x, _, vx, vy), found in zip(field.blocks.tolist(), field.statistics, strict=True):
            plain = PlainSearch(current, reference, y, x, block, search_range)
            whole = plain.whole(search)
            points, vector = len(plain.sads), plain.half(whole, subpel)
            assert (vx / 2, vy / 2, found["sad"]) == (*vector, plain.sad(vector))
            assert (found["points"], found["half_points"]) == (points, len(plain.sads) - points)
        matches = field.statistics["points"].sum() + field.statistics["half_points"].sum()
        assert field.operations.differences == matches * block**2


def test_a_still_picture_takes_the_published_least_points():
    plane = noise_clip(32, 32)[0].y
    least = {"full": 225, "tss": 25, "ntss": 17, "log2d": 13, "4ss": 17, "diamond": 13}
    for search, points in (least | {"hexagon": 11}).items():
        field = estimate(plane, plane, search=search, subpel="fast")
        assert field.operations == (4, 4 * points, 0, 4 * points * 256)


def test_the_fast_full_search_agrees_far_beyond_the_margin():
    clip = noise_clip(24, 20)
    estimator = MotionEstimator((20, 24), MotionOptions(range=64, subpel="none"))
    fast = estimator.estimate(clip[1].y, clip[0].y)
    slow = estimator.search(fast.blocks, keep_path=True)
    assert fast.blocks.tolist() == slow.blocks.tolist()
    assert fast.operations == slow.operations == (4, 4 * 129**2, 0, 4 * 129**2 * 256)


@pytest.mark.parametrize(("dx", "dy"), list(product((-0.5, 0, 0.5), repeat=2)))
def test_best_finds_each_half_pixel_shift_in_four_points(dx, dy):
    reference = noise_clip(64, 64)[0].y
    current = displaced(reference, 0, 0, 64, 2 + dx, dy - 1).astype(np.uint8)
    field = estimate(current, reference, subpel="best")
    inner = [5, 6, 9, 10]
    assert field.blocks[inner][["vx", "vy"]].tolist() == [(4 + 2 * dx, 2 * dy - 2)] * 4
    assert field.statistics["half_points"].max() <= 4
    assert field.statistics["half_points"][inner].any() == bool(dx or dy)
