"""The user's own generator: from what it returns to a network that the simulator can break."""

import array
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.ensemble.ensembles import MAX_LAYERS
from core.errors import InputError, shown
from core.links import simple_links
from core.network import Multiplex, Network
from sweep.functions.calls import Call, UnusableResult


@dataclass(frozen=True)
class OwnGenerator:
    """A call that makes a network. With several `copies`, each layer is a call of its own."""

    call: Call
    copies: int = 1

    @property
    def name(self) -> str:
        return self.call.function.name

    @property
    def parameters(self) -> dict[str, Any]:
        return self.call.parameters

    @property
    def identity(self) -> dict[str, object]:
        return self.call.identity | {"copies": self.copies}

    @property
    def shared(self) -> dict[str, Any]:
        return self.call.shared

    def network(self, nodes: int, rng: np.random.Generator) -> Network:
        """Return a new network of about this many nodes. Raises OwnCodeError if there is none."""
        returned = [self.call(nodes, rng) for _ in range(self.copies)]
        try:
            networks = list(map(_as_network, returned))
            return _paired_at_random(networks, rng) if self.copies > 1 else networks[0]
        except InputError as error:
            raise UnusableResult(f"{self.call.label} returned {error}") from None


def _as_network(returned: Any) -> Network:
    if hasattr(returned, "_whole"):
        try:
            return returned._whole()
        except InputError as error:
            raise InputError(f"a network that cannot be swept. {error}") from None
    graphs = list(returned) if isinstance(returned, list | tuple) else [returned]
    if len(graphs) == 2 and graphs[1] is None:  # as `to_networkx` gives a single network
        graphs.pop()
    if not 0 < len(graphs) <= MAX_LAYERS or not all(hasattr(each, "adjacency") for each in graphs):
        raise InputError(
            f"{shown(returned)}: expected a sweep.Network, a NetworkX graph, or a list of up to "
            f"{MAX_LAYERS} graphs. For arrays of links, return sweep.Network(edges_a, edges_b)."
        )
    return _multiplex_of(graphs)


def _multiplex_of(graphs: list[Any]) -> Multiplex:
    """Return graphs as layers, in which nodes of the same name are one node."""
    names = list(dict.fromkeys(itertools.chain(*graphs)) if graphs[1:] else graphs[0])
    if not names:
        raise InputError("a graph without nodes: a network needs at least one.")
    if graphs[1:] and len(names) == sum(map(len, graphs)):
        raise InputError(
            "graphs that have no node in common. A node depends on its namesakes in the other "
            "graphs, so give them the same names."
        )
    in_order = list(range(len(names)))
    are_numbers = names == in_order or set(names) == set(in_order)
    numbers = None if are_numbers else dict(zip(names, in_order, strict=True))
    return Multiplex(len(names), tuple(_links_of(graph, numbers) for graph in graphs))


def _links_of(graph: Any, numbers: dict[Any, int] | None) -> np.ndarray:
    """Return a graph's links, without directions, loops or repeats.

    This reads whole lists of neighbours, which is several times as fast as `graph.edges()`.
    """
    neighbours = dict(graph.adjacency())
    counts = np.fromiter(map(len, neighbours.values()), np.int64, len(neighbours))
    ends: list[Any] = []
    for each in neighbours.values():
        ends += each
    starts = _numbered(list(neighbours), numbers).repeat(counts)
    pairs = np.column_stack([starts, _numbered(ends, numbers)])
    if graph.is_directed():
        return simple_links(pairs)[0]
    return pairs.compress(starts < pairs[:, 1], axis=0)


def _numbered(names: list[Any], numbers: dict[Any, int] | None) -> np.ndarray:
    if numbers is not None:
        return np.fromiter(map(numbers.__getitem__, names), np.int32, len(names))
    try:
        return np.frombuffer(array.array("I", names), np.int32)  # the fastest way
    except TypeError:  # names such as 1.0
        return np.array(names, np.int32)


def _paired_at_random(copies: list[Network], rng: np.random.Generator) -> Multiplex:
    """Return single networks as layers, with the nodes of all but the first shuffled."""
    first = copies[0]
    if any(len(copy.links) > 1 or copy.target_names for copy in copies):
        raise InputError(
            "several networks at once, but with `copies` each call makes one layer. "
            "Leave `copies` out, or return a single network."
        )
    if sizes := {copy.nodes for copy in copies} - {first.nodes}:
        raise InputError(
            f"networks of {first.nodes:,} and {min(sizes):,} nodes, and `copies` pairs every node "
            "with one in each other layer. Return the same number of nodes each time."
        )
    links, sources = [first.links[0]], [first.sources_by_layer[0]]
    for copy in copies[1:]:
        partner = rng.permutation(first.nodes).astype(np.int32)
        links.append(partner.take(copy.links[0]))
        sources.append(np.sort(partner[copy.sources_by_layer[0]]))
    return Multiplex(first.nodes, tuple(links), sources=tuple(sources), demand=first.demand)
