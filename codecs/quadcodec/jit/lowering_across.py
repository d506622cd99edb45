"""The LLVM IR of the operations that work across lanes or on bytes; see ``lowering``."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from quadcodec.jit.lowering import Function, VectorType, define

_BYTES_A_SUM = 8
# x86 has an instruction for it, but LLVM finds that only in loops of one special shape.
_X86_DISTANCES = {32: ("+avx2", "avx2"), 16: ("+sse2", "sse2")}
# Three rounds transpose eight rows. In each, rows that are some way apart are interleaved, by
# shuffles that processors have: lanes of 32 bits fill two halves that are shuffled separately.
_INTERLEAVED = (0, 8, 1, 9, 2, 10, 3, 11), (4, 12, 5, 13, 6, 14, 7, 15)
_NARROW_ROUNDS = ((4, *_INTERLEAVED), (2, *_INTERLEAVED), (1, *_INTERLEAVED))
_WIDE_ROUNDS = (
    (2, (0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)),
    (1, (0, 8, 1, 9, 4, 12, 5, 13), (2, 10, 3, 11, 6, 14, 7, 15)),
    (4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15)),
)


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
    return builder.shuffle_vector(first, second, mask)


def _split(builder: Any, vector: Any, parts: int) -> list[Any]:
    size = vector.type.count // parts
    return [
        _shuffle(builder, vector, vector, range(n * size, (n + 1) * size)) for n in range(parts)
    ]


def _join(builder: Any, first: Any, second: Any) -> Any:
    return _shuffle(builder, first, second, range(2 * first.type.count))


def _widened(builder: Any, vector: Any, bits: int) -> Any:
    return builder.zext(vector, ir.VectorType(ir.IntType(bits), vector.type.count))


def joined(function: Function) -> Function:
    def typer(first: Any, second: Any) -> Any:
        return VectorType(first.element, 2 * first.lanes) if first == second else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _join(builder, *values)

    return define(function, typer, emit, VectorType, VectorType)


def halves(function: Function) -> Function:
    def typer(vector: Any) -> Any:
        return types.UniTuple(VectorType(vector.element, vector.lanes // 2), 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_tuple(builder, signature.return_type, _split(builder, values[0], 2))

    return define(function, typer, emit, VectorType)


def transposed(function: Function) -> Function:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = cgutils.unpack_tuple(builder, values[0])
        wide = signature.return_type.dtype.scalar.bitwidth == 32
        for apart, low, high in _WIDE_ROUNDS if wide else _NARROW_ROUNDS:
            for n in (n for n in range(8) if not n & apart):
                pair = rows[n], rows[n + apart]
                rows[n], rows[n + apart] = (_shuffle(builder, *pair, side) for side in (low, high))
        return context.make_tuple(builder, signature.return_type, rows)

    def typer(rows: Any) -> Any:
        return rows if len(rows) == rows.dtype.lanes == 8 else None

    return define(function, typer, emit, types.UniTuple)


def average(function: Function) -> Function:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = (_widened(builder, value, 16) for value in values)
        one = first.type([1] * first.type.count)
        mean = builder.lshr(builder.add(builder.add(first, second), one), one)
        return builder.trunc(mean, values[0].type)

    def typer(first: Any, second: Any) -> Any:
        return first if first == second and first.element == "uint8" else None

    return define(function, typer, emit, VectorType, VectorType)


def _distances(builder: Any, first: Any, second: Any, features: list[str]) -> Any:
    lanes = first.type.count
    sums = ir.VectorType(ir.IntType(64), lanes // _BYTES_A_SUM)
    feature, family = _X86_DISTANCES.get(lanes, (None, None))
    if feature in features:
        prototype = ir.FunctionType(sums, [first.type, second.type])
        name = f"llvm.x86.{family}.psad.bw"
        instruction = cgutils.get_or_insert_function(builder.module, prototype, name)
        return builder.call(instruction, [first, second])
    if lanes > 16:
        pairs = zip(_split(builder, first, 2), _split(builder, second, 2), strict=True)
        return _join(builder, *(_distances(builder, *pair, features) for pair in pairs))
    larger = builder.icmp_unsigned(">", first, second)
    parts = builder.select(larger, builder.sub(first, second), builder.sub(second, first))
    for bits in (16, 32, 64):  # add neighbours, three times
        sides = (_shuffle(builder, parts, parts, range(n, parts.type.count, 2)) for n in (0, 1))
        parts = builder.add(*(_widened(builder, side, bits) for side in sides))
    return parts


def distances(function: Function) -> Function:
    def typer(first: Any, second: Any) -> Any:
        suits = first == second and first.element == "uint8"
        return VectorType("int64", first.lanes // _BYTES_A_SUM) if suits else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, _, features = context.codegen().magic_tuple()
        return _distances(builder, values[0], values[1], features.split(","))

    return define(function, typer, emit, VectorType, VectorType)


def lowest_bit(function: Function) -> Function:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return define(function, lambda mask: mask if mask == types.int64 else None, emit, types.int64)
