"""Points: an ensemble or a measured network, under an attack.

A family is all that a point has besides its coefficients, which travel as an array with a row of
c_a, c_b and c_i for each point. Those that do not apply are 0 there, and null in the store.
"""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from xxhash import xxh3_128

from core.attacks import Attack
from core.ensemble.degree_laws import Classes
from core.ensemble.ensembles import COEFFICIENTS, Ensembles, Laws
from core.links import simple_links
from core.network import Network
from core.values import canonical
from jobs.points import columns, ids

POINT_FIELDS = [
    ("point_id", pa.string()),
    ("model", pa.string()),
    ("degrees", pa.string()),
    ("degrees_b", pa.string()),
    ("k1", pa.int64()),
    ("k2", pa.int64()),
    ("network", pa.string()),
    *((name, pa.float64()) for name in COEFFICIENTS),
    ("attack", pa.string()),
]


@dataclass(frozen=True)
class Measured:
    """A network from a file. Its content, and not its name, says which it is."""

    digest: str
    name: str = field(compare=False)
    network: Network = field(compare=False)

    @classmethod
    def of(cls, name: str, nodes: int, layers: tuple[np.ndarray, ...]) -> "Measured":
        links = tuple(simple_links(layer)[0] for layer in layers)
        digest = xxh3_128(np.array([nodes, *map(len, links)], "<i8").tobytes())
        for layer in links:
            digest.update(layer.astype("<i4").tobytes())
        return cls(digest.hexdigest(), name, Network(nodes, links))


@dataclass(frozen=True)
class Family:
    source: Laws | Measured
    attack: Attack

    @property
    def single(self) -> bool:
        if isinstance(self.source, Laws):
            return self.source.b is None
        return len(self.source.network.links) == 1

    @property
    def classes(self) -> list[Classes]:
        if isinstance(self.source, Laws):
            return [law.classes for law in (self.source.a, self.source.b) if law]
        return [layer.classes for layer in self.source.network.ensemble.layers]

    def table_entries(self, c: np.ndarray) -> int:
        """The size of the joint laws at these points. Uncorrelated networks need none."""
        if isinstance(self.source, Laws) and not c.any():
            return 0
        return sum(len(classes.degrees) ** 2 for classes in self.classes)

    def feasible(self, c: np.ndarray) -> np.ndarray:
        return self.source.feasible(c) if isinstance(self.source, Laws) else np.ones(len(c), bool)

    def reasons(self, c: np.ndarray) -> np.ndarray:
        """For each point, why no network has its coefficients, or None."""
        return self.source.reasons(c) if isinstance(self.source, Laws) else np.full(len(c), None)

    def ensembles(self, c: np.ndarray) -> Ensembles:
        if isinstance(self.source, Laws):
            return self.source.ensembles(c)
        return self.source.network.ensemble

    def point_ids(self, c: np.ndarray) -> np.ndarray:
        network = self.source.digest if isinstance(self.source, Measured) else None
        return ids.point_ids(ids.digest_of(**self._labels() | {"network": network}), c)

    def columns(self, c: np.ndarray) -> dict[str, pa.Array]:
        """The point's columns, apart from its id."""
        n = len(c)
        made = {name: columns.repeated(text, n) for name, text in self._labels().items()}
        if isinstance(self.source, Laws):
            peaks, defined = self.source.a.peaks, [True, not self.single, not self.single]
        else:
            own = self.source.network.coefficients
            peaks, defined = None, [value is not None for value in own]
            c = np.tile(canonical([value or 0.0 for value in own]), (n, 1))
        for name, degree in zip(("k1", "k2"), peaks or (0, 0), strict=True):
            made[name] = columns.numbers(np.full(n, degree), np.full(n, peaks is not None))
        for i, name in enumerate(COEFFICIENTS):
            made[name] = columns.numbers(c[:, i], np.full(n, defined[i]))
        return made

    def _labels(self) -> dict[str, str | None]:
        laws = self.source if isinstance(self.source, Laws) else None
        return {
            "model": "single" if self.single else "interdependent",
            "degrees": laws.a.label if laws else None,
            "degrees_b": laws.b.label if laws and laws.b else None,
            "network": self.source.name if isinstance(self.source, Measured) else None,
            "attack": self.attack.label,
        }
