"""Kernels that match link ends (stubs) into a simple graph, and rewire it."""

from typing import NamedTuple

import numpy as np

from core.generation.draws import below, uniform
from core.jit.compiled import inline, inner, kernel

_TRIES = 300  # for each loop or double link


class Stubs(NamedTuple):
    """Nodes are numbered class by class, and stubs node by node."""

    kind: np.ndarray  # each node's class
    node_start: np.ndarray  # each node's first stub, and then the total
    class_start: np.ndarray  # likewise for each class
    owner: np.ndarray  # each stub's node
    mate: np.ndarray  # the stub at the other end of its link
    far: np.ndarray  # the node at the other end


@inline
def _join(stubs: Stubs, s: int, t: int) -> None:
    stubs.mate[s], stubs.mate[t] = t, s
    stubs.far[s], stubs.far[t] = stubs.owner[t], stubs.owner[s]


@inline
def _adjacent(stubs: Stubs, u: int, v: int) -> bool:
    start = stubs.node_start
    if start[u + 1] - start[u] > start[v + 1] - start[v]:
        u, v = v, u
    found = u == v
    for s in range(start[u], start[u + 1]):
        found |= stubs.far[s] == v
    return found


@inner
def _exchange(stubs: Stubs, s: int, t: int) -> bool:
    """Let two stubs trade partners, unless that makes a loop or a double link."""
    u, v, x, y = stubs.owner[s], stubs.far[s], stubs.owner[t], stubs.far[t]
    if (u == v and x == y) or _adjacent(stubs, u, y) or _adjacent(stubs, x, v):
        return False
    mate_s, mate_t = stubs.mate[s], stubs.mate[t]
    _join(stubs, s, mate_t)
    _join(stubs, t, mate_s)
    return True


@inline
def _classmate(stubs: Stubs, s: int, draws: np.ndarray) -> int:
    kind = stubs.kind[stubs.owner[s]]
    first = stubs.class_start[kind]
    return first + below(draws, stubs.class_start[kind + 1] - first)


@kernel
def match(
    stubs: Stubs,
    ends: np.ndarray,
    order: np.ndarray,
    used: np.ndarray,
    seen: np.ndarray,
    draws: np.ndarray,
) -> bool:
    """Match shuffled stubs as `ends` says, then swap loops and double links away in their class.

    False if one of them finds no swap. `order`, `used` and `seen` are room to work: a number for
    each stub, class and node.
    """
    for kind in range(len(ends)):
        first = used[kind] = stubs.class_start[kind]
        for s in range(first, stubs.class_start[kind + 1]):
            t = first + below(draws, s - first + 1)
            order[s] = order[t]
            order[t] = s
    for i in range(len(ends)):
        for j in range(i, len(ends)):
            count = ends[i, j] // 2 if i == j else ends[i, j]
            from_i = used[i]
            used[i] += count
            from_j = used[j]
            used[j] += count
            for link in range(count):
                _join(stubs, order[from_i + link], order[from_j + link])
    for node in range(len(seen)):
        seen[node] = -1
    for node in range(len(seen)):
        seen[node] = node
        for s in range(stubs.node_start[node], stubs.node_start[node + 1]):
            if seen[stubs.far[s]] == node:
                for attempt in range(_TRIES):
                    end = stubs.mate[s] if attempt & 1 else s
                    if _exchange(stubs, end, _classmate(stubs, end, draws)):
                        break
                else:
                    return False
            seen[stubs.far[s]] = node
    return True


@kernel
def rewire(stubs: Stubs, affinity: np.ndarray, steps: int, draws: np.ndarray) -> None:
    """Propose swaps that keep all degrees.

    With a table of affinities this is Newman's Metropolis rule (Phys. Rev. Lett. 89, 208701). With
    an empty one, stubs swap within their class, which keeps the links between classes too.
    """
    kind, owner, far = stubs.kind, stubs.owner, stubs.far
    for _ in range(steps):
        s = below(draws, len(owner))
        if len(affinity):
            t = below(draws, len(owner))
            i, j, k, m = kind[owner[s]], kind[far[s]], kind[owner[t]], kind[far[t]]
            if uniform(draws) * affinity[i, j] * affinity[k, m] > affinity[i, m] * affinity[k, j]:
                continue
        else:
            t = _classmate(stubs, s, draws)
        _exchange(stubs, s, t)


@kernel
def list_links(stubs: Stubs, names: np.ndarray, links: np.ndarray) -> None:
    """Write each link once, under the nodes' names. `links` needs a row to spare."""
    count = 0
    for s in range(len(stubs.owner)):
        links[count, 0], links[count, 1] = names[stubs.owner[s]], names[stubs.far[s]]
        count += s < stubs.mate[s]
