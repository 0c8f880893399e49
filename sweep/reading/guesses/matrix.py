"""Whether a table is an adjacency matrix, and where its names and its cells are."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sweep.reading.table import NOTHING, Row, Table, are_numbers, is_number, matching

_ONE = r"(?i)^(?:\+?1(?:[.,]0*)?(?:e[-+]?0+)?|true)$"
_SURE = 6  # from this many columns of numbers on, a square table is no list of links
_MOST_LABELS = 3  # columns of labels on the left


class Entries(NamedTuple):
    """A bool for each cell of a matrix."""

    linked: np.ndarray
    weighted: np.ndarray  # a link of a weight other than 1
    wrong: np.ndarray  # no number at all

    @classmethod
    def of(cls, cells: pa.Array, places: np.ndarray) -> "Entries":
        """Return the entries of the matrix whose cells are `cells[places]`."""
        coded = cells.dictionary_encode()
        values, codes = coded.dictionary, coded.indices.to_numpy()[places]
        linked = ~matching(values, NOTHING)
        weighted = linked & ~matching(values, _ONE)
        return cls(linked[codes], weighted[codes], (weighted & ~are_numbers(values))[codes])


class Matrix(NamedTuple):
    names: Row  # empty if the table has none
    entries: Entries
    numbers: np.ndarray  # of each row's line


def find_matrix(table: Table, header: bool | None) -> Matrix | None:
    """Return the matrix that a table is, under any title, or None."""
    widest = int(table.widths.max(initial=0))
    if not 1 < len(table) <= widest + 5:
        return None
    for title in range(min(5, len(table) - 1)):
        if matrix := _square(table[title:], header):
            table.origin.note_lines("skipped a title on", table.numbers[:title])
            return matrix
        if table.widths[title] >= widest - 1:
            break
    return None


def _square(table: Table, header: bool | None) -> Matrix | None:
    top, left = table.row(0), tuple(table.column(0).to_pylist())
    size, width = len(table) - 1, int(table.widths.max())
    heads, corner = top[-size:], top[:-size]
    is_headed = len(heads) == size and _are_names(heads) and header is not False
    if is_headed and len(corner) <= _MOST_LABELS and not any(map(is_number, corner)):
        labels = max(len(corner), 1)
        for at in range(labels) if width <= size + labels else ():
            names = tuple(table.column(at)[1:].to_pylist())
            if sorted(names) == sorted(heads):
                place = {head: labels + column for column, head in enumerate(heads)}
                is_sure = bool(corner) and not corner[0]
                return _checked(table[1:], names, [place[name] for name in names], is_sure)
        if not corner and size == width > 2:
            return _checked(table[1:], heads, list(range(size)), False)
    has_labels = not any(map(is_number, left))
    has_two_kinds = not top[0] and min(size, width) > 2 and has_labels
    if has_two_kinds and not _entries(table[1:], list(range(1, width))).weighted.any():
        raise table.error(
            0,
            "the rows and columns of a matrix must have the same names. If they are two kinds "
            "of node, list the links in two columns instead",
        )
    size = len(table)
    if width == size + 1 > 3 and _are_names(left) and has_labels:
        return _checked(table, left, list(range(1, width)), False)
    if width == size > 2 and (table.widths == size).all() and not header:
        return _checked(table, (), list(range(size)), False)
    return None


def _are_names(cells: Row) -> bool:
    return len(set(cells) - {""}) == len(cells)


def _entries(body: Table, columns: list[int]) -> Entries:
    cells = pa.concat_arrays([body.column(at) for at in columns])
    return Entries.of(cells, np.arange(len(cells)).reshape(len(columns), -1).T)


def _checked(body: Table, names: Row, columns: list[int], is_sure: bool) -> Matrix | None:
    """Return the matrix if it looks like one. A small one must have no loops, or only 0 and 1."""
    linked, weighted, wrong = entries = _entries(body, columns)
    is_large = len(body) >= _SURE
    is_usual = not linked.diagonal().any() or not (weighted.any() or linked.all())
    if is_sure or ((is_usual or is_large) and wrong.mean() <= (0.2 if is_large else 0)):
        return Matrix(names, entries, body.numbers)
    return None
