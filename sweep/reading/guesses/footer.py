"""What stands below the rows of a table: a total, or a second table."""

import re

import numpy as np
import pyarrow.compute as pc

from sweep.reading.table import MISSING, Table, filled, is_number, matching, places

_TOTAL = r"(?i)^(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|totale|average|mean)\W*$"
_FRACTION = r"^[-+]?\d*\.\d*[1-9]\d*$"


def without_totals(table: Table) -> Table:
    """Return a table less any last rows that hold only numbers and a new word such as `Total`."""
    end = len(table)
    while end > max(len(table) - 3, 2):
        words = [
            cell for cell in table.row(end - 1) if not (re.match(MISSING, cell) or is_number(cell))
        ]
        if len(words) != 1 or not re.match(_TOTAL, words[0]):
            break
        if any(pc.index(cells, words[0]).as_py() >= 0 for cells in table[: end - 1].columns):
            break
        end -= 1
    table.origin.note_lines("skipped a total on", table.numbers[end:])
    return table if end == len(table) else table[:end]


def are_totals(table: Table, names: int) -> np.ndarray:
    """Return which rows of a table of nodes are called `Total`, or the like, or say so unnamed."""
    is_named = filled(table.column(names))
    found = matching(table.column(names), _TOTAL)
    for column in table.columns if not is_named.all() else ():
        found |= ~is_named & matching(column, _TOTAL)
    return found


def refuse_second_table(table: Table, ends: tuple[int, int]) -> None:
    """Raise an error where the rows stop being links, as they do at a table of coordinates."""
    problem = "another table seems to begin here. Keep the links in a file of their own"
    for at, other in (ends, ends[::-1]) if table.columns[2:] else ():
        cells, others = table.column(at), table.column(other)
        first, last = cells[0].as_py(), cells[-1].as_py()
        if is_number(last) and not is_number(first):
            numeric = matching(cells, r"^[-+]?[\d.]+$")
        elif re.match(_FRACTION, last) and "." not in first:
            numeric = matching(cells, r"^[-+]?\d*\.\d+$")
        else:
            continue
        start = int(numeric.argmax())
        fractions = cells[start:].filter(matching(cells[start:], _FRACTION))
        are_names = 4 * np.count_nonzero(places(fractions, others) >= 0) > len(fractions)
        if numeric[start:-1].all() and len(fractions) > 1 and not are_names:
            raise table.error(start, problem)
    widths = table.widths
    if table.separator == " " and abs(widths[0] - widths[-1]) > 1:
        changes = np.flatnonzero(np.diff(widths)) + 1
        if len(changes) == 1 and 2 < changes[0] < len(table) - 2:
            raise table.error(changes[0], problem)
