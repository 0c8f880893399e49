"""Timing an earlier release beside today's code, in one run of the benchmark.

A release is unpacked from this repository's history, and runs on today's libraries.
"""

import atexit
import functools
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
FIRST, SECOND, TODAY = "615c379", "136e632", "today"

# What each release's process runs: the setup once, and then the statement for each line it reads.
_TIMER = """
import json, sys, time
from threadpoolctl import threadpool_limits
setup, statement = json.loads(input())
names = {}
exec(setup, names)
for _ in sys.stdin:
    with threadpool_limits(1):
        start = time.perf_counter()
        exec(statement, names)
        print(time.perf_counter() - start, flush=True)
"""


def is_available(release: str) -> bool:
    """Return whether the history has this commit. A shallow clone lacks it."""
    asked = ["git", "-C", str(ROOT), "cat-file", "-e", f"{release}^{{commit}}"]
    return release == TODAY or subprocess.run(asked, capture_output=True).returncode == 0


@functools.cache
def folder_of(release: str) -> Path:
    """Return a folder that holds the release's packages."""
    if release == TODAY:
        return ROOT
    folder = Path(tempfile.mkdtemp(prefix=f"sweep-{release}-"))
    atexit.register(shutil.rmtree, folder)
    archive = ["git", "-C", str(ROOT), "archive", release, "core", "jobs", "sweep"]
    packed = subprocess.run(archive, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", str(folder)], input=packed, check=True)
    return folder


def beside(releases: list[str], setup: str, statement: str, repeats: int = 3) -> list[float]:
    """Return the median seconds that a statement takes under each release, taken in turn.

    `setup` runs once, untimed. It should call all that has to be compiled, and print nothing.
    """
    times: list[list[float]] = [[] for _ in releases]
    with ExitStack() as stack:
        timers = [stack.enter_context(_timer(each, setup, statement)) for each in releases]
        for _ in range(repeats):
            for timer, own in zip(timers, times, strict=True):
                print(file=timer.stdin, flush=True)
                own.append(float(timer.stdout.readline()))
    return [statistics.median(own) for own in times]


@contextmanager
def _timer(release: str, setup: str, statement: str) -> Iterator[subprocess.Popen]:
    """Start a process under a release, and wait until its setup has run."""
    folder = folder_of(release)
    with subprocess.Popen(
        [sys.executable, "-c", _TIMER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as timer:
        ready = f"{setup}\nprint('ready', flush=True)"
        print(json.dumps([ready, statement]), file=timer.stdin, flush=True)
        if timer.stdout.readline().strip() != "ready":
            raise RuntimeError(f"The setup failed under {release}.")
        yield timer
