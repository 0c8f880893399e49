"""What a new link would gain against one attack: how much longer it would keep how much working.

A link holds each of its ends for as long as the other end works. The nodes that were lost together
with that end are held too. The gain is the area that this adds under the attack's curve, in nodes
or in demand.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from core.network import Network, System
from core.search.graphs import graph_of_layers
from core.search.removal_trees import Scoring, removal_tree
from core.simulation.removal import failure_steps


class LinkGains(NamedTuple):
    """The last three have a row for each of the network's `link_sets`."""

    failure: np.ndarray  # the step at which each node stops working
    level: np.ndarray  # the value of all that works before each step
    failure_if_held: np.ndarray  # when the node would stop, if it stayed connected in this layer
    group: np.ndarray  # numbers the sets of nodes that come off this layer together
    value: np.ndarray  # how much of each group a link would keep

    def of_holding(self, layer: np.ndarray, u: np.ndarray, until: np.ndarray) -> np.ndarray:
        """Return the gain from keeping each node u connected in its layer until that step.

        It is at most the area of one more step, since the attacker can always strike u.
        """
        row, failure = layer % len(self.group), self.failure[u]
        longer = np.maximum(np.minimum(self.failure_if_held[row, u], until) - failure, 0)
        return np.minimum(self.value[row, self.group[row, u]] * longer, self.level[failure])

    def of_links(self, rows: np.ndarray) -> np.ndarray:
        """Return the gain from each of these links alone."""
        layer, u, v = rows.T
        return self.of_holding(layer, u, self.failure[v]) + self.of_holding(
            layer, v, self.failure[u]
        )

    def add_links(self, rows: np.ndarray) -> None:
        """Record that these links are built: a group that they hold gains nothing by another."""
        for layer, u, v in rows.T, rows.T[[0, 2, 1]]:
            held = self.of_holding(layer, u, self.failure[v]) > 0
            row = layer[held] % len(self.group)
            self.value[row, self.group[row, u[held]]] = 0


def link_gains(network: Network, order: np.ndarray) -> LinkGains:
    """Return the gains against an attack on all the nodes, in this order."""
    n = network.nodes
    if isinstance(network, System):
        failure, if_held = _failures_in_system(network, order)
    else:
        failure, if_held = _failures_in_multiplex(network, order)
    own_value = network.demand_shares if network.has_service else np.ones(n)
    full_value = own_value + _knock_on_losses(network, failure, own_value)
    group, value = np.empty(if_held.shape, np.int32), np.empty(if_held.shape, np.float32)
    for row, links in enumerate(network.link_sets):
        can_be_held = if_held[row] > failure
        group[row] = _lost_together(links[can_be_held[links].all(axis=1)], failure)
        value[row] = np.bincount(group[row], full_value * can_be_held, n)
    level = np.cumsum(np.bincount(failure, own_value)[::-1])[::-1]
    return LinkGains(failure, level, if_held.astype(np.int32), group, value)


def _lost_together(links: np.ndarray, failure: np.ndarray) -> np.ndarray:
    """Number the sets of nodes that these links join, and that fail at the same step."""
    u, v = links[failure[links[:, 0]] == failure[links[:, 1]]].T
    joined = coo_array((np.ones(len(u), bool), (u, v)), (len(failure),) * 2)
    return connected_components(joined, directed=False)[1]


def _knock_on_losses(network: Network, failure: np.ndarray, value: np.ndarray) -> np.ndarray:
    """Return, for each node, the value that is lost because its dependents fail with it.

    A dependent takes along the nodes that are cut off at the same step. Several supporters that
    fail at once share that loss.
    """
    dependent, supporter = network.dependencies.T
    at_once = failure[dependent] == failure[supporter]
    if not at_once.any():
        return np.zeros(network.nodes)
    region = _lost_together(np.concatenate(network.links), failure)
    lost = region[dependent[at_once]]
    shares = np.bincount(region, value)[lost] / np.bincount(lost)[lost]
    return np.bincount(supporter[at_once], shares, network.nodes)


def _failures_in_system(system: System, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `failure` and `failure_if_held`. A held node lasts until struck or unsupported."""
    failure = failure_steps(system, order).astype(np.int64)
    if_held, count = np.argsort(order) + 1, len(system.sizes)
    dependent, supporter = system.dependencies.T
    network = np.repeat(np.arange(count), system.sizes)
    need, met = np.unique(dependent * np.int64(count) + network[supporter], return_inverse=True)
    last_support = np.zeros(len(need), np.int64)
    np.maximum.at(last_support, met, failure[supporter])
    np.minimum.at(if_held, need // count, last_support)
    return failure, if_held[None]


def _failures_in_multiplex(network: Network, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return `failure` and `failure_if_held`. A held node lasts while the other layers hold it."""
    n = network.nodes
    if network.runs_cascade:
        failure = failure_steps(network, order).astype(np.int64)
        fragment, struck_at = np.arange(n), np.argsort(order) + 1
    else:
        failure, fragment, struck_at = _leaving_the_largest(network, order)
    # How long each layer holds a fragment: while a neighbour works, or for good if it is a source.
    last = failure.max()
    held = np.zeros((len(network.links) + 1, n), np.int64)
    held[-1] = last
    for layer, links in enumerate(network.links):
        np.maximum.at(held[layer], fragment[links], failure[links[:, ::-1]])
        held[layer, network.sources_by_layer[layer]] = last
    least, second = np.partition(held, 1, axis=0)[:2]
    if_held = np.where(held[:-1] == least, second, least)[:, fragment]
    # A node that needs new links in several layers must gain something by the first.
    if_held += (last - if_held) // 4
    return failure, np.minimum(if_held, struck_at)


def _leaving_the_largest(network: Network, order: np.ndarray) -> tuple[np.ndarray, ...]:
    """Follow the largest mutual component, and count only the removals from it as steps.

    Return, for each node: the step at which it leaves; a node that names the mutual component in
    which it breaks off; and the step at which it is struck, or a step that never comes.
    """
    n = network.nodes
    tree = removal_tree(graph_of_layers(n, network.links), np.ones(n), order, Scoring())
    number = np.arange(tree.graph.nodes)
    from_largest = tree.size == number + 1
    failure, fragment, struck_at = np.zeros(n, np.int64), np.arange(n), np.full(n, n + 1)
    failure[tree.original] = np.cumsum(from_largest[::-1])[::-1]
    lowest = np.where(from_largest, number, number - tree.size + 1)
    fragment[tree.original] = tree.original[np.minimum.accumulate(lowest[::-1])[::-1]]
    struck = tree.original[from_largest]
    struck_at[struck] = failure[struck]
    return failure, fragment, struck_at
