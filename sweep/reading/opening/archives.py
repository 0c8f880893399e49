"""Packed files, opened in memory and within limits. Nothing is written to disk."""

import bz2
import contextlib
import copy
import gzip
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

from core.errors import InputError, shown
from sweep.reading.opening.text import read_bytes

MAX_BYTES = 2 * 2**30
MAX_RATIO, FREE_BYTES = 200, 32 * 2**20  # a file may unpack to whichever allows more
MAX_NESTING = 4
MAX_MEMBERS = 10_000
_HELD = 128 * 2**20  # more is first only counted, so that a refusal needs little memory
_STREAMS: dict[bytes, Callable[[BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


@dataclass(frozen=True)
class File:
    """A file on disk or in an archive, which is loaded only if it is needed."""

    path: Path  # as messages name it
    load: Callable[[], bytes]
    allowance: int  # the most bytes that it may unpack to
    depth: int = 0  # how many times it was packed
    neighbours: Sequence["File"] | None = None  # the files of its archive, if it is in one

    def inside(self, name: str, load: Callable[[], bytes]) -> "File":
        """Return a file that is packed in this one."""
        if self.depth == MAX_NESTING:
            raise InputError(f"{self.path} is packed over {MAX_NESTING} times: unpack it first")
        return File(self.path / name.lstrip("/"), load, self.allowance, self.depth + 1)

    def beside(self, name: str) -> "File | None":
        """Return the file of this name in the same folder, if there is one."""
        path = self.path.with_name(name)
        if self.neighbours is None:
            return on_disk(path) if path.is_file() else None
        return next((file for file in self.neighbours if file.path == path), None)

    def check_size(self, size: int, allowance: int = MAX_BYTES) -> None:
        """Raise an error if this many bytes are more than the file may unpack to."""
        if size > min(self.allowance, allowance):
            raise InputError(
                f"{self.path} unpacks to too much: the limit is {MAX_RATIO} times a file's size "
                f"(or {FREE_BYTES >> 20} MiB), and {MAX_BYTES >> 30} GiB in all. If it is sound, "
                "unpack it first"
            )


@contextlib.contextmanager
def library_errors(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {kind}: {reason}. Fetch or export it again"
        ) from None


def on_disk(path: Path) -> File:
    """Return the file that a path leads to or, as `all.zip/edges.csv` does, into."""
    with contextlib.suppress(OSError, ValueError):
        path = next((parent for parent in path.parents if parent.is_file()), path)
    data = read_bytes(path, MAX_BYTES)
    allowance = min(max(MAX_RATIO * len(data), FREE_BYTES), MAX_BYTES)
    return File(path, lambda: data, allowance)


def unpacked(file: File) -> tuple[File, bytes]:
    """Return a file and its content, out of any gzip, bzip2 and xz."""
    data = file.load()
    while opener := _opener(data):
        file = replace(file.inside("", file.load), neighbours=file.neighbours)
        data = _drained(file, opener, data)
    return file, data


def _opener(data: bytes) -> Callable[[BytesIO], Any] | None:
    return next((opener for mark, opener in _STREAMS.items() if re.match(mark, data)), None)


def _drained(file: File, opener: Callable[[BytesIO], Any], packed: bytes) -> bytes:
    with library_errors(file.path, "a packed file"):
        raw, held, size = BytesIO(packed), BytesIO(), 0
        with opener(raw) as stream:
            while chunk := stream.read(2**20):
                size += len(chunk)
                file.check_size(size, max(MAX_RATIO * raw.tell(), FREE_BYTES))
                if size <= _HELD:
                    held.write(chunk)
        return held.getvalue() if size <= _HELD else opener(BytesIO(packed)).read()


def members_of(file: File, data: bytes) -> list[File] | None:
    """Return the files in a zip or tar archive, or None if it is neither."""
    with library_errors(file.path, "an archive"):
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = zipfile.ZipFile(BytesIO(data))
            loads = [
                (info.filename, partial(_from_zip, file, archive, info))
                for info in archive.infolist()
                if not info.is_dir()
            ]
        elif data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
            tar = tarfile.TarFile(fileobj=BytesIO(data))
            loads = [
                (entry.name, partial(_from_tar, data, entry))
                for entry in islice(tar, 2 * MAX_MEMBERS)
                if entry.isfile() and not entry.issparse()
            ]
        else:
            return None
    if len(loads) > MAX_MEMBERS:
        raise InputError(f"{file.path} holds over {MAX_MEMBERS:,} files: unpack the one to read")
    members: list[File] = []
    for name, load in loads:
        members.append(replace(file.inside(name.replace("\\", "/"), load), neighbours=members))
    return members


def _from_tar(data: bytes, entry: tarfile.TarInfo) -> bytes:
    return data[entry.offset_data : entry.offset_data + entry.size]


def _from_zip(file: File, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    file.check_size(info.file_size, max(MAX_RATIO * info.compress_size, FREE_BYTES))
    if info.flag_bits & 1:
        raise InputError(f"{file.path} needs a password for {shown(info.filename)}: unpack it")
    with library_errors(file.path, "an archive"):
        if info.compress_type == zipfile.ZIP_BZIP2:
            # zipfile would unpack a block of any size, whatever the entry declares.
            stored = copy.copy(info)
            stored.compress_type, stored.file_size = zipfile.ZIP_STORED, info.compress_size
            del stored.CRC
            return _drained(file, bz2.open, archive.read(stored))
        with archive.open(info) as stream:  # in small steps, for the same reason
            return b"".join(iter(partial(stream.read, 4096), b""))
