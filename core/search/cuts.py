"""Attacks that cut demand off from the sources, found by maximum flow.

Suppose that the attacker earns a fixed `reward` for each unit of demand that goes unserved. In one
layer, the set of nodes that earns the most, less its cost, is a minimum cut. So a flow finds nodes
that matter only together, such as both ends of a ring, which no change of a single node would.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from core.search.budgets import curve_work, flow_work
from core.search.objective import Objective
from core.simulation.removal import failure_steps

_UNBOUNDED = 2**30  # SciPy's capacities are 32-bit integers
_HIGHEST_REWARD = 1000  # times the first


def cuts_in_turn(
    objective: Objective, values: np.ndarray, reward: float, limit: float, rng: np.random.Generator
) -> np.ndarray:
    """Return the victims of one cut after another, as the reward rises from this value.

    `values` are what the reward is paid on, for each node. Stop when the attack is complete, or
    when the objective's work reaches `limit`.
    """
    trial, network = objective.trial, objective.trial.network
    victim_of = np.full(network.nodes, -1)
    victim_of[trial.victims] = np.arange(len(trial))[:, None]
    cost = np.append(objective.cost, np.inf)[victim_of]
    layers = [layer for layer, sources in enumerate(network.sources_by_layer) if len(sources)]

    order = np.empty(0, np.int64)
    works = objective.failure_steps(order) > 0
    growth, highest = rng.uniform(1.2, 2), _HIGHEST_REWARD * reward
    while reward < highest:
        for layer in rng.permutation(layers):
            if objective.work > limit or objective.values[works].sum() <= objective.floor:
                return order
            nodes = np.array(network.layer_nodes[layer])[works[network.layer_nodes[layer]]]
            links = network.links[layer][works[network.links[layer]].all(axis=1)]
            sources = np.flatnonzero(np.isin(nodes, network.sources_by_layer[layer]))
            objective.work += flow_work(len(nodes) + len(links))
            cut = best_cut(
                np.searchsorted(nodes, links), sources, cost[nodes], reward * values[nodes]
            )
            if len(cut):
                order = np.append(order, victim_of[nodes[cut]])
                works = objective.failure_steps(order) > len(order)
        reward *= growth
    return order


def knock_on_values(objective: Objective, limit: float) -> np.ndarray:
    """Return, for each supporter, the demand that its loss alone takes from the other networks.

    A flow sees one layer only, so it needs these to know what a supporter is worth. They are all 0
    if measuring them would take more than half of the work that is left until `limit`.
    """
    network = objective.trial.network
    supporters, values = np.unique(network.dependencies[:, 1]), np.zeros(network.nodes)
    work = len(supporters) * curve_work(network)
    if objective.work + 2 * work > limit:
        return values
    objective.work += work
    for own in network.layer_nodes:
        for supporter in supporters[(supporters >= own.start) & (supporters < own.stop)]:
            lost = objective.values * (failure_steps(network, np.array([supporter])) == 1)
            values[supporter] = max(lost.sum() - lost[own].sum(), 0)
    return values


def best_cut(
    links: np.ndarray, sources: np.ndarray, cost: np.ndarray, gain: np.ndarray
) -> np.ndarray:
    """Return the nodes whose removal gives the most `gain`, less their `cost`.

    The gain is that of the removed nodes, and of all that no source reaches without them. Nodes
    that cut off one region are listed together, and the regions by their gain over their cost.
    """
    if not gain.any():
        return np.empty(0, np.int64)
    reached, works = _source_side(links, sources, cost, gain)
    cut = np.flatnonzero(reached & ~works)
    u, v = links[~works[links].any(axis=1)].T
    lost = coo_array((np.ones(len(u), bool), (u, v)), (len(cost),) * 2)
    region = connected_components(lost, directed=False)[1]
    region_gain = np.bincount(region, gain)[region[cut]]
    region_cost = np.bincount(region[cut], cost[cut])[region[cut]]
    return cut[np.lexsort((-gain[cut] / cost[cut], region[cut], -region_gain / region_cost))]


def _source_side(
    links: np.ndarray, sources: np.ndarray, cost: np.ndarray, gain: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return which nodes the supply reaches under a minimum cut, and which of them pass it on.

    Each node is split into an inlet and an outlet. The arc between them has the node's cost as its
    capacity, and an arc from the outlet to the sink has its gain. No other arc can be cut.
    """
    n = len(cost)
    inlet, outlet, supply, sink = np.arange(n), np.arange(n) + n, 2 * n, 2 * n + 1
    u, v = links.T
    tails = inlet, outlet, outlet[u], outlet[v], np.full(len(sources), supply)
    heads = outlet, np.full(n, sink), inlet[v], inlet[u], inlet[sources]
    scale = _UNBOUNDED / 2 / gain.sum()
    capacities = np.full(2 * n + links.size + len(sources), _UNBOUNDED, np.int32)
    capacities[:n] = np.clip(np.ceil(cost * scale), 1, _UNBOUNDED)
    capacities[n : 2 * n] = gain * scale
    ends = np.concatenate(tails).astype(np.int32), np.concatenate(heads).astype(np.int32)
    capacity = csr_array((capacities, ends), (2 * n + 2,) * 2)

    residual = capacity - maximum_flow(capacity, supply, sink).flow
    residual.eliminate_zeros()
    side = np.zeros(2 * n + 2, bool)
    side[breadth_first_order(residual, supply, return_predecessors=False)] = True
    return side[inlet], side[outlet]
