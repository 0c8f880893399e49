"""Tables that list nodes, and so keep those with no link."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from sweep.reading.arrays import places
from sweep.reading.cells import Row, Table
from sweep.reading.header import role, squeezed
from sweep.reading.listing import Listing, counted, listed
from sweep.reading.networks import Networks
from sweep.reading.preamble import DEPTH
from sweep.reading.sources import Source, Text

_KEY = re.compile(r"(?:node|vertex|bus|v)?_?(?:id|index|key|no|number)|nodes|vertices|actors")
_WIDEST = 50  # columns among which the names are looked for


def with_listed_nodes(source: Source, listing: Listing, table: Table | None = None) -> Listing:
    """The listing, and the nodes in the column that best covers those that have links."""
    whole = table is None
    table = _rows(source, listing.names) if table is None else table
    if not len(table):
        raise InputError(f"{source.path} lists no nodes: expected one on each line")
    known = places(table.words.texts, listing.names) >= 0
    if listing.ids and (by_id := places(table.words.texts, listing.ids) >= 0).sum() > known.sum():
        known = by_id  # the table goes by the file's ids, for which its labels stand
    words, table = _below_header(source, table, known) if whole else (_header(source), table)
    at = _name_column(table, words, known)
    codes = table.column(at)
    unclosed = table.words.starting('"')[table.column(0)] & (table.widths == 1)
    source.refuse(table, (codes == 0) | unclosed, f"expected a node's name in column {at + 1}")
    if whole and not words and len(table) and not known[codes[0]]:
        source.note_lines("read a node, and not a header, on", table.numbers[:1])
    used = table.words.used(codes)
    if missing := len(listing.names) - np.count_nonzero(used & known):
        source.note(f"leaves out {counted(missing, 'node')} that the links name, and they are kept")
    return listing.with_nodes(table.words.texts.filter(used & ~known))


def with_nodes_by_network(source: Source, listings: Mapping[str, Listing]) -> dict[str, Listing]:
    """From one table for all networks: each row names its network, or reads `Power:13`."""
    table, networks = source.table, Networks(list(listings))
    if not len(table):
        raise InputError(f"{source.path} lists no nodes: expected one on each line")
    columns = [table.column(at) for at in range(min(table.usual_width, _WIDEST))]
    named = networks.of(table.words.texts)
    homes = max((named[codes] for codes in columns), key=lambda x: np.count_nonzero(x >= 0))
    if (homes < 0).all():
        qualified, table = networks.unqualified(table)
        homes = np.max([qualified[codes] for codes in columns], axis=0)
    if (homes < 0).all():
        raise InputError(
            f"{source.path} does not say which of {listed(listings)} each node is in: add a column "
            "of networks, or give `nodes` a file for each network"
        )
    others = table.numbers[homes < 0]
    source.note_lines(
        "skipped what is about no given network, on", others[others > table.numbers[0]]
    )
    return {
        name: with_listed_nodes(source, listing, table[homes == i]) if i in homes else listing
        for i, (name, listing) in enumerate(listings.items())
    }


def _rows(source: Source, names: pa.Array) -> Table:
    """Whole lines, where they are names with spaces in them."""
    table = source.table
    if isinstance(source, Text) and source.separator == " " and (table.widths > 1).any():
        lines = pc.utf8_trim_whitespace(source.take(source.content))
        alone = np.count_nonzero(table.widths == 1) * 2 >= len(table)
        fields = table.words.numeric | (places(table.words.texts, names) >= 0)
        if (
            alone
            or not fields[table.codes].any()
            or ((places(lines, names) >= 0) & (table.widths > 1)).any()
        ):
            return source.rows(source.content, "\t")
    return table


def _is_key(word: str) -> bool:
    return _KEY.fullmatch(squeezed(word)) is not None


def _header(source: Source) -> Row:
    return source.table.row(0)


def _below_header(source: Source, table: Table, known: np.ndarray) -> tuple[Row, Table]:
    """The header's words, if there is one, and the rows below it."""
    if source.headed:
        return table.row(0), table[1:]
    numeric, start = table.words.numeric, 0
    for at, row in enumerate(table[:DEPTH].rows()):
        codes, below = table.row_codes(at)[:_WIDEST], table[at + 1 : at + 1000]
        if (known[codes] | numeric[codes]).any():
            break
        spelt = any(_is_key(x) or (role(x) == "node" and not x[-1].isdigit()) for x in row)
        over = (numeric[below.column(i)].all() for i in range(len(codes)) if len(below))
        if spelt or any(over):
            start = at + 1
    source.note_lines("skipped a header on", table.numbers[:start])
    if start:
        return table.row(start - 1), table[start:]
    comments = (row for _, row in source.comments_above(table.numbers[0]))
    return next((row for row in comments if any(map(_is_key, row))), ()), table


def _name_column(table: Table, words: Row, known: np.ndarray) -> int:
    """The column that holds most of the linked nodes or, if it holds few, that headed as names."""

    def rank(at: int) -> tuple[int, bool, bool, bool]:
        used, word = table.words.used(table.column(at)), words[at] if words[at:] else ""
        found, values = int(np.sum(used & known)), int(np.sum(used))
        covers = 2 * values > len(table) and 2 * found >= min(int(np.sum(known)), values)
        return found * covers, _is_key(word), role(word) == "node", values == len(table)

    return max(range(min(table.usual_width, _WIDEST)), key=rank) if len(table) else 0
