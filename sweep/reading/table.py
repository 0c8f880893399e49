"""A table of text that knows the lines it came from, and tests on whole columns of text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError, shown
from sweep.reading.wording import counted

Row = tuple[str, ...]
TEXT = pa.large_string()

MISSING = r"(?i)^(?:|-|\?|na|n/a|#n/a|#formula!|nan|null|none)$"  # an empty cell
NOTHING = r"(?i)^(?:[-+]?[0.,]+(?:e[-+]?\d+)?|false|na|nan|-|)$"  # and how they say "no link"
NO_VALUE = "#FORMULA!"  # stands for a workbook's formula that was saved without its value
FAILED = r"^#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|FORMULA)!)$"
_NUMBER = "(?i)^[-+\u2212]?" + r"(?:[.,]?\d+(?:[.,']\d+)*\.?(?:e[-+]?\d+)?%?|inf|infinity)$"
_MOST_PADDING = 10**8  # empty cells that a few long lines may force on all the others


def texts(values: Iterable[str | None]) -> pa.Array:
    """Return a column of text."""
    return pa.array(values if isinstance(values, list | tuple) else list(values), TEXT)


def flags(values: pa.Array) -> np.ndarray:
    """Return a column of truth values as an array, with False for null."""
    return values.fill_null(False).to_numpy(zero_copy_only=False)


def filled(column: pa.Array) -> np.ndarray:
    """Return which cells are not empty."""
    offsets = bytes_of(column)[1]
    return offsets[1:] != offsets[:-1]


def bytes_of(column: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the bytes that hold a column, uncopied, and the offsets of its cells among them."""
    if not len(column):
        return np.empty(0, np.uint8), np.zeros(1, np.int64)
    column = column.cast(TEXT)
    _, offsets, data = column.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset)
    return np.frombuffer(data or b"", np.uint8)[: bounds[-1]], bounds


def matching(column: pa.Array, pattern: str) -> np.ndarray:
    """Return which cells a regular expression is found in."""
    return flags(pc.match_substring_regex(column, pattern))


