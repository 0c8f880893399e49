"""How kernels are compiled and cached.

No kernel uses fastmath or threads, so a result does not depend on where it was computed.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from core.jit.cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: bool) -> Any:
    # Python allocates every array, so kernels go without reference counts and their atomics.
    return numba.njit(error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    dispatcher = _compile(function, nogil=True)
    keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _part(function, inlined=False)


def inline(function: Function) -> Function:
    """As `inner`, for a function so short that a call would cost more than its work."""
    return _part(function, inlined=True)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


def _part(function: Function, inlined: bool) -> Function:
    """Compile a part once and lightly, and leave optimising to the kernel that it ends up in.

    Left alone, numba compiles a function again for each constant and each width of integer passed
    to it, and inlines, unrolls and vectorises it again in every caller up the chain. For the solver
    that takes minutes.
    """
    dispatcher = _compile(function, no_cpython_wrapper=True, forceinline=inlined)
    resolve = dispatcher.get_call_template

    def resolve_lightly(arguments: tuple, keywords: dict) -> Any:
        arguments = tuple(map(_widened, arguments))
        if arguments not in dispatcher.overloads:
            saved = numba.config.OPT, numba.config.LOOP_VECTORIZE
            numba.config.OPT, numba.config.LOOP_VECTORIZE = type(saved[0])(1), False
            try:
                dispatcher.compile(arguments)
            finally:
                numba.config.OPT, numba.config.LOOP_VECTORIZE = saved
            if not inlined:
                made = dispatcher.overloads[arguments]
                compiled = made.library.get_function(made.fndesc.llvm_func_name)
                compiled.add_function_attribute("noinline")
        return resolve(arguments, keywords)

    dispatcher.get_call_template = resolve_lightly
    return cast(Function, dispatcher)
