"""Hazards. A hazard is a numbered series of scenarios, any of which can be made on its own."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from core.scenarios.damages import Damages
from core.scenarios.discs import Map


class Hazard(ABC):
    """Says which components each scenario of a series loses."""

    @abstractmethod
    def damages(self, numbers: np.ndarray, seed: int) -> Damages:
        """Return the damages of the scenarios with these numbers. Only samples use the seed."""

    @abstractmethod
    def typical_losses(self) -> np.ndarray:
        """Return about how many components some typical scenarios lose."""

    def greatest_loss(self) -> float:
        """Return about how many components the worst scenario loses."""
        return float(self.typical_losses().max())


@dataclass(frozen=True, eq=False)
class Listed(Hazard):
    """Scenarios that are given one by one, each with a name."""

    names: list[str]
    given: Damages

    def damages(self, numbers: np.ndarray, seed: int) -> Damages:
        return self.given.take(numbers)

    def typical_losses(self) -> np.ndarray:
        return self.given.counts


@dataclass(frozen=True, eq=False)
class Outages(Hazard):
    """Every way to lose `size` of some components."""

    exposed: range
    size: int

    @property
    def count(self) -> int:
        """How many scenarios there are."""
        return math.comb(len(self.exposed), self.size)

    def damages(self, numbers: np.ndarray, seed: int) -> Damages:
        """Scenario C(a, 1) + C(b, 2) + C(c, 3) loses the components in the places a < b < c."""
        places, left = np.empty((len(numbers), self.size), np.int64), numbers.astype(np.int64)
        for k in range(self.size, 1, -1):
            binomials = np.ones(len(self.exposed), np.int64)
            for i in range(k):
                binomials = binomials * (np.arange(len(self.exposed)) - i) // (i + 1)
            places[:, k - 1] = np.searchsorted(binomials, left, side="right") - 1
            left -= binomials[places[:, k - 1]]
        places[:, 0] = left
        counts = np.full(len(numbers), self.size)
        return Damages.counted(counts, self.exposed.start + places.ravel())

    def typical_losses(self) -> np.ndarray:
        return np.array([self.size])


@dataclass(frozen=True, eq=False)
class IndependentFailures(Hazard):
    """Each of some components fails on its own. `chances` descend, and none of them is 0."""

    exposed: np.ndarray
    chances: np.ndarray

    @classmethod
    def of(cls, exposed: range, chances: np.ndarray | float) -> "IndependentFailures":
        """Return the hazard with one chance for all these components, or one for each."""
        each = np.broadcast_to(chances, len(exposed)).astype(float)
        order = np.argsort(-each, kind="stable")[: np.count_nonzero(each)]
        return cls(exposed.start + order, each[order])

    def damages(self, numbers: np.ndarray, seed: int) -> Damages:
        from core.scenarios.sampling import failures

        scenario, place = failures(self.chances, numbers, seed)
        return Damages.from_pairs(len(numbers), scenario, self.exposed[place])

    def typical_losses(self) -> np.ndarray:
        return self.chances.sum(keepdims=True)

    def greatest_loss(self) -> float:
        mean = float(self.chances.sum())
        return min(mean + 7 * math.sqrt(mean), len(self.chances))


@dataclass(frozen=True, eq=False)
class Discs(Hazard):
    """All that a disc touches fails. Its centre is uniform over the box that holds the nodes."""

    map: Map
    radius: float

    def centres(self, numbers: np.ndarray, seed: int) -> np.ndarray:
        """Return the x and y of each scenario's centre. They are the same for every radius."""
        from core.scenarios.sampling import unit_points

        return self.map.within_box(unit_points(numbers, seed))

    def damages(self, numbers: np.ndarray, seed: int) -> Damages:
        return self.map.touched(self.centres(numbers, seed), self.radius)

    def typical_losses(self) -> np.ndarray:
        return self.map.estimated_losses(self.radius)[0]

    def greatest_loss(self) -> float:
        return float(np.concatenate(self.map.estimated_losses(self.radius)).max())
