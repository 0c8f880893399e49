"""Structs as kernels see them, with our way of compiling and without it."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from core.jit.compiled import inner, kernel
from core.jit.structs import each, pack, part, unpack
from tests.commands import ROOT


@dataclass
class Tally:
    total: float = 0.5
    used: bool = False


@dataclass
class Root:
    table: np.ndarray
    row: int
    tally: Tally


@inner
def _add(tally, values):
    for i in range(len(values)):
        tally.total += values[i] * (2 if tally.used else 1)
    tally.used = True


@kernel
def _totals(packed, out):
    for point in range(len(out)):
        root = unpack(packed, point)
        _add(root.tally, part(root.table[root.row], 1, 2))
        out[point] = root.tally.total


def totals(flat):
    tables = np.arange(12.0).reshape(2, 2, 3)
    root = Root(each(tables, np.array([1, 0, 1])), each(np.array([0, 1, 1])), Tally())
    _totals(pack(root, 3, flat), out := np.zeros(3))
    return out.tolist()


@pytest.mark.parametrize("flat", [True, False])
def test_fields_follow_the_point_and_keep_what_was_written(flat):
    assert totals(flat) == [15.5, 33.5, 75.5]


@pytest.mark.parametrize("table", [np.zeros((2, 2), np.float32), np.zeros((2, 4))[:, ::2]])
def test_an_array_that_would_be_misread_is_refused(table):
    with pytest.raises(TypeError, match="struct"):
        pack(Root(table, 0, Tally()), 1, False)


def test_a_numba_without_the_internals_that_we_use_only_compiles_slower(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    code = (
        "import sys; sys.modules['core.jit.linking'] = None; "
        "from tests.core.jit.test_structs import totals; print(totals(True))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.strip() == "[15.5, 33.5, 75.5]", done.stderr
    assert "compiling will take minutes" in done.stderr
