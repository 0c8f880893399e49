"""From files and options to a network: a multiplex, or with `dependencies`, a system."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.ensemble.ensembles import MAX_LAYERS
from core.errors import InputError, shown
from core.network import Multiplex, Network, System
from jobs.points.inventory import Inventory
from sweep.reading import options as checks
from sweep.reading.assembly import node_files
from sweep.reading.assembly.dependencies import numbered_needs, with_dependencies
from sweep.reading.assembly.layers import (
    Input,
    Layer,
    is_within_layer,
    lines_of,
    read_input,
    simple_layer,
)
from sweep.reading.assembly.numbering import numbered
from sweep.reading.assembly.pairing import pairing_notes
from sweep.reading.assembly.result import NetworkFile
from sweep.reading.assembly.service import with_service
from sweep.reading.formats import listing as tables
from sweep.reading.formats.choice import open_dependencies
from sweep.reading.formats.listing import LAYER, NAME, SOURCE, TARGET, UNNAMED, Listing, cells
from sweep.reading.guesses.members import stem
from sweep.reading.guesses.names import lookalikes, strays, went_through_floats
from sweep.reading.guesses.nodes import unfloated
from sweep.reading.options import Options, Service
from sweep.reading.paths import to_path
from sweep.reading.table import Table, flags
from sweep.reading.wording import counted, listed


class _Nodes(NamedTuple):
    """The nodes of a listing, once they are numbered."""

    names: pa.Array
    pairs: np.ndarray  # the two ends of each row of links
    listed: np.ndarray  # the node of each row of nodes
    columns: pa.Table | None  # a row for each node


def read_network(
    paths: Any,
    *,
    layers: Any = None,
    encoding: Any = None,
    separator: Any = None,
    header: Any = None,
    columns: Any = None,
    nodes: Any = None,
    dependencies: Any = None,
    needs: Any = None,
    sources: Any = None,
    demand: Any = None,
    position: Any = None,
    folder: Path = Path(),
) -> NetworkFile:
    """Return the network in a file for each layer or network, or in the `layers` of one file.

    `paths` is a sequence, or a mapping from names to one path or several. With `dependencies` the
    result is a system, and without, a multiplex. Paths are relative to `folder`.
    """
    is_system, notes = dependencies is not None, list[str]()
    names, located = checks.checked_paths(paths, folder)
    options = checks.checked_options(layers, encoding, separator, header, columns, len(located))
    lists = checks.checked_nodes(nodes, is_system or bool(names), folder)
    needs = checks.checked_needs(needs, is_system)
    table_path = folder / to_path(dependencies, "dependencies") if is_system else None
    if names and options.layers and options.layers[1:]:
        raise InputError(
            f"layers = {shown(layers)} cannot go with a named file, which is one layer"
        )
    options = replace(options, layers=options.layers or ()) if names else options

    inputs = [read_input(own, options, MAX_LAYERS if is_system else 2, notes) for own in located]
    name = "+".join(names or (own[0].name for own in located))
    asked = tuple(layer for layer, _ in inputs[0].layers)
    if not names and len(inputs) == 1 and asked != (UNNAMED,):
        names, name = asked, f"{name}[{','.join(asked)}]"
    if table_path:
        names = names or tuple(stem(own[0]) for own in located)
    node_files.check_networks(lists, names)
    if table_path:
        table = open_dependencies(table_path, options, notes)
        network, inventory, stated = _system(inputs, names, lists, table, needs, options, notes)
    else:
        network, inventory, stated = _multiplex(inputs, lists, options, notes)
    service, inventory = Service(sources, demand, position), replace(inventory, layers=names)
    network, inventory = with_service(network, inventory, service, stated, notes)
    formats = tuple(f"{each.where}: {each.listing.read_as}" for each in inputs)
    return NetworkFile(network, inventory, name, tuple(dict.fromkeys(notes)), formats)


def _multiplex(
    inputs: list[Input], lists: node_files.NodeFiles, options: Options, notes: list[str]
) -> tuple[Network, Inventory, list[Service]]:
    """Return layers that share all the nodes of their files, and what each one's format states."""
    parts = _without_floats([each.listing for each in inputs], notes)
    paths = [path for own in lists.values() for path in own]
    whole = node_files.with_node_files(tables.joined(parts), paths, options, notes)
    nodes = _numbered(whole, "nodes", notes)
    count, layers, stated, named = len(nodes.names), [], [], []
    first_link = first_node = 0
    for each, part in zip(inputs, parts, strict=True):
        pairs = nodes.pairs[first_link : (first_link := first_link + len(part.links))]
        others = nodes.listed[first_node : (first_node := first_node + len(part.nodes))]
        if inputs[1:]:
            named.append(np.bincount(np.append(pairs, others), minlength=count) > 0)
        for layer, key in each.layers:
            rows = is_within_layer(part, key)
            ends, table = (
                (pairs, part.links) if rows.all() else (pairs[rows], part.links.filter(rows))
            )
            layers.append(simple_layer(each.where_is(layer), ends, table, notes))
            stated.append(whole.service._replace(sources=part.service.sources))
    network = Multiplex(count, tuple(layer.links for layer in layers))
    if layers[1:] and not np.all(np.array(network.degrees) > 0, axis=0).any():
        every = "both" if len(layers) == 2 else "all"
        notes.append(f"No node has links in {every} layers: check that they name nodes alike.")
    notes += pairing_notes(named, network.links, count) if named else []
    return network, _inventory(nodes.names.to_numpy(zero_copy_only=False), [nodes], layers), stated


