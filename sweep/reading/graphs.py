"""GraphML, GEXF and GML, which NetworkX reads once what it would stumble on is taken out."""

import re
from io import StringIO
from itertools import accumulate
from typing import Any
from xml.etree.ElementTree import Element

from core.errors import InputError, shown
from sweep.reading.archives import library_errors
from sweep.reading.arrays import strings
from sweep.reading.cells import Table, is_number
from sweep.reading.header import role
from sweep.reading.listing import Listing, combined
from sweep.reading.options import Options
from sweep.reading.sheets import spelt
from sweep.reading.sources import Sheet, Text
from sweep.reading.table import read_table

MAX_DEPTH = 100
_GRAPHML, _GEXF = "{http://graphml.graphdrawing.org/xmlns}", "{http://www.gexf.net/1.2draft}"
_STRING = r'"[^"]*"|^\s*#.*'


def read_gml(source: Text, options: Options) -> Listing:
    import networkx as nx

    def mended(found: re.Match[str]) -> str:
        # Repeated links, igraph's NaN and line breaks within quotes are all errors to NetworkX.
        if found[1] or found[2]:
            return f"{found[1]} multigraph 1 " if found[1] else '""'
        return found[0].replace("\n", " ") if found[0][0] == '"' else found[0]

    bare = re.sub(_STRING, "", source.text, flags=re.MULTILINE)
    depths = accumulate(1 if mark == "[" else -1 for mark in re.findall(r"[\[\]]", bare))
    _check_depth(source, max(depths, default=0))
    trouble = rf"{_STRING}|(\bgraph\s*\[)|([-+]?\b(?:NaN|Inf)\b)"
    with library_errors(source.path, "GML"):
        graph = nx.parse_gml(re.sub(trouble, mended, source.text, flags=re.MULTILINE), label=None)
    return _listing(source, graph, options, own_ids=False)


def read_attributes(source: Text, options: Options) -> Listing | None:
    """NetworkX's lines `a b {'layer': 'rail'}`, if their attributes are needed; else None."""
    needed = options.layers or "layer" in options.columns or "'layer':" in source.text[:20_000]
    if not needed or "{'" not in source.text or options.partial:
        return None
    table = source.table
    if not ((table.widths == 3) & table.words.starting("{")[table.column(2)]).all():
        return None
    import networkx as nx

    lines, mark = source.take(source.content).to_pylist(), source.separator.strip(" ") or None
    with library_errors(source.path, "NetworkX's edge list"):
        graph = nx.parse_edgelist(lines, None, mark, nx.MultiGraph)
    return _listing(source, graph, options, own_ids=True)


def read_xml(source: Text, options: Options) -> Listing:
    root = _parsed(source)
    if root.tag not in ("graphml", "gexf"):
        raise InputError(
            f"{source.path} is XML of the kind {shown(root.tag)}: expected GraphML or GEXF. "
            "Export its links as CSV"
        )
    if root.find(".//hyperedge") is not None:
        raise InputError(f"{source.path} has hyperedges: export it with links of two nodes")
    for tag, key in (("node", "id"), ("edge", "source"), ("edge", "target")):
        if not all(element.get(key) for element in root.iter(tag)):
            raise InputError(f"{source.path} has an element `{tag}` without its {key}: add that")
    graphs = root.findall("graph")
    names = [graph.get("id", "") for graph in graphs]
    if len(set(names) - {""}) < len(names):
        names = [str(at + 1) for at in range(len(names))]
    with library_errors(source.path, "GraphML" if root.tag == "graphml" else "GEXF"):
        made = [
            _graphml(root, graph) if root.tag == "graphml" else _gexf(graph) for graph in graphs
        ]
    # Ids such as n0, n1 (GraphML) or 0, 1 (GEXF) are the writer's, and the names lie elsewhere.
    serial = re.compile(r"n\d+" if root.tag == "graphml" else r"n?\d+(?:\.0)?")
    listings = [_listing(source, x, options, not all(map(serial.fullmatch, x))) for x in made]
    if len(listings) == 1:
        return listings[0]
    return combined([listing.called(name) for listing, name in zip(listings, names, strict=True)])


def _check_depth(source: Text, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"{source.path} is nested over {MAX_DEPTH} deep: export it again")


