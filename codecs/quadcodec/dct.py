"""The orthonormal 8-point DCT on SIMD vectors: each lane holds a separate transform.

The cosines are even or odd about the middle, so the even frequencies need only the sums of mirrored
samples, and the odd frequencies only their differences.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import Vector, load, transposed

EightVectors = tuple[Vector, ...]
# BASIS[u, x] is sample x of the cosine of frequency u.
BASIS = np.cos(np.outer(np.arange(8), 2 * np.arange(8) + 1) * np.pi / 16) / 2
BASIS[0] /= np.sqrt(2)
_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (np.cos(np.arange(1, 8) * np.pi / 16) / 2).tolist()


@inline
def _odd_half(a: Vector, b: Vector, c: Vector, d: Vector) -> EightVectors:
    """The 4×4 matrix of the odd frequencies. It is symmetric, so the inverse uses it too."""
    return (
        _C1 * a + _C3 * b + _C5 * c + _C7 * d,
        _C3 * a - _C7 * b - _C1 * c - _C5 * d,
        _C5 * a - _C1 * b + _C7 * c + _C3 * d,
        _C7 * a - _C5 * b + _C3 * c - _C1 * d,
    )


@inline
def dct(s: EightVectors) -> EightVectors:
    a, b, c, d = s[0] + s[7], s[1] + s[6], s[2] + s[5], s[3] + s[4]
    c1, c3, c5, c7 = _odd_half(s[0] - s[7], s[1] - s[6], s[2] - s[5], s[3] - s[4])
    c0, c4 = _C4 * ((a + d) + (b + c)), _C4 * ((a + d) - (b + c))
    c2, c6 = _C2 * (a - d) + _C6 * (b - c), _C6 * (a - d) - _C2 * (b - c)
    return c0, c1, c2, c3, c4, c5, c6, c7


@inline
def dct_2d(rows: EightVectors) -> EightVectors:
    """BASIS · block · BASISᵀ, for an 8×8 block given as its rows."""
    return transposed(dct(transposed(dct(rows))))


@inline
def inverse_dct(c: EightVectors) -> EightVectors:
    sum04, diff04 = _C4 * (c[0] + c[4]), _C4 * (c[0] - c[4])
    sum26, diff26 = _C2 * c[2] + _C6 * c[6], _C6 * c[2] - _C2 * c[6]
    even0, even1, even2, even3 = sum04 + sum26, diff04 + diff26, diff04 - diff26, sum04 - sum26
    odd0, odd1, odd2, odd3 = _odd_half(c[1], c[3], c[5], c[7])
    first = even0 + odd0, even1 + odd1, even2 + odd2, even3 + odd3
    return (*first, even3 - odd3, even2 - odd2, even1 - odd1, even0 - odd0)


@inline
def load_eight(array: Array, y: int, x: int, dy: int, dx: int, kind: VectorType) -> EightVectors:
    """Load eight SIMD vectors, at (y, x), (y + dy, x + dx) and so on."""
    return (
        load(array, (y, x), kind),
        load(array, (y, x + dx), kind, dy),
        load(array, (y, x + 2 * dx), kind, 2 * dy),
        load(array, (y, x + 3 * dx), kind, 3 * dy),
        load(array, (y, x + 4 * dx), kind, 4 * dy),
        load(array, (y, x + 5 * dx), kind, 5 * dy),
        load(array, (y, x + 6 * dx), kind, 6 * dy),
        load(array, (y, x + 7 * dx), kind, 7 * dy),
    )
