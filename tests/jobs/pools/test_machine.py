"""An allocation's limits, from the files and variables that containers and Slurm set."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest
import requests

from jobs.pools import machine, ray_settings

GIB = 2**30
STEP = "slurm/uid_7/job_9/step_0"


@pytest.fixture(autouse=True)
def _on_a_large_node(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(machine.psutil, "virtual_memory", lambda: SimpleNamespace(total=512 * GIB))
    monkeypatch.setattr(machine, "_CGROUPS", Path("groups"))
    monkeypatch.setattr(machine, "_MEMBERSHIP", Path("membership"))


@pytest.mark.parametrize(
    ("membership", "files", "cores", "gibibytes"),
    [
        pytest.param(
            f"0::/{STEP}",
            {
                f"{STEP}/memory.max": "max",
                f"{STEP}/cpu.max": "max 100000",
                "slurm/uid_7/job_9/memory.max": 8 * GIB,
                "slurm/uid_7/job_8/memory.max": GIB,
                "slurm/uid_7/cpu.max": "250000 100000",
                "slurm/memory.max": 500 * GIB,
            },
            3,
            8,
            id="nested, version 2",
        ),
        pytest.param(
            f"5:cpuset:/other\n4:memory:/{STEP}\n3:cpu,cpuacct:/{STEP}\n0::/",
            {
                f"memory/{STEP}/memory.limit_in_bytes": 2**63 - 4096,
                "memory/slurm/uid_7/job_9/memory.limit_in_bytes": 4 * GIB,
                f"cpu/{STEP}/cpu.cfs_quota_us": -1,
                f"cpu/{STEP}/cpu.cfs_period_us": 100000,
                "cpu/slurm/cpu.cfs_quota_us": 400000,
                "cpu/slurm/cpu.cfs_period_us": 100000,
                "cpu/other/cpu.cfs_quota_us": 100000,
                "cpu/other/cpu.cfs_period_us": 100000,
            },
            4,
            4,
            id="nested, version 1",
        ),
        pytest.param(
            "4:memory:/docker/abc",
            {"memory/memory.limit_in_bytes": 2 * GIB},
            128,
            2,
            id="a container that sees its group as the root",
        ),
        pytest.param("0::/", {"cpu.max": "10000 100000"}, 1, 512, id="a tenth of a core"),
        pytest.param("nonsense", {}, 128, 512, id="no control groups"),
    ],
)
def test_control_groups(membership, files, cores, gibibytes):
    Path("membership").write_text(membership + "\n")
    for name, content in files.items():
        Path("groups", name).parent.mkdir(parents=True, exist_ok=True)
        Path("groups", name).write_text(f"{content}\n")
    assert (machine.cores(), machine.memory()) == (cores, gibibytes * GIB)


@pytest.mark.parametrize(
    ("variables", "cores", "gibibytes"),
    [
        ({"CPUS_ON_NODE": "4", "MEM_PER_NODE": "8192"}, 4, 8),
        ({"CPUS_ON_NODE": "4", "MEM_PER_CPU": "512"}, 4, 2),
        ({"CPUS_ON_NODE": "256", "MEM_PER_NODE": "0"}, 128, 512),  # --mem=0 asks for all of it
        ({"CPUS_ON_NODE": "", "MEM_PER_NODE": "lots"}, 128, 512),
    ],
)
def test_slurms_variables(monkeypatch, variables, cores, gibibytes):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert (machine.cores(), machine.memory()) == (cores, gibibytes * GIB)


def test_a_private_ray_has_one_thread_a_worker_and_no_way_to_the_web(monkeypatch):
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "8")
    monkeypatch.setenv("NO_PROXY", "*")
    monkeypatch.setattr(os, "environ", ray_settings.for_private_ray())
    assert os.environ["VECLIB_MAXIMUM_THREADS"] == "1"
    assert requests.utils.get_environ_proxies("http://far.invalid")["http"] == "http://127.0.0.1:9"
    assert not requests.utils.get_environ_proxies("http://127.0.0.1:52365")
