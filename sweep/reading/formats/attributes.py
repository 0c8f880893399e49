"""Graphs whose nodes and links carry attributes, as those of GraphML, GEXF, GML and JSON do."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from core.errors import InputError
from sweep.reading.formats.edge_list import read_columns
from sweep.reading.formats.listing import Listing, node_table
from sweep.reading.guesses.headings import Columns, role
from sweep.reading.options import Options
from sweep.reading.table import Origin, Table, is_number, texts
from sweep.reading.wording import spelt

Attributes = Mapping[str, Any]


class Graph(NamedTuple):
    """The nodes and links of one graph. A link's own id is its attribute `id`."""

    nodes: Sequence[tuple[Any, Attributes]]  # an id, and the attributes
    links: Sequence[tuple[Any, Any, Attributes]]  # the ids of two nodes, and the attributes
    directed: bool = False
    labels: Sequence[str] = ()  # the attributes that may name the nodes, if the ids only count them
    is_map: bool = False  # on a map, `layer` tells of bridges or of a drawing, unless asked for


def attribute_columns(rows: Sequence[Attributes]) -> dict[str, list[str]]:
    """Return attributes as columns of text. A pair such as `pos` becomes `pos_x` and `pos_y`."""
    columns: dict[str, list[str]] = {}
    for row, attributes in enumerate(rows):
        for name, value in attributes.items():
            cells = {spelt(name): value}
            is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
            if is_list and len(value) in (2, 3):
                cells = {f"{name}_x": value[0], f"{name}_y": value[1]}
            for column, cell in cells.items():
                if column not in columns:
                    columns[column] = [""] * len(rows)
                columns[column][row] = spelt(cell)
    return columns


def read_graph(origin: Origin, graph: Graph, options: Options) -> Listing:
    """Return a graph's listing. An attribute of the links gives the layers, as a column would."""
    ids = [spelt(node) for node, _ in graph.nodes]
    if "" in ids:
        raise InputError(f"{origin.path} has a node without an id: give it one")
    columns = {"id": ids} | attribute_columns([attributes for _, attributes in graph.nodes])
    listing = _links(origin, graph, options).with_nodes(node_table(ids, columns))
    for name in graph.labels:
        labels = dict(zip(ids, columns.get(name, ()), strict=False))
        if len(set(labels.values()) - {""}) == len(listing.names):
            return listing.renamed(texts(labels), texts(labels.values()))
        if any(labels.values()):
            origin.note(f"named the nodes by their ids, since not each has a {name} of its own")
    return listing


def _links(origin: Origin, graph: Graph, options: Options) -> Listing:
    if not graph.links:
        return Listing()
    own = attribute_columns([attributes for *_, attributes in graph.links])
    ends = [[spelt(link[at]) for link in graph.links] for at in (0, 1)]
    headings = ("source", "target", *own)
    table = Table(
        Origin(origin.path, origin.notes, "link"),
        list(map(texts, (*ends, *own.values()))),
        np.arange(1, len(graph.links) + 1),
        headed=True,
    )

    def headed(wanted: str) -> list[int]:
        return [at for at, heading in enumerate(headings) if role(heading) == wanted]

    # An attribute such as `value` need not be a weight.
    weights = [x for x in headed("weight") if all(map(is_number, filter(None, own[headings[x]])))]
    weight, kind = next(iter(weights), None), next(iter(headed("kind")), None)
    layers = () if graph.is_map and not options.layers else tuple(headed("layer")[:2])
    columns = Columns(0, 1, layers, weight, kind)
    listing = replace(read_columns(table, headings, columns, options), read_as="")
    return listing.directed() if graph.directed else listing
