"""MATPOWER's case files (.m), in which power grids are published. No MATLAB is run.

Branches in service are the links, numbered by their rows from 1. The sources are the buses with a
generator in service that can make real power.
"""

import re
from collections import defaultdict

from core.errors import InputError, shown
from sweep.reading.formats.attributes import attribute_columns
from sweep.reading.formats.listing import Listing, link_table, node_table
from sweep.reading.options import Options, Service
from sweep.reading.tables.documents import Document
from sweep.reading.wording import counted, listed, spelt

NAME = "MATPOWER"
_SERVICE = Service("Pmax > 0", "greatest(Pd, 0)")
# The columns of each matrix, by MATPOWER's own names.
_COLUMNS = {
    "bus": "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin",
    "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin",
    "branch": "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax",
    "dcline": "fbus tbus status",
}
_NEEDED = {"bus_i", "type", "Pd", "bus", "status", "Pmax", "fbus", "tbus"}  # these must be numbers
_ISOLATED = "4"  # the type of a bus that is out of service
_OPENING = r"(?m)^[ \t]*(?:\w+\.)?{}[ \t]*=[ \t]*(?:\.\.\.\s*)?\["

_ASSIGNMENT = r"(?m)^[ \t]*(?:mpc|(?:\w+\.)?(?:bus|gen|branch)[ \t]*(?:\(.*\))?)[ \t]*=(?! *struct)"
_ADVICE = "Write the case out with MATPOWER's savecase"
Rows = list[dict[str, str]]


def recognises(document: Document) -> bool:
    is_matlab = re.search(r"(?m)^\s*(?:function\b|mpc\.)", document.top) is not None
    return is_matlab and re.search(_OPENING.format("bus"), document.text) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the buses and branches that are in service."""
    code = _without_comments(document.text)
    buses = _matrix(document, code, "bus", None)
    by_number = {bus["bus_i"]: bus for bus in buses}
    if len(by_number) < len(buses):
        raise InputError(f"{document.path} gives two buses one number: give each its own")
    generators, branches, dc_lines = (
        _matrix(document, code, name, set(by_number)) for name in ("gen", "branch", "dcline")
    )
    capacity: dict[str, float] = defaultdict(float)
    for generator in generators:
        if float(generator["status"]) > 0:
            capacity[generator["bus"]] += max(float(generator["Pmax"]), 0)
    names = _bus_names(code)
    for at, bus in enumerate(buses):
        bus["Pmax"] = spelt(capacity[bus["bus_i"]])
        bus |= {"name": names[at]} if len(names) == len(buses) else {}
    isolated = dict.fromkeys(bus["bus_i"] for bus in buses if bus["type"] == _ISOLATED)
    in_service = {
        str(row): branch
        for row, branch in enumerate(branches, 1)
        if float(branch["status"]) and not {branch["fbus"], branch["tbus"]} & isolated.keys()
    }
    _note_omissions(document, code, list(isolated), len(branches) - len(in_service), dc_lines)
    nodes = attribute_columns([bus for bus in buses if bus["bus_i"] not in isolated])
    own = attribute_columns(list(in_service.values()))
    links = link_table(own.pop("fbus", []), own.pop("tbus", []), own, ids=list(in_service))
    return Listing(links, node_table(nodes.get("bus_i", []), nodes), _SERVICE)


def _without_comments(text: str) -> str:
    """Return the code, with every line where it was."""
    block = r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$"
    text = re.sub(block, lambda found: "\n" * found[0].count("\n"), text)
    return re.sub(r"('[^'\n]*')|(\.\.\.).*|[%#].*", r"\1\2", text)


def _matrix(document: Document, code: str, name: str, buses: set[str] | None) -> Rows:
    """Return the rows of a matrix by their columns' names. They may name only these `buses`."""
    found = re.search(_OPENING.format(name) + r"([^\]]*)\]", code)
    if found is None and name != "dcline":
        raise InputError(f"{document.path} is a MATPOWER case without a whole matrix `{name}`")
    rows, headings = [], _COLUMNS[name].split()
    number = code.count("\n", 0, found.start(1)) + 1 if found else 0
    # Three dots carry a row on to the next line.
    for text in re.findall(r"(?:\.\.\..*\n|[^;\n])*[;\n]?", found[1] if found else ""):
        if cells := re.sub(r"\.\.\..*|[,;]", " ", text).split():
            if re.search(r"[-+*/^(]\s|\s[*/^)]", text):  # it would shift the columns after it
                raise document.error(number, f"expected plain numbers, not a formula. {_ADVICE}")
            row = dict(zip(headings, cells, strict=False))
            for heading in (heading for heading in headings if heading in _NEEDED):
                row[heading] = _number(document, number, heading, row.get(heading, ""))
                if buses is not None and heading.endswith("bus") and row[heading] not in buses:
                    raise document.error(number, f"there is no bus {row[heading]}")
            rows.append(row)
        number += text.count("\n")
    return rows


def _number(document: Document, line: int, heading: str, cell: str) -> str:
    try:
        return spelt(float(cell)) or "nan"
    except ValueError:
        problem = f"expected a plain number for {heading}, but found {shown(cell)}"
        raise document.error(line, f"{problem}. {_ADVICE}") from None


def _bus_names(code: str) -> list[str]:
    found = re.search(r"\.bus_name\s*=\s*\{((?:'[^'\n]*'|[^}'])*)\}", code)
    names = re.findall(r"'((?:[^'\n]|'')*)'", found[1]) if found else []
    return [name.replace("''", "'").strip() for name in names]


def _note_omissions(
    document: Document, code: str, isolated: list[str], branches: int, dc_lines: Rows
) -> None:
    if isolated:
        document.note(f"left out the buses that it marks as isolated: {listed(isolated, 5)}")
    if branches:
        document.note(f"left out {branches:,} of its branches, as they are out of service")
    if count := sum(float(line["status"]) != 0 for line in dc_lines):
        document.note(
            f"left out {counted(count, 'DC line')}. List them in a second file to keep them"
        )
    matrices = [re.search(_OPENING.format(name), code) for name in ("bus", "gen", "branch")]
    were_read = {found.start() for found in matrices if found}
    starts = (change.start() for change in re.finditer(_ASSIGNMENT, code))
    lines = [code.count("\n", 0, start) + 1 for start in starts if start not in were_read]
    document.note_lines("did not run the code that changes its matrices, on", lines)
