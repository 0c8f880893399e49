"""core/jit leans on numba's internals. These tests say which file to mend when those change."""

import importlib
from typing import NamedTuple

import numba
import numpy as np
import pytest

from core.jit import compiled
from core.jit.compiled import inline, kernel, rolled
from core.jit.pointers import prefetch, reference

# For each of our modules, the private names of numba's that it replaces or calls.
INTERNALS = {
    "cache": [
        "core.caching.NullCache",
        "core.compiler.CompileResult._rebuild",
        "core.compiler.CompileResult._reduce",
        "core.compiler_lock.global_compiler_lock",
        "core.serialize.dumps",
    ],
    "compiled": ["core.dispatcher.Dispatcher.get_call_template"],
    "linking": [
        "core.codegen.JITCodeLibrary._optimize_functions",
        "core.codegen.JITCodeLibrary._optimize_final_module",
        "core.codegen.JITCodeLibrary._finalize_final_module",
        "core.codegen.JITCodeLibrary._finalize_dynamic_globals",
        "core.codegen.JITCPUCodegen._pass_builder",
        "core.compiler.Compiler.compile_extra",
    ],
    "pointers": ["core.cgutils.alloca_once_value", "core.typing.templates.AttributeTemplate"],
    "structs": ["core.cgutils.make_anonymous_struct", "core.cgutils.do_boundscheck"],
}


def advice(module):
    return f"numba {numba.__version__} has changed: mend core/jit/{module}.py, or bound numba lower"


@pytest.mark.parametrize("module", INTERNALS)
def test_numba_has_the_internals_that_we_use(module):
    importlib.import_module(f"core.jit.{module}")
    for name in INTERNALS[module]:
        found = numba
        for attribute in name.split("."):
            found = getattr(found, attribute, None)
        assert found is not None, f"{name} is gone. {advice(module)}"


class Pair(NamedTuple):
    values: np.ndarray
    weight: int


@rolled
def _weighted_sum(pair):
    total = 0
    for i in range(len(pair.values)):
        prefetch(pair.values, i + 10**9)
        total += pair.values[i] * pair.weight
    return total


@inline
def _passed_on(pair):
    return _weighted_sum(pair)  # which must not be inlined along with this


def _sum_by_reference(pair):
    return _passed_on(reference(pair))


def test_a_part_is_linked_into_its_kernel_with_its_reference_and_its_hint(monkeypatch):
    monkeypatch.setattr(compiled, "keep_on_disk", lambda _: None)  # its code must be at hand
    made = kernel(_sum_by_reference)
    assert made(Pair(np.arange(5), 3)) == 30, advice("pointers")
    (code,) = made.inspect_llvm().values()
    assert "llvm.prefetch" in code, advice("pointers")
    (part,) = (line for line in code.splitlines() if "define" in line and "_weighted_sum" in line)
    assert "internal" in part, advice("linking")
    assert "optsize" in code, advice("linking")
