"""`sweep.Ensemble` and `sweep.Network`. Each makes the other, so they share a file."""

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core import network as plain
from core.attacks import Attack, parse_attack
from core.cavity import theory
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import COEFFICIENTS, Ensembles, Laws, parse_model
from core.ensemble.own_matrices import ensemble_from, number_array
from core.errors import InfeasibleError, InputError, SweepError, shown
from core.generation.blueprint import blueprint
from core.generation.generator import generate
from core.generation.sizes import MAX_NODES, MAX_SEED, check_size, parse_generator
from core.links import simple_links
from core.simulation.messages import message_passing
from core.simulation.removal import removal_curve
from core.values import canonical, real, whole
from jobs.pools import machine
from sweep.reading import read_network
from sweep.spec.files import checked_options, to_path

Degrees = str | int | tuple[int, int] | list[int]


@dataclass(frozen=True)
class Threshold:
    """The columns of the same names in the `thresholds` table."""

    status: str
    reason: str | None
    q_c: float | None
    mu_c: float | None
    caveat: str | None


class Ensemble:
    """Random networks with given degree laws and correlations. The options are the spec's keys.

    Raises InfeasibleError if no network has those coefficients.
    """

    def __init__(
        self,
        degrees: Degrees,
        *,
        degrees_b: Degrees | None = None,
        c_a: float = 0,
        c_b: float | str = 0,
        c_i: float = 0,
        model: str = "interdependent",
    ) -> None:
        a = parse_law(degrees)
        b = a if degrees_b is None else parse_law(degrees_b, "degrees_b")
        given = c_a, c_a if isinstance(c_b, str) and c_b == "c_a" else c_b, c_i
        c = canonical([[real(v, name, -1, 1) for v, name in zip(given, COEFFICIENTS, strict=True)]])
        laws = Laws(a, None if parse_model(model) == "single" else b)
        if reason := laws.reasons(c)[0]:
            raise InfeasibleError(f"{reason}.")
        self._ensemble = laws.ensembles(c)

    @classmethod
    def from_joint(
        cls,
        k_a: ArrayLike,
        k_b: ArrayLike,
        *,
        p: ArrayLike,
        r_a: ArrayLike | None = None,
        r_b: ArrayLike | None = None,
    ) -> "Ensemble":
        """From P(k_A, k_B), r_A(k, l) and r_B(k, l), as matrices over these degree values.

        A network whose r is left out is uncorrelated.
        """
        return cls._of(ensemble_from(k_a, k_b, p, r_a, r_b))

    @classmethod
    def _of(cls, ensemble: Ensembles) -> "Ensemble":
        made = cls.__new__(cls)
        made._ensemble = ensemble
        return made

    def __repr__(self) -> str:
        counts = (str(len(layer.classes.degrees)) for layer in self._ensemble.layers)
        return f"<Ensemble with {' and '.join(counts)} distinct degrees>"

    def threshold(self, attack: str = "random") -> Threshold:
        """The least surviving share with a giant component, and the giant's size there."""
        has_giant, q_c, mu_c, caveat = theory.thresholds(self._ensemble, self._attack(attack))
        if not has_giant[0]:
            return Threshold("no_giant", theory.NO_GIANT_REASON, None, None, None)
        return Threshold("ok", None, float(q_c[0]), float(mu_c[0]), theory.CAVEATS[caveat[0]])

    def curve(self, q: ArrayLike, attack: str = "random") -> np.ndarray:
        """mu at each surviving share q, in q's shape."""
        shares = _shares(q, "q")
        mu = theory.curves(self._ensemble, self._attack(attack), shares.ravel())[1]
        return mu.reshape(shares.shape)[()]

    def cascade(self, q: float, attack: str = "random", *, stages: int | None = None) -> np.ndarray:
        """mu after stages 2, 4, ..., until it settles, or up to `stages`."""
        count = None if stages is None else whole(stages, "stages", 2, theory.MAX_STAGES)
        return theory.cascade(self._ensemble, self._attack(attack), real(q, "q", 0, 1), count)

    def giant(self, survival: Callable[[Any, Any], ArrayLike]) -> float:
        """mu when a share survival(k_a, k_b) of the nodes with those degrees is left.

        The function may take arrays or single numbers. For a single network, k_b is 0.
        """
        try:
            with suppress(ValueError):  # a built-in may not tell its arguments
                inspect.signature(survival).bind(0, 0)
        except TypeError:
            raise InputError(
                f"survival = {shown(survival)} is not a function of two degrees. "
                "Pass one such as lambda k_a, k_b: 0.9 ** k_a."
            ) from None
        b = self._ensemble.b
        k_a, k_b = self._ensemble.a.classes.degrees, b.classes.degrees if b else np.zeros(1, int)
        table = None
        with suppress(Exception):  # if it is at fault, it raises again below
            table = survival(*np.meshgrid(k_a, k_b, indexing="ij"))
        if np.shape(table) != (len(k_a), len(k_b)):  # type: ignore[arg-type]
            table = [[survival(k, m) for m in k_b.tolist()] for k in k_a.tolist()]  # type: ignore[assignment]
        shares = _shares(table, "survival(k_a, k_b)")
        if shares.ndim != 2:
            raise InputError("survival(k_a, k_b) must give one share for each pair of degrees.")
        return theory.giant(self._ensemble, shares)

    def sample(
        self, nodes: int = 10_000, *, seed: int | None = None, generator: str = "stubs"
    ) -> "Network":
        """A random network of this ensemble. Raises InfeasibleError if none has that size."""
        count, rng = whole(nodes, "nodes", 1, MAX_NODES), random_source(seed)
        method = parse_generator(generator)
        check_size([layer.classes for layer in self._ensemble.layers], count, machine.memory())
        return Network._of(generate(blueprint(self._ensemble, count), method, rng))

    def _attack(self, attack: object) -> Attack:
        parsed = parse_attack(attack)
        return parsed.on_one_network() if self._ensemble.b is None else parsed


def _shares(value: Any, name: str) -> np.ndarray:
    shares = number_array(value, name)
    for bad in shares[~((shares >= -1e-12) & (shares <= 1 + 1e-12))][:1]:
        raise InputError(f"{name} = {bad:g} is out of range: expected a share in [0, 1].")
    return np.asarray(np.clip(shares, 0, 1))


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
