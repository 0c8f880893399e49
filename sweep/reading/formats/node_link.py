"""Node-link JSON, as NetworkX, D3 and Cytoscape write it."""

import re
from typing import Any

from core.errors import InputError, shown
from sweep.reading.formats.attributes import Graph, read_graph
from sweep.reading.formats.listing import Listing
from sweep.reading.options import Options
from sweep.reading.tables.documents import Document
from sweep.reading.wording import spelt

NAME = "node-link JSON"
ORDER = 60  # after GeoJSON


def recognises(document: Document) -> bool:
    return re.match(r'\{\s*"[^"]*"\s*:|\[\s*[\[{]', document.top) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the nodes and links of `{"nodes": [...], "links": [...]}`, or of "edges"."""
    data = document.json if isinstance(document.json, dict) else {"links": document.json}
    for wrapper in ("elements", "graph"):  # Cytoscape's, and the JSON Graph Format's
        if isinstance(data.get(wrapper), dict) and "nodes" not in data:
            data = data[wrapper]
    nodes, links = _objects(data.get("nodes", [])), _objects(data.get("links", data.get("edges")))
    if nodes is None or links is None:
        raise InputError(
            f'{document.path} is JSON of an unknown kind: expected GeoJSON, or "nodes" and "links" '
            "as NetworkX's node_link_data writes them. Export it as one of those, or as CSV"
        )
    names = ("source", "target") if all("source" in link for link in links) else ("from", "to")
    ends = [[_name(link.pop(name, None)) for name in names] for link in links]
    if "multigraph" in data:  # NetworkX tells parallel links apart by their keys
        links = [{"id": link["key"]} | link if "key" in link else link for link in links]
    ids, labels = _ids(document, nodes, {end for pair in ends for end in pair})
    graph = Graph(
        list(zip(ids, nodes, strict=True)),
        [(u, v, link) for (u, v), link in zip(ends, links, strict=True)],
        data.get("directed") is True,
        labels,
    )
    return read_graph(document, graph, options)


def _objects(items: Any) -> list[dict] | None:
    """Return the attributes of each node or link, or None if these are no such things."""
    if isinstance(items, dict) and all(isinstance(own, dict) for own in items.values()):
        items = [{"id": key} | own for key, own in items.items()]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        return None
    return list(map(_unwrapped, items))


def _unwrapped(item: dict) -> dict:
    """Return an item's attributes, with those that Cytoscape and others keep under "data"."""
    if not isinstance(item.get("data"), dict):
        return item
    return item["data"] | {key: value for key, value in item.items() if key != "data"}


def _name(value: Any) -> str:
    """Return the name of a node. NetworkX writes one that is a tuple as a list."""
    if isinstance(value, dict):  # D3 puts the node itself in place of its id
        value = value.get("id", value.get("index"))
    return spelt(tuple(value) if isinstance(value, list) else value)


def _ids(
    document: Document, nodes: list[dict], ends: set[str]
) -> tuple[list[str], tuple[str, ...]]:
    """Return the ids by which links name the nodes, and the attributes that may label those."""
    for key in ("id", "key", "name"):
        ids = [_name(node.get(key)) for node in nodes]
        if all(ids) and (not nodes or ends <= set(ids)):
            return ids, ()
    places = list(map(str, range(len(nodes))))
    if ends <= set(places):
        if any(isinstance(node.get("id"), int) for node in nodes):
            document.note("took the ends of its links for places in the list of nodes, from 0")
        return places, ("id",) if any("id" in node for node in nodes) else ("name", "label")
    stranger = min(ends - {_name(node.get("id")) for node in nodes}, default="")
    raise InputError(f"{document.path} has a link to {shown(stranger)}, which is the id of no node")
