"""`sweep.Network`: one finite network or a pair, sampled, read from files, or given."""

import functools
import os
import warnings
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from core import network as plain
from core.attacks import parse_attack
from core.errors import InputError, SweepError, shown
from core.links import simple_links
from core.simulation.messages import message_passing
from core.simulation.removal import removal_curve
from core.simulation.sizes import MAX_NODES, MAX_SEED
from core.values import whole
from sweep.edgelists import read_network
from sweep.spec_file import checked_options, to_path

if TYPE_CHECKING:
    from sweep.ensemble import Ensemble


def random_source(seed: object) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole(seed, "seed", 0, MAX_SEED))


class Network:
    """Two undirected networks on the nodes 0, 1, ..., or with no `edges_b`, one.

    Edges are integer arrays of shape (links, 2). Loops and repeats are dropped, with a warning.
    `nodes` defaults to the greatest node named, plus one.
    """

    def __init__(
        self, edges_a: ArrayLike, edges_b: ArrayLike | None = None, *, nodes: int | None = None
    ) -> None:
        count = MAX_NODES if nodes is None else whole(nodes, "nodes", 1, MAX_NODES)
        given = {"edges_a": edges_a} | ({} if edges_b is None else {"edges_b": edges_b})
        arrays = {name: _nodes(edges, name, count, (-1, 2)) for name, edges in given.items()}
        if nodes is None:
            count = 1 + max(int(edges.max(initial=-1)) for edges in arrays.values())
            if not count:
                raise InputError("There are no edges, so say how many nodes there are: nodes=n.")
        self._network = plain.Network(count, tuple(_simple(*each) for each in arrays.items()))
        self._labels: Sequence[Hashable] = range(count)

    @classmethod
    def _of(cls, network: plain.Network, labels: Sequence[Hashable] | None = None) -> "Network":
        made = cls.__new__(cls)
        made._network, made._labels = network, labels or range(network.nodes)
        return made

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        path_b: str | os.PathLike[str] | None = None,
        *,
        layers: Sequence[str] | None = None,
        encoding: str | None = None,
        header: bool | None = None,
    ) -> "Network":
        """From a multiplex edge list or .mpx file, or an edge list for each layer.

        What was dropped or assumed comes as warnings.
        """
        paths = [to_path(path, "path")] + ([] if path_b is None else [to_path(path_b, "path_b")])
        read = read_network(paths, **checked_options(layers, encoding, header))
        for note in read.notes:
            warnings.warn(note, stacklevel=2)
        return cls._of(plain.Network(len(read.labels), read.edges), read.labels)

    @classmethod
    def from_networkx(cls, a: Any, b: Any = None) -> "Network":
        """Nodes with the same name are one node. One that a graph lacks has degree 0 there."""
        graphs = [a] if b is None else [a, b]
        for graph in graphs:
            if not (hasattr(graph, "nodes") and hasattr(graph, "is_directed")):
                raise InputError(f"{shown(graph)} is not a NetworkX graph.")
            if graph.is_directed():
                warnings.warn("The directions of the links were dropped.", stacklevel=2)
        labels = list(dict.fromkeys(node for graph in graphs for node in graph.nodes))
        if not labels:
            raise InputError("The graphs have no nodes: a network needs at least one.")
        if len(labels) == len(a) + len(() if b is None else b) > len(a) > 0:
            warnings.warn("The two graphs have no node name in common.", stacklevel=2)
        if set(labels) == set(range(len(labels))):
            labels.sort()
        place = {label: i for i, label in enumerate(labels)}
        edges = ([(place[u], place[v]) for u, v in graph.edges()] for graph in graphs)
        return cls._of(cls(*edges, nodes=len(labels))._network, tuple(labels))

    def to_networkx(self) -> tuple[Any, Any]:
        """Graphs for A and B, whose nodes are `labels`. For a single network, B is None."""
        try:
            import networkx
        except ImportError:
            raise SweepError("to_networkx needs NetworkX: pip install networkx") from None
        graphs, labels = [None, None], self._labels
        for i, links in enumerate(self._network.links):
            graphs[i] = graph = networkx.Graph()
            graph.add_nodes_from(labels)
            graph.add_edges_from((labels[u], labels[v]) for u, v in links.tolist())
        return graphs[0], graphs[1]

    def __len__(self) -> int:
        return self._network.nodes

    def __repr__(self) -> str:
        links = " and ".join(f"{len(links):,}" for links in self._network.links)
        return f"<Network of {len(self):,} nodes, with {links} links>"

    @functools.cached_property
    def labels(self) -> list[Hashable]:
        """The name that each node had in its file or graph."""
        return list(self._labels)

    @functools.cached_property
    def edges_a(self) -> np.ndarray:
        return _read_only(self._network.links[0])

    @functools.cached_property
    def edges_b(self) -> np.ndarray | None:
        return _read_only(self._network.links[1]) if len(self._network.links) == 2 else None

    @property
    def c_a(self) -> float | None:
        return self._network.coefficients[0]

    @property
    def c_b(self) -> float | None:
        return self._network.coefficients[1]

    @property
    def c_i(self) -> float | None:
        return self._network.coefficients[2]

    def attack_order(self, attack: str = "random", *, seed: int | None = None) -> np.ndarray:
        """All nodes, in the order that the attack removes them. Ties fall at random."""
        return self._network.attack_order(parse_attack(attack), random_source(seed))

    def removal_curve(self, order: ArrayLike) -> np.ndarray:
        """Nodes in the largest mutual component after 0, 1, ..., len(order) removals."""
        return removal_curve(self._network, self._distinct(order, "order"))

    def cavity(self, removed: ArrayLike = ()) -> np.ndarray:
        """Nodes that message passing leaves after stages 2, 4, ..., until it settles."""
        return message_passing(self._network, self._distinct(removed, "removed"))

    def ensemble(self) -> "Ensemble":
        """The random networks that share this one's measured P, r_A and r_B."""
        from sweep.ensemble import Ensemble

        return Ensemble._of(self._network.ensemble)

    def _distinct(self, value: Any, name: str) -> np.ndarray:
        nodes = _nodes(list(value) if isinstance(value, set) else value, name, len(self), (-1,))
        seen = np.zeros(len(self), bool)
        seen[nodes] = True
        if np.count_nonzero(seen) < len(nodes):
            raise InputError(
                f"{name} has node {np.bincount(nodes).argmax()} more than once. "
                "A node is removed once, so drop the repeats."
            )
        return nodes


