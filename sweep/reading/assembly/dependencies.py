"""A system's table of dependencies: which node needs which."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError, shown, suggestion
from sweep.reading.formats.listing import Listing, node_table
from sweep.reading.guesses.dependencies import HEADER, Layout, find_layout, guess_networks
from sweep.reading.guesses.footer import without_totals
from sweep.reading.guesses.networks import Networks
from sweep.reading.guesses.nodes import matched, spelt_like
from sweep.reading.table import MISSING, Table, filled, flags, matching, places
from sweep.reading.wording import counted, listed


class Side(NamedTuple):
    """One end of every row."""

    networks: np.ndarray  # their numbers; -1 for one that was not given
    names: pa.Array

    def only(self, rows: np.ndarray) -> "Side":
        return Side(self.networks[rows], self.names.filter(rows))

    def followed_by(self, other: "Side") -> "Side":
        names = pa.concat_arrays([self.names, other.names])
        return Side(np.concatenate((self.networks, other.networks)), names)


def with_dependencies(
    listings: dict[str, Listing], table: Table, needs: str | None
) -> tuple[dict[str, Listing], Side, Side]:
    """Return the networks with any nodes that only the table names, and who needs whom."""
    names = {name: listing.names for name, listing in listings.items()}
    networks = Networks(list(names))
    if needs is not None and needs.lower() != "both" and networks.index(needs) < 0:
        raise InputError(
            f"needs = {shown(needs)} is not allowed: expected 'both' or one of {listed(names)}."
            + suggestion(needs, names)
        )
    layout, table = find_layout(table, names)
    table = _checked_rows(without_totals(table), layout, pa.concat_arrays(list(names.values())))
    one, other = _sides(table, layout, names, needs)
    kept = _about_given_networks(table, layout, (one, other), networks)
    one, other = _directed(table[kept], layout, (one.only(kept), other.only(kept)), networks, needs)
    listings, both = _resolved(table, listings, one.followed_by(other))
    is_first = np.arange(len(both.names)) < len(one.names)
    one, other = both.only(is_first), both.only(~is_first)
    is_loop = (one.networks == other.networks) & flags(pc.equal(one.names, other.names))
    if is_loop.any():
        table.origin.note(f"dropped {counted(is_loop.sum(), 'row')} in which a node needs itself")
    return listings, one.only(~is_loop), other.only(~is_loop)


def numbered_needs(one: Side, other: Side, labels: list[pa.Array]) -> np.ndarray:
    """Return sorted, distinct rows of a node and its supporter. `labels` has each network's."""
    both = one.followed_by(other)
    nodes, first = np.zeros(len(both.names), np.int64), 0
    for at, own in enumerate(labels):
        nodes[both.networks == at] = first + places(both.names.filter(both.networks == at), own)
        first += len(own)
    keys = np.unique(nodes[: len(one.names)] << 32 | nodes[len(one.names) :])
    return np.column_stack((keys >> 32, keys & 0xFFFFFFFF)).astype(np.int32)


def _checked_rows(table: Table, layout: Layout, known: pa.Array) -> Table:
    """Return the rows that name two nodes. One with a word such as `n/a` for a node is dropped."""
    if not len(table):
        table.origin.note("has no rows, so no node needs another")
        return table
    table.refuse_failed(*layout.nodes, *layout.networks)
    is_void = np.zeros(len(table), bool)
    for cells in map(table.column, layout.nodes):
        bare = pc.replace_substring_regex(cells, r"^[^:]*:\s*", "")
        is_void |= filled(bare) & matching(bare, MISSING) & (places(bare, known) < 0)
    table.origin.note_lines(
        "skipped a row that says that there is no node, on", table.numbers[is_void]
    )
    width, table = max(len(layout.headings), table.usual_width), table[~is_void]
    is_whole = np.all([filled(table.column(at)) for at in layout.nodes + layout.networks], axis=0)
    table.refuse(
        ~is_whole | (table.widths > width),
        f"expected two nodes{' and their networks' if layout.networks else ''}, as on the other "
        "lines. Fill in what is missing, and quote names that hold a space or separator",
    )
    return table


