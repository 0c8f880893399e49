"""Comments, and names that only look like them, such as `#rain` and `Pump #2`."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain

from sweep.reading.guesses.headings import is_node_key, named_columns
from sweep.reading.guesses.separator import Split
from sweep.reading.table import FAILED, Origin, Row, is_number

MARKS = ("#", "%", "//", "--")
_JOINED = re.compile(r"(#|%|//|--)\w")  # a mark with no space after it
_SERIAL = re.compile(r"#\s*(?:\w|\w*\d\w*)\s*(?:[,;|\t]|$)")  # as in Pump #A and Well # 12


def rows_among_comments(
    origin: Origin, comments: dict[int, Row], rows: dict[int, Row], separator: str
) -> dict[int, Row]:
    """Return the lines that begin as comments do, but are rows. Note those that might be.

    Both tables hold the fields of lines, by the lines' numbers.
    """
    width, first = _usual_width(rows.values()), next(iter(rows), 0)
    joined = {number: row for number, row in comments.items() if row[1:] and _JOINED.match(row[0])}
    found = {number: row for number, row in joined.items() if _is_all_names(row)}
    cells = set(chain(*rows.values(), *found.values())) if joined else set()
    found |= {number: row for number, row in joined.items() if row[0] in cells}
    names = (cell for row in chain(rows.values(), found.values()) for cell in row[:2])
    marks = tuple({name[0] for name in names if name.startswith(MARKS)}) if joined else ()
    doubtful = []
    for number, row in comments.items():
        is_header = number < first and (named_columns(row) or any(map(is_node_key, row)))
        if number in found or len(row) != width or is_header:
            continue
        if number in joined and row[0].startswith(marks):
            raise origin.error(
                number,
                "this may be a comment or a link, since some names begin with the same mark. "
                "Quote the name, or put a space after the comment's mark",
            )
        if _JOINED.match(row[0]) or (separator != " " and number > first and row[1:]):
            doubtful.append(number)
    origin.note_lines("skipped what may be a row, as a comment, on", doubtful)
    return found


def _is_all_names(row: Row) -> bool:
    """Return whether a row begins with a failed formula, or all its words begin with one mark."""
    words = [cell for cell in row if cell and not is_number(cell)]
    marked = len(words) > 1 and all(_JOINED.match(x) and x[0] == row[0][0] for x in words)
    return marked or re.match(FAILED, row[0]) is not None


def without_end_comments(
    origin: Origin, lines: dict[int, str], rows: dict[int, Row], separator: str, split: Split
) -> dict[int, Row]:
    """Return the rows of those `lines` whose # begins a comment, without the comments."""
    plain = [row for number, row in rows.items() if number not in lines]
    width = _usual_width(plain)
    cut: dict[int, Row] = {}
    unsure: dict[int, Row] = {}
    for number, line in lines.items():
        if (mark := _first_mark(line, separator)) is None:
            row = rows[number]
            if plain and len(row) > width > 1 and row[width].startswith("#"):
                cut[number] = row[:width]
            continue
        row, comment = split(line[:mark], separator), line[mark:].lstrip()
        if separator == " ":
            cut[number] = row
        elif len(row) < min(max(width, 2), len(rows[number])) and not is_number(row[-1]):
            continue  # the row would lose a field
        elif is_number(row[-1]) or not _SERIAL.match(comment):
            is_sure = is_number(row[-1]) or re.match(r"#+(?!\S)", comment)
            (cut if is_sure else unsure)[number] = row
    if unsure and _are_comments(unsure, rows, plain, bool(cut)):
        cut |= unsure
    else:
        origin.note_lines("read a # as part of a field, and not as a comment, on", list(unsure))
    if separator != " ":  # only here could the comment have been part of a name
        origin.note_lines("ignored a comment at the end of", sorted(cut))
    return cut


def _first_mark(line: str, separator: str) -> int | None:
    """Return the place of the first # that follows a space and is outside quotes."""
    pattern = r"\s#+(?!\S)" + ("" if separator == " " else r"|(?<=[^\s,;|]) +#(?=\D)")
    quotes = start = 0
    for mark in re.finditer(pattern, line):
        quotes, start = quotes + line.count('"', start, mark.start()), mark.start()
        if quotes % 2 == 0:
            return start
    return None


def _are_comments(
    cut: dict[int, Row], rows: dict[int, Row], plain: list[Row], has_others: bool
) -> bool:
    """Return whether endings such as ` #old` are comments: so only if no two names become one."""
    short = {rows[number][len(row) - 1]: row[-1] for number, row in cut.items()}
    cells = set(chain(*plain, *(row[:-1] for row in rows.values())))
    if len(set(short.values())) < len(short) or not cells.isdisjoint(short):
        return False
    return has_others or cells.issuperset(short.values())


def _usual_width(rows: Iterable[Row]) -> int:
    counts = Counter(map(len, rows))
    return max(reversed(counts), key=counts.__getitem__, default=0)
