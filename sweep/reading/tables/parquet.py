"""A Parquet file as a table of text."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweep.reading.opening.archives import File, library_errors
from sweep.reading.table import TEXT, Origin, Table, flags, texts
from sweep.reading.wording import spelt

_INDEX = "__index_level"  # pandas' own column, which goes first and unheaded, as in its CSV


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data


def read_parquet(origin: Origin, file: File, data: bytes) -> Table:
    """Return a table whose first row holds the columns' names. Nested columns are left out."""
    import pyarrow.parquet as pq

    with library_errors(file.path, "Parquet"):
        opened = pq.ParquetFile(pa.BufferReader(data))
        about = opened.metadata
        file.check_size(2 * about.num_rows * about.num_columns)
        file.check_size(
            sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        )
        names = [field.name for field in opened.schema_arrow if not pa.types.is_nested(field.type)]
        names.sort(key=lambda name: not name.startswith(_INDEX))
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names).read(names)
        columns = []
        for name, column in zip(table.column_names, table.columns, strict=True):
            heading = texts(["" if name.startswith(_INDEX) else spelt(name)])
            columns.append(pa.concat_arrays([heading, _as_text(file, column.combine_chunks())]))
    whole = Table(origin, columns, np.arange(len(table) + 1), headed=True)
    return whole[whole.widths > 0]


def _as_text(file: File, column: pa.Array) -> pa.Array:
    if pa.types.is_integer(column.type):
        return column.cast(TEXT).fill_null("")
    coded = column.dictionary_encode()
    values = coded.dictionary
    if not pa.types.is_floating(values.type):
        values = values.cast(TEXT)
        values.validate(full=True)
    if values.type == TEXT and flags(pc.string_is_ascii(values)).all():
        values = pc.utf8_trim_whitespace(values)
    else:
        values = texts(map(spelt, values.to_pylist()))
    size = pc.sum(pc.binary_length(values).take(coded.indices), min_count=0).as_py()
    file.check_size(size // 10)  # names repeat by nature, so they are allowed ten times as much
    return values.take(coded.indices).fill_null("")
