"""Joined files, as pyarrow and DuckDB read them."""

from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from jobs.parquet.row_groups import GrowingFile, RowGroups, encode

SCHEMA = pa.schema(
    {"reason": pa.string(), "c_a": pa.float64(), "seed": pa.int64(), "mu": pa.list_(pa.float64())}
)


def table(rng, rows):
    def holes(values):
        return [None if rng.random() < rng.choice([0, 0.5]) else value for value in values]

    texts = ["é" * n for n in rng.integers(200, size=rows)]
    lists = [rng.random(n).tolist() for n in rng.integers(9, size=rows)]
    columns = texts, rng.normal(size=rows), rng.integers(-(2**62), 2**62, rows), lists
    return pa.table(list(map(holes, columns)), SCHEMA)


@pytest.mark.parametrize("count", [1, 2, 14, 15, 16, 130])
def test_a_joined_file_holds_the_rows_of_its_row_groups(count):
    rng = np.random.default_rng(count)
    tables = [table(rng, rng.choice([1, 3, 200])) for _ in range(count)]
    inner = GrowingFile(RowGroups.of(encode(each)) for each in tables[: count // 2 + 1])
    rest = (RowGroups.of(encode(each)) for each in tables[count // 2 + 1 :])
    Path("x.parquet").write_bytes(GrowingFile([RowGroups.of(inner.to_bytes()), *rest]).to_bytes())
    whole = pa.concat_tables(tables)
    assert pq.read_table("x.parquet", page_checksum_verification=True).equals(whole)
    assert pq.read_metadata("x.parquet").num_rows == len(whole)
    assert duckdb.sql("FROM 'x.parquet'").fetchall() == [(*r.values(),) for r in whole.to_pylist()]
    above = sum(c is not None and c > 1 for c in whole["c_a"].to_pylist())  # uses the statistics
    assert duckdb.sql("SELECT count(*) FROM 'x.parquet' WHERE c_a > 1").fetchall() == [(above,)]


def test_a_file_that_is_taken_apart_and_rebuilt_is_the_same():
    data = encode(pa.table({"c_a": np.arange(300_000.0)}))
    assert GrowingFile([RowGroups.of(data)]).to_bytes() == data.to_pybytes()


def test_different_schemas_are_not_joined():
    with pytest.raises(ValueError, match="different schemas"):
        GrowingFile(RowGroups.of(encode(pa.table({name: [1.0]}))) for name in "ab")
