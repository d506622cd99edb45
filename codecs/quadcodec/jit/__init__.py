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
from quadcodec.jit.pipeline import KernelCompiler, PartCompiler
from quadcodec.jit.widening import widened

__all__ = ["inline", "kernel", "routine", "widened"]

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PART_OPTIONS = {**_OPTIONS, "pipeline_class": PartCompiler}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    compiled = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        keep_on_disk(compiled)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """A function that kernels call."""
    return cast(Function, register_jitable(forceinline=False, **_PART_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A small function that is merged into its callers."""
    return cast(Function, register_jitable(forceinline=True, **_PART_OPTIONS)(function))
