"""A text or a sheet as a table, and the notes and errors that point at its lines."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError, shown
from sweep.reading.arrays import beginning, matching, places, strings
from sweep.reading.cells import Row, Table, Words
from sweep.reading.fields import (
    COMMENT_MARKS,
    find_separator,
    split,
    split_regular,
    split_texts,
    without_comment,
)
from sweep.reading.listing import counted
from sweep.reading.text import decode_text

_TOP = 2**15  # letters of a long file that are split line by line, titles and comments among them
_COMMENT = r"^[\s\pZ]*(?:[#%]|//|--)"
_SAME_LOOK = dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "") | dict.fromkeys(
    "\xa0\u2007\u202f", " "
)


def normalised(text: str) -> str:
    """Names that look the same are the same, however their accents and spaces are stored."""
    if text.isascii():
        return text
    for odd, plain in _SAME_LOOK.items():
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text)


class Source:
    """Something that has been opened, and what its reader must be told."""

    table: Table
    unit, separator, hint = "line", ",", ""
    headed = False  # whether its first row is known to be a header

    def __init__(self, path: Path, notes: list[str]) -> None:
        self.path, self.notes = path, notes

    def line(self, number: int) -> str:
        return ",".join(self.table.row(int(np.searchsorted(self.table.numbers, number))))

    def comments_above(self, number: int) -> list[tuple[int, Row]]:
        """The comments just above a line, nearest first, split in each way that they may be."""
        return []

    def check_comments(self, names: pa.Array) -> None:
        """Never drop a link in silence because a name, such as #tag or #N/A, starts a comment."""

    def note(self, sentence: str) -> None:
        self.notes.append(f"{self.path}: {sentence}.")

    def note_lines(self, what: str, numbers: Sequence[int] | np.ndarray) -> None:
        """Tell what was done to some lines, quoting the first."""
        if len(numbers):
            more = f" and {counted(len(numbers) - 1, f'other {self.unit}')}" * (len(numbers) > 1)
            self.note(f"{what} {self.unit} {numbers[0]} ({shown(self.line(numbers[0]))}){more}")

    def error(self, number: int, problem: str) -> InputError:
        where = f"{self.path}, {self.unit} {number} ({shown(self.line(number))})"
        return InputError(f"{where}: {problem}{self.hint}")

    def refuse(self, table: Table, wrong: np.ndarray, problem: str) -> None:
        """Raise an error at the first of a table's rows that is wrong, if any is."""
        if wrong.any():
            raise self.error(table.numbers[wrong.argmax()], problem)


class Sheet(Source):
    """Cells that need no splitting."""

    unit = "row"

    def __init__(self, path: Path, notes: list[str], table: Table, headed: bool) -> None:
        super().__init__(path, notes)
        self.table, self.headed = table[table.widths > 0], headed


