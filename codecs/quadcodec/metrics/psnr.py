"""Peak signal-to-noise ratio, of one plane and of a clip."""

import math
from collections.abc import Sequence
from statistics import fmean

import cv2

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video.frame import Frame


def mean_squared_error(reference: Array, test: Array) -> float:
    if reference.shape != test.shape or reference.dtype != test.dtype:
        raise InputError("planes of different size or depth cannot be compared")
    # The sum is a whole number; some builds of OpenCV square a root to get it.
    return round(cv2.norm(reference, test, cv2.NORM_L2SQR)) / reference.size


def decibels(error: float, peak: int = 255) -> float:
    """The PSNR of a mean squared error. No error at all is infinite."""
    return 10 * math.log10(peak * peak / error) if error else math.inf


def psnr(reference: Frame, test: Frame, plane: int = 0) -> float:
    """In dB, for one plane: 0 is luma. The peak is the largest value at the frames' depth."""
    error = mean_squared_error(reference.planes[plane], test.planes[plane])
    return decibels(error, reference.sampling.peak)


def mean_psnr(errors: Sequence[float], peak: int = 255) -> float:
    """The mean of the frames' PSNRs, as papers give it. One perfect frame makes it infinite."""
    return fmean(decibels(error, peak) for error in errors)


def pooled_psnr(errors: Sequence[float], peak: int = 255) -> float:
    """The PSNR of the frames' mean squared error, as FFmpeg gives it."""
    return decibels(fmean(errors), peak)
