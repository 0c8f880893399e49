"""Ensembles of random networks, for one point or for many.

An ensemble is given by four laws: p(k), the share of the nodes that have degree k; r_A(k, l) and
r_B(k, l), the share of the link ends with degree k whose other end has degree l; and P(k_A, k_B),
the share of the nodes that have those degrees in the two networks.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.ensemble.correlations import Coupling, Joints, between, within
from core.ensemble.degree_laws import Classes, Law
from core.values import choice

MAX_LAYERS = 64
MODELS = ("interdependent", "single")
COEFFICIENTS = ("c_a", "c_b", "c_i")


def parse_model(value: object) -> str:
    """Return the one of MODELS that a value names."""
    return choice(value, "model", {model: model for model in MODELS})


@dataclass(frozen=True, eq=False)
class Layer:
    """One network: its degree classes, and r(k, l) at each point."""

    classes: Classes
    r: Joints
    sources: float = 0.0  # a measured layer's own share of sources

    def split(self) -> np.ndarray:
        """Return, for each point, whether the classes fall into groups that share no link."""
        tables = self.r.tables
        if isinstance(tables, np.ndarray) and tables.shape[1] == 2:
            apart = (tables[:, 0, 1] == 0) & (tables[:, 0, 0] > 0) & (tables[:, 1, 1] > 0)
        else:  # a law in factors links every two classes
            apart = np.array(
                [isinstance(t, np.ndarray) and _falls_apart(t > 0) for t in tables], bool
            )
        return np.append(apart, False)[self.r.index]


def _falls_apart(linked: np.ndarray) -> bool:
    """Return whether the classes that have links form more than one connected group."""
    if linked[-1, 1:].all() and linked[-1, 0] == linked[0].any():  # hubs link to every class
        return False
    linked = linked | linked.T
    unreached = linked.any(axis=0)
    front = np.flatnonzero(unreached)[:1]
    while len(front):
        unreached[front] = False
        front = np.flatnonzero(linked[front].any(axis=0) & unreached)
    return bool(unreached.any())


@dataclass(frozen=True, eq=False)
class Ensembles:
    """The ensembles at some points that share their degree laws.

    `p` is the joint law P(k_A, k_B). For a single network, b and p are None.
    """

    a: Layer
    b: Layer | None = None
    p: Joints | None = None
    count: int = 2  # the networks: A, and the rest like B. A single network ignores it
    dependence: np.ndarray | float = 1.0  # d, for each point or for all
    dependence_b: np.ndarray | float = 1.0  # e, likewise
    sources: np.ndarray | float = 0.0  # s, the share of each layer's nodes that are sources

    def __len__(self) -> int:
        return len(self.a.r.index)

    @property
    def layers(self) -> list[Layer]:
        """A, and B if there is one. Further layers have B's laws."""
        return [self.a] if self.b is None else [self.a, self.b]

    def sources_in(self, layer: Layer) -> np.ndarray | float:
        """Return the share of a layer's nodes that are sources, for each point or for all."""
        return layer.sources or self.sources

    def has_sources(self) -> np.ndarray:
        """Return, for each point, whether any layer has sources."""
        has_own = any(layer.sources for layer in self.layers)
        return np.full(len(self), has_own) | (self.sources > 0)

    def split(self) -> np.ndarray:
        """Return, for each point, whether some layer's classes fall into unlinked groups."""
        return np.any([layer.split() for layer in self.layers], axis=0)

    def take(self, points: np.ndarray) -> "Ensembles":
        """Return the ensembles at these points, which may repeat."""

        def taken(values: Any, ndim: int = 0) -> Any:
            return values[points] if np.ndim(values) > ndim else values

        def taken_layer(layer: Layer) -> Layer:
            classes = Classes(*(taken(each, 1) for each in layer.classes))
            return replace(layer, classes=classes, r=layer.r.take(points))

        return Ensembles(
            taken_layer(self.a),
            None if self.b is None else taken_layer(self.b),
            None if self.p is None else self.p.take(points),
            self.count,
            taken(self.dependence),
            taken(self.dependence_b),
            taken(self.sources),
        )

    def repeated(self, times: int, **axes: Any) -> "Ensembles":
        """Return the laws of this one point at several, which differ in the fields `axes`."""
        return replace(self.take(np.zeros(times, np.int64)), **axes)


@dataclass(frozen=True)
class Laws:
    """The degree laws of A and B, which coefficients turn into ensembles.

    Coefficients come as an array with a row for each point: c_a, c_b and c_i. A single network
    has no b, and reads c_a alone.
    """

    a: Law
    b: Law | None
    layers: int = 2

    @property
    def count(self) -> int:
        """The number of networks."""
        return 1 if self.b is None else self.layers

    @property
    def mean_degrees(self) -> list[float]:
        """The mean degree of each network."""
        return [self.a.mean] + ([self.b.mean] * (self.layers - 1) if self.b else [])

    @property
    def class_counts(self) -> list[int]:
        """The number of distinct degrees in A, and in B if there is one."""
        return [self.a.class_count] + ([self.b.class_count] if self.b else [])

    @property
    def couplings(self) -> list[Coupling]:
        """For each coefficient, the joint laws that it chooses among."""
        if self.b is None:
            return [within(self.a)]
        return [within(self.a), within(self.b), between(self.a, self.b)]

    def feasible(self, c: np.ndarray) -> np.ndarray:
        """Return, for each point, whether some network has those coefficients."""
        return np.all([each.allows(c[:, i]) for i, each in enumerate(self.couplings)], axis=0)

    def reasons(self, c: np.ndarray) -> np.ndarray:
        """Return, for each point, why no network has those coefficients, or None."""
        reasons = np.full(len(c), None, object)
        for i, coupling in reversed(list(enumerate(self.couplings))):
            refused = ~coupling.allows(c[:, i])
            values, places = np.unique(c[refused, i], return_inverse=True)
            texts = [self._reason(i, value) for value in values]
            reasons[refused] = np.array(texts, object)[places]
        return reasons

    def _reason(self, which: int, value: float) -> str:
        laws = [self.a, self.b] if which == 2 else [self.b if which else self.a]
        labels = " and ".join(dict.fromkeys(law.label for law in laws if law))
        coupling = self.couplings[which]
        low, high = coupling.bounds
        digits = 3  # and more, until the printed range leaves the value out
        while digits < 13 and round(low, digits) <= value <= round(high, digits):
            digits += 3
        allowed = f"it must lie in [{round(low, digits):.14g}, {round(high, digits):.14g}]"
        if not coupling.varies:
            allowed = "it must be 0, since there is only one degree to correlate"
        name = COEFFICIENTS[which]
        return f"{name} = {value:.12g} cannot be built for degrees {labels}: {allowed}"

    def ensembles(self, c: np.ndarray, **axes: np.ndarray | float) -> Ensembles:
        """Return the ensembles at these feasible points. `axes` are further fields of Ensembles."""
        joints = [each.joints(c[:, i]) for i, each in enumerate(self.couplings)]
        a = Layer(self.a.classes, joints[0])
        if self.b is None:
            return Ensembles(a, sources=axes.get("sources", 0.0))
        return Ensembles(a, Layer(self.b.classes, joints[1]), joints[2], self.count, **axes)
