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
    stored,
    wait_until,
)
from tests.own_files import write_study

# Each table gets rows: the theory, simulations of our ensembles and of the user's own models, and
# scenarios on a measured network.
SPEC = """
[[grid]]
degrees = [[4, 6], [3, 8]]
c_a = {{ start = -0.6, stop = 1, num = {points} }}
c_i = [-0.5, 0.5]
attack = ["random", "targeted"]
[[grid]]
network = {{ function = "models:rings", reach = {{ start = 3, stop = {reach}, step = 1 }} }}
attack = ["random", {{ function = "models:backwards" }}]
[[grid]]
network = {{ files = ["a b.csv", "a b.csv"] }}
[curve]
q = {{ start = 0.4, stop = 1, num = 25 }}
[simulation]
nodes = 1000
replicates = 2
[scenarios]
file = "storms.csv"
outages = [1, 2]
chance = 0.1
samples = {samples}
"""
SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT)


def soak(folder, kills, seed, points=1500):
    """Kill runs until there have been so many kills, and return how many left a partial store."""
    rng, spec, whole = random.Random(seed), write_study(folder / "study"), folder / "whole"
    spec.write_text(SPEC.format(points=points, reach=3 + points // 10, samples=100 * points))
    subprocess.run([sys.executable, "-m", "jobs"], check=True)  # compiling is no work to time
    began = time.monotonic()
    cli("run", spec, "--store", whole, "--engine", "inline")
    seconds, everything = time.monotonic() - began, stored_jobs(whole)

    stores, held, killed, partial = 0, set(), 0, 0
    seconds_left, in_vain = seconds, 0
    while killed < kills:
        store, engine = folder / f"store-{stores}", rng.choice(["ray", "inline"])
        number = SIGNALS[killed % len(SIGNALS)]
        delay = rng.uniform(0.2, 2.5 + 0.6 * seconds_left + 2 * (engine == "ray") + in_vain)
        killed += run_and_kill(spec, store, engine, number, delay)
        if store.exists():
            now = stored_jobs(store)
            assert now >= held, "rows were lost"
            in_vain = in_vain + 1 if now == held else 0  # so kills do not all come at the start
            held = now
            partial += 0 < len(held) < len(everything)
            print(
                f"kill {killed}: {number.name} on {engine}, {len(held)} of {len(everything)} rows"
            )
            # Simulations take most of the time, and scenarios are most of the rows.
            seconds_left = seconds * (
                1 - stored(store, "simulations") / stored(whole, "simulations")
            )
        if held == everything or killed == kills:
            cli("run", spec, "--store", store, "--engine", "inline")
            assert_same_rows(store, whole)
            stores, held, seconds_left = stores + 1, set(), seconds
    return partial


def run_and_kill(spec, store, engine, number, delay):
    """Start a run and send it a signal after a delay. Return False if it had finished by then."""
    run = start("run", spec, "--store", store, "--engine", engine)
    try:
        run.wait(delay)
    except subprocess.TimeoutExpired:
        family = descendants(run)
        run.send_signal(number)
        assert finish(run, None).returncode in (0, 128 + number, -number)
        wait_until(lambda: not alive(family), 20)
        return True
    finish(run)
    return False


def stored_jobs(store):
    return {job for table in TABLES for job in rows(store, table).job_id}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        soak(Path(scratch), options.kills, options.seed)
    print(f"After {options.kills} kills, no row was lost, changed or doubled.")
