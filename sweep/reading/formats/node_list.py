"""A table that lists nodes. It keeps those with no link, and gives all of them their columns."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import shown
from sweep.reading.formats.listing import KEY, Listing, cells, node_table
from sweep.reading.guesses import footer, header, nodes
from sweep.reading.guesses.headings import is_node_key, role
from sweep.reading.table import Row, Table, filled, flags, matching, places
from sweep.reading.wording import counted, listed

PLACE = "(place)"  # heads the names that the points of a map have by their positions


def with_node_list(listing: Listing, table: Table) -> Listing:
    """Return the listing with the nodes of a whole table, under any title and header."""
    known = pa.concat_arrays([listing.names, cells(listing.nodes, KEY).drop_null()])
    table = nodes.as_whole_lines(table, known)
    start, headings = nodes.find_node_header(table, known)
    return with_node_rows(listing, header.without_repeats(table[start:], headings), headings)


def with_node_rows(listing: Listing, table: Table, headings: Row) -> Listing:
    """Return the listing with the nodes in the column that best covers those that have links."""
    if not len(table):
        return listing
    at, count = nodes.find_name_column(table, headings, listing.names)
    names = nodes.matched(table.column(at), listing.names)
    keys = cells(listing.nodes, KEY).drop_null()
    if len(keys) and (by_key := nodes.find_name_column(table, headings, keys))[1] > count:
        at = by_key[0]  # the table goes by the ids of the file of links, and not by its labels
        names = listing.names_of_keys(nodes.matched(table.column(at), keys))
    is_new = flags(names.is_null())
    is_total = is_new & footer.are_totals(table, at)
    table.origin.note_lines("skipped a total on", table.numbers[is_total])
    table, names, is_new = table[~is_total], names.filter(~is_total), is_new[~is_total]
    _check_names(table, at, headings)
    nodes.doubt_thousands(table, headings)
    if len(table) and is_new[0] and not headings:
        table.origin.note_lines("read a node, and not a header, on", table.numbers[:1])
    names = pc.coalesce(names, nodes.spelt_like(table.column(at), listing.names))
    absent = listing.names.filter(places(listing.names, names) < 0)
    if len(absent) and PLACE not in headings:
        table.origin.note(
            f"leaves out {counted(len(absent), 'node')} that the links name, and they are kept: "
            + listed(absent[:6].to_pylist(), 5)
        )
    is_first = places(names, names) == np.arange(len(names))
    columns = table[is_first].by_heading(headings)
    if len(columns) > 1:
        what = "kept only the first row of a node that comes again on"
        table.origin.note_lines(what, table.numbers[~is_first])
    columns.pop(PLACE, None)
    return listing.with_nodes(node_table(names.filter(is_first), columns))


def with_points(listing: Listing) -> Listing:
    """Return the listing with its map's points as nodes, named by their ids if they have any."""
    for table, position in listing.points:
        headings, rows = table.row(0), table[1:]
        at, count = nodes.find_name_column(rows, headings, listing.names)
        if not count:
            table.origin.note(f"left out {counted(len(rows), 'point')}, as few are ends of links")
            continue
        listing = with_node_rows(listing, rows, headings)
        listing = replace(listing, service=listing.service._replace(position=position))
        named = [i for i, word in enumerate(headings) if is_node_key(word) or role(word) == "node"]
        for ids in map(rows.column, named if headings[at] == PLACE else ()):
            is_first = places(rows.column(at), rows.column(at)) == np.arange(len(rows))
            is_free = filled(ids).all() and (places(ids, listing.names) < 0).all()
            if is_free and len(ids.unique()) == len(ids):
                listing = listing.renamed(rows.column(at).filter(is_first), ids.filter(is_first))
                break
    return replace(listing, points=())


def _check_names(table: Table, at: int, headings: Row) -> None:
    table.refuse_failed(at)
    is_unclosed = matching(table.column(0), '^"') & (table.widths == 1)
    where = shown(headings[at]) if headings[at:] else at + 1
    table.refuse(
        ~filled(table.column(at)) | is_unclosed, f"expected a node's name in column {where}"
    )
