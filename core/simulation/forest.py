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
from core.simulation.graph import Graph, neighbour_at, slots

# A root has the label 0, and other connected vertices have labels below FAILED.
FAILED = 2**31 - 1
WAITING = 2**32 - 1  # a working vertex that is not connected so far
_WAITING_ROOT = WAITING - 1
_MET = 2**31  # added to the label of a vertex that an orphan's search has met

_CORE_DEGREE = 2.0  # about the mean degree of a giant near its collapse
_CACHED = 50_000  # a graph of this many vertices stays in the cache without help


class Forest(NamedTuple):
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
def look_ahead(
    graph: Graph, wanted: np.ndarray, queue: np.ndarray, i: int, end: int, horizon: int
) -> None:
    """Start loading the entries of `wanted` for the neighbours of what comes after queue[i]."""
    if i + 4 < end and graph.nowhere > _CACHED:
        if i + 24 < end:
            prefetch(graph.first, queue[np.uint64(i + 24)])
        if i + 12 < end:
            prefetch(graph.neighbour, graph.first[queue[np.uint64(i + 12)]])
        for slot in slots(graph, queue[np.uint64(i + 4)]):
            prefetch(wanted, neighbour_at(graph, slot, horizon))


@inline
def _hang(forest: Forest, v: int, parent: int) -> None:
    forest.parent[np.uint64(v)] = parent
    forest.has_child[np.uint64(parent)] = True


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
        look_ahead(graph, label, queue, i, end, horizon)
        v = queue[np.uint64(i)]
        i += 1
        first_child = end
        for slot in slots(graph, v):
            w = queue[np.uint64(end)] = neighbour_at(graph, slot, horizon)
            end += label[w] == WAITING
        forest.has_child[v] |= end > first_child
        for j in range(first_child, end):
            w = queue[np.uint64(j)]
            label[w], forest.parent[w] = j * spacing, v
    return end


@inline
def _start_tree(forest: Forest, root: int, end: int) -> int:
    forest.label[root], forest.queue[end] = 0, root
    return end + 1


