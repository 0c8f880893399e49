"""Optimising a kernel once, with all its parts.

Left alone, numba optimises each part and makes machine code of it, and then does both again in
every caller up the chain. For the solver that takes minutes. Only the order of the work changes
here, so a change in numba can stop the import or the compilation, but cannot change a result.
"""

from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from core.errors import RunError

_MANGLED = "_ZN"  # how the name of every function that numba compiles begins

# These fail now, and not in the middle of compiling, if numba no longer has them.
_optimise, _ = JITCodeLibrary._optimize_final_module, JITCodeLibrary._optimize_functions
_finish, _ = JITCodeLibrary._finalize_final_module, JITCodeLibrary._get_module_for_linking
_new_passes, _ = binding.create_new_module_pass_manager, binding.ModulePassManager.add_sroa_pass


class _Library(JITCodeLibrary):
    """The code of one function, which numba calls a library."""

    def _optimize_functions(self, module: Any) -> None:
        """Optimise only enough to shrink the code that is copied into each caller."""
        module.data_layout = self._codegen._data_layout
        passes = _new_passes()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())


class _PartLibrary(_Library):
    """A part's code, which is not optimised further, and never becomes machine code by itself."""

    attributes: tuple[str, ...] = ("noinline",)  # LLVM's, for a part that is not to be inlined

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            own = function.blocks and not function.linkage
            if own and "alwaysinline" not in function.attributes:
                for attribute in self.attributes:
                    function.attributes.add(attribute)
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _RolledPartLibrary(_PartLibrary):
    attributes = ("noinline", "optsize")


class _KernelLibrary(_Library):
    """A kernel's code, with that of all its parts."""

    def _optimize_final_module(self) -> None:
        # LLVM may then pass constants into a part, and drop its checks for errors.
        for function in self._final_module.functions:
            shared = function.linkage == binding.Linkage.linkonce_odr
            if shared and function.name.startswith(_MANGLED):
                function.linkage = binding.Linkage.internal
        _optimise(self)


class KernelCompiler(Compiler):
    """Compiles a kernel, and optimises it together with all its parts."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        try:
            return super().compile_extra(function)
        except (AttributeError, KeyError, TypeError) as error:
            raise RunError(
                f"numba {numba.__version__} could not compile {function.__name__} ({error!r}). "
                "Upgrade percolation-sweep, or install an older numba."
            ) from error


class PartCompiler(Compiler):
    """Compiles a part as far as LLVM's own language, and leaves the rest to its kernel."""

    library_class = _PartLibrary

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = self.library_class(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        made = super().compile_extra(function)
        # numba finds a part by its entry point, a built-in. This one is unique, and refuses a call.
        entry_point = object().__format__
        context.insert_user_function(entry_point, made.fndesc, [made.library])
        return made._replace(entry_point=entry_point)


class RolledPartCompiler(PartCompiler):
    """Compiles a part whose loops LLVM must not unroll."""

    library_class = _RolledPartLibrary
