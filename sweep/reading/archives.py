"""Packed files, opened in memory and within limits. Nothing is written to disk."""

import bz2
import contextlib
import copy
import gzip
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any

from core.errors import InputError, shown
from sweep.reading.cells import Table
from sweep.reading.text import read_bytes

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
class Member:
    """A file, a file in an archive, or a sheet, which is loaded only if it is needed."""

    path: Path
    load: Callable[[], bytes | Table]
    allowance: int  # in bytes, once unpacked
    depth: int = 0

    def inside(self, name: str, load: Callable[[], bytes | Table]) -> "Member":
        if self.depth == MAX_NESTING:
            raise InputError(f"{self.path} is packed over {MAX_NESTING} times: unpack it first")
        return Member(self.path / name.lstrip("/"), load, self.allowance, self.depth + 1)

    def check_size(self, size: int, allowance: int = MAX_BYTES) -> None:
        if size > min(self.allowance, allowance):
            raise InputError(
                f"{self.path} unpacks to too much: the limit is {MAX_RATIO} times a file's size "
                f"(or {FREE_BYTES >> 20} MiB), and {MAX_BYTES >> 30} GiB in all. If it is sound, "
                "unpack it first"
            )


@contextlib.contextmanager
def library_errors(path: Path, kind: str) -> Iterator[None]:
    """Libraries raise errors of every class on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {kind}: {reason}. Fetch or export it again"
        ) from None


def on_disk(path: Path) -> Member:
    """The file that a path leads to or, as `all.zip/edges.csv` does, into."""
    file = path
    with contextlib.suppress(OSError, ValueError):
        file = next((parent for parent in path.parents if parent.is_file()), path)
    data = read_bytes(file, MAX_BYTES)
    allowance = min(max(MAX_RATIO * len(data), FREE_BYTES), MAX_BYTES)
    return Member(file, lambda: data, allowance)


def unpacked(member: Member) -> tuple[Member, bytes | Table]:
    """A member and its content, out of any gzip, bzip2 and xz."""
    data = member.load()
    while isinstance(data, bytes) and (opener := _opener(data)):
        member = member.inside("", member.load)
        data = _drained(member, opener, data)
    return member, data


def _opener(data: bytes) -> Callable[[BytesIO], Any] | None:
    return next((opener for mark, opener in _STREAMS.items() if re.match(mark, data)), None)


def _drained(member: Member, opener: Callable[[BytesIO], Any], packed: bytes) -> bytes:
    with library_errors(member.path, "a packed file"):
        raw, held, size = BytesIO(packed), BytesIO(), 0
        with opener(raw) as stream:
            while chunk := stream.read(2**20):
                size += len(chunk)
                member.check_size(size, max(MAX_RATIO * raw.tell(), FREE_BYTES))
                if size <= _HELD:
                    held.write(chunk)
        return held.getvalue() if size <= _HELD else opener(BytesIO(packed)).read()


def members_of(member: Member, data: bytes) -> list[Member] | None:
    """The files in a zip or tar archive, or None if it is neither."""
    with library_errors(member.path, "an archive"):
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = zipfile.ZipFile(BytesIO(data))
            loads = [
                (info.filename, partial(_from_zip, member, archive, info))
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
        raise InputError(f"{member.path} holds over {MAX_MEMBERS:,} files: unpack the one to read")
    return [member.inside(name.replace("\\", "/"), load) for name, load in loads]


def _from_tar(data: bytes, entry: tarfile.TarInfo) -> bytes:
    return data[entry.offset_data : entry.offset_data + entry.size]


def _from_zip(member: Member, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    member.check_size(info.file_size, max(MAX_RATIO * info.compress_size, FREE_BYTES))
    if info.flag_bits & 1:
        raise InputError(f"{member.path} needs a password for {shown(info.filename)}: unpack it")
    with library_errors(member.path, "an archive"):
        if info.compress_type == zipfile.ZIP_BZIP2:
            # zipfile would unpack a block of any size, whatever the entry declares.
            stored = copy.copy(info)
            stored.compress_type, stored.file_size = zipfile.ZIP_STORED, info.compress_size
            del stored.CRC
            return _drained(member, bz2.open, archive.read(stored))
        with archive.open(info) as file:  # in small steps, for the same reason
            return b"".join(iter(partial(file.read, 4096), b""))


def check_zip(member: Member, data: bytes) -> None:
    """Before a library opens a zip archive for itself: no entry is larger than it says."""
    with library_errors(member.path, "an archive"):
        archive = zipfile.ZipFile(BytesIO(data))
        member.check_size(sum(info.file_size for info in archive.infolist()))
        for info in archive.infolist():
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError(f"{info.filename} is packed in an unusual way")
            longer = copy.copy(info)
            longer.file_size += 1  # a false size then fails its checksum
            _from_zip(member, archive, longer)
