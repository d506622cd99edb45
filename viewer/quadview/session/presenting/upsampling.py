"""Doubling a picture's size with the interpolation taps of the MSSM paper."""

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.video.frame import Frame

LUMA_TAPS, CHROMA_TAPS = (-1, 9, 9, -1), (1, 3, 3, 1)
QCIF = (176, 144)


def enlarge(frame: Frame) -> Frame:
    shapes = frame.sampling.shapes(2 * frame.width, 2 * frame.height)
    planes = []
    for number, (plane, (rows, columns)) in enumerate(zip(frame.planes, shapes, strict=True)):
        taps = np.array(CHROMA_TAPS if number else LUMA_TAPS, np.float32)
        wide = _double_rows(plane.T, taps, frame.sampling.peak).T
        planes.append(_double_rows(wide, taps, frame.sampling.peak)[:rows, :columns])
    return Frame(tuple(planes), frame.pix_fmt)


def _double_rows(plane: Array, taps: Array, peak: int) -> Array:
    """Each row stays, and the taps give the one between it and the next."""
    kernel = (taps / taps.sum())[:, None]  # sixteenths and eighths are exact in floating point
    between = cv2.filter2D(
        np.ascontiguousarray(plane),
        cv2.CV_32F,
        kernel,
        anchor=(0, 1),
        borderType=cv2.BORDER_REPLICATE,
    )
    doubled = plane.repeat(2, axis=0)
    doubled[1::2] = np.clip(np.floor(between + 0.5), 0, peak)
    return doubled
