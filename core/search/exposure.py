"""What one attack says a new link is worth: how much longer it would keep how many nodes."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from core.network import Network
from core.search.graphs import graph_of_layers
from core.search.plans import first_plan
from core.simulation.cascade import failures_as_nodes_go


class Exposure(NamedTuple):
    """The last three have a row for each layer, or a single one for a whole system."""

    fall: np.ndarray  # the step at which each node leaves the largest component
    standing: np.ndarray  # that component's size before each step
    reprieve: np.ndarray  # when the node would fall, if this layer held it
    group: np.ndarray  # the nodes that come off this layer together
    saved: np.ndarray  # how many of each group a link would keep

    def gains(self, layer: np.ndarray, u: np.ndarray, until: np.ndarray) -> np.ndarray:
        """The area won by a link that holds u until then. The attacker can always remove u."""
        layer, fall = layer % len(self.group), self.fall[u]
        longer = np.maximum(np.minimum(self.reprieve[layer, u], until) - fall, 0).astype(float)
        return np.minimum(self.saved[layer, self.group[layer, u]] * longer, self.standing[fall])

    def worth(self, rows: np.ndarray) -> np.ndarray:
        layer, u, v = rows.T
        return self.gains(layer, u, self.fall[v]) + self.gains(layer, v, self.fall[u])

    def spend(self, rows: np.ndarray) -> None:
        """A group that these links hold gains nothing by another."""
        for layer, u, v in rows.T, rows.T[[0, 2, 1]]:
            held = self.gains(layer, u, self.fall[v]) > 0
            layer = layer[held] % len(self.group)
            self.saved[layer, self.group[layer, u[held]]] = 0


def exposure_of(network: Network, order: np.ndarray) -> Exposure:
    """Under an attack on all the nodes, in this order."""
    n = network.nodes
    fall, reprieve = (_in_system if network.sizes else _in_multiplex)(network, order)
    layers = (np.concatenate(network.links),) if network.sizes else network.links
    group, saved = np.empty((2, len(layers), n), np.int32)
    for layer, links in enumerate(layers):
        savable = reprieve[layer] > fall
        u, v = links[savable[links].all(axis=1) & (fall[links[:, 0]] == fall[links[:, 1]])].T
        joined = coo_array((np.ones(len(u), bool), (u, v)), (n, n))
        group[layer] = connected_components(joined, directed=False)[1]
        saved[layer] = np.bincount(group[layer, savable], minlength=n)
    standing = np.cumsum(np.bincount(fall)[::-1])[::-1]
    return Exposure(fall, standing, reprieve.astype(np.int32), group, saved)


def _in_multiplex(network: Network, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n = network.nodes
    plan = first_plan(graph_of_layers(n, network.links), np.ones(n), order)
    number = np.arange(plan.graph.nodes)
    on_largest = plan.size == number + 1
    fall, fragment = np.zeros(n, np.int64), np.arange(n)
    fall[plan.name] = np.cumsum(on_largest[::-1])[::-1]
    # A mutual component that breaks off whole is held in a layer if any of its nodes is.
    lowest = np.where(on_largest, number, number - plan.size + 1)
    fragment[plan.name] = plan.name[np.minimum.accumulate(lowest[::-1])[::-1]]
    held = np.zeros((len(network.links) + 1, n), np.int64)
    held[-1] = fall.max()
    for layer, links in enumerate(network.links):
        np.maximum.at(held[layer], fragment[links], fall[links[:, ::-1]])
    least, second = np.partition(held, 1, axis=0)[:2]
    reprieve = np.where(held[:-1] == least, second, least)[:, fragment]
    # A node that needs new links in several layers must gain something by the first.
    reprieve += (fall.max() - reprieve) // 4
    reprieve[:, plan.name[on_largest]] = 0
    return fall, reprieve


def _in_system(system: Network, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    fall = failures_as_nodes_go(system, order[:, None]).astype(np.int64)
    reprieve, count = np.argsort(order) + 1, len(system.sizes)
    if system.needs is not None:
        needy, supporter = system.needs.T
        home = np.repeat(np.arange(count), system.sizes)
        need, met = np.unique(needy * np.int64(count) + home[supporter], return_inverse=True)
        supported = np.zeros(len(need), np.int64)
        np.maximum.at(supported, met, fall[supporter])
        np.minimum.at(reprieve, need // count, supported)
    return fall, reprieve[None]
