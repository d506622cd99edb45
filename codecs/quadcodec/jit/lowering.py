"""Teaches numba the vectors of ``simd``: their type, and the LLVM IR of their arithmetic."""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

Function = TypeVar("Function", bound=Callable[..., Any])
Emitter = Callable[[Any, Any, Any, Any], Any]  # context, builder, signature, values


class VectorType(types.Type):  # type: ignore[misc]
    """``lanes`` values of the NumPy type named ``element``."""

    def __init__(self, element: str, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"{element}x{lanes}")

    @property
    def scalar(self) -> Any:
        return types.boolean if self.element == "bool" else getattr(types, self.element)

    @property
    def is_float(self) -> bool:
        return self.element.startswith("float")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        lane = manager.lookup(kind.scalar).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.lanes))


register_model(VectorType)(_VectorModel)


def define(
    function: Function, typer: Callable[..., Any], emit: Emitter, *operands: Any
) -> Function:
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *operands)(emit)
    return function


def _as_vector(context: Any, builder: Any, value: Any, given: Any, kind: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    empty = ir.Constant(context.get_value_type(kind), ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, kind.scalar), ir.IntType(32)(0)
    )
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), kind.lanes), None)
    return builder.shuffle_vector(first, empty, zeros)


def _common(first: Any, second: Any) -> VectorType | None:
    """The vector type of two operands, of which one may be a scalar."""
    for vector, other in ((first, second), (second, first)):
        if isinstance(vector, VectorType) and (other == vector or isinstance(other, types.Number)):
            return vector
    return None


def _operands(context: Any, builder: Any, given: Any, values: Any) -> tuple[VectorType, Any, Any]:
    kind = _common(*given)
    assert kind is not None
    first, second = (
        _as_vector(context, builder, value, its_type, kind)
        for value, its_type in zip(values, given, strict=True)
    )
    return kind, first, second


def cast_lanes(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """Convert each lane between two numba scalar types."""
    result = ir.VectorType(context.get_value_type(target), value.type.count)
    signed = getattr(source, "signed", False)
    if isinstance(source, types.Float):
        if isinstance(target, types.Float):
            widen = builder.fpext if target.bitwidth > source.bitwidth else builder.fptrunc
            return widen(value, result)
        return (builder.fptosi if target.signed else builder.fptoui)(value, result)
    if isinstance(target, types.Float):
        return (builder.sitofp if signed else builder.uitofp)(value, result)
    if result.element.width < value.type.element.width:
        return builder.trunc(value, result)
    return (builder.sext if signed else builder.zext)(value, result)


def _call(builder: Any, name: str, result: Any, vector: Any, *more: Any, lead: Any = ()) -> Any:
    """Call the LLVM intrinsic that is overloaded on this vector's type."""
    arguments = [*lead, vector, *more]
    suffix = f"v{vector.type.count}{vector.type.element.intrinsic_name}"
    prototype = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.{suffix}")
    return builder.call(function, arguments)


def _compare(builder: Any, kind: VectorType, sign: str, first: Any, second: Any) -> Any:
    if kind.is_float:
        return builder.fcmp_ordered(sign, first, second)
    unsigned = kind.element.startswith("uint")
    return (builder.icmp_unsigned if unsigned else builder.icmp_signed)(sign, first, second)


def splat(function: Function) -> Function:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], signature.args[0], signature.return_type)

    define(function, lambda value, kind: kind.instance_type, emit, types.Number, types.TypeRef)
    return function


def convert(function: Function) -> Function:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, target = signature.args[0].scalar, signature.return_type.scalar
        return cast_lanes(context, builder, values[0], source, target)

    define(function, lambda vector, kind: kind.instance_type, emit, VectorType, types.TypeRef)
    return function


def where(function: Function) -> Function:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, if_true, if_false = _operands(context, builder, signature.args[1:], values[1:])
        return builder.select(values[0], if_true, if_false)

    def typer(condition: Any, if_true: Any, if_false: Any) -> Any:
        return _common(if_true, if_false)

    define(function, typer, emit, VectorType, types.Any, types.Any)
    return function


def extreme(sign: str) -> Callable[[Function], Function]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, first, second = _operands(context, builder, signature.args, values)
        return builder.select(_compare(builder, kind, sign, first, second), first, second)

    return lambda function: define(function, _common, emit, types.Any, types.Any)


def reduction(name: str) -> Callable[[Function], Function]:
    def typer(vector: Any) -> Any:
        return types.float64 if vector.is_float else types.int64

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, vector = signature.args[0], values[0]
        lane = vector.type.element
        if kind.is_float:
            lead = [lane(0.0)] if name == "add" else []
            result = _call(builder, f"vector.reduce.f{name}", lane, vector, lead=lead)
            result.fastmath.add("nnan")
        else:
            prefix = "" if name == "add" else "s"
            result = _call(builder, f"vector.reduce.{prefix}{name}", lane, vector)
        return context.cast(builder, result, kind.scalar, signature.return_type)

    return lambda function: define(function, typer, emit, VectorType)


def bitmask(function: Function) -> Function:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(signature.args[0].lanes))
        return builder.zext(bits, ir.IntType(64))

    define(function, lambda condition: types.int64, emit, VectorType)
    return function


def _define_binary(function: Any, typer: Callable[..., Any], emit: Emitter) -> None:
    define(function, typer, emit, VectorType, VectorType)
    lower_builtin(function, VectorType, types.Number)(emit)
    lower_builtin(function, types.Number, VectorType)(emit)


def _define_arithmetic(name: str, for_integers: str, for_floats: str = "") -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, first, second = _operands(context, builder, signature.args, values)
        return getattr(builder, for_floats if kind.is_float else for_integers)(first, second)

    for spelling in (f"__{name}__", f"__i{name}__"):
        _define_binary(getattr(operator, spelling), _common, emit)


def _define_comparison(function: Any, sign: str) -> None:
    def typer(first: Any, second: Any) -> Any:
        kind = _common(first, second)
        return None if kind is None else VectorType("bool", kind.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, first, second = _operands(context, builder, signature.args, values)
        return _compare(builder, kind, sign, first, second)

    _define_binary(function, typer, emit)


def _define_unary(function: Any, build: Callable[[Any, VectorType, Any], Any]) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, signature.args[0], values[0])

    define(function, lambda kind: kind if isinstance(kind, VectorType) else None, emit, VectorType)


def _absolute(builder: Any, kind: VectorType, vector: Any) -> Any:
    if kind.is_float:
        return _call(builder, "fabs", vector.type, vector)
    return _call(builder, "abs", vector.type, vector, ir.IntType(1)(0))


def _negative(builder: Any, kind: VectorType, vector: Any) -> Any:
    return builder.fneg(vector) if kind.is_float else builder.sub(vector.type(None), vector)


_define_arithmetic("add", "add", "fadd")
_define_arithmetic("sub", "sub", "fsub")
_define_arithmetic("mul", "mul", "fmul")
_define_arithmetic("lshift", "shl")
_define_arithmetic("rshift", "ashr")
_define_arithmetic("and", "and_")
_define_arithmetic("or", "or_")
_define_arithmetic("xor", "xor")
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_comparison(getattr(operator, _name), _sign)
_define_unary(abs, _absolute)
_define_unary(operator.neg, _negative)
_define_unary(operator.invert, lambda builder, kind, vector: builder.not_(vector))
