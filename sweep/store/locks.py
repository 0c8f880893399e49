"""Locks that allow a store one writer at a time.

A lease is a small file that says who holds the store, and that its holder keeps renewing. It works
on any storage, but it is advisory, and trusts the clocks. A folder is locked with `flock` as well.
"""

import errno
import fcntl
import json
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import psutil

from core.errors import RunError
from sweep.messages import tell
from sweep.store.files import Files
from sweep.store.local_files import LocalFiles

LOCK, LEASE = "_lock", "_lease.json"
RENEWAL_SECONDS, EXPIRY_SECONDS = 5.0, 30.0
_FOLDER_RENEWAL_SECONDS = 0.9  # a second run waits for one renewal before it is refused
# How a file system without `flock` refuses it. On Linux the last two are one number.
_NO_FLOCK = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP

Holder = dict[str, Any]  # the content of a lock's file: `pid`, `host`, `since` and more


def now() -> str:
    """Return the time as locks and records give it."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def describe(holder: Holder) -> str:
    """Return the words for a lock's holder in a message."""
    if not {"pid", "host", "since"} <= set(holder):
        return "a run that is just starting"
    return f"process {holder['pid']} on {holder['host']}, since {holder['since']}"


def _this_process() -> Holder:
    return {"pid": os.getpid(), "host": socket.gethostname(), "since": now()}


def _parse_holder(data: bytes | None) -> Holder:
    with suppress(ValueError):
        if isinstance(holder := json.loads(data or b""), dict):
            return holder
    return {}


def _in_use(files: Files, holder: Holder, more: str = "") -> RunError:
    return RunError(
        f"The store {files.label} is in use by {describe(holder)}. "
        f"Wait for that run, stop it, or choose another --store.{more}"
    )


class Lease:
    """An advisory lock: a small file that its holder keeps renewing.

    It may expire while the storage is down. So a write is never tried again on its own, but only
    after the lease has been read again.
    """

    def __init__(self, files: Files) -> None:
        self._files, self._renewed_at, self._lost = files, 0.0, False
        self._holder = _this_process() | {"token": uuid.uuid4().hex, "space": _process_space()}
        self._released, self._renewing = threading.Event(), threading.Lock()

    @property
    def _renewal_seconds(self) -> float:
        return RENEWAL_SECONDS

    def acquire(self) -> None:
        """Take the lock, or raise a RunError that names its holder."""
        holder = self._files.retry(self._claim)
        if holder.get("token") != self._holder["token"]:
            more = f" If it has died, its lock expires within {EXPIRY_SECONDS:.0f} s."
            raise _in_use(self._files, holder, more)
        self._files.retry.before_retry = self.confirm
        threading.Thread(target=self._keep_renewing, daemon=True).start()

    def _claim(self) -> Holder:
        """Write the lease if it is free, and return whoever holds it then."""
        if (holder := self._lease_holder()) is not None:
            return holder
        self._write()
        time.sleep(0.3)  # of two runs that start together, the later write wins
        return _parse_holder(self._files.read(LEASE))

    def holder(self) -> Holder | None:
        """Return the run that holds the lock, if a live one does."""
        return self._lease_holder()

    def _lease_holder(self) -> Holder | None:
        holder = _parse_holder(self._files.read(LEASE))
        has_expired = time.time() - holder.get("renewed", 0) > EXPIRY_SECONDS
        is_on_this_machine = holder.get("space") == self._holder["space"]
        if has_expired or (is_on_this_machine and _has_ended(holder["pid"])):
            return None
        return holder

    def confirm(self) -> None:
        """Raise if the lock is no longer ours. Call it before a write: a laptop may have slept."""
        self._files.retry(self._renew_if_due)
        if self._lost:
            raise RunError(f"Another run has taken the store {self._files.label} over.")

    def _renew_if_due(self) -> None:
        with self._renewing:
            is_due = time.time() - self._renewed_at > self._renewal_seconds
            if self._lost or self._released.is_set() or not is_due:
                return
            if self._is_ours():
                self._write()
            else:
                self._lost = True

    def release(self) -> None:
        """Give the lock up. If the storage is down, it is left to expire."""
        self._files.retry.before_retry = lambda: None
        with self._renewing, self._files.retry.suspended(), suppress(RunError):
            self._released.set()
            if self._is_ours():
                self._files.delete(LEASE)

    def _is_ours(self) -> bool:
        return _parse_holder(self._files.read(LEASE)).get("token") == self._holder["token"]

    def _write(self) -> None:
        renewed = time.time()
        self._files.write(LEASE, self._fresh_lease())
        self._renewed_at = renewed

    def _fresh_lease(self) -> bytes:
        return json.dumps(self._holder | {"renewed": time.time()}).encode()

    def _keep_renewing(self) -> None:
        while not self._released.wait(1):
            # An error is left to the writer, which will meet it too.
            with self._files.retry.suspended(), suppress(RunError):
                self.confirm()


