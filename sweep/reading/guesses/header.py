"""What stands above the links of a table: a title, a header, a line of sizes, or none of those."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import shown
from sweep.reading.guesses.headings import (
    Columns,
    are_counterparts,
    named_columns,
    parts,
    rival_ends,
    role,
)
from sweep.reading.options import Options
from sweep.reading.table import Row, Table, are_numbers, filled, is_number, matching, texts
from sweep.reading.wording import listed

DEPTH = 30  # rows from the top in which a header is looked for
_PROSE = {"the", "of", "by", "in", "is", "are", "and", "with", "per", "for", "each", "one", "no"}
_COUNT = "[0-9]{1,15}"


def find_header(table: Table, header: bool | None) -> tuple[int, Row]:
    """Return the index of the first row that is a link, and the headings if there are any."""
    if table.headed:
        return 1, table.row(0)
    top = _Top(table)
    known = None if header is False else top.known_header(certain=bool(header))
    at = top.title_rows(header) if known is None else known
    table.origin.note_lines("skipped a title on", table.numbers[:at])
    if header is False:
        return at, ()
    if known is None and (headings := top.commented_header(at)):
        return at, headings
    if known is None and header is None:
        if not top.stands_out(at):
            top.note_doubt(at)
            return at, ()
        what = "assumed a header (set `header` to overrule) on"
        table.origin.note_lines(what, [table.numbers[at]])
    return at + 1, top.rows[at]


def find_header_with(table: Table, wanted: set[str], key: Callable[[str], str]) -> tuple[int, Row]:
    """Return what `find_header` does, for the row or comment with most of the `wanted` keys."""
    rows = list(enumerate(table[:DEPTH].rows(), 1))
    rows += [(0, row) for _, row in table.comments_above(0)]
    start, headings = max(rows, key=lambda each: len(wanted & set(map(key, each[1]))))
    table.origin.note_lines("skipped a title on", table.numbers[: max(start - 1, 0)])
    return start, headings


def without_repeats(table: Table, headings: Row) -> Table:
    """Return the rows under a header, less the copies of it that joining files leaves."""
    if not headings:
        return table
    again = table.copies_of(headings)
    table.origin.note_lines("skipped the header again on", table.numbers[again])
    return table[~again]


def aligned(headings: Row, table: Table, keep_margin: bool) -> tuple[Row, Table]:
    """Return the headings and the rows under them, shifted so that each heads its own column."""
    first = table.column(0)
    if headings and table.usual_width == len(headings) + 1 == table.widths.min():
        # R's write.table numbers its rows, in quotes, in a column that its header leaves out.
        is_quoted = table.origin.line(table.numbers[0]).startswith('"')
        if is_quoted and matching(first, r"^\d+$").all() and len(first.unique()) == len(table):
            headings = ("", *headings)
    is_marked = bool(headings) and re.fullmatch(r"[~!*$:>]+", headings[0]) is not None
    if is_marked and table.separator == " " and len(headings) > table.widths.max():
        headings = headings[1:]
    margin = 0
    while not keep_margin and not any(headings[margin : margin + 1]) and margin < 100:
        if filled(table.column(margin)).any():
            break
        margin += 1
    return headings[margin:], table.without_left(margin) if margin else table


def without_units(table: Table, headings: Row, columns: Columns) -> Table:
    """Return the rows under a header, less a first one with no names and no numbers."""
    row, has_names = table.row(0), any(filled(table.column(at)[:1])[0] for at in columns[:2])
    if not headings or table.headed or has_names or len(table) < 2 or any(map(is_number, row)):
        return table
    table.origin.note_lines("skipped a row of units on", table.numbers[:1])
    return table[1:]


def check_alignment(table: Table, headings: Row, columns: Columns) -> None:
    """Doubt the ends that a header names. Spaces, as in `from node`, may have shifted them."""
    if table.separator != " " or len(headings) <= table.widths.max() or max(columns[:2]) < 2:
        return
    if len(set(headings)) < len(headings) or not _share_a_name(table, columns[:2]):
        raise table.error(
            0,
            f"the header has {len(headings)} words, but no line has as many fields, so they may "
            "not stand over their columns. Quote headings that hold a space, or delete the header",
        )
    table.origin.note("has more headings than fields, and they were matched from the left")


def doubt_ends(table: Table, headings: Row, columns: Columns) -> None:
    """Note ends whose headings do not go together, or that two other columns fit better."""
    one, other = headings[columns.u], headings[columns.v]
    words, ends, rivals = {one.lower(), other.lower()}, columns[:2], rival_ends(headings, columns)
    if "id" in words and words & {"source", "target", "from", "to"}:
        table.origin.note("took its column of ids for one end of each link. Is a column missing?")
        return
    if rivals and _fit_better(table, headings, rivals, ends):
        doubt = f"and not {listed(headings[at] for at in rivals)}"
    elif headings[2:] and not are_counterparts(one, other) and not _share_a_name(table, ends):
        doubt = "though no name is in both"
    else:
        return
    table.origin.note(
        f"took {shown(one)} and {shown(other)} for the ends of each link, {doubt}. If that is "
        "wrong, give `columns` the source and the target"
    )


def _fit_better(table: Table, headings: Row, rivals: Sequence[int], ends: Sequence[int]) -> bool:
    """Return whether only the rivals join up, or they are ids that tell more nodes apart."""

    def count(columns: Sequence[int]) -> int:
        return len(pa.chunked_array(list(map(table.column, columns))).unique())

    if not _share_a_name(table, ends):
        return _share_a_name(table, rivals)
    are_ids = parts(headings[rivals[0]])[-1] in ("id", "no", "number")
    return are_ids and count(rivals) > count(ends)


def _share_a_name(table: Table, ends: Sequence[int]) -> bool:
    return bool(pc.any(pc.is_in(table.column(ends[0]), table.column(ends[1]))).as_py())


def find_sizes(table: Table, options: Options) -> range | None:
    """Return the nodes that a first line `nodes links`, `nodes nodes links` or `nodes` counts.

    The result is None if that line is no such thing, and empty if it does not number the nodes.
    """
    if options.header is False or table.headed or len(table) < 2:
        return None
    row, below = table.row(0), table[1:]
    if not 0 < len(row) <= 3 or not all(re.fullmatch(_COUNT, cell) for cell in row):
        return None
    nodes, links = int(row[0]), int(row[-1])
    counts_lines = len(below) in (links, 2 * links)
    if row[1:] and not (counts_lines and row[1:-1] in ((), row[:1])):
        return None
    if options.layers or options.columns or below.usual_width > 3:
        is_narrow = len(row) < below.usual_width and options.header is None
        if not (is_narrow and counts_lines and nodes >= len(below.column(1).unique())):
            return None
        table.origin.note_lines("skipped the numbers of nodes and links on", table.numbers[:1])
        return range(0)
    counted = _counted_nodes(table, row, options.header)
    if counted is not None:
        table.origin.note_lines("took the numbers of nodes and links from", table.numbers[:1])
    return counted


def _counted_nodes(table: Table, row: Row, header: bool | None) -> range | None:
    """Return the nodes that a first row counts, if the numbers on the rows below agree with it."""
    nodes, links, below = int(row[0]), int(row[-1]), table[1:]
    ends = [below.column(at).filter(filled(below.column(at))) for at in (0, 1)]
    if not all(len(end) and matching(end, f"^{_COUNT}$").all() for end in ends):
        return None
    values = np.concatenate([end.cast("int64").to_numpy() for end in ends])
    first = int(values.min() > 0)
    spanned = int(values.max()) + 1 - first
    if nodes < spanned - (not first) or (row[1:] and len(below) != links and links <= spanned):
        return None
    if row[2:] and (len(below) != links or spanned < 2):
        return None
    if not row[1:] and nodes == len(below) > spanned:
        nodes = spanned  # it counts the links
    # As a link, it would join a node beyond all others to one whose name counts the lines.
    may_be_link = len(row) == 2 == below.usual_width and header is None
    if may_be_link and links <= nodes and (first or nodes != spanned):
        if nodes > 2 * spanned:
            return None
        if nodes != spanned or not (below.copies_of(row) | below.copies_of(row[::-1])).any():
            raise table.error(
                0,
                "this may be a link, or the numbers of nodes and links. Set `header` to false "
                "for a link, or to true",
            )
    return range(first, first + nodes)


class _Top:
    """The first rows of a table, judged against all the others."""

    def __init__(self, table: Table) -> None:
        self.table, self.rows = table, table[: 2 * DEPTH + 1].rows()
        self.width = table.usual_width

    @cached_property
    def uses(self) -> Counter[str]:
        """How often the whole table holds each word of its first rows."""
        words = texts({x for row in self.rows[: DEPTH + 3] for x in row if x and not is_number(x)})
        found = (column.filter(pc.is_in(column, words)) for column in self.table.columns)
        return Counter(chain.from_iterable(column.to_pylist() for column in found))

    def recurs(self, cell: str, row: Row) -> bool:
        """Return whether a word of a row is found in another row."""
        return self.uses[cell] > row.count(cell)

    def familiar(self, row: Row) -> int:
        """Return how many of a row's cells are numbers, or are found in other rows."""
        return sum(is_number(cell) or self.recurs(cell, row) for cell in row)

    def known_header(self, certain: bool) -> int | None:
        """Return the first row of known headings that no link comes before."""
        for at, row in enumerate(self.rows[:DEPTH]):
            columns = named_columns(row)
            if columns and not any(map(is_number, row)) and not self.is_sentence(at):
                ends = {row[columns.u], row[columns.v]}
                return at if certain or not self.are_names(at, ends) else None
            if len(row) == self.width and self.familiar(row) * 2 > len(row):
                break
        return None

    def is_sentence(self, at: int) -> bool:
        """Return whether headings are only part of a title, as in "Links from Bern to Basel"."""
        row, below = self.rows[at], self.rows[at + 1 : at + DEPTH]
        if self.table.separator != " " or all(map(role, row)) or not row[0][:1].isalnum():
            return False
        headers = (other for other in below if named_columns(other) and all(map(role, other)))
        return len(row) > self.width or any(headers)

    def are_names(self, at: int, ends: set[str]) -> bool:
        """Return whether words such as `u v` or `n1 n2` name nodes here, and not columns."""
        row, below = self.rows[at], self.table[at + 1 : at + 50_000]
        others = below[~below.copies_of(row)].columns
        if any(pc.index(column, end).as_py() >= 0 for column in others for end in ends):
            if all(role(end) in ("source", "target") for end in ends):
                raise self.table.error(
                    at,
                    "this may be a header or a link, since its words are also names further "
                    "down. Set `header` to true or false",
                )
            return True
        if any(cell.lower() in ("layer", "weight") for cell in row):
            return False
        names = set(chain.from_iterable(self.rows[at + 1 : at + 1 + DEPTH])) - ends
        return not set(map(_shape, ends)).isdisjoint(map(_shape, names))

    def title_rows(self, header: bool | None) -> int:
        """Return how many rows at the top cannot be links, and do not look like broken ones."""
        for at, row in enumerate(self.rows[:DEPTH]):
            if at == len(self.table) - 1 or self.familiar(row) * 2 > len(row):
                return at
            if len(row) == self.width:
                is_title = self.stands_out(at + 1) or self.is_prose(at)
                fits = header is False or self.familiar(row) > 0 or not is_title
            elif len(row) == self.width + 1:  # a link may have a weight where the others have none
                fits = is_number(row[-1])
            else:  # or lack its own
                fits = 1 < len(row) < self.width and any(self.recurs(cell, row) for cell in row)
            if fits:
                return at
        return 0

    def is_prose(self, at: int) -> bool:
        """Return whether a row such as "Links by rail, 2nd draft" is above names of one word."""
        if not any(cell.count(" ") > 1 for cell in self.rows[at]):
            return False
        return not any(matching(column, " ").any() for column in self.table[at + 1 :].columns)

    def commented_header(self, at: int) -> Row:
        """Return the header that NumPy and SNAP write as a comment, such as `# source target`."""
        origin = self.table.origin
        for number, row in self.table.comments_above(at):
            if self.names_columns(row, origin.line(number)):
                origin.note_lines("took the columns from the comment on", [number])
                return row
        return ()

    def names_columns(self, row: Row, line: str) -> bool:
        """Return whether a comment's words are a header, and not a remark such as "from A to B"."""
        has_separator = any(mark in line[2:] for mark in ",;|\t")
        if len(row) < self.width or (len(row) > self.width and self.table.separator == " "):
            return False
        if any(is_number(x) or x.count(" ") > 3 or x.endswith((":", ",", ";")) for x in row):
            return False
        if not has_separator and any(word.lower() in _PROSE for word in row):
            return False
        if columns := named_columns(row):
            return has_separator or abs(columns.u - columns.v) == 1 or all(map(role, row[:4]))
        if any(" " in word for word in row) or len(row) != self.width or self.width < 3:
            return False
        if named_columns(row, certain=True):
            return has_separator or bool({"layer", "weight"} & {word.lower() for word in row})
        return has_separator and "layer" in map(role, row)

    def stands_out(self, at: int) -> bool:
        """Return whether a row of unknown words is a header, as new text above numbers is."""
        row, below = self.rows[at], self.table[at + 1 : at + 1000]
        if not row[0] and self.counts_columns(row[1:]):
            return True
        if not len(below) or self.familiar(row):
            return False
        if any(cell.lower() in ("layer", "weight") for cell in row):
            return True
        columns = (below.column(i).filter(below.widths > i) for i, x in enumerate(row[:100]) if x)
        return any(len(cells) and are_numbers(cells).all() for cells in columns)

    def counts_columns(self, row: Row) -> bool:
        """Return whether a row is `0,1`, as pandas heads columns that have no names."""
        is_count = row == tuple(map(str, range(len(row))))
        return is_count and len(row) > 1 and self.table.separator == ","

    def note_doubt(self, at: int) -> None:
        """Point out a first link whose names are never used again, which may be a header."""
        reason = ""
        if [bool(self.familiar(row)) for row in self.rows[at : at + 3]] == [False, True, True]:
            reason = "its names are found"
        elif self.counts_columns(self.rows[at]) and len(self.rows) > at + 3:
            ends = self.table[at + 1 :].columns[:2]
            reason = "" if any(pc.index(x, "0").as_py() >= 0 for x in ends) else "'0' is found"
        if reason:
            origin = self.table.origin
            origin.note(
                f"read {origin.quote(self.table.numbers[at])} as a link, though {reason} "
                "nowhere else. If it is a header or a title, set `header` to true"
            )


def _shape(name: str) -> str:
    """Return what n1 shares with n25, and u with x."""
    return "a" if len(name) == 1 and name.islower() else re.sub(r"\d+", "0", name)
