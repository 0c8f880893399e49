"""The size of the largest mutually connected component after every removal.

Every mutual component lies within one piece, and at first all nodes are one. A piece is taken up at
the first step at which it could beat the sizes known so far. Its root's component is then followed
from step to step, and what breaks off goes on a stack, as further pieces.

Node v in layer l is the vertex v * layers + l, so that a node's replicas lie together in memory.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import prefetch, reference
from core.network import Network
from core.simulation.anchoring import (
    HOLDS,
    Graph,
    cut,
    doom,
    fetch_neighbours,
    gather,
    graph_of,
    grow,
    mend,
    pick_root,
    renumbered,
)

_PATIENCE = 16  # steps that cost about as much to pass over as a node does to take up again


class _State(NamedTuple):
    graph: Graph
    layers: int
    steps: int
    cuts: np.ndarray  # the link that goes at each step; empty if nodes go
    outlived: np.ndarray  # for each size, the first step with no known component as large
    stack: np.ndarray  # each piece's vertices in one layer, and then their count
    top: np.ndarray  # of the stack
    members: np.ndarray  # of the piece in hand, as vertices of layer 0
    size: np.ndarray  # of its root's component
    doomed: np.ndarray


def sizes_as_nodes_go(network: Network, order: np.ndarray) -> np.ndarray:
    n, steps = network.nodes, len(order)
    place = np.full(n, n, np.uint32)
    place[order[::-1]] = np.arange(n - steps, n, dtype=np.uint32)
    if steps < n:
        place[place == n] = np.arange(n - steps)
    graph = graph_of(_flattened(network, place), n * len(network.links))
    return _sizes(network, graph, steps, np.empty((0, 2), np.uint32))


def sizes_as_links_go(network: Network, rows: np.ndarray, steps: int) -> np.ndarray:
    """`rows` orders the links of all layers, of which the first `steps` go."""
    links = _flattened(network, np.arange(network.nodes, dtype=np.uint32)).take(rows, axis=0)
    graph = graph_of(links, network.nodes * len(network.links), steps)
    return _sizes(network, graph, steps, links[:steps])


def _flattened(network: Network, place: np.ndarray) -> np.ndarray:
    layers = len(network.links)
    return renumbered(network.links, (place * layers + layer for layer in range(layers)))


def _sizes(network: Network, graph: Graph, steps: int, cuts: np.ndarray) -> np.ndarray:
    n, layers = network.nodes, len(network.links)
    outlived = np.zeros(n + 2, np.uint32)
    outlived[1] = steps + 1 if len(cuts) else min(steps + 1, n)  # a lone node is a component
    stack = np.empty(n + n // 2 + 2, np.uint32)
    members, doomed = np.empty(n, np.uint32), np.empty(n * layers, np.uint32)
    top, size, sizes = np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros(steps + 1, np.int64)
    state = _State(graph, layers, steps, cuts, outlived, stack, top, members, size, doomed)
    _follow_all(state, sizes)
    return sizes


@inline
def _push(state: _State, count: int) -> None:
    """Make a piece of the vertices that were written above the stack's top."""
    if count > 1:
        state.stack[state.top[0] + count] = count
        state.top[0] += count + 1


@inline
def _contends(state: _State, size: int, step: int) -> bool:
    return size > 1 and state.outlived[size] - step <= _PATIENCE * size


@inner
def _release(state: _State, head: int, doomed: int, alive: int) -> int:
    """Make a piece of a group that is cut off, and doom its replicas. Returns how many are."""
    graph, top = state.graph, state.top[0]
    end = gather(graph, head, state.stack, top, alive)
    layer = np.uint32(head) % np.uint32(state.layers)
    for i in range(top, end):
        first = np.int64(state.stack[i]) - layer
        for v in range(first, first + state.layers):
            if graph.vertex[v].key < 0:
                graph.vertex[v].key = 0
            doomed = doom(graph, v, state.doomed, doomed)
    state.size[0] -= end - top
    _push(state, end - top)
    return doomed


