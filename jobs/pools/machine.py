"""What this process may use of its machine, within a container or a scheduler's allocation."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def memory() -> int:
    """Return the bytes of memory that this process may use."""
    per_cpu = _slurm("MEM_PER_CPU") * (_slurm("CPUS_ON_NODE") or cores())
    limits = [psutil.virtual_memory().total, _slurm("MEM_PER_NODE") * 2**20, per_cpu * 2**20]
    for folder in _cgroups("memory"):
        limits += _numbers(folder, "memory.max") + _numbers(folder, "memory.limit_in_bytes")
    return min(limit for limit in limits if limit > 0)


def cores() -> int:
    """Return how many cores this process may use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [usable or 1, _slurm("CPUS_ON_NODE")]
    for folder in _cgroups("cpu"):
        share = _numbers(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(share) == 2 and share[1] > 0:
            limits.append(math.ceil(share[0] / share[1]))
    return min(limit for limit in limits if limit > 0)


def _slurm(name: str) -> int:
    """Return one of Slurm's limits, or 0 if it is not set. Many sites do not enforce them."""
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


def _cgroups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group (version 1 or 2) and of those above it."""
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root = _CGROUPS / controller if controllers else _CGROUPS
                own = PurePosixPath(group.lstrip("/"))
                yield from (root / folder for folder in (own, *own.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """Return the numbers in these files. One that is missing, or says "max", gives none."""
    numbers = []
    for name in names:
        with contextlib.suppress(OSError, ValueError):
            numbers += [int(word) for word in (folder / name).read_text().split()]
    return numbers
