"""Finite networks: a multiplex, a system with dependencies, and what can be measured on them."""

import functools
import itertools
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass

import numpy as np

from core.ensemble.correlations import Joints
from core.ensemble.degree_laws import MAX_CLASSES, Classes
from core.ensemble.ensembles import Ensembles, Layer
from core.errors import InputError
from core.links import link_keys


@dataclass(frozen=True, eq=False)
class Network(ABC):
    """Nodes numbered from 0, and one or more layers of links between them.

    `links` has an int32 array of shape (links, 2) for each layer, without loops or repeats.

    A source is a node with a supply of its own. `sources` is empty, or has for each layer the
    ascending int32 numbers of its sources. In a layer that has any, a component works if it holds
    a working source. In a layer that has none, only the largest component works.

    `demand` is None, or has a float for each node: how much that node consumes.
    """

    nodes: int
    links: tuple[np.ndarray, ...]
    _: KW_ONLY
    sources: tuple[np.ndarray, ...] = ()
    demand: np.ndarray | None = None

    @property
    @abstractmethod
    def layer_nodes(self) -> tuple[range, ...]:
        """The numbers of the nodes that belong to each layer."""

    @property
    @abstractmethod
    def link_sets(self) -> tuple[np.ndarray, ...]:
        """The links of each graph in which a node must be connected, over all the nodes."""

    @property
    @abstractmethod
    def runs_cascade(self) -> bool:
        """Whether the cascade decides who works. If not, the largest mutual component does."""

    @abstractmethod
    def as_system(self) -> "System":
        """Return the same network as a system, in which every layer has nodes of its own."""

    @abstractmethod
    def struck_layers(self, target: str) -> range:
        """Return the numbers of the layers that an attack with this target strikes."""

    @property
    def dependencies(self) -> np.ndarray:
        """An int32 row of a node and one of its supporters, for each dependency that is listed."""
        return np.empty((0, 2), np.int32)

    @property
    def target_names(self) -> tuple[str, ...]:
        """The names by which an attack can be aimed at one layer."""
        return ()

    @property
    def sources_by_layer(self) -> tuple[np.ndarray, ...]:
        """The sources of each layer, with an empty array for a layer that has none."""
        return self.sources or (np.empty(0, np.int32),) * len(self.links)

    @property
    def has_sources(self) -> bool:
        """Whether any layer has a source."""
        return any(map(len, self.sources))

    @property
    def has_service(self) -> bool:
        """Whether there are sources or demand, so that what is served is the measure of damage."""
        return self.demand is not None or self.has_sources

    @functools.cached_property
    def demand_shares(self) -> np.ndarray:
        """Each node's part in what is served: that is their sum over the working nodes.

        Units differ between the networks of a system, so each one that has any demand counts the
        same. Without `demand`, every node demands 1.
        """
        demand = np.ones(self.nodes) if self.demand is None else self.demand
        shares, counted = np.zeros(self.nodes), 0
        for nodes in self.layer_nodes:
            own = slice(nodes.start, nodes.stop)
            if total := demand[own].sum():
                shares[own] += demand[own] / total
                counted += 1
        return shares / max(counted, 1)

    @functools.cached_property
    def degrees(self) -> list[np.ndarray]:
        """For each layer, every node's number of neighbours there."""
        return [np.bincount(links.ravel(), minlength=self.nodes) for links in self.links]

    @property
    def coefficients(self) -> tuple[float | None, float | None, float | None]:
        """C_A, C_B and C_I, where B is the second layer. Each is None where it is undefined."""
        return None, None, None

    @functools.cached_property
    def overlap(self) -> float:
        """The share of the distinct links that lie in several layers."""
        keys = np.sort(link_keys(np.concatenate(self.links)))
        repeats = keys[1:][keys[1:] == keys[:-1]]
        shared = np.count_nonzero(np.diff(repeats, prepend=-1))
        return int(shared) / max(len(keys) - len(repeats), 1)

    @property
    @abstractmethod
    def beyond_theory(self) -> str | None:
        """What this network has that the paper's equations do not describe, if anything."""

    def check_plain(self, purpose: str) -> None:
        """Refuse what the paper's equations do not describe."""
        if self.beyond_theory:
            raise InputError(
                f"{purpose} is for one network or a pair on the same nodes, and this one has "
                f"{self.beyond_theory}. Simulate it instead, or take two layers."
            )

    @functools.cached_property
    def ensemble(self) -> Ensembles:
        """The random networks that have this one's p, r_A, r_B, P and shares of sources."""
        self.check_plain("The theory of a measured network")
        a, class_in_a = self._measured_layer(0)
        if len(self.links) == 1:
            return Ensembles(a)
        b, class_in_b = self._measured_layer(1)
        shape = len(a.classes.degrees), len(b.classes.degrees)
        return Ensembles(a, b, _joint_law(class_in_a, class_in_b, shape))

    def _measured_layer(self, layer: int) -> tuple[Layer, np.ndarray]:
        """Return a layer's laws, and each node's class, which is its degree's place among them."""
        degrees, class_of, sizes = np.unique(
            self.degrees[layer], return_inverse=True, return_counts=True
        )
        if len(degrees) > MAX_CLASSES:
            raise InputError(
                f"The network is beyond the theory's limit: it has {len(degrees):,} distinct "
                f"degrees, and the limit is {MAX_CLASSES:,}. Simulate it instead."
            )
        ends = class_of[self.links[layer]]
        r = _joint_law(ends.ravel(), ends[:, ::-1].ravel(), (len(degrees), len(degrees)))
        sources = len(self.sources_by_layer[layer]) / self.nodes
        return Layer(Classes(degrees, sizes / self.nodes), r, sources=sources), class_of


