"""`sweep.Network`: one finite network, a multiplex, or a system with its own dependencies."""

import functools
import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core import network as core_network
from core.attacks import parse_attack, parse_target
from core.errors import InputError
from core.search.budgets import check_hardening
from core.simulation.messages import message_passing
from core.simulation.removal import removal_curve
from core.simulation.trials import trial_of
from jobs.kinds.hardening import link_count, parse_budget
from jobs.kinds.threshold import caveat_of
from jobs.points.inventory import Inventory
from jobs.points.origins import Measured
from sweep import reading
from sweep.api import arguments, building
from sweep.api.graphs import Graphs, graphs_of
from sweep.spec.files import network_of

if TYPE_CHECKING:
    from sweep.api.ensemble import Ensemble

File = str | os.PathLike[str]


class _Dependence(NamedTuple):
    """The shares of nodes that need their partners, and the seed that picks those nodes."""

    of_a: float = 1.0
    of_b: float = 1.0
    seed: int = 0

    @property
    def is_partial(self) -> bool:
        return min(self.of_a, self.of_b) < 1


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
    _dependence = _Dependence()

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
        return cls._of(network_of(read), Inventory(read.labels, read.layers))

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
            sources: The attribute that is true at each graph's sources, or a list of nodes.
            demand: The attribute that holds each node's demand.
            position: The attribute that holds a pair of x and y, or two attributes.
                `("lon", "lat")` are taken as degrees.

        Examples:
            >>> import networkx
            >>> graph = networkx.path_graph(["well", "farm", "mill"])
            >>> graph.nodes["well"]["supply"] = True
            >>> sweep.Network.from_networkx(graph, sources="supply").sources
            array([ True, False, False])
        """
        graphs = Graphs(list(arguments.layers_of("a", a, "b", b, more).values()))
        edges = graphs.edges()
        positions, geographic = graphs.positions(position)
        made = cls(
            *edges[:2],
            more=edges[2:],
            nodes=len(graphs.labels),
            sources=graphs.sources(sources),
            demand=graphs.demand(demand),
            positions=positions,
            geographic=geographic,
        )
        made._names = graphs.labels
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

    def attack_order(
        self,
        attack: str = "random",
        *,
        seed: int | None = None,
        target: str | None = None,
        effort: float | None = None,
        cost: str | ArrayLike = "unit",
    ) -> np.ndarray:
        """Return the nodes that an attack strikes, in the order in which it removes them."""
        from core.search.orders import attack_order

        aimed = arguments.with_effort(parse_attack(attack), effort)
        aimed = aimed.aimed_at(parse_target(target, self._network.names))
        if aimed.name == "links":
            raise InputError(
                "attack = 'links' removes links, so it has no order of nodes. "
                "Simulate it with sweep.run, in a spec that has a [simulation] section."
            )
        trial = trial_of(self._network, aimed, rng := arguments.random_source(seed))
        victims = trial.victims[:, 0].astype(np.int64)
        costs = arguments.costs(cost, aimed, self._network, victims)
        return victims[attack_order(trial, aimed, rng, costs)]

    def removal_curve(self, order: ArrayLike, *, by_layer: bool = False) -> np.ndarray:
        """Return how many nodes work after 0, 1, ..., len(order) removals."""
        return removal_curve(self._network, self._nodes(order, "order"), bool(by_layer))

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
        stronger._names = self._names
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
        return message_passing(self._whole("cavity()"), self._nodes(removed, "removed"))

    def ensemble(self) -> "Ensemble":
        """Return the random networks that have this one's degrees and their correlations.

        Examples:
            >>> network = sweep.Ensemble((4, 6)).sample(1_000, seed=1)
            >>> round(network.ensemble().threshold().q_c, 3)
            0.479
        """
        from sweep.api.ensemble import Ensemble  # that module imports this one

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
        network = self._whole()
        return Measured.of(name, network, building.labelled(self._inventory, self.labels))

    def _nodes(self, given: Any, name: str) -> np.ndarray:
        """Return the numbers of distinct nodes, which were given by number or by label."""
        if arguments.has_names(given):
            given = arguments.numbers_of(given, name, self._numbers)
        return arguments.distinct_nodes(given, name, len(self))

    @functools.cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: number for number, label in enumerate(self.labels)}


def _read_only(values: np.ndarray, kind: type) -> np.ndarray:
    copied: np.ndarray = values.astype(kind)
    copied.flags.writeable = False
    return copied
