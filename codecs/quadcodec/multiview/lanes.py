"""Two SIMD operations that ``jit.simd`` lacks: the lanes' numbers, and a Hadamard butterfly."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, type_callable

from quadcodec.jit import inline
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, Vector, load

_NUMBERS = np.arange(8, dtype=np.int16)


@inline
def lane_numbers() -> Vector:
    return load(_NUMBERS, (0,), I16X8)


def butterfly(vector: Vector, distance: int) -> Vector:
    """Replace lanes a and b that lie ``distance`` apart, a constant power of two, by a ± b."""
    lanes = np.arange(len(vector))
    return vector[lanes ^ distance] + np.where(lanes & distance, -vector, vector)


def _type_butterfly(vector: Any, distance: Any) -> Any:
    return vector if isinstance(distance, types.IntegerLiteral) else None


def _emit_butterfly(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector, distance = values[0], signature.args[1].literal_value
    lanes = range(vector.type.count)
    order = ir.VectorType(ir.IntType(32), len(lanes))([lane ^ distance for lane in lanes])
    signs = vector.type([-1 if lane & distance else 1 for lane in lanes])
    return builder.add(builder.shuffle_vector(vector, vector, order), builder.mul(vector, signs))


type_callable(butterfly)(lambda context: _type_butterfly)
lower_builtin(butterfly, VectorType, types.IntegerLiteral)(_emit_butterfly)
