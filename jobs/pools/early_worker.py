"""While a private Ray starts, one plain process compiles and runs the first batches."""

import os
import pickle
import queue
import subprocess
from collections import deque
from multiprocessing.connection import Connection
from typing import Any

from jobs.pools import machine, ray_settings
from jobs.pools.pool import Capacity, Pool, Task, in_background
from jobs.pools.serialization import run_serialized, serialize
from jobs.pools.subprocesses import start_child

_MOST_MEMORY = 2**28  # Ray does not know of this process, and so leaves it no room
_POLL_SECONDS = 0.01


class PoolWithEarlyWorker:
    """Stands for a pool that is starting, and hands it all work once it is ready."""

    def __init__(self, pool: Pool, workers: int) -> None:
        self._pool, self.name, self.description = pool, pool.name, pool.description
        self.capacity: Capacity | None = Capacity(workers, machine.memory())
        self._waiting: deque[tuple[int, Task]] = deque()
        self._running: tuple[int, Task] | None = None
        quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
        self._child, self._line = start_child(__name__, env=ray_settings.for_private_ray(), **quiet)

    def submit(self, ticket: int, task: Task) -> None:
        self._waiting.append((ticket, task))

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        ended = []
        try:
            self._hand_out()
            if self._running and self._line.poll():
                ended.append((self._running[0], pickle.loads(self._line.recv_bytes())))
                self._running = None
                self._hand_out()
        except (EOFError, OSError):  # Ray tries the batch again, and can tell what went wrong
            self._waiting.extendleft([self._running] if self._running else [])
            self._running = None
            self._stop_child()
        early = self._running or self._pool.capacity is None
        return ended + self._pool.collect(min(timeout, _POLL_SECONDS) if early else timeout)

    def _hand_out(self) -> None:
        if self._pool.capacity is not None:
            self.capacity = self._pool.capacity
            while self._waiting:
                self._pool.submit(*self._waiting.popleft())
            if self._running is None:
                self._stop_child()
        elif self._running is None and not self._line.closed and self._has_spare_batch():
            self._running = self._waiting.popleft()
            self._line.send(serialize(self._running[1], set()))

    def _has_spare_batch(self) -> bool:
        """The last batch is left to Ray, so that a run on Ray has always used it."""
        return len(self._waiting) > 1 and self._waiting[0][1].memory < _MOST_MEMORY

    def _stop_child(self) -> None:
        self._line.close()
        self._child.kill()
        self._child.wait()

    def close(self) -> None:
        self._stop_child()
        self._pool.close()


def serve(line: Connection) -> None:
    """The child's life. It ends as soon as its parent has gone, even within a kernel."""
    inbox: queue.SimpleQueue = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(line.recv())
        finally:
            os._exit(0)

    in_background(listen)
    for task in iter(inbox.get, None):
        line.send_bytes(run_serialized(task.task, task.shared))