def places(column: pa.Array, among: pa.Array) -> np.ndarray:
    """Return where each cell first stands among others, or -1."""
    return pc.index_in(column, value_set=among).fill_null(-1).to_numpy()


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, as any country writes it."""
    return cell.isdecimal() or re.match(_NUMBER, cell) is not None


def are_numbers(column: pa.Array) -> np.ndarray:
    """Return `is_number` of every cell."""
    return matching(column, _NUMBER.replace(r"\d", r"\p{Nd}"))


class Origin:
    """The file that something came from, which words the notes and errors about its lines."""

    advice = ""  # added to every error

    def __init__(self, path: Path, notes: list[str], unit: str = "line") -> None:
        self.path, self.notes, self.unit = path, notes, unit

    def line(self, number: int) -> str:
        """Return the text of a line, if there is any to quote."""
        return ""

    def note(self, sentence: str) -> None:
        """Tell the user something about the file."""
        self.notes.append(f"{self.path}: {sentence}.")

    def note_lines(self, what: str, numbers: Sequence[int] | np.ndarray) -> None:
        """Tell what was done on some lines, if there are any, and quote the first."""
        if len(numbers):
            more = f" and {counted(len(numbers) - 1, f'other {self.unit}')}"
            self.note(f"{what} {self.quote(numbers[0])}{more if len(numbers) > 1 else ''}")

    def error(self, number: int, problem: str) -> InputError:
        """Return an error about one line."""
        return InputError(f"{self.path}, {self.quote(number)}: {problem}{self.advice}")

    def quote(self, number: int) -> str:
        """Return a line's number and text, as messages give them."""
        line = self.line(int(number))
        return f"{self.unit} {number}" + (f" ({shown(line)})" if line else "")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of trimmed text, all of one length. Titles and headers are rows like any other."""

    origin: Origin
    columns: list[pa.Array]
    numbers: np.ndarray  # of each row's line
    separator: str = ""  # a space stands for any whitespace; empty if it was never text
    headed: bool = False  # whether the first row is known to be a header
    comments: Sequence[tuple[int, Row]] = ()  # those near the top, split as a header might be
    margin: int = 0  # how many of the file's columns were left off on the left

    @classmethod
    def of_rows(
        cls, origin: Origin, rows: Sequence[Sequence[str]], numbers: Sequence[int]
    ) -> "Table":
        """Return the table of rows of any lengths."""
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        if lengths.max(initial=0) * len(rows) > 10 * lengths.sum() + _MOST_PADDING:
            raise origin.error(
                numbers[int(lengths.argmax())], "this line is far longer than the others"
            )
        columns = [texts(column) for column in zip_longest(*rows, fillvalue="")]
        return cls(origin, columns, np.array(numbers, np.int64))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice | np.ndarray) -> "Table":
        """Return a slice of the rows, or those that a bool for each picks."""
        if isinstance(rows, slice):
            columns = [column[rows] for column in self.columns]
        elif rows.all():
            return self
        else:
            columns = [column.filter(rows) for column in self.columns]
        return replace(self, columns=columns, numbers=self.numbers[rows])

    def column(self, at: int) -> pa.Array:
        """Return a column, which is empty if it lies beyond the last."""
        return self.columns[at] if at < len(self.columns) else texts([""] * len(self))

    def row(self, at: int) -> Row:
        """Return a row without the empty cells at its end."""
        return _trimmed([column[at].as_py() for column in self.columns])

    def rows(self) -> list[Row]:
        """Return every `row`."""
        return list(map(_trimmed, zip(*(each.to_pylist() for each in self.columns), strict=True)))

    @cached_property
    def widths(self) -> np.ndarray:
        """The length of each `row`."""
        if self.columns and filled(self.columns[-1]).all():
            return np.full(len(self), len(self.columns), np.int32)
        widths = np.zeros(len(self), np.int32)
        for at, column in enumerate(self.columns, 1):
            np.copyto(widths, at, where=filled(column))
        return widths

    @cached_property
    def usual_width(self) -> int:
        """The commonest width above 1. Of equals the lowest row's wins, as titles stand on top."""
        if (self.widths == self.widths[-1]).all():
            return int(self.widths[-1])
        counts = np.bincount(self.widths, minlength=2)
        if counts[2:].any():
            counts[:2] = 0
        return int(self.widths[counts[self.widths] == counts.max()][-1])

    def without_left(self, count: int) -> "Table":
        """Return the table without its first columns."""
        return replace(self, columns=self.columns[count:], margin=self.margin + count)

    def copies_of(self, row: Row) -> np.ndarray:
        """Return which rows equal this one."""
        same = np.ones(len(self), bool)
        for at, cell in enumerate(row):
            if same.any():
                same &= flags(pc.equal(self.column(at), cell))
        return same & (self.widths == len(row)) if same.any() else same

    def comments_above(self, row: int) -> list[tuple[int, Row]]:
        """Return the comments just above a row with their line numbers, nearest first."""
        above = (each for each in self.comments if 0 < self.numbers[row] - each[0] < 30)
        return sorted(above, key=lambda each: -each[0])

    def by_heading(self, headings: Row, but: Iterable[int] = ()) -> dict[str, pa.Array]:
        """Return the columns by name. One without a heading of its own is called `column_3`."""
        named: dict[str, pa.Array] = {}
        for at in sorted(set(range(len(self.columns))) - set(but)):
            heading = headings[at] if at < len(headings) else ""
            if heading and heading not in named:
                named[heading] = self.columns[at]
            elif filled(self.columns[at]).any():
                named[f"column_{self.margin + at + 1}"] = self.columns[at]
        return named

    def error(self, row: int, problem: str) -> InputError:
        """Return an error about one row."""
        return self.origin.error(self.numbers[row], problem)

    def refuse(self, wrong: np.ndarray, problem: str) -> None:
        """Raise an error about the first row that is wrong, if any is."""
        if wrong.any():
            raise self.error(int(wrong.argmax()), problem)

    def refuse_failed(self, *columns: int) -> None:
        """Raise an error if one of these columns holds a failed formula, such as `#N/A`."""
        for at in columns:
            if bytes_of(self.column(at))[0].min(initial=255) > ord("#"):
                continue  # the quickest way to see that no cell has a #
            marked = np.flatnonzero(flags(pc.starts_with(self.column(at), "#")))
            for row in marked[matching(self.column(at).take(marked), FAILED)]:
                value, cell = self.column(at)[row].as_py(), self._cell_name(row, at)
                if value == NO_VALUE:
                    problem = "a formula without its value. Open the workbook, and save it again"
                else:
                    problem = f"the error {value}, and not a name. Mend it, or delete the row"
                raise self.error(row, f"{cell} holds {problem}")

    def _cell_name(self, row: int, column: int) -> str:
        number = self.margin + column
        if self.separator or self.headed or number >= 26 * 27:
            return f"column {number + 1}"
        letters = chr(64 + number // 26) * (number >= 26) + chr(65 + number % 26)
        return f"the cell {letters}{self.numbers[row]}"


def _trimmed(cells: Sequence[str]) -> Row:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return tuple(cells[:end])
