"""The cache of kernels, through one small kernel in fresh processes."""

import shutil
import sys
from pathlib import Path

import pytest

from tests.commands import ROOT, cli

SCRIPT = """
import numpy as np
from core.generation import dense
print(len(dense.havel_hakimi(np.array([2, 2, 2]))), len(dense._join_greatest.stats.cache_hits))
"""


def was_loaded(**env):
    done = cli(program=[sys.executable, "-c", SCRIPT], env={"NUMBA_CACHE_DIR": "cache"} | env)
    links, hits = done.stdout.split()
    assert links == "3"
    return hits == "1"


def test_a_damaged_file_is_a_miss_and_another_installation_is_a_hit():
    assert not was_loaded()
    (file,) = Path("cache/percolation-sweep").glob("join_greatest-*")
    file.write_bytes(file.read_bytes()[:100])
    assert not was_loaded()
    shutil.copytree(ROOT / "core", "core", ignore=lambda *_: ["__pycache__"])
    assert was_loaded()
    with open("core/jit/compiled.py", "a") as imported:
        imported.write("# changed\n")
    assert not was_loaded()


@pytest.mark.long
def test_a_folder_that_cannot_be_made_gives_way_to_a_private_one(tmp_path):
    Path("cache").write_text("a file")
    assert [was_loaded(TMPDIR=str(tmp_path)) for _ in range(2)] == [False, True]
    assert not was_loaded(TMPDIR=str(tmp_path), NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