@inner
def _settle(state: _State, doomed: int, loose: int, alive: int) -> None:
    """Take out the doomed, or mend what a cut has loosened, until nothing more goes."""
    graph = state.graph
    while doomed + loose:
        for i in range(doomed):
            graph.queue[i] = state.doomed[i]
        first, end = doomed, mend(graph, doomed, doomed + loose, alive)
        doomed = loose = 0
        for i in range(first, end):
            if i + 16 < end:
                prefetch(graph.vertex, graph.queue[i + 16])
            if graph.vertex[graph.queue[i]].key < 0:
                doomed = _release(state, graph.queue[i], doomed, alive)


@inner
def _take_up(state: _State, count: int, layer: int, step: int, alive: int) -> int:
    """Find the root's component among the members, or give up once it is too small to matter.

    A piece is connected in the layer that it came from, so that one comes last. Returns the last
    layer that was searched.
    """
    graph, vertex, members = state.graph, state.graph.vertex, state.members
    for i in range(count if len(state.cuts) else 0):  # bring back the links that go later
        for v in range(members[i], members[i] + state.layers):
            stop = np.int64(vertex[v + 1].first)
            while step and stop > vertex[v].first and graph.row[stop - 1] < step:
                stop -= 1
            vertex[v].stop = stop
    root = pick_root(graph, members, count, state.layers, alive)
    state.size[0], doomed = count, 0
    for _ in range(state.layers):
        layer = layer + 1 if layer + 1 < state.layers else 0
        grow(graph, members, state.size[0], layer, root, alive)
        kept = 0
        for i in range(state.size[0]):
            member = members[i]
            if vertex[member + layer].key > 0:
                members[i], members[kept] = members[kept], member
                kept += 1
            elif vertex[member + layer].key < 0:
                doomed = _release(state, member + layer, doomed, alive)
        if not _contends(state, kept, step):
            return layer
    _settle(state, doomed, 0, alive)
    return layer


@inner
def _follow(state: _State, step: int, alive: int) -> None:
    """Go on from `step` while the root's component may be the largest."""
    graph, size = state.graph, state.size[0]
    while size and _contends(state, size, step):
        step += 1
        doomed = loose = 0
        if step > state.steps:
            state.size[0] = 0
        elif len(state.cuts):
            loose = cut(graph, state.cuts, step - 1)
        else:
            alive -= state.layers
            if graph.vertex[alive].key:
                state.size[0] -= 1
                for v in range(alive, alive + state.layers):
                    fetch_neighbours(graph, v - 4 * state.layers, alive)
                    doomed = doom(graph, v, state.doomed, doomed)
        if doomed + loose:
            _settle(state, doomed, loose, alive)
        while size > state.size[0]:
            if state.outlived[size] < step:
                state.outlived[size] = step
            size -= 1


@kernel
def _follow_all(whole: _State, sizes: np.ndarray) -> None:
    state = reference(whole)
    vertex, stack, members = state.graph.vertex, state.stack, state.members
    for v in range(len(members)):
        stack[v] = v * state.layers
    _push(state, len(members))
    while state.top[0]:
        listed = np.int64(stack[state.top[0] - 1])
        top = state.top[0] = state.top[0] - listed - 1
        step = int(np.int64(state.outlived[listed]))
        if step > state.steps:
            continue
        alive = len(vertex) - 1 - (0 if len(state.cuts) else step * state.layers)
        layer, count = stack[top] % state.layers, 0
        for i in range(top, top + listed):
            members[count] = stack[i] - layer
            stack[top + count] = stack[i]
            count += stack[i] < alive
        if not _contends(state, count, step):
            _push(state, count)
            continue
        layer = _take_up(state, count, layer, step, alive)
        _follow(state, step, alive)
        left = 0
        for i in range(count):
            stack[state.top[0] + left] = members[i] + layer
            left += vertex[members[i] + layer].key & HOLDS != 0
            for v in range(members[i], members[i] + state.layers):
                vertex[v].key = 0
        _push(state, left)
    for size in range(1, len(members) + 1):
        for step in range(state.outlived[size + 1], state.outlived[size]):
            sizes[step] = size
