"""Who works, found from the definition by searching the whole network.

This gives the state of the intact network, and that of any scenario for which
`core.scenarios.incremental` cannot tell which component is the largest.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.jit.compiled import inline, inner
from core.scenarios.graph import Graph

OUT = -1  # the group of a vertex that has failed


@dataclass(eq=False)
class Search:
    """The arrays that the search works in. A piece is a connected component of one layer."""

    graph: Graph
    lost_nodes: np.ndarray  # how many of the lost components each node is
    lost_lines: np.ndarray  # and how many each line belongs to
    group: np.ndarray  # a piece holds vertices of one group only
    piece: np.ndarray  # the lowest vertex of each vertex's piece
    size: np.ndarray  # of the piece that has this lowest vertex
    has_source: np.ndarray  # likewise, 1 if that piece holds a source
    queue: np.ndarray
    failed: np.ndarray  # the vertices that have failed in the cascade, in order
    failed_count: int = 0
    steps: int = 0  # a measure of all the work done so far

    @classmethod
    def of(cls, graph: Graph) -> "Search":
        """Return the arrays for a graph in which nothing is lost."""
        by_vertex = ("group", "piece", "size", "has_source", "queue", "failed")
        arrays: dict[str, Any] = {name: np.zeros_like(graph.layer) for name in by_vertex}
        lost_nodes, lost_lines = (
            np.zeros(graph.nodes, np.int64),
            np.zeros(len(graph.ends), np.int64),
        )
        return cls(graph, lost_nodes, lost_lines, **arrays)


@inner
def find_working(search: Search) -> None:
    """Set `group` to OUT for exactly the vertices that do not work."""
    graph = search.graph
    search.failed_count = 0
    for vertex in range(len(search.group)):
        search.group[vertex] = 0
    for node in range(graph.nodes):
        if search.lost_nodes[node]:
            for replica in range(graph.replicas):
                _fail(search, replica * graph.nodes + node)
    if graph.mutual:
        _keep_largest_mutual(search)
    else:
        _run_cascade(search)


@inner
def find_intact_pieces(search: Search) -> None:
    """Find the pieces of every layer while nothing is lost. In a multiplex they may be mutual."""
    for vertex in range(len(search.group)):
        search.group[vertex] = 0
    if search.graph.mutual:
        _split_until_mutual(search)
    else:
        for layer in range(len(search.graph.has_sources)):
            _find_pieces(search, layer)


@inline
def _fail(search: Search, vertex: int) -> None:
    search.group[vertex] = OUT
    search.failed[search.failed_count] = vertex
    search.failed_count += 1


@inner
def _run_cascade(search: Search) -> None:
    """Fail unmet needs and then cut-off pieces, in turn, until a round cuts nothing off."""
    graph, seen = search.graph, 0
    while True:
        while seen < search.failed_count:
            _fail_dependents(search, search.failed[seen])
            seen += 1
        for layer in range(len(graph.has_sources)):
            _find_pieces(search, layer)
            largest = _largest_piece(search, layer)
            for vertex in range(graph.layer_starts[layer], graph.layer_starts[layer + 1]):
                if search.group[vertex] != OUT:
                    piece = search.piece[vertex]
                    if graph.has_sources[layer]:
                        if not search.has_source[piece]:
                            _fail(search, vertex)
                    elif piece != largest:
                        _fail(search, vertex)
        if seen == search.failed_count:
            return


@inline
def _fail_dependents(search: Search, supporter: int) -> None:
    graph = search.graph
    for i in range(graph.supported.first[supporter], graph.supported.first[supporter + 1]):
        need = graph.supported.items[i]
        if is_newly_unmet(graph, need, search.group, OUT):
            _fail(search, graph.needy[need])


@inline
def is_newly_unmet(graph: Graph, need: int, marks: np.ndarray, failed: int) -> bool:
    """Return whether all of a need's supporters have the mark `failed`, and its vertex has not."""
    if marks[graph.needy[need]] == failed:
        return False
    for i in range(graph.supporters.first[need], graph.supporters.first[need + 1]):
        if marks[graph.supporters.items[i]] != failed:
            return False
    return True


@inline
def _keep_largest_mutual(search: Search) -> None:
    graph = search.graph
    _split_until_mutual(search)
    largest = _largest_piece(search, 0)
    for node in range(graph.nodes):
        if search.piece[node] != largest:
            for replica in range(graph.replicas):
                search.group[replica * graph.nodes + node] = OUT


@inner
def _split_until_mutual(search: Search) -> None:
    """Split each layer by the pieces of the one before, until all layers have the same pieces."""
    graph = search.graph
    layer, pieces, agreeing = 0, _find_pieces(search, 0), 1
    while agreeing < graph.replicas:
        before = layer * graph.nodes
        layer = (layer + 1) % graph.replicas
        for node in range(graph.nodes):
            search.group[layer * graph.nodes + node] = search.piece[before + node]
        found = _find_pieces(search, layer)
        agreeing = agreeing + 1 if found == pieces else 1
        pieces = found


@inner
def _find_pieces(search: Search, layer: int) -> int:
    """Set `piece`, `size` and `has_source` in one layer, and return how many pieces it has."""
    graph, piece, queue = search.graph, search.piece, search.queue
    start, stop = graph.layer_starts[layer], graph.layer_starts[layer + 1]
    search.steps += stop - start
    for vertex in range(start, stop):
        piece[vertex] = OUT
    pieces = 0
    for lowest in range(start, stop):
        group = search.group[lowest]
        if group == OUT or piece[lowest] != OUT:
            continue
        piece[lowest] = queue[0] = lowest
        seen, size, has_source = 0, 1, 0
        while seen < size:
            vertex = queue[seen]
            seen += 1
            has_source |= graph.is_source[vertex]
            for slot in range(graph.neighbours.first[vertex], graph.neighbours.first[vertex + 1]):
                other = graph.neighbours.items[slot]
                is_new = piece[other] == OUT and search.group[other] == group
                if is_new and not search.lost_lines[graph.lines[slot]]:
                    piece[other], queue[size] = lowest, other
                    size += 1
        search.size[lowest], search.has_source[lowest] = size, has_source
        pieces += 1
    return pieces


@inner
def _largest_piece(search: Search, layer: int) -> int:
    """Return the lowest vertex of a layer's largest piece. Of equal pieces, the first counts."""
    largest, most = OUT, 0
    for vertex in range(search.graph.layer_starts[layer], search.graph.layer_starts[layer + 1]):
        if search.piece[vertex] == vertex and search.size[vertex] > most:
            largest, most = vertex, search.size[vertex]
    return largest
