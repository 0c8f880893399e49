"""Real runs on a private Ray, and what they survive."""

import os
import re
import shutil
import signal
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import sweep
from core.errors import InputError, RunError
from sweep.running.submit import submit
from sweep.spec.files import read_spec
from tests import faulty
from tests.commands import (
    alive,
    assert_same_rows,
    cli,
    descendants,
    finish,
    rows,
    start,
    status,
    stored,
    wait_until,
    write,
)
from tests.hosts import needs_namespaces
from tests.soak import soak

GRID = "[grid]\ndegrees = [4, 6]\nc_a = { start = 0, stop = 1, num = %d }\n"
EVERYTHING = """
[[grid]]
degrees = [[4, 6], "poisson(4)", "power_law(2.5,2,200)"]
c_a = [-0.9, 0, 0.1]
c_i = [0, 0.3]
attack = ["random", "targeted_sum"]
model = ["interdependent", "single"]
[[grid]]
degrees = [4, 6]
dependence = 0.6
layers = 3
attack = ["links", "weighted(1)", "localized"]
[[grid]]
network = { file = "n.csv" }
attack = ["targeted", "dismantle(0.1)"]
[hardening]
links = 2
replicates = 1
[curve]
q = [0.5, 0.9]
[simulation]
nodes = 400
replicates = 2
generator = ["stubs", "metropolis"]
"""


def slow_run(jobs=4000):
    spec, options = write(GRID % jobs), {"program": faulty.PROGRAM, "env": faulty.env(seconds=0.02)}
    run = start("run", spec, "--store", "s", "--engine", "ray", **options)
    wait_until(
        lambda: stored("s") and any("run_batch" in p.name() for p in alive(descendants(run)))
    )
    return run


@pytest.mark.long
def test_the_engines_give_the_same_rows_beside_the_users_own_core_and_jobs():
    write("".join(f"{i},{(i + step) % 20}\n" for i in range(20) for step in (1, 5)), "n.csv")
    Path("jobs").mkdir()
    for name in "core.py", "sweep.py", "jobs/__init__.py":
        write("raise SystemExit('the wrong module')", name)
    for engine in "ray", "inline":
        cli("run", write(EVERYTHING), "--store", engine, "--engine", engine)
    assert_same_rows("ray", "inline")


def test_a_private_ray_computes_without_its_helper_processes():
    """If this fails after an upgrade of Ray, see to jobs/pools/ray_session.py, which uses its
    private names. Without that module's savings a run is right, but takes seconds longer to start.
    """
    run = start("run", write(GRID % 5), "--store", "s", "--engine", "ray")
    seen = set()
    while run.poll() is None:
        for process in descendants(run):
            with suppress(psutil.Error):
                words = process.cmdline()
                seen.update(Path(word).name for word in words[:3])
        time.sleep(0.05)
    finish(run)
    assert len(rows("s")) == 5
    assert "raylet" in seen
    helpers = {"dashboard.py", "monitor.py", "log_monitor.py", "agent.py", "main.py"}
    assert not {name for name in seen if name in helpers or name.endswith("Agent")}


@pytest.mark.long
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process_and_a_store_that_resumes(number):
    run = slow_run()
    family, before = descendants(run), stored("s")
    assert any("raylet" in process.name() for process in family)
    run.send_signal(number)
    if number == signal.SIGKILL:
        finish(run, -number)
    else:
        assert "sweep resume s" in finish(run, 128 + number).stderr
    wait_until(lambda: not alive(family), 20)
    assert before <= len(rows("s")) < 4000
    sweep.run("spec.toml", store="whole", engine="inline")
    os.remove("spec.toml")
    cli("resume", "s", "--engine", "inline")
    assert_same_rows("s", "whole")


HANGING = """
import pathlib, time

def attack(network, seed):
    folder = pathlib.Path({folder!r})
    if (folder / "s").exists():  # the trial before the sweep comes before the store is made
        (folder / "began").touch()
        {statement}
    return list(network.to_networkx()[0])
"""


def hanging_spec(statement):
    write(HANGING.format(folder=str(Path.cwd()), statement=statement), "models.py")
    return write(
        '[grid]\ndegrees = 4\nattack = { function = "models:attack" }\n'
        "[simulation]\nnodes = 100\nreplicates = 1\n"
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("engine", "statement"),
    [("inline", "time.sleep(1000)"), ("ray", "sum(range(10**15))")],  # which holds the GIL
)
def test_ctrl_c_stops_a_function_that_hangs(engine, statement):
    run = start("run", hanging_spec(statement), "--store", "s", "--engine", engine)
    wait_until(lambda: Path("began").exists() or run.poll() is not None)
    family = descendants(run)
    run.send_signal(signal.SIGINT)
    assert "sweep resume s" in finish(run, 130).stderr
    wait_until(lambda: not alive(family), 20)


