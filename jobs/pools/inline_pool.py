"""The pool that needs no Ray: one thread of this process."""

import contextlib
import ctypes
import queue
import threading
from typing import Any

from core.errors import RunError
from jobs.pools.pool import Capacity, Task, drain, in_background


class InlinePool:
    """Runs tasks in turn. Kernels release the GIL, so the caller can save rows and see Ctrl-C."""

    name = "inline"
    description = "inline, without Ray"

    def __init__(self, memory: int) -> None:
        self.capacity: Capacity | None = Capacity(1, memory)
        self._tasks: queue.SimpleQueue = queue.SimpleQueue()
        self._results: queue.SimpleQueue = queue.SimpleQueue()
        self._unfinished = 0
        self._thread = in_background(self._work)

    def _work(self) -> None:
        with contextlib.suppress(KeyboardInterrupt):  # from `close`, between two tasks
            for ticket, task in iter(self._tasks.get, None):
                try:
                    self._results.put((ticket, task.run()))
                except BaseException as error:
                    self._results.put((ticket, error))

    def submit(self, ticket: int, task: Task) -> None:
        self._unfinished += 1
        self._tasks.put((ticket, task))

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        ended = drain(self._results, timeout)
        self._unfinished -= len(ended)
        for _, result in ended:
            if isinstance(result, BaseException):
                raise RunError(f"The jobs could not start: {result!r}.") from result
        return ended

    def close(self) -> None:
        drain(self._tasks, 0)
        if self._unfinished:
            _interrupt(self._thread)
        self._tasks.put(None)


def _interrupt(thread: threading.Thread) -> None:
    """Raise KeyboardInterrupt in a thread, as soon as it next runs Python code.

    Otherwise a user's function that hangs would run on in a notebook, after Ctrl-C ended the run.
    """
    if thread.is_alive() and thread.ident is not None:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident), ctypes.py_object(KeyboardInterrupt)
        )
