"""The results for each node and link of a measured network, as GeoJSON (RFC 7946) for a GIS."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sweep.answers.query import Database
from sweep.messages import counted, tell
from sweep.plots import output
from sweep.plots.measured.attacks import attacks_on, strongest_attack, usual_measure
from sweep.plots.measured.choosing import apply_filter, first_network
from sweep.plots.measured.stored_network import StoredNetwork
from sweep.plots.selection import Selection

Feature = dict[str, Any]


def write_geojson(
    database: Database, path: str | os.PathLike[str], *, where: str | None = None, label: str
) -> Path:
    """Write a feature for each node, link and advised link, and return the file's path.

    `label` is the store as the user names it.
    """
    target = output.checked_path(path, label, (".geojson",), "map.geojson")
    selection, _, networks = apply_filter(database, where)
    stored = first_network(database, networks)
    places = _coordinates(stored)
    features = [
        *_nodes(stored, places, _attack_steps(selection, stored)),
        *_links(stored, places),
        *_advised_links(selection, stored, places),
    ]
    lines = ",\n".join(json.dumps(each, ensure_ascii=False, allow_nan=False) for each in features)
    text = f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
    output.write(text.encode(errors="replace"), target)
    return target


def _coordinates(stored: StoredNetwork) -> list[list[float] | None]:
    """Return each node's position as the files give it, and tell what a GIS will need to know."""
    given = stored.inventory.positions
    if given is None:
        given = np.full((stored.network.nodes, 2), np.nan)
    known = np.isfinite(given).all(axis=1)
    if not known.all():
        tell(
            f"Note: {counted(int((~known).sum()), 'node')} of {stored.name} had no position, so "
            "they and their links have no geometry. `position` in the spec names two columns."
        )
    if known.any() and not stored.inventory.geographic:
        tell(
            f"Note: the positions of {stored.name} are written as its files give them, and are not "
            "known to be longitude and latitude. Set their coordinate system in the GIS."
        )
    return [xy if has else None for xy, has in zip(given.tolist(), known, strict=True)]


def _attack_steps(selection: Selection, stored: StoredNetwork) -> dict[int, int]:
    """Return the step at which the strongest attack removes each node that it does remove."""
    strongest = strongest_attack(attacks_on(selection, stored, usual_measure(stored)))
    order = [] if strongest is None else strongest.order.tolist()
    return {node: step for step, node in enumerate(order, 1)}


def _feature(ends: list[list[float] | None], **properties: Any) -> Feature:
    geometry: dict[str, Any] | None = {"type": "LineString", "coordinates": ends}
    if None in ends:
        geometry = None
    elif len(ends) == 1:
        geometry = {"type": "Point", "coordinates": ends[0]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _loss_properties(stored: StoredNetwork, component: int) -> dict[str, Any]:
    losses = stored.single_losses
    return {
        "served": round(float(losses.served[component]), 12),
        "cut_off": round(float(losses.cut_off[component]), 12),
        "working": int(losses.working[component]),
    }


def _nodes(stored: StoredNetwork, places: list, attack_steps: dict[int, int]) -> Iterator[Feature]:
    layers, demand = [*stored.layer_names, None], stored.network.demand
    for node, place in enumerate(places):
        yield _feature(
            [place],
            type="node",
            name=stored.names[node],
            network=layers[stored.node_layers[node]],
            **_loss_properties(stored, node),
            source=bool(stored.is_source[node]),
            demand=None if demand is None else float(demand[node]),
            works=bool(stored.working_intact[node]),
            attack_step=attack_steps.get(node),
        )


def _links(stored: StoredNetwork, places: list) -> Iterator[Feature]:
    layers, links = stored.layer_names, stored.links
    for link, (first, second) in enumerate(links.ends.tolist()):
        component = stored.network.nodes + link
        yield _feature(
            [places[first], places[second]],
            type="link",
            name=stored.names[component],
            network=layers[links.layer[link]],
            **_loss_properties(stored, component),
            link=None if links.ids is None else links.ids[link],
            node_1=stored.names[first],
            node_2=stored.names[second],
        )


def _advised_links(selection: Selection, stored: StoredNetwork, places: list) -> Iterator[Feature]:
    for row in selection.hardenings_of(stored.name):
        for layer, first, second in zip(row["layer"], row["node_1"], row["node_2"], strict=True):
            yield _feature(
                [places[first], places[second]],
                type="advised link",
                name=f"{stored.names[first]} -- {stored.names[second]}",
                network=stored.layer_names[layer],
                node_1=stored.names[first],
                node_2=stored.names[second],
                links=int(row["links"]),
            )
