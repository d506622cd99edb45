"""Short vectors for kernels: one value holds a row of 8 to 32 samples.

Each function here is its own definition in NumPy. Inside a kernel it becomes a single portable
vector instruction instead (see ``lowering``), as do ``+ - * >> << & | ^ ~``, ``abs`` and the
comparisons. A scalar operand is applied to every lane. Integer lanes wrap round, as in NumPy.
"""

from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import lowering, lowering_across, lowering_memory
from quadcodec.jit.lowering import VectorType

Vector = Any  # an array of lanes in Python, a register in a kernel

U8X8 = VectorType("uint8", 8)
U8X16 = VectorType("uint8", 16)
U8X32 = VectorType("uint8", 32)
I16X8 = VectorType("int16", 8)
I16X16 = VectorType("int16", 16)
I32X8 = VectorType("int32", 8)
I32X16 = VectorType("int32", 16)
I64X4 = VectorType("int64", 4)
F32X8 = VectorType("float32", 8)


def _row(array: Array, index: tuple[int, ...], below: int) -> Array:
    row: Array = array[(*index[:-2], index[-2] + below)] if len(index) > 1 else array
    return row[index[-1] :]


@lowering_memory.load
def load(array: Array, index: tuple[int, ...], kind: VectorType, below: int = 0) -> Vector:
    """The samples from ``index`` onwards along the last axis, which must be contiguous.

    To walk down a block, count its rows in ``below``: adding them to the index would cost a
    multiplication each.
    """
    return _row(array, index, below)[: kind.lanes].astype(kind.element)


@lowering_memory.store
def store(array: Array, index: tuple[int, ...], vector: Vector, below: int = 0) -> None:
    """The reverse of ``load``. Values are cast, not clipped."""
    _row(array, index, below)[: len(vector)] = vector.astype(array.dtype)


@lowering_memory.prefetch
def prefetch(array: Array, index: int) -> None:
    """A hint that array[index] will be wanted soon. Any index is safe."""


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


@lowering_across.lowest_bit
def lowest_bit(mask: int) -> int:
    """The place of the lowest bit that is set, in a mask of 64 that is not 0."""
    return (int(mask) & -int(mask)).bit_length() - 1


@lowering_across.joined
def joined(first: Vector, second: Vector) -> Vector:
    return np.concatenate([first, second])


@lowering_across.halves
def halves(vector: Vector) -> tuple[Vector, Vector]:
    return vector[: len(vector) // 2], vector[len(vector) // 2 :]


@lowering_across.transposed
def transposed(rows: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """The columns of eight rows of eight lanes."""
    return tuple(np.transpose(rows))


@lowering_across.average
def average(first: Vector, second: Vector) -> Vector:
    """Of bytes, with halves rounded up."""
    return ((first.astype(np.int16) + second + 1) >> 1).astype(np.uint8)


@lowering_across.distances
def distances(first: Vector, second: Vector) -> Vector:
    """The sum of absolute differences over each eight bytes."""
    return abs(first.astype(np.int64) - second).reshape(-1, 8).sum(axis=1)
