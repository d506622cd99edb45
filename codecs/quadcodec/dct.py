"""The orthonormal DCT of eight points, on vectors: each lane is a transform of its own.

The cosines are even or odd about the middle, so the even frequencies need only the sums of
mirrored samples, and the odd ones their differences.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import Vector, load

Eight = tuple[Vector, ...]
# BASIS[u, x] is sample x of the cosine of frequency u.
BASIS = np.cos(np.outer(np.arange(8), 2 * np.arange(8) + 1) * np.pi / 16) / 2
BASIS[0] /= np.sqrt(2)
_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (np.cos(np.arange(1, 8) * np.pi / 16) / 2).tolist()


@inline
def _odd_half(a: Vector, b: Vector, c: Vector, d: Vector) -> Eight:
    """This matrix is its own transpose, so it serves both ways."""
    return (
        _C1 * a + _C3 * b + _C5 * c + _C7 * d,
        _C3 * a - _C7 * b - _C1 * c - _C5 * d,
        _C5 * a - _C1 * b + _C7 * c + _C3 * d,
        _C7 * a - _C5 * b + _C3 * c - _C1 * d,
    )


@inline
def dct(s: Eight) -> Eight:
    a, b, c, d = s[0] + s[7], s[1] + s[6], s[2] + s[5], s[3] + s[4]
    c1, c3, c5, c7 = _odd_half(s[0] - s[7], s[1] - s[6], s[2] - s[5], s[3] - s[4])
    c0, c4 = _C4 * ((a + d) + (b + c)), _C4 * ((a + d) - (b + c))
    c2, c6 = _C2 * (a - d) + _C6 * (b - c), _C6 * (a - d) - _C2 * (b - c)
    return c0, c1, c2, c3, c4, c5, c6, c7


@inline
def inverse_dct(c: Eight) -> Eight:
    outer, inner = _C4 * (c[0] + c[4]), _C4 * (c[0] - c[4])
    wide, narrow = _C2 * c[2] + _C6 * c[6], _C6 * c[2] - _C2 * c[6]
    a, b, d, e = outer + wide, inner + narrow, inner - narrow, outer - wide
    p, q, r, s = _odd_half(c[1], c[3], c[5], c[7])
    return a + p, b + q, d + r, e + s, e - s, d - r, b - q, a - p


@inline
def load_eight(array: Array, y: int, x: int, dy: int, dx: int, kind: VectorType) -> Eight:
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
