"""The vector kernels against plain NumPy."""

import numpy as np
import pytest
from numba import njit

from quadcodec.motion.compensation import Source, locate, predict_block
from quadcodec.motion.matching import SQUARE
from quadcodec.motion.padding import MARGIN, copy_into, interior, new_padded
from quadcodec.motion.sad import half_pel_sad, half_pel_square_sads, integer_pel_sad
from quadcodec.motion.tiles import gather_block


@njit
def predict_and_cost(out, current, strip, reference, vx, vy, size, rounding):
    predict_block(out, reference, MARGIN, MARGIN, vx, vy, size, rounding)
    source = locate(reference, MARGIN, MARGIN, vx, vy, size)
    gather_block(strip, current, MARGIN, MARGIN, size)
    half = half_pel_sad(strip, reference, source, size, rounding)
    return half, integer_pel_sad(strip, reference, source, size)


compiled_ring = njit(lambda a, b, c, d, e: half_pel_square_sads(a, b, c, d, e))


def plain_prediction(plane, vx, vy, size, rounding):
    def shifted(down, across):
        rows = np.clip(np.arange(size) + (vy >> 1) + down, 0, plane.shape[0] - 1)
        columns = np.clip(np.arange(size) + (vx >> 1) + across, 0, plane.shape[1] - 1)
        return plane[np.ix_(rows, columns)].astype(int)

    samples = [shifted(d, a) for d in range(1 + (vy & 1)) for a in range(1 + (vx & 1))]
    bias = {1: 0, 2: 1 - rounding, 4: 2 - rounding}[len(samples)]
    return (sum(samples) + bias) // len(samples)


@pytest.mark.parametrize("shape", [(16, 16), (21, 37)])
def test_prediction_and_sad_for_any_vector(shape):
    rng = np.random.default_rng(0)
    planes = rng.choice(np.array([0, 1, 77, 254, 255], np.uint8), (2, *shape))
    out, current, reference = (new_padded(*shape) for _ in range(3))
    copy_into(current, planes[0])
    copy_into(reference, planes[1])
    assert np.array_equal(reference, np.pad(planes[1], MARGIN, "edge"))
    strip = np.zeros(256, np.uint8)
    for _ in range(200):
        (vx, vy), size = rng.integers(-9, 10, 2) * rng.choice([1, 21]), rng.choice([8, 16])
        rounding = rng.integers(2)
        half, whole = predict_and_cost(out, current, strip, reference, vx, vy, size, rounding)
        expected, block = (
            plain_prediction(planes[1], vx, vy, size, rounding),
            planes[0][:size, :size],
        )
        assert np.array_equal(interior(out, size, size), expected)
        assert half == abs(block - expected).sum()
        assert whole == abs(block - plain_prediction(planes[1], vx & ~1, vy & ~1, size, 0)).sum()


@pytest.mark.parametrize("size", [8, 16])
@pytest.mark.parametrize("rounding", [0, 1])
def test_the_ring_gives_the_eight_half_pixel_sads(size, rounding):
    rng = np.random.default_rng(0)
    extremes = np.stack([np.zeros((20, 20), np.uint8), np.full((20, 20), 255, np.uint8)])
    for block, plane in [extremes, *rng.integers(0, 256, (20, 2, 20, 20), np.uint8)]:
        block = block[:size, :size]
        packed = compiled_ring(block.flatten(), plane, Source(1, 1, 0, 0), size, rounding)
        expected = [
            abs(block - plain_prediction(plane, 2 + dx, 2 + dy, size, rounding)).sum()
            for dx, dy in SQUARE
        ]
        assert np.array(packed, "<i8").view("<u2").tolist() == expected
