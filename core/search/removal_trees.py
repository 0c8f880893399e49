"""An attack on a multiplex as a tree, in which each removal is above those in the parts it leaves.

Any order gives such a tree, if it is read as priorities: each mutual component loses the node of
its own that is listed first. The attack always strikes a largest component, so it passes through
the tree's sizes in falling order. With equal costs its score is then a sum over the tree, and each
stretch of the tree can be improved alone.

A protected node has an infinite cost. It is always given the last priority, so it comes up only in
a component that has no other node, and such components are at most `Scoring.floor` in size.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import kernel
from core.search.components import component_sizes, components_of, remove_in_turn
from core.search.graphs import Graph, graph_of


class Scoring(NamedTuple):
    """How an attack is scored. Lower is stronger.

    Each removal from a component larger than `floor` adds its cost times (a size + `offset`). The
    defaults give the area under the curve. A large offset makes the size matter little, so that
    the score is nearly the cost of breaking every component down to the floor.
    """

    floor: int = 1
    offset: int = 0
    after: bool = True  # the size is the largest that is left, and not that of the struck component

    def steps(self, cost: np.ndarray, size: np.ndarray) -> np.ndarray:
        """Return the removals: largest components first, and of equal ones the cheapest node.

        `size` has the size of each node's component at the time of its removal.
        """
        removed = np.flatnonzero(size > self.floor)
        return removed[np.lexsort((cost[removed], -size[removed]))]

    def score(self, cost: np.ndarray, size: np.ndarray) -> float:
        """Return the score of the attack in which the nodes go from components of these sizes."""
        steps = self.steps(cost, size)
        sizes = np.append(size[steps[1:]], self.floor) if self.after else size[steps]
        return float(np.sum(cost[steps] * (sizes + np.int64(self.offset))))


class Window(NamedTuple):
    """Some consecutive nodes of a tree, as a small problem of their own.

    Each component that they leave behind is contracted to one node, which is never removed. Those
    nodes come first.
    """

    graph: Graph
    contracted: int  # how many such nodes there are
    cost: np.ndarray
    size: np.ndarray
    scoring: Scoring


class RemovalTree(NamedTuple):
    """A tree of removals, whose nodes are numbered so that they go from the highest number down.

    When v goes, its component is the `size[v]` nodes up to and including v. Of the parts that a
    removal leaves, the largest has the lowest numbers.
    """

    graph: Graph
    original: np.ndarray  # each node's number in the network
    cost: np.ndarray
    size: np.ndarray
    scoring: Scoring

    @property
    def struck(self) -> np.ndarray:
        """Whether the attack has to remove each node."""
        return self.size > self.scoring.floor

    def score(self) -> float:
        """Return the attack's score."""
        return self.scoring.score(self.cost, self.size)

    def struck_cost(self) -> float:
        """Return the cost of all the nodes that the attack has to remove."""
        return float(self.cost[self.struck].sum())

    def with_offset(self, offset: int) -> "RemovalTree":
        """Return this tree, scored with another offset."""
        return self._replace(scoring=self.scoring._replace(offset=offset))

    def order(self, nodes: int) -> np.ndarray:
        """Return the attack as an order of all the network's nodes, of which there are `nodes`."""
        steps = self.original[Scoring().steps(self.cost, self.size)]
        return completed(steps, np.arange(nodes))

    def reordered(self, order: np.ndarray) -> tuple["RemovalTree", int]:
        """Return the tree that these priorities give, and the work."""
        n = self.graph.nodes
        size, cause, work = play(self.graph, self.cost, order)
        number = np.zeros(n + 1, np.int64)
        _number(np.argsort(-size, kind="stable"), size, cause, number)
        old = np.empty(n, np.int64)
        old[number[:n]] = np.arange(n)
        graph = self.graph.subgraph(old)
        tree = RemovalTree(graph, self.original[old], self.cost[old], size[old], self.scoring)
        return tree, work + setup_work(graph)

    def window(self, first: int, end: int) -> Window:
        """Return the nodes from `first` up to `end` as a window.

        However they are reordered among themselves, the sizes at all the other removals stay.
        """
        if end - first == self.graph.nodes:
            return Window(self.graph, 0, self.cost, self.size, self.scoring)
        # The components left behind lie side by side below `first`. Each is named by its top node.
        lowest = int(np.min(np.arange(first, end) - self.size[first:end])) + 1
        tops, top = [], first - 1
        while top >= lowest:
            tops.append(top)
            top -= int(self.size[top])
        nodes = np.concatenate((np.array(tops[::-1], np.int64), np.arange(first, end)))
        weight = np.where(nodes < first, self.size[nodes], 1)
        # The lowest of those components is usually a giant, whose links need not be read.
        read_from = tops[-1] + 1 if tops else first
        layer, u, v = self.graph.links(read_from, end)
        inside = v >= lowest
        # Node x of the tree is number[x - read_from + 1] in the window, and the giant's are 0.
        number = np.repeat(np.arange(len(nodes)), np.diff(nodes, prepend=read_from - 1))
        number = np.concatenate(([0], number))
        u, v = number.take(u - read_from + 1), number.take(v - read_from + 1, mode="clip")
        kept = np.flatnonzero(inside & (u != v))
        graph = graph_of(self.graph.layers, weight, layer[kept], u[kept], v[kept])
        return Window(graph, len(tops), self.cost[nodes], self.size[nodes], self.scoring)


def removal_tree(
    graph: Graph, cost: np.ndarray, order: np.ndarray, scoring: Scoring
) -> RemovalTree:
    """Return the tree that these priorities give, less the nodes that are alone from the start."""
    joined = order[component_sizes(components_of(graph), order) > 1]
    original = joined[::-1]
    tree = RemovalTree(graph.subgraph(original), original, cost[original], original, scoring)
    return tree.reordered(np.arange(len(original))[::-1])[0] if len(original) else tree


def play(graph: Graph, cost: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Remove every node, in this order but with the protected ones last.

    Return, for each node, the size of its component as it went, and the removal that had left that
    component (`graph.nodes` if none had). Then return the work.
    """
    protected = np.isinf(cost[order])
    order = np.concatenate((order[~protected], order[protected]))
    components = components_of(graph)
    found = remove_in_turn(components, order)
    size, cause = np.empty((2, graph.nodes), np.int32)
    size[order], cause[order] = found["size"], found["cause"]
    return size, cause, components.work


def completed(first: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return `first`, and then the rest of `order`."""
    return np.concatenate((first, order[~np.isin(order, first, kind="table")]))


def setup_work(graph: Graph) -> int:
    """Return the work of making a graph and its arrays."""
    return 100_000 + 10 * len(graph.neighbour) + 30 * len(graph.start)


@kernel
def _number(by_size: np.ndarray, size: np.ndarray, cause: np.ndarray, number: np.ndarray) -> None:
    """Give the nodes their numbers in the tree, from the largest component down.

    A node's number starts at the lowest of its component, and each part that it leaves raises it.
    """
    for v in by_size:
        number[v] = number[cause[v]]
        number[cause[v]] += size[v]
