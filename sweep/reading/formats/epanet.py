"""EPANET's input files (.inp), in which water utilities keep their networks.

Pipes, pumps and valves are the links, and reservoirs and tanks the sources.
"""

import math
import re
from collections import defaultdict

from core.errors import InputError, shown
from sweep.reading.formats.attributes import attribute_columns
from sweep.reading.formats.listing import Listing, link_table, node_table
from sweep.reading.options import Options, Service
from sweep.reading.table import Row
from sweep.reading.tables.documents import Document
from sweep.reading.wording import counted, listed

NAME = "EPANET"
_SERVICE = Service("type in ('reservoir', 'tank')", "greatest(demand, 0)", ("x", "y"))
# The fields of each section that follow a node's id, or a link's id and its two nodes.
_NODE_FIELDS = {
    "JUNCTIONS": ("elevation", "demand", "pattern"),
    "RESERVOIRS": ("head", "pattern"),
    "TANKS": ("elevation", "level", "min_level", "max_level", "diameter", "min_volume"),
}
_LINK_FIELDS = {
    "PIPES": ("length", "diameter", "roughness", "minor_loss", "status"),
    "PUMPS": (),
    "VALVES": ("diameter", "valve_type", "setting", "minor_loss"),
}

# EPANET 2.0 knows a section by its first letters, so [PUMP] is [PUMPS].
_SECTIONS = (*_NODE_FIELDS, *_LINK_FIELDS, "DEMANDS", "STATUS", "CONTROLS", "RULES", "COORDINATES")
Sections = dict[str, dict[int, Row]]  # each one's rows, by the numbers of their lines
Parts = dict[str, dict[str, object]]  # the attributes of each node or link, by its id


def recognises(document: Document) -> bool:
    text = document.text if re.search(r"(?m)^\s*\[[A-Za-z_]+\]", document.top) else ""
    return re.search(r"(?im)^[ \t]*\[(?:PIPE|RESERVOIR|TANK|VALVE)S?\]", text) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the network, less the pipes that are closed and that no control opens."""
    sections = _sections(document)
    nodes = _parts(document, sections, _NODE_FIELDS, ())
    links = _parts(document, sections, _LINK_FIELDS, ("node_1", "node_2"))
    for section in _LINK_FIELDS:
        for number, row in sections[section].items():
            for end in row[1:3]:
                _part(document, number, nodes, end, "node")
    _add_demands(document, sections, nodes)
    for row in sections["COORDINATES"].values():
        if row[0] in nodes:
            nodes[row[0]] |= zip(("x", "y"), row[1:], strict=False)
    for row in sections["TAGS"].values():
        tagged = nodes if row[0].upper() == "NODE" else links
        if row[2:] and row[1] in tagged:
            tagged[row[1]]["tag"] = row[2]
    if closed := _closed_pipes(document, sections, links):
        document.note(f"left out {counted(len(closed), 'closed pipe')}: {listed(closed, 5)}")
    links = {name: link for name, link in links.items() if name not in closed}
    sources, targets = ([link.pop(end) for link in links.values()] for end in ("node_1", "node_2"))
    table = link_table(sources, targets, attribute_columns(list(links.values())), ids=list(links))
    columns = attribute_columns(list(nodes.values()))
    service = _SERVICE if "y" in columns else _SERVICE._replace(position=None)
    return Listing(table, node_table(list(nodes), columns), service)


def _sections(document: Document) -> Sections:
    sections: Sections = defaultdict(dict)
    current = ""
    for number, line in enumerate(document.lines, 1):
        words = re.findall(r'"([^"]*)"|(\S+)', line.partition(";")[0])
        row = tuple(quoted or plain for quoted, plain in words)
        if row and row[0].startswith("["):
            current = row[0].strip("[]").upper()
            current = next((name for name in _SECTIONS if name[:4] == current[:4]), current)
            if current == "END":
                break
        elif row:
            sections[current][number] = row
    return sections


def _parts(document: Document, sections: Sections, fields: dict[str, Row], ends: Row) -> Parts:
    """Return the nodes, or the links, with their types and the fields of their rows."""
    parts: Parts = {}
    for section, names in fields.items():
        for number, (name, *values) in sections[section].items():
            if name in parts or len(values) < len(ends):
                problem = "is listed twice" if name in parts else "must be followed by two nodes"
                raise document.error(number, f"{shown(name)} {problem}")
            if section == "PIPES" and len(values) == 6 and values[5].isalpha():
                values.insert(5, "0")  # a status may stand in place of the minor loss
            own = dict(zip((*ends, *names), values, strict=False))
            parts[name] = {"id": name, "type": section.lower()[:-1], **own}
    if not parts and not ends:
        raise InputError(f"{document.path} is an EPANET file with no nodes: is it whole?")
    return parts


def _part(document: Document, number: int, parts: Parts, name: str, kind: str) -> dict:
    if name not in parts:
        raise document.error(number, f"the file defines no {kind} {shown(name)}")
    return parts[name]


def _add_demands(document: Document, sections: Sections, nodes: Parts) -> None:
    """Give each node its base demand. The rows of [DEMANDS] add up, and replace its own."""

    def amount(number: int, cells: Row) -> float:
        try:
            return float(cells[0]) if cells else 0.0
        except ValueError:
            raise document.error(number, f"the demand {shown(cells[0])} is no number") from None

    own = {row[0]: [amount(number, row[2:])] for number, row in sections["JUNCTIONS"].items()}
    listed_apart = defaultdict(list)
    for number, row in sections["DEMANDS"].items():
        if row[0] in nodes or not row[0].upper().startswith("MULT"):  # an old way to scale them all
            _part(document, number, nodes, row[0], "node")
            listed_apart[row[0]].append(amount(number, row[1:]))
    totals = {name: math.fsum(listed_apart.get(name, demands)) for name, demands in own.items()}
    for name, node in nodes.items():
        node["demand"] = totals.get(name, 0)
    if inflows := [name for name, total in totals.items() if total < 0]:
        document.note(
            f"water flows in at {listed(inflows, 5)}, where the demand is negative. To count such "
            f'junctions as sources, set sources = "{_SERVICE.sources} or demand < 0"'
        )


def _closed_pipes(document: Document, sections: Sections, links: Parts) -> dict[str, None]:
    """Return the ids of the pipes that start closed, and that no control or rule opens."""
    for number, row in sections["STATUS"].items():
        named = _part(document, number, links, row[0], "link")
        if len(row) == 3 and row[0].isdecimal() and row[1].isdecimal():  # a range of ids
            span = range(int(row[0]), int(row[1]) + 1)
            for name in (name for name in links if name.isdecimal() and int(name) in span):
                links[name]["status"] = row[2]
        elif row[1:]:
            named["status"] = row[1]
    # A control reads `LINK id status IF ...`, and a rule's action `THEN PIPE id STATUS IS status`.
    settings = [
        row[1:3] for row in sections["CONTROLS"].values() if row[2:] and not _is_disabled(row)
    ]
    is_action = False
    for row in sections["RULES"].values():
        is_action = row[0].upper() in ("THEN", "ELSE") or (is_action and row[0].upper() == "AND")
        if is_action and row[5:]:
            settings.append((row[2], row[5]))
    opened = {name for name, status in settings if not re.fullmatch(r"(?i)closed|[0.]+", status)}
    return {
        name: None
        for name, link in links.items()
        if link["type"] == "pipe"
        and str(link.get("status")).upper() == "CLOSED"
        and name not in opened
    }


def _is_disabled(control: Row) -> bool:
    return control[-1].upper() == "DISABLED"
