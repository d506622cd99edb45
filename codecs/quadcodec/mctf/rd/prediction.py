"""A frame's prediction from its references, by overlapped block motion compensation (OBMC).

A blurred block is interpolated with a Gaussian. That suits motion blur, and a match that has the
right shapes with the wrong detail. Intra blocks are filled in smoothly from the blocks around them.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import F32X8, Vector, load, splat, store
from quadcodec.mctf.compensation import LANCZOS_8_TAP, PHASES, Box, obmc_ramp, obmc_window
from quadcodec.mctf.vector_prediction import BLURRED, INTRA
from quadcodec.motion.mbma_tree import BIDIRECTIONAL, MIN_BLOCK_SIZE, QUARTER_PELS_PER_PIXEL

BLUR_SIGMAS = (1.6, 1.0, 0.7)  # samples, for each shift
_TAPS, _CENTRE = 8, 3  # the filters' length, and the tap that lies on the sample itself
_STRIDE = 96  # of the working array: room for a block with its overlap and the filter's reach
_INTRA_SOURCE = 2  # in place of a direction
# Intra blocks take a weighted mean of the predicted cells near them, or failing that far from them.
_NEAR_SIGMA, _FAR_SIGMA, _FAR_WEIGHT, _GREY_WEIGHT = 0.7, 2.5, 0.02, 1e-4


class _Compensation(NamedTuple):
    taps: Array  # (sharp or blurred, PHASES, _TAPS)
    ramp: Array
    shift: int
    work: Array  # flat
    windows: Array  # a block's OBMC weights down and across


def predict(
    shape: tuple[int, ...], references: Mapping[int, Array], leaves: Array, overlap: int, shift: int
) -> Array:
    """The prediction of a plane that is ``shift`` halvings smaller than the full-size luma.

    ``references`` are float32 planes centred on zero, by direction.
    """
    prediction = np.zeros(shape, np.float32)
    work, windows = np.zeros(_STRIDE**2, np.float32), np.zeros((2, _STRIDE), np.float32)
    how = _Compensation(_taps(shift), obmc_ramp(overlap >> shift & ~1), shift, work, windows)
    for direction, reference in references.items():
        _add_blocks(prediction, reference.ravel(), leaves, direction, how)
    if (leaves["mode"] == INTRA).any():
        intra_share = np.zeros(shape, np.float32)
        _add_blocks(intra_share, work, leaves, _INTRA_SOURCE, how)
        cv2.accumulateProduct(intra_share, _fill(prediction, intra_share, shift), prediction)
    return prediction


@cache
def _taps(shift: int) -> Array:
    distances = np.arange(_TAPS) - _CENTRE - np.arange(PHASES)[:, None] / PHASES
    gaussian = np.exp(-0.5 * (distances / BLUR_SIGMAS[shift]) ** 2)
    return np.array([LANCZOS_8_TAP, gaussian / gaussian.sum(axis=1, keepdims=True)], np.float32)


def _fill(prediction: Array, intra_share: Array, shift: int) -> Array:
    """Extend the inter blocks over the whole plane, by normalised convolution of 8×8 means."""
    size = prediction.shape[::-1]
    cells = [-(-side // (MIN_BLOCK_SIZE >> shift)) for side in size]

    def spread(means: Array) -> Array:
        near, far = (cv2.GaussianBlur(means, (0, 0), sigma) for sigma in (_NEAR_SIGMA, _FAR_SIGMA))
        return np.asarray(near + _FAR_WEIGHT * far)

    values = spread(cv2.resize(prediction, cells, interpolation=cv2.INTER_AREA))
    weights = spread(1 - cv2.resize(intra_share, cells, interpolation=cv2.INTER_AREA))
    return cv2.resize(values / (weights + _GREY_WEIGHT), size)


@inline
def _filtered(taps: Array, samples: Array, at: int, stride: int) -> Vector:
    """Eight outputs of a filter. Two sums keep the additions from waiting for each other."""
    even = odd = splat(0.0, F32X8)
    for tap in range(0, _TAPS, 2):
        even = even + taps[tap] * load(samples, (at + tap * stride,), F32X8)
        odd = odd + taps[tap + 1] * load(samples, (at + (tap + 1) * stride,), F32X8)
    return even + odd


@routine
def _filter_rows(
    reference: Array, width: int, box: Box, first: int, last: int, taps: Array, work: Array
) -> None:
    """The horizontal filter, for some rows of a box in the flat reference. Edge samples repeat."""
    span, height = (box.columns + 7 & ~7) + _TAPS - 1, len(reference) // width
    inside, whole_pixel = 0 <= box.x <= width - span, taps[_CENTRE] == 1
    for row in range(first, last):
        start = min(max(box.y + row, 0), height - 1) * width
        source, at = (reference, start + box.x) if inside else (work, row * _STRIDE)
        for n in range(0 if inside else span):
            work[at + n] = reference[start + min(max(box.x + n, 0), width - 1)]
        for n in range(0, box.columns, 8):
            if whole_pixel:
                store(work, (row * _STRIDE + n,), load(source, (at + n + _CENTRE,), F32X8))
            else:
                store(work, (row * _STRIDE + n,), _filtered(taps, source, at + n, 1))


@kernel
def _add_blocks(
    target: Array, reference: Array, leaves: Array, source: int, how: _Compensation
) -> None:
    """Add the blocks that come from one direction, or the OBMC weights of the intra blocks."""
    (height, width), shift, work, windows = target.shape, how.shift, how.work, how.windows
    scale, intra = PHASES // QUARTER_PELS_PER_PIXEL >> shift, source == _INTRA_SOURCE
    for index in range(len(leaves)):
        leaf = leaves[index]
        if not leaf["mode"] & (INTRA if intra else 1 << source):
            continue
        size = leaf["size"] >> shift
        y, rows = obmc_window(windows[0], how.ramp, leaf["y"] >> shift, size, height)
        x, columns = obmc_window(windows[1], how.ramp, leaf["x"] >> shift, size, width)
        dx, dy = leaf["vector"][source & 1, 0] * scale, leaf["vector"][source & 1, 1] * scale
        taps = how.taps[int(leaf["mode"] & BLURRED > 0)]
        down, box = taps[dy & 15], Box(y + (dy >> 4) - _CENTRE, x + (dx >> 4) - _CENTRE, rows, columns)
        whole_pixel = down[_CENTRE] == 1
        if not intra:
            first, last = (_CENTRE, _CENTRE + rows) if whole_pixel else (0, rows + _TAPS - 1)
            _filter_rows(reference, width, box, first, last, taps[dx & 15], work)
        weight = 0.5 if leaf["mode"] & BIDIRECTIONAL == BIDIRECTIONAL else 1.0
        for row in range(rows):
            gain = np.float32(weight * windows[0, row])
            for n in range(0, columns, 8):
                at, part = row * _STRIDE + n, gain * load(windows, (1, n), F32X8)
                if not intra:
                    own = load(work, (at + _CENTRE * _STRIDE,), F32X8)
                    part *= own if whole_pixel else _filtered(down, work, at, _STRIDE)
                if n + 8 <= columns:
                    store(target, (y + row, x + n), load(target, (y + row, x + n), F32X8) + part)
                else:
                    store(work, (at,), part)
                    for lane in range(columns - n):
                        target[y + row, x + n + lane] += work[at + lane]
