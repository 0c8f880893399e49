"""Tables for people. One that is too wide gives up what says least, and then wraps."""

import shutil
import sys
import textwrap
from dataclasses import dataclass

from rich.cells import cell_len

from jobs.points.parameters import PARAMETERS
from sweep.messages import printable, tell

_WIDTH_OF_A_PIPE = 120
_IDS = ("job_id", "point_id", "run_id")
_GAP, _NARROWEST_TEXT = 2, 24


@dataclass
class Column:
    name: str
    values: list
    digits: int = 10
    room: int | None = None  # at which its text wraps

    @property
    def numeric(self) -> bool:
        return any(type(value) in (int, float) for value in self.values)

    @property
    def cells(self) -> list[str]:
        texts = [self.name, *(_cell(value, self.digits) for value in self.values)]
        return [printable(text).replace("\n", "\\n") for text in texts]

    @property
    def width(self) -> int:
        return self.room or max(map(cell_len, self.cells))


def _cell(value: object, digits: int) -> str:
    if isinstance(value, list):
        shown = [*value[:2], "...", *value[-2:]] if len(value) > 6 else value
        return f"[{', '.join(_cell(item, digits) for item in shown)}]"
    return (
        "" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)
    )


def _width(columns: list[Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def print_table(columns: list[Column], tidy: bool) -> None:
    """`tidy` leaves out ids and empty columns even if there is room for them."""
    room = max(shutil.get_terminal_size((_WIDTH_OF_A_PIPE, 0)).columns, 2 * _NARROWEST_TEXT)
    notes: list[str] = []
    if tidy or _width(columns) > room:
        kept = [c for c in columns if not _says_nothing(c)] or columns
        if len(kept) < len(columns) and not tidy:
            notes.append("Ids and empty columns are left out; --format csv keeps them.")
        columns = kept
    if _width(columns) > room:
        columns, settings = _without_settings(columns)
        notes[:0] = [f"In every row: {', '.join(settings)}."] if settings else []
    _squeeze(columns, room)
    keys = [column for column in columns if column.name in PARAMETERS]
    keys, lead = keys if _width(keys) < room / 2 else [], list[Column]()
    while columns:
        count = max(
            n for n in range(1, len(columns) + 1) if n == 1 or _width(lead + columns[:n]) <= room
        )
        _print(lead + columns[:count])
        if columns := columns[count:]:  # the rest follows, beside the parameters again
            lead = [key for key in keys if all(key is not column for column in columns)]
            print()
    sys.stdout.flush()
    for note in notes:
        tell(textwrap.fill(note.replace(" = ", "\0"), room - 20).replace("\0", " = "))


def _says_nothing(column: Column) -> bool:
    return bool(column.values) and (column.name in _IDS or all(v is None for v in column.values))


def _without_settings(columns: list[Column]) -> tuple[list[Column], list[str]]:
    """Parameters that are the same in every row, or follow from another, need no column."""
    values = {column.name: column.values for column in columns}
    kept, settings = [], []
    for column in columns:
        key = PARAMETERS.get(column.name)
        if key is None or not column.values:
            kept.append(column)
        elif key.derived and values.keys() & {"degrees", "network"}:
            continue
        elif len(set(column.cells[1:])) == 1:
            settings += [f"{key.name} = {column.cells[1]}"] * (
                key.format == 1 or column.values[0] != key.default
            )
        elif values.get(str(key.tie)) == column.values:
            settings.append(f"{key.name} = {key.tie}")
        else:
            kept.append(column)
    return (kept, settings) if kept else (columns, [])


def _squeeze(columns: list[Column], room: int) -> None:
    """Wrap long texts, and if that is not enough, show fewer digits."""
    for digits in 10, 6:
        for column in columns:
            column.digits, column.room = digits, None
        for column in sorted(columns, key=lambda column: -column.width):
            if (excess := _width(columns) - room) > 0 and column.width > _NARROWEST_TEXT:
                column.room = max(column.width - excess, _NARROWEST_TEXT)
        if _width(columns) <= room:
            return


def _print(columns: list[Column]) -> None:
    layout = [(column.width, column.numeric) for column in columns]
    rows = list(zip(*(column.cells for column in columns), strict=True))
    rows.insert(1, tuple("-" * width for width, _ in layout))
    for row in rows:
        wrapped = [
            [cell]
            if cell_len(cell) <= width
            else textwrap.wrap(cell, width, break_on_hyphens=False)
            for cell, (width, _) in zip(row, layout, strict=True)
        ]
        for i in range(max(map(len, wrapped))):
            parts = []
            for lines, (width, right) in zip(wrapped, layout, strict=True):
                text = lines[i] if i < len(lines) else ""
                gap = " " * (width - cell_len(text))
                parts.append(gap + text if right else text + gap)
            print((" " * _GAP).join(parts).rstrip())
