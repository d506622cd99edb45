"""One integer type for the arguments of compiled functions."""

from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable


def widened(value: int) -> int:
    """The value as a plain 64-bit integer.

    numba compiles a function again for each type of argument, and to it an array's int16, a
    uint8 and each constant are all different types.
    """
    return int(value)


@type_callable(widened)  # type: ignore[untyped-decorator]
def _type_widened(context: Any) -> Any:
    return lambda value: types.int64 if isinstance(value, types.Integer) else None


@lower_builtin(widened, types.Integer)  # type: ignore[untyped-decorator]
def _lower_widened(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.cast(builder, arguments[0], signature.args[0], types.int64)
