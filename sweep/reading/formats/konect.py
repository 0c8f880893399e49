"""KONECT's lists, `node node [weight [time]]` under a comment such as `% sym unweighted`."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from sweep.reading.formats.edge_list import read_rows
from sweep.reading.formats.listing import SOURCE, TARGET, Listing, cells, with_column
from sweep.reading.guesses.columns import PLAIN
from sweep.reading.options import Options
from sweep.reading.tables.documents import Document

NAME = "KONECT"
_KIND = re.compile(r"%\s*(sym|asym|bip)\s+\w*(?:weighted|positive|signed|dynamic)\b")


def recognises(document: Document) -> bool:
    return _KIND.match(document.top) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the links. The two sides of a bipartite network are each numbered from 1."""
    listing, kind = read_rows(document.table, options, PLAIN), _KIND.findall(document.top)[0]
    links = listing.directed().links if kind == "asym" else listing.links
    if kind == "bip" and pc.any(pc.is_in(cells(links, SOURCE), cells(links, TARGET))).as_py():
        document.note("is bipartite, so the nodes of its two sides were named L1... and R1...")
        for end, side in ((SOURCE, "L"), (TARGET, "R")):
            links = with_column(links, end, pc.utf8_replace_slice(cells(links, end), 0, 0, side))
    return replace(listing, links=links, read_as=NAME)
