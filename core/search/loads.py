"""Ranking nodes by their load: what their removal has brought down, on average over past rankings.

A node that brings down much moves up, where it brings down less. So nodes that matter only together
come to share one load, and go together. One curve improves the whole order, however large it is.
"""

from collections.abc import Callable

import numpy as np

from core.search.graphs import Graph


def leaning(graph: Graph) -> np.ndarray:
    """A first load: each node itself, and 1/k of each neighbour of degree k."""
    degrees, (layer, u, v) = graph.degrees, graph.links()
    shares = (np.bincount(a, 1 / degrees[b, layer], graph.nodes) for a, b in ((u, v), (v, u)))
    return sum(shares, np.ones(graph.nodes))


def balanced_order(
    load: np.ndarray,
    cost: np.ndarray,
    play: Callable[[np.ndarray], tuple[float, np.ndarray, int]],
    allowed: float,
) -> tuple[np.ndarray, int]:
    """The best ranking met, and the work. `play` gives an order's score, drops by node and work."""
    best, lowest, work = np.arange(len(load)), np.inf, 0
    for turn in range(200):
        order = np.argsort(cost / load, kind="stable")
        score, drops, spent = play(order)
        if score < lowest:
            best, lowest = order, score
        work += spent + 40 * len(load)
        if work > allowed:
            break
        # Unbounded, a whole avalanche would be credited to the node that happened to start it.
        load = load + (np.minimum(drops, 2 * load) - load) / (turn + 3)
    return best, work