class Text(Source):
    def __init__(self, path: Path, notes: list[str], data: bytes, encoding: str | None) -> None:
        super().__init__(path, notes)
        text, note = decode_text(path, data, encoding)
        if note:
            notes.append(f"{note} Set `encoding` if that is wrong.")
            self.hint = ". If its letters look wrong, set `encoding`"
        if note and "1252" in note and re.search(r"[^\x00-\x7f\xa0]{3}", text):
            # Not Western text after all, so this byte is part of a letter and must not split names.
            text = text.replace("\xa0", "\N{OPEN BOX}")
        self.text = normalised(text)
        self.top = self  # the part that may hold anything but plain rows

    @cached_property
    def lines(self) -> pa.Array:
        return pc.split_pattern(strings([self.text]), "\n").values

    def line(self, number: int) -> str:
        lines = self.top.lines if number < len(self.top.lines) else self.lines
        return lines[int(number) - 1].as_py().strip()

    def find(self, pattern: str, letters: str) -> np.ndarray:
        """The numbers of the lines that match, all of which begin with a space or a letter."""
        sieve = beginning(self.lines, letters + " \t\f\v\u2003\u3000")
        return np.flatnonzero(Words(self.lines).matching(pattern, sieve)) + 1

    @cached_property
    def content(self) -> np.ndarray:
        """The numbers of the lines that are neither comments nor empty rows."""
        skipped = self.find(rf'^[ \t\f,;"]*$|{_COMMENT}', '#%/-,;"')
        return np.delete(np.arange(1, len(self.lines) + 1), skipped - 1)

    def take(self, numbers: np.ndarray) -> pa.Array:
        if len(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1:
            return self.lines[numbers[0] - 1 : numbers[-1]]
        return self.lines.take(numbers - 1)

    @cached_property
    def separator(self) -> str:  # type: ignore[override]
        return find_separator(self.take(self.content))

    @cached_property
    def table(self) -> Table:  # type: ignore[override]
        if len(self.text) > 2 * _TOP and (table := self._regular()) is not None:
            return table
        table = self.rows(self.content, self.separator)
        if self.separator != " " and '"' in self.text and self._join_lines(table):
            table = self.rows(self.content, self.separator)
        return table

    def _part(self, text: str) -> "Text":
        return Text(self.path, [], text.encode(), "utf-8")

    def _regular(self) -> Table | None:
        """The table of a long file, if below its top there are only plain rows of one width."""
        text = self.text
        cut, end = (
            text.find("\n", _TOP) + 1,
            len(text) - len(text[-99:]) + len(text[-99:].rstrip("\n")),
        )
        if not 0 < cut < end:
            return None
        top = self._part(text[:cut])
        starts = (text.find("\n", at) + 1 for at in range(cut - 1, end, (end - cut) // 400 + 1))
        some = [text[at : at + 20_000].partition("\n")[0] for at in dict.fromkeys(starts) if at]
        sample = self._part("\n".join([*top.take(top.content[:1]).to_pylist(), *some]))
        top.separator = sample.separator
        if not len(top.table) or top.table.widths[-1] < 2:
            return None
        data = pa.py_buffer(text.encode())
        data = data[len(text[:cut].encode()) : len(data) - (len(text) - end)]
        table = split_regular(top.table, data, top.separator, len(top.lines))
        if table is not None:
            self.top, self.separator = top, top.separator
            self.notes += top.notes
        return table

    def rows(self, numbers: np.ndarray, separator: str) -> Table:
        """The fields of these lines, without comments at their ends."""
        lines = self.take(numbers)
        if len(numbers) and self.text.find("#", self.text.find(self.line(numbers[0]))) >= 0:
            marked = matching(lines, r"\s#")
            before = lines.filter(marked).to_pylist()
            after = [without_comment(line, separator) for line in before]
            if after != before:
                lines = pc.replace_with_mask(lines, pa.array(marked), strings(after))
            if separator != " ":  # only here could the comment have been part of a name
                cut = np.array([a != b for a, b in zip(after, before, strict=True)], bool)
                self.note_lines("ignored a comment at the end of", numbers[marked][cut])
        return split(lines, separator, numbers)

    def _join_lines(self, table: Table) -> bool:
        """Put each quoted field that spans lines on the first of them; say whether any does."""
        single = table[table.widths == 1]
        if not len(single) or not len(
            opening := single.numbers[table.words.starting('"')[single.column(0)]]
        ):
            return False
        odd = np.flatnonzero(pc.count_substring(self.lines, '"').to_numpy() % 2) + 1
        lines, joined, end = self.lines.to_pylist(), [], 0
        closes = re.compile(rf'(?:[^"]|"")*" *(?:{re.escape(self.separator)}|$)')
        for number in np.intersect1d(opening, odd[:-1]):
            last = odd[np.searchsorted(odd, number) + 1]
            if number > end and closes.match(lines[last - 1]):
                whole = " ".join(lines[number - 1 : last])
                lines[number - 1 : last], end = [whole] + [""] * (last - number), last
                joined.append(number)
        self.lines = strings(lines)
        del self.content
        self.note_lines("read a quoted field that spans lines, from", joined)
        return bool(joined)

    def comments_above(self, number: int) -> list[tuple[int, Row]]:
        above = range(number - 1, max(number - 30, 0), -1)
        numbers = [at for at in above if self.line(at).startswith(COMMENT_MARKS)]
        lines = [self.line(at).lstrip("#%/- \t")[:20_000] for at in numbers]
        marks = dict.fromkeys((self.separator, ",", " ") if lines else ())
        ways = zip(*(split_texts(lines, mark) for mark in marks), strict=True)
        return [(at, row) for at, rows in zip(numbers, ways, strict=True) for row in rows]

    def check_comments(self, names: pa.Array) -> None:
        numbers = self.top.find(_COMMENT + r"[\w\x80-\x{10ffff}]", "#%/-")
        if not len(numbers):
            return
        lines = self.top.take(numbers)
        rows = split(lines, self.separator, numbers)
        marked = names.filter(Words(names).starting(*COMMENT_MARKS))
        if marks := {re.escape(name[0]) for name in marked.to_pylist()}:
            self.refuse(
                rows,
                matching(lines, rf"^\s*(?:{'|'.join(marks)})") & (rows.widths > 1),
                "this may be a comment or a link, since some names begin with the same mark. "
                "Quote the name, or put a space after the comment's mark",
            )
        found = places(names, rows.words.texts)
        known = rows.words.used(found[found >= 0])
        links = known[rows.column(1)] | known[rows.column(2)]
        self.note_lines("skipped what may be a link, as a comment, on", numbers[links])
