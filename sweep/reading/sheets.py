"""Tables that need no splitting: Parquet by pyarrow, and workbooks by openpyxl."""

import warnings
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from sweep.reading.archives import Member, check_zip, library_errors
from sweep.reading.arrays import encode, raw, strings
from sweep.reading.cells import Table, Words
from sweep.reading.sources import normalised

_INDEX = "__index_level"  # pandas' own column, which goes first and unheaded, as in its CSV


def spelt(value: object) -> str:
    """A cell as text. Programs keep the node 7 as 7.0, and an empty cell as NaN."""
    if isinstance(value, float) and (value.is_integer() or value != value):
        value = int(value) if value == value else None
    return "" if value is None else normalised(str(value))


def read_parquet(member: Member, data: bytes) -> Table:
    """The columns' names, and then the rows."""
    import pyarrow.parquet as pq

    with library_errors(member.path, "Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        about, schema = file.metadata, file.schema_arrow
        member.check_size(2 * about.num_rows * about.num_columns)
        member.check_size(
            sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        )
        names = [field.name for field in schema if not pa.types.is_nested(field.type)]
        names.sort(key=lambda name: not name.startswith(_INDEX))
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names)
        table = file.read(names, use_threads=False)
        header = ["" if name.startswith(_INDEX) else name for name in table.column_names]
        texts, first = [strings(map(spelt, header))], len(header)
        cells = np.empty((len(table) + 1, len(header)), np.int32)
        cells[0] = np.arange(len(header))
        for at, column in enumerate(table.columns):
            words, codes = _column(column.combine_chunks())
            cells[1:, at] = first + codes
            texts.append(words)
            first += len(words)
    words, codes = encode(pc.utf8_trim_whitespace(pa.concat_arrays(texts)))
    rows = np.arange(len(cells))
    widths = np.full(len(cells), len(header))
    return Table.coded(Words(words), codes[cells.ravel()], rows * len(header), widths, rows)


def _column(values: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """A column's distinct values as text, of which the last is empty, and its codes."""
    coded = values.dictionary_encode()
    if pa.types.is_floating(coded.dictionary.type):
        texts = strings(map(spelt, coded.dictionary.to_pylist()))
    else:
        texts = coded.dictionary.cast(pa.large_string()).fill_null("")
        texts.validate(full=True)
        if raw(texts)[0].max(initial=0) > 127:
            texts = strings(map(normalised, texts.to_pylist()))
    codes = coded.indices.cast(pa.int32()).fill_null(len(texts)).to_numpy()
    return pa.concat_arrays([texts, strings([""])]), codes


def sheets_of(member: Member, data: bytes) -> list[Member]:
    """The sheets of an xlsx workbook that are not empty."""
    import openpyxl

    check_zip(member, data)
    with library_errors(member.path, "a workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which are not read
        book = openpyxl.load_workbook(
            BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        filled = [sheet for sheet in book.worksheets if _rows(member, sheet, most=1)]
    return [member.inside(sheet.title, partial(_table, member, sheet)) for sheet in filled]


def _table(member: Member, sheet: Any) -> Table:
    with library_errors(member.path, "a workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rows = _rows(member, sheet)
        return Table.of_rows(list(rows.values()), list(rows))


def _rows(member: Member, sheet: Any, most: int | None = None) -> dict[int, list[str]]:
    sheet.reset_dimensions()  # which some programs state wrongly
    rows, cells = {}, 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        member.check_size(8 * (cells := cells + len(row)))
        if number > 2**20:
            raise InputError(f"{member.path} has more rows than a workbook can: export it again")
        if any(fields := list(map(spelt, row))):
            rows[number] = fields
        if len(rows) == most:
            break
    return rows
