"""The LLVM IR that moves vectors to and from arrays; see ``lowering``."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin

from quadcodec.jit.lowering import Function, VectorType, cast_lanes, define


def _address(
    context: Any, builder: Any, signature: Any, values: Any, lanes: int, below: Any
) -> Any:
    """A pointer to the lanes at array[index], or some rows below; NUMBA_BOUNDSCHECK checks both
    ends."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    index = [
        context.cast(builder, value, its_type, types.intp)
        for value, its_type in zip(
            cgutils.unpack_tuple(builder, values[1]), index_type, strict=True
        )
    ]
    first = cgutils.get_item_pointer(context, builder, array_type, array, index)
    if below is not None:
        width = builder.extract_value(array.shape, array_type.ndim - 1)
        first = builder.gep(first, [builder.mul(below, width)])
        index[-2] = builder.add(index[-2], below)
    if context.enable_boundscheck:
        last = [*index[:-1], builder.add(index[-1], index[-1].type(lanes - 1))]
        for end in (index, last):
            cgutils.get_item_pointer(context, builder, array_type, array, end, boundscheck=True)
    vector = ir.VectorType(context.get_value_type(array_type.dtype), lanes)
    return builder.bitcast(first, vector.as_pointer()), vector


def _rows_below(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The fourth argument of a load or a store, if it was given."""
    if len(values) < 4:
        return None
    return context.cast(builder, values[3], signature.args[3], types.intp)


def _is_row_access(array: Any, index: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and len(index) == array.ndim


def load(function: Function) -> Function:
    def typer(array: Any, index: Any, kind: Any, below: Any = None) -> Any:
        return kind.instance_type if _is_row_access(array, index) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, below = signature.return_type, _rows_below(context, builder, signature, values)
        pointer, stored = _address(context, builder, signature, values, kind.lanes, below)
        value = builder.load(pointer, align=1, typ=stored)
        return cast_lanes(context, builder, value, signature.args[0].dtype, kind.scalar)

    define(function, typer, emit, types.Array, types.BaseTuple, types.TypeRef)
    lower_builtin(function, types.Array, types.BaseTuple, types.TypeRef, types.Integer)(emit)
    return function


def store(function: Function) -> Function:
    def typer(array: Any, index: Any, vector: Any, below: Any = None) -> Any:
        return types.none if _is_row_access(array, index) and array.mutable else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, _, kind = signature.args[:3]
        below = _rows_below(context, builder, signature, values)
        pointer, _ = _address(context, builder, signature, values, kind.lanes, below)
        builder.store(
            cast_lanes(context, builder, values[2], kind.scalar, array.dtype), pointer, align=1
        )
        return context.get_dummy_value()

    define(function, typer, emit, types.Array, types.BaseTuple, VectorType)
    lower_builtin(function, types.Array, types.BaseTuple, VectorType, types.Integer)(emit)
    return function


def prefetch(function: Function) -> Function:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(start, [values[1]]), cgutils.voidptr_t)
        for_reading, keep_near, as_data = (cgutils.int32_t(n) for n in (0, 3, 1))
        prototype = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(hint, [address, for_reading, keep_near, as_data])
        return context.get_dummy_value()

    def typer(array: Any, index: Any) -> Any:
        return types.none(array, types.intp) if array.ndim == 1 else None

    return define(function, typer, emit, types.Array, types.intp)
