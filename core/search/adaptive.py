"""The adaptive attack: the highest degree goes next, counting only links that still work.

Degrees only fall, so a heap holds bounds, and a node is counted again when it comes to the top.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.network import Network
from core.search.graphs import Graph, graph_of_layers, slots
from core.search.heaps import heap_of, pop, push
from core.search.pieces import CALL, Pieces, component, pieces_of, remove

_FAILED, _LOOSE, _WORKING = range(3)  # a loose node has come off its network's main component


class _System(NamedTuple):
    pieces: Pieces  # of all the networks, as one layer
    victims: np.ndarray
    bounds: np.ndarray  # where each network's nodes begin and end
    home: np.ndarray
    first: np.ndarray  # each node's first entry in `served`
    served: np.ndarray  # the needs that it helps to meet
    needy: np.ndarray  # the node that has each need
    supporters: np.ndarray  # how many still meet it
    status: np.ndarray
    census: np.ndarray  # of each network's nodes, by status
    failed: np.ndarray
    loose: np.ndarray


def adaptive_order(graph: Graph, ties: np.ndarray) -> np.ndarray:
    """For a multiplex. Of equal degrees, the first in `ties` goes first."""
    graph = graph.among(ties[::-1])
    pieces, heap = pieces_of(graph), heap_of(graph.degrees.max(axis=1))
    step, steps = np.full(len(ties), len(ties)), 0
    while heap[0]:
        steps = _take_highest(pieces, heap, step, steps)
    return ties[np.argsort(step[::-1], kind="stable")]


def adaptive_system_order(system: Network, victims: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """For a system. A victim is a row of nodes, and has the highest of their degrees."""
    n, count = system.nodes, len(system.sizes)
    graph = graph_of_layers(n, (np.concatenate(system.links),))
    home, victims = np.repeat(np.arange(count), system.sizes), victims[ties[::-1]]
    needs = np.empty((0, 2), np.int32) if system.needs is None else system.needs
    needy, supporter = needs[np.argsort(needs[:, 1], kind="stable")].astype(np.int64).T
    need, served, supporters = np.unique(
        needy * count + home[supporter], return_inverse=True, return_counts=True
    )
    census = np.zeros((count, 3), np.int64)
    census[:, _LOOSE] = system.sizes
    state = _System(
        *(pieces_of(graph), victims, np.cumsum((0, *system.sizes)), home),
        *(np.searchsorted(supporter, np.arange(n + 1)), served, need // count, supporters),
        *(np.full(n, _LOOSE, np.int8), census, np.empty(n, np.int64), np.arange(n)),
    )
    heap = heap_of(graph.degrees[victims, 0].max(axis=1) + 1)
    step, steps = np.full(len(ties), len(ties)), -1
    while heap[0]:
        steps = _take_highest_working(state, heap, step, steps)
    return ties[np.argsort(step[::-1], kind="stable")]


@inner
def _degree(pieces: Pieces, v: int) -> int:
    piece, degree = component(pieces, v), 0
    for layer in range(pieces.graph.layers):
        row, inside = slots(pieces.graph, v, layer), 0
        for slot in row:
            inside += pieces.node[pieces.graph.neighbour[slot]].piece == piece
        degree = max(degree, inside)
        pieces.tally[0].work += len(row) + 20
    return degree


@kernel
def _take_highest(whole: Pieces, heap: np.ndarray, step: np.ndarray, steps: int) -> int:
    pieces = reference(whole)
    limit = pieces.tally[0].work + CALL
    while heap[0] and pieces.tally[0].work < limit:
        recorded, v = pop(heap)
        degree = _degree(pieces, v)
        if 0 < degree < recorded:
            push(heap, degree, v)
        elif degree:
            remove(pieces, v)
            step[v] = steps
            steps += 1
    return steps


@kernel
def _take_highest_working(whole: _System, heap: np.ndarray, step: np.ndarray, steps: int) -> int:
    system = reference(whole)
    limit = system.pieces.tally[0].work + CALL
    if steps < 0:
        _spread(system, _drop_loose(system, len(system.loose)))
        steps = 0
    while heap[0] and system.pieces.tally[0].work < limit:
        recorded, victim = pop(heap)
        level = end = 0
        for v in system.victims[victim]:
            if system.status[v] == _WORKING:
                level = max(level, _degree(system.pieces, v) + 1)
        if 0 < level < recorded:
            push(heap, level, victim)
        elif level:
            for v in system.victims[victim]:
                end = _fail(system, v, end)
            _spread(system, end)
            step[victim] = steps
            steps += 1
    return steps


@inline
def _mark(system: _System, v: int, status: int) -> None:
    system.census[system.home[v], system.status[v]] -= 1
    system.census[system.home[v], status] += 1
    system.status[v] = status


@inner
def _fail(system: _System, v: int, end: int) -> int:
    if system.status[v] == _FAILED:
        return end
    _mark(system, v, _FAILED)
    system.failed[end] = v
    return end + 1


@inner
def _spread(system: _System, end: int) -> None:
    """The cascade of core.simulation.cascade, which must know the whole order beforehand."""
    pieces = system.pieces
    while end:
        i = loose = 0
        while i < end:
            v = system.failed[i]
            i += 1
            component(pieces, v)
            for w in pieces.gone[1 : remove(pieces, v)]:
                if system.status[w] == _WORKING:
                    _mark(system, w, _LOOSE)
                    system.loose[loose] = w
                    loose += 1
            for need in system.served[system.first[v] : system.first[v + 1]]:
                system.supporters[need] -= 1
                if system.supporters[need] == 0:
                    end = _fail(system, system.needy[need], end)
        end = _drop_loose(system, loose)


@inner
def _drop_loose(system: _System, loose: int) -> int:
    """Fail all but each network's largest component. Returns how many have failed."""
    pieces, end = system.pieces, 0
    for network in range(len(system.census) if loose else 0):
        if system.census[network, _LOOSE] < max(system.census[network, _WORKING], 1):
            continue
        nodes, best = range(system.bounds[network], system.bounds[network + 1]), pieces.none
        for v in nodes:
            if system.status[v] != _FAILED:
                piece = component(pieces, v)
                best = piece if pieces.node[piece].size > pieces.node[best].size else best
        for v in nodes:
            if system.status[v] != _FAILED and pieces.node[v].piece == best:
                _mark(system, v, _WORKING)
            else:
                end = _fail(system, v, end)
    for v in system.loose[:loose]:
        if system.status[v] == _LOOSE:
            end = _fail(system, v, end)
    return end
