"""What collections of networks write above the links: KONECT's kind, and a line of sizes."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweep.reading.arrays import strings
from sweep.reading.cells import Table, Words
from sweep.reading.listing import UNNAMED, Links, Listing, compacted, declared_nodes
from sweep.reading.options import Options
from sweep.reading.readings import PLAIN
from sweep.reading.sources import Source, Text
from sweep.reading.table import read_table

KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w*(?:weighted|positive|signed|dynamic)\b")


def read_konect(source: Text, options: Options, kind: str) -> Listing:
    """`node node [weight [time]]`. In a bipartite network each side is numbered from 1."""
    listing = read_table(source, source.table, options, PLAIN)
    if UNNAMED not in listing.layers:
        return listing
    links = listing.layers[UNNAMED]
    u, v = links.ends.T
    if kind == "bip" and np.isin(u, v).any():
        source.note("is bipartite, so the nodes of its two sides were named L1... and R1...")
        sides = [
            pc.binary_join_element_wise(*strings(x), listing.names, strings([""])[0]) for x in "LR"
        ]
        both = Words(pa.concat_arrays([strings([""]), *sides]))
        names, ends = compacted(both, u + 1, v + 1 + len(listing.names))
        return Listing(names, {UNNAMED: Links(ends, links.weights)})
    return replace(listing, layers={UNNAMED: replace(links, directed=len(u) * (kind == "asym"))})


def read_sized(source: Source, table: Table, options: Options) -> Listing | None:
    """The network under a line `nodes links`, `nodes nodes links` or `nodes`; or None."""
    if options.header is False or source.headed or len(table) < 2 or table.widths[0] > 3:
        return None
    row, below = table.row(0), table[1:]
    if not row or not all(re.fullmatch("[0-9]{1,15}", field) for field in row):
        return None
    nodes, links = int(row[0]), int(row[-1])
    narrow = len(row) < below.usual_width
    if row[1:] and (len(below) not in (links, 2 * links) or row[1:-1] not in ((), row[:1])):
        return None
    if options.layers or options.columns or below.usual_width > 3:
        enough = nodes >= np.count_nonzero(table.words.used(below.column(1)))
        if not (narrow and enough and options.header is None and len(below) in (links, 2 * links)):
            return None
        source.note_lines("skipped the numbers of nodes and links on", table.numbers[:1])
        return read_table(source, below, options)
    used = table.words.used(below.column(0), below.column(1))
    names = table.words.texts.filter(used)
    if not len(names) or not pc.all(pc.match_substring_regex(names, "^[0-9]{1,15}$")).as_py():
        return None
    values = names.cast(pa.int64()).to_numpy()
    first = int(values.min() > 0)
    spanned = int(values.max()) + 1 - first
    if nodes < spanned - (not first) or (len(below) != links and row[1:] and links <= spanned):
        return None
    if row[2:] and (len(below) != links or spanned < 2):
        return None
    if not row[1:] and nodes == len(below) > spanned:
        nodes = spanned  # it counts the links
    # As a link, it would join a node beyond all others to one whose name counts the lines.
    plain = len(row) == 2 == below.usual_width and options.header is None
    if plain and links <= nodes and (first or nodes != spanned):
        if nodes > 2 * spanned:
            return None
        if not _has_link(below, table.row_codes(0)) or nodes != spanned:
            raise source.error(
                table.numbers[0],
                "this may be a link, or the numbers of nodes and links. Set `header` to false "
                "for a link, or to true",
            )
    source.note_lines("took the numbers of nodes and links from", table.numbers[:1])
    listing = read_table(source, below, options, PLAIN)
    return listing.with_nodes(declared_nodes(source.path, first, nodes, len(below)))


def _has_link(table: Table, pair: np.ndarray) -> bool:
    ends = np.sort(np.column_stack((table.column(0), table.column(1))))
    return bool((ends == np.sort(pair)).all(axis=1).any())
