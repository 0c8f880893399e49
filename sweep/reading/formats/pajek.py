"""Pajek's .net and .paj files, and Infomap's, which add sections for layers.

Relations are layers, and so are the networks of a project.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import pyarrow as pa

from core.errors import InputError, shown
from sweep.reading.formats import listing as tables
from sweep.reading.formats.edge_list import read_links
from sweep.reading.formats.listing import UNNAMED, Listing, link_table, node_table
from sweep.reading.formats.matrix import from_entries
from sweep.reading.guesses.headings import Columns
from sweep.reading.guesses.matrix import Entries
from sweep.reading.options import Options
from sweep.reading.table import Row, Table, is_number, places, texts
from sweep.reading.tables.delimited import is_content
from sweep.reading.tables.documents import Document
from sweep.reading.tables.splitting import split_line

NAME = "Pajek"
_PLAIN = "node node [weight]", Columns(0, 1, weight=2)
_MULTILAYER = "layer node layer node [weight]", Columns(1, 3, (0, 2), 4)
_FORMS = {
    **dict.fromkeys(("edges", "arcs", "links", "bipartite"), _PLAIN),
    **dict.fromkeys(("multilayer", "multiplex"), _MULTILAYER),
    "intra": ("layer node node [weight]", Columns(1, 2, (0,), 3)),
    "inter": ("layer node layer [weight]", Columns(1, 1, (0, 2), 3)),
}
_NOT_NETWORKS = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")
_OPENING = rf"(?im)^\s*\*(?:vertices|network|(?:edges|arcs)(?:list)?|{'|'.join(_FORMS)})(?:\s|$)"
_MAX_SECTIONS = 2000

Rows = dict[int, Row]  # by the numbers of their lines


@dataclass
class _Section:
    number: int  # of the line that opens it
    keyword: str
    rest: str  # of that line
    rows: Rows = field(default_factory=dict)


@dataclass
class _Network:
    name: str = ""
    vertices: _Section | None = None
    links: list[_Section] = field(default_factory=list)

    @property
    def sizes(self) -> list[int]:
        """The number of vertices and, if they are of two kinds, that of the first kind."""
        found = re.match(
            r"(\d{1,18})\b(?:\s+(\d{1,18})\b)?", self.vertices.rest if self.vertices else ""
        )
        return [int(size) for size in found.groups() if size] if found else []


def recognises(document: Document) -> bool:
    return re.search(_OPENING, document.top) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the networks of a file, whose vertices are named by their labels."""
    networks, skipping = [_Network()], False
    for section in _sections(document):
        skipping = section.keyword in _NOT_NETWORKS or (skipping and section.keyword != "network")
        if section.keyword == "network":
            networks.append(_Network(section.rest.strip('"')))
        elif section.keyword == "vertices" and not skipping:
            networks += [_Network()] if networks[-1].vertices else []
            networks[-1].vertices = section
        elif not skipping:
            networks[-1].links.append(section)
    networks = [network for network in networks if any(each.rows for each in network.links)]
    listings = [_with_vertices(document, each, _relations(document, each)) for each in networks]
    return tables.as_layers(listings, [network.name for network in networks])


def _sections(document: Document) -> list[_Section]:
    sections = [_Section(0, "", "")]
    for number, line in enumerate(document.lines, 1):
        if opening := "*" in line and re.match(r"\s*\*([A-Za-z]+)(.*)", line):
            sections.append(_Section(number, opening[1].lower(), opening[2].strip()))
        elif is_content(line) and not line.lstrip().startswith("/*"):
            sections[-1].rows[number] = _fields(line)
    if len(sections) > _MAX_SECTIONS:
        raise InputError(f"{document.path} has over {_MAX_SECTIONS:,} sections: keep those to read")
    document.note_lines("skipped a title on", list(sections[0].rows))
    return sections[1:]


def _fields(line: str) -> Row:
    """Return a line's fields. NetworkX leaves the quotes within a quoted label as they are."""
    row = split_line(line, " ")
    is_broken = '"' in line and (len(row) == 1 or line.count('"') % 2)
    if label := is_broken and re.match(r'\s*(\d+)\s+"(.*?)"(\s+[-\d.].*|\s*)$', line):
        return label[1], label[2].strip(), *split_line(label[3], " ")
    return row[: row.index("#")] if "#" in row[1:] and '"#"' not in line else row


def _relations(document: Document, network: _Network) -> Listing:
    """Return a network's links. Its relations are layers, by name if each has its own."""
    parts, names = [], {}
    for section in network.links:
        relation = re.match(r':\s*([0-9]+)\s*"?([^"]*)', section.rest)
        if relation and (relation[2].strip() or relation[1] not in names):
            names[relation[1]] = relation[2].strip() or relation[1]
        by_layer: dict[str, Rows] = defaultdict(dict)
        for number, row in section.rows.items():
            if row and row[0].endswith(":") and row[0][:-1].isdecimal():  # as in `2: 1 3`
                by_layer[row[0][:-1]][number] = row[1:]
            else:
                by_layer[relation[1] if relation else UNNAMED][number] = row
        for layer, rows in by_layer.items():
            part = _links(document, replace(section, rows=rows), network.sizes)
            parts.append(part.called(layer) if layer else part)
    listing = tables.joined(parts)
    if (keys := listing.layer_names) in ((), (UNNAMED,)):
        return listing
    renamed = {key: names.get(key, key or "0") for key in keys}
    if len(set(renamed.values())) < len(keys):
        renamed = {key: key or "0" for key in keys}
    titles = {key: name for key, name in renamed.items() if key and key != name}
    return replace(listing.with_layers_renamed(renamed), titles=titles)


