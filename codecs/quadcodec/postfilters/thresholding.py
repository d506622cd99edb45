"""Hard thresholding in shifted DCTs.

A picture is sparse in the DCT wherever the 8×8 window lies, but coding errors are not. So each
window is transformed, its small coefficients are set to zero, and it is transformed back. Each
pixel becomes a mean over the windows that cover it, in which sparser windows weigh more. The idea
is from Nosratinia, *Enhancement of JPEG-Compressed Images by Re-application of JPEG*.

A strip of eight rows gets its vertical DCT once. In the horizontal DCT the eight lanes of a SIMD
vector are eight neighbouring windows, so all the horizontal shifts are done together.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.dct import dct, inverse_dct, load_eight
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import F32X8, bitmask, load, maximum, splat, store, where
from quadcodec.motion.padding import MARGIN
from quadcodec.postfilters.stages import PlaneJob, begin_plane, end_stage, finish_plane

_MAX_GAIN = 8**0.5  # no coefficient exceeds the largest of its eight samples by a greater factor
_WEIGHTS = 8  # restored[_WEIGHTS, 0, x] is the weight of the window at x


class _Strip(NamedTuple):
    """Working space, as wide as the padded plane."""

    rows: Array  # (8, columns): the strip after the vertical DCT
    kept: Array  # (8, 64): the coefficients of eight windows
    restored: Array  # (9, 8, columns): [v, k, x] is sample k of row v of the window at x


def threshold_plane(job: PlaneJob, thresholds: Array, shifts: int) -> None:
    """``thresholds`` is float32, with one value for each 8×8 block."""
    shape = job.buffers.padded.shape
    sums, weights = np.zeros((2, *shape), np.float32)
    shapes = ((8, shape[1]), (8, 64), (9, 8, shape[1]))
    strip = _Strip(*(np.zeros(shape, np.float32) for shape in shapes))
    _filter_plane(job, thresholds, 64 // shifts, strip, sums, weights)


@inline
def _threshold_windows(strip: _Strip, x: int, threshold: float) -> None:
    """Threshold the eight windows that start at x, x + 1 and so on. DC is always kept."""
    count, nonzero_rows = splat(0.0, F32X8), 0
    for v in range(8):
        peak = maximum(
            abs(load(strip.rows, (v, x), F32X8)), abs(load(strip.rows, (v, x + 8), F32X8))
        )
        if v and not bitmask(peak > threshold / _MAX_GAIN):
            continue
        nonzero_rows |= 1 << v
        for u, coefficient in enumerate(dct(load_eight(strip.rows, v, x, 0, 1, F32X8))):
            large = abs(coefficient) > (threshold if u or v else -1.0)
            store(strip.kept, (v, 8 * u), where(large, coefficient, 0.0))
            count += where(large, splat(1.0, F32X8), 0.0)
    store(strip.restored, (_WEIGHTS, 0, x), count)
    for lane in range(x, x + 8):
        strip.restored[_WEIGHTS, 0, lane] = np.float32(1) / strip.restored[_WEIGHTS, 0, lane]
    weight = load(strip.restored, (_WEIGHTS, 0, x), F32X8)
    for v in range(8):
        if nonzero_rows >> v & 1:
            for k, sample in enumerate(inverse_dct(load_eight(strip.kept, v, 0, 0, 8, F32X8))):
                store(strip.restored, (v, k, x), weight * sample)
        else:
            for k in range(8):
                store(strip.restored, (v, k, x), splat(0.0, F32X8))


@routine
def _add_strip(strip: _Strip, top: int, end: int, sums: Array, weights: Array) -> None:
    """Add the weighted windows to ``sums``. Sample k of the window at x − k belongs to column x."""
    for x in range(MARGIN, end, 8):
        weight = splat(0.0, F32X8)
        for v in range(8):
            weight += load(strip.restored, (_WEIGHTS, 0, x - v), F32X8)
            gathered = splat(0.0, F32X8)
            for k in range(8):
                gathered += load(strip.restored, (v, k, x - k), F32X8)
            store(strip.kept, (v, 0), gathered)
        for row, sample in enumerate(inverse_dct(load_eight(strip.kept, 0, 0, 1, 0, F32X8))):
            store(sums, (top + row, x), load(sums, (top + row, x), F32X8) + sample)
            store(weights, (top + row, x), load(weights, (top + row, x), F32X8) + weight)


@kernel
def _filter_plane(
    job: PlaneJob, thresholds: Array, step: int, strip: _Strip, sums: Array, weights: Array
) -> None:
    """Windows start at every ``step``-th row. With a step above 1 they avoid the codec's grid."""
    plane, label, (rows, columns) = job.buffers.padded, begin_plane(job), thresholds.shape
    end = MARGIN + 8 * columns
    for top in range(MARGIN - 8 + (step + 1) // 2, MARGIN + 8 * rows, step):
        for x in range(MARGIN - 8, end + 8, 8):
            for v, coefficient in enumerate(dct(load_eight(plane, top, x, 1, 0, F32X8))):
                store(strip.rows, (v, x), coefficient)
        row = min(max((top + 4 - MARGIN) >> 3, 0), rows - 1)
        for x in range(MARGIN - 8, end, 8):
            _threshold_windows(
                strip, x, thresholds[row, min(max((x - MARGIN) >> 3, 0), columns - 1)]
            )
        _add_strip(strip, top, end, sums, weights)
    for y in range(MARGIN, MARGIN + 8 * rows):
        for x in range(MARGIN, end):
            plane[y, x] = min(max(np.rint(sums[y, x] / weights[y, x]), 0), 255)
    end_stage(job, label)
    finish_plane(job)
