"""The order in which any attack takes a trial's victims, searched for if need be."""

import numpy as np

from core.attacks import Attack
from core.network import Network
from core.search.adaptive import adaptive_order, adaptive_system_order
from core.search.budgets import allowance, size_of
from core.search.dismantling import dismantled
from core.search.graphs import graph_of_layers
from core.search.loads import leaning
from core.search.plain import searched_order
from core.search.plans import first_plan
from core.simulation import orders
from core.simulation.trials import Trial

_FEW = 32  # nodes; among more, it hardly ever pays to strike any component but the largest


def attack_order(
    trial: Trial, attack: Attack, rng: np.random.Generator, cost: np.ndarray | None = None
) -> np.ndarray:
    """`cost` is each victim's: finite, not negative and not all 0. Only `dismantle` weighs it."""
    if attack.own:
        return attack.own.order(trial, rng)
    if attack.name not in ("adaptive", "dismantle") or len(trial) < 2:
        return orders.attack_order(trial, attack if len(trial) > 1 else Attack("random"), rng)
    network, ties = trial.network, rng.permutation(len(trial))
    if network.sizes:
        order = adaptive_system_order(network, trial.victims, ties)
    else:
        order = adaptive_order(graph_of_layers(network.nodes, network.links), ties)
    if attack.name == "adaptive":
        return order
    return improved_order(trial, order, attack.setting or 1, rng, cost)


def improved_order(
    trial: Trial,
    order: np.ndarray,
    effort: float,
    rng: np.random.Generator,
    cost: np.ndarray | None = None,
) -> np.ndarray:
    """The dismantling search, from this order among others."""
    # A free node gets a cost too small to matter, since nodes are ranked by ratios.
    cost = np.ones(len(trial)) if cost is None else np.maximum(cost / cost.max(), 1e-15)
    network, allowed = trial.network, effort * allowance(len(trial), size_of(trial.network))
    if network.sizes:
        return _system_order(trial, cost, order, allowed, rng)
    graph = graph_of_layers(network.nodes, network.links)
    plan = first_plan(graph, cost, order)
    if plan.graph.nodes:
        order = dismantled(plan, allowed, rng).order(len(trial))
    if 0 < plan.graph.nodes <= _FEW and np.ptp(plan.cost):
        order = searched_order(trial, cost, [order], leaning(graph), 3 * allowed, rng)
    return order


def degree_cost(network: Network) -> np.ndarray:
    """A node's share of a layer's link ends, averaged over the layers that have links."""
    shares = [degrees / degrees.sum() for degrees in network.degrees if degrees.any()]
    return sum(shares, np.zeros(network.nodes)) / max(len(shares), 1)


def _system_order(
    trial: Trial, cost: np.ndarray, adaptive: np.ndarray, allowed: float, rng: np.random.Generator
) -> np.ndarray:
    given, system, starts = trial.given, trial.network, [adaptive]
    if not given.sizes:  # partial dependence lies between none and all
        for links in given.links[:1], given.links:
            plan = first_plan(graph_of_layers(given.nodes, links), cost, adaptive)
            if plan.graph.nodes:
                starts.append(dismantled(plan, allowed / 4, rng).order(given.nodes))
        allowed /= 2
    load = leaning(graph_of_layers(system.nodes, (np.concatenate(system.links),)))
    return searched_order(trial, cost, starts, load[trial.victims].sum(axis=1), allowed, rng)
