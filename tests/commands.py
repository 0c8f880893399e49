"""Running the command as a user does, and reading a store with none of our code."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pandas as pd
import psutil
import pyarrow.parquet as pq

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
TABLES = ("thresholds", "curves", "simulations", "hardenings", "scenarios")


def start(*arguments, program=(BIN / "sweep",), env=None, **options):
    return subprocess.Popen(
        [*map(str, program), *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | (env or {}),
        **options,
    )


def finish(process, code=0):
    try:
        out, err = process.communicate(timeout=240)
    finally:
        process.kill()
    assert code is None or process.returncode == code, f"exit {process.returncode}\n{out}\n{err}"
    assert "Traceback" not in err, err
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def cli(*arguments, code=0, **options):
    return finish(start(*arguments, **options), code)


def status(store, **options):
    return json.loads(cli("status", store, "--json", **options).stdout)


def write(text, name="spec.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def stored(store, table="thresholds"):
    """How many rows a table has, even during a run."""
    files = Path(store, table).glob("*.parquet")
    return sum(pq.read_metadata(file).num_rows for file in files)


def rows(store, table="thresholds"):
    """A table without run_id, after checking that pandas and DuckDB see each job once."""
    frame = pd.read_parquet(f"{store}/{table}")
    counts = f"SELECT count(*), count(DISTINCT job_id) FROM '{store}/{table}/*.parquet'"
    assert duckdb.sql(counts).fetchall() == [(len(frame), len(frame))]
    return frame.drop(columns="run_id").sort_values("job_id", ignore_index=True)


def assert_same_rows(store, other):
    assert len(rows(store))
    for table in TABLES:
        pd.testing.assert_frame_equal(rows(store, table), rows(other, table), check_exact=True)


def fingerprint(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def descendants(process):
    try:
        return psutil.Process(process.pid).children(recursive=True)
    except psutil.NoSuchProcess:
        return []


def alive(processes):
    def running(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(running, processes))
