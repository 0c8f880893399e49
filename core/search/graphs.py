"""A multiplex as adjacency lists, which is how the compiled searches read it."""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline
from core.search.new_links import rows_of


class Graph(NamedTuple):
    """Adjacency lists in compressed rows, without repeated links.

    Row `node * layers + layer` lists that node's neighbours in that layer, lowest first. The
    searches run fastest if the nodes that last longest have the lowest numbers.
    """

    layers: int
    start: np.ndarray  # where each row begins in `neighbour`
    neighbour: np.ndarray
    weight: np.ndarray  # how much each node adds to the size of its component; usually 1

    @property
    def nodes(self) -> int:
        return len(self.weight)

    @property
    def degrees(self) -> np.ndarray:
        """The degrees, with a row for each node and a column for each layer."""
        return np.diff(self.start).reshape(-1, self.layers).astype(np.int64)

    def links(self, first: int = 0, end: int | None = None) -> tuple[np.ndarray, ...]:
        """Return the layers and the ends u > v of the links that have first <= u < end."""
        end = self.nodes if end is None else end
        start = self.start[first * self.layers : end * self.layers + 1]
        row = np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))
        u, v = row // self.layers + first, self.neighbour[start[0] : start[-1]].view(np.int32)
        downwards = np.flatnonzero(u > v)
        u = u[downwards]
        return row[downwards] - (u - first) * self.layers, u, v[downwards]

    def subgraph(self, nodes: np.ndarray) -> "Graph":
        """Return the graph on these nodes, numbered as they are listed."""
        number = np.full(self.nodes, -1)
        number[nodes] = np.arange(len(nodes))
        layer, u, v = self.links()
        u, v = number.take(u), number.take(v)
        if len(nodes) < self.nodes:
            kept = np.flatnonzero((u >= 0) & (v >= 0))
            layer, u, v = layer[kept], u[kept], v[kept]
        return graph_of(self.layers, self.weight[nodes], layer, u, v)


def graph_of(
    layers: int, weight: np.ndarray, layer: np.ndarray, u: np.ndarray, v: np.ndarray
) -> Graph:
    """Return the graph whose i-th link joins u[i] and v[i] in layer[i]."""
    u, v = u.astype(np.int64, copy=False), v.astype(np.int64, copy=False)
    # Each key holds a row and then a neighbour, so one sort puts both in order.
    keys = np.concatenate(((u * layers + layer) << 32 | v, (v * layers + layer) << 32 | u))
    keys.sort()
    is_new = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    keys = keys[is_new]
    start = np.searchsorted(keys, np.arange(len(weight) * layers + 1) << 32)
    return Graph(layers, start.astype(np.uint32), keys.astype(np.uint32), weight.astype(np.int32))


def graph_of_layers(nodes: int, links: tuple[np.ndarray, ...]) -> Graph:
    """Return the graph that has one array of links for each layer."""
    return graph_of(len(links), np.ones(nodes), *rows_of(links).T)


@inline
def slots(graph: Graph, v: int, layer: int) -> range:
    """Return the places in `neighbour` of this node's neighbours in this layer."""
    row = np.uint64(v * graph.layers + layer)
    return range(np.uint64(graph.start[row]), np.uint64(graph.start[row + np.uint64(1)]))