def _links(document: Document, section: _Section, sizes: list[int]) -> Listing:
    rows, numbers = list(section.rows.values()), list(section.rows)
    if section.keyword == "matrix":
        return _matrix(document, section, sizes)
    if section.keyword in ("edgeslist", "arcslist"):  # in which Pajek ignores a sign
        listing = from_lists([tuple(x.removeprefix("-") for x in row) for row in rows])
    elif section.keyword in _FORMS:
        form, columns = _FORMS[section.keyword]
        width = form.count(" ")
        # Colours, labels and times may follow, with or without a weight before them.
        rows = [row[: width + bool(row[width:] and is_number(row[width]))] for row in rows]
        listing = Listing(
            read_links(Table.of_rows(document, rows, numbers), (), columns, width + 1, form)
        )
    else:
        raise document.error(
            section.number,
            "no such section: expected *Vertices, *Edges, *Arcs, *Edgeslist, *Arcslist, *Matrix, "
            "*Intra, *Inter or *Multilayer",
        )
    return listing.directed() if section.keyword.startswith("arcs") else listing


def from_lists(rows: list[Row]) -> Listing:
    """Return the links of rows that each hold a node and then its neighbours."""
    pairs = [(row[0], other) for row in rows for other in row[1:] if row[0] and other]
    links = link_table([u for u, _ in pairs], [v for _, v in pairs])
    return Listing(links, node_table([row[0] for row in rows if row and row[0]]))


def _matrix(document: Document, section: _Section, sizes: list[int]) -> Listing:
    """Return the links of a square matrix, or of one between two kinds of vertex."""
    cells, size = texts(chain(*section.rows.values())), sizes[0] if sizes else 0
    is_square = len(sizes) < 2 or len(cells) == size * size
    height, width = (size, size) if is_square else (sizes[1], size - sizes[1])
    if len(cells) != height * width or not len(cells):
        raise document.error(
            section.number, f"expected {height:,} rows of {width:,}, as *Vertices says"
        )
    names = tables.counted_nodes(document, range(1, size + 1), size)
    numbers = np.repeat(list(section.rows), list(map(len, section.rows.values())))[::width]
    entries = Entries.of(cells, np.arange(len(cells)).reshape(height, width))
    others = None if is_square else names[height:]
    return from_entries(document, entries, numbers, names[:height], others)


def _with_vertices(document: Document, network: _Network, listing: Listing) -> Listing:
    """Return the listing with every vertex, named by its label if each has one of its own."""
    if network.vertices is None or not (network.vertices.rows or network.sizes):
        return listing
    ids, rows = _vertex_ids(document, network, listing)
    lines: list[Row] = [rows.get(key, (key,)) for key in ids.to_pylist()]
    labels = texts(row[1] if row[1:] and row[1] else row[0] for row in lines)
    placed = [row[2:4] if row[3:] and all(map(is_number, row[2:4])) else () for row in lines]
    columns = tables.columns_of_rows(("x", "y"), placed) if any(placed) else {}
    if len(labels.unique()) < len(labels):
        document.note("named the nodes by their numbers, since some share a label")
        columns["label"], labels = labels.to_pylist(), ids
    strangers = listing.names.filter(places(listing.names, ids) < 0)
    if not len(strangers):
        return listing.with_nodes(node_table(ids, columns)).renamed(ids, labels)
    if (places(listing.names, labels) >= 0).all():  # the links name their ends by label
        return listing.with_nodes(node_table(labels, columns))
    name = strangers[0].as_py()
    found = (n for each in network.links for n, row in each.rows.items() if name in row)
    number = next(found, network.vertices.number)
    raise document.error(number, f"*Vertices has no vertex {shown(name)}")


def _vertex_ids(
    document: Document, network: _Network, listing: Listing
) -> tuple[pa.Array, dict[str, Row]]:
    """Return the number of every vertex, listed or only counted, and the rows of those listed."""
    rows: dict[str, Row] = {}
    listed, count = network.vertices.rows if network.vertices else {}, (*network.sizes, 0)[0]
    for number, row in listed.items():
        if not (row and row[0].isdecimal()):
            raise document.error(number, "expected a vertex's number, and then its label")
        if rows.setdefault(row[0], row) is not row:
            raise document.error(number, "this vertex is listed twice")
    if len(rows) >= count:
        return texts(rows), rows
    first = 0 if "0" in rows or places(texts("0"), listing.names)[0] >= 0 else 1
    ids = tables.counted_nodes(document, range(first, first + count), len(document.lines))
    if (beyond := places(texts(rows), ids) < 0).any():
        problem = f"*Vertices says that there are {count:,}"
        raise document.error(list(listed)[beyond.argmax()], problem)
    return ids, rows
