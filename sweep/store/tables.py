"""How rows are added to a table.

A table has one open file, which new rows extend by replacing it with a larger one. Once that file
is full it never changes again, and another is opened. So files stay few, and no reader sees a row
twice.
"""

from jobs.parquet.row_groups import GrowingFile, RowGroups, encode
from sweep.store import parts
from sweep.store.files import Files, Fingerprint, fingerprint
from sweep.store.ledger import Ledger, list_parts

# Readers pay for each row group, so small ones are encoded again as one, once they are many.
_SMALL_BYTES, _SMALL_ROWS, _MANY_GROUPS = 2**17, 2000, 128


class TableWriter:
    """Appends row groups to one table of a store whose lock is held."""

    def __init__(self, files: Files, table: str, ledger: Ledger) -> None:
        self._files, self._table, self._ledger = files, table, ledger
        self._has_begun = False
        self._open = GrowingFile()
        self._name: str | None = None  # of the open file; None until a new one is first written
        self._last_seen: Fingerprint | None = None  # of the open file, as this run read or wrote it

    @property
    def open_bytes(self) -> int:
        """The size of the rows that the next save will have to write again."""
        return self._open.size

    def save(self, new: list[RowGroups]) -> None:
        """Add these rows to the table. They are in the storage when this returns."""
        if not self._has_begun:
            self._reopen_smallest_file()
            self._has_begun = True
        for count, groups in enumerate(new, 1):
            if not self._open.accepts(groups):  # another pyarrow may spell the schema otherwise
                self._write()
                self._start_new_file()
            self._open.append(groups)
            if count == len(new) or self._open.size >= parts.FULL_BYTES:
                self._write()

    def _reopen_smallest_file(self) -> None:
        """Go on with the file that earlier runs left with the most room, if any has room."""
        sizes = list_parts(self._files).own[self._table]
        name = min(sizes, key=sizes.__getitem__, default=None)
        if name is None or sizes[name] >= parts.FULL_BYTES or not (data := self._files.read(name)):
            return
        self._name, self._last_seen = name, fingerprint(data)
        stored = RowGroups.of(data)
        group_count = len(stored.footer.groups)
        if group_count >= _MANY_GROUPS and stored.footer.rows < group_count * _SMALL_ROWS:
            stored = self._encode_again(data)
        if stored.footer.rows:
            self._open.append(stored)

    def _write(self) -> None:
        self._combine_small_groups()
        data = self._open.to_bytes()
        if self._name is None:
            self._name = self._ledger.add_file(self._table, data)
        else:
            self._files.replace(self._name, data, self._last_seen)
        self._last_seen = fingerprint(data)
        if len(data) >= parts.FULL_BYTES:
            self._start_new_file()

    def _start_new_file(self) -> None:
        self._name, self._open = None, GrowingFile()

    def _combine_small_groups(self) -> None:
        small = [groups for groups in self._open.contents if _is_small(groups)]
        if len(small) >= _MANY_GROUPS:
            large = [groups for groups in self._open.contents if not _is_small(groups)]
            self._open = GrowingFile([*large, self._encode_again(GrowingFile(small).to_bytes())])

    def _encode_again(self, data: bytes) -> RowGroups:
        return RowGroups.of(encode(parts.decode(data, self._table)))


def _is_small(groups: RowGroups) -> bool:
    return len(groups.pages) < _SMALL_BYTES and groups.footer.rows < _SMALL_ROWS
