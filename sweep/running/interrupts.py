"""Ctrl-C and SIGTERM, held back until the run is at a point where it can stop."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


def stop_for(number: int) -> BaseException:
    """Return the exception that stands for a signal."""
    return KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)


@contextmanager
def deferred() -> Iterator[Callable[[], None]]:
    """Hold the signals back, and yield a function that raises once one of them has come."""
    received: list[int] = []

    def check() -> None:
        if received:
            raise stop_for(received[0])

    with _handled_by(received.append):
        try:
            yield check
        except Exception:
            check()  # a scheduler signals Ray too, and its loss is then no news
            raise
    check()


def immediate() -> AbstractContextManager[None]:
    """Let the signals end the process at once. This is for a command that has nothing to save yet.

    An exception would not do while the user's code runs: it may be caught there, and a library that
    is being imported may turn it into another.
    """
    return _handled_by(lambda number: os._exit(128 + number))


@contextmanager
def _handled_by(handle: Callable[[int], None]) -> Iterator[None]:
    """Send the signals to a function for a while. Only the main thread can."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    previous = {n: signal.signal(n, lambda number, _: handle(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
