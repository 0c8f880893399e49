"""What stands above the links of an edge list: a title, a header, both or neither."""

import re
from itertools import chain

import numpy as np

from core.errors import shown
from sweep.reading.cells import Row, Table, is_number
from sweep.reading.header import named_columns, role
from sweep.reading.sources import Source

DEPTH = 30  # rows from the top in which a header is looked for
_PROSE = {"the", "of", "by", "in", "is", "are", "and", "with", "per", "for", "each", "one", "no"}


def find_links(source: Source, table: Table, header: bool | None) -> tuple[int, Row | None]:
    """The index of the first row that is a link, and the header's words if there is one."""
    if source.headed:
        return 1, table.row(0)
    top = _Top(source, table)
    at = None if header is False else top.known_header(certain=bool(header))
    known = at is not None
    at = top.title_rows(header) if at is None else at
    source.note_lines("skipped a title on", table.numbers[:at])
    if header is False:
        return at, None
    if not known and (words := top.commented_header(at)):
        return at, words
    if header is None:
        if not (known or top.stands_out(at)):
            top.note_doubt(at)
            return at, None
        source.note_lines("assumed a header (set `header` to overrule) on", [table.numbers[at]])
    return at + 1, top.rows[at]


def find_words(source: Source, table: Table, wanted: set[str]) -> tuple[int, Row]:
    """As `find_links`, for a header that is known to hold these words, in lower case."""
    rows = list(enumerate(table[:DEPTH].rows(), 1))
    comments = [(0, row) for _, row in source.comments_above(table.numbers[0])]
    for start, row in rows + comments:
        if wanted <= {word.lower() for word in row}:
            source.note_lines("skipped a title on", table.numbers[: max(start - 1, 0)])
            return start, row
    at, row = max(rows + comments, key=lambda x: len(wanted & {word.lower() for word in x[1]}))
    missing = min(wanted - {word.lower() for word in row})
    raise source.error(
        table.numbers[max(at - 1, 0)],
        f"no column is headed {shown(missing)}. Correct `columns`, or give positions from 1",
    )


class _Top:
    """The first rows of a file, judged against all the others."""

    def __init__(self, source: Source, table: Table) -> None:
        self.source, self.table, self.numbers = source, table, table.numbers
        self.width, self.rows = table.usual_width, table[: 2 * DEPTH + 1].rows()
        codes = table[: DEPTH + 3].fields()[0]
        wanted = table.words.used(codes)
        counts = np.bincount(table.codes[wanted[table.codes]], minlength=len(wanted))[
            codes
        ].tolist()
        self.uses = dict(zip(table.words[codes], counts, strict=True))

    def recurs(self, field: str, row: Row) -> bool:
        return bool(field) and self.uses[field] > row.count(field)

    def familiar(self, row: Row) -> int:
        """How many of a row's fields are numbers, or are found in other rows."""
        return sum(is_number(field) or self.recurs(field, row) for field in row)

    def known_header(self, certain: bool) -> int | None:
        """The first row of header words that no link comes before."""
        for at, row in enumerate(self.rows[:DEPTH]):
            columns = named_columns(row)
            if columns and not any(map(is_number, row)) and not self.is_sentence(at):
                ends = {row[columns.u], row[columns.v]}
                return at if certain or not self.are_names(at, ends) else None
            if len(row) == self.width and self.familiar(row) * 2 > len(row):
                break
        return None

    def is_sentence(self, at: int) -> bool:
        """Whether header words are only part of a title, such as "Links from Bern to Basel"."""
        row, below = self.rows[at], self.rows[at + 1 : at + DEPTH]
        if self.source.separator != " " or all(map(role, row)):
            return False
        headers = (other for other in below if named_columns(other) and all(map(role, other)))
        return len(row) > self.width or any(headers)

    def are_names(self, at: int, ends: set[str]) -> bool:
        """Whether words such as `u v` or `n1 n2` name nodes here, and not columns."""
        row, below = self.rows[at], self.rows[at + 1 :]
        if any(self.recurs(end, row) for end in ends) and self.found_below(at, ends):
            if all(role(end) in ("source", "target") for end in ends):
                raise self.source.error(
                    self.numbers[at],
                    "this may be a header or a link, since its words are also names further "
                    "down. Set `header` to true or false",
                )
            return True
        if any(field.lower() in ("layer", "weight") for field in row):
            return False
        others = set(chain.from_iterable(below[:DEPTH])) - ends
        return not set(map(_shape, ends)).isdisjoint(map(_shape, others))

    def found_below(self, at: int, words: set[str]) -> bool:
        """Whether words of a row are in lower rows, other than copies of it."""
        row, below = self.rows[at], self.table[at + 1 :]
        others = below[np.delete(np.arange(len(below)), below.equal_to(row))]
        codes = self.table.row_codes(at)[[row.index(word) for word in words]]
        return bool(np.isin(others.fields()[0], codes).any())

    def title_rows(self, header: bool | None) -> int:
        """How many rows at the top cannot be links, and do not look like broken ones."""
        for at, row in enumerate(self.rows[:DEPTH]):
            if at == len(self.table) - 1 or self.familiar(row) * 2 > len(row):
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
        if not any(field.count(" ") > 1 for field in self.rows[at]):
            return False
        words = self.table.words
        return not words.matching(" ", words.used(self.table[at + 1 :].fields()[0])).any()

    def commented_header(self, at: int) -> Row | None:
        """The header that NumPy and SNAP write as a comment, such as `# source target`."""
        for number, row in self.source.comments_above(self.numbers[at]):
            if self.names_columns(row, self.source.line(number)):
                self.source.note_lines("took the columns from the comment on", [number])
                return row
        return None

    def names_columns(self, row: Row, line: str) -> bool:
        """Whether a comment's words are a header, and not a remark such as "from A to B"."""
        parted = any(mark in line[2:] for mark in ",;|\t")
        if len(row) < self.width or (len(row) > self.width and self.source.separator == " "):
            return False
        if any(
            is_number(word) or word.count(" ") > 3 or word.endswith((":", ",", ";")) for word in row
        ):
            return False
        if not parted and any(word.lower() in _PROSE for word in row):
            return False
        if columns := named_columns(row):
            return parted or abs(columns.u - columns.v) == 1 or all(map(role, row[:4]))
        if any(" " in word for word in row) or len(row) != self.width:
            return False
        if self.width > 2 and named_columns(row, certain=True):
            return parted or bool({"layer", "weight"} & {word.lower() for word in row})
        return parted and "layer" in map(role, row) and self.width > 2

    def stands_out(self, at: int) -> bool:
        """Whether a row is a header in part of unknown words, as new text above numbers is."""
        row, below = self.rows[at], self.table[at + 1 : at + 1000]
        if not len(below) or self.familiar(row):
            return False
        if any(field.lower() in ("layer", "weight") for field in row):
            return True
        columns = (below.column(i)[below.widths > i] for i, x in enumerate(row[:100]) if x)
        return any(len(codes) and below.words.numeric[codes].all() for codes in columns)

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