@pytest.mark.long
def test_a_live_store_has_one_writer_and_any_number_of_readers():
    run = slow_run()
    try:
        refusal = cli("run", "spec.toml", "--store", "s", code=3).stderr
        assert f"in use by process {run.pid} on {socket.gethostname()}" in refusal
        now = status("s")
        assert now["live"]
        assert 0 < now["done"] == 4000 - now["remaining"]
        count = cli("query", "s", "SELECT count(*) FROM thresholds", "--format", "csv").stdout
        assert int(count.split()[1]) >= now["done"]
        raylet = next(process for process in descendants(run) if "raylet" in process.name())
        raylet.kill()
        assert "Ray was lost" in finish(run, 3).stderr
    finally:
        run.kill()
    assert not status("s")["live"]


@pytest.mark.long
def test_a_job_that_raises_or_kills_its_worker_fails_alone_and_is_tried_again():
    options = {"program": faulty.PROGRAM, "env": faulty.env(raises=0.25, kills=0.75)}
    done = cli("run", write(GRID % 9), "--store", "s", "--engine", "ray", code=1, **options)
    assert "7 ok, 2 failed" in done.stderr
    failures = pd.read_parquet("s/failures").sort_values("c_a")
    assert failures[["c_a", "kind", "status"]].values.tolist() == [
        [0.25, "threshold", "failed"],
        [0.75, "threshold", "failed"],
    ]
    assert [error.split(":")[0] for error in failures.error] == [
        "ZeroDivisionError",
        "WorkerCrashedError",
    ]
    assert [status("s")[key] for key in ("done", "failed", "remaining")] == [7, 2, 0]
    assert "Ran 2 jobs" in cli("resume", "s").stderr
    assert [status("s")[key] for key in ("done", "failed", "remaining")] == [9, 0, 0]


@pytest.mark.long
@needs_namespaces
def test_a_full_disk_ends_the_run_and_the_store_resumes():
    write(GRID % 30_000)
    script = """
        mkdir disk && mount -t tmpfs -o size=1m none disk
        sweep run spec.toml --store disk/s --engine inline; echo $?
        mount -o remount,size=50m disk && sweep resume disk/s && cp -r disk/s s
    """
    done = cli(program=["unshare", "--mount", "sh", "-c", script])
    assert done.stdout == "3\n"
    assert re.search("the disk is full.*sweep resume disk/s", done.stderr, re.DOTALL)
    assert len(rows("s")) == 30_000
    assert not list(Path("s").rglob("*.tmp"))


@needs_namespaces
@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
@pytest.mark.long
def test_a_local_run_binds_and_contacts_nothing_but_loopback(tmp_path):
    """This also fails if Ray moves the function that we replace to keep it quiet."""
    trace = (
        "strace -f -qq --seccomp-bpf -s 300 -e trace=bind,connect,sendto,sendmsg,execve -o trace"
    )
    script = f"ip link set lo up && {trace} sweep run {write(GRID % 5)} --engine ray"
    (tmp_path / "home").mkdir()
    kernels = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    env = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": kernels}
    cli(program=["unshare", "--net", "sh", "-c", script], env=env)
    calls = Path("trace").read_text(errors="replace")
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]*)"', calls))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "gcs_server" in calls
    assert "dashboard/dashboard.py" not in calls
    assert not (tmp_path / "home" / ".ray").exists()


@pytest.mark.long
def test_the_callers_ray_session_is_used_and_left_running():
    script = """
import os, tempfile, sweep
from jobs.pools import ray_settings
os.environ.update(ray_settings.for_private_ray())
from jobs.pools import ray_session
import ray
open("core.py", "w").write("raise SystemExit('the wrong module')")
with tempfile.TemporaryDirectory(dir="/tmp") as folder:
    ray_session.start_private(2, folder, 2**32)
    results = sweep.run({"grid": {"degrees": [4, 6]}}, store="s")
    print(round(results.thresholds.q_c[0], 9), ray.get(ray.remote(lambda: 7).remote()))
    ray.shutdown()
"""
    done = cli(program=[sys.executable, "-c", script])
    assert "on the Ray session" in done.stderr
    assert done.stdout.split() == ["0.478821643", "7"]


def test_an_address_where_nothing_listens_is_named(monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    spec = write(GRID % 3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        url = f"http://{address}"
        with pytest.raises(RunError, match=address):
            sweep.run(spec, address=address)
        with pytest.raises(InputError, match="sweep submit"):
            sweep.run(spec, address=url)
        with pytest.raises(RunError, match=url):
            submit(read_spec(spec, print), url, "/s", follow=False)
        with pytest.raises(InputError, match="absolute"):
            submit(read_spec(spec, print), url, "s", follow=False)
        os.environ["RAY_ADDRESS"] = address
        with pytest.raises(RunError, match=address):
            sweep.run(spec)


@pytest.mark.long
def test_a_short_soak(tmp_path):
    assert soak(tmp_path, kills=6, seed=1, points=300) > 0
