"""The loop filter, which takes ringing and noise out of the luma before it is used as a reference.

Such errors spread thinly over the coefficients of an 8×8 DCT, while real detail gathers in a few.
So the small coefficients are an estimate of the noise. It is averaged over two grids of blocks, and
the stream says how much of it to subtract.
"""

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel
from quadcodec.jit.simd import F32X8, load, maximum, splat, store

_STRENGTH_UNIT, _MAX_STRENGTH = 1 / 6, 7
_THRESHOLD = 0.7  # quantiser steps: the nearer a coefficient is to this, the less of it is noise
_DCT = cv2.dct(np.eye(8, dtype=np.float32), flags=cv2.DCT_ROWS).T.copy()
_MATRICES = np.array([_DCT, _DCT.T])


def estimate_noise(luma: Array, step: float) -> Array:
    rows, columns = luma.shape
    padded = cv2.copyMakeBorder(luma, 4, 4 + -rows % 8, 4, 4 + -columns % 8, cv2.BORDER_REFLECT)
    noise, work = np.zeros_like(padded), np.empty((2, 8, 8), np.float32)
    _add_noise(padded, noise, _THRESHOLD * step, _MATRICES, work)
    return noise[4 : 4 + rows, 4 : 4 + columns]


def best_strength(noise: Array, error: Array) -> int:
    """The strength that leaves the least of ``error``, the decoded luma less the original."""
    fit = float(np.einsum("yx,yx", noise, error)) / (cv2.norm(noise, cv2.NORM_L2SQR) + 1e-9)
    return min(max(round(fit / _STRENGTH_UNIT), 0), _MAX_STRENGTH)


def subtract_noise(luma: Array, noise: Array, strength: int) -> None:
    cv2.scaleAdd(noise, -strength * _STRENGTH_UNIT, luma, luma)


@inline
def _multiply(left: Array, right: Array, y: int, x: int, product: Array) -> None:
    """The matrix product of ``left`` and the 8×8 block of ``right`` at (y, x)."""
    for row in range(8):
        sums = splat(0.0, F32X8)
        for n in range(8):
            sums += left[row, n] * load(right, (y, x), F32X8, n)
        store(product, (row, 0), sums)


@kernel
def _add_noise(luma: Array, noise: Array, threshold: float, matrices: Array, work: Array) -> None:
    dct, transpose, block, half = matrices[0], matrices[1], work[0], work[1]
    falloff = np.float32(1 / (threshold * threshold))
    for shift in (0, 4):
        for y in range(shift, luma.shape[0] - 7, 8):
            for x in range(shift, luma.shape[1] - 7, 8):
                _multiply(dct, luma, y, x, half)
                _multiply(half, transpose, 0, 0, block)
                for row in range(8):
                    values = load(block, (row, 0), F32X8)
                    small = maximum(np.float32(1) - falloff * values * values, np.float32(0))
                    store(block, (row, 0), np.float32(0.5) * small * small * values)
                block[0, 0] = 0  # the mean is never noise
                _multiply(transpose, block, 0, 0, half)
                _multiply(half, dct, 0, 0, block)
                for row in range(8):
                    sums = load(noise, (y, x), F32X8, row) + load(block, (row, 0), F32X8)
                    store(noise, (y, x), sums, row)
