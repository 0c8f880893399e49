"""How kernels are compiled and cached.

No kernel uses fastmath or threads, so a result does not depend on where it was computed.
"""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from core.jit.cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def _choose_pipelines() -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of kernels and of their parts; none if numba's internals have changed."""
    try:
        from core.jit.linking import KernelCompiler, PartCompiler
    except (ImportError, AttributeError) as error:
        warnings.warn(
            f"With numba {numba.__version__}, compiling will take minutes ({error}). Results are "
            "the same. Upgrade percolation-sweep, or install an older numba.",
            stacklevel=1,
        )
        return {}, {}
    return {"pipeline_class": KernelCompiler}, {"pipeline_class": PartCompiler}


_KERNEL, _PART = _choose_pipelines()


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
    return _part(function, inlined=False)


def inline(function: Function) -> Function:
    """As `inner`, for a function so short that a call would cost more than its work."""
    return _part(function, inlined=True)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


def _part(function: Function, inlined: bool) -> Function:
    """Left alone, numba compiles a part anew for each constant and width of integer it gets."""
    dispatcher = _compile(function, no_cpython_wrapper=True, forceinline=inlined, **_PART)
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda given, named: resolve(
            tuple(map(_widened, given)), named
        )
    return cast(Function, dispatcher)
