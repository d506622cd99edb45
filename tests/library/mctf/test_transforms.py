"""The wavelet and the temporal filter, against plain twins, and back again."""

import itertools

import numpy as np
import pytest
from scipy.ndimage import convolve1d

from quadcodec.mctf import temporal, transform
from quadcodec.mctf.compensation import new_lifting, predict_step, update_step
from quadcodec.motion.mbma_tree import leaves_of, new_trees

SIZES = [(2, 2), (3, 7), (15, 17), (40, 33), (71, 130)]
# The analysis filters as Antonini, Barlaud, Mathieu and Daubechies print them, from the centre out.
LOW_TAPS = np.array([0.602949, 0.266864, -0.078223, -0.016864, 0.026749])
HIGH_TAPS = np.array([0.557543, -0.295636, -0.028772, 0.045636])


def noise(rng, *shape):
    return rng.uniform(-128, 128, shape).astype(np.float32)


def random_leaves(rng, rows, columns, bidirectional, search_range):
    trees = new_trees(rows, columns)
    trees["split"] = (rng.random(trees.shape) < 0.85) & (trees["size"] > 8) & (trees["pixels"] > 0)
    trees["mode"] = rng.integers(1, 4 if bidirectional else 2, trees.shape)
    trees["vector"] = rng.integers(-search_range, search_range + 1, trees["vector"].shape)
    return leaves_of(trees)


@pytest.mark.parametrize("shape", SIZES)
def test_lifting_equals_the_published_filters(shape):
    planes = noise(np.random.default_rng(0), 1, *shape)
    expected = planes[0].astype(float)
    for _ in range(2):
        low, high = (
            convolve1d(expected, 2**0.5 * np.r_[taps[:0:-1], taps], axis=0, mode="mirror")
            for taps in (LOW_TAPS, HIGH_TAPS)
        )
        expected = np.concatenate([low[::2], high[1::2]]).T
    transform.forward_dwt(planes, 1)
    assert planes[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), *SIZES])
def test_the_wavelet_restores_its_input(shape):
    original = noise(np.random.default_rng(1), 2, *shape)
    planes, levels = original.copy(), transform.level_count(*shape)
    transform.forward_dwt(planes, levels)
    transform.inverse_dwt(planes, levels)
    assert abs(planes - original).max() < 0.01


def moved(plane, dx, dy, taps):
    """The whole plane, by sixteenths of a sample."""
    for axis, shift in ((1, dx), (0, dy)):
        places = np.arange(plane.shape[axis]) + (shift >> 4) - (taps.shape[1] // 2 - 1)
        parts = (plane.take(places + n, axis, mode="clip") for n in range(taps.shape[1]))
        plane = sum(tap * part for tap, part in zip(taps[shift & 15], parts, strict=True))
    return plane


def window(start, size, length, ramp):
    def rise(edge):
        places = np.arange(length) - edge + len(ramp) // 2 + 1
        return np.r_[0, ramp, 1].take(places, mode="clip")

    return (rise(start) if start else 1) - rise(start + size) * (start + size < length)


@pytest.mark.parametrize(
    ("lanczos", "overlap", "shift"), list(itertools.product((False, True), (False, True), range(3)))
)
def test_prediction_and_update_equal_their_plain_twins(lanczos, overlap, shift):
    rng, lifting = np.random.default_rng(shift), new_lifting(lanczos, overlap, shift, 0.5)
    leaves, shape = random_leaves(rng, 45, 83, True, 60), (-(-45 >> shift), -(-83 >> shift))
    source = noise(rng, *shape)
    predicted, updated, links = np.zeros(shape), np.zeros(shape), np.zeros(shape, int)
    for leaf in leaves[leaves["mode"] & 1 > 0]:
        y, x, size = (int(leaf[name]) >> shift for name in ("y", "x", "size"))
        dx, dy = (leaf["vector"][0] * (4 >> shift)).tolist()
        share = 0.5 if leaf["mode"] == 3 else 1
        weights = np.outer(
            window(y, size, shape[0], lifting.ramp), window(x, size, shape[1], lifting.ramp)
        )
        predicted += share * weights * moved(source, dx, dy, lifting.taps)
        back = moved(source, -dx, -dy, lifting.taps)
        for row, column in np.ndindex(min(size, shape[0] - y), min(size, shape[1] - x)):
            target = (y + row + ((dy + 8) >> 4), x + column + ((dx + 8) >> 4))
            if 0 <= target[0] < shape[0] and 0 <= target[1] < shape[1]:
                updated[target] += 0.5 * share * back[target] * (links[target] == 0)
                links[target] += 1
    ours, our_links = np.zeros((2, *shape), np.float32), np.zeros(shape, np.uint8)
    predict_step(ours[0], source, leaves, 0, 1.0, lifting)
    update_step(ours[1], source, leaves, 0, 1.0, lifting, our_links)
    assert abs(ours - [predicted, updated]).max() < 0.01
    assert np.array_equal(our_links, links.clip(0, 2))
    assert {0, 1, 2} <= set(links.ravel())


def test_overlapped_windows_add_up_to_one():
    leaves = random_leaves(np.random.default_rng(5), 71, 130, False, 40)
    total, flat = np.zeros((71, 130), np.float32), np.ones((71, 130), np.float32)
    predict_step(total, flat, leaves, 0, 1.0, new_lifting(True, True, 0, 0.5))
    assert abs(total - 1).max() < 1e-5


@pytest.mark.parametrize("seed", range(24))
def test_synthesis_restores_the_frames_for_any_motion(seed):
    rng = np.random.default_rng(seed)
    frames, rows, columns = rng.integers(1, 20), rng.integers(1, 90), rng.integers(1, 90)
    shift, bidirectional, search_range = seed % 3, seed % 2 == 1, rng.choice([3, 40, 4096])
    fields = {
        frame: random_leaves(rng, rows, columns, bidirectional, search_range)
        for frame in range(1, frames)
    }
    original = noise(rng, frames, -(-rows >> shift), -(-columns >> shift))
    planes, lifting = original.copy(), new_lifting(bidirectional, seed % 4 > 1, shift, 0.5)
    for distance in temporal.distances(int(frames)):
        temporal.analyse_level(planes, fields, distance, lifting)
    assert frames == 1 or abs(planes - original).max() > 1
    temporal.synthesise(planes, fields, lifting)
    assert abs(planes - original).max() < 0.01


def test_still_frames_give_the_papers_haar_transform():
    still = leaves_of(new_trees(8, 8))
    still["mode"] = 1
    fields, lifting = dict.fromkeys((1, 2, 3), still), new_lifting(False, False, 0, 0.5)
    planes = noise(np.random.default_rng(2), 4, 8, 8)
    a, b, c, d = planes.copy()
    for distance in (1, 2):
        temporal.analyse_level(planes, fields, distance, lifting)
    scaled = planes * temporal.synthesis_gains(4, fields, lifting)[:, None, None]
    expected = [(a + b + c + d) / 2, (b - a) / 2**0.5, (c + d - a - b) / 2, (d - c) / 2**0.5]
    assert abs(scaled - expected).max() < 1e-3
