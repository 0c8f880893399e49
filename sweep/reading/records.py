"""A table with a header, such as a file of scenarios, as plain lists of text."""

import re
from collections.abc import Sequence
from pathlib import Path

from core.errors import InputError
from sweep.reading.formats import open_table
from sweep.reading.options import Options
from sweep.reading.paths import to_path


class Records:
    """The rows under a header. Headings are matched without case, spaces or punctuation."""

    def __init__(self, path: Path, words: Sequence[str], notes: list[str]) -> None:
        self.path, self._source = path, open_table(path, Options(), notes, "scenarios")
        rows, wanted = self._source.table.rows(), set(map(_key, words))
        top = next((at for at, row in enumerate(rows) if wanted & set(map(_key, row))), None)
        if top is None:
            raise InputError(f"{path} has no header with any of {', '.join(words)}: add one.")
        self.headings, self._rows = list(rows[top]), rows[top + 1 :]
        self.lines = self._source.table.numbers[top + 1 :].tolist()

    def __len__(self) -> int:
        return len(self._rows)

    def column(self, *headings: str) -> list[str] | None:
        """Return the cells under the first of these headings that the table has, or None."""
        keys = list(map(_key, self.headings))
        at = next((keys.index(_key(word)) for word in headings if _key(word) in keys), None)
        return None if at is None else [row[at] if row[at:] else "" for row in self._rows]

    def error(self, row: int, problem: str) -> InputError:
        """Return an error that gives the file, and the number and text of a row's line."""
        return self._source.error(self.lines[row], problem)


def read_records(
    path: object, option: str, words: Sequence[str], folder: Path, notes: list[str]
) -> Records:
    """Return the table whose header has some of `words`. `option` is the key that names it."""
    return Records(folder / to_path(path, option), words, notes)


def _key(word: str) -> str:
    return re.sub(r"[\W_]", "", word.lower())