class FolderLock(Lease):
    """A lease, and the kernel's `flock` as well where the file system has it.

    `flock` ends with its process, and is all that older releases take. It cannot stand alone: on
    GPFS, BeeGFS and Lustre with `localflock` it succeeds, but binds one machine only.
    """

    def __init__(self, files: Files) -> None:
        super().__init__(files)
        self._descriptor = -1

    @property
    def _renewal_seconds(self) -> float:
        return min(RENEWAL_SECONDS, _FOLDER_RENEWAL_SECONDS)

    def acquire(self) -> None:
        with self._files.trying("lock"):
            self._descriptor = os.open(self._files.path(LOCK), os.O_RDWR | os.O_CREAT, 0o666)
            try:
                # A reader's test holds it for an instant, so wait a little.
                if not any(_try_lock(self._descriptor, fcntl.LOCK_EX, 0.02) for _ in range(25)):
                    raise _in_use(self._files, _parse_holder(self._files.read(LOCK)))
                super().acquire()
                os.ftruncate(self._descriptor, 0)
                os.write(self._descriptor, json.dumps(_this_process()).encode())
            except BaseException:
                self.release()
                raise

    def _claim(self) -> Holder:
        """Take a free store without a pause, since creating a file is atomic across machines."""
        self._wait_until_free_or_renewed()
        assert isinstance(self._files, LocalFiles)
        if self._files.write_if_absent(LEASE, self._fresh_lease()):
            return self._holder
        return super()._claim()

    def _wait_until_free_or_renewed(self) -> None:
        """Return once the lease is free, or its holder has renewed it.

        A run that was killed in another container or on another node leaves its lease behind.
        """
        first, began, told = self._lease_holder(), time.monotonic(), False
        while first is not None and self._lease_holder() == first:
            waited = time.monotonic() - began
            if waited > EXPIRY_SECONDS:  # its clock is ahead of ours
                return
            if waited > 3 * self._renewal_seconds and not told:
                tell(f"Waiting up to {EXPIRY_SECONDS:.0f} s for the lock of {describe(first)}.")
                told = True
            self._files.retry.check()
            time.sleep(0.05)

    def holder(self) -> Holder | None:
        path = self._files.path(LOCK)
        with self._files.trying("read"), suppress(FileNotFoundError), open(path, "rb") as file:
            if not _try_lock(file.fileno(), fcntl.LOCK_SH):
                return _parse_holder(file.read())
        return self._lease_holder()

    def release(self) -> None:
        super().release()
        os.close(self._descriptor)


def _try_lock(descriptor: int, mode: int, pause: float = 0.0) -> bool:
    """Return False if another process holds the `flock`. Where there is no such call, none does."""
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        time.sleep(pause)
        return False
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
    return True


def _has_ended(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


def _process_space() -> str:
    """Return a text that two processes share only if a process id means the same to both."""
    namespace = ""
    with suppress(OSError):
        namespace = os.readlink("/proc/self/ns/pid")
    return f"{socket.gethostname()} {psutil.boot_time():.0f} {namespace}"


def lock_for(files: Files) -> Lease:
    """Return the lock that suits this kind of storage. It is not yet acquired."""
    return FolderLock(files) if files.is_local else Lease(files)