def _nodes(value: Any, name: str, count: int, shape: tuple[int, ...]) -> np.ndarray:
    """Compiled code checks no bounds, so nothing reaches it but through here."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.shape == (0,):
        return np.empty(0, np.int64).reshape(shape)
    integral = array.dtype.kind in "iu" or (
        array.dtype.kind == "f" and (array == array.round()).all()
    )
    if not integral or array.ndim != len(shape) or array.shape[1:] != shape[1:]:
        form = (
            "pairs of whole numbers, of shape (links, 2)"
            if shape[1:]
            else "a list of whole numbers"
        )
        raise InputError(f"{name} = {shown(value)} is not allowed: expected {form}.")
    if array.size and not 0 <= array.min() <= array.max() < count:
        raise InputError(
            f"{name} has node {array.min() if array.min() < 0 else array.max()}, which is out of "
            f"range: the nodes are numbered from 0 to {count - 1}."
        )
    return array.astype(np.int64, copy=False)


def _simple(name: str, edges: np.ndarray) -> np.ndarray:
    links, loops, repeats = simple_links(edges)
    if loops or repeats:
        warnings.warn(f"{name}: dropped {loops:,} loops and {repeats:,} repeats.", stacklevel=4)
    return links


def _read_only(links: np.ndarray) -> np.ndarray:
    edges = links.astype(np.int64)
    edges.flags.writeable = False
    return edges
