"""A pool is a place that runs tasks. This module says what a run asks of one."""

import queue
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol


class Task(Protocol):
    """Work that a pool can run. In a run, each task is a batch of jobs."""

    @property
    def memory(self) -> int:
        """About how many bytes it needs."""

    @property
    def shared(self) -> dict[str, Any]:
        """Large parts that other tasks have too, under keys that stand for their content."""

    def run(self) -> Any:
        """Do the work, and return its result."""


class Crash(NamedTuple):
    """What a task gives in place of a result when its worker or its node has died."""

    error: str
    node_lost: bool


class Capacity(NamedTuple):
    """What a pool has to offer at the moment."""

    cpus: int
    memory: int  # of the largest node, in bytes


class Pool(Protocol):
    """Runs tasks, each known by a number that the caller gives it, called its ticket."""

    name: str  # of the engine
    description: str  # completes "Running 5 jobs ..."
    capacity: Capacity | None  # None until the pool is ready

    def submit(self, ticket: int, task: Task) -> None:
        """Queue a task, and return at once."""

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        """Return the tickets that have ended, each with its result or a Crash.

        It waits up to `timeout` seconds for the first. It raises RunError if the pool is lost.
        """

    def close(self) -> None:
        """Stop every task, and free what the pool holds."""


def drain(source: queue.SimpleQueue, timeout: float) -> list:
    """Return all that is in a queue, after waiting this long for the first item."""
    items = []
    try:
        items.append(source.get(timeout=timeout))
        while True:
            items.append(source.get_nowait())
    except queue.Empty:
        return items


def in_background(work: Callable[[], None]) -> threading.Thread:
    """Call a function on a thread that does not keep the process from ending."""
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread
