"""Building up: add the node that makes the smallest clusters for its cost, and reverse that."""

from typing import Any, NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.search.graphs import Graph, slots
from core.search.heaps import pop, push


class _Site(NamedTuple):
    graph: Graph
    worth: np.ndarray
    stress: np.ndarray  # on each layer; they sum to 1
    cap: int  # the largest cluster that a node joins counts for no more than this
    above: np.ndarray  # a union-find for each layer; -1 for a node not yet added
    size: np.ndarray
    seen: np.ndarray  # the visit in which a cluster was last counted
    work: np.ndarray  # also numbers the visits
    heap: np.ndarray


def built_order(
    graph: Graph,
    cost: np.ndarray,
    nodes: np.ndarray,
    standing: int,
    stress: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """These nodes as they are added, of which the first `standing` are there; and the work.

    No one rule suits every network, so each call draws its own.
    """
    shyness = np.maximum(graph.degrees.sum(axis=1), 1) ** (rng.integers(-1, 3) / 4)
    worth = cost / shyness * (1 + 0.4 * rng.random() ** 2 * rng.random(graph.nodes))
    cap = int(1000 ** (rng.random() ** 2))
    shape = graph.layers, graph.nodes
    size = np.tile(graph.weight, (graph.layers, 1))
    counters = np.zeros(graph.nodes, np.int64), np.zeros(1, np.int64)
    heap = np.zeros(graph.nodes + 1, np.int64)
    site = _Site(graph, worth, stress, cap, np.full(shape, -1, np.int32), size, *counters, heap)
    added, done = nodes.copy(), standing
    _add_all(site, added[:standing], standing)
    # The heap notices a node that gets worse, but only a new heap one that gets better.
    while done < len(added):
        count = (len(added) - done) // 4 + 1
        _add_all(site, added[done:], count)
        done += count
    return added, 100_000 + 3 * int(site.work[0])


@kernel
def _add_all(whole: _Site, nodes: np.ndarray, count: int) -> None:
    """Add `count` of these nodes, and move them to the front in the order of their adding."""
    site = reference(whole)
    heap, done = site.heap, 0
    heap[0] = 0
    for v in nodes:
        push(heap, _merit(site, v), v)
    while done < count:
        recorded, v = pop(heap)
        merit = _merit(site, v)
        if merit < recorded:
            push(heap, merit, v)
        else:
            _add(site, v)
            nodes[done] = v
            done += 1
    for i in range(heap[0]):
        nodes[count + i] = heap[i + 1] & 0xFFFFFFFF


@inline
def _find(above: np.ndarray, v: Any) -> int:
    while above[v] != v:
        above[v] = above[above[v]]
        v = above[v]
    return v


@inline
def _level(value: float) -> np.int64:
    """A positive number's bits, which are nearly its logarithm."""
    return np.float64(value).view(np.int64) >> 32


@inner
def _merit(site: _Site, v: int) -> int:
    """Worth, over a geometric mean of the clusters that this node would form."""
    merit = float(_level(site.worth[v]))
    for layer in range(site.graph.layers):
        above, row = site.above[layer], slots(site.graph, v, layer)
        site.work[0] += len(row) + 10
        visit, total, most = site.work[0], 1, 0
        for slot in row:
            w = site.graph.neighbour[slot]
            if above[w] >= 0:
                cluster = _find(above, np.int64(w))
                if site.seen[cluster] != visit:
                    site.seen[cluster] = visit
                    total += site.size[layer, cluster]
                    most = max(most, site.size[layer, cluster])
        merit -= site.stress[layer] * (_level(total - max(most - site.cap, 0)) - _level(1))
    return int(merit)


@inner
def _add(site: _Site, v: int) -> None:
    for layer in range(site.graph.layers):
        above, size = site.above[layer], site.size[layer]
        above[v] = mine = v
        for slot in slots(site.graph, v, layer):
            w = site.graph.neighbour[slot]
            other = _find(above, np.int64(w)) if above[w] >= 0 else mine
            if other != mine:
                if size[other] > size[mine]:
                    mine, other = other, mine
                above[other] = mine
                size[mine] += size[other]
