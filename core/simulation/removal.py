"""The size of the largest mutually connected component after every removal, in one pass.

The nodes are divided into pieces, and every mutual component lies within one. A live piece is a
mutual component, kept up to date as nodes go. What breaks off becomes raw pieces, which are only
counted until one of them could hold the largest component. A piece is named after one of its
nodes: a live one after its root, a raw one after the head of its list.

Nodes are renumbered so that the last one is removed first. The survivors are then a prefix, and
the removals walk through memory in order.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.network import Network
from core.simulation.anchoring import (
    CACHED_NODES,
    WAITING,
    Graph,
    anchor,
    drop_dead_links,
    fetch_neighbours,
    graph_of,
    look_ahead,
    loosen,
)

_END = np.uint32(2**32 - 1)


class _State(NamedTuple):
    a: Graph
    b: Graph  # a again, for a single network
    mutual: bool
    size: np.ndarray  # of each piece
    after: np.ndarray  # the next node in a raw piece's list
    heap: np.ndarray  # its length, then size * 2^32 + piece; a size may have fallen since
    gone: np.ndarray  # nodes that have left the piece being mended
    loose: np.ndarray
    queue: np.ndarray


def removal_curve(network: Network, order: np.ndarray) -> np.ndarray:
    """The size after 0, 1, ..., len(order) removals. `order` must have been checked."""
    n = network.nodes
    place = np.full(n, _END)
    place[order] = np.arange(n - 1, n - 1 - len(order), -1)
    if len(order) < n:
        place[place == _END] = np.arange(n - len(order))
    graphs = [graph_of(links, place) for links in network.links]
    after = np.arange(1, n + 1, dtype=np.uint32)
    after[-1:] = _END
    lists = (np.empty(size + 1, np.uint32) for size in (n, n, 2 * n))
    heap, size = np.zeros(2 * n + 2, np.int64), np.zeros(n + 1, np.int32)
    sizes = np.zeros(len(order) + 1, np.int64)
    _remove_all(_State(graphs[0], graphs[-1], len(graphs) == 2, size, after, heap, *lists), sizes)
    return sizes


@inner
def _push(heap: np.ndarray, size: int, piece: int) -> None:
    if size < 2:  # a lone node needs no search: it is a component
        return
    heap[0] += 1
    i, key = heap[0], size << 32 | piece
    while i > 1 and heap[i >> 1] < key:
        heap[i], i = heap[i >> 1], i >> 1
    heap[i] = key


@inner
def _pop(heap: np.ndarray) -> None:
    key, i = heap[heap[0]], 1
    heap[0] -= 1
    while 2 * i <= heap[0]:
        child = 2 * i + (2 * i < heap[0] and heap[2 * i + 1] > heap[2 * i])
        if heap[child] <= key:
            break
        heap[i], i = heap[child], child
    heap[i] = key


@inner
def _release(
    state: _State, graph: Graph, piece: int, alive: int, loose: np.ndarray, end: int
) -> int:
    """Make a raw piece of each connected group that stayed loose, adding its nodes to `gone`."""
    node, gone = graph.node, state.gone
    for head in loose:
        if node[head].label != WAITING:
            continue
        first = i = end
        gone[end], node[head].label = head, 0
        end += 1
        while i < end:
            look_ahead(graph, gone, i, end, alive)
            v = gone[i]
            i += 1
            state.a.node[v].piece = state.b.node[v].piece = head
            for s in range(graph.start[v], graph.start[v + 1]):
                w = graph.neighbour[s]
                if node[w].label == WAITING:
                    gone[end], node[w].label = w, 0
                    end += 1
            state.after[v] = gone[i] if i < end else _END
        state.size[head] = end - first
        state.size[piece] -= end - first
        _push(state.heap, end - first, int(head))
    return end


@inner
def _mend(state: _State, graph: Graph, piece: int, alive: int, first: int, end: int) -> int:
    """Take gone[first:end] out of one layer, and return the new end of `gone`."""
    loose, count = state.loose, end - first
    for i in range(count):
        loose[i] = state.gone[first + i]
    stop = loosen(graph, piece, alive, loose, count)
    if stop == count:
        return end
    anchor(graph, piece, alive, loose[count:stop], state.queue)
    return _release(state, graph, piece, alive, loose[count:stop], end)


@inline
def _cascade(state: _State, piece: int, alive: int, done_b: int, end: int) -> None:
    """Take what is in `gone` out of A, and from `done_b` on out of B, until nothing more goes."""
    done_a = 0
    while done_a < end:
        done_a = end = _mend(state, state.a, piece, alive, done_a, end)
        if state.mutual and done_b < end:
            done_b = end = _mend(state, state.b, piece, alive, done_b, end)


@inline
def _pick_root(state: _State, members: np.ndarray) -> int:
    """A node likely to stay long in the main part. A bad choice costs time, and nothing else."""
    root, best = int(members[0]), -1
    start_a, start_b = state.a.start, state.b.start
    for sample in range(min(len(members) // 4, 64)):
        v = int(members[(sample * 2654435761 + len(members)) % (len(members) // 8 + 1)])
        degree = int(min(start_a[v + 1] - start_a[v], start_b[v + 1] - start_b[v]))
        if degree > best:
            root, best = v, degree
    return root


@inner
def _grow(state: _State, graph: Graph, root: int, alive: int, members: np.ndarray) -> int:
    """Label a piece from its root, and release what that does not reach.

    The nodes that go last are searched breadth first, which keeps their chains short. The rest
    join in the reverse of their removal, so that few nodes lean on one that goes before them.
    """
    core = len(members) // 2
    for i in range(len(members)):
        if members[i] == root:
            members[i], members[core] = members[core], root
            break
    for v in members[:core]:
        graph.node[v].label = WAITING
    for first in range(core, len(members), 64):
        anchor(graph, root, alive, members[first : first + 64], state.queue)
    return _release(state, graph, root, alive, members, 0)


@inner
def _refine(state: _State, piece: int, alive: int) -> None:
    """Split a raw piece into a live one and smaller raw ones."""
    members, count, v = state.loose, 0, np.uint32(piece)
    while v != _END:
        members[count] = v
        count += int(v < alive)
        v = state.after[v]
    root = _pick_root(state, members[:count])
    for v in members[:count]:
        state.a.node[v].piece = state.b.node[v].piece = root
    state.size[piece] = 0
    state.size[root] = count
    _grow(state, state.a, root, alive, members[:count])
    if state.mutual:
        kept = 0
        for v in members[:count]:
            members[kept] = v
            kept += state.a.node[v].piece == root
        end = _grow(state, state.b, root, alive, members[:kept])
        _cascade(state, root, alive, end, end)
    _push(state.heap, int(state.size[root]), root)


@inline
def _largest(state: _State, alive: int) -> int:
    heap = state.heap
    while heap[0]:
        recorded, piece = heap[1] >> 32, heap[1] & 0xFFFFFFFF
        size = int(state.size[piece])
        live = piece < alive and state.a.node[piece].label > 0
        runner_up = max(heap[2] if heap[0] > 1 else 0, heap[3] if heap[0] > 2 else 0) >> 32
        if live and size >= runner_up:
            return size
        _pop(heap)
        if size == recorded and not live:
            _refine(state, piece, alive)
        else:
            _push(heap, size, piece)
    return min(alive, 1)


@kernel
def _remove_all(whole: _State, sizes: np.ndarray) -> None:
    state = reference(whole)
    alive = len(state.after)
    state.size[0] = alive
    _push(state.heap, alive, 0)
    sizes[0] = _largest(state, alive)
    tidy_at = alive * 0.65  # it pays only while a giant is being searched among many dead links
    for step in range(1, len(sizes)):
        if alive < tidy_at and sizes[step - 1] * 16 > alive:
            tidy_at = alive * 0.85
            drop_dead_links(state.a, alive)
            if state.mutual:
                drop_dead_links(state.b, alive)
        alive -= 1
        if alive > CACHED_NODES:
            fetch_neighbours(state.a, alive - 4)
            fetch_neighbours(state.b, alive - 4)
        piece = int(state.a.node[alive].piece)
        state.size[piece] -= 1
        if state.a.node[alive].label > 0:
            state.gone[0] = alive
            _cascade(state, piece, alive, 0, 1)
        sizes[step] = _largest(state, alive)
