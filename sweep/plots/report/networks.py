"""The page's part about measured networks: for each, its findings, its map and its sections."""

from typing import Any

import numpy as np

from sweep.messages import counted
from sweep.plots.measured.choosing import Filtered
from sweep.plots.measured.positions import map_positions
from sweep.plots.measured.stored_network import StoredNetwork
from sweep.plots.quantities import literal
from sweep.plots.report import markup
from sweep.plots.report.network_findings import network_findings
from sweep.plots.report.network_results import NetworkResults, gather_results
from sweep.plots.report.network_sections import Sections
from sweep.plots.report.packing import packed
from sweep.plots.report.playback import Playback

MAX_NETWORKS = 100
MAX_MAPPED = 150_000  # nodes and links, in all the maps of a page
_MAX_CHANGES = 1_000_000  # in all the plays of a page


def contents(filtered: Filtered) -> tuple[str, list[dict[str, Any]]]:
    """Return the networks' findings as HTML, and what the scripts in page/networks/ draw."""
    names = filtered.networks[:MAX_NETWORKS]
    findings, shown, room = [], [], MAX_MAPPED
    for number, name in enumerate(names):
        stored = StoredNetwork(filtered.selection.database, name)
        mapped = stored.component_count <= room and not stored.single_losses_are_slow
        room -= stored.component_count if mapped else 0
        results = gather_results(filtered, stored, mapped)
        findings.append(
            f'<div data-network="{number}"{" hidden" if number else ""}>'
            f'<p class="about">{_description(stored)}</p>{network_findings(results)}</div>'
        )
        shown.append(_network(filtered, results, _MAX_CHANGES // len(names)))
    if len(names) < len(filtered.networks):
        findings.append(
            f'<p class="note">These are the first {len(names)} of {len(filtered.networks):,} '
            "networks. <code>--where</code> chooses others.</p>"
        )
    return "".join(findings), shown


def _network(filtered: Filtered, results: NetworkResults, most_changes: int) -> dict[str, Any]:
    stored = results.stored
    playback = Playback(stored, most_changes if results.mapped else 0)
    several = len(filtered.selection.networks) > 1 or filtered.selection.where
    return {
        "name": stored.name,
        "where": f"network = {literal(stored.name)}" if several else None,
        "sections": Sections(filtered.selection, results, playback).all(),
        "map": _map(stored) | playback.packed() if results.mapped else None,
    }


def _description(stored: StoredNetwork) -> str:
    """Return a sentence that says what the network consists of."""
    network, layers = stored.network, stored.layer_names
    parts = [counted(network.nodes, "node"), counted(len(stored.links.ends), "link")]
    if sources := int(stored.is_source.sum()):
        parts.append(counted(sources, "source"))
    if needs := len(network.dependencies):
        parts.append(f"{needs:,} {'dependency' if needs == 1 else 'dependencies'}")
    if len(layers) > 1:
        subject = markup.listed(map(markup.text, layers[:6]), len(layers))
        return f"{subject} have {markup.listed(parts)} between them."
    return f"{markup.text(stored.name)} has {markup.listed(parts)}."


def _map(stored: StoredNetwork) -> dict[str, Any]:
    positions, losses, network = map_positions(stored), stored.single_losses, stored.network
    nodes = {"x": positions.xy[:, 0], "y": positions.xy[:, 1], "source": stored.is_source}
    if network.demand is not None:
        nodes["demand"] = network.demand
    layers = np.concatenate([stored.node_layers, stored.links.layer])
    return {
        "names": stored.names,
        "layers": stored.layer_names,
        "inKm": positions.in_km,
        "note": positions.note,
        "workingIntact": int(stored.working_intact.sum()),
        "nodes": packed(nodes),
        "links": packed({"from": stored.links.ends[:, 0], "to": stored.links.ends[:, 1]}),
        "needs": packed(
            {"node": network.dependencies[:, 0], "supporter": network.dependencies[:, 1]}
        ),
        "components": packed(
            {"layer": layers, "cutOff": losses.cut_off, "working": losses.working}
        ),
    }
