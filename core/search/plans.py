"""An order read as priorities: a tree of removals, each above those in the parts that it leaves.

Always striking a largest component, the attack passes through the tree's sizes in falling order.
So with equal costs its score is the sum of those sizes, and each part can be improved alone.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import kernel
from core.search.graphs import Graph, graph_of
from core.search.pieces import pieces_of, strike


class Window(NamedTuple):
    """Some consecutive nodes of a plan, after one `standing` node for each component they leave."""

    graph: Graph
    standing: int
    cost: np.ndarray
    size: np.ndarray


class Plan(NamedTuple):
    """Nodes go from the highest number down. As v goes, its component is the `size[v]` up to v.

    Of the parts that a removal leaves, the largest has the lowest numbers.
    """

    graph: Graph
    name: np.ndarray  # each node's number in the network
    cost: np.ndarray
    size: np.ndarray

    def score(self) -> float:
        return score_of(self.cost, self.size)

    def order(self, nodes: int) -> np.ndarray:
        """The attack on a network of this many nodes."""
        return completed(self.name[_steps(self.cost, self.size)], nodes)

    def reordered(self, order: np.ndarray) -> tuple["Plan", int]:
        """The plan that these priorities give, and the work."""
        n, pieces = self.graph.nodes, pieces_of(self.graph)
        found = np.empty(n, pieces.node.dtype)
        found[order] = strike(pieces, order)
        size, cause, number = found["size"].copy(), found["cause"].copy(), np.zeros(n + 1, np.int64)
        _number(np.argsort(-size, kind="stable"), size, cause, number)
        old = np.empty(n, np.int64)
        old[number[:n]] = np.arange(n)
        plan = Plan(self.graph.among(old), self.name[old], self.cost[old], size[old])
        return plan, pieces.work + handling(self.graph)

    def window(self, first: int, end: int) -> Window:
        """However these nodes are reordered, the sizes at all the other removals stay."""
        if end - first == self.graph.nodes:
            return Window(self.graph, 0, self.cost, self.size)
        base = int(np.min(np.arange(first, end) - self.size[first:end])) + 1
        tops, top = [], first - 1
        while top >= base:
            tops.append(top)
            top -= int(self.size[top])
        nodes = np.concatenate((np.array(tops[::-1], np.int64), np.arange(first, end)))
        weight = np.where(nodes < first, self.size[nodes], 1)
        # The lowest of the standing components is usually a giant, whose links need not be read.
        skipped = tops[-1] + 1 if tops else first
        number = np.repeat(np.arange(len(nodes)), np.diff(nodes, prepend=skipped - 1))
        number = np.concatenate(([0], number))
        layer, u, v = self.graph.links(skipped, end)
        inside = v >= base
        u, v = number.take(u - skipped + 1), number.take(v - skipped + 1, mode="clip")
        kept = np.flatnonzero(inside & (u != v))
        graph = graph_of(self.graph.layers, weight, layer[kept], u[kept], v[kept])
        return Window(graph, len(tops), self.cost[nodes], self.size[nodes])


def _steps(cost: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The removals: largest components first, and of equal ones the cheapest node first."""
    removed = np.flatnonzero(size > 1)
    return removed[np.lexsort((cost[removed], -size[removed]))]


def score_of(cost: np.ndarray, size: np.ndarray) -> float:
    """The sum of cost times the largest component left, until that is a single node."""
    steps = _steps(cost, size)
    return float(np.sum(cost[steps] * np.append(size[steps[1:]], 1)))


def completed(order: np.ndarray, nodes: int) -> np.ndarray:
    return np.concatenate((order, np.flatnonzero(np.bincount(order, minlength=nodes) == 0)))


def first_plan(graph: Graph, cost: np.ndarray, order: np.ndarray) -> Plan:
    """The plan that these priorities give, without the nodes that are alone from the start."""
    order = order[strike(pieces_of(graph), order, really=False)["size"] > 1]
    name = order[::-1]
    plan = Plan(graph.among(name), name, cost[name], name)
    return plan.reordered(np.arange(len(name))[::-1])[0] if len(name) else plan


def splice(order: np.ndarray, first: int, window: Window, within: np.ndarray) -> None:
    """Put an order of a window's nodes in its place in an order of the whole plan."""
    end = len(order) - first
    order[end - len(within) : end] = within.astype(np.int64) + (first - window.standing)


def handling(graph: Graph) -> int:
    """The work of making a graph and its arrays."""
    return 100_000 + 10 * len(graph.neighbour) + 30 * len(graph.start)


@kernel
def _number(by_size: np.ndarray, size: np.ndarray, cause: np.ndarray, number: np.ndarray) -> None:
    """Each node's entry starts at its component's lowest number, and its parts raise it."""
    for v in by_size:
        number[v] = number[cause[v]]
        number[cause[v]] += size[v]
