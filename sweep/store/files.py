"""A store's files, on a disk or in object storage. A write is whole or absent."""

import errno
import fcntl
import functools
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast
from urllib.parse import parse_qsl

import pyarrow as pa
import pyarrow.fs
from xxhash import xxh3_64_intdigest

from core.errors import InputError, RunError, shown
from sweep.reading.paths import to_path
from sweep.store.patience import Patience, Unavailable

# pyarrow gives S3's errors only as text.
_OVERLOADED = re.compile(
    r"AWS Error (SLOW_DOWN|THROTTLING|SERVICE_UNAVAILABLE|INTERNAL_FAILURE|REQUEST_TIMEOUT)"
    r"|HTTP status (408|429|50[0234])"
)
_UNREACHABLE = "AWS Error NETWORK_CONNECTION"

_TAIL_BYTES = 4096

Method = TypeVar("Method", bound=Callable[..., Any])
Fingerprint = tuple[int, int]


def fingerprint(data: bytes | pa.Buffer | None) -> Fingerprint | None:
    """Return a file's size and a hash of its end, which change whenever rows are added to it."""
    return None if data is None else (len(data), xxh3_64_intdigest(data[-_TAIL_BYTES:]))


def _patient(method: Method) -> Method:
    @functools.wraps(method)
    def patiently(files: "Files", *arguments: Any, **options: Any) -> Any:
        return files.patience(lambda: method(files, *arguments, **options))

    return cast(Method, patiently)


