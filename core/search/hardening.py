"""Choosing the links that best defend a network, in rounds against an attacker that adapts.

Each round searches for an attack on the network as it stands, prices links against the latest
attacks, and adds a few. The choice overfits those attacks, so only a fresh search may judge it.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from core.attacks import Attack
from core.network import Network
from core.search.budgets import HARDENING_EFFORT, check_hardening
from core.search.exposure import Exposure, exposure_of
from core.search.orders import attack_order, improved_order
from core.search.pairs import FreePairs, with_links
from core.simulation.trials import trial_of

__all__ = ["harden", "random_links", "with_links"]

_ROUNDS, _OPENING, _REMEMBERED = 64, 6, 32  # the opening rounds only gather attacks
_THOROUGH = 4  # searches, which share half of the effort
_PRICED = 12_000  # links in a round


def harden(
    network: Network, count: int, rng: np.random.Generator, candidates: np.ndarray | None = None
) -> np.ndarray:
    """`count` new links, as rows of a layer and two nodes. Earlier ones were chosen first."""
    check_hardening(network, count, candidates)
    quick, thorough = (Attack("dismantle", HARDENING_EFFORT / 2 / n) for n in (_ROUNDS, _THOROUGH))
    chosen = np.empty((0, 3), np.int64)
    exposures: deque[Exposure] = deque(maxlen=_REMEMBERED)
    for turn in range(_ROUNDS):
        trial = trial_of(network, quick, rng)
        # Quick searches find many weak spots. Only a thorough one, kept up, finds the deep cuts.
        if turn % 2 == 0:
            order = attack_order(trial, quick, rng)
        elif turn % (_ROUNDS // _THOROUGH) == 1:
            order = strong = attack_order(trial, thorough, rng)
        else:
            order = strong = improved_order(trial, strong, HARDENING_EFFORT / 2 / _ROUNDS, rng)
        exposures.append(exposure_of(network, order))
        due = count * (turn + 1 - _OPENING) // (_ROUNDS - _OPENING)
        while len(chosen) < due:
            offers = _offers(network, exposures, due - len(chosen), rng, candidates)
            rows = _best(offers, exposures, due - len(chosen))
            chosen, network = np.concatenate((chosen, rows)), with_links(network, rows)
    return chosen


def random_links(
    network: Network, count: int, rng: np.random.Generator, candidates: np.ndarray | None = None
) -> np.ndarray:
    check_hardening(network, count, candidates)
    return FreePairs(network, candidates).sample(count, rng)


def _offers(
    network: Network,
    exposures: Sequence[Exposure],
    count: int,
    rng: np.random.Generator,
    candidates: np.ndarray | None,
) -> np.ndarray:
    """Free links in random order: all of them, or a sample that favours the exposed nodes."""
    free, wanted = FreePairs(network, candidates), max(_PRICED, 20 * count)
    if candidates is not None or free.count <= wanted:
        return free.sample(5 * wanted, rng)
    rows, shares = [free.sample(wanted // 4, rng)], wanted // len(network.links) // 2 + 1
    bounds = np.cumsum((0, *network.sizes))
    for layer in range(len(network.links)):
        nodes = np.arange(*bounds[layer : layer + 2] if network.sizes else [network.nodes])
        where, ever = np.full(len(nodes), layer), np.array(network.nodes)
        need = sum(each.gains(where, nodes, ever) for each in exposures) ** 2
        if np.any(need):
            u, v, w = rng.choice(nodes, (3, shares), p=need / np.sum(need))
            ends = np.append(u, v), np.append(w, rng.choice(nodes, shares))
            rows.append(np.column_stack((np.full(2 * shares, layer), *ends)))
    return rng.permutation(free.among(np.concatenate(rows)))


def _best(offers: np.ndarray, exposures: Sequence[Exposure], count: int) -> np.ndarray:
    """From one to `count` links. They share no node, or one removal would undo two."""
    chosen: list[list[int]] = []
    while len(offers) and len(chosen) < count:
        worth = np.sum([each.worth(offers) for each in exposures], axis=0)
        offers = offers[np.argsort(-worth, kind="stable")[: len(offers) // 4 + 8 * count]]
        first, used = len(chosen), set[int]()
        for row in map(np.ndarray.tolist, offers):
            if used.isdisjoint(row[1:]):
                chosen.append(row)
                used.update(row[1:])
            if len(chosen) > first + (count - first) // 3:  # prices go stale as links are added
                break
        for each in exposures:
            each.spend(np.array(chosen[first:]))
        offers = offers[~np.isin(offers[:, 1:], list(used)).any(axis=1)]
    return np.array(chosen)
