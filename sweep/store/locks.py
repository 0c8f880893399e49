"""One writer at a time. A lock's file says who holds it."""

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
from sweep.store.files import Files, LocalFiles

LOCK, LEASE = "_lock", "_lease.json"
BEAT_SECONDS, EXPIRY_SECONDS = 5.0, 30.0
_FOLDER_BEAT_SECONDS = 0.9  # a second run waits for one beat before it is refused
# As on some Lustre. The last two are one number on Linux, and two on macOS.
_NO_FLOCK = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP

Holder = dict[str, Any]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def describe(holder: Holder) -> str:
    if not {"pid", "host", "since"} <= set(holder):
        return "a run that is just starting"
    return f"process {holder['pid']} on {holder['host']}, since {holder['since']}"


def _me() -> Holder:
    return {"pid": os.getpid(), "host": socket.gethostname(), "since": now()}


def _parsed(data: bytes | None) -> Holder:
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
        self._files, self._renewed, self._lost = files, 0.0, False
        self._holder = _me() | {"token": uuid.uuid4().hex, "space": _process_space()}
        self._stop, self._turn = threading.Event(), threading.Lock()

    @property
    def _beat_seconds(self) -> float:
        return BEAT_SECONDS

    def acquire(self) -> None:
        holder = self._files.patience(self._claim)
        if holder.get("token") != self._holder["token"]:
            more = f" If it has died, its lock expires within {EXPIRY_SECONDS:.0f} s."
            raise _in_use(self._files, holder, more)
        self._files.patience.before_retry = self.confirm
        threading.Thread(target=self._beat, daemon=True).start()

    def _claim(self) -> Holder:
        if (holder := self._lessee()) is not None:
            return holder
        self._write()
        time.sleep(0.3)  # of two runs that start together, the later write wins
        return _parsed(self._files.read(LEASE))

    def holder(self) -> Holder | None:
        """Return the run that holds the lock, if a live one does."""
        return self._lessee()

    def _lessee(self) -> Holder | None:
        holder = _parsed(self._files.read(LEASE))
        if time.time() - holder.get("renewed", 0) > EXPIRY_SECONDS:
            return None
        with suppress(psutil.AccessDenied):
            try:
                here = holder.get("space") == self._holder["space"]
                if here and psutil.Process(holder["pid"]).status() == psutil.STATUS_ZOMBIE:
                    return None
            except psutil.NoSuchProcess:
                return None
        return holder

    def confirm(self) -> None:
        """Call before a write: a laptop may have slept past the expiry."""
        self._files.patience(self._renew)
        if self._lost:
            raise RunError(f"Another run has taken the store {self._files.label} over.")

    def _renew(self) -> None:
        with self._turn:
            if (
                not (self._lost or self._stop.is_set())
                and time.time() - self._renewed > self._beat_seconds
            ):
                self._lost = not self._is_ours()
                if not self._lost:
                    self._write()

    def release(self) -> None:
        self._files.patience.before_retry = lambda: None
        with self._turn, self._files.patience.none(), suppress(RunError):  # or else it expires
            self._stop.set()
            if self._is_ours():
                self._files.delete(LEASE)

    def _is_ours(self) -> bool:
        return _parsed(self._files.read(LEASE)).get("token") == self._holder["token"]

    def _write(self) -> None:
        renewed = time.time()
        self._files.write(LEASE, self._renewal())
        self._renewed = renewed

    def _renewal(self) -> bytes:
        return json.dumps(self._holder | {"renewed": time.time()}).encode()

    def _beat(self) -> None:
        while not self._stop.wait(1):
            with self._files.patience.none(), suppress(RunError):  # the writer meets the same error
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
    def _beat_seconds(self) -> float:
        return min(BEAT_SECONDS, _FOLDER_BEAT_SECONDS)

    def acquire(self) -> None:
        with self._files.trying("lock"):
            self._descriptor = os.open(self._files.path(LOCK), os.O_RDWR | os.O_CREAT, 0o666)
            try:
                # A reader's test holds it for an instant, so wait a little.
                if not any(_try_lock(self._descriptor, fcntl.LOCK_EX, 0.02) for _ in range(25)):
                    raise _in_use(self._files, _parsed(self._files.read(LOCK)))
                super().acquire()
                os.ftruncate(self._descriptor, 0)
                os.write(self._descriptor, json.dumps(_me()).encode())
            except BaseException:
                self.release()
                raise

    def _claim(self) -> Holder:
        """Creating a file is atomic across machines, so a free store is taken without a pause."""
        self._wait_for_a_sign_of_life()
        assert isinstance(self._files, LocalFiles)
        if self._files.write_if_absent(LEASE, self._renewal()):
            return self._holder
        return super()._claim()

    def _wait_for_a_sign_of_life(self) -> None:
        """Return once the lease is free, or its holder has renewed it.

        A run that was killed in another container or on another node leaves its lease behind.
        """
        first, began, told = self._lessee(), time.monotonic(), False
        while first is not None and self._lessee() == first:
            waited = time.monotonic() - began
            if waited > EXPIRY_SECONDS:  # its clock is ahead of ours
                return
            if waited > 3 * self._beat_seconds and not told:
                tell(f"Waiting up to {EXPIRY_SECONDS:.0f} s for the lock of {describe(first)}.")
                told = True
            self._files.patience.check()
            time.sleep(0.05)

    def holder(self) -> Holder | None:
        path = self._files.path(LOCK)
        with self._files.trying("read"), suppress(FileNotFoundError), open(path, "rb") as file:
            if not _try_lock(file.fileno(), fcntl.LOCK_SH):
                return _parsed(file.read())
        return self._lessee()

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


def _process_space() -> str:
    """Equal for two processes only if a process id means the same to both."""
    namespace = ""
    with suppress(OSError):
        namespace = os.readlink("/proc/self/ns/pid")
    return f"{socket.gethostname()} {psutil.boot_time():.0f} {namespace}"


def lock_for(files: Files) -> Lease:
    """Return the lock that suits this kind of storage. It is not yet acquired."""
    return FolderLock(files) if isinstance(files, LocalFiles) else Lease(files)
