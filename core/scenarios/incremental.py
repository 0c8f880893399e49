"""Who works after a loss, found by following the loss from the intact state, and undone as fast.

Each layer has roots: its sources, or else one vertex of its largest component. Every working vertex
has a rank. Roots have the lowest, and any other vertex is held by a neighbour of lower rank, so
falling ranks lead to a root. A loss therefore concerns only the vertices that lose their last hold.
These are loose. Those that touch a working vertex get a new rank, and the others fail.

In a layer without sources, this finds what hangs from the root. That is the largest component as
long as it is too large to have a rival. When it is not, `measure` searches the whole network.

Losses are made in levels: `begin` opens one, and `undo` takes back all that was lost in it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.jit.compiled import inline, inner
from core.scenarios.afresh import OUT, Search, find_working, is_newly_unmet

FAILED, LOOSE, ROOT = 0, -1, 1  # ranks; those of other working vertices are higher


@dataclass(eq=False)
class Tracker:
    """The state of one network, as components are lost and come back."""

    search: Search  # which also holds the graph, and marks what is lost
    rank: np.ndarray
    former_rank: np.ndarray  # of a vertex that has just come loose
    loose: np.ndarray  # the vertices whose neighbours have yet to be looked at
    failing: np.ndarray  # the vertices whose dependents have yet to be looked at
    saved_at: np.ndarray  # the deepest level that has saved each vertex's rank
    held_count: np.ndarray  # for each layer, the vertices that hang from its roots
    held_demand: np.ndarray  # and their demand
    unrivalled: np.ndarray  # from this count on, those are sure to be the ones that work
    working: np.ndarray  # what `measure` found: for each layer, the working vertices
    served: np.ndarray  # and their demand
    lost: np.ndarray  # the lost components, in order
    log: np.ndarray  # rows of a vertex, and its rank and `saved_at` before a level changed them
    levels: np.ndarray  # rows of the sizes that `lost` and `log` had when each level began
    loose_count: int = 0
    failing_count: int = 0
    lost_count: int = 0
    log_size: int = 0
    level: int = 0
    last_rank: int = ROOT

    @classmethod
    def of(cls, search: Search, levels: int) -> "Tracker":
        """Return a tracker with room for so many levels at once, and with no ranks yet."""
        graph = search.graph
        by_vertex = ("rank", "former_rank", "loose", "failing", "saved_at")
        by_layer = ("held_count", "held_demand", "unrivalled", "working", "served")
        arrays: dict[str, Any] = {name: np.zeros_like(graph.layer) for name in by_vertex}
        arrays |= {name: np.zeros_like(graph.has_sources) for name in by_layer}
        return cls(
            search,
            lost=np.empty(graph.nodes + len(graph.spans), np.int64),
            log=np.empty((levels * len(graph.layer), 3), np.int64),
            levels=np.empty((levels, 2), np.int64),
            **arrays,
        )


@inline
def begin(tracker: Tracker) -> None:
    """Open a level."""
    tracker.levels[tracker.level][0] = tracker.lost_count
    tracker.levels[tracker.level][1] = tracker.log_size
    tracker.level += 1


@inner
def undo(tracker: Tracker) -> None:
    """Close the deepest level, and bring back all that was lost in it."""
    graph = tracker.search.graph
    tracker.level -= 1
    while tracker.lost_count > tracker.levels[tracker.level][0]:
        tracker.lost_count -= 1
        _mark(tracker.search, tracker.lost[tracker.lost_count], -1)
    while tracker.log_size > tracker.levels[tracker.level][1]:
        tracker.log_size -= 1
        entry = tracker.log[tracker.log_size]
        vertex = entry[0]
        if tracker.rank[vertex] == FAILED:
            tracker.held_count[graph.layer[vertex]] += 1
            tracker.held_demand[graph.layer[vertex]] += graph.demand[vertex]
        tracker.rank[vertex], tracker.saved_at[vertex] = entry[1], entry[2]


@inner
def lose(tracker: Tracker, component: int) -> None:
    """Lose a component. Its consequences wait for `settle`, so that many losses share one pass."""
    graph = tracker.search.graph
    tracker.search.steps += 1
    tracker.lost[tracker.lost_count] = component
    tracker.lost_count += 1
    _mark(tracker.search, component, 1)
    if component < graph.nodes:
        for replica in range(graph.replicas):
            _fail(tracker, replica * graph.nodes + component)
    else:
        span = graph.spans[component - graph.nodes]
        for line in range(span[0], span[1]):
            _loosen_unless_held(tracker, graph.ends[line][0])
            _loosen_unless_held(tracker, graph.ends[line][1])


@inner
def settle(tracker: Tracker) -> None:
    """Follow the losses so far until every vertex that is left is held, and has its needs met."""
    while tracker.failing_count or tracker.loose_count:
        while tracker.failing_count:
            tracker.failing_count -= 1
            _fail_dependents(tracker, tracker.failing[tracker.failing_count])
        seen = 0
        while seen < tracker.loose_count:
            _loosen_neighbours(tracker, tracker.loose[seen])
            seen += 1
        tracker.loose_count = 0
        tracker.search.steps += seen
        for i in range(seen):
            _attach_if_touching(tracker, tracker.loose[i])
        for i in range(seen):
            if tracker.rank[tracker.loose[i]] == LOOSE:
                _fail(tracker, tracker.loose[i])


@inner
def measure(tracker: Tracker) -> float:
    """Settle, fill in `working` and `served`, and return the share of all demand that is served."""
    graph = tracker.search.graph
    settle(tracker)
    if is_unrivalled(tracker):
        for layer in range(len(tracker.working)):
            tracker.working[layer] = tracker.held_count[layer]
            tracker.served[layer] = tracker.held_demand[layer]
    else:
        _measure_afresh(tracker)
    served = 0
    for layer in range(len(tracker.served)):
        served += tracker.served[layer]
    return served / graph.total_demand


@inline
def is_unrivalled(tracker: Tracker) -> bool:
    """Return whether the vertices that hang from the roots are sure to be those that work."""
    sure = True
    for layer in range(len(tracker.unrivalled)):
        sure &= tracker.held_count[layer] >= tracker.unrivalled[layer]
    return sure


@inner
def _measure_afresh(tracker: Tracker) -> None:
    graph = tracker.search.graph
    find_working(tracker.search)
    for layer in range(len(tracker.working)):
        working = served = 0
        for vertex in range(graph.layer_starts[layer], graph.layer_starts[layer + 1]):
            if tracker.search.group[vertex] != OUT:
                working += 1
                served += graph.demand[vertex]
        tracker.working[layer], tracker.served[layer] = working, served


@inline
def _mark(search: Search, component: int, change: int) -> None:
    if component < search.graph.nodes:
        search.lost_nodes[component] += change
    else:
        span = search.graph.spans[component - search.graph.nodes]
        for line in range(span[0], span[1]):
            search.lost_lines[line] += change


@inline
def _loosen(tracker: Tracker, vertex: int) -> None:
    if tracker.saved_at[vertex] != tracker.level:
        entry = tracker.log[tracker.log_size]
        entry[0], entry[1], entry[2] = vertex, tracker.rank[vertex], tracker.saved_at[vertex]
        tracker.log_size += 1
        tracker.saved_at[vertex] = tracker.level
    tracker.former_rank[vertex] = tracker.rank[vertex]
    tracker.rank[vertex] = LOOSE
    tracker.loose[tracker.loose_count] = vertex
    tracker.loose_count += 1


@inner
def _fail(tracker: Tracker, vertex: int) -> None:
    graph = tracker.search.graph
    if tracker.rank[vertex] == FAILED:
        return
    if tracker.rank[vertex] != LOOSE:
        _loosen(tracker, vertex)
    tracker.rank[vertex] = FAILED
    tracker.held_count[graph.layer[vertex]] -= 1
    tracker.held_demand[graph.layer[vertex]] -= graph.demand[vertex]
    tracker.failing[tracker.failing_count] = vertex
    tracker.failing_count += 1


@inline
def _fail_dependents(tracker: Tracker, supporter: int) -> None:
    graph = tracker.search.graph
    for i in range(graph.supported.first[supporter], graph.supported.first[supporter + 1]):
        need = graph.supported.items[i]
        if is_newly_unmet(graph, need, tracker.rank, FAILED):
            _fail(tracker, graph.needy[need])


@inline
def _has_neighbour_below(tracker: Tracker, vertex: int, rank: int) -> bool:
    """Return whether an intact line leads to a working vertex whose rank is below this one."""
    graph = tracker.search.graph
    for slot in range(graph.neighbours.first[vertex], graph.neighbours.first[vertex + 1]):
        is_below = FAILED < tracker.rank[graph.neighbours.items[slot]] < rank
        if is_below and not tracker.search.lost_lines[graph.lines[slot]]:
            return True
    return False


@inner
def _loosen_unless_held(tracker: Tracker, vertex: int) -> None:
    rank = tracker.rank[vertex]
    if rank > ROOT and not _has_neighbour_below(tracker, vertex, rank):
        _loosen(tracker, vertex)


@inline
def _loosen_neighbours(tracker: Tracker, vertex: int) -> None:
    neighbours = tracker.search.graph.neighbours
    for slot in range(neighbours.first[vertex], neighbours.first[vertex + 1]):
        if tracker.rank[neighbours.items[slot]] > tracker.former_rank[vertex]:
            _loosen_unless_held(tracker, neighbours.items[slot])


@inline
def _attach_if_touching(tracker: Tracker, vertex: int) -> None:
    if tracker.rank[vertex] == LOOSE and _has_neighbour_below(tracker, vertex, 1 << 62):
        tracker.last_rank += 1
        tracker.rank[vertex] = tracker.last_rank
        tracker.search.queue[0] = vertex
        spread(tracker, 1)


@inner
def spread(tracker: Tracker, count: int) -> None:
    """Rank every loose vertex that the first `count` of the search's queue reach, breadth first."""
    graph, queue, seen = tracker.search.graph, tracker.search.queue, 0
    while seen < count:
        vertex = queue[seen]
        seen += 1
        for slot in range(graph.neighbours.first[vertex], graph.neighbours.first[vertex + 1]):
            other = graph.neighbours.items[slot]
            if tracker.rank[other] == LOOSE and not tracker.search.lost_lines[graph.lines[slot]]:
                tracker.last_rank += 1
                tracker.rank[other], queue[count] = tracker.last_rank, other
                count += 1
