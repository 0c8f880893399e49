"""`sweep.Ensemble` and `sweep.Network`. Each makes the other, so they share a file."""

import functools
import os
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core import network as plain
from core.attacks import Attack, parse_attack, parse_target
from core.cavity import theory
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Ensembles, Laws, parse_model
from core.ensemble.own_matrices import ensemble_from
from core.errors import InfeasibleError, InputError, shown
from core.generation.blueprint import blueprint
from core.generation.generator import generate
from core.generation.sizes import MAX_NODES, check_size, parse_generator
from core.search.budgets import check_hardening
from core.simulation.messages import message_passing
from core.simulation.removal import removal_curve
from core.simulation.trials import trial_of
from core.values import real, whole
from jobs.kinds.hardening import link_count, parse_budget
from jobs.kinds.threshold import caveat_of
from jobs.points.parameters import AXES, PARAMETERS, WIRING
from jobs.pools import machine
from sweep import reading
from sweep.api.arguments import (
    candidate_rows,
    costs,
    distinct_nodes,
    layers_of,
    node_array,
    random_source,
    shares,
    simple,
    survival_table,
    with_effort,
)
from sweep.spec.files import network_of

Degrees = str | int | tuple[int, int] | list[int] | Mapping[str, Any]
File = str | os.PathLike[str]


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

    _caveat: str | None = None  # that of the measured network which it stands for

    def __init__(
        self,
        degrees: Degrees,
        *,
        degrees_b: Degrees | None = None,
        c_a: float = 0,
        c_b: float | str = 0,
        c_i: float = 0,
        model: str = "interdependent",
        dependence: float = 1,
        dependence_b: float | str = "dependence",
        layers: int = 2,
        sources: float = 0,
    ) -> None:
        given = locals().copy()
        for key in AXES:
            value = given[key.name]
            tied = value is None or (isinstance(value, str) and value == key.tie)
            given[key.name] = given[key.tie] if tied and key.tie else key.number(value)
        a = parse_law(degrees)
        b = a if degrees_b is None else parse_law(degrees_b, "degrees_b")
        count = PARAMETERS["layers"].number(layers)
        laws = Laws(a, None if parse_model(model) == "single" else b, count)
        c = np.array([[given[name] for name in WIRING]])
        if reason := laws.reasons(c)[0]:
            raise InfeasibleError(f"{reason}.")
        more = {key.name: given[key.name] for key in AXES if not key.wiring}
        self._ensemble = laws.ensembles(c, **more)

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
    def _of(cls, ensemble: Ensembles, caveat: str | None = None) -> "Ensemble":
        made = cls.__new__(cls)
        made._ensemble, made._caveat = ensemble, caveat
        return made

    def __repr__(self) -> str:
        counts = (str(len(layer.classes.degrees)) for layer in self._ensemble.layers)
        return f"<Ensemble with {' and '.join(counts)} distinct degrees>"

    def threshold(self, attack: str = "random", *, target: str = "a") -> Threshold:
        """The least surviving share with a giant component, and the giant's size there."""
        found = theory.thresholds(self._ensemble, self._attack(attack, target))
        has_giant, q_c, mu_c, caveat = (column[0] for column in found)
        if not has_giant:
            return Threshold("no_giant", theory.NO_GIANT_REASON, None, None, None)
        return Threshold(
            "ok", None, float(q_c), float(mu_c), self._caveat or theory.CAVEATS[caveat]
        )

    def curve(self, q: ArrayLike, attack: str = "random", *, target: str = "a") -> np.ndarray:
        """mu at each surviving share q, in q's shape."""
        left = shares(q, "q")
        found = theory.curves(
            self._ensemble, self._attack(attack, target), left.ravel(), area=False
        )
        return found.mu.reshape(left.shape)[()]

    def cascade(
        self, q: float, attack: str = "random", *, stages: int | None = None, target: str = "a"
    ) -> np.ndarray:
        """mu after stages 2, 4, ..., until it settles, or up to `stages`."""
        count = None if stages is None else whole(stages, "stages", 2, theory.MAX_STAGES)
        aimed = self._attack(attack, target)
        return theory.cascade(self._ensemble, aimed, real(q, "q", 0, 1), count)

    def giant(self, survival: Callable[[Any, Any], ArrayLike], *, target: str = "a") -> float:
        """mu when a share survival(k_a, k_b) of the nodes with those degrees is left.

        The function may take arrays or single numbers. For a single network, k_b is 0.
        """
        b = self._ensemble.b
        k_a, k_b = self._ensemble.a.classes.degrees, b.classes.degrees if b else np.zeros(1, int)
        table = survival_table(survival, k_a, k_b)
        return theory.giant(self._ensemble, table, parse_target(target))

    def sample(
        self, nodes: int = 10_000, *, seed: int | None = None, generator: str = "stubs"
    ) -> "Network":
        """A random network of this ensemble. Raises InfeasibleError if none has that size."""
        count, rng = whole(nodes, "nodes", 1, MAX_NODES), random_source(seed)
        method = parse_generator(generator)
        a, *b = (float(np.vdot(*layer.classes)) for layer in self._ensemble.layers)
        check_size([a, *b * (self._ensemble.count - 1)], count, machine.memory())
        return Network._of(generate(blueprint(self._ensemble, count), method, rng))

    def _attack(self, attack: object, target: object) -> Attack:
        parsed = parse_attack(attack).aimed_at(parse_target(target))
        if not parsed.form.has_theory:
            raise InputError(
                f"There is no theory for attack = {shown(parsed.label)}. Simulate it: sample() a "
                "network, and pass its attack_order() to its removal_curve()."
            )
        if self._ensemble.b is None:
            return parsed.on_one_network()
        parsed.check_layers(self._ensemble.count)
        return parsed.with_full_dependence() if self._ensemble.dependence_b == 1 else parsed


