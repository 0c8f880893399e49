"""What stands above the links of an edge list: a title, a header, both or neither."""

import re
from collections import Counter
from itertools import chain

from core.errors import shown
from sweep.reading.fields import COMMENT_MARKS, Row, Source, is_number, splitter
from sweep.reading.header import named_columns, role

_DEPTH = 30  # rows from the top in which a header is looked for


def usual_width(rows: list[Row]) -> int:
    """The commonest number of fields; on a tie the lower rows win, as titles are at the top."""
    widths = Counter(map(len, reversed(rows)))
    return max(widths, key=lambda width: (width > 1, widths[width]))


def find_links(
    source: Source, numbers: list[int], rows: list[Row], separator: str, header: bool | None
) -> tuple[int, Row | None]:
    """The index of the first row that is a link, and the header's words if there is one."""
    top = _Top(source, numbers, rows, separator)
    at = None if header is False else top.known_header(certain=bool(header))
    known = at is not None
    at = top.title_rows(header) if at is None else at
    source.note_lines("skipped a title on", numbers[:at])
    if header is False:
        return at, None
    if not known and (words := top.commented_header(at)):
        return at, words
    if header is None:
        if not (known or top.stands_out(at)):
            top.note_doubt(at)
            return at, None
        source.note_lines("assumed a header (set `header` to overrule) on", [numbers[at]])
    return at + 1, rows[at]


class _Top:
    """The first rows of a file, judged against all the others."""

    def __init__(self, source: Source, numbers: list[int], rows: list[Row], separator: str) -> None:
        self.source, self.numbers, self.rows, self.separator = source, numbers, rows, separator
        self.width = usual_width(rows)
        wanted = set(chain.from_iterable(rows[: _DEPTH + 3]))
        self.uses = Counter(filter(wanted.__contains__, chain.from_iterable(rows)))

    def recurs(self, field: str, row: Row) -> bool:
        return bool(field) and self.uses[field] > row.count(field)

    def familiar(self, row: Row) -> int:
        """How many of a row's fields are numbers, or are found in other rows."""
        return sum(is_number(field) or self.recurs(field, row) for field in row)

    def known_header(self, certain: bool) -> int | None:
        """The first row of header words that no link comes before."""
        for at, row in enumerate(self.rows[:_DEPTH]):
            columns = named_columns(row)
            if columns and not any(map(is_number, row)) and not self.is_sentence(at):
                ends = {row[columns.u], row[columns.v]}
                return at if certain or not self.are_names(at, ends) else None
            if len(row) == self.width and self.familiar(row) * 2 > len(row):
                break
        return None

    def is_sentence(self, at: int) -> bool:
        """Whether header words are only part of a title, such as "Links from Bern to Basel"."""
        row, below = self.rows[at], self.rows[at + 1 : at + _DEPTH]
        if self.separator != " " or all(map(role, row)):
            return False
        headers = (other for other in below if named_columns(other) and all(map(role, other)))
        return len(row) > self.width or any(headers)

    def are_names(self, at: int, ends: set[str]) -> bool:
        """Whether words such as `u v` or `n1 n2` name nodes here, and not columns."""
        row, below = self.rows[at], self.rows[at + 1 :]
        if any(not ends.isdisjoint(other) and other != row for other in below):
            if all(role(end) in ("source", "target") for end in ends):
                raise self.source.error(
                    self.numbers[at],
                    "this may be a header or a link, since its words are also names further "
                    "down. Set `header` to true or false",
                )
            return True
        if any(field.lower() in ("layer", "weight") for field in row):
            return False
        others = set(chain.from_iterable(below[:_DEPTH])) - ends
        return not set(map(_shape, ends)).isdisjoint(map(_shape, others))

    def title_rows(self, header: bool | None) -> int:
        """How many rows at the top cannot be links, and do not look like broken ones."""
        for at, row in enumerate(self.rows[:_DEPTH]):
            if at == len(self.rows) - 1 or self.familiar(row) * 2 > len(row):
                return at
            if len(row) == self.width:
                titled = self.stands_out(at + 1) or self.is_prose(at)
                fits = header is False or self.familiar(row) or not titled
            elif len(row) == self.width + 1:
                fits = is_number(row[-1]) or row[-1].startswith(("{", "#"))
            else:  # a link may lack its weight
                words = [field for field in row if not is_number(field)]
                fits = 1 < len(row) < self.width and any(self.recurs(w, row) for w in words)
            if fits:
                return at
        return 0

    def is_prose(self, at: int) -> bool:
        """Whether a row such as "Links by rail, 2nd draft" stands above names of one word."""
        below = chain.from_iterable(self.rows[at + 1 :])
        return any(x.count(" ") > 1 for x in self.rows[at]) and not any(" " in x for x in below)

    def commented_header(self, at: int) -> Row | None:
        """The header that NumPy and SNAP write as a comment, such as `# source target`."""
        for number in range(self.numbers[at] - 1, max(self.numbers[at] - _DEPTH, 0), -1):
            if (line := self.source.line(number)).startswith(COMMENT_MARKS):
                for mark in (self.separator, ",", " "):
                    row = splitter(mark)(line.lstrip("#%/- \t"))
                    if len(row) == self.width and all(map(role, row)) and named_columns(row):
                        self.source.note_lines("took the columns from the comment on", [number])
                        return row
        return None

    def stands_out(self, at: int) -> bool:
        """Whether a row is a header in part of unknown words, as new text above numbers is."""
        row, below = self.rows[at], self.rows[at + 1 : at + 1000]
        if not below or self.familiar(row):
            return False
        if any(field.lower() in ("layer", "weight") for field in row):
            return True
        columns = ([other[i] for other in below if other[i:]] for i in range(len(row)))
        return any(row[i] and c and all(map(is_number, c)) for i, c in enumerate(columns))

    def note_doubt(self, at: int) -> None:
        """Text above text cannot be told from a link, except that its words are never used."""
        if [bool(self.familiar(row)) for row in self.rows[at : at + 3]] == [False, True, True]:
            number = self.numbers[at]
            self.source.note(
                f"read line {number} ({shown(self.source.line(number))}) as a link, though its "
                "names are found nowhere else. If it is a header or a title, set `header` to true"
            )


def _shape(name: str) -> str:
    """What n1 shares with n25, and u with x."""
    return "a" if len(name) == 1 and name.islower() else re.sub(r"\d+", "0", name)
