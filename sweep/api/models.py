"""`sweep.Ensemble` and `sweep.Network`. Each makes the other, so they share a file.

The classes document the public calls, and leave the work to the files beside this one.
"""

import copy
import functools
import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from core import network as core_network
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
from core.simulation.trials import Trial, with_sources
from core.values import real, whole
from jobs.kinds.hardening import link_count, parse_budget
from jobs.kinds.threshold import caveat_of
from jobs.points.inventory import Inventory
from jobs.points.origins import Measured
from jobs.points.parameters import PARAMETERS, WIRING
from jobs.pools import machine
from sweep import reading
from sweep.api import arguments, building, removals
from sweep.api.graphs import graphs_of

if TYPE_CHECKING:
    from sweep.api.damage import Assessor

Degrees = str | int | tuple[int, int] | list[int] | Mapping[str, Any]
File = str | os.PathLike[str]


@dataclass(frozen=True)
class Threshold:
    """What `Ensemble.threshold` returns: the columns of the same names in the table `thresholds`.

    Attributes:
        status: "ok"; "no_giant" if there is no giant component even without damage; or
            "no_collapse" if there are sources, and the working share falls without a jump.
        reason: Why the status is not "ok".
        q_c: The least surviving share that keeps a giant component. With sources, it is the
            surviving share at the largest jump.
        mu_c: The share of A's nodes that work just above `q_c`.
        caveat: Why the equations may not describe such networks, if there is a reason.
        mu_below: The share of A's nodes that work just below `q_c`.
    """

    status: str
    reason: str | None
    q_c: float | None
    mu_c: float | None
    caveat: str | None
    mu_below: float | None = None


