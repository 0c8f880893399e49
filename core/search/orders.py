"""The order in which any attack takes a trial's victims, searched for if need be."""

from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.errors import InfeasibleError, InputError
from core.network import Multiplex, Network
from core.search.adaptive import adaptive_order
from core.search.budgets import allowance, size_of
from core.search.curve_search import pruned, searched_order
from core.search.graphs import graph_of_layers
from core.search.objective import Objective, goal_level, levels
from core.search.tree_search import dismantled
from core.simulation import orders
from core.simulation.trials import Trial

_LEAST_WORK = 1e8  # of a search by curves, since even the smallest curve has its overhead
_FEW = 32  # nodes; among more, it hardly ever pays to strike any component but the largest


class StruckSet(NamedTuple):
    """The beginning of an order that reaches the goal of `until`."""

    size: int
    cost: float


def attack_order(trial: Trial, attack: Attack, rng: np.random.Generator) -> np.ndarray:
    """Return the numbers of a trial's victims, in the order in which the attack removes them.

    Protected victims are left out. With `until`, the order begins with the set that was found, and
    `goal_reached` tells how long that is.
    """
    if attack.own:
        return attack.own.order(trial, rng)
    if attack.name not in ("adaptive", "dismantle"):
        return orders.attack_order(trial, attack, rng)
    if not len(trial):
        return np.empty(0, np.int64)
    order = adaptive_order(trial, rng.permutation(len(trial)))
    return improved_order(trial, attack, order, rng) if attack.name == "dismantle" else order


def improved_order(
    trial: Trial, attack: Attack, start: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return what `dismantle` finds from `start`, which is an order of all the victims."""
    network, cost = trial.network, victim_costs(trial, attack)
    can_strike = np.isfinite(cost)
    if not can_strike.any():
        raise InputError("protected covers every node that the attack could strike. Protect fewer.")
    if not cost[can_strike].any():
        cost[can_strike] = 1
    # A free node gets a cost too small to matter, since nodes are ranked by ratios.
    cost = np.maximum(cost / cost[can_strike].max(), 1e-15)
    effort = attack.setting or 1
    allowed = effort * allowance(len(trial), size_of(network))

    def by_components(links: tuple[np.ndarray, ...], share: float) -> np.ndarray:
        """Attack the largest mutual component of these layers, with a share of the work."""
        nodes = trial.given.nodes
        goal = None if attack.until is None else int((attack.until + 1e-12) * nodes)
        order = dismantled(graph_of_layers(nodes, links), cost, start, goal, share * allowed, rng)
        return order[can_strike[order]]

    def by_curves(starts: list[np.ndarray], share: float) -> np.ndarray:
        objective = Objective(trial, cost, attack.until, starts)
        return searched_order(objective, starts, share * max(allowed, effort * _LEAST_WORK), rng)

    starts = [start[can_strike[start]]]
    if network.has_sources or not isinstance(trial.given, Multiplex):
        order = by_curves(starts, 1)
    elif network.runs_cascade:  # partial dependence lies between none and all
        starts += [
            by_components(links, 0.25) for links in (trial.given.links[:1], trial.given.links)
        ]
        order = by_curves(starts, 0.5)
    elif network.has_service:
        order = by_curves([*starts, by_components(network.links, 0.25)], 0.75)
    else:
        order = by_components(network.links, 1)
        is_few = 1 < np.count_nonzero(sum(network.degrees)) <= _FEW
        if is_few and attack.until is None and np.ptp(cost[order]):
            order = by_curves([order], 1)
    if attack.until is None:
        return order
    return pruned(Objective(trial, cost, attack.until, [order]), order, 0.2 * allowed)


def goal_reached(
    trial: Trial, attack: Attack, order: np.ndarray, required: bool = False
) -> StruckSet | None:
    """Return the shortest beginning of `order` that leaves at most the share `attack.until`.

    If protected nodes keep more than that working, return None, or raise if the set is `required`.
    """
    assert attack.until is not None
    curve = levels(trial, order)
    reached = np.flatnonzero(curve <= goal_level(trial, attack.until))
    if len(reached):
        size = int(reached[0])
        return StruckSet(size, float(victim_costs(trial, attack)[order[:size]].sum()))
    if required:
        share = curve.min() / (1 if trial.network.has_service else trial.counted)
        raise InfeasibleError(
            f"until = {attack.until:g} is out of reach: a share of {share:.6g} is left when every "
            "node that can be struck is gone. Raise until, or protect fewer nodes."
        )
    return None


def victim_costs(trial: Trial, attack: Attack) -> np.ndarray:
    """Return what it costs to strike each victim. That is infinite for one that is protected."""
    nodes = trial.victims[:, 0]
    if attack.cost == "unit":
        cost = np.ones(len(nodes))
    elif isinstance(attack.cost, str):
        cost = degree_cost(trial.given)[nodes]
    else:
        cost = attack.cost.values[nodes].astype(float)
    if attack.protected is not None:
        cost[attack.protected.values[nodes]] = np.inf
    return cost


def degree_cost(network: Network) -> np.ndarray:
    """Return each node's share of a layer's link ends, averaged over the layers that have links."""
    shares = [degrees / degrees.sum() for degrees in network.degrees if degrees.any()]
    return sum(shares, np.zeros(network.nodes)) / max(len(shares), 1)
