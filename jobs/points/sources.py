"""Where a point's networks come from: degree laws, or files."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from xxhash import xxh3_128

from core.ensemble.degree_laws import MAX_CLASSES
from core.ensemble.ensembles import Laws
from core.links import simple_links
from core.network import Network
from core.values import DECIMALS
from jobs.points.parameters import AXES, WIRING


@dataclass(frozen=True)
class Measured:
    """A network from a file. Its content, and not its name, says which it is."""

    digest: str
    name: str = field(compare=False)
    network: Network = field(compare=False)
    labels: Sequence[str] = field(default=(), compare=False)  # none, from a store of format 1
    layer_names: Sequence[str] = field(default=(), compare=False)

    @classmethod
    def of(cls, name: str, network: Network, *names: Sequence[str]) -> "Measured":
        links = tuple(simple_links(layer)[0] for layer in network.links)
        digest = xxh3_128(np.array([network.nodes, *map(len, links)], "<i8").tobytes())
        for layer in links:
            digest.update(layer.astype("<i4").tobytes())
        if network.needs is not None:
            digest.update(network.needs.astype("<i4").tobytes())
            digest.update(repr((network.sizes, network.names)).encode())
        return cls(digest.hexdigest(), name, replace(network, links=links), *names)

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


Source = Laws | Measured


def is_system(source: Source) -> bool:
    return isinstance(source, Measured) and bool(source.network.sizes)


def is_single(source: Source) -> bool:
    return source.count == 1 and not is_system(source)


def beyond_theory(source: Source) -> str | None:
    """Why no ensemble describes this source, if none does."""
    if isinstance(source, Laws):
        return None
    if is_system(source):
        return f"{source.name} is a system with dependencies"
    if source.count > 2:
        return f"{source.name} has more than two layers"
    if max(source.class_counts) > MAX_CLASSES:
        return f"{source.name} has more than {MAX_CLASSES:,} distinct degrees"
    return None


def description(source: Source) -> dict[str, Any]:
    """The columns that a source decides. That includes the axes that it lacks, or has its own."""
    single, means = is_single(source), source.mean_degrees
    known: dict[str, Any] = dict.fromkeys(_LACKED_BY_ONE) if single else {}
    known["model"], known["layers"] = "single" if single else "interdependent", source.count
    if is_system(source):
        known |= dict.fromkeys(axis.name for axis in AXES)
        means = [sum(means)]
    known["mean_degree"] = round(means[0], DECIMALS)
    if len(means) > 1:
        known["mean_degree_b"] = round(sum(means[1:]) / (len(means) - 1), DECIMALS)
    if isinstance(source, Measured):
        own = (c and float(np.round(c, DECIMALS)) + 0.0 for c in source.network.coefficients)
        return known | dict(zip(WIRING, own, strict=True)) | {"network": source.name}
    known["degrees"], known["degrees_b"] = source.a.label, source.b and source.b.label
    known["k1"], known["k2"] = source.a.peaks or (None, None)
    known["exponent"] = source.a.exponent
    return known


_LACKED_BY_ONE = [axis.name for axis in AXES if not axis.single]
