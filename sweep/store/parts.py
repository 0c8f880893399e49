"""A part is one Parquet file of a table. This module decodes and verifies its bytes.

It reads from memory only, so an error here always means damage, and never failing storage.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from jobs.kinds.tables import SCHEMAS
from jobs.parquet.row_groups import ID_COLUMNS, encode
from jobs.points import ids

FULL_BYTES = 8 * 2**20  # a file of this size never changes again
# How many columns each table had in each earlier format.
_EARLIER_COLUMNS = {
    1: {"thresholds": 18, "curves": 17, "simulations": 25, "failures": 17},
    2: {"thresholds": 26, "curves": 27, "simulations": 36, "hardenings": 37, "failures": 25},
}
_CHUNK_ROWS = 2**15


class DamagedFile(Exception):
    """A file that was read, and is not what we wrote."""


@contextmanager
def _errors_as_damage() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DamagedFile(str(error).partition("\n")[0].rstrip(".")) from None


def fewest_columns(table: str) -> int:
    """Return how many columns a table had in the first format that had it."""
    counts = (own[table] for own in _EARLIER_COLUMNS.values() if table in own)
    return min(counts, default=len(SCHEMAS[table]))


def is_outdated(data: bytes, table: str) -> bool:
    """Return whether a file has an earlier format, whose columns are the first of today's.

    The file's end is enough, if it holds the whole footer. Raises DamagedFile.
    """
    with _errors_as_damage():
        found = pq.read_schema(pa.BufferReader(data))
    schema = SCHEMAS[table]
    known_counts = [len(schema), *(counts.get(table) for counts in _EARLIER_COLUMNS.values())]
    if len(found) not in known_counts or not found.equals(pa.schema(list(schema)[: len(found)])):
        raise DamagedFile("its columns are not this table's")
    return len(found) < len(schema)


def chunks(data: bytes, table: str) -> Iterator[pa.Table]:
    """Yield a file's rows in at least one chunk, and verify every page. Raises DamagedFile.

    A chunk is a few whole row groups. Its text columns, but for the ids, are dictionary-encoded.
    """
    with _errors_as_damage():
        file, rows_read = _open(data, table), 0
        for groups in _groups_by_chunk(file.metadata):
            rows = file.read_row_groups(groups)
            rows_read += len(rows)
            yield rows
    if rows_read != file.metadata.num_rows:
        raise DamagedFile("it has lost rows")


def chunk(data: bytes, table: str, number: int) -> pa.Table:
    """Return just one of the chunks that `chunks` yields."""
    with _errors_as_damage():
        file = _open(data, table)
        return file.read_row_groups(list(_groups_by_chunk(file.metadata))[number])


def _open(data: bytes, table: str) -> pq.ParquetFile:
    is_outdated(data, table)  # which checks the columns
    schema = pq.read_schema(pa.BufferReader(data))
    labels = [f.name for f in schema if f.type == pa.string() and f.name not in ID_COLUMNS]
    return pq.ParquetFile(
        pa.BufferReader(data), page_checksum_verification=True, read_dictionary=labels
    )


def _groups_by_chunk(metadata: pq.FileMetaData) -> Iterator[list[int]]:
    """Yield the numbers of the row groups, in lists that hold about _CHUNK_ROWS rows."""
    groups: list[int] = []
    rows = 0
    for group in range(metadata.num_row_groups):
        if rows >= _CHUNK_ROWS or len(groups) == 16:  # rows with long lists come in small groups
            yield groups
            groups, rows = [], 0
        groups.append(group)
        rows += metadata.row_group(group).num_rows
    yield groups


def decode(data: bytes, table: str) -> pa.Table:
    """Return all the rows of a file, as `chunks` gives them."""
    return pa.concat_tables(chunks(data, table))


def distinct_values(rows: pa.Table, names: Sequence[str]) -> tuple[list[dict], np.ndarray]:
    """Return the distinct combinations in some text columns of decoded rows, and each row's own."""
    chosen = rows.select(names).unify_dictionaries().combine_chunks()
    numbers = np.zeros(len(rows), np.int64)
    for column in chosen.columns:
        labels = column.chunk(0)
        codes = labels.indices.fill_null(-1).to_numpy()
        numbers = np.unique(numbers * (len(labels.dictionary) + 1) + codes, return_inverse=True)[1]
    first_rows = np.unique(numbers, return_index=True)[1]
    return chosen.take(first_rows).to_pylist(), numbers


def job_ids(data: bytes, table: str) -> np.ndarray:
    """Return the ids of a file's jobs. It decodes every column, so as to verify it."""
    with _errors_as_damage():
        return np.concatenate([ids.from_text(rows["job_id"]) for rows in chunks(data, table)])


def empty_part(table: str) -> pa.Buffer:
    """Return a file with no rows. DuckDB cannot read a folder with no file in it."""
    return encode(pa.Table.from_batches([], SCHEMAS[table]))
