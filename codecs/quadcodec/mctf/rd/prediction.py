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
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import Vector, load, splat, store
from quadcodec.mctf.compensation import LANCZOS_8_TAP, PHASES, Box, obmc_ramp, obmc_window
from quadcodec.mctf.vector_prediction import BLURRED, INTRA
from quadcodec.motion.mbma_tree import BIDIRECTIONAL, MIN_BLOCK_SIZE, QUARTER_PELS_PER_PIXEL

BLUR_SIGMAS = (1.6, 1.0, 0.7)  # samples, for each shift
_TAPS, _CENTRE = 8, 3  # the filters' length, and the tap that lies on the sample itself
_LANES = 16
_F32X16 = VectorType("float32", _LANES)
_STRIDE = 96  # of the working array: room for a block with its overlap and the filter's reach
_INTRA_SOURCE = 2  # in place of a direction
# Intra blocks take a weighted mean of the predicted cells near them, or failing that far from them.
_NEAR_SIGMA, _FAR_SIGMA, _FAR_WEIGHT, _GREY_WEIGHT = 0.7, 2.5, 0.02, 1e-4


class _Compensation(NamedTuple):
    taps: Array  # (sharp or blurred, PHASES, _TAPS)
    ramp: Array
    shift: int
    height: int
    width: int
    work: Array  # flat
    windows: Array  # a block's OBMC weights down and across


def predict(
    shape: tuple[int, ...], references: Mapping[int, Array], leaves: Array, overlap: int, shift: int
) -> Array:
    """The prediction of a plane that is ``shift`` halvings smaller than the full-size luma.

    ``references`` are float32 planes centred on zero, by direction.
    """
    prediction, flat = _new_plane(shape)
    work, windows = np.zeros(_STRIDE**2, np.float32), np.zeros((2, _STRIDE), np.float32)
    how = _Compensation(
        _taps(shift), obmc_ramp(overlap >> shift & ~1), shift, shape[0], shape[1], work, windows
    )
    for direction, reference in references.items():
        _add_blocks(flat, reference.ravel(), leaves, direction, how)
    if (leaves["mode"] == INTRA).any():
        intra_share, flat = _new_plane(shape)
        _add_blocks(flat, work, leaves, _INTRA_SOURCE, how)
        cv2.accumulateProduct(intra_share, _fill(prediction, intra_share, shift), prediction)
    return prediction


def _new_plane(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """A plane of zeros, and a flat view with room for a vector to reach past its end."""
    flat = np.zeros(shape[0] * shape[1] + _LANES, np.float32)
    return flat[:-_LANES].reshape(shape), flat


@cache
def _taps(shift: int) -> Array:
    distances = np.arange(_TAPS) - _CENTRE - np.arange(PHASES)[:, None] / PHASES
    gaussian = np.exp(-0.5 * (distances / BLUR_SIGMAS[shift]) ** 2)
    return np.array([LANCZOS_8_TAP, gaussian / gaussian.sum(axis=1, keepdims=True)], np.float32)


def _fill(prediction: Array, intra_share: Array, shift: int) -> Array:
    """Extend the inter blocks over the whole plane, by normalised convolution of 8×8 cells."""
    size = prediction.shape[::-1]
    cells = [-(-side // (MIN_BLOCK_SIZE >> shift)) for side in size]

    def spread(small: Array) -> Array:
        near, far = (cv2.GaussianBlur(small, (0, 0), sigma) for sigma in (_NEAR_SIGMA, _FAR_SIGMA))
        return np.asarray(near + _FAR_WEIGHT * far)

    values = spread(cv2.resize(prediction, cells, interpolation=cv2.INTER_AREA))
    weights = spread(1 - cv2.resize(intra_share, cells, interpolation=cv2.INTER_AREA))
    return cv2.resize(values / (weights + _GREY_WEIGHT), size)


@inline
def _in_registers(taps: Array) -> tuple[float, ...]:
    return taps[0], taps[1], taps[2], taps[3], taps[4], taps[5], taps[6], taps[7]


@inline
def _filtered(taps: tuple[float, ...], samples: Array, at: int, stride: int) -> Vector:
    """A vector of a filter's outputs. Two sums keep the additions from waiting for each other."""
    if taps[_CENTRE] == 1:  # a whole pixel
        return load(samples, (at + _CENTRE * stride,), _F32X16)
    even = taps[0] * load(samples, (at,), _F32X16)
    odd = taps[1] * load(samples, (at + stride,), _F32X16)
    for tap in range(2, _TAPS, 2):
        even = even + taps[tap] * load(samples, (at + tap * stride,), _F32X16)
        odd = odd + taps[tap + 1] * load(samples, (at + (tap + 1) * stride,), _F32X16)
    return even + odd


@routine
def _filter_rows(reference: Array, box: Box, first: int, taps: Array, how: _Compensation) -> None:
    """The horizontal filter, for a box's rows from ``first`` on. Edge samples repeat."""
    width, work, across = how.width, how.work, _in_registers(taps)
    inside = 0 <= box.x <= width - box.columns - _TAPS + 1
    span = -(-box.columns // _LANES) * _LANES + _TAPS - 1
    for row in range(first, box.rows):
        start = min(max(box.y + row, 0), how.height - 1) * width
        source, at = reference, start + box.x
        if not inside or at + span > len(reference):
            source, at = work, row * _STRIDE
            for n in range(box.columns + _TAPS - 1):
                work[at + n] = reference[start + min(max(box.x + n, 0), width - 1)]
        for n in range(0, box.columns, _LANES):
            store(work, (row * _STRIDE + n,), _filtered(across, source, at + n, 1))


@kernel
def _add_blocks(
    target: Array, reference: Array, leaves: Array, source: int, how: _Compensation
) -> None:
    """Add the blocks that come from one direction, or the OBMC weights of the intra blocks.

    Both planes are flat. Lanes beyond a block's width add zero to whatever lies there.
    """
    shift, work, window_down, window_across = how.shift, how.work, how.windows[0], how.windows[1]
    scale, intra = PHASES // QUARTER_PELS_PER_PIXEL >> shift, source == _INTRA_SOURCE
    for index in range(len(leaves)):
        leaf = leaves[index]
        if not leaf["mode"] & (INTRA if intra else 1 << source):
            continue
        size = leaf["size"] >> shift
        y, rows = obmc_window(window_down, how.ramp, leaf["y"] >> shift, size, how.height)
        x, columns = obmc_window(window_across, how.ramp, leaf["x"] >> shift, size, how.width)
        store(window_across, (columns,), splat(0.0, _F32X16))
        dx, dy = leaf["vector"][source & 1, 0] * scale, leaf["vector"][source & 1, 1] * scale
        taps = how.taps[int(leaf["mode"] & BLURRED > 0)]
        down = _in_registers(taps[dy & 15])
        if not intra:
            first, extra = (_CENTRE, _CENTRE) if down[_CENTRE] == 1 else (0, _TAPS - 1)
            box = Box(y + (dy >> 4) - _CENTRE, x + (dx >> 4) - _CENTRE, rows + extra, columns)
            _filter_rows(reference, box, first, taps[dx & 15], how)
        weight = np.float32(0.5 if leaf["mode"] & BIDIRECTIONAL == BIDIRECTIONAL else 1.0)
        for n in range(0, columns, _LANES):
            window = weight * load(window_across, (n,), _F32X16)
            for row in range(rows):
                at, part = (y + row) * how.width + x + n, window_down[row] * window
                if not intra:
                    part *= _filtered(down, work, row * _STRIDE + n, _STRIDE)
                store(target, (at,), load(target, (at,), _F32X16) + part)
