"""Random networks for the search's tests, and plain definitions."""

import functools
from dataclasses import replace

import networkx as nx
import numpy as np

from core.links import simple_links
from core.network import Multiplex, System
from tests import plain_networks as plain
from tests.plain_networks import any_shape


def any_multiplex(rng, nodes, layers):
    """Later layers share some of the first one's links, so that small mutual components occur."""
    first = any_shape(rng, nodes)
    shared = (first[rng.random(len(first)) < rng.random()] for _ in range(layers - 1))
    others = [np.concatenate((some, any_shape(rng, nodes))) for some in shared]
    name = rng.permutation(nodes)
    return Multiplex(nodes, tuple(simple_links(name[each])[0] for each in (first, *others)))


def any_system(rng):
    sizes = 12, 24, 12
    links = [simple_links(any_shape(rng, n))[0] + sum(sizes[:i]) for i, n in enumerate(sizes)]
    needs = np.unique(rng.integers(48, size=(rng.integers(25), 2), dtype=np.int32), axis=0)
    return System(48, tuple(links), sizes, needs, ("0", "1", "2"))


def mutual_components(layers, nodes):
    for layer in layers:
        parts = list(nx.connected_components(layer.subgraph(nodes)))
        if len(parts) > 1:
            return [found for part in parts for found in mutual_components(layers, part)]
    return [set(nodes)]


def small_network(rng, kind, service):
    """A single network, a duplex or a system of 8 nodes, with "sources", "demand", both or none."""
    if kind == "system":
        links = [simple_links(rng.integers(4, size=(9, 2)))[0] + first for first in (0, 4)]
        needs = [(v, (v // 4 + 1) % 2 * 4 + rng.integers(4)) for v in rng.permutation(8)[:3]]
        network = System(8, tuple(links), (4, 4), np.array(needs, np.int32), ("x", "y"))
    else:
        layers = 1 if kind == "single" else 2
        links = (rng.integers(8, size=(rng.integers(9, 14) * layers, 2)) for _ in range(layers))
        network = Multiplex(8, tuple(simple_links(each)[0] for each in links))
    if "sources" in service:
        sources = (rng.choice(own, len(own) // 3 + 1, replace=False) for own in network.layer_nodes)
        network = replace(network, sources=tuple(np.sort(own).astype("i4") for own in sources))
    return replace(network, demand=rng.random(8) ** 2) if "demand" in service else network


class Exhaustive:
    """The best of all attacks on a small network, by the slow twin of the simulation."""

    def __init__(self, network, cost, protected=()):
        self.network, self.cost, self.protected = network, cost, frozenset(protected)
        self.everyone = frozenset(range(network.nodes))
        self.settle = functools.cache(self._settle)

    def _settle(self, left):
        """The nodes that can still matter, and the share that works or is served."""
        working = frozenset(plain.working(self.network, self.everyone - left))
        share = len(working) / self.network.nodes
        if self.network.has_service:
            share = plain.served(self.network, working)
        return working if self.network.runs_cascade else left, share

    def shares(self, order):
        states = [self.settle(self.everyone)]
        for v in order:
            states.append(self.settle(states[-1][0] - {v}))
        return np.array([share for _, share in states])

    def area(self, order):
        """Over the cost that is spent. A protected node counts as a last step, of the mean cost."""
        shares = self.shares(order)
        rest = len(self.protected) * self.cost[order].mean()
        return self.cost[order] @ shares[1:] + rest * shares[-1]

    def least_area(self):
        free = sorted(self.everyone - self.protected)
        rest = len(self.protected) * self.cost[free].mean()

        @functools.cache
        def least(left, unstruck):
            if not unstruck:
                return rest * self.settle(left)[1]
            after = {v: self.settle(left - {v}) for v in unstruck}
            return min(self.cost[v] * s + least(on, unstruck - {v}) for v, (on, s) in after.items())

        return least(self.settle(self.everyone)[0], frozenset(free))

    def least_cost(self, until):
        @functools.cache
        def least(left):
            left, share = self.settle(left)
            if share <= until + 1e-12:
                return 0
            costs = (self.cost[v] + least(left - {v}) for v in left - self.protected)
            return min(costs, default=np.inf)

        return least(self.everyone)


def score(sizes, cost):
    """Cost times the size left, until that is a single node."""
    return np.sum(cost * sizes[1:] * (sizes[:-1] > 1))
