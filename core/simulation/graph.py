"""Lists of neighbours, numbered so that one number says what an attack has left.

All layers lie in one graph. Node v in layer l is the vertex v * layers + l, so that a node's
replicas lie together in memory.

What an attack removes is numbered in reverse: the last goes first. That is the vertices in an
attack on nodes, and the links in an attack on links. Those numbered from the *horizon* upwards are
gone. Nothing is ever deleted, so the graph can be read as it is at any step.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from core.jit.compiled import inline, kernel
from core.jit.pointers import prefetch

# Compiled code tests a signed index for being negative, and an unsigned one needs no such test.
unsigned = cast(Callable[[Any], int], np.uint64)
signed = cast(Callable[[Any], int], np.int64)

_HUB = 256  # a vertex with more neighbours lists the longest-lived first


class Graph(NamedTuple):
    """The neighbours of v are in the slots from first[v] up to first[v + 1]."""

    first: np.ndarray
    neighbour: np.ndarray
    rank: np.ndarray  # the number that decides when a slot's link is lost: its own, or its end's
    of_links: bool  # whether links are attacked
    nowhere: int  # a spare vertex after the last, at which every lost link ends


def graph_of(link_sets: Sequence[np.ndarray], nodes: np.ndarray) -> Graph:
    """Return the graph for an attack on nodes, in which nodes[v] has become node v."""
    count, layers = len(nodes), len(link_sets)
    vertex_of = np.empty(count, np.uint32)
    vertex_of[nodes] = np.arange(0, count * layers, layers, dtype=np.uint32)
    first = np.zeros(count * layers + 1, np.uint32)
    for layer, links in enumerate(link_sets):
        first[1 + layer :: layers] = _degrees(links, count).take(nodes)
    hubs = np.flatnonzero(first[1:] > _HUB)
    np.cumsum(first, out=first)

    neighbour, no_links = np.empty(first[-1], np.uint32), np.empty(0, np.uint32)
    free_slot = np.empty(count, np.uint32)
    for layer, links in enumerate(link_sets):
        free_slot[nodes] = first[layer:-1:layers]
        _fill(_ends(links), vertex_of, free_slot, neighbour, no_links)
        vertex_of += 1
    for hub in hubs:
        neighbour[first[hub] : first[hub + 1]].sort()
    return Graph(first, neighbour, neighbour, False, count * layers)


def graph_of_links(links: np.ndarray, vertices: int) -> Graph:
    """Return the graph for an attack on links. Each vertex lists its links in their order."""
    first = np.zeros(vertices + 1, np.uint32)
    np.cumsum(_degrees(links, vertices), out=first[1:])
    neighbour, link = np.empty(links.size, np.uint32), np.empty(links.size, np.uint32)
    _fill(_ends(links), np.arange(vertices, dtype=np.uint32), first.copy(), neighbour, link)
    return Graph(first, neighbour, link, True, vertices)


def _ends(links: np.ndarray) -> np.ndarray:
    """Return the links' ends in one read-only array, so that kernels are compiled for one type."""
    ends = np.ascontiguousarray(links, np.int32).reshape(-1).view(np.uint32)
    ends.flags.writeable = False
    return ends


def _degrees(links: np.ndarray, count: int) -> np.ndarray:
    degrees = np.zeros(count, np.uint32)
    _count(_ends(links), degrees)
    return degrees


@kernel
def _count(ends: np.ndarray, degrees: np.ndarray) -> None:
    for i in range(len(ends)):
        degrees[ends[i]] += 1


@kernel
def _fill(
    ends: np.ndarray,
    vertex_of: np.ndarray,
    free_slot: np.ndarray,
    neighbour: np.ndarray,
    link: np.ndarray,
) -> None:
    for i in range(len(ends)):
        if i + 128 < len(ends):
            prefetch(free_slot, ends[i + 128])
            prefetch(vertex_of, ends[i + 64])
            prefetch(neighbour, free_slot[ends[i + 64]])
            if len(link):
                prefetch(link, free_slot[ends[i + 64]])
        slot = free_slot[ends[i]]
        free_slot[ends[i]] = slot + 1
        neighbour[slot] = vertex_of[ends[unsigned(i ^ 1)]]
        if len(link):
            link[slot] = i >> 1


@inline
def neighbour_at(graph: Graph, slot: int, horizon: int) -> int:
    """Return the vertex that a slot leads to, or `nowhere` if the attack has taken that link."""
    # This is arithmetic because the processor could not predict a branch here.
    all_ones_if_lost = (horizon - 1 - signed(graph.rank[unsigned(slot)])) >> 63
    neighbour = unsigned(signed(graph.neighbour[unsigned(slot)]) | all_ones_if_lost)
    return min(neighbour, unsigned(graph.nowhere))


@inline
def slots(graph: Graph, v: int) -> range:
    """Return the slots that hold a vertex's neighbours."""
    return range(signed(graph.first[unsigned(v)]), signed(graph.first[unsigned(v + 1)]))
