"""A network laid out for one attack, with what goes first numbered last."""

from typing import NamedTuple

import numpy as np

from core.network import Network
from core.simulation.dependents import Needs, sorted_pairs
from core.simulation.graph import Graph, graph_of, graph_of_links


class Schedule(NamedTuple):
    """A graph, and what the attack takes from it at each step."""

    graph: Graph
    layers: int  # the graph has this many vertices for each node
    original: np.ndarray  # for each node of the graph, its number in the network
    left: np.ndarray  # after 0, 1, ... steps, the nodes or links numbered below this are left
    ends: np.ndarray  # in an attack on links, the two vertices of each; otherwise empty


def node_schedule(network: Network, order: np.ndarray, needs: Needs) -> Schedule:
    """Lay out an attack on nodes. `order` has a node, or a row of nodes, for each step."""
    steps = len(order)
    if order.ndim == 1 and not len(needs.node):
        original = _reversed_after_the_rest(order, network.nodes)
        left = np.arange(network.nodes, network.nodes - steps - 1, -1, dtype=np.int32)
    else:
        last_step = np.full(network.nodes, steps + 1, np.uint32)
        last_step[order.T] = np.arange(1, steps + 1, dtype=np.uint32)
        # A node goes with its supporters at the latest. Knowing so beforehand spares searches.
        needs.limit_to_supporters(last_step)
        rank, original = sorted_pairs(steps + 1 - last_step, np.arange(network.nodes))
        left = np.cumsum(np.bincount(rank, minlength=steps + 1), dtype=np.int32)[::-1].copy()
    link_sets, no_ends = network.link_sets, np.empty((0, 2), np.int32)
    graph = graph_of(link_sets, original)
    return Schedule(graph, len(link_sets), original.astype(np.int32), left, no_ends)


def link_schedule(network: Network, order: np.ndarray) -> Schedule:
    """Lay out an attack on links, which are numbered on from one layer to the next."""
    link_sets = network.link_sets
    layers = len(link_sets)
    ends = np.concatenate([links * layers + layer for layer, links in enumerate(link_sets)])
    ends = ends.astype(np.int32, copy=False).take(_reversed_after_the_rest(order, len(ends)), 0)
    left = np.arange(len(ends), len(ends) - len(order) - 1, -1, dtype=np.int32)
    graph = graph_of_links(ends, network.nodes * layers)
    return Schedule(graph, layers, np.arange(network.nodes, dtype=np.int32), left, ends)


def _reversed_after_the_rest(order: np.ndarray, count: int) -> np.ndarray:
    """Return the numbers below `count` that are not in `order`, and then `order` backwards."""
    if len(order) == count:
        return order[::-1].astype(np.int64)
    stays = np.ones(count, bool)
    stays[order] = False
    return np.concatenate([np.flatnonzero(stays), order[::-1]])
