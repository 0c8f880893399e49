"""A store's files in a folder. Each is written under a temporary name, synced and renamed."""

import errno
import fcntl
import os
import re
import shutil
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import pyarrow.fs

from core.errors import InputError, RunError, shown
from sweep.reading.paths import to_path
from sweep.store.files import Data, Files, Fingerprint

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LONGEST_NAME = 255


class LocalFiles(Files):
    """A folder on a disk, or on a cluster's shared file system."""

    is_local = True

    def __init__(self, path: Path, label: str) -> None:
        super().__init__(os.path.abspath(path), label)
        self.system = pyarrow.fs.LocalFileSystem()

    @classmethod
    def at(cls, location: object) -> "LocalFiles":
        """Return the files at a path that a user gave, if a folder can be there."""
        path = to_path(location, "store")
        nearest = next(place for place in (path, *path.parents) if os.path.exists(place))
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, and a store is a folder. Name another store.")
        if any(len(os.fsencode(part)) > _LONGEST_NAME for part in path.parts):
            raise InputError(f"store = {shown(str(path))} has a name too long for a folder.")
        return cls(path, str(path))

    def list(self, folder: str = "") -> dict[str, int]:
        sizes = {}
        with self.trying("list"), suppress(FileNotFoundError):
            for name in os.listdir(self.path(folder)):
                with suppress(FileNotFoundError):  # a writer's temporary file
                    sizes[name] = os.stat(self.path(os.path.join(folder, name))).st_size
        return sizes

    def read(self, name: str) -> bytes | None:
        with self.trying("read"), suppress(FileNotFoundError):
            return Path(self.path(name)).read_bytes()
        return None

    def write(self, name: str, data: Data) -> None:
        with self.trying("write to"):
            _write_atomically(Path(self.path(name)), data)

    def replace(self, name: str, data: Data, previous: Fingerprint | None) -> None:
        with self.trying("write to"):
            _write_atomically(
                Path(self.path(name)),
                data,
                before_rename=lambda: self._require_unchanged(name, data, previous),
            )

    def write_if_absent(self, name: str, data: bytes) -> bool:
        """Write a small file, and return True, unless it exists. Of two that race, one wins."""
        temporary = _temporary_path(Path(self.root))
        try:
            temporary.write_bytes(data)
            os.link(temporary, self.path(name))
        except OSError:  # it exists, or this file system has no hard links
            return False
        finally:
            temporary.unlink(missing_ok=True)
        return True

    def create(self, contents: Mapping[str, Data]) -> None:
        """Write the files that are absent. A new folder appears with all of them, or not at all."""
        root = Path(self.root)
        if root.exists():
            super().create(contents)
            return
        staged = _temporary_path(root.parent)
        with self.trying("create"):
            try:
                for name, data in contents.items():
                    _write_atomically(staged / name, data)
                try:
                    staged.rename(root)
                except OSError:
                    if not root.is_dir():  # otherwise, another run has just made it
                        raise
                _sync_folder(root.parent)
            finally:
                shutil.rmtree(staged, ignore_errors=True)

    def move(self, name: str, new_name: str) -> None:
        with self.trying("write to"):
            Path(self.path(new_name)).parent.mkdir(exist_ok=True)
            os.rename(self.path(name), self.path(new_name))

    def _explain(self, failure: str, error: Exception) -> RunError:
        if getattr(error, "errno", None) in _DISK_FULL:
            return RunError(f"{failure}: the disk is full. Free some space.")
        cause = str(getattr(error, "strerror", None) or error).rstrip(". ")
        return RunError(f"{failure}: {cause}. Check the path and its permissions.")


def is_temporary(name: str) -> bool:
    """Return whether this is the name of a file that was still being written."""
    return re.fullmatch(r"\.[0-9a-f]{32}\.tmp", name) is not None


def _temporary_path(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.tmp"  # a name that pyarrow and DuckDB both skip


def _write_atomically(
    path: Path, data: Data, before_rename: Callable[[], None] = lambda: None
) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = _temporary_path(path.parent)
    try:
        with open(temporary, "wb") as file:
            file.write(data)
            file.flush()
            _sync(file.fileno())
        before_rename()
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    _sync_folder(path.parent)


def _sync(descriptor: int) -> None:
    """Wait until a file is on the disk. On macOS, fsync stops at the drive's cache."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        with suppress(OSError):  # not every file system there has it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some file systems cannot sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
