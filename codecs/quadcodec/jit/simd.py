"""Short vectors for kernels: one value holds a row of 8 or 16 samples.

Each function here is its own definition in NumPy. Inside a kernel it becomes a single portable
vector instruction instead (see ``lowering``), as do ``+ - * >> << & | ~``, ``abs`` and the
comparisons. A scalar operand is applied to every lane. Integer lanes wrap round, as in NumPy.
"""

from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import lowering
from quadcodec.jit.lowering import VectorType

Vector = Any  # an array of lanes in Python, a register in a kernel

I16X8 = VectorType("int16", 8)
I16X16 = VectorType("int16", 16)
I32X8 = VectorType("int32", 8)
I32X16 = VectorType("int32", 16)
F32X8 = VectorType("float32", 8)


@lowering.load
def load(array: Array, index: tuple[int, ...], kind: VectorType) -> Vector:
    """The samples from ``index`` onwards along the last axis, which must be contiguous."""
    return array[index[:-1]][index[-1] : index[-1] + kind.lanes].astype(kind.element)


@lowering.store
def store(array: Array, index: tuple[int, ...], vector: Vector) -> None:
    """The reverse of ``load``. Values are cast, not clipped."""
    array[index[:-1]][index[-1] : index[-1] + len(vector)] = vector.astype(array.dtype)


@lowering.splat
def splat(value: float, kind: VectorType) -> Vector:
    """The same value in every lane."""
    return np.full(kind.lanes, value).astype(kind.element)


@lowering.convert
def convert(vector: Vector, kind: VectorType) -> Vector:
    """Another lane type. Floats are cut towards zero; a comparison gives 0 and 1."""
    return vector.astype(kind.element)


@lowering.where
def where(condition: Vector, if_true: Vector, if_false: Vector) -> Vector:
    return np.where(condition, if_true, if_false)


@lowering.extreme("<")
def minimum(first: Vector, second: Vector) -> Vector:
    return np.minimum(first, second)


@lowering.extreme(">")
def maximum(first: Vector, second: Vector) -> Vector:
    return np.maximum(first, second)


@lowering.reduction("add")
def total(vector: Vector) -> Any:
    """The sum of the lanes. It must fit the lane type."""
    return vector.sum().item()


@lowering.reduction("min")
def smallest(vector: Vector) -> Any:
    return vector.min().item()


@lowering.reduction("max")
def largest(vector: Vector) -> Any:
    return vector.max().item()


@lowering.bitmask
def bitmask(condition: Vector) -> int:
    """A comparison as an integer, with lane 0 in the lowest bit."""
    return sum(1 << int(lane) for lane in np.flatnonzero(condition))
