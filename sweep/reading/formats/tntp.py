"""TNTP, the format of the Transportation Networks collection: `X_net.tntp`, and `X_node.tntp`."""

import re
from dataclasses import replace

from core.errors import InputError
from sweep.reading.formats.listing import Listing, columns_of_rows, link_table, node_table
from sweep.reading.options import Options, Service
from sweep.reading.table import Row
from sweep.reading.tables.documents import Document

NAME = "TNTP"
_STANDARD = "init_node term_node capacity length free_flow_time b power speed toll link_type"


def recognises(document: Document) -> bool:
    return re.search(r"(?im)^\s*<(?:NUMBER OF \w+|END OF METADATA)>", document.top) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the links, and the positions of their nodes if the file of nodes lies beside it."""
    if re.search(r"(?im)^\s*(?:<TOTAL OD FLOW>|Origin\s+\d)", document.top):
        raise InputError(f"{document.path} is a TNTP table of trips: name the file `_net.tntp`")
    headings, rows = _STANDARD.split(), list[Row]()
    for number, line in enumerate(document.lines, 1):
        if line.lstrip().startswith("~") and not rows:
            words = [
                x for x in re.split("\t" if "\t" in line else " ", line.strip("~; \t")) if x.strip()
            ]
            if words[1:] and re.match("(?i)init|tail|from", words[0]):
                headings = [word.strip() for word in words]
        elif row := _fields(line):
            if not (row[1:] and row[0].isdecimal() and row[1].isdecimal()):
                raise document.error(number, "expected the numbers of two nodes, and then the rest")
            rows.append(row)
    if len(set(headings)) < len(headings):  # as when `Init node` is split at its space
        headings = _STANDARD.split()
    columns = columns_of_rows(headings[: max(map(len, rows), default=2)], rows)
    sources, targets = columns.pop(headings[0]), columns.pop(headings[1])
    listing = Listing(link_table(sources, targets, columns, directed=True))
    for what, found in (("links", len(rows)), ("nodes", len(listing.names))):
        stated = re.search(rf"(?i)<NUMBER OF {what}>\s*(\d{{1,15}})", document.top)
        if stated and int(stated[1]) != found:
            document.note(f"says that it has {int(stated[1]):,} {what}, but lists {found:,}")
    return _with_positions(document, listing)


def _fields(line: str) -> Row:
    return () if line.lstrip().startswith(("<", "~")) else tuple(line.replace(";", " ").split())


def _with_positions(document: Document, listing: Listing) -> Listing:
    stem, mark, suffix = document.path.name.rpartition("_net")
    names = (f"{stem}_{word}{suffix}" for word in ("node", "nodes", "Node") if mark)
    nodes = next(filter(None, map(document.beside, names)), None)
    if nodes is None:
        return listing
    linked = set(listing.names.to_pylist())
    rows = [row for row in map(_fields, nodes.lines) if row[2:] and row[0] in linked]
    columns = columns_of_rows(("node", "x", "y"), rows)
    document.note(f"took the positions from {nodes.path.name}")
    return replace(
        listing, nodes=node_table(columns["node"], columns), service=Service(position=("x", "y"))
    )
