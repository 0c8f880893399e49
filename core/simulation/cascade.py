"""The step at which each node of a system with dependencies fails.

At the start, and after each removal:

1. A node fails if, in some network where it has supporters, none of them works.
2. In every network at once, all but the largest working component fails. Of two equal ones, that
   with the lowest-numbered node stays.
3. If any node failed in step 2, both are done again.

Each network's component hangs from a root, and is compared with what it loses only when that is at
least half of the nodes.
"""

import itertools
from typing import NamedTuple

import numpy as np

from core.jit.compiled import inner, kernel
from core.jit.pointers import prefetch, reference
from core.network import Network
from core.simulation.anchoring import (
    WAITING,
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

# A vertex: its network, its first entry in `served`, its number in the system, and when it fails.
_NODE = np.dtype([(name, np.uint32) for name in ("home", "first", "number", "step")])
# A vertex's need of one network, and how many of its supporters there still work.
_NEED = np.dtype([("vertex", np.uint32), ("supporters", np.uint32)])
# A network: its part of the roster, its working nodes, and how many have just been cut off.
_PART = np.dtype([(name, np.int64) for name in ("first", "listed", "size", "lost")])


class _State(NamedTuple):
    graph: Graph
    cuts: np.ndarray  # the link that goes at each step; empty if nodes go
    alive: np.ndarray  # at each step, the vertices from this one upwards are gone
    node: np.ndarray
    need: np.ndarray
    served: np.ndarray  # for each supporter: vertices that need it alone, or len(node) + a need
    part: np.ndarray
    roster: np.ndarray  # each network's vertices in order, among them all that work
    failed: np.ndarray  # in the present round


def failures_as_nodes_go(system: Network, order: np.ndarray) -> np.ndarray:
    """`order` has a row of nodes for each step. A node that never fails gets len(order) + 1."""
    latest = np.full(system.nodes, len(order) + 1, np.uint32)
    latest[order.T] = np.arange(1, len(order) + 1, dtype=np.uint32)
    return _failures(system, latest, len(order), None)


def failures_as_links_go(system: Network, rows: np.ndarray, steps: int) -> np.ndarray:
    """`rows` orders the links of all networks, of which the first `steps` go."""
    return _failures(system, np.full(system.nodes, steps + 1, np.uint32), steps, rows)


def _failures(
    system: Network, latest: np.ndarray, steps: int, rows: np.ndarray | None
) -> np.ndarray:
    n, sizes = system.nodes, np.array(system.sizes)
    home = np.arange(len(sizes), dtype=np.min_scalar_type(len(sizes))).repeat(sizes)
    supporter, met, needy = _needs(system, home)
    # A node goes with its supporters at the latest. Knowing so early keeps the searches short.
    last_support = np.zeros(len(needy), np.uint32)
    np.maximum.at(last_support, met, latest.take(supporter))
    np.minimum.at(latest, needy, last_support)
    rank, number = _sorted_pairs(steps + 1 - latest, np.arange(n, dtype=np.uint32))
    alive = np.cumsum(np.bincount(rank, minlength=steps + 1))[::-1].copy()
    place = np.empty(n, np.uint32)
    place[number] = np.arange(n, dtype=np.uint32)

    links, cuts = renumbered(system.links, itertools.repeat(place)), 0
    if rows is not None:
        links, cuts = links.take(rows, axis=0), steps
    graph, links = graph_of(links, n, cuts), links[:cuts].copy()

    node, need, part = (
        np.zeros(n + 1, _NODE),
        np.empty(len(needy), _NEED),
        np.zeros(len(sizes), _PART),
    )
    home = home.take(number)
    node["home"][:n], node["number"][:n], node["step"] = home, number, steps + 1
    need["vertex"], need["supporters"] = place.take(needy), np.bincount(met)
    entries = np.where(need["supporters"] > 1, np.arange(len(need)) + len(node), need["vertex"])
    supporter, served = _sorted_pairs(place.take(supporter), entries.take(met))
    node["first"][1:] = np.cumsum(np.bincount(supporter, minlength=n))
    part["first"], part["listed"], part["size"] = np.cumsum(sizes) - sizes, sizes, sizes
    roster = np.argsort(home, kind="stable").astype(np.uint32)
    graph.vertex["key"][:n], graph.queue[:n] = WAITING, roster  # nothing has a root yet
    _run(_State(graph, links, alive, node, need, served, part, roster, np.empty(n, np.uint32)))
    return node["step"].take(place)


def _sorted_pairs(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sorting one integer for each pair is many times faster than an argsort."""
    pairs = np.empty((len(first), 2), "<u4")
    pairs[:, 1], pairs[:, 0] = first, second
    pairs.view("<u8").sort(axis=0)
    return pairs[:, 1].copy(), pairs[:, 0].copy()


def _needs(system: Network, home: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each dependency's supporter and the need that it meets, and each need's node."""
    needs = np.empty((0, 2), np.int32) if system.needs is None else system.needs
    needy, supporter = _sorted_pairs(needs[:, 0], needs[:, 1])
    network, new = home.take(supporter), np.ones(len(needy), bool)
    new[1:] = (needy[1:] != needy[:-1]) | (network[1:] != network[:-1])
    return supporter, np.cumsum(new, dtype=np.int32) - 1, needy[new]


@inner
def _largest(state: _State, members: np.ndarray, count: int, alive: int) -> int:
    """Put the largest component of the members in the queue, and return its size."""
    graph, best, best_size, best_number = state.graph, 0, 0, 0
    for i in range(count):
        graph.vertex[members[i]].key = WAITING
    for i in range(count):
        if graph.vertex[members[i]].key < 0:
            size, number = gather(graph, members[i], graph.queue, 0, alive), len(state.node)
            for j in range(size):
                if state.node[graph.queue[j]].number < number:
                    number = state.node[graph.queue[j]].number
            if size > best_size or (size == best_size and number < best_number):
                best, best_size, best_number = members[i], size, number
    for i in range(count):
        graph.vertex[members[i]].key = WAITING
    return gather(graph, best, graph.queue, 0, alive)


@inner
def _choose(state: _State, network: int, end: int, alive: int) -> int:
    """Root a network's largest component, and add the rest to the failed. Returns their end."""
    graph, vertex, part = state.graph, state.graph.vertex, state.part[network]
    members, count = state.roster[part.first :], 0
    for i in range(part.listed):
        v = members[count] = members[i]
        count += vertex[v].key != 0
        vertex[v].key = 0
    root = pick_root(graph, members, count, 1, alive)
    grow(graph, members, count, 0, root, alive)
    size = 0
    for i in range(count):
        size += vertex[members[i]].key > 0
    if 2 * size <= count:
        size = _largest(state, members, count, alive)
        root = pick_root(graph, graph.queue, size, 1, alive)
        for i in range(count):
            vertex[members[i]].key = 0
        grow(graph, members, count, 0, root, alive)
    for i in range(count):
        if vertex[members[i]].key < 0:
            state.failed[end], vertex[members[i]].key = members[i], 0
            end += 1
    part.listed, part.size = count, size
    return end


@inner
def _drop(state: _State, first: int, stop: int, alive: int) -> int:
    """Step 2, when what is cut off from the roots lies in queue[first:stop]. Returns the failed."""
    vertex, failed, end = state.graph.vertex, state.failed, 0
    doubtful = False
    for i in range(first, stop):
        v = state.graph.queue[i]
        if i + 16 < stop:
            prefetch(vertex, state.graph.queue[i + 16])
        if vertex[v].key < 0:
            prefetch(state.node, v)
            failed[end] = v
            end += 1
    for v in failed[:end]:
        part = state.part[state.node[v].home]
        part.size -= 1
        part.lost += 1
        doubtful |= part.size <= part.lost
        prefetch(state.served, state.node[v].first)
    lost, end = end, 0
    for v in failed[:lost]:
        part = state.part[state.node[v].home]
        if part.size > part.lost:
            failed[end], vertex[v].key, part.lost = v, 0, 0
            end += 1
    for network in range(len(state.part) if doubtful else 0):
        if state.part[network].lost:
            state.part[network].lost = 0
            end = _choose(state, network, end, alive)
    return end


@kernel
def _run(whole: _State) -> None:
    state = reference(whole)
    graph, node, failed = state.graph, state.node, state.failed
    before = len(failed)
    for step in range(len(state.alive)):
        alive, end, dropped, loose = state.alive[step], 0, 0, 0
        if step == 0:
            end = dropped = _drop(state, 0, alive, alive)
        elif len(state.cuts):
            loose = cut(graph, state.cuts, step - 1)
        for v in range(alive, before):
            fetch_neighbours(graph, v - 8, alive)
            end = doom(graph, v, failed, end)
        before = alive
        while end + loose:
            i = 0
            while i < end:  # step 1
                v = failed[i]
                node[v].step = step
                if i >= dropped:
                    state.part[node[v].home].size -= 1
                    graph.queue[i - dropped] = v
                i += 1
                for entry in range(node[v].first, node[v + 1].first):
                    needy = int(np.int64(state.served[entry]))
                    if needy >= len(node):
                        need = state.need[needy - len(node)]
                        need.supporters -= 1
                        if need.supporters:
                            continue
                        needy = need.vertex
                    end = doom(graph, needy, failed, end)
            doomed = end - dropped
            stop = mend(graph, doomed, doomed + loose, alive)
            end = dropped = _drop(state, doomed, stop, alive) if stop > doomed else 0
            loose = 0
