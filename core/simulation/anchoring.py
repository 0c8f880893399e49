"""Which nodes of a piece are still connected to its root, in one layer.

A connected node has a positive label, and counts its neighbours with smaller labels. While it has
one, a chain of falling labels leads to the root. So a removal touches only the nodes that lose
their last such neighbour. The loops over neighbours have no branches, since none could be
predicted. Nodes from `alive` upwards are gone, and have the label 0.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import prefetch

NODE = np.dtype([("label", np.int64), ("holds", np.int32), ("piece", np.int32)])
WAITING = -1  # the label of a loose node with no connected neighbour so far; other loose ones: 0
CACHED_NODES = 20_000  # the records of this many nodes stay in the cache without help


class Graph(NamedTuple):
    start: np.ndarray
    neighbour: np.ndarray
    node: np.ndarray  # NODE records, and a spare whose label is the last one given out


def graph_of(links: np.ndarray, place: np.ndarray) -> Graph:
    """A layer, with node v renumbered as place[v]."""
    nodes, ends = len(place), place.take(links.ravel())
    graph = Graph(np.zeros(nodes + 2, np.uint32), np.empty_like(ends), np.zeros(nodes + 1, NODE))
    _index(ends, graph.start, graph.neighbour)
    return graph


@kernel
def _index(ends: np.ndarray, start: np.ndarray, neighbour: np.ndarray) -> None:
    for i in range(len(ends)):
        start[ends[i]] += 1
    for v in range(1, len(start)):
        start[v] += start[v - 1]
    last = len(ends) - 1
    for i in range(len(ends)):
        prefetch(start, ends[min(i + 48, last)])
        prefetch(neighbour, start[ends[min(i + 24, last)]] - 1)
        start[ends[i]] -= 1
        neighbour[start[ends[i]]] = ends[i ^ 1]


@inline
def fetch_neighbours(graph: Graph, v: int) -> None:
    for s in range(graph.start[v], graph.start[v + 1]):
        prefetch(graph.node, graph.neighbour[s])


@inline
def look_ahead(graph: Graph, queue: np.ndarray, i: int, end: int, alive: int) -> None:
    """Start loading what the coming entries of a queue will read."""
    if alive < CACHED_NODES:
        return
    start, neighbour = graph.start, graph.neighbour
    if i + 12 < end:
        prefetch(start, queue[i + 12])
    if i + 6 < end:
        prefetch(neighbour, start[queue[i + 6]])
    if i + 2 < end:
        fetch_neighbours(graph, queue[i + 2])


@inner
def loosen(graph: Graph, piece: int, alive: int, queue: np.ndarray, end: int) -> int:
    """Take the queue's nodes out, and add to it the nodes that come loose. Returns its new end."""
    start, neighbour, node = graph.start, graph.neighbour, graph.node
    i = 0
    while i < end:
        look_ahead(graph, queue, i, end, alive)
        v = queue[np.uint64(i)]
        i += 1
        label, node[v].label = node[v].label, 0
        for s in range(start[v], start[v + 1]):
            w = neighbour[s]
            leans = (node[w].label > label) & (node[w].piece == piece)
            node[w].holds -= leans
            queue[np.uint64(end)] = w
            end += leans & (node[w].holds == 0)
    return end


@inner
def anchor(graph: Graph, piece: int, alive: int, loose: np.ndarray, queue: np.ndarray) -> None:
    """Label the loose nodes that still reach the root, node `piece`. The others end WAITING."""
    start, neighbour, node = graph.start, graph.neighbour, graph.node
    clock, i, end = node[-1].label, 0, len(loose)
    for turn in range(end):
        queue[turn] = loose[turn]
    while i < end:
        look_ahead(graph, queue, i, end, alive)
        v = queue[np.uint64(i)]
        i += 1
        holds, woken = 0, end
        for s in range(start[v], start[v + 1]):
            w = neighbour[s]
            label = node[w].label
            holds += (label > 0) & (node[w].piece == piece)
            queue[np.uint64(woken)], node[w].label = w, label + (label == WAITING)
            woken += label == WAITING
        if holds or v == piece:
            clock += 1
            node[v].label, node[v].holds, end = clock, holds, woken
        else:
            node[v].label = WAITING
            for j in range(end, woken):
                node[queue[np.uint64(j)]].label = WAITING
    node[-1].label = clock


@inner
def drop_dead_links(graph: Graph, alive: int) -> None:
    """One pass in order, after which searches read less and stay in the cache."""
    start, neighbour = graph.start, graph.neighbour
    kept = first = np.uint32(0)
    for v in range(alive):
        last = start[v + 1]
        for s in range(first, last):
            neighbour[kept] = neighbour[s]
            kept += np.uint32(neighbour[s] < alive)
        first, start[v + 1] = last, kept
