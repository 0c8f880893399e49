"""Trying again while object storage is overloaded or out of reach."""

import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from core.errors import RunError
from sweep.messages import duration, tell

WAIT_SECONDS = 300.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 4.0
_REMINDER_SECONDS = 30.0
_NO_RETRIES_SECONDS = 60.0  # after giving up, so that a run's last writes do not wait all over

Result = TypeVar("Result")


class Unavailable(RunError):
    """A failure of the storage that is likely to pass."""


class Retrier:
    """Calls a step again while it raises Unavailable, for up to WAIT_SECONDS.

    When one step calls another, only the outer one is repeated.
    """

    def __init__(self) -> None:
        self.check: Callable[[], None] = lambda: None  # raises once the user has asked to stop
        self.before_retry: Callable[[], None] = lambda: None
        self._thread = threading.local()
        self._no_retries_until = 0.0

    @contextmanager
    def suspended(self) -> Iterator[bool]:
        """Try this thread's steps only once. Yields whether retries were suspended already."""
        already = getattr(self._thread, "suspended", False)
        self._thread.suspended = True
        try:
            yield already
        finally:
            self._thread.suspended = already

    def __call__(self, step: Callable[[], Result]) -> Result:
        """Return the step's result."""
        with self.suspended() as is_nested:
            if is_nested or time.monotonic() < self._no_retries_until:
                return step()
            return self._repeat(step)

    def _repeat(self, step: Callable[[], Result]) -> Result:
        began, pause, remind_at = time.monotonic(), 0.0, 0.0
        while True:
            try:
                if pause:
                    self.before_retry()
                return step()
            except Unavailable as error:
                waited = time.monotonic() - began
                if waited > WAIT_SECONDS or self._is_interrupted():
                    self._no_retries_until = time.monotonic() + _NO_RETRIES_SECONDS
                    raise Unavailable(f"{error} Gave up after {duration(waited)}.") from None
                if waited >= remind_at:
                    tell(f"{error} Trying again for up to {duration(WAIT_SECONDS - waited)}.")
                    remind_at = waited + _REMINDER_SECONDS
            pause = min(2 * pause or _FIRST_PAUSE, _LONGEST_PAUSE)
            time.sleep(pause * random.uniform(0.5, 1))

    def _is_interrupted(self) -> bool:
        try:
            self.check()
        except (KeyboardInterrupt, SystemExit):
            return True
        return False
