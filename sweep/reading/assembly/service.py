"""Sources, demand and positions, worked out from the table of nodes for every format alike."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from core.errors import InputError, shown
from core.network import Network
from jobs.points.inventory import Inventory
from sweep.reading.assembly.pairing import components
from sweep.reading.expressions import Components, chosen
from sweep.reading.options import Service
from sweep.reading.wording import counted, listed

_LONGITUDE = re.compile(r"(?i)(?:.*[\W_])?(?:lon|long|lng|longitude)(?:[\W_].*)?")
_LATITUDE = re.compile(r"(?i)(?:.*[\W_])?(?:lat|latitude)(?:[\W_].*)?")


class _Choice(NamedTuple):
    """What holds for one layer: its own value, the key that errors name, and whose value it is."""

    layer: int
    value: Any
    key: str
    for_all: bool = False
    by_format: bool = False


def with_service(
    network: Network,
    inventory: Inventory,
    options: Service,
    defaults: Sequence[Service],
    notes: list[str],
) -> tuple[Network, Inventory]:
    """Return the network with its sources and demand, and the inventory with its positions.

    `defaults` has what each layer's format states, which holds where the options are silent.
    """
    if all(value is None for service in (options, *defaults) for value in service):
        return network, inventory
    nodes = Components(network, inventory)
    sources, demand, position = (
        _choices(nodes, option, value, [service[at] for service in defaults])
        for at, (option, value) in enumerate(options._asdict().items())
    )
    network = replace(
        network,
        sources=_sources(nodes, network, inventory, sources, notes),
        demand=_demand(nodes, demand, notes),
    )
    positions, geographic = _positions(nodes, position, notes)
    notes += unreached_demand(network, nodes.lookup.labels)
    return network, replace(inventory, positions=positions, geographic=geographic)


def _choices(nodes: Components, option: str, value: Any, defaults: list[Any]) -> list[_Choice]:
    """Return the value of an option for each layer that has one."""
    choices = {
        layer: _Choice(layer, default, option, by_format=True)
        for layer, default in enumerate(defaults)
        if default is not None
    }
    if value is not None:
        if nodes.shared and option != "sources":
            choices = {}
        for layer, own, key in nodes.by_layer(value, option):
            choices[layer] = _Choice(layer, own, key, for_all=not isinstance(value, Mapping))
    kept = [choice for _, choice in sorted(choices.items()) if choice.value is not False]
    if not nodes.shared or option == "sources":
        return kept
    if isinstance(value, Mapping) and kept[1:]:
        raise InputError(
            f"{option} = {shown(value)} gives a value for each layer, but without `dependencies` "
            "the layers have the same nodes: give one value."
        )
    return kept[:1]


def _of_layer(nodes: Components, layer: int) -> str:
    layers = nodes.lookup.layers
    return f" of {shown(layers[layer])}" if layers[1:] else ""


def _sources(
    nodes: Components,
    network: Network,
    inventory: Inventory,
    choices: list[_Choice],
    notes: list[str],
) -> tuple[np.ndarray, ...]:
    """Return each layer's sources, or nothing if there are none."""
    sources = [np.empty(0, np.int32) for _ in network.links]
    for layer, value, key, for_all, by_format in choices:
        rows = nodes.rows(layer)
        if for_all and not isinstance(value, str):  # names, which may be of any network
            picked = chosen(value, key, network, inventory)[rows]
        else:
            picked = nodes.chosen(value, key, layer, for_all)
        sources[layer] = (rows.start + np.flatnonzero(picked)).astype(np.int32)
        if by_format and picked.any():
            some = listed((nodes.lookup.labels[node] for node in sources[layer].tolist()), 5)
            notes.append(
                f"Took {counted(picked.sum(), 'source')}{_of_layer(nodes, layer)} from the file, "
                f"by sources = {shown(value)}: {some}."
            )
    for layer, value, key, for_all, by_format in choices:
        if len(sources[layer]):
            continue
        if not by_format and not (for_all and any(map(len, sources))):
            raise InputError(
                f"{key} = {shown(value)} picks no source. `sweep inspect` shows the columns and "
                "some of their values. For a network without sources, leave it out."
            )
        notes.append(
            f"No node{_of_layer(nodes, layer)} is a source by sources = {shown(value)}, so only "
            "its largest component works."
        )
    return tuple(sources) if any(map(len, sources)) else ()