def _system(
    inputs: list[Input],
    names: tuple[str, ...],
    lists: node_files.NodeFiles,
    table: Table,
    needs: str | None,
    options: Options,
    notes: list[str],
) -> tuple[Network, Inventory, list[Service]]:
    """Return networks with nodes of their own, and what each one's format states."""
    if len(set(names)) < len(names):
        raise InputError(
            f"the networks {listed(names)} need different names: "
            'give them as `files = { Power = "a.csv", Water = "b.csv" }`'
        )
    apart = [_without_floats([x], notes)[0] for each in inputs for x in _networks_of(each, notes)]
    listings = node_files.with_system_nodes(
        dict(zip(names, apart, strict=True)), lists, options, notes
    )
    listings, needing, needed = with_dependencies(listings, table, needs)
    wheres = [each.where_is(layer) for each in inputs for layer, _ in each.layers]
    labels: list[str] = []
    networks, layers = [], []
    for (name, listing), where in zip(listings.items(), wheres, strict=True):
        if not len(listing.links) and not len(listing.nodes):
            raise InputError(f"{where} has no nodes: leave it out of `layers`")
        networks.append(nodes := _numbered(listing, f"nodes of {shown(name)}", notes))
        layers.append(simple_layer(where, nodes.pairs + len(labels), listing.links, notes))
        labels += (f"{name}:{label}" for label in nodes.names.to_pylist())
    system = System(
        len(labels),
        tuple(layer.links for layer in layers),
        tuple(len(nodes.names) for nodes in networks),
        numbered_needs(needing, needed, [nodes.names for nodes in networks]),
        names,
    )
    return system, _inventory(labels, networks, layers), [x.service for x in listings.values()]


def _networks_of(each: Input, notes: list[str]) -> list[Listing]:
    """Return each chosen layer as a network of its own, with the nodes that are named in it."""
    whole = each.listing
    if len(whole.layer_names) == 1:
        return [whole for _ in each.layers]
    names = pa.concat_arrays(
        [cells(whole.links, SOURCE), cells(whole.links, TARGET), cells(whole.nodes, NAME)]
    )
    homes = pa.concat_arrays([*whole.end_layers, cells(whole.nodes, LAYER)])
    if homeless := len(whole.names) - len(names.filter(homes.is_valid()).unique()):
        notes.append(f"{each.where}: dropped {counted(homeless, 'node')} in no layer.")
    networks = []
    for _, key in each.layers:
        own = names.filter(flags(pc.equal(homes, key))).unique()
        rows = whole.nodes.filter(pc.is_in(cells(whole.nodes, NAME), own))
        network = replace(whole, links=whole.links.filter(is_within_layer(whole, key)), nodes=rows)
        networks.append(network.with_nodes(tables.node_table(own)))
    return networks


def _without_floats(listings: list[Listing], notes: list[str]) -> list[Listing]:
    """Return the listings with `1` for `1.0`, if some columns of ends went through floats."""
    ends = [cells(listing.links, end) for listing in listings for end in (SOURCE, TARGET)]
    if not went_through_floats(ends):
        return listings
    notes.append("A column of nodes was saved as floats, so names such as '1.0' were read as '1'.")
    return [listing.renamed(listing.names, unfloated(listing.names)) for listing in listings]


def _numbered(listing: Listing, what: str, notes: list[str]) -> _Nodes:
    """Return the nodes of a listing. Of a node's several rows, the last with a value gives it."""
    columns = [
        cells(listing.links, SOURCE),
        cells(listing.links, TARGET),
        cells(listing.nodes, NAME),
    ]
    names, (sources, targets, listed_nodes) = numbered(columns)
    notes += lookalikes(names, what) + strays(names)
    own = {}
    for heading in listing.nodes.column_names:
        if heading not in tables.RESERVED:
            values = cells(listing.nodes, heading)
            rows, given = np.full(len(names), -1), np.flatnonzero(flags(values.is_valid()))
            np.maximum.at(rows, listed_nodes[given], given)
            own[heading] = values.take(pa.array(rows, mask=rows < 0))
    pairs = np.column_stack((sources, targets))
    return _Nodes(names, pairs, listed_nodes, pa.table(own) if own else None)


def _inventory(labels: Any, nodes: list[_Nodes], layers: list[Layer]) -> Inventory:
    return Inventory(
        tuple(labels),
        node_table=_stacked([(each.columns, len(each.names)) for each in nodes]),
        link_table=_stacked([(layer.columns, len(layer.ends)) for layer in layers]),
        given_lines=lines_of(layers),
    )


def _stacked(parts: Sequence[tuple[pa.Table | None, int]]) -> pa.Table | None:
    """Return several tables as one, with so many rows of nulls for each that is None."""
    schema = next((table.schema for table, _ in parts if table is not None), None)
    if schema is None:
        return None
    first = schema.field(0)
    return tables.stacked(
        [
            pa.table({first.name: pa.nulls(rows, first.type)}) if x is None else x
            for x, rows in parts
        ]
    )
