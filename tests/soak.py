"""Kill the command at random moments, and check the store after every kill: `make soak`."""

import argparse
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.commands import (
    TABLES,
    alive,
    assert_same_rows,
    cli,
    descendants,
    finish,
    rows,
    start,
    wait_until,
)

SPEC = """
[[grid]]
degrees = [[4, 6], [3, 8]]
c_a = {{ start = -0.6, stop = 1, num = {points} }}
c_i = [-0.5, 0.5]
attack = ["random", "targeted"]
[curve]
q = {{ start = 0.4, stop = 1, num = 25 }}
[simulation]
nodes = 1000
replicates = 2
"""


def soak(folder, kills, seed, points=1500):
    """Returns how many of the kills left a store that was partly full."""
    rng, spec, whole = random.Random(seed), folder / "spec.toml", folder / "whole"
    spec.write_text(SPEC.format(points=points))
    subprocess.run([sys.executable, "-m", "jobs"], check=True)  # compiling is no work to time
    began = time.monotonic()
    cli("run", spec, "--store", whole, "--engine", "inline")
    length, total = time.monotonic() - began, sum(len(rows(whole, table)) for table in TABLES)
    stores, held, killed, partial = 0, set(), 0, 0
    while killed < kills:
        store, engine = folder / f"store-{stores}", rng.choice(["ray", "inline"])
        number = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT)[killed % 3]
        run = start("run", spec, "--store", store, "--engine", engine)
        try:
            run.wait(
                rng.uniform(
                    0.2, 1.5 + 0.6 * length * (1 - len(held) / total) + 3 * (engine == "ray")
                )
            )
        except subprocess.TimeoutExpired:
            family = descendants(run)
            run.send_signal(number)
            killed += 1
            assert finish(run, None).returncode in (0, 128 + number, -number)
            wait_until(lambda family=family: not alive(family), 20)
        else:
            finish(run)
        if store.exists():
            now = {job for table in TABLES for job in rows(store, table).job_id}
            assert now >= held, "rows were lost"
            held, partial = now, partial + (0 < len(now) < total)
            print(f"kill {killed}: {number.name} on {engine}, {len(held)} of {total} rows")
        if len(held) == total or killed == kills:
            cli("run", spec, "--store", store, "--engine", "inline")
            assert_same_rows(store, whole)
            stores, held = stores + 1, set()
    return partial


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        soak(Path(scratch), options.kills, options.seed)
    print(f"After {options.kills} kills, no row was lost, changed or doubled.")
