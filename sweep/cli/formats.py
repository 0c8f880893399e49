"""A query's result on standard output: a table for people, CSV and JSON for programs."""

import csv
import re
import sys
from typing import Any

import duckdb
import pandas as pd
import pyarrow.csv

from sweep.answers.advice import ROBUSTNESS
from sweep.answers.query import NO_EXTENSIONS, plain_numbers
from sweep.cli.tables import Column, print_table
from sweep.messages import counted, printable, tell

TABLE_ROWS = 500
_BATCH_ROWS = 20_000
_NUMBERS = ("double", "float", "decimal", "hugeint", "bigint", "integer")
_FORMULA = r"^([=+\-@\t\r])"  # a spreadsheet would run a cell that starts so


def write(result: duckdb.DuckDBPyRelation, form: str, tidy: bool = False) -> None:
    """`tidy` leaves ids and empty columns out of a table."""
    if form == "table":
        _write_table(result, tidy)
    elif form == "csv":
        _write_csv(result)
    else:
        _write_json(result)
    sys.stdout.flush()


def write_frame(frame: pd.DataFrame, form: str) -> None:
    with duckdb.connect(config=NO_EXTENSIONS) as connection:
        write(
            connection.from_arrow(pyarrow.Table.from_pandas(frame, preserve_index=False)),
            form,
            tidy=True,
        )


def write_advice(links: pd.DataFrame) -> None:
    """For each network and budget, what the links gain, and then the links."""
    for i, ((network, count, *areas), own) in enumerate(
        links.groupby(["network", "links", *ROBUSTNESS], sort=False)
    ):
        before, after, by_chance = areas
        print("\n" * bool(i) + printable(f"{network}: {counted(count, 'link')} to add."))
        print("Robustness under a fresh search for the strongest attack:")
        for words, area in (
            ("as it is", before),
            ("with these", after),
            ("with as many at random", by_chance),
        ):
            change = f"{area / before - 1:+.0%}" if before and area is not before else ""
            print(f"  {words:<24}{area:.4f}  {change}".rstrip())
        if after <= max(before, by_chance):
            print("These links show no gain over chance. More links, or other candidates, may.")
        print()
        write_frame(own[["layer", "node_1", "node_2"]], "table")


def _write_table(result: duckdb.DuckDBPyRelation, tidy: bool) -> None:
    table = plain_numbers(_plain(result.limit(TABLE_ROWS + 1)).to_arrow_table())
    shown = zip(result.columns, table.slice(0, TABLE_ROWS).columns, strict=True)
    print_table([Column(name, column.to_pylist()) for name, column in shown], tidy)
    if len(table) > TABLE_ROWS:
        tell(f"Cut at {TABLE_ROWS} rows. --format csv or --format json gives them all.")


def _plain(result: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """With DuckDB's own text for the values that Python would show as objects."""
    kinds = enumerate((kind.id for kind in result.types), 1)
    casts = (f"#{i}" if kind in (*_NUMBERS, "list") else f"#{i}::VARCHAR" for i, kind in kinds)
    return result.project(", ".join(casts))


def _write_csv(result: duckdb.DuckDBPyRelation) -> None:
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
