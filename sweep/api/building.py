"""Checked multiplexes and systems, built from a caller's arrays."""

import itertools
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from core.ensemble.ensembles import MAX_LAYERS
from core.ensemble.own_matrices import number_array
from core.errors import InputError, shown, suggestion
from core.generation.sizes import MAX_NODES, MAX_TOTAL
from core.links import simple_links
from core.network import Multiplex, Network, System
from core.values import whole
from jobs.points.inventory import Inventory, Lines
from sweep.api.arguments import node_array, node_set

_CALLER = 4  # the stack level at which a helper's warning names the line of the user's call


def multiplex_from(
    layers: Mapping[str, Any], nodes: object, sources: Any, demand: Any
) -> Multiplex:
    """Return the multiplex with these layers, each of which is under its name for messages."""
    count = MAX_NODES if nodes is None else whole(nodes, "nodes", 1, MAX_NODES)
    arrays = {name: node_array(edges, name, count, (-1, 2)) for name, edges in layers.items()}
    if nodes is None:
        count = _nodes_named(*arrays.values())
        if not count:
            raise InputError("There are no edges, so say how many nodes there are: nodes=n.")
    links = []
    for name, edges in arrays.items():
        links.append(_simple(name, edges))
    return Multiplex(
        count,
        tuple(links),
        sources=_sources_by_layer(sources, count, len(links)),
        demand=None if demand is None else _not_all_zero(_demand(demand, "demand", count)),
    )


def system_from(networks: Any, dependencies: Any, nodes: Any, sources: Any, demand: Any) -> System:
    """Return the system of these named networks, each of which numbers its own nodes from 0."""
    names = _network_names(networks)
    limits = _given_sizes(nodes, names)
    edges = {
        name: node_array(networks[name], f"networks[{name!r}]", limits.get(name), (-1, 2))
        for name in names
    }
    pairs = _dependency_pairs(dependencies, names, limits)
    sizes = {name: limits.get(name) or _size_of(name, edges[name], pairs) for name in names}
    total = whole(sum(sizes.values()), "the number of nodes", 1, MAX_TOTAL)
    first = dict(zip(names, itertools.accumulate(sizes.values(), initial=0), strict=False))

    links = []
    for name in names:
        links.append(_simple(f"networks[{name!r}]", edges[name]) + first[name])
    own_sources = _by_network(sources, "sources", names)
    numbered_sources = tuple(
        node_set(own_sources.get(name, ()), f"sources[{name!r}]", sizes[name]) + first[name]
        for name in names
    )
    return System(
        total,
        tuple(links),
        tuple(sizes.values()),
        _needs(pairs, first),
        names,
        sources=numbered_sources if any(map(len, numbered_sources)) else (),
        demand=_system_demand(_by_network(demand, "demand", names), sizes),
    )


def multiplex_inventory(multiplex: Multiplex, positions: Any, geographic: bool) -> Inventory:
    """Return an inventory that holds these positions, if there are any."""
    if positions is None:
        return Inventory()
    places = _positions(positions, "positions", multiplex.nodes, geographic)
    return Inventory(positions=places, geographic=bool(geographic))


def system_inventory(system: System, positions: Any, geographic: bool) -> Inventory:
    """Return an inventory with the networks' names, and the positions of those that have any."""
    given = _by_network(positions, "positions", system.names)
    if not given:
        return Inventory(layers=system.names)
    places = [
        _positions(given[name], f"positions[{name!r}]", size, geographic)
        if name in given
        else np.full((size, 2), np.nan)
        for name, size in zip(system.names, system.sizes, strict=True)
    ]
    return Inventory(
        layers=system.names, positions=np.concatenate(places), geographic=bool(geographic)
    )


def numbered_labels(network: Network) -> list[Hashable]:
    """Return the labels of nodes that came with no names: numbers, or in a system, `Power:0`."""
    if not isinstance(network, System):
        return list(range(network.nodes))
    sizes = zip(network.names, network.sizes, strict=True)
    return [f"{name}:{node}" for name, size in sizes for node in range(size)]


