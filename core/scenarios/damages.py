"""The components that each of many scenarios loses, held in two arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Damages:
    """Scenario i loses components[offsets[i] : offsets[i + 1]], none of them twice.

    Both arrays are int64. `core.scenarios.components` says how components are numbered.
    """

    offsets: np.ndarray
    components: np.ndarray

    @classmethod
    def of(cls, scenarios: Sequence[Sequence[int] | np.ndarray]) -> "Damages":
        """Return the damages of scenarios that are given as a list of components each."""
        arrays = [np.asarray(lost, np.int64) for lost in scenarios]
        return cls.counted(list(map(len, arrays)), np.concatenate([np.empty(0, int), *arrays]))

    @classmethod
    def counted(cls, counts: Sequence[int] | np.ndarray, components: np.ndarray) -> "Damages":
        """Return the damages in which scenario i loses the next counts[i] of the components."""
        offsets = np.append(0, np.cumsum(counts, dtype=np.int64))
        return cls(offsets, np.ascontiguousarray(components, np.int64))

    @classmethod
    def from_pairs(cls, count: int, scenario: np.ndarray, component: np.ndarray) -> "Damages":
        """Return `count` scenarios, from distinct pairs of a scenario and a component it loses."""
        keys = np.sort(scenario.astype(np.int64) << 32 | component)
        return cls.counted(np.bincount(scenario, minlength=count), keys & 0xFFFFFFFF)

    @classmethod
    def singly(cls, components: np.ndarray) -> "Damages":
        """Return one scenario for each component, in which it alone is lost."""
        return cls.counted(np.ones(len(components), np.int64), components)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, scenario: int) -> np.ndarray:
        return self.components[self.offsets[scenario] : self.offsets[scenario + 1]]

    @property
    def counts(self) -> np.ndarray:
        """How many components each scenario loses."""
        return np.diff(self.offsets)

    def take(self, scenarios: np.ndarray) -> "Damages":
        """Return the damages of the scenarios with these numbers."""
        starts = self.offsets[scenarios]
        counts = self.offsets[scenarios + 1] - starts
        shifts = np.repeat(starts - (np.cumsum(counts) - counts), counts)
        return Damages.counted(counts, self.components[shifts + np.arange(len(shifts))])
