"""Which vertices of a graph are still connected to a root, as vertices and links go.

Every connected vertex hangs from a parent, and so the vertices form trees under the roots. A
removal matters only to the *orphans*: the vertices that lose their parent, or their link to it.

Each vertex also has a *label*, which is never less than its parent's. A vertex with a smaller label
than an orphan's therefore cannot be its descendant, and the orphan may hang from it. So an orphan
searches outwards until it meets one, which it mostly does within a few links, and its descendants
stay as they are. If it meets none, all that it has met is cut off.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, rolled
from core.jit.pointers import prefetch
from core.simulation.graph import Graph, neighbour_at, signed, slots, unsigned

# A root has the label 0, and other connected vertices have labels below FAILED.
FAILED = 2**31 - 1
WAITING = 2**32 - 1  # a working vertex that is not connected so far
_WAITING_ROOT = WAITING - 1
_MET = 2**31  # added to the label of a vertex that an orphan's search has met

_CORE_DEGREE = 2.0  # about the mean degree of a giant near its collapse
_CACHED = 50_000  # a graph of this many vertices stays in the cache without help


class Forest(NamedTuple):
    """The trees over a graph, and the room that their searches need."""

    graph: Graph
    label: np.ndarray
    parent: np.ndarray  # `graph.nowhere` for a root or an orphan
    has_child: np.ndarray  # False if it is certain that no vertex hangs from this one
    queue: np.ndarray  # the orphans; between removals, room for other searches
    met: np.ndarray  # the vertices that are cut off, and then those that a search has met
    met_from: np.ndarray  # for each, the place in `met` of the vertex that led to it


def forest_of(graph: Graph) -> Forest:
    """Return a forest in which every vertex has failed."""
    size = graph.nowhere + 1
    label, parent = np.full(size, FAILED, np.uint32), np.full(size, graph.nowhere, np.uint32)
    queue, met, met_from = (np.empty(size, np.uint32) for _ in range(3))
    return Forest(graph, label, parent, np.zeros(size, bool), queue, met, met_from)


@inline
def _prefetch_neighbours(graph: Graph, wanted: np.ndarray, v: int, horizon: int) -> None:
    """Start loading the entries of `wanted` for a vertex's neighbours, if the graph is large."""
    if graph.nowhere > _CACHED:
        for slot in slots(graph, v):
            prefetch(wanted, neighbour_at(graph, slot, horizon))


@inline
def _look_ahead(
    graph: Graph, wanted: np.ndarray, queue: np.ndarray, i: int, end: int, horizon: int
) -> None:
    """Start loading the entries of `wanted` for the neighbours of what comes after queue[i]."""
    if i + 4 < end and graph.nowhere > _CACHED:
        if i + 24 < end:
            prefetch(graph.first, queue[unsigned(i + 24)])
        if i + 12 < end:
            prefetch(graph.neighbour, graph.first[queue[unsigned(i + 12)]])
        _prefetch_neighbours(graph, wanted, queue[unsigned(i + 4)], horizon)


@inline
def _hang(forest: Forest, v: int, parent: int) -> None:
    forest.parent[unsigned(v)] = parent
    forest.has_child[unsigned(parent)] = True


# Growing the trees


