"""From a line of text to its fields. Python's csv module reads the quotes, by RFC 4180."""

import csv
import re
from collections.abc import Sequence
from functools import cache

from sweep.reading.table import Row

_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”"""
_WORD = re.compile(rf"({_QUOTED})(?!\S)|(\S+)")
_LONGEST_FIELD = 2**31 - 1  # csv's own limit is too short for a line's geometry


def split_line(line: str, separator: str) -> Row:
    """Return the trimmed, unquoted fields of a line. A space stands for any whitespace.

    A line with an unclosed quote comes back as one field, and so fails as a link.
    """
    return split_record([line], 0, separator)[0]


def split_record(lines: Sequence[str], at: int, separator: str) -> tuple[Row, int]:
    """Return the fields that begin on one of the lines, and how many lines they take up."""
    line = lines[at]
    has_quotes = '"' in line or "'" in line or "“" in line
    if separator == " ":
        line = line.rstrip(" \t,;")
        return _quoted_words(line) if has_quotes else tuple(line.split()), 1
    if not has_quotes:
        return tuple(map(str.strip, line.split(separator))), 1
    rest = (_standard(lines[number], separator) + "\n" for number in range(at, len(lines)))
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
    limit = csv.field_size_limit(_LONGEST_FIELD)
    try:
        return tuple(field.replace("\n", " ").strip() for field in next(reader)), reader.line_num
    except csv.Error:
        return (line.strip(),), 1
    finally:
        csv.field_size_limit(limit)


def _quoted_words(line: str) -> Row:
    words = _WORD.findall(line)
    if any(plain.startswith('"') for _, plain in words):
        return (line.strip(),)
    return tuple(plain or _unquoted(quoted).strip() for quoted, plain in words)


def _unquoted(field: str) -> str:
    return field[1:-1] if field[0] == "“" else field[1:-1].replace(field[0] * 2, field[0])


def _standard(line: str, separator: str) -> str:
    """Return a line with fields in 'single', “curly” or padded quotes as RFC 4180 has them."""
    return _quoted_field(separator).sub(
        lambda found: '{}"{}"'.format(found[1], _unquoted(found[2]).replace('"', '""')), line
    )


@cache
def _quoted_field(separator: str) -> re.Pattern[str]:
    mark, padding = re.escape(separator), " *" if separator == "\t" else r"\s*"
    return re.compile(rf"(^|{mark}){padding}({_QUOTED}){padding}(?={mark}|$)")