class Files:
    """Object storage as it is: putting an object is atomic. Names are relative to the root."""

    def __init__(self, system: pyarrow.fs.FileSystem, root: str, label: str) -> None:
        self.system, self.root, self.label = system, root, label
        self.patience = Patience()
        self._has_answered = False  # until then, no connection most likely means a wrong address

    def path(self, name: str) -> str:
        return f"{self.root}/{name}" if name else self.root

    @contextmanager
    def trying(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            failure = f"Could not {action} the store {self.label}"
            cause = str(error.strerror or error).rstrip(". ")
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise RunError(f"{failure}: the disk is full. Free some space.") from None
            if sign := _OVERLOADED.search(cause):
                raise Unavailable(f"{failure}: the service is busy or down ({sign[0]}).") from None
            if self._has_answered and _UNREACHABLE in cause:
                raise Unavailable(f"{failure}: the connection to it is lost.") from None
            raise RunError(f"{failure}: {cause}. {self._advice}") from None
        self._has_answered = self.system is not None

    _advice = "Check that the bucket exists, and the AWS credentials, region and endpoint."

    @_patient
    def list(self, folder: str = "") -> dict[str, int]:
        """The names in a folder, with their sizes; none if there is no such folder."""
        selector = pyarrow.fs.FileSelector(self.path(folder), allow_not_found=True)
        with self.trying("list"):
            return {info.base_name: info.size or 0 for info in self.system.get_file_info(selector)}

    @_patient
    def read(self, name: str) -> bytes | None:
        with self.trying("read"), suppress(FileNotFoundError):
            for _ in range(10):
                # The size is asked first, and the object may be replaced before it is fetched.
                with self.system.open_input_file(self.path(name)) as file:
                    data = file.read()
                if len(data) == self.system.get_file_info(self.path(name)).size:
                    break
            return bytes(data)
        return None

    @_patient
    def write(self, name: str, data: bytes | pa.Buffer) -> None:
        with self.trying("write to"), self.system.open_output_stream(self.path(name), None) as file:
            file.write(data)

    @_patient
    def replace(self, name: str, data: bytes | pa.Buffer, previous: Fingerprint | None) -> None:
        """Write a file, unless it is no longer the `previous` one. None means that it was absent.

        No lock is perfect. This keeps a run from wiping out what another has put there.
        """
        self._require_unchanged(name, data, previous)
        self.write(name, data)

    def _require_unchanged(
        self, name: str, data: bytes | pa.Buffer, previous: Fingerprint | None
    ) -> None:
        # It may be `data` already, if a write arrived and only its answer was lost.
        if self._fingerprint_of(name) not in (previous, fingerprint(data), None):
            raise self.second_writer(name)

    def _fingerprint_of(self, name: str) -> Fingerprint | None:
        path = self.path(name)
        with (
            self.trying("read"),
            suppress(FileNotFoundError),
            self.system.open_input_file(path) as file,
        ):
            size = file.size()
            file.seek(max(size - _TAIL_BYTES, 0))
            return size, xxh3_64_intdigest(file.read())
        return None

    def second_writer(self, name: str) -> RunError:
        """Return the error for a file that changed under this run's hands."""
        return RunError(
            f"Another run is writing to the store {self.label}: it has changed {name}. "
            "This run stops, so that no row is lost. Wait for the other one to end."
        )

    def create(self, contents: Mapping[str, bytes | pa.Buffer]) -> None:
        """Write those of these files that are absent."""
        for name, data in contents.items():
            if self.read(name) is None:
                self.write(name, data)

    @_patient
    def move(self, name: str, new_name: str) -> None:
        with self.trying("write to"):
            self.system.move(self.path(name), self.path(new_name))

    @_patient
    def delete(self, name: str) -> None:
        with self.trying("write to"), suppress(FileNotFoundError):
            self.system.delete_file(self.path(name))


class LocalFiles(Files):
    """A folder, where only a rename commits."""

    _advice = "Check the path and its permissions."

    def __init__(self, path: Path, label: str) -> None:
        super().__init__(pyarrow.fs.LocalFileSystem(), os.path.abspath(path), label)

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

    def write(self, name: str, data: bytes | pa.Buffer) -> None:
        with self.trying("write to"):
            _write_whole(Path(self.path(name)), data)

    def replace(self, name: str, data: bytes | pa.Buffer, previous: Fingerprint | None) -> None:
        """The check comes after the slow part of the write, just before the rename."""
        check = partial(self._require_unchanged, name, data, previous)
        with self.trying("write to"):
            _write_whole(Path(self.path(name)), data, check)

    def write_if_absent(self, name: str, data: bytes) -> bool:
        """Write a small file, and return True, unless it exists. Of two that race, one wins."""
        temporary = _temporary(Path(self.root))
        try:
            temporary.write_bytes(data)
            os.link(temporary, self.path(name))
        except OSError:  # it exists, or this file system has no hard links
            return False
        finally:
            temporary.unlink(missing_ok=True)
        return True

    def create(self, contents: Mapping[str, bytes | pa.Buffer]) -> None:
        """A new folder appears with all of its contents, or not at all."""
        root = Path(self.root)
        if root.exists():
            return super().create(contents)
        stage = _temporary(root.parent)
        with self.trying("create"):
            try:
                for name, data in contents.items():
                    _write_whole(stage / name, data)
                try:
                    stage.rename(root)
                except OSError:
                    if not root.is_dir():  # otherwise, another run has just made it
                        raise
                _sync(root.parent)
            finally:
                shutil.rmtree(stage, ignore_errors=True)

    def move(self, name: str, new_name: str) -> None:
        with self.trying("write to"):
            Path(self.path(new_name)).parent.mkdir(exist_ok=True)
            os.rename(self.path(name), self.path(new_name))


def is_temporary(name: str) -> bool:
    return re.fullmatch(r"\.[0-9a-f]{32}\.tmp", name) is not None


def _temporary(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.tmp"  # a name that pyarrow and DuckDB both skip


def _write_whole(
    path: Path, data: bytes | pa.Buffer, before_rename: Callable[[], None] = lambda: None
) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = _temporary(path.parent)
    try:
        with open(temporary, "wb") as file:
            file.write(data)
            file.flush()
            _flush(file.fileno())
        before_rename()
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    _sync(path.parent)


def _flush(descriptor: int) -> None:
    """On macOS, fsync stops at the drive's cache."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        with suppress(OSError):  # not every file system there has it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync(folder: Path) -> None:
    with suppress(OSError):  # some file systems cannot sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _flush(descriptor)
        finally:
            os.close(descriptor)


def open_files(location: object) -> Files:
    if isinstance(location, str) and re.match(r"\w+://", location):
        return _bucket(location)
    path = to_path(location, "store")
    nearest = next(place for place in (path, *path.parents) if os.path.exists(place))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, and a store is a folder. Name another store.")
    if any(len(os.fsencode(part)) > 255 for part in path.parts):
        raise InputError(f"store = {shown(str(path))} has a name too long for a folder.")
    return LocalFiles(path, str(path))


def _bucket(url: str) -> Files:
    parts = re.fullmatch(r"s3://(([\w.-]+)(?:/[^/?]+)*)/?(?:\?(.*))?", url)
    options = dict(parse_qsl(parts[3] or "")) if parts else {}
    if parts is None or not set(options) <= {"endpoint_override", "scheme", "region"}:
        hidden = re.sub(r"//.*@", "//...@", url)
        raise InputError(
            f"store = {shown(hidden)} is not allowed: expected a folder or s3://bucket/prefix, "
            "with credentials in the environment."
        )
    for option, names in (
        ("endpoint_override", ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")),
        ("region", ("AWS_REGION", "AWS_DEFAULT_REGION")),
    ):
        for value in filter(None, map(os.environ.get, names)):
            options.setdefault(option, value)
    files = Files(None, parts[1], url)

    def connect() -> pyarrow.fs.FileSystem:
        with files.trying("find"):
            if "region" not in options:
                own = "endpoint_override" in options
                options["region"] = "us-east-1" if own else pyarrow.fs.resolve_s3_region(parts[2])
            made = partial(
                pyarrow.fs.S3FileSystem, connect_timeout=4, request_timeout=20, **options
            )
            try:
                return made(allow_delayed_open=True)  # a small file takes one request, not three
            except TypeError:  # an older pyarrow
                return made()

    files.system = files.patience(connect)
    return files
