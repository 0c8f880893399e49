"""Which vertices of a graph are still connected to a root, as vertices and links go.

A connected vertex has a positive label, and counts its holds: the neighbours with smaller labels.
While it has one, a chain of falling labels leads to a root. So a removal touches only the vertices
that lose their last hold. The loops over neighbours have no branches, since none could be
predicted.

All layers lie in one graph, with a root each. Vertices are numbered so that the last goes first:
those from `alive` upwards are gone, and are never fetched from memory.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import prefetch

# A key is label * TICK + holds. Counting too few holds only loosens a vertex early.
VERTEX = np.dtype([("key", np.int64), ("first", np.uint32), ("stop", np.uint32)])
TICK = 1 << 16
HOLDS = TICK - 1
WAITING = -TICK  # the key of a loose vertex with no connected neighbour so far; of other ones, 0
_CHUNK = 16_384  # links that are renumbered at a time
_CACHED = 30_000  # the records of this many vertices stay in the cache without help


class Graph(NamedTuple):
    vertex: np.ndarray  # VERTEX records, and a spare that is never connected
    neighbour: np.ndarray
    row: np.ndarray  # where links go, the link behind each neighbour
    lasting: int  # where links go, those from this row on should outlast the giant
    queue: np.ndarray
    clock: np.ndarray  # the last label given out, times TICK


def renumbered(layers: Sequence[np.ndarray], places: Iterable[np.ndarray]) -> np.ndarray:
    """The links of all layers in one array, with node v of each as the vertex place[v]."""
    flat = rest = np.empty((sum(map(len, layers)), 2), np.uint32)
    for links, place in zip(layers, places, strict=False):
        for first in range(0, len(links), _CHUNK):  # NumPy copies the indices into 64 bits
            chunk = links[first : first + _CHUNK]
            place.take(chunk, out=rest[: len(chunk)], mode="clip")
            rest = rest[len(chunk) :]
    return flat


def graph_of(links: np.ndarray, vertices: int, cuts: int = 0) -> Graph:
    """The graph of these uint32 links, of which the first `cuts` will go in turn.

    A vertex lists its neighbours from the last link back, so that a cut shortens the list.
    """
    ends = links.reshape(-1)
    graph = Graph(
        np.empty(vertices + 1, VERTEX),
        np.empty_like(ends),
        np.empty(len(ends) if cuts else 0, np.uint32),
        cuts and max(cuts - cuts * vertices // len(links), 0),  # leaves a mean degree of 2
        np.empty(2 * vertices + 1, np.uint32),
        np.zeros(1, np.int64),
    )
    _index(ends, graph.queue, graph.vertex, graph.neighbour, graph.row)
    return graph


@kernel
def _index(
    ends: np.ndarray, free: np.ndarray, vertex: np.ndarray, neighbour: np.ndarray, row: np.ndarray
) -> None:
    for v in range(len(vertex)):
        free[v] = 0
    for i in range(len(ends)):
        free[ends[i]] += 1
    total = 0
    for v in range(len(vertex)):
        vertex[v].key, vertex[v].first = 0, total
        total += free[v]
        vertex[v].stop = free[v] = total
    for i in range(len(ends)):
        if i + 48 < len(ends):
            prefetch(free, ends[i + 48])
            prefetch(neighbour, free[ends[i + 24]] - 1)
            if len(row):
                prefetch(row, free[ends[i + 24]] - 1)
        free[ends[i]] -= 1
        neighbour[free[ends[i]]] = ends[i ^ 1]
        if len(row):
            row[free[ends[i]]] = i >> 1


@inline
def _neighbour(graph: Graph, slot: int, alive: int) -> np.uint64:
    w = graph.neighbour[np.uint64(slot)]
    return np.uint64(w if w < alive else alive)


@inline
def fetch_neighbours(graph: Graph, v: int, alive: int) -> None:
    if alive > _CACHED:
        for slot in range(graph.vertex[v].first, graph.vertex[v].stop):
            prefetch(graph.vertex, _neighbour(graph, slot, alive))


@inline
def _look_ahead(graph: Graph, queue: np.ndarray, i: int, end: int, alive: int) -> None:
    """Start loading what the coming entries of a queue will read."""
    if alive > _CACHED and i + 2 < end:
        if i + 8 < end:
            prefetch(graph.neighbour, graph.vertex[queue[i + 8]].first)
        if i + 16 < end:
            prefetch(graph.vertex, queue[i + 16])
        fetch_neighbours(graph, queue[i + 2], alive)


@inline
def doom(graph: Graph, v: int, doomed: np.ndarray, end: int) -> int:
    """Add a vertex to a list of those to take out, if it is connected and not there already."""
    key = graph.vertex[v].key
    if key & HOLDS:
        graph.vertex[v].key, doomed[end] = key & ~HOLDS, v
        prefetch(graph.neighbour, graph.vertex[v].first)
        return end + 1
    return end


@inline
def cut(graph: Graph, links: np.ndarray, row: int) -> int:
    """Cut the first link that is left. Returns 1 if that loosens a vertex, now in the queue."""
    vertex = graph.vertex
    if row + 16 < len(links):
        prefetch(vertex, links[row + 16, 0])
        prefetch(vertex, links[row + 16, 1])
    u, v = links[row, 0], links[row, 1]
    vertex[u].stop -= 1
    vertex[v].stop -= 1
    if vertex[u].key == 0 or vertex[v].key == 0:
        return 0
    later = graph.queue[0] = u if vertex[u].key > vertex[v].key else v
    vertex[later].key -= 1
    return 0 if vertex[later].key & HOLDS else 1


@inner
def mend(graph: Graph, doomed: int, end: int, alive: int) -> int:
    """Take out queue[:doomed], loosen queue[doomed:end], and attach again whatever can be.

    Returns a new end: what is cut off is WAITING, and lies in queue[doomed:end].
    """
    vertex, queue, i = graph.vertex, graph.queue, 0
    while i < end:
        _look_ahead(graph, queue, i, end, alive)
        v = queue[np.uint64(i)]
        i += 1
        key, vertex[v].key = vertex[v].key, 0
        for slot in range(vertex[v].first, vertex[v].stop):
            w = _neighbour(graph, slot, alive)
            other = vertex[w].key
            leans = (other > key) & (other & HOLDS != 0)
            vertex[w].key, queue[np.uint64(end)] = other - leans, w
            end += leans & (other & HOLDS == 1)
    if end > doomed:
        _attach(graph, doomed, end, -1, 0, alive)
    return end


@inner
def _attach(graph: Graph, i: int, end: int, root: int, lasting: int, alive: int) -> None:
    """Label those of queue[i:end] that reach a root, and the WAITING ones that they lead to.

    With `lasting`, the search keeps to the links from that row on, unless it is about to die out.
    """
    vertex, queue, clock = graph.vertex, graph.queue, graph.clock[0]
    while i < end:
        _look_ahead(graph, queue, i, end, alive)
        v = queue[np.uint64(i)]
        i += 1
        holds, woken = 1 if v == root else 0, end
        for slot in range(vertex[v].first, vertex[v].stop):
            w = _neighbour(graph, slot, alive)
            holds += vertex[w].key > 0
            queue[np.uint64(woken)] = w
            woken += vertex[w].key < 0
        if lasting and end - i > 2:
            prefetch(graph.row, vertex[queue[i + 2]].first)
            woken = end  # those links come first, so their ends are in place already
            for slot in range(vertex[v].first, vertex[v].stop):
                woken += (vertex[graph.neighbour[slot]].key < 0) & (graph.row[slot] >= lasting)
        if holds:
            clock += TICK
            vertex[v].key = clock + (holds if holds < HOLDS else HOLDS)
            while end < woken:
                vertex[queue[np.uint64(end)]].key = 0
                end += 1
        else:
            vertex[v].key = WAITING
    graph.clock[0] = clock


@inner
def pick_root(graph: Graph, members: np.ndarray, count: int, layers: int, alive: int) -> int:
    """A member whose links last long in every layer. A bad choice costs time, and nothing else."""
    root, best = members[0], 0
    for sample in range(count // 32 if count < 8192 else 256):
        v, least = members[(sample * 2654435761 + count) % count], 1 << 62
        for replica in range(v, v + layers):
            life = 0
            for slot in range(graph.vertex[replica].first, graph.vertex[replica].stop):
                w = int(np.int64(_neighbour(graph, slot, alive)))
                life += graph.row[slot] if len(graph.row) else alive - (w if w > v else v)
            least = life if life < least else least
        if least > best:
            root, best = v, least
    return root


@inline
def _core(graph: Graph, members: np.ndarray, count: int, layer: int) -> int:
    """How many of the first members have a mean degree of 2 among themselves, from a sample."""
    core, excess, i, stride = 0, 0, 0, count // 2048 + 8
    while i < count:
        v = members[i] + layer
        for slot in range(graph.vertex[v].first, graph.vertex[v].stop):
            excess += graph.neighbour[slot] < v
        excess -= 1
        core = i if excess <= 0 else core
        i += stride
    return core


@inner
def grow(graph: Graph, members: np.ndarray, count: int, layer: int, root: int, alive: int) -> None:
    """Label each member + layer from root + layer. Those that it does not reach end WAITING.

    What goes last, and is about as dense as a giant near its collapse, is searched breadth first,
    which keeps the chains short. The rest join in the reverse of their removal, so that few
    vertices lean on one that goes before them.
    """
    vertex, queue, root = graph.vertex, graph.queue, root + layer
    core = count if len(graph.row) else _core(graph, members, count, layer)
    for i in range(core):
        vertex[members[i] + layer].key = WAITING
    queue[0], vertex[root].key, end = root, 0, 0
    _attach(graph, 0, 1, root, graph.lasting, alive)
    for i in range(0 if graph.lasting else core, count):
        v = queue[end] = members[i] + layer
        if vertex[v].key <= 0:
            vertex[v].key = 0
            end += 1
        if end == 256 or i == count - 1:
            _attach(graph, 0, end, root, 0, alive)
            end = 0


@inner
def gather(graph: Graph, head: int, group: np.ndarray, end: int, alive: int) -> int:
    """Add to `group` the WAITING vertices connected to `head`, with keys of 0. Returns its end."""
    vertex, i = graph.vertex, end
    group[end], vertex[head].key = head, 0
    end += 1
    while i < end:
        _look_ahead(graph, group, i, end, alive)
        v = group[i]
        i += 1
        for slot in range(vertex[v].first, vertex[v].stop):
            w = _neighbour(graph, slot, alive)
            if vertex[w].key < 0:
                group[end], vertex[w].key = w, 0
                end += 1
    return end
