"""The header of a table of nodes, and which of its columns holds their names."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import shown
from sweep.reading.guesses.header import DEPTH
from sweep.reading.guesses.headings import is_node_key, role, squeezed
from sweep.reading.table import Row, Table, are_numbers, filled, is_number, matching, places, texts

WIDEST = 50  # columns among which the names are looked for


def unfloated(names: pa.Array) -> pa.Array:
    """Return the names with `13` for `13.0`, which is how a column with a gap in it gets saved."""
    return pc.replace_substring_regex(names, r"^(-?[0-9]+)\.0+$", r"\1")


def matched(cells: pa.Array, names: pa.Array) -> pa.Array:
    """Return the name that each cell stands for, or null. `13.0` and `13` stand for each other."""
    found = names.take(pc.index_in(cells, names))
    if not found.null_count:
        return found
    return pc.coalesce(found, names.take(pc.index_in(unfloated(cells), unfloated(names))))


def spelt_like(cells: pa.Array, names: pa.Array) -> pa.Array:
    """Return new names without a final `.0`, if that is how some cell differs from a name."""
    is_float = places(cells, names) < places(unfloated(cells), names)
    return unfloated(cells) if is_float.any() else cells


def as_whole_lines(table: Table, names: pa.Array) -> Table:
    """Return a table with one column, if spaces have split lines that are each one name."""
    if table.separator != " " or not (table.widths > 1).any():
        return table
    rows = zip(table.numbers.tolist(), table.rows(), strict=True)
    lines = texts(table.origin.line(number) if row[1:] else row[0] for number, row in rows)
    cells = pa.concat_arrays(table.columns)
    are_mostly_words = 2 * np.count_nonzero(table.widths == 1) >= len(table)
    has_known_cell = (are_numbers(cells) | (places(cells, names) >= 0)).any()
    has_known_line = ((places(lines, names) >= 0) & (table.widths > 1)).any()
    if are_mostly_words or has_known_line or not has_known_cell:
        return replace(table, columns=[lines], separator="\t")
    return table


def find_node_header(table: Table, names: pa.Array) -> tuple[int, Row]:
    """Return the index of the first row that is a node, and the headings if there are any."""
    if table.headed:
        return 1, table.row(0)
    start = 0
    for at, row in enumerate(table[:DEPTH].rows()):
        row, below = row[:WIDEST], table[at + 1 : at + 1000]
        if any(map(is_number, row)) or (places(texts(row), names) >= 0).any():
            break
        is_known = any(_is_heading(word, alone=len(row) == 1) for word in row)
        if is_known or (
            len(below) and any(are_numbers(x).all() for x in below.columns[: len(row)])
        ):
            start = at + 1
    if not start:
        comments = (row for _, row in table.comments_above(0))
        return 0, next((row for row in comments if any(map(is_node_key, row))), ())
    rows = table[:start].rows()
    known = [at for at, row in enumerate(rows) if any(_is_heading(x, alone=False) for x in row)]
    at = known[-1] if known else start - 1
    table.origin.note_lines("skipped a title on", table.numbers[:at])
    table.origin.note_lines("assumed a header on", [] if known else [table.numbers[at]])
    table.origin.note_lines("skipped a row of units on", table.numbers[at + 1 : start])
    return start, rows[at]


def _is_heading(word: str, alone: bool) -> bool:
    is_usual = re.fullmatch(r".*[_ ](?:id|name|code)|type|kind|code|network", word.lower())
    is_name = role(word) == "node" and not squeezed(word)[-1].isdigit()
    return is_node_key(word) or is_name or (bool(is_usual) and not alone)


def find_name_column(table: Table, headings: Row, names: pa.Array) -> tuple[int, int]:
    """Return the column that holds most of the names, and how many of them it holds.

    If none holds many, it is the column that is headed as names are.
    """

    def rank(at: int) -> tuple[int, bool, bool, bool, bool]:
        values, word = table.column(at).unique(), headings[at] if headings[at:] else ""
        values = values.filter(filled(values))
        found = len(values) - matched(values, names).null_count
        covers = 2 * len(values) > len(table) and 2 * found >= min(len(names), len(values))
        is_distinct = len(values) == len(table)
        # R and GIS programs put the rows' numbers first, which may well look like the nodes'.
        counts_rows = bool(headings) and re.fullmatch("|objectid|fid", squeezed(word)) is not None
        is_own = not (covers and counts_rows and values[:2].to_pylist() == ["1", "2"])
        return found * covers, is_node_key(word), role(word) == "node", is_distinct, is_own

    candidates = range(min(max(table.usual_width, len(headings)), len(table.columns)))
    ranks = {at: rank(at) for at in (*candidates[:WIDEST], *candidates[-1:])}
    best = max(ranks, key=ranks.__getitem__, default=0)
    count = ranks[best][0] if ranks else 0
    rivals = [at for at in ranks if 0 < count == ranks[at][0] and ranks[at][3]]
    if other := [
        at for at in rivals if not unfloated(table.column(at)).equals(unfloated(table.column(best)))
    ]:
        table.origin.note(
            f"took the nodes' names from column {best + 1}, though column {other[0] + 1} holds "
            "them too, in another order. If that is wrong, delete the column that was taken"
        )
    return best, count


def doubt_thousands(table: Table, headings: Row) -> None:
    """Note a column such as `950`, `1.200` among semicolons, where a point may group thousands."""
    for heading, cells in zip(headings, table.columns, strict=False):
        if table.separator == ";" and matching(cells, r"^-?(?:\d{0,3}|[1-9]\d{0,2}\.\d{3})$").all():
            for cell in cells.filter(matching(cells, r"\."))[:1].to_pylist():
                table.origin.note(
                    f"read {cell} under {shown(heading)} as {float(cell):g}. If the point groups "
                    "thousands, save the table without that"
                )
