"""Systems: networks with nodes of their own, joined by a table of dependencies."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from core.errors import InputError, shown, suggestion
from sweep.reading.arrays import places
from sweep.reading.dependencies import read_dependencies
from sweep.reading.formats import open_table
from sweep.reading.listing import UNNAMED, Links, Listing, counted, listed
from sweep.reading.nodes import with_listed_nodes, with_nodes_by_network
from sweep.reading.options import Options


def own_nodes(listing: Listing, layer: str) -> Listing:
    """One layer as a network of its own, with the nodes that the file names in it."""
    links = listing.layers[layer]
    used = np.zeros(len(listing.names), bool)
    used[links.ends] = used[links.others] = True
    ends = (np.cumsum(used, dtype=np.int32) - 1)[links.ends]
    only = {UNNAMED: Links(ends, links.weights, links.directed)}
    return Listing(listing.names.filter(used), only, ids=listing.ids and listing.ids.filter(used))


def with_node_files(
    networks: dict[str, Listing],
    files: Mapping[str | None, Path],
    options: Options,
    notes: list[str],
) -> dict[str, Listing]:
    for name, path in files.items():
        if name is not None and name not in networks:
            raise InputError(
                f"nodes names the network {shown(name)}: expected one of {listed(networks)}."
                + suggestion(name, networks)
            )
        source = open_table(path, options, notes, "nodes")
        if name is None and len(networks) > 1:
            return with_nodes_by_network(source, networks)
        name = name or next(iter(networks))
        networks = networks | {name: with_listed_nodes(source, networks[name])}
    return networks


def with_dependencies(
    networks: dict[str, Listing], path: Path, needs: str | None, options: Options, notes: list[str]
) -> tuple[dict[str, Listing], np.ndarray]:
    """The networks with any nodes that only the table names, and rows of a node and a supporter.

    Nodes are counted on from one network's names to the next's.
    """
    source = open_table(path, options, notes, "dependencies")
    names = {name: listing.names for name, listing in networks.items()}
    words, *sides = read_dependencies(source, names, needs)
    homes = np.column_stack([side.homes for side in sides])
    codes = np.column_stack([side.codes for side in sides])
    rows, first, grown = np.zeros(homes.shape, np.int64), 0, {}
    for at, (name, listing) in enumerate(networks.items()):
        distinct, each = np.unique(codes[homes == at], return_inverse=True)
        texts = words.take(distinct)
        found = places(texts, listing.names)
        if (found < 0).any() and listing.ids and (by_id := places(texts, listing.ids)).min() >= 0:
            source.note(f"took its nodes of {shown(name)} for the ids in that network's file")
            found = by_id
        if (found < 0).any():
            new = texts.filter(found < 0).unique()
            source.note(
                f"kept {counted(len(new), 'node')} of {shown(name)} that its files never name, "
                f"without links: {listed(new[:6].to_pylist(), 5)}"
            )
            listing = listing.with_nodes(new)
            found = places(texts, listing.names)
        rows[homes == at], grown[name] = first + found[each], listing
        first += len(listing.names)
    if loops := np.count_nonzero(rows[:, 0] == rows[:, 1]):
        source.note(f"dropped {counted(loops, 'row')} in which a node needs itself")
    return grown, rows[rows[:, 0] != rows[:, 1]]