def labelled(inventory: Inventory, labels: Sequence[Hashable]) -> Inventory:
    """Return the inventory with a distinct name in text for each node."""
    if len(inventory.labels):
        return inventory
    texts = tuple(map(str, labels))
    if len(set(texts)) < len(texts):  # a graph may have both 1 and "1"
        texts = tuple(map(repr, labels))
    return replace(inventory, labels=texts)


def with_added_lines(inventory: Inventory, network: Network, added: np.ndarray) -> Inventory:
    """Return the inventory after links are added, as rows of a layer and two nodes.

    The new links have no ids, and no values in the table of links.
    """
    table = inventory.link_table
    if table is None and inventory.given_lines is None:
        return inventory
    old = inventory.lines(network)
    lines = Lines(
        np.concatenate([old.layer, added[:, 0]]),
        np.concatenate([old.ends, np.sort(added[:, 1:], axis=1)]).astype(np.int32),
        None if old.ids is None else [*old.ids, *[None] * len(added)],
    )
    if table is not None and table.num_columns:
        rows = np.arange(len(lines.ends))
        table = table.take(pa.array(rows, mask=rows >= len(table)))
    return replace(inventory, given_lines=lines, link_table=table)


def _nodes_named(*arrays: np.ndarray) -> int:
    return 1 + max(int(array.max(initial=-1)) for array in arrays)


def _simple(name: str, edges: np.ndarray) -> np.ndarray:
    links, loops, repeats = simple_links(edges)
    if loops or repeats:
        message = f"{name}: dropped {loops:,} loops and {repeats:,} repeats."
        warnings.warn(message, stacklevel=_CALLER)
    return links


def _sources_by_layer(sources: Any, nodes: int, layers: int) -> tuple[np.ndarray, ...]:
    """Return each layer's sources, from one choice of nodes for all layers or one for each."""
    if sources is None:
        return ()
    nested = isinstance(sources, list | tuple | np.ndarray) and any(
        isinstance(first, list | tuple | set | range | np.ndarray) for first in _first_of(sources)
    )
    if not nested:
        chosen = (node_set(sources, "sources", nodes),) * layers
    elif len(sources) == layers:
        chosen = tuple(node_set(own, f"sources[{i}]", nodes) for i, own in enumerate(sources))
    else:
        raise InputError(
            f"sources = {shown(sources)} has {len(sources)} lists, but the number of layers is "
            f"{layers}. Give one list of nodes for all layers, or one for each."
        )
    return chosen if any(map(len, chosen)) else ()


def _first_of(values: Any) -> Any:
    return np.atleast_1d(values)[:1] if isinstance(values, np.ndarray) else values[:1]


def _demand(value: Any, name: str, nodes: int) -> np.ndarray:
    demand = number_array(value, name)
    if demand.shape != (nodes,):
        raise InputError(
            f"{name} = {shown(value)} is not allowed: expected {nodes:,} numbers, one a node."
        )
    bad = np.flatnonzero(~(np.isfinite(demand) & (demand >= 0)))
    if len(bad):
        raise InputError(
            f"{name} is {demand[bad[0]]:g} at node {bad[0]}: expected a finite number that is not "
            "negative. Give 0 to a node that consumes nothing."
        )
    return demand + 0.0  # a copy, without -0.0


def _not_all_zero(demand: np.ndarray) -> np.ndarray:
    if not demand.any():
        raise InputError(
            "demand is 0 at every node, so nothing can be served. Leave it out to count nodes."
        )
    return demand


def _system_demand(given: Mapping[str, Any], sizes: Mapping[str, int]) -> np.ndarray | None:
    """Return the demand at every node. In a network that was given none, each node counts 1."""
    if not given:
        return None
    parts = [
        _demand(given[name], f"demand[{name!r}]", size) if name in given else np.ones(size)
        for name, size in sizes.items()
    ]
    return _not_all_zero(np.concatenate(parts))


def _positions(value: Any, name: str, nodes: int, geographic: bool) -> np.ndarray:
    places = number_array(value, name)
    if places.shape != (nodes, 2) or np.isinf(places).any():
        raise InputError(
            f"{name} = {shown(value)} is not allowed: expected a finite x and y for each node, in "
            f"an array of shape ({nodes}, 2). NaN stands for an unknown place."
        )
    outside = np.flatnonzero((np.abs(places) > (360, 90)).any(axis=1))
    if geographic and len(outside):
        raise InputError(
            f"{name} is {tuple(places[outside[0]].tolist())} at node {outside[0]}, which is no "
            "longitude and latitude. Put the longitude first, and give both in degrees."
        )
    return places.copy()


