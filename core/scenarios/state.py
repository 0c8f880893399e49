"""What works, and what is served, after the loss of some components."""

import itertools
import threading
from typing import NamedTuple

import numpy as np

from core.jit.compiled import kernel
from core.jit.structs import Packed, pack, unpack
from core.scenarios.afresh import OUT, Search, find_intact_pieces, find_working
from core.scenarios.damages import Damages
from core.scenarios.graph import Graph
from core.scenarios.incremental import (
    FAILED,
    LOOSE,
    ROOT,
    Tracker,
    begin,
    is_unrivalled,
    lose,
    measure,
    spread,
    undo,
)


class Outcomes(NamedTuple):
    """A row for each scenario."""

    working: np.ndarray  # how many nodes work
    served: np.ndarray  # the share of the demand that is at those nodes
    served_by_network: np.ndarray  # a column for each layer; NaN for one that has no demand


class State:
    """An intact network, ready to be asked about any damage. Every question leaves it intact.

    `levels` is how many levels of losses a kernel may open at once. `lasting` says which nodes are
    expected to go on working; it guides the choice of roots, and changes only the speed.
    """

    def __init__(self, graph: Graph, levels: int = 1, lasting: np.ndarray | None = None) -> None:
        self.graph = graph
        self.lock = threading.RLock()  # kernels release the GIL, and all work in the same arrays
        self._tracker = Tracker.of(Search.of(graph), levels)
        self.packed = pack(self._tracker, points=1, flat=False)
        self._layer_demand = self._by_layer(graph.demand)
        self._rank_intact_network(lasting)

    def outcomes(self, damages: Damages) -> Outcomes:
        """Return what works and what is served in each scenario."""
        self.check(damages.components, int(damages.counts.max(initial=0)))
        working, served = np.empty(len(damages), np.int64), np.empty(len(damages))
        demand = np.empty((len(damages), len(self._layer_demand)))
        with self.lock:
            _assess(self.packed, damages.offsets, damages.components, working, served, demand)
        totals = np.where(self._layer_demand > 0, self._layer_demand, np.nan)
        return Outcomes(working, served, demand / totals)

    def working(self, lost: np.ndarray) -> np.ndarray:
        """Return for each node whether it works when these distinct components are lost."""
        return self.survivors(lost)[0]

    def survivors(self, lost: np.ndarray) -> tuple[np.ndarray, bool]:
        """Return `working(lost)`, and whether finding it was spared a search of all the network."""
        lost = np.ascontiguousarray(lost, np.int64)
        self.check(lost, len(lost))
        works = np.empty(self.graph.nodes, bool)
        with self.lock:
            return works, _find_survivors(self.packed, lost, works)

    def check(self, components: np.ndarray, most_at_once: int) -> None:
        """Refuse numbers that would take a kernel outside its arrays."""
        limit = len(self._tracker.lost)
        if most_at_once > limit or ((components < 0) | (components >= limit)).any():
            raise ValueError(f"a scenario takes distinct components from 0 to {limit - 1}")

    def _by_layer(self, values: np.ndarray) -> np.ndarray:
        """Return the sum over each layer of a whole number that every vertex has."""
        return np.diff(np.append(0, np.cumsum(values))[self.graph.layer_starts])

    def _rank_intact_network(self, lasting: np.ndarray | None) -> None:
        graph, tracker = self.graph, self._tracker
        _search_intact(self.packed, False)
        works = tracker.search.group != OUT
        tracker.held_count[:] = self._by_layer(works)
        tracker.held_demand[:] = self._by_layer(works * graph.demand)

        is_root = works & (graph.is_source > 0)
        merit = _merit_as_root(graph, lasting) * works
        _search_intact(self.packed, True)
        for layer, (start, stop) in enumerate(itertools.pairwise(graph.layer_starts)):
            if start < stop and not graph.has_sources[layer]:
                root = start + int(np.argmax(merit[start:stop]))
                is_root[root] = works[root]
                tracker.unrivalled[layer] = _unrivalled_size(tracker.search, start, stop, root)

        tracker.rank[:] = np.select([is_root, works], [ROOT, LOOSE], FAILED)
        roots = np.flatnonzero(is_root)
        tracker.search.queue[: len(roots)] = roots
        _rank_from_roots(self.packed, len(roots))


def _merit_as_root(graph: Graph, lasting: np.ndarray | None) -> np.ndarray:
    """Return a positive number for each vertex, which is higher if it is less likely to fail."""
    needs = np.bincount(graph.needy, minlength=len(graph.layer))
    merit = (1 + np.diff(graph.neighbours.first)) / (1 + needs)
    return merit if lasting is None else merit + merit.max() * np.tile(lasting, graph.replicas)


def _unrivalled_size(search: Search, start: int, stop: int, root: int) -> int:
    """Return the size from which the root's component is the largest of its layer, come what may.

    A rival lies either in the rest of the root's intact piece, or in another intact piece.
    """
    pieces = np.arange(start, stop)[search.piece[start:stop] == np.arange(start, stop)]
    own = search.piece[root]
    largest_other = search.size[pieces[pieces != own]].max(initial=0)
    return int(max(search.size[own] // 2, largest_other)) + 1


@kernel
def _search_intact(packed: Packed, only_pieces: bool) -> None:
    if only_pieces:
        find_intact_pieces(unpack(packed, 0).search)
    else:
        find_working(unpack(packed, 0).search)


@kernel
def _rank_from_roots(packed: Packed, roots: int) -> None:
    spread(unpack(packed, 0), roots)


@kernel
def _assess(
    packed: Packed,
    offsets: np.ndarray,
    components: np.ndarray,
    working: np.ndarray,
    served: np.ndarray,
    demand: np.ndarray,
) -> None:
    tracker = unpack(packed, 0)
    for scenario in range(len(working)):
        begin(tracker)
        for i in range(offsets[scenario], offsets[scenario + 1]):
            lose(tracker, components[i])
        served[scenario] = measure(tracker)
        vertices = 0
        for layer in range(len(tracker.working)):
            vertices += tracker.working[layer]
            demand[scenario, layer] = tracker.served[layer]
        working[scenario] = vertices // tracker.search.graph.replicas
        undo(tracker)


@kernel
def _find_survivors(packed: Packed, lost: np.ndarray, works: np.ndarray) -> bool:
    tracker = unpack(packed, 0)
    begin(tracker)
    for i in range(len(lost)):
        lose(tracker, lost[i])
    measure(tracker)
    followed = is_unrivalled(tracker)
    for node in range(len(works)):
        if followed:
            works[node] = tracker.rank[node] != FAILED
        else:
            works[node] = tracker.search.group[node] != OUT
    undo(tracker)
    return followed
