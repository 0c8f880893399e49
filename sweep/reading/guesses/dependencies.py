"""The columns of a table of dependencies, and the networks that its bare names belong to."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from core.errors import InputError, shown
from sweep.reading.guesses.header import DEPTH, without_repeats
from sweep.reading.guesses.headings import named_columns, parts, role
from sweep.reading.guesses.networks import FILLER, Networks
from sweep.reading.guesses.nodes import matched
from sweep.reading.table import Row, Table, filled, flags, is_number, places, texts
from sweep.reading.wording import listed

HEADER = "`dependent,supporter,dependent_network,supporter_network`"
_NEEDING = (
    "depend[ae]nts?|dependers?|needer|needing|consumer|customer|client|supported(?!by)"
    "|supports|supplies|powers|feeds|serves|(?:needed|required)by"
)
_NEEDED = (
    "dependees?|support(?:ers?|ing)?(?!s|ed)|supplier|provider|needed(?!by)|needs|requires"
    "|required(?!by)|prerequisite|dependency|(?:depends|relies)(?:up)?on"
    "|(?:supported|supplied|powered|fed|served)by"
)
_SIDES = [re.compile(f"{FILLER}(?:{words}){FILLER}") for words in (_NEEDING, _NEEDED)]
_NETWORK = "network|net|layer|system|infrastructure|sector|utility"


class Layout(NamedTuple):
    """Which columns hold what."""

    nodes: tuple[int, ...]  # two
    networks: tuple[int, ...] = ()  # those of the two nodes' networks, if there are any
    directed: bool = False  # whether the first node is known to need the second
    headings: Row = ()


def find_layout(table: Table, names: Mapping[str, pa.Array]) -> tuple[Layout, Table]:
    """Return the columns, and the rows below any header. `names` has each network's nodes."""
    networks, top, width = Networks(list(names)), table[:DEPTH].rows(), table.usual_width
    known = pa.concat_arrays(list(names.values()))

    def is_data(row: Row) -> bool:
        is_node = (places(texts(row), known) >= 0) | (networks.split(texts(row))[0] >= 0)
        return len(row) > 1 and (bool(is_node.any()) or all(map(is_number, row)))

    first = 1 if table.headed else next((i for i, row in enumerate(top) if is_data(row)), len(top))
    above = [(at + 1, top[at]) for at in reversed(range(first))]
    above += [(0, row) for _, row in table.comments_above(0) if len(row) == width]
    for start, row in above:
        if layout := _named_layout(row[:100], networks):
            table.origin.note_lines("skipped a title on", table.numbers[: max(start - 1, 0)])
            below = without_repeats(table[start:], row)
            return _with_network_columns(layout, below, networks)._replace(headings=row), below
    start = first if first < len(top) else 0
    table.origin.note_lines("skipped a header that names no roles on", table.numbers[:start])
    table = table[start:]
    homes = _network_columns(table, networks, ())
    rest = [
        at for at in range(min(width, 100)) if at not in homes and filled(table.column(at)).any()
    ]
    if len(homes) == 2 and len(rest) >= 2 and max(homes) <= max(rest[1], 1) + 2:
        return Layout(tuple(rest[:2]), homes), table
    if len(rest) == 2 and not homes:
        return Layout(tuple(rest)), table
    raise table.error(0, f"expected two nodes, or a header that names the columns, as {HEADER}")


def _named_layout(row: Row, networks: Networks) -> Layout | None:
    """Return the columns that a header names by their roles, their networks, or as two ends."""
    words = ["".join(parts(heading)) for heading in row]
    stems = [re.sub(_NETWORK, "", word) for word in words]
    of_networks = [at for at, word in enumerate(words) if word != stems[at]]
    nodes = _by_roles(stems, [at for at, word in enumerate(row) if word and at not in of_networks])
    if nodes:
        return Layout(nodes, _by_roles(stems, of_networks), directed=True)
    named = tuple(at for at, heading in enumerate(row) if networks.in_heading(heading) >= 0)
    if len(named) == 2 and len(row) < 4:
        return Layout(named)
    ends = named_columns(tuple("" if at in of_networks else x for at, x in enumerate(row)))
    if ends and role(row[ends.u]) != "layer":
        return Layout((ends.u, ends.v))
    return Layout(named) if len(named) == 2 and not of_networks else None


