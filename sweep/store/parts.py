"""One Parquet file of a table: how it is encoded, and how it is checked."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from jobs.kinds.tables import SCHEMAS
from jobs.points import ids
from jobs.points.parameters import PARAMETERS

FULL_BYTES = 8 * 2**20  # a file of this size never changes again
_FORMAT_1_COLUMNS = {"thresholds": 18, "curves": 17, "simulations": 25, "failures": 17}
_IDS = ("job_id", "point_id")


class DamagedFile(Exception):
    """A file that was read, and is not what we wrote."""


def _labels(schema: pa.Schema) -> list[str]:
    return [f.name for f in schema if f.type == pa.string() and f.name not in _IDS]


def encode(rows: pa.Table) -> pa.Buffer:
    """Without Arrow's own schema, text that is dictionary-encoded here reads back as plain text."""
    sink, names = pa.BufferOutputStream(), rows.schema.names
    repetitive = [f.name for f in rows.schema if pa.types.is_dictionary(f.type)]
    repetitive += [*PARAMETERS, "nodes", "seed", "q.list.element"]
    pq.write_table(
        rows,
        sink,
        store_schema=False,
        write_page_checksum=True,
        use_dictionary=repetitive,
        write_statistics=[name for name in names if name not in _IDS],
        compression={
            f"{f.name}.list.element": "zstd" for f in rows.schema if pa.types.is_list(f.type)
        },  # ids and thresholds hardly compress
        row_group_size=2**17,
    )
    return sink.getvalue()


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DamagedFile(str(error).partition("\n")[0].rstrip(".")) from None


def is_outdated(file: pa.NativeFile, table: str) -> bool:
    """Whether a file has format 1, whose columns are the first of today's."""
    with _as_damage():
        found, schema = pq.read_schema(file), SCHEMAS[table]
    if len(found) not in (len(schema), _FORMAT_1_COLUMNS.get(table)) or not found.equals(
        pa.schema(list(schema)[: len(found)])
    ):
        raise DamagedFile("its columns are not this table's")
    return len(found) < len(schema)


def decode(data: bytes, table: str) -> pa.Table:
    """All of a file, with every page's checksum verified. Labels stay dictionary-encoded."""
    is_outdated(pa.BufferReader(data), table)
    with _as_damage():
        file = pq.ParquetFile(
            pa.BufferReader(data),
            page_checksum_verification=True,
            read_dictionary=_labels(pq.read_schema(pa.BufferReader(data))),
        )
        rows = file.read()
    if len(rows) != file.metadata.num_rows:
        raise DamagedFile("it has lost rows")
    return rows


def job_ids(data: bytes, table: str) -> np.ndarray:
    rows = decode(data, table)
    with _as_damage():
        return ids.from_text(rows["job_id"])


def empty_part(table: str) -> pa.Buffer:
    """DuckDB cannot read a folder with no file in it."""
    return encode(pa.Table.from_batches([], SCHEMAS[table]))
