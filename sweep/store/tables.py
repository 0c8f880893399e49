"""How rows are added to a table.

New rows extend the table's small file, by replacing it with a larger one. A full file never changes
again. So files stay few, and no reader sees a row twice.
"""

from collections.abc import Iterator

import pyarrow as pa

from sweep.store import parts
from sweep.store.files import Files
from sweep.store.ledger import Ledger, listing

_FULL_IN_MEMORY = 64 * 2**20


class TableWriter:
    def __init__(self, files: Files, table: str, ledger: Ledger) -> None:
        self._files, self._table, self._ledger = files, table, ledger
        self._name: str | None = None
        self._rows: list[pa.Table] = []  # those of the open file, and then the unsaved ones
        self.unsaved_bytes = 0

    def add(self, rows: pa.Table) -> None:
        self._rows.append(rows)
        self.unsaved_bytes += rows.get_total_buffer_size()

    def save(self) -> None:
        if not self.unsaved_bytes:
            return
        if self._name is None:
            self._name, held = next(self._small_files(), ("", []))
            self._rows[:0] = held
        rows = pa.concat_tables(self._rows, promote_options="permissive").combine_chunks()
        data = parts.encode(rows)
        self._name = self._name or self._ledger.new_name(self._table)
        self._files.write(self._name, data)
        self._rows, self.unsaved_bytes = [rows], 0
        if data.size >= parts.FULL_BYTES or rows.get_total_buffer_size() >= _FULL_IN_MEMORY:
            self._name, self._rows = "", []

    def _small_files(self) -> Iterator[tuple[str, list[pa.Table]]]:
        """What earlier runs left with room to spare."""
        for name, size in sorted(listing(self._files).own[self._table].items(), key=lambda p: p[1]):
            if size < parts.FULL_BYTES and (data := self._files.read(name)):
                rows = parts.decode(data, self._table)
                if rows.get_total_buffer_size() < _FULL_IN_MEMORY:
                    yield name, [rows] if len(rows) else []
