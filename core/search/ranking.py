"""Ranking the nodes by their impact: the damage that each did, on average over past rankings.

A node that does much damage moves up, where it does less. So nodes that matter only together come
to share one impact, and are removed together. One curve improves the whole order, however long.
"""

from collections.abc import Callable

import numpy as np

from core.search.graphs import Graph

_MOST_ROUNDS = 200

# Takes an order. Returns its score, the damage that each node's removal did, and the work.
Evaluate = Callable[[np.ndarray], tuple[float, np.ndarray, int]]


def first_impacts(graph: Graph, value: np.ndarray | None = None) -> np.ndarray:
    """Guess each node's impact: its own value, and 1/k of that of each neighbour of degree k.

    Without `value`, every node's is 1.
    """
    value = np.ones(graph.nodes) if value is None else value
    degrees, (layer, u, v) = graph.degrees, graph.links()
    from_v = np.bincount(u, value[v] / degrees[v, layer], graph.nodes)
    from_u = np.bincount(v, value[u] / degrees[u, layer], graph.nodes)
    return value + from_v + from_u


def ranked_order(
    impact: np.ndarray, cost: np.ndarray, evaluate: Evaluate, allowed: float
) -> tuple[np.ndarray, int]:
    """Rank by impact over cost, again and again. Return the best order met, and the work."""
    best, lowest, work = np.arange(len(impact)), np.inf, 0
    for turn in range(_MOST_ROUNDS):
        order = np.argsort(cost / impact, kind="stable")
        score, damage, spent = evaluate(order)
        if score < lowest:
            best, lowest = order, score
        work += spent + 40 * len(impact)
        if work > allowed:
            break
        # Without the bound, a whole avalanche would be credited to the node that started it.
        impact = impact + (np.minimum(damage, 2 * impact) - impact) / (turn + 3)
    return best, work