@dataclass(frozen=True, eq=False)
class System(Network):
    """Networks with nodes of their own, and a list of which node needs which.

    The nodes are numbered on from one network to the next. `links`, `sources` and `needs` all use
    those numbers. Each network is one layer.
    """

    sizes: tuple[int, ...]  # how many nodes each network has
    needs: np.ndarray | None = None  # int32 rows of a node and one of its supporters
    names: tuple[str, ...] = ()  # of the networks, which an attack's target can name

    @property
    def layer_nodes(self) -> tuple[range, ...]:
        bounds = itertools.accumulate(self.sizes, initial=0)
        return tuple(itertools.starmap(range, itertools.pairwise(bounds)))

    @property
    def link_sets(self) -> tuple[np.ndarray, ...]:
        return (np.concatenate(self.links),)

    @property
    def runs_cascade(self) -> bool:
        return True

    def as_system(self) -> "System":
        return self

    def struck_layers(self, target: str) -> range:
        """A target that names no network, such as the default, means all of them."""
        if target == "all" or target not in self.names:
            return range(len(self.links))
        return range(self.names.index(target), self.names.index(target) + 1)

    @property
    def dependencies(self) -> np.ndarray:
        return super().dependencies if self.needs is None else self.needs

    @property
    def target_names(self) -> tuple[str, ...]:
        return self.names

    @property
    def beyond_theory(self) -> str | None:
        return "a table of dependencies"


@dataclass(frozen=True, eq=False)
class Multiplex(Network):
    """Layers that all have the same nodes. A node works only if it works in every layer."""

    @property
    def layer_nodes(self) -> tuple[range, ...]:
        return (range(self.nodes),) * len(self.links)

    @property
    def link_sets(self) -> tuple[np.ndarray, ...]:
        return self.links

    @property
    def runs_cascade(self) -> bool:
        return self.has_sources

    def as_system(self) -> System:
        """Return the system in which a node of the first layer and its replicas need each other."""
        replicas = np.arange(self.nodes, self.nodes * len(self.links), dtype=np.int32)
        pairs = np.column_stack([replicas % self.nodes, replicas])
        return self.with_needs(np.concatenate([pairs, pairs[:, ::-1]]))

    def struck_layers(self, target: str) -> range:
        return range(len(self.links) if target == "all" else 1)

    def with_needs(self, needs: np.ndarray) -> System:
        """Return the layers as a system with these dependencies.

        Node v of layer l becomes node l * nodes + v, and is called a replica of v.
        """
        count = len(self.links)

        def shifted(arrays: tuple[np.ndarray, ...]) -> tuple[np.ndarray, ...]:
            return tuple(array + layer * self.nodes for layer, array in enumerate(arrays))

        return System(
            count * self.nodes,
            shifted(self.links),
            (self.nodes,) * count,
            needs,
            sources=shifted(self.sources),
            demand=None if self.demand is None else np.tile(self.demand, count),
        )

    @property
    def beyond_theory(self) -> str | None:
        return f"{len(self.links)} layers" if len(self.links) > 2 else None

    @functools.cached_property
    def coefficients(self) -> tuple[float | None, float | None, float | None]:
        within = [_assortativity(*each) for each in zip(self.links[:2], self.degrees, strict=False)]
        if len(within) == 1:
            return within[0], None, None
        x, y = (degrees - degrees.mean() for degrees in self.degrees[:2])
        return within[0], within[1], _ratio(np.sum(x * y), np.sqrt(np.sum(x * x) * np.sum(y * y)))


def _joint_law(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Joints:
    """Return the joint law of some pairs of classes."""
    counts = np.bincount(rows * shape[1] + columns, minlength=shape[0] * shape[1])
    return Joints.of(counts.reshape(shape) / max(len(rows), 1), shape)


def _assortativity(links: np.ndarray, degrees: np.ndarray) -> float | None:
    """Return the correlation of the degrees at a link's two ends, or None if it is undefined."""
    if not len(links):
        return None
    centred = degrees - np.sum(degrees * degrees) / links.size
    ends = centred.take(links)
    return _ratio(2 * np.sum(ends[:, 0] * ends[:, 1]), np.sum(degrees * centred**2))


def _ratio(covariance: float, variance: float) -> float | None:
    """Return a correlation coefficient, or None where nothing varies."""
    return float(np.clip(covariance / variance, -1, 1)) if variance else None
