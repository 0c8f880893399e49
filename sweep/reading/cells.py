"""Rows of text fields, held as integer codes so that whole columns are judged at once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweep.reading.arrays import beginning, encode, flags, matching, raw, strings

Row = tuple[str, ...]

_NUMBER = "(?i)[-+\u2212]?" + r"(?:[.,]?\d+(?:[.,']\d+)*\.?(?:e[-+]?\d+)?%?|inf|infinity)"


def is_number(field: str) -> bool:
    return field.isdecimal() or re.fullmatch(_NUMBER, field) is not None


class Words:
    """The distinct fields of a table, and what is known of each."""

    def __init__(self, texts: pa.Array) -> None:
        self.texts = texts

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, codes: np.ndarray) -> list[str]:
        return self.texts.take(codes).to_pylist()

    @cached_property
    def is_ascii(self) -> bool:
        return raw(self.texts)[0].max(initial=0) < 128

    @cached_property
    def whole(self) -> np.ndarray:
        return flags((pc.ascii_is_decimal if self.is_ascii else pc.utf8_is_decimal)(self.texts))

    @cached_property
    def numeric(self) -> np.ndarray:
        if self.is_ascii:
            number, sieve = _NUMBER, beginning(self.texts, "0123456789+-.,iI")
        else:
            number, sieve = _NUMBER.replace(r"\d", r"\p{Nd}"), np.ones(len(self), bool)
        return self.whole | self.matching(f"^(?:{number})$", sieve & ~self.whole)

    def matching(self, pattern: str, among: np.ndarray) -> np.ndarray:
        found = among.copy()
        if among.any():
            found[among] = matching(self.texts.filter(among), pattern)
        return found

    def starting(self, *marks: str) -> np.ndarray:
        sieve = beginning(self.texts, "".join(marks))
        return self.matching(f"^(?:{'|'.join(map(re.escape, marks))})", sieve)

    def used(self, *columns: np.ndarray) -> np.ndarray:
        """Which words, other than the empty one, these codes stand for."""
        used = np.zeros(len(self), bool)
        for codes in columns:
            used[codes] = True
        used[0] = False
        return used


@dataclass(frozen=True, eq=False)
class Table:
    words: Words
    codes: np.ndarray  # of every field; 0 is an empty one
    starts: np.ndarray  # where each row begins in `codes`
    widths: np.ndarray  # without the empty fields at a row's end
    numbers: np.ndarray  # of the rows' lines in the file

    @classmethod
    def of(
        cls, fields: pa.Array, starts: np.ndarray, widths: np.ndarray, numbers: np.ndarray
    ) -> "Table":
        texts, codes = encode(fields)
        return cls.coded(Words(texts), codes, starts, widths, numbers)

    @classmethod
    def coded(
        cls,
        words: Words,
        codes: np.ndarray,
        starts: np.ndarray,
        widths: np.ndarray,
        numbers: np.ndarray,
    ) -> "Table":
        if not codes.all():
            filled = np.maximum.accumulate(np.where(codes, np.arange(1, len(codes) + 1), 0))
            widths = np.clip(filled[starts + widths - 1] - starts, 0, widths)
        return cls(words, codes, starts, widths, numbers)

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> "Table":
        widths = np.fromiter(map(len, rows), np.int64, len(rows))
        fields = pc.utf8_trim_whitespace(strings(chain.from_iterable(rows)))
        return cls.of(fields, np.cumsum(widths) - widths, widths, np.array(numbers, np.int64))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | np.ndarray) -> "Table":
        return Table(
            self.words, self.codes, self.starts[rows], self.widths[rows], self.numbers[rows]
        )

    def row_codes(self, at: int) -> np.ndarray:
        return self.codes[self.starts[at] : self.starts[at] + self.widths[at]]

    def row(self, at: int) -> Row:
        return tuple(self.words[self.row_codes(at)])

    def rows(self) -> list[Row]:
        fields, ends = self.words[self.fields()[0]], np.cumsum(self.widths).tolist()
        return [tuple(fields[a:b]) for a, b in zip([0, *ends], ends, strict=False)]

    def fields(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every field's code, row and column."""
        rows = np.repeat(np.arange(len(self)), self.widths)
        columns = np.arange(len(rows)) - (np.cumsum(self.widths) - self.widths)[rows]
        return self.codes[self.starts[rows] + columns], rows, columns

    def column(self, at: int) -> np.ndarray:
        present = self.widths > at
        if present.all():
            return self.codes[at:][self.starts]
        codes = np.zeros(len(self), np.int32)
        codes[present] = self.codes[at:][self.starts[present]]
        return codes

    def without_left(self, columns: int) -> "Table":
        widths = np.maximum(self.widths - columns, 0)
        return replace(self, starts=self.starts + columns, widths=widths)

    def equal_to(self, row: Row) -> np.ndarray:
        """The indices of the rows that are this one."""
        found = np.flatnonzero(self.widths == len(row))
        for at, field in enumerate(row[:100]):
            if len(found):
                code = pc.index(self.words.texts, field).as_py()
                found = found[self.codes[at:][self.starts[found]] == code]
        return found

    @cached_property
    def usual_width(self) -> int:
        """The commonest width; on a tie the lower rows win, as titles are at the top."""
        if (self.widths == self.widths[-1]).all():
            return int(self.widths[-1])
        counts = np.bincount(self.widths, minlength=2)
        if counts[2:].any():
            counts[:2] = 0
        return int(self.widths[np.flatnonzero(counts[self.widths] == counts.max())[-1]])
