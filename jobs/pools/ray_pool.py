"""Batches as Ray tasks, and runs as Ray jobs. This is the one module that imports Ray.

Ray reads its settings when it is imported, so see `jobs.pools.ray_settings` first.
"""

import logging
import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import ray

from core.errors import RunError
from core.version import code_version
from jobs.pools import parcels
from jobs.pools.pool import Capacity, Crash, Task, drain, in_background, unpacked

_SILENCE_SECONDS = 20  # a head that says nothing for this long is lost
_MEMORY_WORTH_TELLING = 2**28
_ORDERLY_ENDS = (1, 4)  # Ray's reasons for a node that was stopped, or let go as idle
_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


def start_private(workers: int | None, folder: str, memory: int) -> None:
    """Start a Ray of our own, without the dashboard's process.

    That process probes cloud metadata addresses even when the dashboard and usage statistics are
    off, and Ray has no switch for it.
    """
    from ray._private import services

    if not hasattr(services, "start_api_server"):
        raise RunError(
            f"Ray {ray.__version__} cannot be kept from probing the network. "
            "Install the version in constraints.txt, or use --engine inline."
        )
    services.start_api_server = lambda *args, **options: (None, None)
    _spare_helpers()
    ray.init(
        address="local",
        include_dashboard=False,
        num_cpus=workers,
        num_gpus=0,
        object_store_memory=2**28,
        _memory=memory,
        _temp_dir=folder,
        **_QUIET,
    )


def _spare_helpers() -> None:
    """A private Ray has no use for an autoscaler, relayed logs or metrics.

    They would take a third of its start. If Ray renames these, it only starts them again.
    """
    for owner, name, result in (
        ("node.Node", "start_monitor", None),
        ("node.Node", "start_log_monitor", None),
        ("utils", "get_dashboard_dependency_error", ImportError("not wanted")),
    ):
        with suppress(AttributeError):
            setattr(attrgetter(owner)(ray._private), name, lambda *_, result=result: result)


def join(address: str) -> None:
    ray.init(address=address, **_QUIET)


def has_session() -> bool:
    return bool(ray.is_initialized())


def jobs_client(url: str) -> Any:
    from ray.job_submission import JobSubmissionClient

    logging.getLogger("ray").setLevel(logging.ERROR)
    logging.getLogger("ray.dashboard.modules.dashboard_sdk").setLevel(logging.ERROR)
    return JobSubmissionClient(url)


def _make_entry(root: str, version: str) -> Callable[..., bytes]:
    """The function that workers run. Being nested, it travels as code, and so can run first.

    Ray puts the driver's folder on a worker's path, where a user's `core.py` or `jobs/` would be
    taken for ours.
    """

    def run_batch(task: bytes, keys: list[str], *shared: Any) -> bytes:
        import os
        import sys

        if "jobs.batch" not in sys.modules:
            marker = os.path.join("jobs", "pools", "ray_pool.py")
            homes = [p for p in (*sys.path, root) if os.path.isfile(os.path.join(p, marker))]
            saved, sys.path[:0] = sys.path[:], homes[:1]
            try:
                import core.version
                import jobs.batch
                import jobs.pools.parcels
            finally:
                sys.path[:] = saved
        import core.version

        if (found := core.version.code_version()) != version:
            raise ImportError(f"it has percolation-sweep {found}, and this machine has {version}")
        import jobs.pools.parcels

        return jobs.pools.parcels.run(task, dict(zip(keys, shared, strict=True)))

    return run_batch


class _Flight(NamedTuple):
    launch: Callable[[], Any]
    copies: list[Any]  # Ray's references


