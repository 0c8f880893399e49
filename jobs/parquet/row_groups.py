"""Rows encoded as Parquet row groups, and files that grow by appending them.

A row group is Parquet's unit of storage: some rows, with each column compressed into pages. Workers
encode their rows, so the writer only has to copy those pages and write a new footer.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from jobs.parquet import footers
from jobs.points import ids
from jobs.points.parameters import PARAMETERS

ID_COLUMNS = ("job_id", "point_id")
MAGIC = b"PAR1"  # the first and last bytes of a Parquet file
TRAILER_BYTES = 8  # the footer's length, and then MAGIC


def encode(rows: pa.Table) -> pa.Buffer:
    """Return the rows as a whole Parquet file, with a checksum on every page."""
    sink = pa.BufferOutputStream()
    pq.write_table(
        rows.combine_chunks(),
        sink,
        store_schema=False,  # so that dictionary-encoded text reads back as plain text
        write_page_checksum=True,
        write_statistics=[name for name in rows.schema.names if name not in ID_COLUMNS],
        row_group_size=2**17,
        **_compression(rows),
    )
    return sink.getvalue()


def _compression(rows: pa.Table) -> dict[str, Any]:
    """Return the options of `write_table` that say how each column is made small."""
    if "job_id" in rows.column_names and ids.is_numbered(rows["job_id"]):
        return _compression_of_numbered_rows(rows.schema)
    labels = [field.name for field in rows.schema if pa.types.is_dictionary(field.type)]
    lists = [f"{field.name}.list.element" for field in rows.schema if pa.types.is_list(field.type)]
    return {
        "use_dictionary": [*labels, *PARAMETERS, "nodes", "seed", "q.list.element"],
        "compression": dict.fromkeys(lists, "zstd"),  # hashes and single results do not compress
    }


def _compression_of_numbered_rows(schema: pa.Schema) -> dict[str, Any]:
    """Return the options for scenarios, whose ids count up and whose other values repeat."""
    deltas = {"job_id": "DELTA_BYTE_ARRAY", "sample": "DELTA_BINARY_PACKED"}
    paths = [f.name + ".list.element" * pa.types.is_list(f.type) for f in schema]
    return {
        "column_encoding": {path: deltas[path] for path in paths if path in deltas},
        "use_dictionary": [path for path in paths if path not in deltas],
        "compression": "zstd",
    }


def footer_size(file_end: bytes | memoryview) -> int:
    """Return how many bytes a file's footer and trailer take, given the file's last bytes."""
    return int.from_bytes(file_end[-TRAILER_BYTES : -len(MAGIC)], "little") + TRAILER_BYTES


class RowGroups(NamedTuple):
    """The row groups of one Parquet file: their pages, and the footer that describes them."""

    pages: bytes
    footer: footers.Footer

    @classmethod
    def of(cls, file: bytes | pa.Buffer) -> "RowGroups":
        """Take a whole Parquet file apart."""
        data = memoryview(file)
        footer_start = len(data) - footer_size(data)
        footer = footers.parse(bytes(data[footer_start:-TRAILER_BYTES]))
        return cls(bytes(data[len(MAGIC) : footer_start]), footer)


class GrowingFile:
    """A Parquet file in memory, to which row groups of one schema can be appended."""

    def __init__(self, contents: Iterable[RowGroups] = ()) -> None:
        self.contents: list[RowGroups] = []
        self.size = 0  # of the pages, in bytes
        self._footer_entries: list[bytes] = []
        for groups in contents:
            self.append(groups)

    def accepts(self, groups: RowGroups) -> bool:
        """Return whether these row groups have the file's schema, byte for byte."""
        return not self.contents or groups.footer.head == self.contents[0].footer.head

    def append(self, groups: RowGroups) -> None:
        """Add row groups at the end of the file."""
        if not self.accepts(groups):
            raise ValueError("row groups with different schemas cannot be joined")
        for entry in groups.footer.groups:
            self._footer_entries.append(footers.move(entry, self.size, len(self._footer_entries)))
        self.contents.append(groups)
        self.size += len(groups.pages)

    def to_bytes(self) -> bytes:
        """Return the whole file."""
        rows = sum(groups.footer.rows for groups in self.contents)
        footer = footers.build(self.contents[0].footer, rows, self._footer_entries)
        pages = (groups.pages for groups in self.contents)
        return b"".join([MAGIC, *pages, footer, len(footer).to_bytes(4, "little"), MAGIC])
