"""A point's origin, which is where its networks come from: degree laws, files or a function."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from xxhash import xxh3_128

from core.ensemble.degree_laws import MAX_CLASSES
from core.ensemble.ensembles import Laws
from core.errors import OwnCodeError
from core.links import simple_links
from core.network import Network, System
from core.values import DECIMALS, canonical
from jobs.points.inventory import Inventory
from jobs.points.parameters import AXES, WIRING


@dataclass(frozen=True)
class Measured:
    """A network from a file. Its content, and not its name, says which it is."""

    digest: str
    name: str = field(compare=False)
    network: Network = field(compare=False)
    inventory: Inventory = field(default=Inventory(), compare=False)

    @classmethod
    def of(cls, name: str, network: Network, inventory: Inventory | None = None) -> "Measured":
        """Put a network's links in their canonical order, and give it its digest."""
        network = replace(network, links=tuple(simple_links(each)[0] for each in network.links))
        return cls(_digest(network), name, network, inventory or Inventory())

    def __reduce__(self) -> tuple:
        """Workers need neither the names nor what the network has cached."""
        return Measured, (self.digest, self.name, replace(self.network))

    @property
    def count(self) -> int:
        return len(self.network.links)

    @property
    def mean_degrees(self) -> list[float]:
        return [links.size / self.network.nodes for links in self.network.links]

    @property
    def class_counts(self) -> list[int]:
        return [len(np.flatnonzero(np.bincount(degrees))) for degrees in self.network.degrees]


def _digest(network: Network) -> str:
    """Hash all that decides who works and what is served. Stores depend on this."""
    digest = xxh3_128(np.array([network.nodes, *map(len, network.links)], "<i8").tobytes())
    for links in network.links:
        digest.update(links.astype("<i4").tobytes())
    if isinstance(network, System) and network.needs is not None:
        digest.update(network.needs.astype("<i4").tobytes())
        digest.update(repr((network.sizes, network.names)).encode())
    for layer, sources in enumerate(network.sources):
        if len(sources):
            digest.update(f"sources {layer} {len(sources)}".encode())
            digest.update(sources.astype("<i4").tobytes())
    if network.demand is not None:
        digest.update(b"demand" + network.demand.astype("<f8").tobytes())
    return digest.hexdigest()


class Generator(Protocol):
    """A user's function that makes networks, with values for its parameters."""

    @property
    def name(self) -> str:
        """The text in the store's `function` column."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The values of its parameters, by name."""

    @property
    def identity(self) -> dict[str, object]:
        """All that decides its networks. This goes into ids."""

    @property
    def shared(self) -> dict[str, Any]:
        """Its code, under a key that stands for it, so that it travels to a worker once."""

    def network(self, nodes: int, rng: np.random.Generator) -> Network:
        """Return a new network of about this many nodes."""


class Outline(NamedTuple):
    """What one trial showed of a generator's networks. Planning goes by this, and runs no code."""

    mean_degrees: list[float]  # each layer's link ends, for each node that was asked for
    target_names: list[str]  # of a system's networks
    has_sources: bool
    seconds_per_node: float

    @classmethod
    def of(cls, network: Network, nodes: int, seconds: float = 0.0) -> "Outline":
        """Describe a network that took so long to make when so many nodes were asked for."""
        means = [links.size / nodes for links in network.links]
        return cls(means, list(network.target_names), network.has_sources, seconds / nodes)

    @property
    def sort(self) -> str:
        """The sort of network, in words. It decides which axes and targets apply."""
        if self.target_names:
            return f"a system of {', '.join(self.target_names)}"
        return "several layers" if self.mean_degrees[1:] else "a single network"


