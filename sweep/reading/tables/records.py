"""A table with a header, such as a file of scenarios, as plain lists of text."""

from collections.abc import Sequence
from pathlib import Path

from core.errors import InputError
from sweep.reading.guesses.header import find_header_with, without_repeats
from sweep.reading.guesses.headings import squeezed
from sweep.reading.options import Options
from sweep.reading.paths import to_path
from sweep.reading.table import Row, Table
from sweep.reading.tables.documents import open_document


class Records:
    """The rows under a header. Headings are matched without case, spaces or punctuation."""

    def __init__(self, headings: Row, table: Table) -> None:
        self.path, self.headings, self._table = table.origin.path, list(headings), table
        self.lines: list[int] = table.numbers.tolist()

    def __len__(self) -> int:
        return len(self._table)

    def column(self, *headings: str) -> list[str] | None:
        """Return the cells under the first of these headings that the table has, or None."""
        own = list(map(squeezed, self.headings))
        for heading in map(squeezed, headings):
            if heading in own:
                self._table.refuse_failed(own.index(heading))
                return self._table.column(own.index(heading)).to_pylist()
        return None

    def error(self, row: int, problem: str) -> InputError:
        """Return an error that gives the file, and the number and text of a row's line."""
        return self._table.error(row, problem)


def read_records(
    path: object, option: str, words: Sequence[str], folder: Path, notes: list[str]
) -> Records:
    """Return the table whose header has some of `words`. `option` is the key that names it."""
    document = open_document(folder / to_path(path, option), Options(), notes).holding("scenarios")
    table, wanted = document.table, set(map(squeezed, words))
    start, headings = find_header_with(table, wanted, squeezed) if len(table) else (0, ())
    if wanted.isdisjoint(map(squeezed, headings)):
        raise InputError(f"{document.path} has no header with any of {', '.join(words)}: add one.")
    table = without_repeats(table[start:], headings)
    table.refuse(
        table.widths > len(headings),
        f"expected at most {len(headings)} fields, as in the header. Quote names that hold a "
        "space or separator",
    )
    return Records(headings, table)
