"""Tables for people to read, fitted to the width of the terminal.

A table that is too wide is narrowed in steps, until it fits: ids and empty columns go; parameters
that are the same in every row move to a note; long texts wrap; numbers get fewer digits; and at
last the remaining columns continue in a second table below.
"""

import itertools
import shutil
import sys
import textwrap
from dataclasses import dataclass

from rich.cells import cell_len

from jobs.points.parameters import PARAMETERS
from sweep.messages import printable, tell

_WIDTH_OF_A_PIPE = 120
_IDS = ("job_id", "point_id", "run_id")
_GAP = 2
_NARROWEST_TEXT = 24
_LONGEST_LIST = 6
_FEWEST_DIGITS = 6


@dataclass(eq=False)
class Column:
    """A column's name and values, and how they are to be shown."""

    name: str
    values: list
    digits: int = 10
    room: int | None = None  # the width at which its text wraps

    @property
    def numeric(self) -> bool:
        return any(type(value) in (int, float) for value in self.values)

    @property
    def cells(self) -> list[str]:
        """The heading and then each value, as text."""
        texts = [self.name, *(_cell(value, self.digits) for value in self.values)]
        return [printable(text).replace("\n", "\\n") for text in texts]

    @property
    def width(self) -> int:
        return self.room or max(map(cell_len, self.cells))


def terminal_width() -> int:
    """Return how many characters a line may have."""
    return max(shutil.get_terminal_size((_WIDTH_OF_A_PIPE, 0)).columns, 2 * _NARROWEST_TEXT)


def print_table(columns: list[Column], tidy: bool, keep: bool = False) -> None:
    """Print a table.

    `tidy` leaves out ids and empty columns even if there is room for them. `keep` prints every
    parameter's column even if there is not.
    """
    room = terminal_width()
    notes: list[str] = []
    if tidy or _width(columns) > room:
        kept = [column for column in columns if not _says_nothing(column)] or columns
        if len(kept) < len(columns) and not tidy:
            notes.append("Ids and empty columns are left out; --format csv keeps them.")
        columns = kept
    if _width(columns) > room and not keep:
        columns, settings = _without_settings(columns)
        if settings:
            notes.insert(0, f"In every row: {', '.join(settings)}.")
    _narrow(columns, room)
    for i, part in enumerate(_parts(columns, room)):
        if i:
            print()
        _print(part)
    sys.stdout.flush()
    for note in notes:
        unbroken = note.replace(" = ", "\0")  # so that no line ends inside a setting
        tell(textwrap.fill(unbroken, room - 20).replace("\0", " = "))


def _cell(value: object, digits: int) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        items = [*value[:2], "...", *value[-2:]] if len(value) > _LONGEST_LIST else value
        return f"[{', '.join(_cell(item, digits) for item in items)}]"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _width(columns: list[Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _says_nothing(column: Column) -> bool:
    return bool(column.values) and (column.name in _IDS or all(v is None for v in column.values))


def _without_settings(columns: list[Column]) -> tuple[list[Column], list[str]]:
    """Return the columns that are needed, and words for the parameters that need none.

    A parameter needs no column if it is the same in every row, or follows from another.
    """
    values = {column.name: column.values for column in columns}
    kept, settings = [], []
    for column in columns:
        key = PARAMETERS.get(column.name)
        if key is None or not column.values:
            kept.append(column)
        elif key.derived and key.name != "function" and values.keys() & {"degrees", "network"}:
            continue
        elif len(set(column.cells[1:])) == 1:
            if key.format == 1 or column.values[0] != key.default:
                settings.append(f"{key.name} = {column.cells[1]}")
        elif values.get(str(key.tie)) == column.values:
            settings.append(f"{key.name} = {key.tie}")
        else:
            kept.append(column)
    return (kept, settings) if kept else (columns, [])


def _narrow(columns: list[Column], room: int) -> None:
    """Wrap long texts, and if that is not enough, show fewer digits."""
    _wrap_texts(columns, room)
    if _width(columns) > room:
        for column in columns:
            column.digits, column.room = min(column.digits, _FEWEST_DIGITS), None
        _wrap_texts(columns, room)


def _wrap_texts(columns: list[Column], room: int) -> None:
    """Cut the widest columns down to one common width, the greatest at which the table fits."""
    widths = [column.width for column in columns]
    spare = room - _GAP * (len(columns) - 1)
    limit = min(max(widths, default=0), room)
    while limit > _NARROWEST_TEXT and sum(min(width, limit) for width in widths) > spare:
        limit -= 1
    for column, width in zip(columns, widths, strict=True):
        if width > limit:
            column.room = limit


def _parts(columns: list[Column], room: int) -> list[list[Column]]:
    """Divide the columns into tables that fit. Each repeats the parameters, if those are narrow."""
    keys = [column for column in columns if column.name in PARAMETERS]
    if _width(keys) >= room / 2:
        keys = []
    parts = [columns[:1]]
    for place, column in enumerate(columns[1:], 1):
        if _width([*parts[-1], column]) > room:
            parts.append([key for key in keys if key in columns[:place]])
        parts[-1].append(column)
    return parts


def _print(columns: list[Column]) -> None:
    widths = [column.width for column in columns]
    to_the_right = [column.numeric for column in columns]
    rows = list(zip(*(column.cells for column in columns), strict=True))
    rows.insert(1, tuple("-" * width for width in widths))
    for row in rows:
        cells = map(_lines, row, widths)
        for line in itertools.zip_longest(*cells, fillvalue=""):
            print((" " * _GAP).join(map(_padded, line, widths, to_the_right)).rstrip())


def _lines(cell: str, width: int) -> list[str]:
    if cell_len(cell) <= width:
        return [cell]
    return textwrap.wrap(cell, width, break_on_hyphens=False)


def _padded(text: str, width: int, to_the_right: bool) -> str:
    gap = " " * (width - cell_len(text))
    return gap + text if to_the_right else text + gap
