"""Pajek's .net and .paj files, and Infomap's, which add sections for layers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from core.errors import InputError, shown
from sweep.reading.arrays import places, strings
from sweep.reading.cells import Table
from sweep.reading.header import Columns
from sweep.reading.listing import UNNAMED, Listing, combined, compacted, declared_nodes
from sweep.reading.matrices import from_cells
from sweep.reading.sources import Text
from sweep.reading.table import read_links

_PLAIN = "node node [weight]", Columns(0, 1, weight=2)
_MULTILAYER = "layer node layer node [weight]", Columns(1, 3, (0, 2), 4)
_LINKS = {
    **dict.fromkeys(("edges", "arcs", "links", "bipartite"), _PLAIN),
    **dict.fromkeys(("multilayer", "multiplex"), _MULTILAYER),
    "intra": ("layer node node [weight]", Columns(1, 2, (0,), 3)),
    "inter": ("layer node layer [weight]", Columns(1, 1, (0, 2), 3)),
}
_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")
_MAX_SECTIONS = 2000
OPENING = rf"(?im)^\s*\*(?:vertices|network|(?:edges|arcs)(?:list)?|{'|'.join(_LINKS)})(?:\s|$)"


@dataclass
class _Network:
    name: str = ""
    count: int | None = None
    vertices: Table | None = None
    relations: dict[str, str] = field(default_factory=dict)  # their names by their numbers
    parts: list[tuple[Listing, Table]] = field(default_factory=list)


def read_pajek(source: Text) -> Listing:
    """Relations are layers, and so are the networks of a project, paired by their labels."""
    networks, skipping = [_Network()], False
    for number, keyword, rest, table in _sections(source):
        network = networks[-1]
        if keyword == "network":
            networks.append(_Network(rest.strip('"')))
        skipping = keyword in _OBJECTS or (skipping and keyword != "network")
        if skipping or keyword == "network":
            continue
        if keyword == "vertices":
            if network.vertices is not None:
                networks.append(network := _Network())
            count = re.match(r"[0-9]{1,18}\b", rest)
            network.count, network.vertices = count and int(count[0]), table
            continue
        relation = re.match(r':\s*([0-9]+)\s*"?([^"]*)', rest)
        if relation and (relation[2].strip() or relation[1] not in network.relations):
            network.relations[relation[1]] = relation[2].strip() or relation[1]
        for layer, rows in _by_relation(table, relation[1] if relation else UNNAMED):
            listing = _links(source, number, keyword, rows, network)
            network.parts.append((listing.called(layer), rows))
    filled = [network for network in networks if network.parts]
    listings = [_named(source, network) for network in filled]
    if len(listings) == 1:
        return listings[0]
    names = [network.name for network in filled]
    if len(set(names) - {""}) < len(names):
        names = [str(at + 1) for at in range(len(names))]
    return combined([listing.called(x) for listing, x in zip(listings, names, strict=True)])


def _sections(source: Text) -> Iterator[tuple[int, str, str, Table]]:
    """Each section's line, its keyword, the rest of that line, and its rows."""
    openings = source.find(r"^\s*\*[A-Za-z]", "*")
    if len(openings) > _MAX_SECTIONS:
        raise InputError(f"{source.path} has over {_MAX_SECTIONS:,} sections: keep those to read")
    skipped = np.concatenate((openings, source.find(r"^\s*/\*", "/")))
    table = source.rows(np.setdiff1d(source.content, skipped, assume_unique=True), " ")
    bounds = [*np.searchsorted(table.numbers, openings), len(table)]
    source.note_lines("skipped a title on", table.numbers[: bounds[0]])
    for number, start, end in zip(openings, bounds, bounds[1:], strict=False):
        keyword, rest = re.split("(?![A-Za-z])", source.line(number)[1:], maxsplit=1)
        yield number, keyword.lower(), rest.strip(), table[start:end]


def _by_relation(table: Table, relation: str) -> Iterator[tuple[str, Table]]:
    """A line may name its own relation, as `2: 1 3` does."""
    if not len(table):
        return
    first = table.column(0)
    marked = table.words.matching("^[0-9]+:$", table.words.used(first) & ~table.words.whole)[first]
    if not marked.all():
        yield relation, table[~marked]
    for code in np.unique(first[marked]):
        rows = table[first == code]
        yield rows.row(0)[0][:-1], rows.without_left(1)


