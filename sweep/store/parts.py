"""One Parquet file of a table: how it is read and checked."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from jobs.kinds.tables import SCHEMAS
from jobs.parquet.pieces import IDS, encode
from jobs.points import ids

FULL_BYTES = 8 * 2**20  # a file of this size never changes again
# How many columns each table had in each earlier format.
_EARLIER_COLUMNS = {
    1: {"thresholds": 18, "curves": 17, "simulations": 25, "failures": 17},
    2: {"thresholds": 26, "curves": 27, "simulations": 36, "hardenings": 37, "failures": 25},
}


class DamagedFile(Exception):
    """A file that was read, and is not what we wrote."""


def _labels(schema: pa.Schema) -> list[str]:
    return [f.name for f in schema if f.type == pa.string() and f.name not in IDS]


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DamagedFile(str(error).partition("\n")[0].rstrip(".")) from None


def is_outdated(file: pa.NativeFile, table: str) -> bool:
    """Whether a file has an earlier format, whose columns are the first of today's."""
    with _as_damage():
        found, schema = pq.read_schema(file), SCHEMAS[table]
    known = [len(schema), *(counts.get(table) for counts in _EARLIER_COLUMNS.values())]
    if len(found) not in known or not found.equals(pa.schema(list(schema)[: len(found)])):
        raise DamagedFile("its columns are not this table's")
    return len(found) < len(schema)


def _stretches(data: bytes, table: str) -> Iterator[pa.Table]:
    """A file, a few row groups at a time, with every page's checksum verified."""
    is_outdated(pa.BufferReader(data), table)
    with _as_damage():
        labels = _labels(pq.read_schema(pa.BufferReader(data)))
        file = pq.ParquetFile(
            pa.BufferReader(data), page_checksum_verification=True, read_dictionary=labels
        )
        groups, count = range(file.num_row_groups), 0
        for first in range(0, max(len(groups), 1), 16):
            rows = file.read_row_groups(groups[first : first + 16])
            count += len(rows)
            yield rows
    if count != file.metadata.num_rows:
        raise DamagedFile("it has lost rows")


def decode(data: bytes, table: str) -> pa.Table:
    """Labels stay dictionary-encoded."""
    return pa.concat_tables(_stretches(data, table))


def job_ids(data: bytes, table: str) -> np.ndarray:
    """It reads all of the file, so as to verify it."""
    with _as_damage():
        return np.concatenate([ids.from_text(rows["job_id"]) for rows in _stretches(data, table)])


def empty_part(table: str) -> pa.Buffer:
    """DuckDB cannot read a folder with no file in it."""
    return encode(pa.Table.from_batches([], SCHEMAS[table]))
