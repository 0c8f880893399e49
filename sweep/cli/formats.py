"""A query's result on standard output: a table for people, CSV and JSON for programs."""

import contextlib
import csv
import io
import re
import sys
import tempfile
from typing import Any

import duckdb
import pandas as pd
import pyarrow.csv

from sweep.answers.query import NO_EXTENSIONS, plain_numbers
from sweep.cli.tables import Column, print_table
from sweep.messages import tell

TABLE_ROWS = 500
_BATCH_ROWS = 20_000
_NUMBERS = ("double", "float", "decimal", "hugeint", "bigint", "integer")
_FORMULA = r"^([=+\-@\t\r])"  # a spreadsheet would run a cell that starts so


def write(result: duckdb.DuckDBPyRelation, form: str, tidy: bool = False) -> None:
    """Print a result as a table, as CSV or as JSON. `tidy` leaves ids out of a table."""
    if form == "table":
        _write_table(result, tidy)
    elif form == "csv":
        _write_csv(result)
    else:
        _write_json(result)
    sys.stdout.flush()


def write_whole(result: duckdb.DuckDBPyRelation, form: str, tidy: bool = False) -> None:
    """Print a result only once all of it has been read, so that a failed read can start again."""
    with tempfile.TemporaryFile() as held:
        text = io.TextIOWrapper(held, encoding="utf-8", newline="")
        with contextlib.redirect_stdout(text):
            write(result, form, tidy)
        held.seek(0)
        sys.stdout.buffer.writelines(held)
    sys.stdout.flush()


def write_frame(frame: pd.DataFrame, form: str) -> None:
    """Print a DataFrame as `write` prints a result."""
    rows = pyarrow.Table.from_pandas(frame, preserve_index=False)
    with duckdb.connect(config=NO_EXTENSIONS) as connection:
        write(connection.from_arrow(rows), form, tidy=True)


def _write_table(result: duckdb.DuckDBPyRelation, tidy: bool) -> None:
    table = plain_numbers(_plain(result.limit(TABLE_ROWS + 1)).to_arrow_table())
    shown = zip(result.columns, table.slice(0, TABLE_ROWS).columns, strict=True)
    print_table([Column(name, column.to_pylist()) for name, column in shown], tidy)
    if len(table) > TABLE_ROWS:
        tell(f"Cut at {TABLE_ROWS} rows. --format csv or --format json gives them all.")


def _plain(result: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """Return a result with DuckDB's own text for the values that Python would show as objects."""
    kinds = enumerate((kind.id for kind in result.types), 1)
    casts = (f"#{i}" if kind in (*_NUMBERS, "list") else f"#{i}::VARCHAR" for i, kind in kinds)
    return result.project(", ".join(casts))


def _write_csv(result: duckdb.DuckDBPyRelation) -> None:
    """Print CSV in batches. Text that a spreadsheet would run gets a quote in front."""

    def column(place: int, kind: str) -> str:
        if kind in ("varchar", "enum"):
            return f"regexp_replace(#{place}::VARCHAR, '{_FORMULA}', '''\\1')"
        return f"#{place}" if kind in _NUMBERS else f"#{place}::VARCHAR"

    safe = result.project(", ".join(column(i, t.id) for i, t in enumerate(result.types, 1)))
    names = ["'" + name if re.match(_FORMULA, name) else name for name in result.columns]
    csv.writer(sys.stdout, lineterminator="\n").writerow(names)
    sys.stdout.flush()
    for batch in safe.arrow(_BATCH_ROWS):
        sink = pyarrow.BufferOutputStream()
        pyarrow.csv.write_csv(batch, sink, pyarrow.csv.WriteOptions(include_header=False))
        sys.stdout.buffer.write(sink.getvalue())


def _write_json(result: duckdb.DuckDBPyRelation) -> None:
    """Print an array of objects in batches, with one row on each line."""

    def pair(place: int, name: str, kind: Any) -> str:
        value = f"#{place}"
        if kind.id in ("double", "float"):  # JSON has no NaN
            value = f"CASE WHEN isfinite({value}) THEN {value} END"
        elif kind == "DOUBLE[]":
            value = f"[CASE WHEN isfinite(x) THEN x END FOR x IN {value}]"
        repeats = result.columns[: place - 1].count(name)  # a parser would keep only one
        quoted = (f"{name}_{repeats}" if repeats else name).replace("'", "''")
        return f"'{quoted}', {value}"

    columns = enumerate(zip(result.columns, result.types, strict=True), 1)
    pairs = ", ".join(pair(i, name, kind) for i, (name, kind) in columns)
    opening = "[\n"
    for batch in result.project(f"json_object({pairs})::VARCHAR").arrow(_BATCH_ROWS):
        if len(batch):
            sys.stdout.buffer.write((opening + ",\n".join(batch[0].to_pylist())).encode())
            opening = ",\n"
    sys.stdout.buffer.write(b"[]\n" if opening == "[\n" else b"\n]\n")
