"""GraphML, as NetworkX, igraph, yEd and the Topology Zoo write it. Several graphs are layers."""

import re
from xml.etree.ElementTree import Element

from core.errors import InputError
from sweep.reading.formats.attributes import Graph, read_graph
from sweep.reading.formats.listing import Listing, as_layers
from sweep.reading.opening.xml import parse_xml, required, root_tag
from sweep.reading.options import Options
from sweep.reading.tables.documents import Document

NAME = "GraphML"


def recognises(document: Document) -> bool:
    return root_tag(document.top) == "graphml"


def read(document: Document, options: Options) -> Listing:
    """Return the nodes and links of each graph, with those of any graphs nested in it."""
    root = parse_xml(document.path, document.text)
    if root.find(".//hyperedge") is not None:
        raise InputError(f"{document.path} has hyperedges: export it with links of two nodes")
    keys = {key.get("id", ""): key for key in root.iter("key")}
    graphs = root.findall("graph")
    listings = [read_graph(document, _graph(document, graph, keys), options) for graph in graphs]
    return as_layers(listings, [graph.get("id", "") for graph in graphs])


def _graph(document: Document, graph: Element, keys: dict[str, Element]) -> Graph:
    nodes, links, path = [], [], document.path
    defaults = {
        tag: {
            key.get("attr.name", name): key.findtext("default", "")
            for name, key in keys.items()
            if key.get("for", "all") in (tag, "all") and key.find("default") is not None
        }
        for tag in ("node", "edge")
    }
    graphs = [graph]
    for each in graphs:
        graphs += each.findall("node/graph") + each.findall("edge/graph")
        for node in each.findall("node"):
            nodes.append((required(path, node, "id"), defaults["node"] | _data(node, keys)))
        for edge in each.findall("edge"):
            own = {"id": edge.get("id")} if edge.get("id") else {}
            ends = required(path, edge, "source"), required(path, edge, "target")
            links.append((*ends, defaults["edge"] | own | _data(edge, keys)))
    ids = [node for node, _ in nodes]
    labels: tuple[str, ...] = ()
    if all(re.fullmatch(r"n\d+(?:::n\d+)*", node) for node in ids):  # igraph's and yEd's ids
        labels = ("label", "name")
    elif ids == list(map(str, range(len(ids)))):  # the Topology Zoo's
        labels = ("label",)
    return Graph(nodes, links, graph.get("edgedefault") == "directed", labels)


def _data(element: Element, keys: dict[str, Element]) -> dict[str, str]:
    """Return an element's attributes. Of a drawing by yEd, only the label is taken."""
    found = {}
    for data in element.findall("data"):
        key = data.get("key", "")
        if not len(data):
            found[keys[key].get("attr.name", key) if key in keys else key] = data.text or ""
        elif label := data.findtext(".//{*}NodeLabel", "").strip():
            found.setdefault("label", " ".join(label.split()))
    return found
