"""What this process may use of its machine, within a container or a scheduler's allocation."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def memory() -> int:
    """In bytes."""
    per_cpu = _slurm("MEM_PER_CPU") * (_slurm("CPUS_ON_NODE") or cores())
    limits = [psutil.virtual_memory().total, _slurm("MEM_PER_NODE") * 2**20, per_cpu * 2**20]
    for folder in _cgroups("memory"):
        limits += _numbers(folder, "memory.max") + _numbers(folder, "memory.limit_in_bytes")
    return min(limit for limit in limits if limit > 0)


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [usable or 1, _slurm("CPUS_ON_NODE")]
    for folder in _cgroups("cpu"):
        share = _numbers(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(share) == 2 and share[1] > 0:
            limits.append(math.ceil(share[0] / share[1]))
    return min(limit for limit in limits if limit > 0)


def _slurm(name: str) -> int:
    """0 where Slurm sets no limit. Many sites grant these without enforcing them."""
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


def _cgroups(controller: str) -> Iterator[Path]:
    """This process's control group and those above it, which all bind it, in versions 1 and 2."""
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root = _CGROUPS / controller if controllers else _CGROUPS
                own = PurePosixPath(group.lstrip("/"))
                yield from (root / folder for folder in (own, *own.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """Those in the files that exist. A file that says "max" gives none."""
    numbers = []
    for name in names:
        with contextlib.suppress(OSError, ValueError):
            numbers += [int(word) for word in (folder / name).read_text().split()]
    return numbers
