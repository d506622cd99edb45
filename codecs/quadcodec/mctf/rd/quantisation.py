"""Quantisation with a dead zone that follows the neighbourhood.

A coefficient that stands alone costs SPECK many bits to locate, and one among significant
neighbours costs few. So the first must be larger to be worth sending.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel
from quadcodec.jit.simd import F32X8, bitmask, load, lowest_bit, minimum, splat, store, total, where

K = np.array([0.7, 1.45, 0.8, 0.4, 0.2])
_REACH = 2


def new_coefficients(rows: int, columns: int) -> tuple[Array, Array]:
    """A plane for ``quantise``, and the flat array that holds it between two margins of zeros."""
    margin = _REACH * (columns + 1)
    flat = np.zeros(2 * margin + rows * columns + 16, np.float32)
    return flat[margin : margin + rows * columns].reshape(rows, columns), flat


@inline
def _activity(flat: Array, at: int, columns: int, weights: Array, floor: float):
    sums = splat(0.0, F32X8)
    for row in range(2 * _REACH + 1):
        sizes = abs(load(flat, (at + (row - _REACH) * columns - _REACH,), F32X8))
        sums += where(sizes > floor, minimum(sizes, 2.0), 0.0) * load(weights, (row, 0), F32X8)
    return total(sums)


@kernel
def quantise(flat: Array, rows: int, columns: int, first_value: float, K, weights) -> int:
    """Replace coefficients, in quantiser steps, by what the last bit plane will decode them to.

    ``first_value`` stands for a magnitude of one step. Return how many are not zero.
    """
    margin, count = _REACH * (columns + 1), 0
    low, high = np.float32(K[0]), np.float32(K[1])
    for start in range(margin, margin + rows * columns, 8):
        values = load(flat, (start,), F32X8)
        large = abs(values) > low
        store(flat, (start,), where(large, values, 0.0))
        waiting = bitmask(large)
        while waiting:
            at, waiting = start + lowest_bit(waiting), waiting & (waiting - 1)
            size = abs(flat[at])
            if size < high:
                y, x = divmod(at - margin, columns)
                parent = abs(flat[margin + (y >> 1) * columns + (x >> 1)])
                activity = _activity(flat, at, columns, weights, np.float32(K[2])) + K[3] * min(parent, 2.0)
                if size < low + (high - low) / (1 + activity):
                    flat[at] = 0
                    continue
            value = first_value if size < 2 else np.floor(size) + 0.5
            flat[at], count = value if flat[at] > 0 else -value, count + 1
    return count

W = np.zeros((5, 8), np.float32)
W[:, :5] = 0.2
W[1:4, 1:4] = 1.2
W[2, 2] = 0
