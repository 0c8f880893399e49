"""A query's result on standard output: a table for people, CSV and JSON for programs."""

import csv
import re
import sys
from collections.abc import Sequence
from typing import Any

import duckdb
import pandas as pd
import pyarrow.csv
from rich.cells import cell_len

from sweep.answers.query import NO_EXTENSIONS
from sweep.messages import printable, tell

TABLE_ROWS = 500
_BATCH_ROWS = 20_000
_NUMBERS = ("double", "float", "decimal", "hugeint", "bigint", "integer")
_FORMULA = r"^([=+\-@\t\r])"  # a spreadsheet would run a cell that starts so


def write(result: duckdb.DuckDBPyRelation, form: str, hide_empty: bool = False) -> None:
    """`hide_empty` leaves columns with no value out of a table."""
    if form == "table":
        _write_table(result, hide_empty)
    elif form == "csv":
        _write_csv(result)
    else:
        _write_json(result)
    sys.stdout.flush()


def write_frame(frame: pd.DataFrame, form: str) -> None:
    with duckdb.connect(config=NO_EXTENSIONS) as connection:
        write(connection.from_arrow(pyarrow.Table.from_pandas(frame)), form, hide_empty=True)


def _write_table(result: duckdb.DuckDBPyRelation, hide_empty: bool) -> None:
    table = _plain(result.limit(TABLE_ROWS + 1)).to_arrow_table()
    columns = []
    for name, column in zip(result.columns, table.slice(0, TABLE_ROWS).columns, strict=True):
        if not (hide_empty and 0 < len(column) == column.null_count):
            values = column.to_pylist()
            numeric = any(type(value) in (int, float) for value in values)
            columns.append(_padded([name, *map(_cell, values)], numeric))
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())
    if len(table) > TABLE_ROWS:
        sys.stdout.flush()
        tell(f"Cut at {TABLE_ROWS} rows. --format csv or --format json gives them all.")


def _plain(result: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """With DuckDB's own text for the values that Python would show as objects."""
    kinds = enumerate((kind.id for kind in result.types), 1)
    casts = (f"#{i}" if kind in (*_NUMBERS, "list") else f"#{i}::VARCHAR" for i, kind in kinds)
    return result.project(", ".join(casts))


def _cell(value: object) -> str:
    if isinstance(value, list):
        shown = [*value[:2], "...", *value[-2:]] if len(value) > 6 else value
        return f"[{', '.join(map(_cell, shown))}]"
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _padded(cells: Sequence[str], right: bool) -> list[str]:
    cells = [printable(cell).replace("\n", "\\n") for cell in cells]
    width = max(map(cell_len, cells))
    gaps = [" " * (width - cell_len(cell)) for cell in cells]
    padded = [gap + cell if right else cell + gap for cell, gap in zip(cells, gaps, strict=True)]
    return [padded[0], "-" * width, *padded[1:]]


def _write_csv(result: duckdb.DuckDBPyRelation) -> None:
    def column(place: int, kind: str) -> str:
        if kind in ("varchar", "enum"):
            return f"regexp_replace(#{place}::VARCHAR, '{_FORMULA}', '''\\1')"
        return f"#{place}" if kind in _NUMBERS else f"#{place}::VARCHAR"

    safe = result.project(", ".join(column(i, t.id) for i, t in enumerate(result.types, 1)))
    names = ["'" + name if re.match(_FORMULA, name) else name for name in result.columns]
    csv.writer(sys.stdout, lineterminator="\n").writerow(names)
    sys.stdout.flush()
    for batch in safe.to_arrow_reader(_BATCH_ROWS):
        sink = pyarrow.BufferOutputStream()
        pyarrow.csv.write_csv(batch, sink, pyarrow.csv.WriteOptions(include_header=False))
        sys.stdout.buffer.write(sink.getvalue())


def _write_json(result: duckdb.DuckDBPyRelation) -> None:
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
    for batch in result.project(f"json_object({pairs})::VARCHAR").to_arrow_reader(_BATCH_ROWS):
        if len(batch):
            sys.stdout.buffer.write((opening + ",\n".join(batch[0].to_pylist())).encode())
            opening = ",\n"
    sys.stdout.buffer.write(b"[]\n" if opening == "[\n" else b"\n]\n")
