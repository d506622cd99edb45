"""Quantisation with a dead zone that follows the neighbourhood.

A coefficient that stands alone costs SPECK many bits to locate, and one among significant
neighbours costs few. So the first must be larger to be worth sending.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel
from quadcodec.jit.simd import F32X8, bitmask, load, lowest_bit, minimum, splat, store, total, where

_MIN_THRESHOLD, _MAX_THRESHOLD = 0.7, 1.45  # in steps: among many neighbours, and alone
_LIKELY_SIGNIFICANT = 0.8  # a neighbour that has not been decided counts from here on
_MAX_MAGNITUDE = 2.0  # a larger neighbour counts no more than this
_REACH, _PARENT_WEIGHT = 2, 0.35
_WEIGHTS = np.zeros((2 * _REACH + 1, F32X8.lanes), np.float32)
_WEIGHTS[:, :5], _WEIGHTS[1:4, 1:4], _WEIGHTS[2, 2] = 0.15, 0.9, 0


def new_coefficients(rows: int, columns: int) -> tuple[Array, Array]:
    """A plane for ``quantise``, and the flat array that holds it between two margins of zeros."""
    margin = _REACH * (columns + 1)
    flat = np.zeros(2 * margin + rows * columns + 16, np.float32)
    return flat[margin : margin + rows * columns].reshape(rows, columns), flat


@inline
def _threshold(flat: Array, margin: int, at: int, columns: int) -> float:
    """It falls with the magnitudes around a coefficient, and that of its parent."""
    y, x = divmod(at - margin, columns)
    parent = min(abs(flat[margin + (y >> 1) * columns + (x >> 1)]), _MAX_MAGNITUDE)
    sums = splat(0.0, F32X8)
    for row in range(2 * _REACH + 1):
        sizes = abs(load(flat, (at - margin + row * columns,), F32X8))
        counted = where(sizes > _LIKELY_SIGNIFICANT, minimum(sizes, _MAX_MAGNITUDE), 0.0)
        sums += counted * load(_WEIGHTS, (row, 0), F32X8)
    activity = float(total(sums) + _PARENT_WEIGHT * parent)
    return _MIN_THRESHOLD + (_MAX_THRESHOLD - _MIN_THRESHOLD) / (1 + activity)


@kernel
def quantise(flat: Array, rows: int, columns: int, first_value: float) -> int:
    """Replace coefficients, in quantiser steps, by what the last bit plane will decode them to.

    ``first_value`` stands for a magnitude of one step. Return how many are not zero.
    """
    margin, count = _REACH * (columns + 1), 0
    for start in range(margin, margin + rows * columns, 8):
        values = load(flat, (start,), F32X8)
        large = abs(values) > _MIN_THRESHOLD
        store(flat, (start,), where(large, values, 0.0))
        waiting = bitmask(large)
        while waiting:
            at, waiting = start + lowest_bit(waiting), waiting & (waiting - 1)
            size = abs(flat[at])
            if size < _MAX_THRESHOLD and size < _threshold(flat, margin, at, columns):
                flat[at] = 0
            else:
                value = first_value if size < 2 else np.floor(size) + 0.5
                flat[at], count = value if flat[at] > 0 else -value, count + 1
    return count
