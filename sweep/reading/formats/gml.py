"""GML: nested lists of keys and values. Several graphs are layers.

NetworkX's parser is not used, since it refuses repeated links, several graphs, and igraph's files.
"""

import html
import re
from typing import Any

from core.errors import InputError, shown
from sweep.reading.formats.attributes import Graph, read_graph
from sweep.reading.formats.listing import Listing, as_layers
from sweep.reading.opening.xml import check_depth
from sweep.reading.options import Options
from sweep.reading.tables.documents import Document

NAME = "GML"
_OPENING = r'(?:\s*(?:#.*\n|\w+[ \t]+(?:"[^"]*"|[\d.]+(?!\S))))*+\s*graph\s*\['
_TOKEN = re.compile(r'#.*|([A-Za-z_][\w.-]*)\s*(\[|"[^"]*"|(?<=\s)[^\s\[\]"]+)|(\S)')

Pairs = list[tuple[str, Any]]  # a value is a text, a number, or further pairs


def recognises(document: Document) -> bool:
    return re.match(_OPENING, document.top) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the nodes and links of each graph."""
    graphs = _lists(_parse(document), "graph")
    listings = [read_graph(document, _graph(document, graph), options) for graph in graphs]
    names = [dict(graph).get("name", dict(graph).get("label", "")) for graph in graphs]
    return as_layers(listings, list(map(str, names)))


def _parse(document: Document) -> Pairs:
    open_lists: list[Pairs] = [[]]
    for token in _TOKEN.finditer(document.text):
        key, value, other = token.groups()
        if value == "[":
            inner: Pairs = []
            open_lists[-1].append((key, inner))
            open_lists.append(inner)
            check_depth(document.path, len(open_lists) - 1)
        elif key:
            open_lists[-1].append((key, _value(value)))
        elif other == "]" and open_lists[1:]:
            open_lists.pop()
        elif other:
            line = document.text.count("\n", 0, token.start()) + 1
            raise document.error(line, "expected a key of GML and its value")
    if open_lists[1:]:
        raise InputError(f"{document.path} ends within a list of GML. Is the file whole?")
    return open_lists[0]


def _value(text: str) -> object:
    if text.startswith('"'):
        return re.sub(r"&#?\w+;", lambda x: html.unescape(x[0]), text[1:-1].replace("\n", " "))
    try:
        return int(text) if re.fullmatch(r"[-+]?\d+", text) else float(text)
    except ValueError:
        return text


def _lists(pairs: Pairs, wanted: str) -> list[Pairs]:
    return [value for key, value in pairs if key == wanted and isinstance(value, list)]


def _attributes(pairs: Pairs) -> dict[str, Any]:
    """Return the plain values, and those one list deeper under names such as `graphics_x`."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        inner = [(f"{key}_{k}", v) for k, v in value] if isinstance(value, list) else [(key, value)]
        found |= {name: each for name, each in inner if not isinstance(each, list)}
    return found


def _graph(document: Document, graph: Pairs) -> Graph:
    nodes = [(own.get("id"), own) for own in map(_attributes, _lists(graph, "node"))]
    edges = map(_attributes, _lists(graph, "edge"))
    links = [(own.pop("source", None), own.pop("target", None), own) for own in edges]
    ids = {node for node, _ in nodes}
    if len(ids) < len(nodes):
        raise InputError(f"{document.path} gives two nodes one id: give each its own")
    for number, link in enumerate(links, 1):
        if strangers := [end for end in link[:2] if end not in ids]:
            raise InputError(
                f"{document.path}: link {number} ends at {shown(strangers[0])}, which is the id "
                "of no node. Add that node"
            )
    return Graph(nodes, links, dict(graph).get("directed") == 1, ("label", "name"))
