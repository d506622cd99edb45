"""Changes to numba's compiler that make compiling several times quicker.

numba optimises every function together with all that it calls, and makes machine code of it; so
a function five calls deep is optimised five times over. Here only whole kernels are. It also
compiles a function anew for each kind of caller; here all callers look alike.

This overrides private parts of numba. Where one is missing, importing this file raises
ImportError or AttributeError, and ``quadcodec.jit`` then uses numba as it is.
"""

from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import CPUCodeLibrary, JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions
from numba.core.targetconfig import ConfigStack

# Only read, so that a missing one raises now and not in the middle of compiling.
_PRIVATE_PARTS = (
    JITCodeLibrary._optimize_functions,
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._finalize_final_module,
    JITCodeLibrary.enable_object_caching,
    Compiler.define_pipelines,
    ConfigStack.top,
    CPUTargetOptions._nrt,
    CPUTargetOptions.no_cfunc_wrapper,
    llvm.FunctionPassManager.add_sroa_pass,
)
if "_final_module" not in CPUCodeLibrary.__init__.__code__.co_names:
    raise AttributeError("numba's code libraries have no _final_module")

_PYTHON_WRAPPER = "_ZN7cpython"  # how the function that unpacks a kernel's arguments is named


@cache
def _can_add_attributes() -> bool:
    """Older versions of llvmlite put a function's attribute on its result, which is invalid."""
    module = llvm.parse_assembly("define i8 @f() { ret i8 0 }")
    try:
        module.get_function("f").add_function_attribute("noinline")
        module.verify()
    except (RuntimeError, AttributeError):
        return False
    return True


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        """Only tidy each function: the whole kernel is optimised later anyway."""
        module.data_layout = self._final_module.data_layout
        machine = llvm.Target.from_triple(module.triple).create_target_machine()
        for function in (f for f in module.functions if not f.is_declaration):
            # The wrapper is long, and runs only once a call.
            if function.name.startswith(_PYTHON_WRAPPER) and _can_add_attributes():
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
                continue
            passes = llvm.create_new_function_pass_manager()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
            passes.add_instruction_combine_pass()
            tuning = llvm.create_pipeline_tuning_options()
            passes.run(function, llvm.create_pass_builder(machine, tuning))


class _PartLibrary(_Library):
    """A function that is only ever linked into kernels."""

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


class _KernelLibrary(_Library):
    def _optimize_final_module(self) -> None:
        # Told that nothing else calls them, LLVM drops the arguments that functions do not use.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        super()._optimize_final_module()


class _KernelCompiler(Compiler):  # type: ignore[misc]
    library_type: Any = _KernelLibrary

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = self.library_type(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        seen_by_callees = ConfigStack().top()
        seen_by_callees.forceinline = seen_by_callees.no_cpython_wrapper = True
        seen_by_callees.release_gil = False
        return super().define_pipelines()


class _PartCompiler(_KernelCompiler):
    library_type = _PartLibrary


_NO_ALLOCATION = {"_nrt": False, "no_cfunc_wrapper": True}
KERNEL_OPTIONS: dict[str, Any] = {**_NO_ALLOCATION, "pipeline_class": _KernelCompiler}
PART_OPTIONS: dict[str, Any] = {**_NO_ALLOCATION, "pipeline_class": _PartCompiler}
