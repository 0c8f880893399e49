"""Tables of who needs whom: their columns, and which way each row points."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from core.errors import InputError, shown, suggestion
from sweep.reading.arrays import places
from sweep.reading.cells import Row, Table, is_number
from sweep.reading.header import named_columns, parts, role
from sweep.reading.listing import counted, listed
from sweep.reading.networks import Networks
from sweep.reading.preamble import DEPTH
from sweep.reading.sources import Source

_NEEDING = "depend[ae]nts?|dependers?|needer|needing|consumer|customer|client|supported(?!by)"
_NEEDED = (
    "dependees?|support(?:ers?|ing)?(?!s|ed)|supplier|provider|needed(?!by)|needs|requires"
    "|required(?!by)|prerequisite|dependency|(?:depends|relies)(?:up)?on"
    "|(?:supported|supplied|powered|fed|served)by"
)
_SERVED = "supports|supplies|powers|feeds|serves|(?:needed|required)by"
_NETWORK = "network|net|layer|system|infrastructure|sector|utility"
_FILLER = "(?:node|id|name|label|asset|component|facility|vertex|of|the)*"
_ROLES = {
    side: re.compile(f"{_FILLER}(?:{words}){_FILLER}")
    for side, words in enumerate([f"{_NEEDING}|{_SERVED}", _NEEDED])
}
_HEADER = "`dependent,supporter,dependent_network,supporter_network`"


@dataclass(frozen=True)
class Side:
    """One end of every row: its network, or -1, and its name's code."""

    homes: np.ndarray
    codes: np.ndarray


@dataclass(frozen=True)
class _Layout:
    nodes: tuple[int, int]
    networks: tuple[int, ...] = ()  # the columns of the two nodes' networks, if there are any
    directed: bool = False  # whether the first node is known to need the second


def read_dependencies(
    source: Source, names: Mapping[str, pa.Array], needs: str | None
) -> tuple[pa.Array, Side, Side]:
    """The table's words, the nodes that need, and those needed. `names` has each network's."""
    networks = Networks(list(names))
    if needs is not None and needs.lower() != "both" and networks.index(needs) < 0:
        raise InputError(
            f"needs = {shown(needs)} is not allowed: expected 'both' or one of {listed(names)}."
            + suggestion(needs, names)
        )
    if not len(source.table):
        raise InputError(f"{source.path} holds no dependencies: expected rows under {_HEADER}")
    words, layout, table = _find_layout(source, networks, names)
    columns = [table.column(at) for at in (*layout.nodes, *layout.networks)]
    wrong = np.logical_or.reduce([codes == 0 for codes in columns])
    source.refuse(
        table,
        wrong | (table.widths > max(len(words), table.usual_width if len(table) else 0)),
        f"expected two nodes{' and their networks' * bool(layout.networks)}, as on the other "
        "lines. Fill in what is missing, and quote names that hold a space or separator",
    )
    qualified, bare = networks.unqualified(table)
    if layout.networks:
        named = networks.of(table.words.texts)
        homes = [named[codes] for codes in columns[2:]]
    elif any((qualified[codes] >= 0).any() for codes in columns):
        homes = [qualified[codes] for codes in columns]
        colon = table.words.matching(":", table.words.used(*columns))
        problem = "expected each node as `network:name`, as on the other lines"
        source.refuse(table, ~(colon[columns[0]] & colon[columns[1]]), problem)
    else:
        homes = _homes_of_pairs(source, table, words, layout, names, needs)
    one, other = (
        Side(home, np.where(qualified[codes] == home, bare.column(at), 0))
        for home, codes, at in zip(homes, columns, layout.nodes, strict=False)
    )
    # A name loses its prefix only where that is its own network's.
    texts = pa.concat_arrays([table.words.texts, bare.words.texts])
    one, other = (
        Side(side.homes, np.where(side.codes > 0, side.codes + len(table.words), codes))
        for side, codes in zip((one, other), columns, strict=False)
    )
    kept = _about_given(source, table, one, other, networks, layout)
    one, other = (Side(side.homes[kept], side.codes[kept]) for side in (one, other))
    return texts, *_pointed(source, table[kept], one, other, layout, networks, needs)