def _by_roles(stems: list[str], among: list[int]) -> tuple[int, ...]:
    """Return the column that needs and the one that is needed. One may be headed plain `node`."""
    needing = [at for at in among if _SIDES[0].fullmatch(stems[at])]
    needed = [at for at in among if _SIDES[1].fullmatch(stems[at]) and at not in needing]
    plain = [at for at in among if re.fullmatch(FILLER, stems[at])]
    plain = [at for at in plain if stems[at] != "id"] or plain
    found = [columns or plain for columns in (needing, needed)] if needing or needed else []
    return (found[0][0], found[1][0]) if list(map(len, found)) == [1, 1] else ()


def _network_columns(table: Table, networks: Networks, but: tuple[int, ...]) -> tuple[int, ...]:
    """Return the columns that name networks. Where those are numbers, every cell must."""
    columns = table.columns[: min(int(table.widths.max(initial=0)), 100)]
    named = {at: networks.of(column) >= 0 for at, column in enumerate(columns) if at not in but}
    found = tuple(at for at in named if named[at].any())
    if len(found) == 2 or not any(map(is_number, networks.names)):
        return found
    return tuple(at for at in found if len(columns) > 3 and named[at].all())


def _with_network_columns(layout: Layout, table: Table, networks: Networks) -> Layout:
    """Add columns of networks that no role heads. They stand in the order of their nodes."""
    found = () if layout.networks else _network_columns(table, networks, layout.nodes)
    if len(found) != 2:
        return layout
    return layout._replace(networks=found if layout.nodes[0] < layout.nodes[1] else found[::-1])


def guess_networks(
    table: Table, layout: Layout, names: Mapping[str, pa.Array], needs: str | None
) -> list[np.ndarray]:
    """Return the networks of two columns of bare names.

    The header decides, or else the names, or else `needs`, or else the order of the files.
    """
    networks, headings = Networks(list(names)), layout.headings
    headed = [networks.in_heading(headings[at]) for at in layout.nodes] if headings else [-1]
    if min(headed) >= 0:
        return [np.full(len(table), network) for network in headed]
    # For each column, whether each network has the node of each row.
    held = [
        np.array([flags(matched(table.column(at), own).is_valid()) for own in names.values()])
        for at in layout.nodes
    ]
    is_unsure = (held[0].sum(axis=0) != 1) | (held[1].sum(axis=0) != 1)
    if len(names) == 1 or not is_unsure.any():
        return [column.argmax(axis=0) for column in held]
    if len(names) > 2:
        problem = f"a name here is in no network, or in several. Add their networks, as {HEADER}"
        table.refuse(is_unsure, problem)
    fits = [int(held[0][first].sum() + held[1][1 - first].sum()) for first in (0, 1)]
    if layout.directed and networks.index(needs) >= 0:
        first = networks.index(needs)
    elif layout.directed and max(fits) < 2 * min(fits):
        raise InputError(
            f"{table.origin.path} does not say which network its column "
            f"{shown(headings[layout.nodes[0]])} is about: set `needs` to one of {listed(names)}, "
            f"or add the networks, as {HEADER}"
        )
    else:  # the order of the files holds, unless only the other one fits every name, or far more
        first = int(fits[1] > fits[0] and (fits[1] == 2 * len(table) or fits[1] > 2 * fits[0]))
    table.origin.note(
        f"read column {layout.nodes[0] + 1} as nodes of {shown(networks.names[first])}, and "
        f"column {layout.nodes[1] + 1} as nodes of {shown(networks.names[1 - first])}"
    )
    return [np.full(len(table), first), np.full(len(table), 1 - first)]