def _network_names(networks: Any) -> tuple[str, ...]:
    named = isinstance(networks, Mapping) and all(
        isinstance(name, str) and name.strip() for name in networks
    )
    if not named or not 0 < len(networks) <= MAX_LAYERS:
        raise InputError(
            f"networks = {shown(networks)} is not allowed: expected a dict of 1 to {MAX_LAYERS} "
            'names and their edges, such as {"Power": edges_a, "Water": edges_b}.'
        )
    return tuple(networks)


def _check_named(name: object, option: str, names: tuple[str, ...]) -> None:
    if name not in names:
        raise InputError(
            f"{option} names the network {shown(name)}: expected one of {', '.join(names)}."
            + suggestion(name, names)
        )


def _by_network(value: Any, option: str, names: tuple[str, ...]) -> Mapping[str, Any]:
    """Check that an option is a dict whose keys are names of networks, and return it."""
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise InputError(
            f"{option} = {shown(value)} is not allowed in a system: expected a dict by network, "
            f"such as {{{names[0]!r}: ...}}."
        )
    for name in value:
        _check_named(name, option, names)
    return value


def _given_sizes(nodes: Any, names: tuple[str, ...]) -> dict[str, int]:
    if nodes is not None and not isinstance(nodes, Mapping):
        return dict.fromkeys(names, whole(nodes, "nodes", 1, MAX_NODES))
    given = _by_network(nodes, "nodes", names)
    return {name: whole(size, f"nodes[{name!r}]", 1, MAX_NODES) for name, size in given.items()}


def _dependency_pairs(
    dependencies: Any, names: tuple[str, ...], sizes: Mapping[str, int]
) -> dict[tuple[str, str], np.ndarray]:
    """Return rows of a node and its supporter, under the names of their two networks."""
    dependencies = {} if dependencies is None else dependencies
    if not isinstance(dependencies, Mapping) or not all(
        isinstance(key, tuple) and len(key) == 2 for key in dependencies
    ):
        raise InputError(
            f"dependencies = {shown(dependencies)} is not allowed: expected a dict such as "
            '{("Water", "Power"): pairs}, where a pair is a node of Water and its supporter in '
            "Power."
        )
    checked = {}
    for key, value in dependencies.items():
        option = f"dependencies[{key!r}]"
        checked[key] = node_array(value, option, None, (-1, 2))
        for name, column in zip(key, checked[key].T, strict=True):
            _check_named(name, "dependencies", names)
            node_array(column, f"{option}, in {name},", sizes.get(name), (-1,))
    return checked


def _size_of(name: str, edges: np.ndarray, pairs: Mapping[tuple[str, str], np.ndarray]) -> int:
    """Return one more than the greatest node of a network that its edges or dependencies name."""
    columns = [rows[:, side] for key, rows in pairs.items() for side in (0, 1) if key[side] == name]
    size = _nodes_named(edges, *columns)
    if not size:
        raise InputError(
            f"The network {name!r} has no edges, so say how many nodes it has: "
            f"nodes={{{name!r}: n}}."
        )
    return size


def _needs(pairs: Mapping[tuple[str, str], np.ndarray], first: Mapping[str, int]) -> np.ndarray:
    """Return sorted, distinct rows of a node and a supporter, in the system's own numbers."""
    parts = [np.empty(0, np.int64)]
    for (dependent, supporter), rows in pairs.items():
        parts.append((rows[:, 0] + first[dependent]) << 32 | (rows[:, 1] + first[supporter]))
    keys = np.sort(np.concatenate(parts))  # one number for a row, as sorting rows is far slower
    keys = keys[np.diff(keys, prepend=-1) > 0]
    needs = np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)
    loops = needs[:, 0] == needs[:, 1]
    if loops.any():
        message = f"dependencies: dropped {loops.sum():,} pairs in which a node needs itself."
        warnings.warn(message, stacklevel=_CALLER)
        return needs[~loops]
    return needs
