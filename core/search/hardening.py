"""Choosing the links that best defend a network, in rounds against an attacker that adapts.

Each round searches for an attack on the network as it stands, works out what new links would gain
against the latest attacks, and adds a few. The choice overfits those attacks, so only a fresh
search may judge it. A link is a row of a layer and two nodes.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from core.attacks import Attack
from core.network import Network
from core.search.budgets import HARDENING_EFFORT, check_hardening
from core.search.link_gains import LinkGains, link_gains
from core.search.new_links import FreePairs, with_links
from core.search.orders import attack_order, improved_order
from core.simulation.trials import trial_of

__all__ = ["harden", "random_links", "with_links"]

_ROUNDS = 64
_OPENING_ROUNDS = 6  # these only gather attacks
_ATTACKS_KEPT = 32
_THOROUGH_SEARCHES = 4  # these share half of the effort
_LINKS_COMPARED = 12_000  # in a round


def harden(
    network: Network, count: int, rng: np.random.Generator, candidates: np.ndarray | None = None
) -> np.ndarray:
    """Return `count` new links, in the order in which they were chosen.

    With sources or demand they defend what is served, and otherwise the nodes that work.
    """
    check_hardening(network, count, candidates)
    quick = Attack("dismantle", HARDENING_EFFORT / 2 / _ROUNDS)
    thorough = Attack("dismantle", HARDENING_EFFORT / 2 / _THOROUGH_SEARCHES)
    chosen = np.empty((0, 3), np.int64)
    gains: deque[LinkGains] = deque(maxlen=_ATTACKS_KEPT)
    for turn in range(_ROUNDS):
        trial = trial_of(network, quick, rng)
        # Quick searches find many weak spots. Only a thorough one, kept up, finds the deep cuts.
        if turn % 2 == 0:
            order = attack_order(trial, quick, rng)
        elif turn % (_ROUNDS // _THOROUGH_SEARCHES) == 1:
            order = strongest = attack_order(trial, thorough, rng)
        else:
            order = strongest = improved_order(trial, quick, strongest, rng)
        gains.append(link_gains(network, order))
        due = count * (turn + 1 - _OPENING_ROUNDS) // (_ROUNDS - _OPENING_ROUNDS)
        while len(chosen) < due:
            shortlist = _shortlist(network, gains, due - len(chosen), rng, candidates)
            if network.has_service:
                shortlist = _lowest_degrees_first(network, shortlist)
            rows = _best_links(shortlist, gains, due - len(chosen))
            chosen, network = np.concatenate((chosen, rows)), with_links(network, rows)
    return chosen


def random_links(
    network: Network, count: int, rng: np.random.Generator, candidates: np.ndarray | None = None
) -> np.ndarray:
    """Return `count` new links at random, to compare the chosen ones with."""
    check_hardening(network, count, candidates)
    return FreePairs(network, candidates).sample(count, rng)


def _shortlist(
    network: Network,
    gains: Sequence[LinkGains],
    count: int,
    rng: np.random.Generator,
    candidates: np.ndarray | None,
) -> np.ndarray:
    """Return free links in random order: all, or a sample that favours nodes worth holding."""
    free, wanted = FreePairs(network, candidates), max(_LINKS_COMPARED, 20 * count)
    if candidates is not None or free.count <= wanted:
        return free.sample(5 * wanted, rng)
    rows, each = [free.sample(wanted // 4, rng)], wanted // len(network.links) // 2 + 1
    for layer, own in enumerate(network.layer_nodes):
        nodes, for_good = np.arange(own.start, own.stop), np.array(network.nodes)
        weight = sum(g.of_holding(np.full(len(nodes), layer), nodes, for_good) for g in gains) ** 2
        if np.any(weight):
            # Half of the links join two such nodes, and half join one to any other.
            u, v, w = rng.choice(nodes, (3, each), p=weight / np.sum(weight))
            ends = np.append(u, v), np.append(w, rng.choice(nodes, each))
            rows.append(np.column_stack((np.full(2 * each, layer), *ends)))
    return rng.permutation(free.among(np.concatenate(rows)))


def _lowest_degrees_first(network: Network, links: np.ndarray) -> np.ndarray:
    """Order links for when their gains are equal, as they are all along a branch with demand.

    A link to the branch's far end closes a ring, while one to its middle leaves the rest exposed.
    """
    degrees = np.array(network.degrees)[links[:, :1], links[:, 1:]].sum(axis=1)
    return links[np.argsort(degrees, kind="stable")]


def _best_links(links: np.ndarray, gains: Sequence[LinkGains], count: int) -> np.ndarray:
    """Return from one to `count` of these links. They share no node, or one removal undoes two."""
    chosen: list[list[int]] = []
    while len(links) and len(chosen) < count:
        gain = np.sum([each.of_links(links) for each in gains], axis=0)
        links = links[np.argsort(-gain, kind="stable")[: len(links) // 4 + 8 * count]]
        first, used = len(chosen), set[int]()
        for row in map(np.ndarray.tolist, links):
            if used.isdisjoint(row[1:]):
                chosen.append(row)
                used.update(row[1:])
            if len(chosen) > first + (count - first) // 3:  # gains go stale as links are added
                break
        for each in gains:
            each.add_links(np.array(chosen[first:]))
        links = links[~np.isin(links[:, 1:], list(used)).any(axis=1)]
    return np.array(chosen)
