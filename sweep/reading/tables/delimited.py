"""Delimited text as a table. pyarrow reads the bulk of a long file, if its lines are all plain."""

import re
from collections.abc import Sequence
from dataclasses import replace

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
    return bool(line.strip(' \t\f,;"')) and not line.lstrip().startswith(MARKS)


def read_delimited(origin: Origin, text: str, separator: str | None) -> Table:
    """Return the rows of a text. The separator is guessed unless one is given."""
    cut = text.find("\n", _TOP) + 1 if len(text) > 2 * _TOP else 0
    separator = separator or guess_separator(origin, _sample(text, cut), split_line)
    if cut and (bulk := _plain_columns(text[cut:].rstrip("\n"), separator)):
        lines = text[: cut - 1].split("\n")
        table = _joined(_by_lines(origin, lines, separator), bulk, len(lines) + 1)
    else:
        table = _by_lines(origin, text.split("\n"), separator)
    return table if not len(table) or filled(table.column(0)).all() else table[table.widths > 0]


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
        if at < end or not line.strip(' \t\f,;"'):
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


def _plain_columns(text: str, separator: str) -> list[pa.ChunkedArray] | None:
    """Return the columns of a text in which every line is a row of one width, or else None."""
    odd = ["#", "\n%", "\n//", "\n--", "\n'", f"{separator}'", " '", "“", " %", " //", " --"]
    odd += ["\t", "\f", "\v", ",\n", ";\n"] if separator == " " else []
    # Looking for one letter is many times faster than for two, so that comes first.
    if not separator.isascii() or any(
        x.strip("\n")[-1] in text and x in f"\n{text}\n" for x in odd
    ):
        return None
    names = [str(at) for at, _ in enumerate(split_line(text[: text.find("\n")], separator))]
    try:
        table = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=names or ["0"]),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    columns = table.columns
    if not names or ('"' in text and len(table) != text.count("\n") + 1):
        return None
    if not text.isascii() or any(pad in text for pad in " \t\f\v" if pad != separator):
        columns = [pc.utf8_trim_whitespace(column) for column in columns]
    if separator == " " and not all(filled(column).all() for column in columns):
        return None
    unquoted = (pc.any(pc.starts_with(column, '"')).as_py() for column in columns)
    return None if '"' in text and any(unquoted) else columns


def _joined(top: Table, bulk: list[pa.ChunkedArray], first: int) -> Table:
    """Return the table of a text's top, followed by columns that begin on line `first`."""
    numbers = np.arange(first, first + len(bulk[0]))
    empty = pa.repeat(pa.scalar("", TEXT), len(numbers)) if top.columns[len(bulk) :] else None
    columns = [
        pa.concat_arrays([top.column(at), *(bulk[at].chunks if at < len(bulk) else [empty])])
        for at in range(max(len(bulk), len(top.columns)))
    ]
    return replace(top, columns=columns, numbers=np.concatenate((top.numbers, numbers)))