class Ensemble:
    """All large random networks that have the given degree laws and correlations.

    The arguments are the keys of a spec's `[grid]`, with one value each.

    Args:
        degrees: The degree law of network A, such as `(4, 6)` or `"poisson(4)"`.
        degrees_b: The degree law of network B. The default is A's.
        c_a: The correlation between the degrees at the two ends of a link in A.
        c_b: The same in B. `"c_a"` makes the two equal.
        c_i: The correlation between a node's degree in A and its degree in B.
        model: `"interdependent"`, or `"single"` for network A alone.
        dependence: The share of A's nodes that need their partner in each other network.
        dependence_b: The share of each other network's nodes that need their partner in A.
        layers: How many networks there are: A, and the rest like B.
        sources: The share of each layer's nodes that have a supply of their own.

    Raises:
        InfeasibleError: If no network has these correlations.

    Examples:
        >>> ensemble = sweep.Ensemble(degrees=(4, 6), c_a=0.3, c_b=-0.3, c_i=0.5)
        >>> round(ensemble.threshold("targeted").q_c, 6)
        0.561669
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
        values = arguments.axis_values(
            c_a=c_a,
            c_b=c_b,
            c_i=c_i,
            dependence=dependence,
            dependence_b=dependence_b,
            sources=sources,
        )
        law_a = parse_law(degrees)
        law_b = law_a if degrees_b is None else parse_law(degrees_b, "degrees_b")
        count = PARAMETERS["layers"].number(layers)
        laws = Laws(law_a, None if parse_model(model) == "single" else law_b, count)
        correlations = np.array([[values.pop(name) for name in WIRING]])
        if reason := laws.reasons(correlations)[0]:
            raise InfeasibleError(f"{reason}.")
        self._ensemble = laws.ensembles(correlations, **values)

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
        """Return the ensemble with your own joint laws, which must agree with each other to 1e-8.

        Args:
            k_a: The degrees that occur in A.
            k_b: The degrees that occur in B.
            p: A matrix of the share of nodes that have each degree in A and each degree in B.
            r_a: A matrix of the share of A's links that join each two degrees. Its rows add up
                to k p(k) divided by the mean degree. Without it, A is uncorrelated.
            r_b: The same for B.

        Examples:
            >>> p = [[0.4, 0.1], [0.1, 0.4]]
            >>> sweep.Ensemble.from_joint([4, 6], [3, 5], p=p).threshold().status
            'ok'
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
        """Return the surviving share at which the networks collapse, and what works there.

        Args:
            attack: Any attack that has a theory, such as `"targeted"` or `"weighted(1)"`.
            target: `"a"` strikes network A, and `"all"` strikes the same nodes in every network.

        Examples:
            >>> found = sweep.Ensemble("poisson(4)").threshold()
            >>> round(found.q_c, 4), round(found.mu_c, 4)
            (0.6139, 0.3141)
        """
        row = theory.thresholds(self._ensemble, self._attack(attack, target)).row(0)
        if row["status"] != "no_giant":
            row["caveat"] = self._caveat or row["caveat"]
        return Threshold(**row)

    def curve(self, q: ArrayLike, attack: str = "random", *, target: str = "a") -> np.ndarray:
        """Return mu, the share of A's nodes that work, when the attack leaves a share `q`.

        The result has the shape of `q`. `attack` and `target` are as for `threshold`.

        Examples:
            >>> sweep.Ensemble("poisson(4)").curve([0.5, 0.7, 1]).round(3)
            array([0.   , 0.558, 0.957])
        """
        left = arguments.shares(q, "q")
        aimed = self._attack(attack, target)
        found = theory.curves(self._ensemble, aimed, left.ravel(), area=False)
        return found.mu.reshape(left.shape)[()]

    def cascade(
        self, q: float, attack: str = "random", *, stages: int | None = None, target: str = "a"
    ) -> np.ndarray:
        """Return mu after stages 2, 4, ... of the cascade that an attack sets off.

        In each stage the failures pass from one network to the other. The cascade is followed
        until it settles, or for so many `stages`.

        Examples:
            >>> sweep.Ensemble("poisson(4)").cascade(0.6, stages=6).round(3)
            array([0.434, 0.364, 0.327])
        """
        count = None if stages is None else whole(stages, "stages", 2, theory.MAX_STAGES)
        aimed = self._attack(attack, target)
        return theory.cascade(self._ensemble, aimed, real(q, "q", 0, 1), count)

    def giant(self, survival: Callable[[Any, Any], ArrayLike], *, target: str = "a") -> float:
        """Return mu when a share `survival(k_a, k_b)` of the nodes with those degrees is left.

        The function may take arrays or single numbers. For a single network, `k_b` is 0.

        Examples:
            >>> round(sweep.Ensemble((4, 6)).giant(lambda k_a, k_b: 0.95**k_a), 3)
            0.772
        """
        a, b = self._ensemble.a, self._ensemble.b
        k_b = b.classes.degrees if b else np.zeros(1, int)
        table = arguments.survival_table(survival, a.classes.degrees, k_b)
        return theory.giant(self._ensemble, table, parse_target(target))

    def sample(
        self, nodes: int = 10_000, *, seed: int | None = None, generator: str = "stubs"
    ) -> "Network":
        """Return a random network of this ensemble, with its layers and its share of sources.

        Every node of the sample needs its partners. `Network.with_dependence` loosens that.

        Args:
            nodes: How many nodes each layer has.
            seed: The same seed gives the same network. Without one, each call differs. If you
                shuffle its nodes with NumPy, use another seed, as this one would sort them by
                degree. `attack_order` is safe with any.
            generator: `"stubs"`, or `"metropolis"` for the paper's slower method.

        Raises:
            InfeasibleError: If no network of that size has these degrees and correlations.

        Examples:
            >>> sweep.Ensemble((4, 6)).sample(1_000, seed=1)
            <Network of 1,000 nodes, with 2,500 and 2,500 links>
        """
        count, rng = whole(nodes, "nodes", 1, MAX_NODES), arguments.random_source(seed)
        method = parse_generator(generator)
        check_size(self._mean_degrees(), count, machine.memory())
        self._warn_of_partial_dependence()
        network = generate(blueprint(self._ensemble, count), method, rng)
        sampled = Network._of(with_sources(network, float(self._ensemble.sources), rng))
        sampled._sample_seed = arguments.checked_seed(seed)
        return sampled

    def _mean_degrees(self) -> list[float]:
        mean_a, *mean_b = (float(np.vdot(*layer.classes)) for layer in self._ensemble.layers)
        return [mean_a, *mean_b * (self._ensemble.count - 1)]

    def _warn_of_partial_dependence(self) -> None:
        of_a, of_b = float(self._ensemble.dependence), float(self._ensemble.dependence_b)
        if self._ensemble.b is not None and min(of_a, of_b) < 1:
            warnings.warn(
                "A sampled network has full dependence. For this ensemble's, call its "
                f"with_dependence({of_a:g}, {of_b:g}).",
                stacklevel=3,
            )

    def _attack(self, attack: object, target: object) -> Attack:
        """Return the attack in the form that the theory takes for this ensemble."""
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
    """A finite network: one layer, several layers on the same nodes, or a system of networks.

    Nodes are the whole numbers from 0, and links have no direction. With several layers, a node
    works only if it works in all of them. For networks that have nodes of their own, see `system`.

    Args:
        edges_a: The links of layer A, as whole numbers in an array of shape (links, 2). Loops and
            repeats are dropped, with a warning.
        edges_b: The links of layer B. Without them, this is a single network.
        nodes: How many nodes there are. The default is the greatest node named, plus one.
        more: The links of any further layers.
        sources: The nodes that have a supply of their own, as their numbers or as a bool for each
            node. A list of such lists gives each layer its own. In a layer with sources, a node
            works if it reaches a working source. In one without, only the largest component works.
        demand: How much each node consumes. Without it, every node counts 1.
        positions: A row of x and y for each node.
        geographic: Whether x and y are longitude and latitude, in degrees.

    Examples:
        >>> street = sweep.Network([[0, 1], [1, 2], [2, 3]], sources=[0], demand=[0, 1, 1, 2])
        >>> street.removal_curve([2, 0])
        array([4, 2, 0])
    """

    _names: Sequence[Hashable] = ()  # of a NetworkX graph's nodes, which need not be text
    _sample_seed: int | None = None  # the seed from which `Ensemble.sample` made it
    _dependence = removals.Dependence()

    def __init__(
        self,
        edges_a: ArrayLike,
        edges_b: ArrayLike | None = None,
        *,
        nodes: int | None = None,
        more: Sequence[ArrayLike] = (),
        sources: Any = None,
        demand: ArrayLike | None = None,
        positions: ArrayLike | None = None,
        geographic: bool = False,
    ) -> None:
        layers = arguments.layers_of("edges_a", edges_a, "edges_b", edges_b, more)
        multiplex = building.multiplex_from(layers, nodes, sources, demand)
        self._network: core_network.Network = multiplex
        self._inventory = building.multiplex_inventory(multiplex, positions, geographic)

    @classmethod
    def system(
        cls,
        networks: Mapping[str, ArrayLike],
        dependencies: Mapping[tuple[str, str], ArrayLike] | None = None,
        *,
        nodes: int | Mapping[str, int] | None = None,
        sources: Mapping[str, ArrayLike] | None = None,
        demand: Mapping[str, ArrayLike] | None = None,
        positions: Mapping[str, ArrayLike] | None = None,
        geographic: bool = False,
    ) -> "Network":
        """Return a system: networks with nodes of their own, and a list of which node needs which.

        In the arguments, each network numbers its own nodes from 0. In the result, the numbers run
        on from one network to the next, and `labels` has names such as `"Water:0"`.

        Args:
            networks: The name of each network, and its links in an array of shape (links, 2).
            dependencies: Under the key `("Water", "Power")`, rows of a node of Water and a node of
                Power that supports it. A node fails when, in some network where it has supporters,
                none of them works. For a mutual dependence, give both keys.
            nodes: How many nodes each network has: one number for all, or a dict. The default is
                the greatest node named, plus one.
            sources: The sources of each network that has any, as numbers or as a bool for each.
            demand: The demand at each node, by network. Where it is left out, each node counts 1.
            positions: A row of x and y for each node, by network.
            geographic: Whether x and y are longitude and latitude, in degrees.

        Examples:
            The pump `Water:0` feeds the mains, and runs on electricity from `Power:2`.

            >>> system = sweep.Network.system(
            ...     {"Power": [[0, 1], [1, 2]], "Water": [[0, 1]]},
            ...     {("Water", "Power"): [[0, 2]]},
            ...     sources={"Power": [0], "Water": [0]},
            ... )
            >>> system.removal_curve(["Power:1"], by_layer=True)
            array([[3, 2],
                   [1, 0]])
        """
        system = building.system_from(networks, dependencies, nodes, sources, demand)
        return cls._of(system, building.system_inventory(system, positions, geographic))

    @classmethod
    def read(
        cls,
        path: File | Sequence[File] | Mapping[str, File | Sequence[File]],
        path_b: File | None = None,
        *,
        layers: Sequence[str] | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        columns: Mapping[str, str | int] | None = None,
        separator: str | None = None,
        nodes: File | Mapping[str, File] | None = None,
        dependencies: File | None = None,
        needs: str | None = None,
        sources: Any = None,
        demand: Any = None,
        position: Any = None,
    ) -> "Network":
        """Return the network that some files describe. What was assumed comes as warnings.

        The options are those of `network` in a spec.

        Args:
            path: One file, a list with a file for each layer, or a dict from the names of networks
                to their files.
            path_b: The file of layer B, if `path` is that of layer A.
            layers: Which layers to take from a file that has several.
            encoding: The encoding of the text, such as `"cp1252"`.
            header: Whether the first line names the columns.
            columns: Which columns hold the ends of a link, as in `{"source": "From", "target": 2}`.
            separator: The character between fields.
            nodes: A table of the nodes, or a dict with one for each network.
            dependencies: A table of which node needs which. With it, the result is a system.
            needs: Which side of that table is the one in need.
            sources: An SQL expression over the table of nodes, or a list of names. `False` ignores
                the sources that the file states.
            demand: An SQL expression over the table of nodes.
            position: The two columns that hold x and y. This, `sources` and `demand` each take one
                value for all networks, or a dict by network.

        Examples:
            >>> _ = Path("ring.csv").write_text("source,target\\na,b\\nb,c\\nc,a\\n")
            >>> sweep.Network.read("ring.csv", header=True).labels
            ['a', 'b', 'c']
        """
        given = locals()
        options = {name: given[name] for name in reading.OPTIONS}
        read = reading.read_network(arguments.paths_of(path, path_b), **options)
        for note in read.notes:
            warnings.warn(note, stacklevel=2)
        return cls._of(read.network, read.inventory)

    @classmethod
    def from_networkx(
        cls,
        a: Any,
        b: Any = None,
        *,
        more: Sequence[Any] = (),
        sources: str | Sequence[Hashable] | None = None,
        demand: str | None = None,
        position: str | Sequence[str] | None = None,
    ) -> "Network":
        """Return the network that has these NetworkX graphs as its layers.

        Nodes with the same name are one node. A node that a graph lacks has no links in that layer.

        Args:
            a: The graph of layer A.
            b: The graph of layer B. Without it, this is a single network.
            more: The graphs of any further layers.
            sources: The attribute that is true at the sources, an SQL expression over the
                attributes, or a list of nodes.
            demand: The attribute that holds each node's demand, or an SQL expression.
            position: The attribute that holds a pair of x and y, or two attributes.
                `("lon", "lat")` are taken as degrees.

        Examples:
            >>> import networkx
            >>> graph = networkx.path_graph(["well", "farm", "mill"])
            >>> graph.nodes["well"]["supply"] = True
            >>> sweep.Network.from_networkx(graph, sources="supply").sources
            array([ True, False, False])
        """
        graphs = list(arguments.layers_of("a", a, "b", b, more).values())
        read, names = reading.read_graphs(graphs, sources=sources, demand=demand, position=position)
        for note in read.notes:
            warnings.warn(note, stacklevel=2)
        made = cls._of(read.network, read.inventory)
        made._names = names
        return made

    def to_networkx(self) -> tuple[Any, ...]:
        """Return a NetworkX graph for each layer. For a single network, the second is None.

        The graphs' nodes are the `labels`. They have the attributes `source`, `demand` and `pos`,
        as far as the network has those.
        """
        graphs = graphs_of(self._network, self.labels, self._inventory.positions)
        return (*graphs, None) if len(graphs) == 1 else tuple(graphs)

    def __len__(self) -> int:
        return self._network.nodes

    def __repr__(self) -> str:
        links = " and ".join(f"{len(links):,}" for links in self._network.links)
        return f"<Network of {len(self):,} nodes, with {links} links>"

    @functools.cached_property
    def labels(self) -> list[Hashable]:
        """The name of each node, as its file or graph had it. In a system it is like `Power:5`."""
        if len(self._names) or len(self._inventory.labels):
            return list(self._names or self._inventory.labels)
        return building.numbered_labels(self._network)

    @functools.cached_property
    def edges(self) -> tuple[np.ndarray, ...]:
        """The links of each layer, as read-only arrays of shape (links, 2)."""
        return tuple(_read_only(links, np.int64) for links in self._network.links)

    @property
    def edges_a(self) -> np.ndarray:
        """The links of the first layer."""
        return self.edges[0]

    @property
    def edges_b(self) -> np.ndarray | None:
        """The links of the second layer, or None for a single network."""
        return self.edges[1] if self.edges[1:] else None

    @functools.cached_property
    def sources(self) -> np.ndarray | None:
        """For each node, whether it is a source in some layer; or None if there are no sources."""
        if not any(map(len, self._network.sources)):
            return None
        is_source = np.zeros(len(self), bool)
        is_source[np.concatenate(self._network.sources)] = True
        return _read_only(is_source, bool)

    @functools.cached_property
    def demand(self) -> np.ndarray | None:
        """How much each node consumes, or None if every node counts the same."""
        demand = self._network.demand
        return None if demand is None else _read_only(demand, float)

    @functools.cached_property
    def positions(self) -> np.ndarray | None:
        """A row of x and y for each node, with NaN where it is unknown; or None."""
        positions = self._inventory.positions
        return None if positions is None else _read_only(positions, float)

    @property
    def c_a(self) -> float | None:
        """The correlation of the degrees at the two ends of a link in A.

        Like `c_b` and `c_i`, it is None in a system, and where equal degrees leave it undefined.
        """
        return self._network.coefficients[0]

    @property
    def c_b(self) -> float | None:
        """The correlation of the degrees at the two ends of a link in B."""
        return self._network.coefficients[1]

    @property
    def c_i(self) -> float | None:
        """The correlation of a node's degree in A with its degree in B."""
        return self._network.coefficients[2]

    def with_dependence(
        self,
        dependence: float,
        dependence_b: float | str = "dependence",
        *,
        seed: int | None = None,
    ) -> "Network":
        """Return this multiplex with only some of its nodes needing their partners.

        Which nodes those are is drawn once, at random. `attack_order`, `removal_curve`,
        `served_curve` and `ensemble` all follow it. The other methods need full dependence.

        Args:
            dependence: The share of A's nodes that need their partner in each other layer.
            dependence_b: The share of each other layer's nodes that need their partner in A.
            seed: The same seed picks the same nodes. Without one, each call differs.

        Examples:
            >>> pair = sweep.Network([[0, 1], [1, 2], [0, 2]], [[0, 1], [1, 2]])
            >>> pair.removal_curve([1])
            array([3, 1])
            >>> pair.with_dependence(0).removal_curve([1])
            array([3, 2])
        """
        loosened = copy.copy(self)
        loosened._dependence = removals.Dependence.of(self._network, dependence, dependence_b, seed)
        return loosened

    def attack_order(
        self,
        attack: str = "random",
        *,
        seed: int | None = None,
        target: str | None = None,
        effort: float | None = None,
        cost: str | ArrayLike = "unit",
        protected: Any = None,
        until: float | None = None,
    ) -> np.ndarray:
        """Return the nodes that an attack strikes, in the order in which it removes them.

        For the attack `"links"`, it returns a row for each link: its layer and its two nodes.
        The last four arguments are for `"dismantle"`, which searches for the most harmful order.
        With sources or demand, that search aims at what is served.

        Args:
            attack: Any attack that a spec can name, such as `"targeted"` or `"dismantle"`.
            seed: The same seed gives the same order. Without one, ties fall anew at each call.
            target: In a system, the one network to strike; the default is all. In a multiplex,
                `"a"` or `"all"`, which differ for links and under partial dependence.
            effort: How long to search, as a multiple of the usual.
            cost: What it costs to strike a node: `"unit"`, `"degree"`, a number for each node, or
                an SQL expression over the table of nodes.
            protected: Nodes that cannot be struck, though they can fail: their numbers or labels,
                a bool for each node, or an SQL expression. The order leaves them out.
            until: Return only the cheapest set found that leaves at most this share.

        Raises:
            InfeasibleError: If the protected nodes put `until` out of reach.

        Examples:
            >>> street = sweep.Network([[0, 1], [1, 2], [2, 3], [3, 4]])
            >>> street.attack_order("dismantle", until=0.4, seed=1)
            array([2])
        """
        aimed = arguments.with_effort(parse_attack(attack), effort)
        aimed = aimed.aimed_at(parse_target(target, self._network.target_names))
        aimed = aimed.with_options(
            removals.costs(cost, self._network, self._named_inventory),
            removals.protection(protected, self._network, self._named_inventory, self._numbered),
            until,
        )
        rng = arguments.random_source(seed, used=self._sample_seed)
        return removals.attack_order(self._network, self._dependence, aimed, rng)

    def removal_curve(
        self, order: ArrayLike, *, by_layer: bool = False, target: str = "a"
    ) -> np.ndarray:
        """Return how many nodes work after 0, 1, ..., len(order) removals.

        Args:
            order: Nodes, by number or by label; or links, as rows of a layer and two nodes.
            by_layer: Whether to give a column for each layer or network. Otherwise the count is
                of all the nodes of a system, and of layer A's in a multiplex.
            target: Under partial dependence, `"a"` removes each node from layer A alone, and
                `"all"` from every layer.

        Examples:
            >>> street = sweep.Network([[0, 1], [1, 2], [2, 3], [3, 4]])
            >>> street.removal_curve([1, 3])
            array([5, 3, 1])
            >>> street.removal_curve([(0, 1, 2)])  # the link from 1 to 2, in layer 0
            array([5, 3])
        """
        trial, steps = self._steps(order, target)
        return trial.by_layer(steps) if by_layer else trial.curve(steps)[0]

    def served_curve(self, order: ArrayLike, *, target: str = "a") -> np.ndarray:
        """Return the share of demand that is served after 0, 1, ..., len(order) removals.

        The arguments are as for `removal_curve`, and the share is as for `served`.

        Examples:
            >>> street = sweep.Network([[0, 1], [1, 2], [2, 3]], sources=[0], demand=[0, 1, 1, 2])
            >>> street.served_curve([3, 1])
            array([1. , 0.5, 0. ])
        """
        trial, steps = self._steps(order, target)
        return trial.served(steps)

    def working(self, nodes: Iterable[Any] = (), links: Iterable[Any] = ()) -> np.ndarray:
        """Return for each node whether it works, once these nodes and links are lost together.

        Args:
            nodes: The lost nodes, by label or by number. Where the labels are whole numbers too,
                a Python `int` is a label, and a NumPy integer is a number.
            links: The lost links. Two nodes stand for every link between them, a layer and two
                nodes for those in that layer, and an id such as `"Water:12"` for that one link.

        Examples:
            >>> street = sweep.Network([[0, 1], [1, 2], [2, 3]], sources=[0])
            >>> street.working(links=[(1, 2)])
            array([ True,  True, False, False])
        """
        self._whole("working()")
        return self._assessor.working(nodes, links)

    def served(self, nodes: Iterable[Any] = (), links: Iterable[Any] = ()) -> float:
        """Return the share of demand that is served, once these nodes and links are lost together.

        That is the demand at working nodes, as a share of all demand. In a system it is the mean
        of the networks' shares. Flows and capacities are not modelled, so it is an upper bound.
        The arguments are as for `working`.

        Examples:
            >>> street = sweep.Network([[0, 1], [1, 2], [2, 3]], sources=[0], demand=[0, 1, 1, 2])
            >>> street.served(nodes=[2])
            0.25
        """
        self._whole("served()")
        return self._assessor.served(nodes, links)

    def repair_order(
        self, nodes: Iterable[Any] = (), links: Iterable[Any] = (), *, seed: int | None = None
    ) -> list[Any]:
        """Return the lost nodes and links, as they were given, in the best order of repair.

        One is repaired at each step, and the best order has the least unserved demand, summed over
        the steps. Up to 16 losses it is exact. Above that it is searched for, and `seed` fixes the
        search. `nodes` and `links` are as for `working`.

        Examples:
            >>> street = sweep.Network([[0, 1], [1, 2], [2, 3]], sources=[0])
            >>> street.repair_order(nodes=[3], links=[(0, 1)])
            [(0, 1), 3]
        """
        self._whole("repair_order()")
        return self._assessor.repair_order(nodes, links, arguments.random_source(seed))

    def harden(
        self, links: float = 0.05, *, seed: int | None = None, candidates: Any = None
    ) -> "Network":
        """Return a new network with more links, chosen to withstand the strongest attack.

        With sources or demand, the links are chosen to keep as much as possible served.

        Args:
            links: How many links to add: a count, or below 1, a share of those that there are.
            seed: The same seed gives the same links. Without one, each call differs.
            candidates: The links that may be added: rows of two nodes, for any layer; rows of a
                layer and two nodes; or an array of pairs for each layer. The default is any pair.

        Examples:
            >>> street = sweep.Network([[0, 1], [1, 2], [2, 3]])
            >>> street.harden(1, seed=1, candidates=[[0, 3]])
            <Network of 4 nodes, with 4 links>
        """
        from core.search.hardening import harden, with_links

        network, rng = self._whole("harden()"), arguments.random_source(seed)
        count = link_count(network, parse_budget(links))
        offered = arguments.candidate_rows(candidates, network)
        check_hardening(network, count, offered)
        added = harden(network, count, rng, offered)
        inventory = building.with_added_lines(self._inventory, network, added)
        stronger = self._of(with_links(network, added), inventory)
        stronger._names, stronger._sample_seed = self._names, self._sample_seed
        return stronger

    def cavity(self, removed: ArrayLike = ()) -> np.ndarray:
        """Return how many nodes the paper's message passing leaves after stages 2, 4, ...

        It runs on this very network, less the `removed` nodes, until it settles. It is for one
        network or a pair on the same nodes, and is close to exact where there are few short loops.

        Examples:
            >>> network = sweep.Ensemble((4, 6)).sample(1_000, seed=1)
            >>> int(network.cavity()[-1])
            1000
        """
        nodes = arguments.distinct_nodes(self._numbered(removed, "removed"), "removed", len(self))
        return message_passing(self._whole("cavity()"), nodes)

    def ensemble(self) -> Ensemble:
        """Return the random networks that have this one's degrees and their correlations.

        Examples:
            >>> network = sweep.Ensemble((4, 6)).sample(1_000, seed=1)
            >>> round(network.ensemble().threshold().q_c, 3)
            0.479
        """
        of_a, of_b, _ = self._dependence
        measured = replace(self._network.ensemble, dependence=of_a, dependence_b=of_b)
        return Ensemble._of(measured, caveat_of(self._network))

    @classmethod
    def _of(cls, network: core_network.Network, inventory: Inventory | None = None) -> "Network":
        """Return the public form of a network that has been checked already."""
        made = cls.__new__(cls)
        made._network, made._inventory = network, inventory or Inventory()
        return made

    def _whole(self, purpose: str = "A sweep") -> core_network.Network:
        """Return the core network, for a purpose that cannot follow `with_dependence`."""
        if self._dependence.is_partial:
            raise InputError(
                f"{purpose} cannot take a network from with_dependence(). Use the network that it "
                "was made from: a spec has its own key `dependence`, and Network.system() says "
                "exactly which node needs which."
            )
        return self._network

    def _measured(self, name: str) -> Measured:
        """Return this network as a sweep takes it, under the name that the store will give it."""
        return Measured.of(name, self._whole(), self._named_inventory())

    def _named_inventory(self) -> Inventory:
        return building.labelled(self._inventory, self.labels)

    def _steps(self, order: Any, target: object) -> tuple[Trial, np.ndarray]:
        return removals.steps_of(
            self._network, self._dependence, self._numbered(order, "order"), target
        )

    def _numbered(self, nodes: Any, name: str) -> Any:
        """Return these nodes, with its number in place of each label in text."""
        if arguments.has_names(nodes):
            return arguments.numbers_of(nodes, name, self._numbers)
        return nodes

    @functools.cached_property
    def _assessor(self) -> "Assessor":
        from sweep.api.damage import Assessor

        return Assessor(self._network, self._inventory, self.labels)

    @functools.cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: number for number, label in enumerate(self.labels)}


def _read_only(values: np.ndarray, kind: type) -> np.ndarray:
    copied: np.ndarray = values.astype(kind)
    copied.flags.writeable = False
    return copied