@rolled
def choose_root(forest: Forest, members: np.ndarray, count: int, layers: int, horizon: int) -> int:
    """Return a member whose links last long in every layer. A bad choice costs only time."""
    graph, root, best = forest.graph, members[0], 0
    for sample in range(count // 32 if count < 8192 else 256):
        node, least = members[(sample * 2654435761 + count) % count], 1 << 62
        for v in range(node * layers, (node + 1) * layers):
            life = 0
            for slot in slots(graph, v):
                rank = graph.rank[slot] if graph.of_links else max(graph.rank[slot], v)
                life += max(horizon - rank, 0) * (forest.label[graph.neighbour[slot]] != FAILED)
            least = min(least, life)
        if least > best:
            root, best = node, least
    return root


@rolled
def _spread(forest: Forest, i: int, end: int, spacing: int, horizon: int) -> int:
    """Hang the WAITING vertices that queue[i:end] leads to, breadth first. Return the new end."""
    graph, label, queue = forest.graph, forest.label, forest.queue
    while i < end:
        _look_ahead(graph, label, queue, i, end, horizon)
        v = queue[unsigned(i)]
        i += 1
        first_child = end
        for slot in slots(graph, v):  # this loop has no branch, as none could be predicted
            w = queue[unsigned(end)] = neighbour_at(graph, slot, horizon)
            end += label[w] == WAITING
        forest.has_child[v] |= end > first_child
        for j in range(first_child, end):
            w = queue[unsigned(j)]
            label[w], forest.parent[w] = j * spacing, v
    return end


@inline
def _start_tree(forest: Forest, root: int, end: int) -> int:
    """Make a root, add it to the connected vertices in queue[:end], and return the new end."""
    forest.label[root], forest.queue[end] = 0, root
    return end + 1


class Members(NamedTuple):
    """Some nodes, in one layer."""

    nodes: np.ndarray
    layers: int
    layer: int


@inline
def vertex_at(members: Members, i: int) -> int:
    """Return the vertex of the i-th member."""
    return unsigned(members.nodes[unsigned(i)] * members.layers + members.layer)


@rolled
def grow(forest: Forest, members: Members, roots: np.ndarray, horizon: int) -> int:
    """Grow trees over the members, from those of the vertices `roots` that are among them.

    Returns how many are connected. The others are left WAITING.

    Any trees would do, but these make few orphans if the members ascend. What goes last, the core,
    is searched breadth first, which keeps the paths short. The other members join in the reverse of
    their removal, so that they go before their parents do.
    """
    label, count = forest.label, len(members.nodes)
    for i in range(count):
        v = vertex_at(members, i)
        label[v], forest.parent[v], forest.has_child[v] = WAITING, forest.graph.nowhere, False
    for root in roots:
        if label[root] == WAITING:
            label[root] = _WAITING_ROOT
    spacing = (FAILED - 1) // (count + 1)  # leaves room for labels in between
    connected, core_horizon = _grow_core(forest, members, roots, spacing, horizon)
    return _join_in_turn(
        forest, members, connected, spacing, horizon if forest.graph.of_links else core_horizon
    )


@inline
def _grow_core(
    forest: Forest, members: Members, roots: np.ndarray, spacing: int, horizon: int
) -> tuple[int, int]:
    """Widen the core until it is dense enough, and the roots reach half of it.

    Returns how many vertices they reach, and the horizon at which just the core would be left.
    """
    of_links, count = forest.graph.of_links, len(members.nodes)
    core, connected, core_horizon = count // 8 + 16, 0, 0
    while core < count and 2 * connected < (count if of_links else core):
        core = min(core + core // 8, count)
        core_horizon = (
            horizon * core // count if of_links else signed(vertex_at(members, core - 1)) + 1
        )
        if _mean_degree(forest.graph, members, core, core_horizon) < _CORE_DEGREE:
            continue
        for root in roots:
            if forest.label[root] == _WAITING_ROOT and (of_links or root < core_horizon):
                connected = _start_tree(forest, root, connected)
        connected = _spread(forest, 0, connected, spacing, core_horizon)
    return connected, core_horizon


@inline
def _mean_degree(graph: Graph, members: Members, count: int, horizon: int) -> float:
    """Estimate the mean degree of the first members, from a sample."""
    sample, ends = range(0, count, count // 1024 + 32), 0
    for i in sample:
        for slot in slots(graph, vertex_at(members, i)):
            ends += graph.rank[slot] < horizon
    return ends / len(sample)


@inline
def _join_in_turn(forest: Forest, members: Members, end: int, spacing: int, horizon: int) -> int:
    """Put back each member that is not connected, under its neighbour with the lowest label.

    queue[:end] holds the connected vertices, and the new end is returned. In an attack on nodes,
    the horizon recedes as far as each member needs.
    """
    graph, label, count = forest.graph, forest.label, len(members.nodes)
    for i in range(count):
        v = vertex_at(members, i)
        if not graph.of_links:
            horizon = max(horizon, signed(v) + 1)
        if label[v] < FAILED:
            continue
        if i + 8 < count:
            _prefetch_neighbours(graph, label, vertex_at(members, i + 8), horizon)
        lowest, beside_waiting = signed(FAILED) << 32, False  # 32 bits of label, 32 of vertex
        for slot in slots(graph, v):
            w = neighbour_at(graph, slot, horizon)
            lowest = min(lowest, signed(min(label[w], FAILED)) << 32 | signed(w))
            beside_waiting |= label[w] == WAITING
        if label[v] == _WAITING_ROOT:
            end = _start_tree(forest, v, end)
        elif lowest >> 32 < FAILED:
            label[v], forest.queue[end] = end * spacing, v
            _hang(forest, v, lowest & 0xFFFFFFFF)
            end += 1
        else:
            continue
        if beside_waiting:
            end = _spread(forest, end - 1, end, spacing, horizon)
    return end


@rolled
def component(forest: Forest, start: int, found: np.ndarray, end: int, horizon: int) -> int:
    """Add to found[:end] the WAITING vertices connected to `start`, and return the new end.

    They are labelled FAILED.
    """
    graph, label, i = forest.graph, forest.label, end
    found[end], label[start] = start, FAILED
    end += 1
    while i < end:
        _look_ahead(graph, label, found, i, end, horizon)
        for slot in slots(graph, found[i]):
            w = neighbour_at(graph, slot, horizon)
            if label[w] == WAITING:
                found[end], label[w] = w, FAILED
                end += 1
        i += 1
    return end


# Mending them


@inline
def prefetch_children(forest: Forest, v: int, horizon: int) -> None:
    """Start loading what `orphan_children` will read."""
    if forest.graph.nowhere > _CACHED and forest.has_child[unsigned(v)]:
        _prefetch_neighbours(forest.graph, forest.parent, v, horizon)


@inline
def orphan_children(forest: Forest, v: int, orphans: int, horizon: int) -> int:
    """Add the children of a vertex that has failed to the orphans, and return their number."""
    if forest.has_child[unsigned(v)]:
        for slot in slots(forest.graph, v):
            w = forest.queue[unsigned(orphans)] = neighbour_at(forest.graph, slot, horizon)
            orphans += forest.parent[w] == v
    return orphans


@inline
def orphan_by_cut(forest: Forest, u: int, v: int) -> int:
    """Make an orphan of the end of a lost link that hung by it, and return how many there are."""
    if forest.parent[u] != v and forest.parent[v] != u:
        return 0
    forest.queue[0] = u if forest.parent[u] == v else v
    return 1


@rolled
def reattach(forest: Forest, orphans: int, horizon: int) -> int:
    """Find each orphan a way to a root. Return how many vertices are cut off.

    Those are the first of `met`, and have labels above FAILED.
    """
    graph, cut_off = forest.graph, 0
    for v in forest.queue[:orphans]:
        forest.parent[v] = graph.nowhere
        prefetch(forest.label, v)
        prefetch(graph.neighbour, graph.first[v])
    for i in range(orphans):
        if i + 3 < orphans:
            _prefetch_neighbours(graph, forest.label, forest.queue[i + 3], horizon)
        v = forest.queue[i]
        # An earlier search may have dealt with it.
        if forest.label[v] < FAILED and forest.parent[v] == graph.nowhere:
            cut_off = _search(forest, v, cut_off, horizon)
    return cut_off


@inline
def _search(forest: Forest, orphan: int, start: int, horizon: int) -> int:
    """Search from an orphan for a smaller label, using met[start:]. Return the end of the cut off.

    From each new vertex the search first climbs through its ancestors, as labels fall that way.
    """
    graph, label, met = forest.graph, forest.label, forest.met
    own, i, end = label[orphan], start, start + 1
    met[start], label[orphan] = orphan, own + _MET
    while i < end:
        _look_ahead(graph, label, met, i, end, horizon)
        for slot in slots(graph, met[unsigned(i)]):
            w, last = neighbour_at(graph, slot, horizon), i
            while label[w] < FAILED:
                if label[w] < own:
                    for j in range(start, end):
                        label[met[unsigned(j)]] -= _MET
                    _hang_path(forest, w, last, start)
                    return start
                met[unsigned(end)], forest.met_from[unsigned(end)] = w, last
                label[w] += _MET
                prefetch(graph.first, w)
                w, last, end = unsigned(forest.parent[w]), end, end + 1
        i += 1
    return end


@inline
def _hang_path(forest: Forest, anchor: int, last: int, start: int) -> None:
    """Hang from `anchor` the path that led to it from the orphan met[start], through met[last].

    The path's labels rise evenly from the anchor's to the orphan's. None of them grows, so the
    vertices that hang from the path need no change.
    """
    label, length, i = forest.label, 1, last
    while i != start:
        i, length = signed(forest.met_from[unsigned(i)]), length + 1
    top = signed(label[forest.met[start]])
    rise = (top - signed(label[anchor]) - 1) // length
    for below in range(length - 1, -1, -1):
        v = forest.met[unsigned(last)]
        label[v] = top - below * rise
        _hang(forest, v, anchor)
        anchor, last = signed(v), signed(forest.met_from[unsigned(last)])