class RayPool:
    """Runs tasks in the Ray session that this process has. The runner owns all retries.

    Ray gives up a node that falls silent within a minute, but waits five or more for its tasks,
    and does not say which those are. So any that were in flight then, and still are when a CPU has
    nothing to do, run a second time. The first copy to end counts.
    """

    name = "ray"

    def __init__(self) -> None:
        self.description = f"on the Ray session at {ray.get_runtime_context().gcs_address}"
        self.capacity: Capacity | None = None
        entry = _make_entry(str(Path(__file__).parents[2]), code_version())
        self._entry = ray.remote(num_cpus=1, max_retries=0)(entry)
        self._running: dict[int, _Flight] = {}
        self._doubtful: set[int] = set()
        self._idle_cpus = 0
        self._shared: dict[str, Any] = {}
        self._ended: queue.SimpleQueue = queue.SimpleQueue()
        self._silence, self._closed = 0.0, False
        in_background(self._watch)

    def _watch(self) -> None:
        """Follow the cluster's size. A call to a lost head blocks, so this has a thread."""
        lost: set[str] = set()
        while not self._closed and ray.is_initialized():
            try:
                every = ray.nodes()
                dead = (n for n in every if not n["Alive"] and n["NodeID"] not in lost)
                if new := {n["NodeID"] for n in dead if n.get("DeathReason") not in _ORDERLY_ENDS}:
                    lost, self._doubtful = lost | new, set(self._running)
                if self._doubtful:
                    self._idle_cpus = int(ray.available_resources().get("CPU", 0))
            except Exception:
                every = []
            if nodes := [node["Resources"] for node in every if node["Alive"]]:
                memory = max((node.get("memory", 0) for node in nodes if "CPU" in node), default=0)
                self.capacity = Capacity(int(sum(n.get("CPU", 0) for n in nodes)), int(memory))
                self._silence = 0.0
            time.sleep(0.5)

    def submit(self, ticket: int, task: Task) -> None:
        self.submit_packed(ticket, parcels.packed(task, set(self._shared)))

    def submit_packed(self, ticket: int, parcel: parcels.Parcel) -> None:
        for key, data in parcel.shared.items():
            if data is not None:  # as an array, a node's workers read its one copy in place
                self._shared[key] = ray.put(np.frombuffer(data, np.uint8))
        entry, keys = self._entry, list(parcel.shared)
        if parcel.memory > _MEMORY_WORTH_TELLING:
            entry = entry.options(memory=parcel.memory)
        launch = partial(entry.remote, parcel.task, keys, *map(self._shared.get, keys))
        self._running[ticket] = flight = _Flight(launch, [])
        self._launch(ticket, flight)

    def _launch(self, ticket: int, flight: _Flight) -> None:
        flight.copies.append(reference := flight.launch())
        reference.future().add_done_callback(partial(self._end, ticket))

    def _end(self, ticket: int, future: Future) -> None:
        self._ended.put((ticket, future))

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        return unpacked(self.collect_packed(timeout))

    def collect_packed(self, timeout: float) -> list[tuple[int, bytes | Crash]]:
        while self._idle_cpus > 0 and self._doubtful:
            if flight := self._running.get(ticket := self._doubtful.pop()):
                self._idle_cpus -= 1
                self._launch(ticket, flight)
        ended = dict(drain(self._ended, timeout))
        # Waits are added up, since the clock would also count the time that a laptop slept.
        self._silence += 0 if ended else timeout
        if self._silence > _SILENCE_SECONDS:
            raise RunError(f"Ray was lost: its head has not answered for {_SILENCE_SECONDS} s.")
        return [(t, self._result(t, future)) for t, future in ended.items() if t in self._running]

    def _result(self, ticket: int, future: Future) -> bytes | Crash:
        if len(copies := self._running.pop(ticket).copies) > 1:
            for reference in copies:
                ray.cancel(reference)
        error = future.exception()
        if error is None:
            return future.result()
        if isinstance(error, ray.exceptions.RayTaskError):
            if isinstance(error.cause, ImportError):
                raise RunError(
                    f"A worker cannot run these jobs: {error.cause}. "
                    "Install the same version of percolation-sweep on every node."
                )
            raise RunError(f"A worker could not start its jobs: {error.cause!r}.")
        if isinstance(error, ray.exceptions.LocalRayletDiedError):
            raise RunError("Ray was lost: its node on this machine has died.")
        own_fault = ray.exceptions.WorkerCrashedError, ray.exceptions.OutOfMemoryError
        summary = str(error).strip().partition("\n")[0]
        return Crash(f"{type(error).__name__}: {summary}", not isinstance(error, own_fault))

    def close(self) -> None:
        """Leave the session running, without our tasks."""
        self._closed = True
        if self._silence < _SILENCE_SECONDS and ray.is_initialized():
            for flight in list(self._running.values()):
                for reference in flight.copies:
                    ray.cancel(reference)
