"""Disks that behave as macOS's and Lustre's do."""

import errno
import fcntl
import os
from pathlib import Path

import pytest

from sweep.store import locks
from sweep.store.store import open_files


def refusing(number):
    def call(*_):
        raise OSError(number, os.strerror(number))

    return call


def test_a_write_goes_past_the_drives_cache_where_that_can_be_asked(monkeypatch):
    calls = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    for call in lambda _, order: calls.append(order), refusing(errno.ENOTSUP):
        monkeypatch.setattr(fcntl, "fcntl", call)
        open_files("s").write("a", b"rows")
    assert calls == [51, 51, "fsync", "fsync"]  # the file and its folder, each time
    assert Path("s/a").read_bytes() == b"rows"


@pytest.mark.parametrize("name", ["ENOSYS", "ENOLCK", "EOPNOTSUPP", "ENOTSUP"])
def test_a_disk_without_flock_gets_a_lease(monkeypatch, name):
    files = open_files("s")
    files.write(locks.LOCK, b"")
    monkeypatch.setattr(fcntl, "flock", refusing(getattr(errno, name)))
    lock = locks.lock_for(files)
    lock.acquire()
    assert locks.lock_for(files).holder()["pid"] == os.getpid()
    lock.release()
    assert locks.lock_for(files).holder() is None