def _find_layout(
    source: Source, networks: Networks, names: Mapping[str, pa.Array]
) -> tuple[Row, _Layout, Table]:
    """The header's words, if there is one, the columns, and the rows below."""
    table = source.table
    top, width = table[:DEPTH].rows(), table.usual_width
    known = places(table.words.texts, pa.concat_arrays(list(names.values()))) >= 0
    known |= networks.unqualified(table)[0] >= 0
    first = next(
        (
            at
            for at, row in enumerate(top)
            if len(row) > 1 and (known[table.row_codes(at)].any() or all(map(is_number, row)))
        ),
        len(top),
    )
    first = 1 if source.headed else first
    above = [(at + 1, top[at]) for at in reversed(range(first))]
    above += [(0, row) for _, row in source.comments_above(table.numbers[0]) if len(row) == width]
    for start, row in above:
        if layout := _named_layout(row, networks):
            source.note_lines("skipped a title on", table.numbers[: max(start - 1, 0)])
            below = table[start:]
            below = below[np.delete(np.arange(len(below)), below.equal_to(row))]
            return row, _with_network_columns(layout, below, networks), below
    start = first if first < len(top) else 0
    source.note_lines("skipped a header that names no roles on", table.numbers[:start])
    table = table[start:]
    homes = _network_columns(table, networks, ())
    rest = [at for at in range(min(width, 100)) if at not in homes and table.column(at).any()]
    if len(homes) == 2 and len(rest) >= 2 and max(homes) <= max(rest[1], 1) + 2:
        return (), _Layout((rest[0], rest[1]), homes), table
    if len(rest) == 2 and not homes:
        return (), _Layout((rest[0], rest[1])), table
    raise source.error(
        table.numbers[0], f"expected two nodes, or a header that names the columns, as {_HEADER}"
    )


def _named_layout(row: Row, networks: Networks) -> _Layout | None:
    """The columns that a header names by their roles, by their networks, or as two ends."""
    row = row[:100]
    split = [parts(word) for word in row]
    stems = [re.sub(_NETWORK, "", "".join(words)) for words in split]
    is_network = [stem != "".join(words) for stem, words in zip(stems, split, strict=True)]
    sides = [next((s for s, x in _ROLES.items() if x.fullmatch(stem)), None) for stem in stems]

    def two(network: bool) -> tuple[int, ...]:
        """The columns for the needing and the needed, of which one may be left to `node`."""
        group = [at for at, word in enumerate(row) if word and is_network[at] == network]
        found = [[at for at in group if sides[at] == side] for side in (0, 1)]
        plain = [at for at in group if re.fullmatch(_FILLER, stems[at])]
        plain = [at for at in plain if stems[at] != "id"] or plain
        if any(found):
            found = [columns or plain for columns in found]
        return tuple(columns[0] for columns in found if len(columns) == 1)

    nodes, homes = two(network=False), two(network=True)
    if len(nodes) == 2:
        return _Layout((nodes[0], nodes[1]), homes if len(homes) == 2 else (), directed=True)
    named = [at for at, word in enumerate(row) if _network_in(word, networks) >= 0]
    if len(named) == 2 and len(row) < 4:
        return _Layout((named[0], named[1]))
    ends = named_columns(tuple("" if x else word for word, x in zip(row, is_network, strict=True)))
    if ends and role(row[ends.u]) != "layer":
        return _Layout((ends.u, ends.v))
    return _Layout((named[0], named[1])) if len(named) == 2 and not any(is_network) else None


def _network_in(word: str, networks: Networks) -> int:
    """The network that a header's word names, as `Power` or `power_node` does; or -1."""
    found = [
        at
        for at, name in enumerate(networks.names)
        if re.fullmatch(f"{_FILLER}{''.join(parts(name))}{_FILLER}", "".join(parts(word)))
    ]
    return found[0] if len(found) == 1 and not is_number(word) else -1


def _network_columns(table: Table, networks: Networks, but: tuple[int, ...]) -> tuple[int, ...]:
    named = networks.of(table.words.texts) >= 0
    columns = range(min(int(table.widths.max(initial=0)), 100))
    found = tuple(at for at in columns if at not in but and named[table.column(at)].any())
    if len(found) == 2 or not any(map(is_number, networks.names)):
        return found
    return tuple(at for at in found if len(columns) > 3 and named[table.column(at)].all())


def _with_network_columns(layout: _Layout, table: Table, networks: Networks) -> _Layout:
    """Columns of networks that no role heads stand in the order of their nodes."""
    found = () if layout.networks else _network_columns(table, networks, layout.nodes)
    if len(found) != 2:
        return layout
    ordered = found if layout.nodes[0] < layout.nodes[1] else found[::-1]
    return _Layout(layout.nodes, ordered, layout.directed)


