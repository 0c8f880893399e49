"""The paper's message passing on a given network (Eqs. 12-17 and 29-35).

Started from M = 0, a message stays 0 exactly when an endless walk that never turns back leaves
along it. So a node ends with sigma = 0 exactly when it has an active neighbour in a part that
holds a cycle. We find those parts directly, and spare the iteration.
"""

import numpy as np

from core.errors import InputError
from core.jit.compiled import inline, kernel
from core.network import Network


def message_passing(network: Network, removed: np.ndarray) -> np.ndarray:
    """Return the number of nodes that are left after stages 2, 4, ..., until no more go.

    `removed` must have been checked.
    """
    network.check_plain("Message passing")
    if network.has_sources:
        raise InputError(
            "Message passing is for networks without sources, and this one has some. "
            "Use its removal curve instead."
        )
    spared = np.ones(network.nodes, bool)
    spared[removed] = False
    if len(network.links) == 1:
        return np.array([np.count_nonzero(_reached(network.links[0], spared) & spared)])
    sizes, active_a = [], spared
    while True:
        active_b = _reached(network.links[0], active_a) & spared
        following = _reached(network.links[1], active_b) & spared
        sizes.append(np.count_nonzero(active_b & following))
        if sizes[-1] == 0 or np.array_equal(following, active_a):
            break
        active_a = following
    while len(sizes) > 1 and sizes[-1] == sizes[-2]:
        sizes.pop()
    return np.array(sizes)


def _reached(links: np.ndarray, active: np.ndarray) -> np.ndarray:
    """Return 1 - sigma for every node: whether a neighbour is in an active part with a cycle."""
    reached, parent = np.zeros(len(active), bool), np.arange(len(active), dtype=np.int32)
    _mark_reached(links, active, parent, np.zeros_like(reached), reached)
    return reached


@inline
def _find(parent: np.ndarray, v: int) -> int:
    """Return the node that stands for v's part, and halve the path to it."""
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@kernel
def _mark_reached(
    links: np.ndarray,
    active: np.ndarray,
    parent: np.ndarray,
    cyclic: np.ndarray,
    reached: np.ndarray,
) -> None:
    """Join the active nodes into parts, note which hold a cycle, and mark their neighbours."""
    for i in range(len(links)):
        if active[links[i, 0]] and active[links[i, 1]]:
            u, v = _find(parent, links[i, 0]), _find(parent, links[i, 1])
            parent[max(u, v)] = min(u, v)
            cyclic[min(u, v)] = u == v or cyclic[u] or cyclic[v]
    for i in range(len(links)):
        for end in range(2):
            if cyclic[_find(parent, links[i, end])]:  # an inactive node is a part of its own
                reached[links[i, 1 - end]] = True
