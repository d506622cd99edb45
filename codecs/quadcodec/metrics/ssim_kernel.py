"""The compiled loop of SSIM. ``ssim.ssim_map`` is the same formula, written plainly.

The picture is cut into strips that are narrow enough for the processor's first cache. Each row of
a strip is filtered across, and kept until the window has moved down past it. Everything is in
double precision, because a variance is the small difference of two large means.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import convert, load, store

_RADIUS = 5
_TAPS = 2 * _RADIUS + 1
_LANES = 8
_F64, _I32 = VectorType("float64", _LANES), VectorType("int32", _LANES)
_STRIP = 64  # windows side by side
_SPAN = _STRIP + 2 * _LANES  # the samples under them, in whole vectors
_MOMENTS = 4
_X, _Y, _SQUARES, _PRODUCT = range(_MOMENTS)  # x, y, x² + y² and xy
_CACHE_LINE = 8  # doubles
_PITCH = _MOMENTS * _STRIP + _CACHE_LINE  # rows a power of two apart would evict each other

Weights = tuple[float, ...]  # of the symmetric window, from its edge to its centre


class _Buffers(NamedTuple):
    """A row holds one moment after the other."""

    moments: Array  # the newest row of the strip
    across: Array  # the last _TAPS rows, filtered across; row n is at n modulo _TAPS
    means: Array  # one row, filtered both ways
    sums: Array  # of the index, one for each column of a strip


def index_sum(x: Array, y: Array, window: Array, c1: float, c2: float) -> float:
    """The sum of the SSIM index over all the places where the 11 taps of ``window`` fit into the
    planes x and y, both ways."""
    sizes = _MOMENTS * _SPAN, _TAPS * _PITCH, _MOMENTS * _STRIP, _STRIP
    buffers = _Buffers(*map(_aligned_zeros, sizes))
    _add_indices(_read_only(x), _read_only(y), tuple(window[: _RADIUS + 1]), c1, c2, buffers)
    return float(buffers.sums.sum())


def _aligned_zeros(count: int) -> Array:
    memory = np.zeros(count + _CACHE_LINE)
    return memory[-(memory.ctypes.data // memory.itemsize) % _CACHE_LINE :][:count]


def _read_only(plane: Array) -> Array:
    """numba would compile the kernel again for a plane that is strided or writable."""
    view = np.ascontiguousarray(plane).view()
    view.flags.writeable = False
    return view


@inline
def _read_moments(x: Array, y: Array, row: int, left: int, moments: Array) -> None:
    if left + _SPAN <= x.shape[1]:
        for column in range(0, _SPAN, _LANES):
            xs = convert(load(x, (row, left + column), _I32), _F64)
            ys = convert(load(y, (row, left + column), _I32), _F64)
            store(moments, (_X * _SPAN + column,), xs)
            store(moments, (_Y * _SPAN + column,), ys)
            store(moments, (_SQUARES * _SPAN + column,), xs * xs + ys * ys)
            store(moments, (_PRODUCT * _SPAN + column,), xs * ys)
    else:  # whole vectors would reach past the end of the row
        for column in range(x.shape[1] - left):
            a, b = float(x[row, left + column]), float(y[row, left + column])
            moments[_X * _SPAN + column], moments[_Y * _SPAN + column] = a, b
            moments[_SQUARES * _SPAN + column] = a * a + b * b
            moments[_PRODUCT * _SPAN + column] = a * b


@inline
def _filter_across(moments: Array, weights: Weights, across: Array, row: int) -> None:
    for moment in range(_MOMENTS):
        for column in range(0, _STRIP, _LANES):
            centre = moment * _SPAN + column + _RADIUS
            mean = load(moments, (centre,), _F64) * weights[_RADIUS]
            for step in range(1, _RADIUS + 1):
                pair = load(moments, (centre - step,), _F64) + load(moments, (centre + step,), _F64)
                mean += pair * weights[_RADIUS - step]
            store(across, (row % _TAPS * _PITCH + moment * _STRIP + column,), mean)


@inline
def _filter_down(across: Array, weights: Weights, centre: int, means: Array) -> None:
    for column in range(0, _MOMENTS * _STRIP, _LANES):
        mean = load(across, (centre % _TAPS * _PITCH + column,), _F64) * weights[_RADIUS]
        for step in range(1, _RADIUS + 1):
            above = load(across, ((centre - step) % _TAPS * _PITCH + column,), _F64)
            below = load(across, ((centre + step) % _TAPS * _PITCH + column,), _F64)
            mean += (above + below) * weights[_RADIUS - step]
        store(means, (column,), mean)


@inline
def _add_row(means: Array, count: int, c1: float, c2: float, sums: Array) -> None:
    """The index of each window in a row, from its local means."""
    for column in range(count):
        mean_x, mean_y = means[_X * _STRIP + column], means[_Y * _STRIP + column]
        product, squares = mean_x * mean_y, mean_x * mean_x + mean_y * mean_y
        covariance = means[_PRODUCT * _STRIP + column] - product
        variances = means[_SQUARES * _STRIP + column] - squares
        numerator = (2 * product + c1) * (2 * covariance + c2)
        sums[column] += numerator / ((squares + c1) * (variances + c2))


@kernel
def _add_indices(
    x: Array, y: Array, weights: Weights, c1: float, c2: float, buffers: _Buffers
) -> None:
    height, windows = x.shape[0], x.shape[1] - 2 * _RADIUS
    for left in range(0, windows, _STRIP):
        for row in range(height):
            _read_moments(x, y, row, left, buffers.moments)
            _filter_across(buffers.moments, weights, buffers.across, row)
            if row >= 2 * _RADIUS:
                _filter_down(buffers.across, weights, row - _RADIUS, buffers.means)
                _add_row(buffers.means, min(_STRIP, windows - left), c1, c2, buffers.sums)
