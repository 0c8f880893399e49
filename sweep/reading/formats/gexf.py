"""GEXF, Gephi's format, in any version. Times and styles are left out."""

import re
from xml.etree.ElementTree import Element

from sweep.reading.formats.attributes import Graph, read_graph
from sweep.reading.formats.listing import Listing, as_layers
from sweep.reading.opening.xml import parse_xml, required, root_tag
from sweep.reading.options import Options
from sweep.reading.tables.documents import Document

NAME = "GEXF"


def recognises(document: Document) -> bool:
    return root_tag(document.top) == "gexf"


def read(document: Document, options: Options) -> Listing:
    """Return the nodes and links. Gephi's `kind` of parallel links can give the layers."""
    graphs = parse_xml(document.path, document.text).findall("graph")
    listings = [read_graph(document, _graph(document, graph), options) for graph in graphs]
    return as_layers(listings, [graph.get("id", "") for graph in graphs])


def _graph(document: Document, graph: Element) -> Graph:
    path = document.path
    nodes = [(required(path, x, "id"), own) for x, own in _with_attributes(graph, "node")]
    links = [
        (required(path, edge, "source"), required(path, edge, "target"), own)
        for edge, own in _with_attributes(graph, "edge")
    ]
    are_serial = all(re.fullmatch(r"n?\d+(?:\.0)?", node) for node, _ in nodes)
    is_directed = graph.get("defaultedgetype") == "directed"
    return Graph(nodes, links, is_directed, ("label", "name") if are_serial else ())


def _with_attributes(graph: Element, tag: str) -> list[tuple[Element, dict[str, str]]]:
    """Return each node or edge, and its attributes by their titles."""
    declared = graph.findall(f"attributes[@class='{tag}']/attribute")
    titles = {each.get("id", ""): each.get("title", each.get("id", "")) for each in declared}
    defaults = {titles[x.get("id", "")]: x.findtext("default", "") for x in declared}
    found = []
    for element in graph.iter(tag):
        own = dict(defaults)
        for value in element.findall("attvalues/attvalue"):
            key = value.get("for", value.get("id", ""))
            own[titles.get(key, key)] = value.get("value", "")
        own |= {k: v for k, v in element.items() if k in ("id", "label", "weight", "kind")}
        if (position := element.find("{*}position")) is not None:
            own = {axis: position.get(axis, "") for axis in "xy"} | own
        found.append((element, own))
    return found