def _parsed(source: Text) -> Element:
    """The tree without its namespaces. No entity is expanded, and nothing else is opened."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    depth = 0
    with library_errors(source.path, "XML"):
        try:
            for event, element in iterparse(StringIO(source.text.lstrip()), ("start", "end")):
                _check_depth(source, depth := depth + (1 if event == "start" else -1))
                element.tag = element.tag.rpartition("}")[2]
                if element.tag == "include":
                    raise DefusedXmlException
        except DefusedXmlException:
            raise InputError(
                f"{source.path} declares an XML entity or includes another file, which is never "
                "followed: export it again without"
            ) from None
    return element


def _copy(element: Element, space: str, keys: tuple[str, ...], tags: tuple[str, ...]) -> Element:
    """An element with only some attributes and descendants, in the namespace for NetworkX."""
    made = Element(space + element.tag, {k: v for k, v in element.attrib.items() if k in keys})
    made.text = element.text
    made.extend(_copy(child, space, keys, tags) for child in element if child.tag in tags)
    return made


def _graphml(root: Element, graph: Element) -> Any:
    """Flat, with every attribute as text, and without the links' own directions."""
    from networkx.readwrite.graphml import GraphMLReader

    keys = {
        key.get("id"): {
            "name": key.get("attr.name", key.get("id")),
            "type": str,
            "for": key.get("for"),
        }
        for key in root.iter("key")
    }
    defaults = {key.get("id"): x.text for key in root.iter("key") for x in key.iter("default")}
    flat = _copy(graph, _GRAPHML, ("edgedefault",), ())
    for tag in ("node", "edge"):
        flat.extend(
            _copy(x, _GRAPHML, ("id", "source", "target", "key"), ("data",))
            for x in graph.iter(tag)
        )
    for at, edge in enumerate(flat.iter(f"{_GRAPHML}edge")):
        edge.set("id", str(at))  # links with equal ids would overwrite each other
    return GraphMLReader(force_multigraph=True).make_graph(flat, keys, defaults)


def _gexf(graph: Element) -> Any:
    """Likewise, and of any version, without times or styles."""
    from networkx.readwrite.gexf import GEXFReader

    for at, edge in enumerate(graph.iter("edge")):
        edge.set("id", str(at))
        if "kind" in edge.attrib:  # Gephi's name for parallel links
            edge.set("label", edge.attrib["kind"])
    for value in graph.iter("attvalue"):
        value.attrib.setdefault("for", value.get("id", ""))
    flat = _copy(
        graph,
        _GEXF,
        ("defaultedgetype", "class", "id", "title"),
        ("attributes", "attribute", "default"),
    )
    for attribute in flat.iter(f"{_GEXF}attribute"):
        attribute.set("type", "string")
    keys = ("id", "label", "source", "target", "weight", "for", "value")
    for tag in ("node", "edge"):
        flat.append(group := Element(f"{_GEXF}{tag}s"))
        group.extend(_copy(x, _GEXF, keys, ("attvalues", "attvalue")) for x in graph.iter(tag))
    return GEXFReader(version="1.2draft").make_graph(flat)


def _listing(source: Text, graph: Any, options: Options, own_ids: bool) -> Listing:
    """The links go as a table, so that an attribute gives the layers as a column would."""
    defaults = graph.graph.get("edge_default")
    defaults = defaults if isinstance(defaults, dict) else {}
    links = [(u, v, defaults | data) for u, v, data in graph.edges(data=True)]
    keys = dict.fromkeys(key for *_, data in links for key in data)
    kept = [key for key in keys if key not in ("id", "networkx_key") and _is_sound(key, links)][:98]
    rows = [[spelt(x) for x in (u, v, *map(data.get, kept))] for u, v, data in links]
    table = Table.of_rows([["source", "target", *map(spelt, kept)], *rows], range(len(rows) + 1))
    sheet = Sheet(source.path, source.notes, table, headed=True)
    sheet.unit = "link"
    ids = strings(spelt(node).strip() for node in graph)
    if "" in ids.to_pylist():
        raise InputError(f"{source.path} has a node without an id: give it one")
    listing = read_table(sheet, sheet.table, options).with_nodes(ids)
    listing = listing.directed() if graph.is_directed() else listing
    for key in () if own_ids else ("label", "name"):
        labels = [spelt(label).strip() for _, label in graph.nodes(data=key)]
        if all(labels) and len(set(labels)) == len(labels):
            return listing.relabelled(ids, strings(labels))
        if any(labels):
            source.note(f"named the nodes by their ids, since not each has a {key} of its own")
    return listing


def _is_sound(key: str, links: list[tuple[Any, Any, dict]]) -> bool:
    """An attribute such as `value` need not be a weight."""
    values = (spelt(data.get(key)) for *_, data in links)
    return role(str(key)) != "weight" or all(is_number(value) for value in values if value)
