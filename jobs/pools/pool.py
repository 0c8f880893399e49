"""What the runner asks of a place that runs batches, and the place that needs no Ray."""

import pickle
import queue
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from core.errors import RunError


class Task(Protocol):
    @property
    def memory(self) -> int: ...

    @property
    def shared(self) -> dict[str, Any]:
        """Large parts that other tasks have too, under keys that stand for their content."""

    def run(self) -> Any: ...


class Crash(NamedTuple):
    """A task that ended with no result, because its worker or its node died."""

    error: str
    node_lost: bool


class Capacity(NamedTuple):
    cpus: int
    memory: int  # of the largest node


class Pool(Protocol):
    name: str
    description: str
    capacity: Capacity | None  # None until the pool is ready

    def submit(self, ticket: int, task: Task) -> None: ...

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        """The tickets that have ended, each with its result or a Crash. Raises RunError."""

    def close(self) -> None: ...


def drain(source: queue.SimpleQueue, timeout: float) -> list:
    """All that is in a queue, after waiting this long for the first item."""
    items = []
    try:
        items.append(source.get(timeout=timeout))
        while True:
            items.append(source.get_nowait())
    except queue.Empty:
        return items


def unpacked(ended: list[tuple[int, bytes | Crash]]) -> list[tuple[int, Any]]:
    return [
        (t, pickle.loads(result) if isinstance(result, bytes) else result) for t, result in ended
    ]


def in_background(work: Callable[[], None]) -> None:
    threading.Thread(target=work, daemon=True).start()


class InlinePool:
    """One thread. Kernels release the GIL, so the caller stays free to save and to see Ctrl-C."""

    name = "inline"
    description = "inline, without Ray"

    def __init__(self, memory: int) -> None:
        self.capacity: Capacity | None = Capacity(1, memory)
        self._tasks: queue.SimpleQueue = queue.SimpleQueue()
        self._results: queue.SimpleQueue = queue.SimpleQueue()
        in_background(self._work)

    def _work(self) -> None:
        for ticket, task in iter(self._tasks.get, None):
            try:
                self._results.put((ticket, task.run()))
            except BaseException as error:
                self._results.put((ticket, error))

    def submit(self, ticket: int, task: Task) -> None:
        self._tasks.put((ticket, task))

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        ended = drain(self._results, timeout)
        for _, result in ended:
            if isinstance(result, BaseException):
                raise RunError(f"The jobs could not start: {result!r}.") from result
        return ended

    def close(self) -> None:
        drain(self._tasks, 0)
        self._tasks.put(None)
