"""What a store asks of the place that holds its files, be it a folder or a bucket."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import ClassVar, NamedTuple, TypeAlias

import pyarrow as pa
import pyarrow.fs
from xxhash import xxh3_64_intdigest

from core.errors import RunError
from sweep.store.retries import Retrier

_FINGERPRINT_BYTES = 4096

Data: TypeAlias = bytes | pa.Buffer
Fingerprint = tuple[int, int]


def fingerprint(data: Data | None) -> Fingerprint | None:
    """Return a file's size and a hash of its end, which change whenever rows are added to it."""
    return None if data is None else (len(data), xxh3_64_intdigest(data[-_FINGERPRINT_BYTES:]))


class FileEnd(NamedTuple):
    """The last bytes of a file, and the size of the whole."""

    data: bytes
    file_size: int


class Files(ABC):
    """The files under one root, by their relative names. A write is either whole or absent.

    Every failure of the storage is raised as a RunError.
    """

    is_local: ClassVar[bool]
    system: pyarrow.fs.FileSystem

    def __init__(self, root: str, label: str) -> None:
        self.root = root
        self.label = label  # how messages name the store
        self.retry = Retrier()

    def path(self, name: str) -> str:
        """Return a file's path in `system`."""
        return f"{self.root}/{name}" if name else self.root

    @abstractmethod
    def list(self, folder: str = "") -> dict[str, int]:
        """Return the names in a folder, with their sizes. A missing folder has none."""

    @abstractmethod
    def read(self, name: str) -> bytes | None:
        """Return a file's content, or None if there is no such file."""

    @abstractmethod
    def write(self, name: str, data: Data) -> None:
        """Write a file, in place of any that has this name."""

    @abstractmethod
    def replace(self, name: str, data: Data, previous: Fingerprint | None) -> None:
        """Write a file, but raise if it is no longer the `previous` one (None if it was absent).

        No lock is perfect. This keeps a run from wiping out what another has put there.
        """

    @abstractmethod
    def move(self, name: str, new_name: str) -> None:
        """Give a file another name."""

    @abstractmethod
    def _explain(self, failure: str, error: Exception) -> RunError:
        """Return the error for the user, which starts with the words in `failure`."""

    def create(self, contents: Mapping[str, Data]) -> None:
        """Write those of these files that are absent."""
        for name, data in contents.items():
            if self.read(name) is None:
                self.write(name, data)

    def delete(self, name: str) -> None:
        """Delete a file, if it exists."""

        def step() -> None:
            with self.trying("write to"), suppress(FileNotFoundError):
                self.system.delete_file(self.path(name))

        self.retry(step)

    def read_end(self, name: str, count: int) -> FileEnd | None:
        """Return up to `count` bytes from the end of a file, or None if there is no such file."""

        def step() -> FileEnd | None:
            with self.trying("read"), suppress(FileNotFoundError):  # noqa: SIM117
                with self.system.open_input_file(self.path(name)) as file:
                    file.seek(max(file.size() - count, 0))
                    return FileEnd(file.read(), file.size())
            return None

        return self.retry(step)

    @contextmanager
    def trying(self, action: str) -> Iterator[None]:
        """Turn an OSError into a RunError that says what could not be done to the store."""
        try:
            yield
        except OSError as error:
            raise self._explain(f"Could not {action} the store {self.label}", error) from None

    def raise_if_storage_error(self, error: Exception) -> None:  # noqa: B027
        """Raise a RunError if an error from a query only passes on a failure of the storage."""

    def _require_unchanged(self, name: str, data: Data, previous: Fingerprint | None) -> None:
        end = self.read_end(name, _FINGERPRINT_BYTES)
        if end is None:
            return
        # The file is `data` already if a write arrived, and only the answer to it was lost.
        if (end.file_size, xxh3_64_intdigest(end.data)) not in (previous, fingerprint(data)):
            raise RunError(
                f"Another run is writing to the store {self.label}: it has changed {name}. "
                "This run stops, so that no row is lost. Wait for the other one to end."
            )
