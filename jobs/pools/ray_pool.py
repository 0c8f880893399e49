"""The pool that runs each task as a Ray task, in a Ray session that this process already has."""

import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import ray

from core.errors import RunError
from core.version import code_version
from jobs.pools.pool import Capacity, Crash, Task, drain, in_background
from jobs.pools.serialization import SerializedTask, load_results, serialize

_SILENCE_SECONDS = 20  # a head that says nothing for this long is lost
_MEMORY_WORTH_RESERVING = 2**28
_ORDERLY_ENDS = (1, 4)  # Ray's reasons for a node that was stopped, or let go as idle


def _make_worker_function(root: str, version: str) -> Callable[..., bytes]:
    """Return the function that workers run.

    Ray puts the driver's folder on a worker's path, where a user's `core.py` or `jobs/` would be
    taken for ours. A nested function travels as code, so it can see to that before any import.
    """

    def run_batch(task: bytes, keys: list[str], *shared: Any) -> bytes:
        import importlib
        import os
        import sys

        if "jobs.batch" not in sys.modules:
            marker = os.path.join("jobs", "pools", "ray_pool.py")
            homes = [p for p in (*sys.path, root) if os.path.isfile(os.path.join(p, marker))]
            usual_path = sys.path[:]
            sys.path[:0] = homes[:1]
            try:
                for module in "core", "jobs.batch", "sweep":  # users' own models need the last
                    importlib.import_module(module)
            finally:
                sys.path[:] = usual_path
        import core.version

        if (found := core.version.code_version()) != version:
            raise ImportError(f"it has percolation-sweep {found}, and this machine has {version}")
        from jobs.pools.serialization import run_serialized

        return run_serialized(task, dict(zip(keys, shared, strict=True)))

    return run_batch


class _RunningTask(NamedTuple):
    launch: Callable[[], Any]  # starts another copy, and returns Ray's reference to it
    copies: list[Any]


class RayPool:
    """Runs tasks on Ray. A task that crashes is reported, and its caller decides on a retry.

    Ray gives up a node that falls silent within a minute, but waits five or more for its tasks,
    and does not say which those are. So any that were running then are suspects, and run a second
    time when a CPU has nothing else to do. The first copy to end counts.
    """

    name = "ray"

    def __init__(self) -> None:
        self.description = f"on the Ray session at {ray.get_runtime_context().gcs_address}"
        self.capacity: Capacity | None = None
        function = _make_worker_function(str(Path(__file__).parents[2]), code_version())
        self._remote_function = ray.remote(num_cpus=1, max_retries=0)(function)
        self._running: dict[int, _RunningTask] = {}
        self._ended: queue.SimpleQueue[tuple[int, Future]] = queue.SimpleQueue()
        self._shared: dict[str, Any] = {}  # Ray's references to the shared objects
        self._lost_nodes: set[str] = set()
        self._suspects: set[int] = set()
        self._idle_cpus = 0
        self._silent_seconds = 0.0
        self._closed = False
        in_background(self._watch_cluster)

    def _watch_cluster(self) -> None:
        """Follow the cluster's size. A call to a lost head blocks, so this has its own thread."""
        while not self._closed and ray.is_initialized():
            try:
                nodes = ray.nodes()
                self._note_lost_nodes(nodes)
            except Exception:  # the head's silence is counted in `collect_serialized`
                nodes = []
            if living := [node["Resources"] for node in nodes if node["Alive"]]:
                cpus = sum(node.get("CPU", 0) for node in living)
                memory = max((node.get("memory", 0) for node in living if "CPU" in node), default=0)
                self.capacity = Capacity(int(cpus), int(memory))
                self._silent_seconds = 0.0
            time.sleep(0.5)

    def _note_lost_nodes(self, nodes: list[dict[str, Any]]) -> None:
        dead = (node for node in nodes if not node["Alive"])
        lost = {node["NodeID"] for node in dead if node.get("DeathReason") not in _ORDERLY_ENDS}
        if not lost <= self._lost_nodes:
            self._lost_nodes |= lost
            self._suspects = set(self._running)
        if self._suspects:
            self._idle_cpus = int(ray.available_resources().get("CPU", 0))

    def submit(self, ticket: int, task: Task) -> None:
        self.submit_serialized(ticket, serialize(task, set(self._shared)))

    def submit_serialized(self, ticket: int, task: SerializedTask) -> None:
        """Queue a task that is bytes already."""
        for key, data in task.shared.items():
            if data is not None:  # as an array, a node's workers read its one copy in place
                self._shared[key] = ray.put(np.frombuffer(data, np.uint8))
        function, keys = self._remote_function, list(task.shared)
        if task.memory > _MEMORY_WORTH_RESERVING:
            function = function.options(memory=task.memory)
        launch = partial(function.remote, task.task, keys, *map(self._shared.get, keys))
        self._running[ticket] = _RunningTask(launch, [])
        self._launch_copy(ticket)

    def _launch_copy(self, ticket: int) -> None:
        running = self._running[ticket]
        running.copies.append(reference := running.launch())
        reference.future().add_done_callback(lambda future: self._ended.put((ticket, future)))

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        return load_results(self.collect_serialized(timeout))

    def collect_serialized(self, timeout: float) -> list[tuple[int, bytes | Crash]]:
        """Return what `collect` does, but with the results still as bytes."""
        while self._idle_cpus > 0 and self._suspects:
            if (ticket := self._suspects.pop()) in self._running:
                self._idle_cpus -= 1
                self._launch_copy(ticket)
        ended = dict(drain(self._ended, timeout))
        if not ended:  # waits are added up, since a clock would count the time that a laptop slept
            self._silent_seconds += timeout
        if self._silent_seconds > _SILENCE_SECONDS:
            raise RunError(f"Ray was lost: its head has not answered for {_SILENCE_SECONDS} s.")
        return [(t, self._finish(t, future)) for t, future in ended.items() if t in self._running]

    def _finish(self, ticket: int, future: Future) -> bytes | Crash:
        copies = self._running.pop(ticket).copies
        if len(copies) > 1:
            for reference in copies:
                ray.cancel(reference)
        error = future.exception()
        return future.result() if error is None else _as_crash(error)

    def close(self) -> None:
        """Stop our tasks, even one that hangs in compiled code, and leave the session running."""
        self._closed = True
        if self._silent_seconds < _SILENCE_SECONDS and ray.is_initialized():
            for running in list(self._running.values()):
                for reference in running.copies:
                    ray.cancel(reference, force=True)


def _as_crash(error: BaseException) -> Crash:
    """Return a task's error as a Crash, or raise a RunError if trying again cannot help."""
    if isinstance(error, ray.exceptions.RayTaskError):
        if isinstance(error.cause, ImportError):
            raise RunError(
                f"A worker cannot run these jobs: {error.cause}. "
                "Install the same version of percolation-sweep on every node."
            )
        raise RunError(f"A worker could not start its jobs: {error.cause!r}.")
    if isinstance(error, ray.exceptions.LocalRayletDiedError):
        raise RunError("Ray was lost: its node on this machine has died.")
    worker_errors = ray.exceptions.WorkerCrashedError, ray.exceptions.OutOfMemoryError
    summary = str(error).strip().partition("\n")[0]
    return Crash(f"{type(error).__name__}: {summary}", not isinstance(error, worker_errors))
