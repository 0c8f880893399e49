"""Random networks for the search's tests, and plain definitions."""

import networkx as nx
import numpy as np

from core.links import simple_links
from core.network import Multiplex, System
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


def score(sizes, cost):
    """Cost times the size left, until that is a single node."""
    return np.sum(cost * sizes[1:] * (sizes[:-1] > 1))
