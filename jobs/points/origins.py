"""A point's origin, which is where its networks come from: degree laws, or files."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from xxhash import xxh3_128

from core.ensemble.degree_laws import MAX_CLASSES
from core.ensemble.ensembles import Laws
from core.links import simple_links
from core.network import Network, System
from core.values import DECIMALS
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
    for layer in network.links:
        digest.update(layer.astype("<i4").tobytes())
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


Origin = Laws | Measured


def is_system(origin: Origin) -> bool:
    return isinstance(origin, Measured) and isinstance(origin.network, System)


def is_single(origin: Origin) -> bool:
    return origin.count == 1 and not is_system(origin)


def beyond_theory(origin: Origin) -> str | None:
    """Why no ensemble describes this origin, if none does."""
    if isinstance(origin, Laws):
        return None
    if is_system(origin):
        return f"{origin.name} is a system with dependencies"
    if origin.count > 2:
        return f"{origin.name} has more than two layers"
    if max(origin.class_counts) > MAX_CLASSES:
        return f"{origin.name} has more than {MAX_CLASSES:,} distinct degrees"
    return None


def description(origin: Origin) -> dict[str, Any]:
    """The columns that an origin decides. That includes the axes that it lacks, or has its own."""
    single, means = is_single(origin), origin.mean_degrees
    known: dict[str, Any] = dict.fromkeys(_LACKED_BY_ONE) if single else {}
    known["model"], known["layers"] = "single" if single else "interdependent", origin.count
    if is_system(origin):
        known |= dict.fromkeys(axis.name for axis in AXES)
        means = [sum(means)]
    known["mean_degree"] = round(means[0], DECIMALS)
    if len(means) > 1:
        known["mean_degree_b"] = round(sum(means[1:]) / (len(means) - 1), DECIMALS)
    if isinstance(origin, Measured):
        own = (c and float(np.round(c, DECIMALS)) + 0.0 for c in origin.network.coefficients)
        known["sources"] = round(_source_share(origin.network), DECIMALS)
        return known | dict(zip(WIRING, own, strict=True)) | {"network": origin.name}
    known["degrees"], known["degrees_b"] = origin.a.label, origin.b and origin.b.label
    known["k1"], known["k2"] = origin.a.peaks or (None, None)
    known["exponent"] = origin.a.exponent
    return known


def _source_share(network: Network) -> float:
    """Return the share of a measured network's nodes that are sources, over all its layers."""
    return sum(map(len, network.sources)) / sum(map(len, network.layer_nodes))


_LACKED_BY_ONE = [axis.name for axis in AXES if not axis.single]
