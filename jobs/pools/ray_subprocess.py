"""The pool whose Ray session is held by a child process, which relays tasks and results.

Ray ends its driver abruptly when a cluster is lost, takes over its signals, and fixes its settings
at import. So the process that writes the store is never that driver. The child leads a process
session of its own, and ends everything in it when its parent is gone, however that went.
"""

import contextlib
import importlib
import os
import shutil
import signal
import subprocess
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from core.errors import RunError
from jobs.pools import machine, ray_settings
from jobs.pools.pool import Capacity, Task, in_background
from jobs.pools.serialization import load_results, serialize
from jobs.pools.subprocesses import start_child

_START_SECONDS, _JOIN_SECONDS = 120, 30
# The child's first message. On a busy machine or a network disk, the import alone can take longer
# than joining is allowed to.
_RAY_IS_IMPORTED = "imported"


class RaySubprocessPool:
    """Runs tasks on the cluster at `address`, or with none, on a private Ray."""

    name = "ray"

    def __init__(self, address: str | None, workers: int | None) -> None:
        if address:
            ray_settings.check_reachable(address)
            environment = os.environ | ray_settings.for_cluster()
        else:
            environment = ray_settings.for_private_ray()
        self.description = f"on the Ray cluster at {address}" if address else "on a private Ray"
        self.capacity: Capacity | None = None
        self._address = address
        self._sent: set[str] = set()  # the keys of the shared objects that the child has
        self._waited, self._is_connecting = 0.0, False
        # Ray's sockets go in here, and their paths must be short.
        short = len(tempfile.gettempdir()) <= 16
        self._folder = tempfile.mkdtemp(prefix="sweep-", dir=None if short else "/tmp")
        with open(Path(self._folder, "log"), "wb") as log:
            self._child, self._connection = start_child(
                __name__, cwd=self._folder, env=environment, stdout=log, stderr=log
            )
        self._send((address, workers))

    def _send(self, message: tuple) -> None:
        with contextlib.suppress(OSError):  # `collect` says what became of the child
            self._connection.send(message)

    def submit(self, ticket: int, task: Task) -> None:
        self._send((ticket, serialize(task, self._sent)))

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        try:
            if not self._connection.poll(timeout):
                self._check_start_time(timeout)
                return []
            message = self._connection.recv()
        except (EOFError, OSError):
            raise RunError(f"Ray was lost, {self.description}. {self._last_message()}") from None
        if isinstance(message, RunError):
            raise message
        if message == _RAY_IS_IMPORTED:
            self._waited, self._is_connecting = 0.0, True
            return []
        self.capacity, ended = message
        return load_results(ended)

    def _check_start_time(self, waited: float) -> None:
        """Count these seconds, and raise if Ray has taken too long to become ready."""
        self._waited += waited
        if self.capacity is not None:
            return
        if self._address and self._is_connecting and self._waited > _JOIN_SECONDS:
            raise RunError(
                f"The cluster at {self._address} did not answer as Ray within {_JOIN_SECONDS} s. "
                "Give the head's own port (6379 by default), from a machine of the cluster; from "
                f"elsewhere, use `sweep submit`. {self._last_message()}"
            )
        if self._waited > _START_SECONDS:
            raise RunError(
                f"Ray did not start within {_START_SECONDS} s; --engine inline runs without it. "
                + self._last_message()
            )

    def _last_message(self) -> str:
        """Return a sentence with the last error in the child's log, or else its last line."""
        lines = []
        with contextlib.suppress(OSError):
            lines = Path(self._folder, "log").read_text(errors="replace").strip().splitlines()
        errors = [line for line in lines if " C " in line or " E " in line] or lines
        return f"Its last message: {errors[-1].strip()[:400]}" if errors else ""

    def close(self) -> None:
        self._connection.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(3)
        _kill_session(self._child.pid, self._folder)  # in case the child could not
        self._child.wait()


def _kill_session(leader: int, folder: str) -> None:
    """Kill the other processes in a session, until none is left, and remove its folder."""
    for _ in range(200):
        members = []
        for pid in psutil.pids():
            with contextlib.suppress(OSError, psutil.Error):
                ours = pid != os.getpid() and os.getsid(pid) == leader
                if ours and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                    members.append(pid)
                    os.kill(pid, signal.SIGKILL)
        if not members:
            break
        time.sleep(0.01)
    shutil.rmtree(folder, ignore_errors=True)


def serve(parent: Connection) -> None:
    """Be the child: connect to Ray, and relay until the parent closes the connection."""
    folder = os.getcwd()
    pool: Any = None  # the parent sends no task until it has heard that this is ready

    def relay_tasks() -> None:
        try:
            while True:
                ticket, task = parent.recv()
                pool.submit_serialized(ticket, task)
        finally:
            _kill_session(os.getpid(), folder)
            os._exit(0)

    address, workers = parent.recv()
    listener = in_background(relay_tasks)
    try:
        importlib.import_module("jobs.pools.ray_pool")
        parent.send(_RAY_IS_IMPORTED)
        pool = _connect(address, workers, folder)
        _relay_results(pool, parent)
    except RunError as error:
        parent.send(error)
    except SystemExit:  # Ray's answer to SIGTERM
        parent.send(RunError("Ray was lost: its driver was told to stop."))
    except Exception as error:
        with contextlib.suppress(OSError):
            parent.send(RunError(f"Ray was lost: {error!r}."))
    listener.join()


def _relay_results(pool: Any, parent: Connection) -> None:
    """Send the parent each result and each change of capacity, for ever."""
    capacity = None
    while True:
        ended = pool.collect_serialized(0.1 if capacity else 0.01)
        if ended or capacity != pool.capacity:
            capacity = pool.capacity
            parent.send((capacity, ended))


def _connect(address: str | None, workers: int | None, folder: str) -> Any:
    """Join the cluster, or start a private Ray, and return a RayPool on it."""
    from jobs.pools import ray_pool, ray_session

    try:
        if address:
            ray_session.join(address)
        else:
            ray_session.start_private(workers or machine.cores(), folder, machine.memory())
    except RunError:
        raise
    except Exception as error:
        raise RunError(_explain(address, error)) from None
    return ray_pool.RayPool()


def _explain(address: str | None, error: Exception) -> str:
    """Return the message for an error that Ray raised while it was starting or connecting."""
    said = " ".join(str(error).split())
    if not address:
        return f"Ray could not start: {said} Use --engine inline to run without it."
    if "Authentication" in type(error).__name__:
        return ray_settings.refusal(address)
    if "Version mismatch" in said:
        return (
            f"{said}. Install the cluster's versions of Ray and Python here, or use `sweep submit`."
        )
    return (
        f"Could not join the Ray cluster at {address}: {said.rstrip('.')}. "
        "Run this on a machine of the cluster; from elsewhere, use `sweep submit`."
    )
