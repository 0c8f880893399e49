"""The pool that needs no Ray: one thread of this process."""

import ctypes
import queue
import sys
import threading
import traceback
from typing import Any

from core.errors import RunError
from jobs.pools.pool import Capacity, Task, drain, in_background

_GRACE_SECONDS = 2.0  # a batch ends by itself well within this time


class InlinePool:
    """Runs tasks in turn. Kernels release the GIL, so the caller can save rows and see Ctrl-C."""

    name = "inline"
    description = "inline, without Ray"

    def __init__(self, memory: int) -> None:
        self.capacity: Capacity | None = Capacity(1, memory)
        self._tasks: queue.SimpleQueue = queue.SimpleQueue()
        self._results: queue.SimpleQueue = queue.SimpleQueue()
        self._lock = threading.Lock()  # guards the next two
        self._is_running = self._is_closed = False
        self._thread = in_background(self._work)

    def _work(self) -> None:
        for ticket, task in iter(self._tasks.get, None):
            try:
                result = self._run(task)
            except BaseException as error:
                result = error
            self._results.put((ticket, result))

    def _run(self, task: Task) -> Any:
        """Return a task's result. An interrupt after `close` can arrive only within this call."""
        with self._lock:
            if self._is_closed:
                return None
            self._is_running = True
        try:
            return task.run()
        finally:
            with self._lock:
                self._is_running = False
                _set_exception(threading.current_thread(), None)  # one that has not arrived yet

    def submit(self, ticket: int, task: Task) -> None:
        self._tasks.put((ticket, task))

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        ended = drain(self._results, timeout)
        for _, result in ended:
            if isinstance(result, BaseException):
                raise RunError(f"The jobs could not start: {result!r}.") from result
        return ended

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        self._tasks.put(None)
        in_background(self._stop_if_hanging)

    def _stop_if_hanging(self) -> None:
        """Interrupt a task that goes on, as a user's function that hangs would in a notebook."""
        self._thread.join(_GRACE_SECONDS)
        while self._thread.is_alive() and _is_compiling_or_importing(self._thread):
            self._thread.join(_GRACE_SECONDS)
        with self._lock:
            if self._is_running:
                _set_exception(self._thread, KeyboardInterrupt)


def _is_compiling_or_importing(thread: threading.Thread) -> bool:
    """Return whether a thread is in code that an exception would leave half done."""
    frame = sys._current_frames().get(thread.ident or 0)
    stack = traceback.walk_stack(frame) if frame else ()
    packages = {each.f_globals.get("__name__", "").partition(".")[0] for each, _ in stack}
    return not packages.isdisjoint({"numba", "llvmlite", "importlib"})


def _set_exception(thread: threading.Thread, kind: type[BaseException] | None) -> None:
    """Have a thread raise an exception when it next runs Python code. None withdraws one."""
    exception = ctypes.py_object(kind) if kind else None
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), exception)