@inline
def _mean_degree(
    graph: Graph, members: np.ndarray, count: int, layers: int, layer: int, horizon: int
) -> float:
    """Estimate the mean degree of the first members in one layer, from a sample."""
    sample, ends = range(0, count, count // 1024 + 32), 0
    for i in sample:
        for slot in slots(graph, members[i] * layers + layer):
            ends += graph.rank[slot] < horizon
    return ends / len(sample)


@rolled
def grow(
    forest: Forest,
    members: np.ndarray,
    count: int,
    layers: int,
    layer: int,
    roots: np.ndarray,
    horizon: int,
) -> int:
    """Grow trees over these nodes in one layer, from those of the vertices `roots` among them.

    Returns how many are connected. The others are left WAITING.

    Any trees would do, but these make few orphans, if the members ascend. What goes last is
    searched breadth first, which keeps the paths short. This core is widened until most of it is
    connected. The other members join in the reverse of their removal, so that they go before their
    parents do.
    """
    graph, label = forest.graph, forest.label
    of_links, spacing = graph.of_links, (FAILED - 1) // (count + 1)
    for i in range(count):
        v = np.uint64(members[i] * layers + layer)
        label[v], forest.parent[v], forest.has_child[v] = WAITING, graph.nowhere, False
    for root in roots:
        if label[root] == WAITING:
            label[root] = _WAITING_ROOT

    core, end, limit = count // 8 + 16, 0, 0
    while core < count and 2 * end < (count if of_links else core):
        core = min(core + core // 8, count)
        limit = horizon * core // count if of_links else (members[core - 1] + 1) * layers
        if _mean_degree(graph, members, core, layers, layer, limit) < _CORE_DEGREE:
            continue
        for root in roots:
            if label[root] == _WAITING_ROOT and (of_links or root < limit):
                end = _start_tree(forest, root, end)
        end = _spread(forest, 0, end, spacing, limit)

    for i in range(count):
        v = np.uint64(members[i] * layers + layer)
        limit = horizon if of_links else max(limit, np.int64(v) + 1)
        if label[v] < FAILED:
            continue
        lowest, wakes = np.int64(FAILED) << 32, False  # a label, and then its vertex
        for slot in slots(graph, v):
            w = neighbour_at(graph, slot, limit)
            lowest = min(lowest, np.int64(min(label[w], FAILED)) << 32 | np.int64(w))
            wakes |= label[w] == WAITING
        if label[v] == _WAITING_ROOT:
            end = _start_tree(forest, v, end)
        elif lowest >> 32 < FAILED:
            label[v], forest.queue[end] = end * spacing, v
            _hang(forest, v, lowest & 0xFFFFFFFF)
            end += 1
        else:
            continue
        if wakes:
            end = _spread(forest, end - 1, end, spacing, limit)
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
        look_ahead(graph, label, found, i, end, horizon)
        for slot in slots(graph, found[i]):
            w = neighbour_at(graph, slot, horizon)
            if label[w] == WAITING:
                found[end], label[w] = w, FAILED
                end += 1
        i += 1
    return end


# Mending them


@inline
def _orphan(forest: Forest, v: int, parent: int, orphans: int) -> int:
    """Add v to the orphans if it hangs from `parent`, and return their number."""
    if forest.parent[np.uint64(v)] != parent:
        return orphans
    forest.parent[np.uint64(v)], forest.queue[np.uint64(orphans)] = forest.graph.nowhere, v
    prefetch(forest.label, v)
    prefetch(forest.graph.neighbour, forest.graph.first[np.uint64(v)])
    return orphans + 1


@inline
def prefetch_children(forest: Forest, v: int, horizon: int) -> None:
    """Start loading what `orphan_children` will read."""
    if forest.graph.nowhere > _CACHED and forest.has_child[np.uint64(v)]:
        for slot in slots(forest.graph, v):
            prefetch(forest.parent, neighbour_at(forest.graph, slot, horizon))


@inline
def orphan_children(forest: Forest, v: int, orphans: int, horizon: int) -> int:
    """Add the children of a vertex that has failed to the orphans, and return their number."""
    if forest.has_child[np.uint64(v)]:
        for slot in slots(forest.graph, v):
            w = forest.queue[np.uint64(orphans)] = neighbour_at(forest.graph, slot, horizon)
            orphans += forest.parent[w] == v
    return orphans


@inline
def orphan_by_cut(forest: Forest, u: int, v: int) -> int:
    """Make an orphan of the end of a lost link that hung by it, and return how many there are."""
    return _orphan(forest, u, v, _orphan(forest, v, u, 0))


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
        if i + 3 < orphans and graph.nowhere > _CACHED:
            for slot in slots(graph, forest.queue[i + 3]):
                prefetch(forest.label, neighbour_at(graph, slot, horizon))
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
        look_ahead(graph, label, met, i, end, horizon)
        for slot in slots(graph, met[np.uint64(i)]):
            w, last = neighbour_at(graph, slot, horizon), i
            while label[w] < FAILED:
                if label[w] < own:
                    for j in range(start, end):
                        label[met[np.uint64(j)]] -= _MET
                    _hang_path(forest, w, last, start)
                    return start
                met[np.uint64(end)], forest.met_from[np.uint64(end)] = w, last
                label[w] += _MET
                prefetch(graph.first, w)
                w, last, end = np.uint64(forest.parent[w]), end, end + 1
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
        i, length = np.int64(forest.met_from[np.uint64(i)]), length + 1
    top = np.int64(label[forest.met[start]])
    rise = (top - np.int64(label[anchor]) - 1) // length
    for below in range(length - 1, -1, -1):
        v = forest.met[np.uint64(last)]
        label[v] = top - below * rise
        _hang(forest, v, anchor)
        anchor, last = np.int64(v), np.int64(forest.met_from[np.uint64(last)])
