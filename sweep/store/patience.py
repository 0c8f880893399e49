"""Riding out a spell in which object storage is overloaded or out of reach."""

import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from core.errors import RunError
from sweep.messages import duration, tell

WAIT_SECONDS = 300.0
_LONGEST_PAUSE, _REMINDER_SECONDS, _SPENT_SECONDS = 4.0, 30.0, 60.0

Result = TypeVar("Result")


class Unavailable(RunError):
    """A failure that is likely to pass."""


class Patience:
    """Tries a step again while it fails as Unavailable. A step within another is tried once."""

    def __init__(self) -> None:
        self.check: Callable[[], None] = lambda: None  # raises once the user has asked to stop
        self.before_retry: Callable[[], None] = lambda: None
        self._thread = threading.local()
        self._spent_until = 0.0

    @contextmanager
    def none(self) -> Iterator[bool]:
        """Within this, this thread's steps are tried once. Gives whether that was so already."""
        already, self._thread.hasty = getattr(self._thread, "hasty", False), True
        try:
            yield already
        finally:
            self._thread.hasty = already

    def __call__(self, step: Callable[[], Result]) -> Result:
        began, pause, remind_at = time.monotonic(), 0.0, 0.0
        with self.none() as hasty:
            while True:
                try:
                    if pause:
                        self.before_retry()
                    return step()
                except Unavailable as error:
                    if hasty or began < self._spent_until:
                        raise
                    waited = time.monotonic() - began
                    if waited > WAIT_SECONDS or self._is_stopped():
                        # What a run writes as it ends must not wait all over again.
                        self._spent_until = time.monotonic() + _SPENT_SECONDS
                        raise Unavailable(f"{error} Gave up after {duration(waited)}.") from None
                    if waited >= remind_at:
                        tell(f"{error} Trying again for up to {duration(WAIT_SECONDS - waited)}.")
                        remind_at = waited + _REMINDER_SECONDS
                pause = min(2 * pause or 0.25, _LONGEST_PAUSE)
                time.sleep(pause * random.uniform(0.5, 1))

    def _is_stopped(self) -> bool:
        try:
            self.check()
        except (KeyboardInterrupt, SystemExit):
            return True
        return False