def _sides(
    table: Table, layout: Layout, names: dict[str, pa.Array], needs: str | None
) -> tuple[Side, Side]:
    """Return the two columns of nodes with their networks, whichever way the table gives those."""
    networks, columns = Networks(list(names)), [table.column(at) for at in layout.nodes]
    prefixes, bare = zip(*map(networks.split, columns), strict=True)
    if layout.networks:
        homes = [networks.of(table.column(at)) for at in layout.networks]
    elif any((found >= 0).any() for found in prefixes):
        homes = list(prefixes)
        problem = "expected each node as `network:name`, as on the other lines"
        table.refuse(~(matching(columns[0], ":") & matching(columns[1], ":")), problem)
    else:
        homes = guess_networks(table, layout, names, needs)
    # A name loses its prefix only where that is its own network's.
    one, other = (
        Side(homes[i], pc.if_else(prefixes[i] == homes[i], bare[i], columns[i])) for i in (0, 1)
    )
    return one, other


def _about_given_networks(
    table: Table, layout: Layout, sides: tuple[Side, Side], networks: Networks
) -> np.ndarray:
    """Return which rows are about two networks that were given."""
    kept = (sides[0].networks >= 0) & (sides[1].networks >= 0)
    if kept.all():
        return kept
    strangers: dict[str, None] = {}
    for side, at in zip(sides, layout.networks or layout.nodes, strict=True):
        found = table.column(at).filter(side.networks < 0).unique().to_pylist()
        strangers |= dict.fromkeys(x if layout.networks else x.partition(":")[0] for x in found)
    seen = {*sides[0].networks.tolist(), *sides[1].networks.tolist()}
    absent = [name for at, name in enumerate(networks.names) if at not in seen]
    if absent and not kept.any():
        raise InputError(
            f"{table.origin.path} is about {listed(strangers, 10)}, and never names "
            f"{listed(absent)}: give the networks the names that it uses, as in "
            '`files = { Power = "a.csv" }`'
        )
    table.origin.note(
        f"dropped {counted(np.count_nonzero(~kept), 'row')} about networks that were not given: "
        + listed(strangers, 10)
        + (f". No row names {listed(absent)}" if absent else "")
    )
    return kept


def _directed(
    table: Table, layout: Layout, sides: tuple[Side, Side], networks: Networks, needs: str | None
) -> tuple[Side, Side]:
    """Return the side that needs, and then the side that is needed. That is never guessed."""
    (one, other), needing = sides, networks.index(needs)
    if layout.directed:
        problem = (
            f"the header says who needs whom, and not as needs = {shown(needs)}: leave that out"
        )
        table.refuse((one.networks != needing) & (needs is not None), problem)
        return sides
    if needs is None:
        raise InputError(
            f"{table.origin.path} does not say who needs whom. Set `needs` to the network that "
            f"does the needing ({listed(networks.names)}) or to 'both', or head the "
            f"columns {HEADER}"
        )
    if needing < 0:
        return one.followed_by(other), other.followed_by(one)
    forward, backward = one.networks == needing, other.networks == needing
    problem = f"needs = {shown(needs)} does not say who needs whom here. Head the columns {HEADER}"
    table.refuse(forward == backward, problem)
    return (
        one.only(forward).followed_by(other.only(backward)),
        other.only(forward).followed_by(one.only(backward)),
    )


def _resolved(
    table: Table, listings: dict[str, Listing], side: Side
) -> tuple[dict[str, Listing], Side]:
    """Return the networks with the nodes that are new, and a side in the networks' own spelling."""
    names, grown = side.names, {}
    for at, (network, listing) in enumerate(listings.items()):
        own = names.filter(side.networks == at)
        found = matched(own, listing.names)
        if found.null_count and not (by_key := listing.names_of_keys(own)).null_count:
            table.origin.note(
                f"took its nodes of {shown(network)} for the ids in that network's file"
            )
            found = by_key
        if found.null_count:
            own = spelt_like(own, listing.names)
            new = own.filter(found.is_null()).unique()
            table.origin.note(
                f"kept {counted(len(new), 'node')} of {shown(network)} that its files never name, "
                f"without links: {listed(new[:6].to_pylist(), 5)}"
            )
            listing, found = listing.with_nodes(node_table(new)), pc.coalesce(found, own)
        names = pc.replace_with_mask(names, pa.array(side.networks == at), found)
        grown[network] = listing
    return grown, Side(side.networks, names)
