"""Matching link ends into a simple graph, and rewiring it.

A *stub* is one end of a link, so a node of degree k has k of them. A *class* is all the nodes of
one degree. A graph is *simple* if it has no loops and no double links.
"""

from typing import NamedTuple

import numpy as np

from core.generation.draws import below, uniform
from core.jit.compiled import inline, inner, kernel

_TRIES = 300  # for each loop or double link


class Stubs(NamedTuple):
    """A layer that is being wired. Nodes are numbered class by class, and stubs node by node."""

    class_of: np.ndarray  # each node's class
    node_start: np.ndarray  # each node's first stub, and then the total
    class_start: np.ndarray  # likewise for each class
    owner: np.ndarray  # each stub's node
    mate: np.ndarray  # the stub at the other end of its link
    far: np.ndarray  # the node at the other end


def stubs_of(degrees: np.ndarray, sizes: np.ndarray) -> Stubs:
    """Return unmatched stubs, for classes with these degrees and numbers of nodes."""
    class_of = np.arange(len(sizes), dtype=np.int16).repeat(sizes)
    node_degrees = degrees.repeat(sizes)
    owner = np.arange(len(class_of), dtype=np.int32).repeat(node_degrees)
    starts = _starts(node_degrees), _starts(degrees * sizes)
    return Stubs(class_of, *starts, owner, np.empty_like(owner), np.empty_like(owner))


def _starts(counts: np.ndarray) -> np.ndarray:
    starts = np.zeros(len(counts) + 1, np.int32)
    np.cumsum(counts, out=starts[1:])
    return starts


def match(stubs: Stubs, ends: np.ndarray, draws: np.ndarray) -> bool:
    """Match the stubs at random, with ends[i, j] of class i going to class j.

    Returns whether the graph could be made simple.
    """
    _match(stubs, ends, np.empty_like(stubs.owner), np.empty(len(ends), np.int64), draws)
    return _make_simple(stubs, np.full(len(stubs.class_of), -1, np.int32), draws)


def adopt(stubs: Stubs, links: np.ndarray) -> None:
    """Match the stubs as these links do, which give every node its degree."""
    end_of_stub = np.argsort(links.ravel(), kind="stable")
    stubs.mate[:] = np.argsort(end_of_stub)[end_of_stub ^ 1]
    stubs.far[:] = stubs.owner[stubs.mate]


def links_of(stubs: Stubs, numbering: np.ndarray) -> np.ndarray:
    """Return each link once, with node v under the number numbering[v]."""
    links = np.empty((len(stubs.owner) // 2 + 1, 2), np.int32)
    _list_links(stubs, numbering, links)
    return links[:-1]


@inline
def _join(stubs: Stubs, s: int, t: int) -> None:
    stubs.mate[s], stubs.mate[t] = t, s
    stubs.far[s], stubs.far[t] = stubs.owner[t], stubs.owner[s]


@inline
def _adjacent(stubs: Stubs, u: int, v: int) -> bool:
    """Say whether two nodes are the same, or linked."""
    start = stubs.node_start
    if start[u + 1] - start[u] > start[v + 1] - start[v]:
        u, v = v, u
    found = u == v
    for s in range(start[u], start[u + 1]):
        found |= stubs.far[s] == v
    return found


@inner
def _exchange(stubs: Stubs, s: int, t: int) -> bool:
    """Let two stubs trade partners if that keeps the graph simple, and say whether they did."""
    u, v, x, y = stubs.owner[s], stubs.far[s], stubs.owner[t], stubs.far[t]
    if (u == v and x == y) or _adjacent(stubs, u, y) or _adjacent(stubs, x, v):
        return False
    mate_s, mate_t = stubs.mate[s], stubs.mate[t]
    _join(stubs, s, mate_t)
    _join(stubs, t, mate_s)
    return True


@inline
def _classmate(stubs: Stubs, s: int, draws: np.ndarray) -> int:
    """Draw a stub of the same class as this one."""
    own_class = stubs.class_of[stubs.owner[s]]
    first = stubs.class_start[own_class]
    return first + below(draws, stubs.class_start[own_class + 1] - first)


@kernel
def _match(
    stubs: Stubs, ends: np.ndarray, shuffled: np.ndarray, unused: np.ndarray, draws: np.ndarray
) -> None:
    """Shuffle each class's stubs, and deal them out. `unused` is room for a place in each class."""
    for i in range(len(ends)):
        first = unused[i] = stubs.class_start[i]
        for s in range(first, stubs.class_start[i + 1]):
            t = first + below(draws, s - first + 1)
            shuffled[s] = shuffled[t]
            shuffled[t] = s
    for i in range(len(ends)):
        for j in range(i, len(ends)):
            count = ends[i, j] // 2 if i == j else ends[i, j]
            from_i = unused[i]
            unused[i] += count
            from_j = unused[j]
            unused[j] += count
            for link in range(count):
                _join(stubs, shuffled[from_i + link], shuffled[from_j + link])


@kernel
def _make_simple(stubs: Stubs, seen_from: np.ndarray, draws: np.ndarray) -> bool:
    """Swap each loop and double link away within its class. Say whether all found a swap."""
    for node in range(len(seen_from)):
        seen_from[node] = node
        for s in range(stubs.node_start[node], stubs.node_start[node + 1]):
            if seen_from[stubs.far[s]] == node and not _swap_away(stubs, s, draws):
                return False
            seen_from[stubs.far[s]] = node
    return True


@inline
def _swap_away(stubs: Stubs, s: int, draws: np.ndarray) -> bool:
    """Try swaps for each end of a link in turn, and say whether one was made."""
    for attempt in range(_TRIES):
        end = stubs.mate[s] if attempt & 1 else s
        if _exchange(stubs, end, _classmate(stubs, end, draws)):
            return True
    return False


@kernel
def rewire(stubs: Stubs, affinity: np.ndarray, steps: int, draws: np.ndarray) -> None:
    """Propose so many swaps of link ends, which keep every node's degree.

    With a table of affinities this is Newman's Metropolis rule (Phys. Rev. Lett. 89, 208701). With
    an empty one, stubs swap within their class, which keeps the links between classes too.
    """
    class_of, owner, far = stubs.class_of, stubs.owner, stubs.far
    for _ in range(steps):
        s = below(draws, len(owner))
        if len(affinity):
            t = below(draws, len(owner))
            i, j = class_of[owner[s]], class_of[far[s]]
            k, m = class_of[owner[t]], class_of[far[t]]
            if uniform(draws) * affinity[i, j] * affinity[k, m] > affinity[i, m] * affinity[k, j]:
                continue
        else:
            t = _classmate(stubs, s, draws)
        _exchange(stubs, s, t)


@kernel
def _list_links(stubs: Stubs, numbering: np.ndarray, links: np.ndarray) -> None:
    """Write a row for every stub, but keep it only for a link's first. That needs a spare row."""
    count = 0
    for s in range(len(stubs.owner)):
        links[count, 0], links[count, 1] = numbering[stubs.owner[s]], numbering[stubs.far[s]]
        count += s < stubs.mate[s]
