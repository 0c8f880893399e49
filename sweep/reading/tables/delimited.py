"""Delimited text as a table. pyarrow reads the bulk of a long file, if its lines are all plain."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from sweep.reading.guesses.comments import MARKS, rows_among_comments, without_end_comments
from sweep.reading.guesses.separator import guess_separator
from sweep.reading.table import TEXT, Origin, Row, Table, filled
from sweep.reading.tables.splitting import split_line, split_record

_TOP = 2**15  # letters at the top of a long file, among which any title and comments must lie


def is_content(line: str) -> bool:
    """Return whether a line is neither empty, nor an empty row, nor a comment."""
    return not _is_blank(line) and not line.lstrip().startswith(MARKS)


def _is_blank(line: str) -> bool:
    """Return whether a line is an empty row, or the fence of a table copied from Markdown."""
    return not line.strip(' \t\f,;"') or line.startswith("```")


def read_delimited(origin: Origin, text: str, separator: str | None, data: bytes = b"") -> Table:
    """Return the rows of a text. The separator is guessed unless one is given.

    `data` may hold the bytes that the text came from, which can spare a copy of it.
    """
    cut = text.find("\n", _TOP) + 1 if len(text) > 2 * _TOP else 0
    separator = separator or guess_separator(origin, _sample(text, cut), split_line)
    is_same = len(data) == len(text) and text.isascii() and data.isascii() and b"\r" not in data
    table = (
        _in_bulk(origin, text, data if is_same else text.encode(), cut, separator) if cut else None
    )
    if table is None:
        table = _by_lines(origin, text.split("\n"), separator)
    return table if not len(table) or filled(table.column(0)).all() else table[table.widths > 0]


def _in_bulk(origin: Origin, text: str, data: bytes, cut: int, separator: str) -> Table | None:
    """Return the table of a text that has only plain rows, from its first row on or from `cut`."""
    lines = text[: cut - 1].split("\n")
    first = next((at for at, line in enumerate(lines) if is_content(line)), 0)
    for count in (first, len(lines)):
        start = sum(len(line.encode()) + 1 for line in lines[:count])
        if columns := _plain_columns(data, start, separator):
            break
    else:
        return None
    # The top is read even if it has no rows that the bulk lacks, for the sake of its comments.
    top = _by_lines(origin, lines, separator)
    numbers = np.arange(count + 1, count + 1 + len(columns[0]))
    above, bulk = top[top.numbers <= count], replace(top, columns=columns, numbers=numbers)
    if not len(above):
        return bulk
    width = max(len(above.columns), len(columns))
    columns = [pa.concat_arrays([above.column(at), bulk.column(at)]) for at in range(width)]
    return replace(top, columns=columns, numbers=np.concatenate((above.numbers, numbers)))


def _sample(text: str, cut: int) -> list[str]:
    """Return the lines that show the separator: of a long text, only some."""
    lines = list(filter(is_content, text[: cut or None].split("\n")))
    if cut:
        starts = (text.find("\n", at) + 1 for at in range(cut, len(text), len(text) // 400 + 1))
        spread = (text[at : at + 20_000].partition("\n")[0] for at in dict.fromkeys(starts) if at)
        lines = lines[:5] + list(filter(is_content, spread)) if lines[5:] else lines
    if '"' not in text[: cut or None]:
        return lines
    # The inner lines of a quoted field say nothing, so the field is put on one line.
    spanning = re.compile(r'(?<![^\n,;\t|])"(?:[^"]|"")*"(?![^\n,;\t|])')
    whole = spanning.sub(lambda field: field[0].replace("\n", " "), text[: cut or None])
    return lines if whole == text[: cut or None] else list(filter(is_content, whole.split("\n")))


def _by_lines(origin: Origin, lines: Sequence[str], separator: str) -> Table:
    """Return the table of any lines, with titles, comments and quotes of every kind."""
    marks = tuple(mark for mark in MARKS if separator not in mark)
    rows: dict[int, Row] = {}
    comments: dict[int, Row] = {}
    hashed: dict[int, str] = {}
    swallowed, end = [], 0
    for at, line in enumerate(lines):
        if at < end or _is_blank(line):
            continue
        if line.lstrip().startswith(marks):
            comments[at + 1] = split_line(line[:20_000], separator)
            continue
        rows[at + 1], count = split_record(lines, at, separator)
        end = at + count
        if count > 2 and lines[at + 1].count(separator) >= len(rows[at + 1]) - 1:
            swallowed.append(at + 1)
        elif count == 1 and "#" in line and separator != "#":
            hashed[at + 1] = line
    origin.note_lines("read what look like rows as one quoted field, from", swallowed)
    if hashed:
        rows |= without_end_comments(origin, hashed, rows, separator, split_line)
    if comments and (found := rows_among_comments(origin, comments, rows, separator)):
        rows = dict(sorted((rows | found).items()))
    first = next(iter(rows), 0)
    near = [number for number in comments if abs(number - first) < 60 and number not in rows]
    headers = [
        (number, split_line(lines[number - 1].lstrip("#%/- \t")[:20_000], mark))
        for number in near
        for mark in dict.fromkeys((separator, ",", " "))
    ]
    table = Table.of_rows(origin, list(rows.values()), list(rows))
    return replace(table, separator=separator, comments=headers)


def _plain_columns(data: bytes, start: int, separator: str) -> list[pa.Array] | None:
    """Return the columns of the lines from a byte on, if each is a plain row of one width."""
    end = len(data) - len(data[-99:]) + len(data[-99:].rstrip(b"\n"))

    @cache
    def has_bytes(wanted: bytes | int) -> bool:
        return data.find(wanted, max(start - 1, 0), end + 1) >= 0

    def holds(text: str) -> bool:
        # Looking for one byte is many times faster than for two, so that comes first.
        return all(map(has_bytes, text.encode())) and has_bytes(text.encode())

    odd = ["#", "“", f"{separator}'", "\n'", " '"]
    odd += ["\t", "\f", "\v", ",\n", ";\n"] if separator == " " else []
    if not separator.isascii() or data.startswith(b"'", start) or any(map(holds, odd)):
        return None
    first_row = split_line(data[start : data.find(b"\n", start)].decode(), separator)
    names = [str(at) for at in range(max(len(first_row), 1))]
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:end]),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if not data.isascii() or any(holds(space) for space in " \t\f\v" if space != separator):
        columns = [pc.utf8_trim_whitespace(column) for column in columns]
    marks = (mark for mark in MARKS if holds(mark[0]))
    if any(pc.any(pc.starts_with(columns[0], mark)).as_py() for mark in marks):
        return None
    if separator == " " and not all(filled(column).all() for column in columns):
        return None
    if holds('"'):  # a quoted field may have spanned lines, or have had a space before it
        is_unquoted = (pc.any(pc.starts_with(column, '"')).as_py() for column in columns)
        if len(table) != data.count(b"\n", start, end) + 1 or (holds(' "') and any(is_unquoted)):
            return None
    return columns
