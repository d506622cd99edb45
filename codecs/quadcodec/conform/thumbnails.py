"""Small copies of pictures. Averaging removes most coding noise and keeps motion and colour."""

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.video.frame import Frame

_SIZE = (64, 48)
_SAMPLED = (128, 96)  # averaging every sample of a large picture would take longer than decoding it
_GAINS = (0.8, 1.25)  # wide enough for a mix-up of full and limited range
_WEIGHT_OF_BRIGHTNESS = 0.01


def thumbnail(plane: Array, depth: int) -> Array:
    """(48, 64) of float32, in 8-bit levels."""
    sampled = cv2.resize(plane, _SAMPLED, interpolation=cv2.INTER_LINEAR).astype(np.float32)
    small: Array = cv2.resize(sampled, _SIZE, interpolation=cv2.INTER_AREA)
    return small if depth == 8 else small / np.float32(1 << (depth - 8))


def luma_thumbnail(frame: Frame) -> Array:
    return thumbnail(frame.y, frame.sampling.depth)


def colour_thumbnail(frame: Frame) -> Array:
    """(48, 64, 3). A grey frame gets neutral chroma."""
    planes = [thumbnail(plane, frame.sampling.depth) for plane in frame.planes]
    return np.dstack(planes + [np.full_like(planes[0], 128)] * (3 - len(planes)))


def distances(first: Array, second: Array) -> Array:
    """The mean squared difference of each of a stack of thumbnails from each of another stack.
    A small change of contrast or brightness hardly counts, so a wrong range hides no match."""
    (a, mean_a, variance_a), (b, mean_b, variance_b) = _centred(first), _centred(second)
    covariance = a @ b.T / np.float32(a.shape[1])
    gain = np.clip(covariance / (variance_b + np.float32(1e-6)), *_GAINS)
    residual = variance_a[:, None] - 2 * gain * covariance + gain * gain * variance_b
    brightness = _WEIGHT_OF_BRIGHTNESS * (mean_a[:, None] - mean_b) ** 2
    return np.asarray(np.maximum(residual, 0) + brightness, np.float32)


def misfit(first: Array, second: Array) -> float:
    """The distance of two thumbnails as a share of their variance: 0 if they show the same,
    and about 1 or more if they are unrelated."""
    variance = max(float(first.var()), float(second.var()))
    return float(distances(first[None], second[None])[0, 0]) / (variance + 1)


def _centred(stack: Array) -> tuple[Array, Array, Array]:
    rows = stack.reshape(len(stack), -1)
    means = rows.mean(axis=1)
    rows = rows - means[:, None]
    return rows, means, np.einsum("ij,ij->i", rows, rows) / np.float32(rows.shape[1])
