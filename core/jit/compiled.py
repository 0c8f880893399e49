"""The decorators that compile our functions with numba.

A *kernel* is a compiled function that Python calls. A *part* is one that only compiled code calls.
No kernel uses fastmath or threads, so a result does not depend on where it was computed.
"""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from core.jit.cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def _choose_pipelines() -> list[dict[str, Any]]:
    """Return numba's options for each kind of function. They are empty if numba has changed."""
    try:
        from core.jit.linking import KernelCompiler, PartCompiler, RolledPartCompiler
    except (ImportError, AttributeError) as error:
        warnings.warn(
            f"With numba {numba.__version__}, compiling will take minutes ({error}). Results are "
            "the same. Upgrade percolation-sweep, or install an older numba.",
            stacklevel=1,
        )
        return [{}, {}, {}]
    return [{"pipeline_class": each} for each in (KernelCompiler, PartCompiler, RolledPartCompiler)]


_KERNEL, _PART, _ROLLED_PART = _choose_pipelines()


def _compile(function: Function, **options: Any) -> Any:
    # Python allocates every array, so kernels go without reference counts and their atomics.
    return numba.njit(error_model="numpy", no_cfunc_wrapper=True, _nrt=False, **options)(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    dispatcher = _compile(function, nogil=True, **_KERNEL)
    keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _part(function, False, _PART)


def rolled(function: Function) -> Function:
    """As `inner`, for a function whose loops have only a few turns, such as those over neighbours.

    Unrolling such loops only adds branches that the processor cannot predict.
    """
    return _part(function, False, _ROLLED_PART)


def inline(function: Function) -> Function:
    """As `inner`, for a function so short that a call would cost more than its work."""
    return _part(function, True, _PART)


def _widened(kind: Any) -> Any:
    """Return int64 for every integer type of numba's, and any other type as it is."""
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


def _part(function: Function, inlined: bool, options: dict[str, Any]) -> Function:
    """Compile a part once for all integers, not anew for each constant and width that it gets."""
    # `forceinline` is always stated, or a part would inherit it from an inlined caller.
    dispatcher = _compile(function, no_cpython_wrapper=True, forceinline=inlined, **options)
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda given, named: resolve(
            tuple(map(_widened, given)), named
        )
    return cast(Function, dispatcher)
