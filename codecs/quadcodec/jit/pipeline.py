"""Changes to numba's compiler that make compiling several times quicker.

numba optimises every function together with all that it calls, and makes machine code of it; so
a function five calls deep is optimised five times over. Here only whole kernels are. It also
compiles a function anew for each kind of caller; here all callers look alike.

This overrides private methods. If numba renames them, compiling is as slow as usual and still
right, and a test notices.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A function that is only ever linked into kernels."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # numba still writes to the function's globals, so those alone are handed over.
        whole = self._final_module
        shared = (g.name for g in whole.global_variables if g.linkage == llvm.Linkage.common)
        self._final_module = llvm.parse_assembly(
            "\n".join(f'@"{name}" = common global i64 0' for name in shared)
        )
        self._final_module.triple = whole.triple
        super()._finalize_final_module()
        self._final_module = whole


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        # Told that nothing else calls them, LLVM drops the arguments that functions do not use.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()


class KernelCompiler(Compiler):  # type: ignore[misc]
    library_type: Any = _KernelLibrary

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.library_type(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        seen_by_callees = ConfigStack().top()
        seen_by_callees.forceinline = seen_by_callees.no_cpython_wrapper = True
        seen_by_callees.release_gil = False
        return super().define_pipelines()


class PartCompiler(KernelCompiler):
    library_type = _PartLibrary
