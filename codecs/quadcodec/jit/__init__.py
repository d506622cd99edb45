"""How Python functions become machine code.

``@kernel`` marks a loop that Python calls. ``@routine`` and ``@inline`` mark the functions that
kernels call; from Python those run as they are written. None of them may allocate: the caller
passes every array in, which spares numba's reference counting in the inner loops.

numba checks no bounds, so code that reads untrusted data must check its own indices.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from quadcodec.jit.cache import keep_on_disk
from quadcodec.jit.widening import widened

try:
    from quadcodec.jit.pipeline import KERNEL_OPTIONS, PART_OPTIONS
except (ImportError, AttributeError):  # a numba with other private parts: slower, and still right
    KERNEL_OPTIONS = PART_OPTIONS = {}

__all__ = ["inline", "kernel", "routine", "widened"]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    compiled = numba.njit(nogil=True, error_model="numpy", **KERNEL_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        keep_on_disk(compiled)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """A function that kernels call."""
    return _part(function, forceinline=False)


def inline(function: Function) -> Function:
    """A small function that is merged into its callers."""
    return _part(function, forceinline=True)


def _part(function: Function, forceinline: bool) -> Function:
    register = register_jitable(forceinline=forceinline, error_model="numpy", **PART_OPTIONS)
    return cast(Function, register(function))
