"""The files that the option `nodes` names, for one set of nodes or for each network of a system."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.errors import InputError, shown, suggestion
from sweep.reading.formats.choice import open_nodes
from sweep.reading.formats.listing import Listing
from sweep.reading.formats.node_list import with_node_list, with_node_rows, with_points
from sweep.reading.guesses.networks import Networks
from sweep.reading.guesses.nodes import WIDEST
from sweep.reading.options import Options
from sweep.reading.table import Table
from sweep.reading.wording import listed

NodeFiles = Mapping[str | None, list[Path]]  # by network; those under None are for all


def check_networks(files: NodeFiles, names: tuple[str, ...]) -> None:
    """Raise an error if there is a file of nodes for a network that is not among the names."""
    for name in files:
        if name is not None and name not in names:
            raise InputError(
                f"nodes names the network {shown(name)}: expected one of {listed(names)}."
                + suggestion(name, names)
            )


def with_node_files(
    listing: Listing, paths: list[Path], options: Options, notes: list[str]
) -> Listing:
    """Return a listing with the nodes of some files, and with the points of its own maps."""
    for path in paths:
        found = open_nodes(path, options, notes)
        if isinstance(found, Listing):
            listing = replace(listing, points=listing.points + found.points)
        else:
            listing = with_node_list(with_points(listing), found)
    return with_points(listing)


def with_system_nodes(
    networks: dict[str, Listing], files: NodeFiles, options: Options, notes: list[str]
) -> dict[str, Listing]:
    """Return a system's networks with the nodes of their files."""
    shared = files.get(None, [])
    if len(networks) == 1:
        files, shared = {name: files.get(name, shared) for name in networks}, []
    networks = {
        name: with_node_files(listing, files.get(name, []), options, notes)
        for name, listing in networks.items()
    }
    for path in shared:
        if isinstance(found := open_nodes(path, options, notes), Listing):
            raise InputError(f"{path} is a map: say whose it is, as in `nodes = {{ Power = ... }}`")
        networks = _with_shared_table(networks, found)
    return networks


def _with_shared_table(listings: dict[str, Listing], table: Table) -> dict[str, Listing]:
    """Return the networks with the nodes of one table, whose rows each name their network."""
    networks = Networks(list(listings))
    named = (networks.of(column) for column in table.columns[:WIDEST])
    homes = max(named, key=lambda homes: np.count_nonzero(homes >= 0))
    if (homes < 0).all():  # the names may be like `Power:13`
        found, bare = zip(*map(networks.split, table.columns), strict=True)
        homes, table = np.max(found, axis=0), replace(table, columns=list(bare))
    if (homes < 0).all():
        raise InputError(
            f"{table.origin.path} does not say which of {listed(listings)} each node is in: add a "
            "column of networks, or give `nodes` a file for each network"
        )
    first = int((homes >= 0).argmax())
    above = [row for row in table[:first].rows() if len(row) >= table.usual_width]
    headings = above[0] if above else ()
    others = table.numbers[homes < 0]
    skipped = others[others > table.numbers[max(first - len(above), 0)]]
    table.origin.note_lines("skipped what is about no given network, on", skipped)
    return {
        name: with_node_rows(listing, table[homes == at], headings)
        for at, (name, listing) in enumerate(listings.items())
    }
