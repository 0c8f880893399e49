"""Ctrl-C and SIGTERM, held back until the run is at a point where it can stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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

    handled = (signal.SIGINT, signal.SIGTERM)
    if threading.current_thread() is not threading.main_thread():
        yield check
        return
    previous = {n: signal.signal(n, lambda number, _: received.append(number)) for n in handled}
    try:
        yield check
    except Exception:
        check()  # a scheduler signals Ray too, and its loss is then no news
        raise
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
    check()
