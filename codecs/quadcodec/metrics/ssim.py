"""SSIM as in Wang, Bovik, Sheikh and Simoncelli, *Image Quality Assessment: From Error Visibility
to Structural Similarity*: on luma, with an 11×11 Gaussian window, and without down-sampling."""

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video.frame import Frame

_WINDOW, _SIGMA = 11, 1.5
_K1, _K2 = 0.01, 0.03


def ssim_map(reference: Frame, test: Frame) -> Array:
    """The index at each pixel; 1 where the pictures agree."""

    def local_mean(values: Array) -> Array:
        return cv2.GaussianBlur(values, (_WINDOW, _WINDOW), _SIGMA, borderType=cv2.BORDER_REFLECT)

    x, y = (frame.y / np.float64(reference.sampling.peak) for frame in (reference, test))
    mean_x, mean_y = local_mean(x), local_mean(y)
    product, squares = mean_x * mean_y, mean_x**2 + mean_y**2
    covariance, variances = local_mean(x * y) - product, local_mean(x * x + y * y) - squares
    luminance = (2 * product + _K1**2) / (squares + _K1**2)
    return np.asarray(luminance * (2 * covariance + _K2**2) / (variances + _K2**2))


def ssim(reference: Frame, test: Frame) -> float:
    """The mean over the places where the whole window fits, or over all if there are none."""
    from quadcodec.metrics.ssim_kernel import index_sum  # numba is loaded only if it is needed

    if reference.y.shape != test.y.shape or reference.sampling.depth != test.sampling.depth:
        raise InputError("planes of different size or depth cannot be compared")
    rows, columns = (side - _WINDOW + 1 for side in reference.y.shape)
    if min(rows, columns) < 1:
        return float(ssim_map(reference, test).mean())
    window, peak = cv2.getGaussianKernel(_WINDOW, _SIGMA).ravel(), reference.sampling.peak
    total = index_sum(reference.y, test.y, window, (_K1 * peak) ** 2, (_K2 * peak) ** 2)
    return total / int(rows * columns)


def load_kernels() -> None:
    """Compile what ``ssim`` needs at any depth, or load it from the cache. See ``warmup``."""
    for pix_fmt, sample in (("gray", np.uint8), ("gray16le", np.uint16)):
        frame = Frame((np.zeros((_WINDOW, _WINDOW), sample),), pix_fmt)
        ssim(frame, frame)
