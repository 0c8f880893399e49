"""NetworkX graphs in memory, as a network whose columns are the graphs' attributes."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from core.errors import InputError, shown
from core.links import link_keys, simple_links
from core.network import Multiplex
from jobs.points.inventory import Inventory
from sweep.reading.assembly.result import NetworkFile
from sweep.reading.assembly.service import with_service
from sweep.reading.formats.attributes import Attributes, attribute_columns
from sweep.reading.options import Service
from sweep.reading.wording import counted, spelt


def read_graphs(
    graphs: Sequence[Any], *, sources: Any = None, demand: Any = None, position: Any = None
) -> tuple[NetworkFile, list[Hashable]]:
    """Return the multiplex with a layer for each graph, and the graphs' own nodes by number.

    Equal nodes are one node. The options are as for files, with attributes for columns.
    `position` may also name one attribute that holds a pair, as `pos` usually does.
    """
    notes: list[str] = []
    nodes = _nodes(graphs, notes)
    number = {node: at for at, node in enumerate(nodes)}
    layers = [_layer(graph, number, at, notes) for at, graph in enumerate(graphs)]
    attributes: list[dict] = [{} for _ in nodes]
    for graph in reversed(graphs):
        for node, own in graph.nodes(data=True):
            attributes[number[node]] |= own
    inventory = Inventory(
        labels=[spelt(node) for node in nodes],
        node_table=_table(attributes),
        link_table=_table([own for _, rows in layers for own in rows]),
    )
    if isinstance(position, str):
        position = [f"{position}_x", f"{position}_y"]
    network, inventory = with_service(
        Multiplex(len(nodes), tuple(links for links, _ in layers)),
        inventory,
        Service(sources, demand, position),
        [Service()] * len(graphs),
        notes,
    )
    return NetworkFile(network, inventory, "graph", tuple(dict.fromkeys(notes))), nodes


def _nodes(graphs: Sequence[Any], notes: list[str]) -> list[Any]:
    """Return the nodes in order of appearance, unless they are already the numbers from 0."""
    for graph in graphs:
        if not (hasattr(graph, "nodes") and hasattr(graph, "is_directed")):
            raise InputError(f"{shown(graph)} is not a NetworkX graph.")
        if graph.is_directed():
            notes.append("The directions of the links were dropped.")
    nodes = list(dict.fromkeys(node for graph in graphs for node in graph.nodes))
    if not nodes:
        raise InputError("The graphs have no nodes: a network needs at least one.")
    if len(nodes) == sum(map(len, graphs)) > len(graphs[0]) > 0:
        notes.append("The graphs have no node name in common.")
    return sorted(nodes) if set(nodes) == set(range(len(nodes))) else nodes


def _layer(
    graph: Any, number: Mapping[Hashable, int], at: int, notes: list[str]
) -> tuple[np.ndarray, list[dict]]:
    """Return a graph's links in their canonical order, and the attributes of each."""
    edges = [(number[u], number[v], own) for u, v, own in graph.edges(data=True)]
    pairs = np.array([edge[:2] for edge in edges], np.int32).reshape(-1, 2)
    links, loops, repeats = simple_links(pairs)
    if loops or repeats:
        notes.append(
            f"Dropped {counted(loops, 'loop')} and {counted(repeats, 'repeat')} in graph {at + 1}."
        )
    proper = [own for u, v, own in edges if u != v]
    first = np.unique(link_keys(pairs), return_index=True)[1]
    return links, [proper[row] for row in first]


def _table(rows: Sequence[Attributes]) -> pa.Table | None:
    columns = attribute_columns(rows)
    return pa.table(columns) if columns else None
