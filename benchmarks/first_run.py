"""The first answers of a new installation, which wait for numba to compile."""

import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, in_turn

YARDSTICK = "import numba, numpy; numba.njit(lambda x: numpy.sort(x).cumsum())(numpy.ones(3))"
ENSEMBLE = "import sweep; ensemble = sweep.Ensemble('4,6', c_a=0.3); "
THRESHOLD = ENSEMBLE + "assert 0 < ensemble.threshold().q_c < 1"
SIMULATION = ENSEMBLE + (
    "network = ensemble.sample(1000, seed=1); "
    "assert network.removal_curve(network.attack_order('random', seed=1))[0] > 900"
)


def _in_fresh_python(code: str, cached: bool) -> None:
    with tempfile.TemporaryDirectory() as empty:
        env = os.environ | ({} if cached else {"NUMBA_CACHE_DIR": empty})
        subprocess.run(
            [sys.executable, "-c", code], env=env, cwd=Path(__file__).parents[1], check=True
        )


def first_run(quick: bool) -> Iterator[Row]:
    """Each time runs from a new process's start to its exit. A quick run uses the cache."""
    codes = "pass" if quick else YARDSTICK, THRESHOLD, SIMULATION, ENSEMBLE
    runs = (functools.partial(_in_fresh_python, code, quick) for code in codes)
    (yardstick, threshold, simulation, imports), _ = in_turn(1 if quick else 3, *runs)
    beside = "importing numba and compiling numpy.sort(x).cumsum()"
    yield Row("The first two-peak threshold", beside, threshold, yardstick, 4, True)
    yield Row("What the first simulation adds", beside, simulation - imports, yardstick, 4, True)