def _demand(nodes: Components, choices: list[_Choice], notes: list[str]) -> np.ndarray | None:
    """Return each node's demand. In a network for which none is given, every node demands 1."""
    demand, given = np.ones(nodes.count), []
    for choice in choices:
        layer, value, key, for_all, by_format = choice
        own = nodes.amounts(value, key, layer, for_all)
        if by_format and not own.any():
            notes.append(f"The file{_of_layer(nodes, layer)} has no demand, so each node counts 1.")
            continue
        if by_format:
            notes.append(
                f"Took the demand{_of_layer(nodes, layer)} from the file, by demand = "
                f"{shown(value)}: {own.sum():,.6g} in all, at {counted(np.sum(own > 0), 'node')}."
            )
        demand[nodes.rows(layer)] = own
        given.append(choice)
    if given and not demand.any():
        raise InputError(
            f"{given[0].key} = {shown(given[0].value)} is 0 at every node, so nothing could be "
            "served. Correct it, or leave it out, and every node counts 1."
        )
    return demand if given else None


def _positions(
    nodes: Components, choices: list[_Choice], notes: list[str]
) -> tuple[np.ndarray | None, bool]:
    """Return each node's x and y, and whether those are longitude and latitude."""
    positions, in_degrees = np.full((nodes.count, 2), np.nan), {}
    for layer, value, key, for_all, by_format in choices:
        x, y, geographic = _axes(value, key)
        own = np.column_stack([nodes.numbers(axis, key, layer, for_all) for axis in (x, y)])
        own[~np.isfinite(own).all(axis=1)] = np.nan
        if geographic and (np.abs(own) > (360, 90)).any():
            raise InputError(
                f"{key} = {shown(value)} names degrees, but reaches {np.nanmax(np.abs(own)):g}. "
                'If they are plane coordinates, write them as sums, such as "lon + 0".'
            )
        if np.isnan(own).all() and not (by_format or for_all):
            raise InputError(f"{key} = {shown(value)} gives no node a position.")
        if not np.isnan(own).all():
            positions[nodes.rows(layer)], in_degrees[layer] = own, geographic
    if len(set(in_degrees.values())) > 1:
        notes.append(
            "Some networks have positions in degrees and others on a plane, so none were kept. "
            "Give `position` columns of one kind, or false for the networks that differ."
        )
        return None, False
    if not in_degrees:
        if stated := [choice for choice in choices if not choice.by_format]:
            raise InputError(f"position = {shown(stated[0].value)} gives no node a position.")
        return None, False
    if len(unplaced := np.flatnonzero(np.isnan(positions[:, 0]))):
        some = listed((nodes.lookup.labels[node] for node in unplaced.tolist()), 5)
        notes.append(f"There is no position for {counted(len(unplaced), 'node')}: {some}.")
    return positions, any(in_degrees.values())


def _axes(value: Any, key: str) -> tuple[str, str, bool]:
    """Return the columns of x and y, and whether their names say that they are degrees."""
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if not is_pair or not all(isinstance(axis, str) for axis in value):
        raise InputError(
            f'{key} = {shown(value)} is not allowed: expected two columns, as ["lon", "lat"] or '
            '["x", "y"].'
        )
    for x, y in (value, value[::-1]):
        if _LONGITUDE.fullmatch(x) and _LATITUDE.fullmatch(y) and not re.search("[-+*/]", x + y):
            return x, y, True
    return value[0], value[1], False


def unreached_demand(network: Network, labels: Sequence[str]) -> list[str]:
    """Return a note on demand that no path joins to a source, even without damage."""
    cut_off = np.zeros(network.nodes, bool)
    for links, sources, nodes in zip(
        network.links, network.sources, network.layer_nodes, strict=False
    ):
        if len(sources):
            parts, own = components(links, network.nodes), slice(nodes.start, nodes.stop)
            cut_off[own] |= ~np.isin(parts[own], parts[sources])
    if network.demand is not None:
        cut_off &= network.demand > 0
    if not cut_off.any():
        return []
    some = listed((labels[node] for node in np.flatnonzero(cut_off).tolist()), 5)
    return [
        f"Even without damage, no source reaches {counted(cut_off.sum(), 'node')} with "
        f"{network.demand_shares[cut_off].sum():.1%} of the demand: {some}. Is a file of links "
        "missing?"
    ]