def _homes_of_pairs(
    source: Source,
    table: Table,
    words: Row,
    layout: _Layout,
    names: Mapping[str, pa.Array],
    needs: str | None,
) -> list[np.ndarray]:
    """The networks of bare pairs: by the header, by the names, by `needs`, or as the files are."""
    networks, columns = Networks(list(names)), [table.column(at) for at in layout.nodes]
    order = [_network_in(words[at], networks) for at in layout.nodes] if words else [-1]
    if min(order) >= 0:
        return [np.full(len(table), at) for at in order]
    holds = np.array([places(table.words.texts, each) >= 0 for each in names.values()])
    owners = [holds[:, codes].sum(axis=0) for codes in columns]
    if len(names) == 1 or all((count == 1).all() for count in owners):
        return [holds[:, codes].argmax(axis=0) for codes in columns]
    if len(names) > 2:
        unsure = (owners[0] != 1) | (owners[1] != 1)
        problem = f"a name here is in no network, or in several. Add their networks, as {_HEADER}"
        source.refuse(table, unsure, problem)
    fits = [int(holds[a][columns[0]].sum() + holds[1 - a][columns[1]].sum()) for a in (0, 1)]
    needing = networks.index(needs or "")
    if layout.directed and needing >= 0:
        first = needing
    elif layout.directed and max(fits) < 2 * min(fits):
        raise InputError(
            f"{source.path} does not say which network its column {shown(words[layout.nodes[0]])} "
            f"is about: set `needs` to one of {listed(names)}, or add the networks, as {_HEADER}"
        )
    else:
        # The order of the files holds, unless only the other one fits every name, or far more.
        first = int(fits[1] > fits[0] and (fits[1] == 2 * len(table) or fits[1] > 2 * fits[0]))
    one, other = (shown(networks.names[at]) for at in (first, 1 - first))
    at, then = (column + 1 for column in layout.nodes)
    source.note(f"read column {at} as nodes of {one}, and column {then} as nodes of {other}")
    return [np.full(len(table), first), np.full(len(table), 1 - first)]


def _about_given(
    source: Source, table: Table, one: Side, other: Side, networks: Networks, layout: _Layout
) -> np.ndarray:
    """Which rows are about two networks that were given."""
    kept = (one.homes >= 0) & (other.homes >= 0)
    if not len(table):
        source.note("has no rows, so no node needs another")
    if kept.all():
        return kept
    strangers: dict[str, None] = {}
    for side, at in zip((one, other), layout.networks or layout.nodes, strict=True):
        found = table.words[np.unique(table.column(at)[side.homes < 0])]
        strangers |= dict.fromkeys(x if layout.networks else x.partition(":")[0] for x in found)
    seen = {*one.homes.tolist(), *other.homes.tolist()}
    absent = [name for at, name in enumerate(networks.names) if at not in seen]
    if absent and not kept.any():
        raise InputError(
            f"{source.path} is about {listed(strangers, 10)}, and never names {listed(absent)}: "
            'give the networks the names that it uses, as in `files = { Power = "a.csv" }`'
        )
    source.note(
        f"dropped {counted(np.count_nonzero(~kept), 'row')} about networks that were not given: "
        + listed(strangers, 10)
        + (f". No row names {listed(absent)}" if absent else "")
    )
    return kept


def _pointed(
    source: Source,
    table: Table,
    one: Side,
    other: Side,
    layout: _Layout,
    networks: Networks,
    needs: str | None,
) -> tuple[Side, Side]:
    """The side that needs, and then the side that is needed."""
    needing = networks.index(needs or "")
    if layout.directed:
        problem = (
            f"the header says who needs whom, and not as needs = {shown(needs)}: leave that out"
        )
        source.refuse(table, (one.homes != needing) & (needs is not None), problem)
        return one, other
    if needs is None:
        raise InputError(
            f"{source.path} does not say who needs whom. Set `needs` to the network that does the "
            f"needing ({listed(networks.names)}) or to 'both', or head the columns {_HEADER}"
        )
    forward, backward = one.homes == needing, other.homes == needing
    if needing < 0:
        forward = backward = np.ones(len(table), bool)
    else:
        problem = f"needs = {shown(needs)} does not say who needs whom here. Head the columns"
        source.refuse(table, forward == backward, f"{problem} {_HEADER}")

    def joined(a: Side, b: Side) -> Side:
        homes = np.concatenate((a.homes[forward], b.homes[backward]))
        return Side(homes, np.concatenate((a.codes[forward], b.codes[backward])))

    return joined(one, other), joined(other, one)
