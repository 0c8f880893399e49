"""Whole sweeps, from the command's start to its exit."""

import io
import itertools
import json
import os
import pickle
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from contextlib import closing, redirect_stderr
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import psutil
import pyarrow.parquet as pq

import sweep
from benchmarks.thresholds import solve
from benchmarks.timing import Row, in_turn
from jobs.batch import Batch
from jobs.pools import machine, ray_settings, serialization
from jobs.pools.ray_subprocess import RaySubprocessPool
from sweep.planning.plan import Plan
from sweep.planning.survey import Survey
from sweep.running.batcher import Batcher
from sweep.running.dispatch import Dispatcher
from sweep.spec.files import read_spec
from sweep.spec.parsing import Spec
from sweep.store import Store
from sweep.store.merge import merge_stores
from sweep.store.writer import Writer

_SWEEP = Path(sys.executable).with_name("sweep")
_GRID = """[grid]
degrees = [4, 6]
c_a = {{ start = -0.6, stop = 1, num = {0} }}
c_b = {{ start = -0.6, stop = 1, num = {0} }}
c_i = {{ start = -1, stop = 1, num = {1} }}
attack = ["random", "targeted"]
"""


def _call(*command: object, **options: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def _run_afresh(spec: Path) -> int:
    """Run a spec on Ray into a new store.

    Returns the peak memory of the command and of the process that holds its Ray session.
    """
    store = spec.with_suffix("")
    shutil.rmtree(store, ignore_errors=True)
    command = [_SWEEP, "run", spec, "--store", store, "--engine", "ray"]
    run = psutil.Popen(command, stderr=subprocess.DEVNULL)
    peak, family = 0, []
    while True:
        try:
            assert run.wait(0.25) == 0
            return peak
        except psutil.TimeoutExpired:
            family = family if len(family) == 2 else [run, *run.children()]
            peak = max(peak, sum(_resident(process) for process in family))


def _resident(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.Error:
        return 0


def _ray_baseline(points: list[list[float]]) -> str:
    command = sys.executable, "-m", "benchmarks.ray_baseline"
    return _call(*command, input=json.dumps(points), env=ray_settings.for_private_ray())


def thresholds(quick: bool) -> Iterator[Row]:
    """Time a million two-peak thresholds on Ray, and reading the store that they make."""
    side, depth, repeats = (10, 10, 1) if quick else (100, 50, 3)
    count = 2 * side * side * depth
    axes = [np.linspace(-0.6, 1, side)] * 2 + [np.linspace(-1, 1, depth)]
    grid = np.array(list(itertools.product(*axes))).round(12)
    chunks = np.array_split(grid, 25)
    with tempfile.TemporaryDirectory() as scratch:
        whole, tenth = Path(scratch, "whole.toml"), Path(scratch, "tenth.toml")
        whole.write_text(_GRID.format(side, depth))
        tenth.write_text(_GRID.format(side, depth // 10))
        (ours, solver, start_and_stop, smaller), (peak, *_) = in_turn(
            repeats,
            lambda: _run_afresh(whole),
            lambda: solve(["4,6"] * len(chunks), chunks),
            lambda: _ray_baseline([]),
            lambda: _run_afresh(tenth),
        )
        sampled = np.random.default_rng(0).choice(len(grid), 50 if quick else 10_000)
        runs = [json.loads(_ray_baseline(grid[sampled].tolist())) for _ in range(repeats)]
        store = whole.with_suffix("")
        rows = pd.read_parquet(store / "thresholds").query("attack == 'random'")
        assert rows.sort_values(["c_a", "c_b", "c_i"]).q_c.values[sampled].tolist() == runs[0][1]
        read = f"import pandas; pandas.read_parquet({str(store / 'thresholds')!r})"
        (again, pandas, status), _ = in_turn(
            repeats,
            lambda: _call(_SWEEP, "run", whole, "--store", store),
            lambda: _call(sys.executable, "-c", read),
            lambda: _call(_SWEEP, "status", store),
        )
        note = f"driver {peak / 1e6:,.0f} MB, {len(os.listdir(store / 'thresholds'))} files"
    work = f"{count:,} two-peak thresholds"
    one_by_one = start_and_stop + count * statistics.median(run[0] for run in runs)
    yield Row(work, "Ray with one task a point (sampled)", ours, one_by_one, 20, note=note)
    parts = f"Ray alone starts and stops in {start_and_stop:.1f} s"
    yield Row(
        work, "the solver's time over the cores", ours, solver / machine.cores(), 2, True, parts
    )
    yield Row(work, "a tenth of them", ours, smaller, 12, True)
    one_by_one = start_and_stop + (one_by_one - start_and_stop) / 10
    yield Row(f"{count // 10:,} of them", "Ray with one task a point", smaller, one_by_one, 5)
    yield Row("The same spec again", "pandas reading the table", again, pandas, 3, True)
    yield Row("`sweep status` on that store", "", status, None)


def _spec(side: int, depth: int, more: str = "") -> Spec:
    return read_spec(tomllib.loads(_GRID.format(side, depth) + more), print)


def _simulate(spec: Spec, workers: int) -> tuple[float, list]:
    """Return the time from when the workers are warm until the last row is saved, and the rows."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        closing(RaySubprocessPool(None, workers)) as pool,
    ):
        for name in "warm", "timed":
            store, start = Store(Path(scratch, name)), time.perf_counter()
            chosen = spec if name == "timed" else _spec(2, 1, "[simulation]\nreplicates = 40")
            with store.writing() as lock:
                writer = Writer(store, lock, chosen)
                dispatcher = Dispatcher(pool, Batcher(Survey(Plan(chosen), {}), "run"), None)
                while not dispatcher.finished:
                    for _, outcome in dispatcher.step():
                        writer.add(outcome)
                    writer.save_if_due()
                writer.save()
        seconds = time.perf_counter() - start
        return seconds, pd.read_parquet(f"{scratch}/timed/simulations").sort_values("job_id").q_c


def simulations(quick: bool) -> Iterator[Row]:
    """Time simulations on two workers, beside one."""
    spec = _spec(3, 3, f"[simulation]\nreplicates = {1 if quick else 50}")
    runs = [[_simulate(spec, workers) for workers in (2, 1)] for _ in range(1 if quick else 3)]
    assert runs[0][0][1].tolist() == runs[0][1][1].tolist()
    times = (statistics.median(run[i][0] for run in runs) for i in (0, 1))
    work = f"{len(runs[0][0][1]):,} simulations, N = 10,000, on two workers"
    yield Row(work, "one worker, Ray's start and stop apart", *times, 1.8)


def driver(quick: bool) -> Iterator[Row]:
    """Time a job on a worker, beside the driver's time to plan it, send it and store its row."""
    scale = 1 if quick else 10
    for name, target, spec in (
        ("threshold", 50, _spec(5 * scale, 10 * scale)),
        ("curve", 50, _spec(3 * scale, 2 * scale, "[curve]")),
        ("simulation", 300, _spec(scale, 5, "[simulation]\nreplicates = 2")),
    ):
        spec.kinds[:] = [kind for kind in spec.kinds if kind.name == name]
        Batch((next(iter(Plan(spec)))[:1],), "warm").run()
        with tempfile.TemporaryDirectory() as scratch, Store(scratch).writing() as lock:
            start, working, saving = time.perf_counter(), 0.0, _other_threads()
            writer, survey = Writer(Store(scratch), lock, spec), Survey(Plan(spec), {})
            batcher = Batcher(survey, writer.run_id)
            while work := batcher.take(1):
                task, handed = serialization.serialize(work.batch, set()), time.perf_counter()
                result = serialization.run_serialized(task.task, {})
                working += time.perf_counter() - handed
                outcome = pickle.loads(result)
                batcher.learn(work, outcome.seconds)
                writer.add(outcome)
                writer.save_if_due()
            writer.save()
            own, saving = time.perf_counter() - start - working, _other_threads() - saving
        note = f"the saving thread alone: {working / saving:,.0f}x"
        each = own / survey.planned, working / survey.planned
        yield Row(f"The driver's time a {name}", "a worker's time", *each, target, note=note)


def merging(quick: bool) -> Iterator[Row]:
    """Time the merge of two stores that share half their rows, beside pooling them in DuckDB."""
    side, depth = (10, 10) if quick else (50, 50)
    with tempfile.TemporaryDirectory() as scratch, redirect_stderr(io.StringIO()):
        sources = [Path(scratch, attack) for attack in ("targeted", "targeted_sum")]
        for source in sources:
            spec = tomllib.loads(_GRID.format(side, depth))
            spec["grid"]["attack"] = ["random", source.name]
            sweep.run(spec, store=source, engine="inline")
        targets = (Path(scratch, f"merged-{number}") for number in itertools.count())

        def merge() -> int:
            return merge_stores(list(map(Store, sources)), Store(next(targets))).added.total()

        def pool() -> int:
            files = [f"{source}/thresholds/*.parquet" for source in sources]
            rows = f"SELECT DISTINCT ON (job_id) * FROM read_parquet({files})"
            return duckdb.execute(f"COPY ({rows}) TO '{next(targets)}.parquet'").fetchall()[0][0]

        times, counts = in_turn(1 if quick else 3, merge, pool)
    assert counts == [3 * side * side * depth] * 2
    work = f"Merging two stores of {2 * side * side * depth:,} thresholds"
    yield Row(work, "DuckDB dropping repeats, without comparing them", *times, at_most=True)


def _other_threads() -> float:
    return time.process_time() - time.thread_time()


def distinct_laws(quick: bool) -> Iterator[Row]:
    """Time an inline sweep over many degree laws, beside one over as many coefficients."""
    top = 20 if quick else 200
    degrees = {"start": 1, "stop": top, "step": 1}
    pairs, count = {"law": "two_peak", "k1": degrees, "k2": degrees}, top * (top + 1) // 2
    usual = {"degrees": [4, 6], "c_a": {"start": -0.6, "stop": 1, "num": count}}

    def run(grid: dict) -> int:
        with tempfile.TemporaryDirectory() as scratch, redirect_stderr(io.StringIO()):
            sweep.run({"grid": grid}, store=scratch, engine="inline")
            return pq.read_table(f"{scratch}/thresholds", columns=["q_c"]).num_rows

    contenders = lambda: run({"degrees": pairs}), lambda: run(usual)
    assert in_turn(1, *contenders)[1] == [count, count]
    times, _ = in_turn(1 if quick else 5, *contenders)
    work, beside = f"A threshold among {count:,} pairs of degrees", "one among as many coefficients"
    yield Row(work, beside, times[0] / count, times[1] / count, 10, True)