def _links(source: Text, number: int, keyword: str, table: Table, network: _Network) -> Listing:
    if keyword in _LINKS:
        form, columns = _LINKS[keyword]
        # Colours, labels and times may follow, with or without a weight before them.
        needed = form.count(" ")
        width = needed + table.words.numeric[table.column(needed)]
        rows = replace(table, widths=np.minimum(table.widths, width))
        listing = read_links(source, rows, columns, needed + 1, form)
    elif keyword in ("edgeslist", "arcslist"):
        listing = from_lists(table)
    elif keyword == "matrix":
        size, (codes, rows_of, _) = network.count or 0, table.fields()
        if len(codes) != size * size or not size:
            raise source.error(number, f"expected {size:,} rows of {size:,}, as *Vertices says")
        names = declared_nodes(source.path, 1, size, size)
        lines = table.numbers[rows_of[::size]]
        listing = from_cells(source, names, table.words, codes.reshape(size, size), lines)
    else:
        raise source.error(
            number,
            "no such section: expected *Vertices, *Edges, *Arcs, *Edgeslist, *Arcslist, *Matrix, "
            "*Intra, *Inter or *Multilayer",
        )
    return listing.directed() if keyword.startswith("arcs") else listing


def from_lists(table: Table) -> Listing:
    """Rows of a node and then its neighbours."""
    codes, rows, columns = table.fields()
    names, ends = compacted(table.words, table.column(0)[rows], codes)
    return Listing.single(names, ends[(columns > 0) & (ends >= 0).all(axis=1)], 0, 0)


def _named(source: Text, network: _Network) -> Listing:
    """One network, with its relations' names and its vertices' labels."""
    listing = combined([part for part, _ in network.parts])
    if network.vertices is not None and (len(network.vertices) or network.count is not None):
        ids, labels = _vertices(source, network, listing)
        if (places(listing.names, ids) < 0).any():
            if labels is None or (places(listing.names, labels) < 0).any():
                raise _stranger(source, network, ids)
            ids = labels  # the links name their nodes by label
        listing = listing.with_nodes(ids)
        listing = listing if labels is None else listing.relabelled(ids, labels)
    names = dict(network.relations)
    if len(set(names.values())) < len(names):
        names = {}
    if len(listing.layers) > 1:
        names[UNNAMED] = "0"
    layers = {names.get(key, key): links for key, links in listing.layers.items()}
    if len(layers) < len(listing.layers):
        return replace(listing, layers={key or "0": x for key, x in listing.layers.items()})
    titles = {key: name for key, name in names.items() if key and key != name and name in layers}
    return replace(listing, layers=layers, titles=titles)


def _vertices(source: Text, network: _Network, links: Listing) -> tuple[pa.Array, pa.Array | None]:
    """Every vertex's number, and its label if each has one of its own."""
    table, count = network.vertices, network.count or 0
    assert table is not None
    keys, words = table.column(0), table.words
    source.refuse(table, ~words.whole[keys], "expected a vertex's number, and then its label")
    listed = words.texts.take(keys)
    again = np.ones(len(keys), bool)
    again[np.unique(keys, return_index=True)[1]] = False
    source.refuse(table, again, "this vertex is listed twice")
    ids = listed
    if len(listed) < count:
        first = int((places(strings("0"), pa.concat_arrays([listed, links.names])) < 0).all())
        ids = declared_nodes(source.path, first, count, len(source.lines))
        source.refuse(table, places(listed, ids) < 0, f"*Vertices says that there are {count:,}")
    given = np.where(table.column(1), table.column(1), keys)
    at = places(ids, listed)
    labels = pa.concat_arrays([words.texts.take(given), ids])
    labels = labels.take(np.where(at >= 0, at, len(listed) + np.arange(len(ids))))
    if len(labels.unique()) == len(labels):
        return ids, labels
    source.note("named the nodes by their numbers, since some share a label")
    return ids, None


def _stranger(source: Text, network: _Network, ids: pa.Array) -> InputError:
    part, table = next(x for x in network.parts if (places(x[0].names, ids) < 0).any())
    name = part.names.filter(places(part.names, ids) < 0)[:1]
    codes, rows, _ = table.fields()
    row = rows[(codes == places(name, table.words.texts)[0]).argmax()]
    return source.error(table.numbers[row], f"*Vertices has no vertex {shown(name[0].as_py())}")
