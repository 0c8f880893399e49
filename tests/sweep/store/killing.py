"""Ending a command between any two of its writes to a folder, as `kill -9` could."""

import itertools
from contextlib import contextmanager

import pytest

from sweep.store import locks
from sweep.store.local_files import LocalFiles


class Killed(BaseException):
    pass


@contextmanager
def killed_after(allowed):
    """Let so many changes through, and no later one. Yields a list of the kinds that were made."""
    attempts, made = itertools.count(), []

    def dying(kind):
        method = getattr(LocalFiles, kind)

        def change(files, name, *arguments):
            if name != locks.LEASE:  # a thread renews it, at times of its own
                if next(attempts) >= allowed:
                    raise Killed
                made.append(kind)
            method(files, name, *arguments)

        return change

    with pytest.MonkeyPatch.context() as patch:
        for kind in "write", "replace", "move":
            patch.setattr(LocalFiles, kind, dying(kind))
        yield made
