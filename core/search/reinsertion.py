"""Reinsertion: put the nodes back one at a time, always that which joins the least for its cost.

The reverse of that order is an attack. It finds the cuts between communities, since the nodes that
would join two large clusters are put back last. A cluster is a component of one layer.
"""

from typing import Any, NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.search.graphs import Graph, slots
from core.search.heaps import NODE_BITS, pop, push


class Rule(NamedTuple):
    """How to choose the next node: the highest `saving` over the size of the clusters it forms."""

    saving: np.ndarray  # for each node, about what the attacker saves by not striking it
    layer_weights: np.ndarray  # the exponents of the clusters' geometric mean; they sum to 1
    cap: int  # the largest cluster that a node joins counts for no more than this


class _Clusters(NamedTuple):
    graph: Graph
    rule: Rule
    parent: np.ndarray  # a union-find for each layer; -1 for a node that is not yet back
    size: np.ndarray  # of the cluster of each root, in each layer
    seen: np.ndarray  # the visit in which a cluster was last counted
    work: np.ndarray  # also numbers the visits
    heap: np.ndarray


def random_rule(
    graph: Graph, cost: np.ndarray, layer_weights: np.ndarray, rng: np.random.Generator
) -> Rule:
    """Draw a rule, since no single one suits every network."""
    penalty = np.maximum(graph.degrees.sum(axis=1), 1) ** (rng.integers(-1, 3) / 4)
    noise = 1 + 0.4 * rng.random() ** 2 * rng.random(graph.nodes)
    return Rule(cost / penalty * noise, layer_weights, cap=int(1000 ** (rng.random() ** 2)))


def reinserted(graph: Graph, nodes: np.ndarray, present: int, rule: Rule) -> tuple[np.ndarray, int]:
    """Return `nodes` in the order in which they are put back, and the work.

    The first `present` of them are there from the start, and stay the first.
    """
    clusters = _Clusters(
        graph,
        rule,
        parent=np.full((graph.layers, graph.nodes), -1, np.int32),
        size=np.tile(graph.weight, (graph.layers, 1)),
        seen=np.zeros(graph.nodes, np.int64),
        work=np.zeros(1, np.int64),
        heap=np.zeros(graph.nodes + 1, np.int64),
    )
    order, done = nodes.copy(), present
    _add_best(clusters, order[:present], present)
    # The heap notices a node that gets worse, but only a new heap notices one that gets better.
    while done < len(order):
        count = (len(order) - done) // 4 + 1
        _add_best(clusters, order[done:], count)
        done += count
    return order, 100_000 + 3 * int(clusters.work[0])


@kernel
def _add_best(given: _Clusters, nodes: np.ndarray, count: int) -> None:
    """Put `count` of these nodes back, and move them to the front in that order."""
    clusters = reference(given)
    heap, done = clusters.heap, 0
    heap[0] = 0
    for v in nodes:
        push(heap, _priority(clusters, v), v)
    while done < count:
        recorded, v = pop(heap)
        priority = _priority(clusters, v)
        if priority < recorded:
            push(heap, priority, v)
        else:
            _add(clusters, v)
            nodes[done] = v
            done += 1
    for i in range(heap[0]):
        nodes[count + i] = heap[i + 1] & NODE_BITS


@inline
def _root(parent: np.ndarray, v: Any) -> int:
    """Return the root of v's cluster, and halve the path to it."""
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@inline
def _rough_log(value: float) -> np.int64:
    """Return a positive number's leading bits, which are nearly linear in its logarithm."""
    return np.float64(value).view(np.int64) >> 32


@inner
def _priority(clusters: _Clusters, v: int) -> int:
    """Return the logarithm of v's saving over the mean size of the clusters that it would form."""
    rule = clusters.rule
    priority = float(_rough_log(rule.saving[v]))
    for layer in range(clusters.graph.layers):
        parent, row = clusters.parent[layer], slots(clusters.graph, v, layer)
        clusters.work[0] += len(row) + 10
        visit, total, largest = clusters.work[0], 1, 0
        for slot in row:
            w = clusters.graph.neighbour[slot]
            if parent[w] >= 0:
                root = _root(parent, np.int64(w))
                if clusters.seen[root] != visit:
                    clusters.seen[root] = visit
                    total += clusters.size[layer, root]
                    largest = max(largest, clusters.size[layer, root])
        counted = total - max(largest - rule.cap, 0)
        priority -= rule.layer_weights[layer] * (_rough_log(counted) - _rough_log(1))
    return int(priority)


@inner
def _add(clusters: _Clusters, v: int) -> None:
    """Put v back, and join its neighbours' clusters in every layer."""
    for layer in range(clusters.graph.layers):
        parent, size = clusters.parent[layer], clusters.size[layer]
        parent[v] = mine = v
        for slot in slots(clusters.graph, v, layer):
            w = clusters.graph.neighbour[slot]
            other = _root(parent, np.int64(w)) if parent[w] >= 0 else mine
            if other != mine:
                if size[other] > size[mine]:
                    mine, other = other, mine
                parent[other] = mine
                size[mine] += size[other]
