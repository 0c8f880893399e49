"""Rows of text fields, held as integer codes so that whole columns are judged at once."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

Row = tuple[str, ...]

_NUMBER = "(?i)[-+\u2212]?" + r"(?:[.,]?\d+(?:[.,']\d+)*\.?(?:e[-+]?\d+)?%?|inf|infinity)"


def is_number(field: str) -> bool:
    return field.isdecimal() or re.fullmatch(_NUMBER, field) is not None


def strings(texts: Iterable[str]) -> pa.Array:
    return pa.array(list(texts), pa.large_string())


def flags(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)


def matching(texts: pa.Array, pattern: str) -> np.ndarray:
    return flags(pc.match_substring_regex(texts, pattern))


def places(texts: pa.Array, among: pa.Array) -> np.ndarray:
    """Where each text stands among the others, or -1."""
    return pc.index_in(texts, value_set=among).fill_null(-1).to_numpy()


def raw(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of the texts, end to end, and the offsets that part them."""
    _, offsets, data = texts.buffers()
    edges = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    return np.frombuffer(data or b"", np.uint8)[edges[0] : edges[-1]], edges - edges[0]


def beginning(texts: pa.Array, letters: str) -> np.ndarray:
    """Which texts are empty or begin with the first byte of a letter: a sieve before a regex."""
    data, offsets = raw(texts)
    wanted = np.zeros(256, bool)
    wanted[[letter.encode()[0] for letter in letters]] = True
    empty = offsets[:-1] == offsets[1:]
    return empty | wanted[data.take(offsets[:-1], mode="clip")] if len(data) else empty


def plain_integers(texts: pa.Array) -> np.ndarray:
    """Which texts are whole numbers that 64 bits give back as they were written."""
    lengths = np.diff(raw(texts)[1])
    padded = beginning(texts, "0") & (lengths > 1)
    return flags(pc.ascii_is_decimal(texts)) & (lengths < 19) & ~padded


def encode(texts: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct texts, of which the first is always the empty one, and each text's code."""
    # Numbered nodes are looked up in an array, which is several times faster than hashing them.
    numbered = plain_integers(texts)
    values = (texts if numbered.all() else texts.filter(numbered)).cast(pa.int64()).to_numpy()
    if values.max(initial=0) > 8 * len(values):
        numbered, values = np.zeros(len(texts), bool), values[:0]
    others = texts.filter(~numbered) if len(values) else texts
    hashed = pa.concat_arrays([strings([""]), others]).dictionary_encode()
    used = np.zeros(values.max(initial=0) + 1, bool)
    used[values] = True
    codes = np.empty(len(texts), np.int32)
    codes[numbered] = (np.cumsum(used, dtype=np.int32) + (len(hashed.dictionary) - 1))[values]
    codes[~numbered] = hashed.indices.to_numpy()[1:]
    integers = pa.array(np.flatnonzero(used)).cast(pa.large_string())
    return pa.concat_arrays([hashed.dictionary, integers]), codes


class Words:
    """The distinct fields of a table, and what is known of each."""

    def __init__(self, texts: pa.Array) -> None:
        self.texts = texts

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, codes: np.ndarray) -> list[str]:
        return self.texts.take(codes).to_pylist()

    @cached_property
    def whole(self) -> np.ndarray:
        return flags(pc.utf8_is_decimal(self.texts))

    @cached_property
    def numeric(self) -> np.ndarray:
        number = _NUMBER.replace(r"\d", r"\p{Nd}")
        return self.whole | self.matching(f"^(?:{number})$", among=~self.whole)

    def matching(self, pattern: str, among: np.ndarray) -> np.ndarray:
        found = among.copy()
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
        wanted = places(self.words.texts, strings(row))
        found = np.flatnonzero(self.widths == len(row))
        for at, field in enumerate(row[:100]):
            word = wanted[self.codes[self.starts[found] + at]]
            found = found[word == row.index(field)]
        return found

    @cached_property
    def usual_width(self) -> int:
        """The commonest width; on a tie the lower rows win, as titles are at the top."""
        counts = np.bincount(self.widths, minlength=2)
        if counts[2:].any():
            counts[:2] = 0
        return int(self.widths[np.flatnonzero(counts[self.widths] == counts.max())[-1]])
