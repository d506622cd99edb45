"""Finding out from the pictures whether one clip shows only a part of the other."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.conform.areas import Area
from quadcodec.video.frame import Frame

_BLACK = 24  # the brightest mean of a bar's line, in 8-bit levels, as in FFmpeg's cropdetect
_FLAT = 2  # the largest standard deviation along such a line
_THINNEST_BARS = 4  # lines, both sides together
_SAMPLES_OF_A_LINE = 64
_SMALLEST_PART = 16  # a side; anything smaller fits somewhere by chance


def lit_area(frame: Frame) -> Area | None:
    """What is left without the flat black lines at the edges. None for a black frame."""
    spans = []
    for lines in (frame.y.T, frame.y):
        step = max(lines.shape[1] // _SAMPLES_OF_A_LINE, 1)
        levels = lines[:, ::step] / np.float32(1 << (frame.sampling.depth - 8))
        lit = np.flatnonzero((levels.mean(axis=1) > _BLACK) | (levels.std(axis=1) > _FLAT))
        if not lit.size:
            return None
        spans.append((int(lit[0]), int(lit[-1]) + 1))
    (left, right), (top, bottom) = spans
    return Area(right - left, bottom - top, left, top)


def inside_bars(lit_areas: Iterable[Area | None], width: int, height: int) -> Area | None:
    """The area inside the bars that all these frames share, on even lines, if there are any."""
    areas = [area for area in lit_areas if area]
    if not areas:
        return None
    left, right = _span([(a.x, a.x + a.width) for a in areas], width)
    top, bottom = _span([(a.y, a.y + a.height) for a in areas], height)
    area = Area(right - left, bottom - top, left, top)
    return area if min(area.size) > 0 and area.size != (width, height) else None


def _span(spans: Sequence[tuple[int, int]], length: int) -> tuple[int, int]:
    start, end = min(start for start, _ in spans), max(end for _, end in spans)
    if end - start > length - _THINNEST_BARS:
        return 0, length
    return start + start % 2, end if end == length else end - end % 2


def locate(part: Array, whole: Array) -> Area | None:
    """Where a plane fits best into a larger one, at its own scale."""
    smaller = part.shape != whole.shape and all(np.less_equal(part.shape, whole.shape))
    if not smaller or min(part.shape) < _SMALLEST_PART:
        return None
    fits = cv2.matchTemplate(
        whole.astype(np.float32), part.astype(np.float32), cv2.TM_CCOEFF_NORMED
    )
    x, y = cv2.minMaxLoc(fits)[3]
    return Area(part.shape[1], part.shape[0], x, y)


def centred(shape: float, width: int, height: int) -> Area:
    """The largest area in the middle of a picture whose width over its height is ``shape``."""
    columns = min(width, max(2 * round(height * shape / 2), 2))
    rows = min(height, max(2 * round(width / shape / 2), 2))
    return Area(columns, rows, (width - columns) // 4 * 2, (height - rows) // 4 * 2)