class Network:
    """Undirected networks on the nodes 0, 1, ...: A, B and any `more`, or with no `edges_b`, one.

    Edges are integer arrays of shape (links, 2). Loops and repeats are dropped, with a warning.
    `nodes` defaults to the greatest node named, plus one.
    """

    def __init__(
        self,
        edges_a: ArrayLike,
        edges_b: ArrayLike | None = None,
        *,
        nodes: int | None = None,
        more: Sequence[ArrayLike] = (),
    ) -> None:
        count = MAX_NODES if nodes is None else whole(nodes, "nodes", 1, MAX_NODES)
        given = layers_of("edges_a", edges_a, "edges_b", edges_b, more)
        arrays = {name: node_array(edges, name, count, (-1, 2)) for name, edges in given.items()}
        if nodes is None:
            count = 1 + max(int(edges.max(initial=-1)) for edges in arrays.values())
            if not count:
                raise InputError("There are no edges, so say how many nodes there are: nodes=n.")
        self._network = plain.Multiplex(count, tuple(simple(*each) for each in arrays.items()))
        self._labels: Sequence[Hashable] = range(count)

    @classmethod
    def _of(cls, network: plain.Network, labels: Sequence[Hashable] | None = None) -> "Network":
        made = cls.__new__(cls)
        made._network, made._labels = network, labels or range(network.nodes)
        return made

    @classmethod
    def read(
        cls,
        path: File | Sequence[File] | Mapping[str, File],
        path_b: File | None = None,
        *,
        layers: Sequence[str] | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        columns: Mapping[str, str | int] | None = None,
        nodes: File | Mapping[str, File] | None = None,
        dependencies: File | None = None,
        needs: str | None = None,
    ) -> "Network":
        """From a multiplex file, a file for each layer, or named networks with `dependencies`.

        What was dropped or assumed comes as warnings.
        """
        given, several = locals().copy(), isinstance(path, Mapping | list | tuple)
        if several and path_b is not None:
            raise InputError(
                f"path_b = {shown(path_b)} cannot follow several files: add it to them."
            )
        paths = path if several else [path] if path_b is None else [path, path_b]
        read = reading.read_network(paths, **{key: given[key] for key in reading.OPTIONS})
        for note in read.notes:
            warnings.warn(note, stacklevel=2)
        return cls._of(network_of(read), read.labels)

    @classmethod
    def from_networkx(cls, a: Any, b: Any = None, *, more: Sequence[Any] = ()) -> "Network":
        """Nodes with the same name are one node. One that a graph lacks has degree 0 there."""
        graphs = list(layers_of("a", a, "b", b, more).values())
        for graph in graphs:
            if not (hasattr(graph, "nodes") and hasattr(graph, "is_directed")):
                raise InputError(f"{shown(graph)} is not a NetworkX graph.")
            if graph.is_directed():
                warnings.warn("The directions of the links were dropped.", stacklevel=2)
        labels = list(dict.fromkeys(node for graph in graphs for node in graph.nodes))
        if not labels:
            raise InputError("The graphs have no nodes: a network needs at least one.")
        if len(labels) == sum(map(len, graphs)) > len(a) > 0:
            warnings.warn("The graphs have no node name in common.", stacklevel=2)
        if set(labels) == set(range(len(labels))):
            labels.sort()
        place = {label: i for i, label in enumerate(labels)}
        edges = [[(place[u], place[v]) for u, v in graph.edges()] for graph in graphs]
        return cls._of(cls(*edges[:2], more=edges[2:], nodes=len(labels))._network, tuple(labels))

    def to_networkx(self) -> tuple[Any, ...]:
        """A graph for each layer, whose nodes are `labels`. For a single network, B is None."""
        import networkx

        network, labels, graphs = self._network, self._labels, []
        starts = np.cumsum([0, *network.sizes])
        for i, links in enumerate(network.links):
            graph = networkx.Graph()
            graph.add_nodes_from(labels[starts[i] : starts[i + 1]] if network.sizes else labels)
            graph.add_edges_from((labels[u], labels[v]) for u, v in links.tolist())
            graphs.append(graph)
        return (*graphs, None) if len(graphs) == 1 else tuple(graphs)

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
    def edges(self) -> tuple[np.ndarray, ...]:
        return tuple(map(_read_only, self._network.links))

    @property
    def edges_a(self) -> np.ndarray:
        return self.edges[0]

    @property
    def edges_b(self) -> np.ndarray | None:
        return self.edges[1] if self.edges[1:] else None

    @property
    def c_a(self) -> float | None:
        return self._network.coefficients[0]

    @property
    def c_b(self) -> float | None:
        return self._network.coefficients[1]

    @property
    def c_i(self) -> float | None:
        return self._network.coefficients[2]

    def attack_order(
        self,
        attack: str = "random",
        *,
        seed: int | None = None,
        target: str | None = None,
        effort: float | None = None,
        cost: str | ArrayLike = "unit",
    ) -> np.ndarray:
        """The nodes that an attack strikes, in the order that it removes them.

        Ties fall at random. In a system with dependencies, `target` can name one network. `effort`
        scales the work of "dismantle", and `cost` is a node's: "unit", "degree" or an array.
        """
        from core.search.orders import attack_order

        aimed = with_effort(parse_attack(attack), effort)
        aimed = aimed.aimed_at(parse_target(target, self._network.names))
        if aimed.name == "links":
            raise InputError(
                "attack = 'links' removes links, so it has no order of nodes. "
                "Simulate it with sweep.run, in a spec that has a [simulation] section."
            )
        trial = trial_of(self._network, aimed, rng := random_source(seed))
        victims = trial.victims[:, 0].astype(np.int64)
        return victims[attack_order(trial, aimed, rng, costs(cost, aimed, self._network, victims))]

    def harden(
        self, links: float = 0.05, *, seed: int | None = None, candidates: Any = None
    ) -> "Network":
        """A new network with more links, chosen to withstand the strongest attack.

        `links` is a count, or a share of those that there are. `candidates` limits the choice to
        rows of (node, node) for any layer, or (layer, node, node), or an array for each layer.
        """
        from core.search.hardening import harden, with_links

        network, rng = self._network, random_source(seed)
        count, offered = (
            link_count(network, parse_budget(links)),
            candidate_rows(candidates, network),
        )
        check_hardening(network, count, offered)
        return self._of(with_links(network, harden(network, count, rng, offered)), self._labels)

    def removal_curve(self, order: ArrayLike, *, by_layer: bool = False) -> np.ndarray:
        """The nodes that work after 0, 1, ..., len(order) removals.

        Those are the largest mutual component, or in a system, what the cascade leaves.
        `by_layer` gives a column for each network.
        """
        return removal_curve(
            self._network, distinct_nodes(order, "order", len(self)), bool(by_layer)
        )

    def cavity(self, removed: ArrayLike = ()) -> np.ndarray:
        """Nodes that message passing leaves after stages 2, 4, ..., until it settles."""
        return message_passing(self._network, distinct_nodes(removed, "removed", len(self)))

    def ensemble(self) -> "Ensemble":
        """The random networks that share this one's measured P, r_A and r_B."""
        return Ensemble._of(self._network.ensemble, caveat_of(self._network))


def _read_only(links: np.ndarray) -> np.ndarray:
    edges = links.astype(np.int64)
    edges.flags.writeable = False
    return edges
