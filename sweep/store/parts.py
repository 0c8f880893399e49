"""The Parquet files of one table, and how rows are added to them.

New rows extend the table's small file, by replacing it with a larger one. A file that has reached
FULL_BYTES never changes again. So files stay few, and no reader sees a row twice.
"""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from jobs.kinds.tables import SCHEMAS
from sweep.store.files import Files

FULL_BYTES = 8 * 2**20
_FULL_IN_MEMORY = 64 * 2**20
_IDS = ("job_id", "point_id")


class DamagedFile(Exception):
    """A file that was read, and is not what we wrote."""


def part_sizes(files: Files, table: str) -> dict[str, int]:
    return {
        f"{table}/{name}": size
        for name, size in sorted(files.list(table).items())
        if name.endswith(".parquet") and not name.startswith((".", "_"))
    }


def _labels(schema: pa.Schema) -> list[str]:
    return [f.name for f in schema if f.type == pa.string() and f.name not in _IDS]


def encode(rows: pa.Table) -> pa.Buffer:
    """Without Arrow's own schema, text that is dictionary-encoded here reads back as plain text."""
    sink, names = pa.BufferOutputStream(), rows.schema.names
    repetitive = [f.name for f in rows.schema if pa.types.is_dictionary(f.type)]
    repetitive += ["k1", "k2", "c_a", "c_b", "c_i", "nodes", "seed", "q.list.element"]
    pq.write_table(
        rows,
        sink,
        store_schema=False,
        write_page_checksum=True,
        use_dictionary=repetitive,
        write_statistics=[name for name in names if name not in _IDS],
        compression={"mu.list.element": "zstd"},  # ids and thresholds hardly compress
        row_group_size=2**17,
    )
    return sink.getvalue()


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DamagedFile(str(error).partition("\n")[0].rstrip(".")) from None


def check_schema(file: pa.NativeFile, table: str) -> None:
    with _as_damage():
        if not pq.read_schema(file).equals(SCHEMAS[table]):
            raise DamagedFile("its columns are not this table's")


def decode(data: bytes, table: str) -> pa.Table:
    """All of a file, with every page's checksum verified. Labels stay dictionary-encoded."""
    check_schema(pa.BufferReader(data), table)
    with _as_damage():
        file = pq.ParquetFile(
            pa.BufferReader(data),
            page_checksum_verification=True,
            read_dictionary=_labels(SCHEMAS[table]),
        )
        rows = file.read()
    if len(rows) != file.metadata.num_rows:
        raise DamagedFile("it has lost rows")
    return rows


def empty_part(table: str) -> pa.Buffer:
    """DuckDB cannot read a folder with no file in it."""
    return encode(pa.Table.from_batches([], SCHEMAS[table]))


def new_name(table: str) -> str:
    return f"{table}/part-{uuid.uuid4().hex}.parquet"


class TableWriter:
    def __init__(self, files: Files, table: str) -> None:
        self._files, self._table = files, table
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
            self._name, held = next(self._small_files(), (new_name(self._table), []))
            self._rows[:0] = held
        rows = pa.concat_tables(self._rows, promote_options="permissive").combine_chunks()
        data = encode(rows)
        self._files.write(self._name, data)
        self._rows, self.unsaved_bytes = [rows], 0
        if data.size >= FULL_BYTES or rows.get_total_buffer_size() >= _FULL_IN_MEMORY:
            self._name, self._rows = new_name(self._table), []

    def _small_files(self) -> Iterator[tuple[str, list[pa.Table]]]:
        """What earlier runs left with room to spare."""
        for name, size in sorted(part_sizes(self._files, self._table).items(), key=lambda p: p[1]):
            if size < FULL_BYTES and (data := self._files.read(name)):
                rows = decode(data, self._table)
                if rows.get_total_buffer_size() < _FULL_IN_MEMORY:
                    yield name, [rows] if len(rows) else []