@dataclass(frozen=True)
class Generated:
    """The networks that a user's own function makes at one choice of its parameters."""

    generator: Generator
    outline: Outline = field(compare=False)

    @property
    def count(self) -> int:
        return len(self.outline.mean_degrees)

    @property
    def mean_degrees(self) -> list[float]:
        return self.outline.mean_degrees

    @property
    def class_counts(self) -> list[int]:
        return [0] * self.count  # there is no theory, and so no classes of degree

    def network(self, nodes: int, rng: np.random.Generator) -> Network:
        """Return a new network, which must be of the sort that its rows will say."""
        network = self.generator.network(nodes, rng)
        if (sort := Outline.of(network, nodes).sort) != self.outline.sort:
            raise OwnCodeError(
                f"{self.generator.name} returned {sort} here, and {self.outline.sort} in its "
                "trial. Give the parameters for each sort a [[grid]] block of their own."
            )
        return network


Origin = Laws | Measured | Generated


def target_names(origin: Origin) -> tuple[str, ...]:
    """Return the names of the networks, if the origin is a system with dependencies."""
    if isinstance(origin, Generated):
        return tuple(origin.outline.target_names)
    return origin.network.target_names if isinstance(origin, Measured) else ()


def is_system(origin: Origin) -> bool:
    """Return whether the origin's networks have nodes of their own, and listed dependencies."""
    if isinstance(origin, Measured):
        return isinstance(origin.network, System)
    return bool(target_names(origin))


def is_single(origin: Origin) -> bool:
    """Return whether the origin's networks have one layer, which depends on nothing."""
    return origin.count == 1 and not is_system(origin)


def beyond_theory(origin: Origin) -> str | None:
    """Return why no ensemble describes this origin, or None if one does."""
    if isinstance(origin, Laws):
        return None
    if isinstance(origin, Generated):
        return f"{origin.generator.name} is a generator of your own"
    if is_system(origin):
        return f"{origin.name} is a system with dependencies"
    if origin.count > 2:
        return f"{origin.name} has more than two layers"
    if max(origin.class_counts) > MAX_CLASSES:
        return f"{origin.name} has more than {MAX_CLASSES:,} distinct degrees"
    return None


def description(origin: Origin) -> dict[str, Any]:
    """Return the columns that an origin decides, with None for the axes that it lacks."""
    known: dict[str, Any] = {"model": "interdependent", "layers": origin.count}
    if is_single(origin):
        known |= {"model": "single"} | {axis.name: None for axis in AXES if not axis.single}
    if is_system(origin):
        known |= {axis.name: None for axis in AXES}
    if isinstance(origin, Generated):  # its degrees, and even its layers, may vary from job to job
        return known | dict.fromkeys([*WIRING, "layers"]) | {"function": origin.generator.name}
    known |= _mean_degrees(origin)
    return known | (_as_measured(origin) if isinstance(origin, Measured) else _of_laws(origin))


def _mean_degrees(origin: Origin) -> dict[str, float]:
    """Return the mean degree of A and that of the other layers, or one for a whole system."""
    first, *others = [sum(origin.mean_degrees)] if is_system(origin) else origin.mean_degrees
    means = {"mean_degree": round(first, DECIMALS)}
    if others:
        means["mean_degree_b"] = round(sum(others) / len(others), DECIMALS)
    return means


def _as_measured(measured: Measured) -> dict[str, Any]:
    network = measured.network
    known: dict[str, Any] = {"network": measured.name}
    for name, c in zip(WIRING, network.coefficients, strict=True):
        known[name] = None if c is None else float(canonical(c))
    return known | {"sources": round(_source_share(network), DECIMALS)}


def _of_laws(laws: Laws) -> dict[str, Any]:
    k1, k2 = laws.a.peaks or (None, None)
    labels = {"degrees": laws.a.label, "degrees_b": laws.b and laws.b.label}
    return labels | {"k1": k1, "k2": k2, "exponent": laws.a.exponent}


def _source_share(network: Network) -> float:
    """Return the share of a measured network's nodes that are sources, over all its layers."""
    return sum(map(len, network.sources)) / sum(map(len, network.layer_nodes))
