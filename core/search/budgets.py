"""How much work a search is given, and how much time and memory it needs.

A unit of work is about one link read. Work is counted, never timed, so a seed fixes the answer.
The planner reads this module, so it must not import numba.
"""

import numpy as np

from core.attacks import Attack
from core.errors import InputError
from core.network import Network
from core.search.new_links import FreePairs

HARDENING_EFFORT = 8  # choosing links takes the work of this many searches


def size_of(network: Network) -> int:
    """Return the number of links, plus that of the nodes once for each layer that they are in."""
    return sum(map(len, network.layer_nodes)) + sum(map(len, network.links))


def allowance(nodes: int, size: float) -> float:
    """Return the work of `dismantle` at effort 1, among this many nodes of a network."""
    return max(2e7, min(7e8, 1e4 * nodes**2), 500 * size)


def curve_work(network: Network) -> int:
    """Return the work of simulating one order."""
    return 80_000 + 30 * size_of(network)


def flow_work(size: int) -> int:
    """Return the work of one maximum flow, through this many nodes and links."""
    return 400_000 + int(100 * size**1.25)


def attack_seconds(attack: Attack, nodes: int, links: float, layers: int) -> float:
    """Estimate the time to find an attack's order. `links` counts those of all layers."""
    if attack.name not in ("adaptive", "dismantle"):
        return 0.0
    size, work = nodes * layers + links, 0.0
    if attack.name == "dismantle":
        work = (attack.setting or 1) * allowance(nodes, size) + 300 * size
    return 1e-3 + 5e-9 * (work + 120 * size) * max(1.0, size / 2e5) ** 0.3


def attack_bytes(attack: Attack, nodes: int, links: float, layers: int) -> int:
    """Estimate the memory to find an attack's order."""
    each = {"adaptive": 130, "dismantle": 260}.get(attack.name, 0)
    return int(each * (nodes * layers + links))


def hardening_seconds(nodes: int, links: float, layers: int) -> float:
    """Estimate the time to choose the links, without the searches that judge them."""
    return attack_seconds(Attack("dismantle", 1.5 * HARDENING_EFFORT), nodes, links, layers)


def hardening_bytes(nodes: int, links: float, layers: int) -> int:
    """Estimate the memory to choose the links."""
    return 50_000_000 + 2 * attack_bytes(Attack("dismantle"), nodes, links, layers)


def check_hardening(network: Network, count: int, candidates: np.ndarray | None = None) -> None:
    """Refuse to add more links than there are pairs, or candidates, that are not yet linked."""
    free = FreePairs(network, candidates).count
    if count <= free:
        return
    found = f"the network has only {free:,} pairs of nodes that are not yet linked"
    advice = "Ask for fewer links" if free else "It cannot be hardened"
    if candidates is not None:
        found = f"only {free:,} of the candidates are new links"
        advice = f"{'Ask for fewer links, or give' if free else 'Give'} more candidates"
    raise InputError(f"links = {count:,} cannot be added: {found}. {advice}.")
