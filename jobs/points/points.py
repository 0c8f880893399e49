"""Points in columns: ensembles or measured networks, under one attack."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from core.ensemble import two_peaks
from core.ensemble.ensembles import Ensembles, Laws
from jobs.points import columns, ids
from jobs.points.origins import Measured, Origin, description, is_single
from jobs.points.parameters import AXES, OWN_PARAMETERS, PARAMETERS, WIRING

_USUAL_RANK = 200  # a larger joint law is held as thin factors


@dataclass(frozen=True, eq=False)
class Points:
    """Point i has the origin origins[which[i]], and a row of `values` for the axes.

    `which` ascends. An axis that does not apply holds its default, and is null in the store.
    """

    attack: Attack
    origins: Sequence[Origin]  # one measured network, or laws for one number of layers
    which: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, origin: Origin, attack: Attack, values: np.ndarray) -> "Points":
        return cls(attack, [origin], np.zeros(len(values), np.int32), values)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Points":
        which = self.which[chosen]
        first, last = (int(which[0]), int(which[-1])) if len(which) else (0, 0)
        return Points(
            self.attack, self.origins[first : last + 1], which - first, self.values[chosen]
        )

    @property
    def c(self) -> np.ndarray:
        return self.values[:, : len(WIRING)]

    def model(self, chosen: Any) -> dict[str, Any]:
        """The axes besides the coefficients, by the names that the mathematics gives them."""
        return {a.name: self.values[chosen, i] for i, a in enumerate(AXES) if not a.wiring}

    @functools.cached_property
    def class_counts(self) -> np.ndarray:
        """For each origin, the distinct degrees in A, and in B if there is one."""
        return np.array([origin.class_counts for origin in self.origins], float)

    def table_entries(self) -> np.ndarray:
        """For each origin, about the size of its joint laws. Uncorrelated networks need none."""
        counts = self.class_counts
        if isinstance(self.origins[0], Measured):
            return (counts**2).sum(axis=1)
        return (counts * np.minimum(counts, _USUAL_RANK)).sum(axis=1) * self.c.any()

    def _groups(self) -> Iterator[tuple[np.ndarray, Any]]:
        """Points that can be solved together: those of one origin, or all with two peaks."""
        starts = np.searchsorted(self.which, np.arange(len(self.origins) + 1)).tolist()
        several = len(self.origins) > 1
        peaks = [several and two_peaks.peaks_of(laws) for laws in self.origins]  # type: ignore[arg-type]
        for origin, own, ends in zip(self.origins, peaks, itertools.pairwise(starts), strict=True):
            if not own and ends[0] < ends[1]:
                yield np.arange(*ends), origin
        if any(peaks):
            places = np.flatnonzero(np.array(list(map(bool, peaks)))[self.which])
            degrees = np.array([own or (0, 0, 0, 0) for own in peaks])[self.which[places]]
            yield places, two_peaks.TwoPeaks(degrees, self.origins[0].count)

    def feasible(self) -> np.ndarray:
        feasible = np.ones(len(self), bool)
        if self.c.any():
            for places, laws in self._groups():
                feasible[places] = laws.feasible(self.c[places])
        return feasible

    def reasons(self, feasible: np.ndarray) -> np.ndarray:
        """For each point, why no network has its coefficients, or None."""
        reasons, refused = np.full(len(self), None, object), np.flatnonzero(~feasible)
        for places in np.split(refused, np.flatnonzero(np.diff(self.which[refused])) + 1):
            if len(places) and isinstance(laws := self.origins[self.which[places[0]]], Laws):
                reasons[places] = laws.reasons(self.c[places])
        return reasons

    def ensembles(self, feasible: np.ndarray) -> Iterator[tuple[np.ndarray, Ensembles]]:
        """The places of feasible points, and their ensembles."""
        kept = np.flatnonzero(feasible)
        for chosen, origin in self[kept]._groups():
            places = kept[chosen]
            if isinstance(origin, Measured):
                yield places, origin.network.ensemble.repeated(len(places), **self.model(places))
            elif len(places):
                yield places, origin.ensembles(self.c[places], **self.model(places))

    def ids(self) -> np.ndarray:
        target = None if self.attack.target == "a" else self.attack.target
        attack = {"attack": self.attack.label, "target": target}
        families = ids.digests_of([attack | _identity(origin) for origin in self.origins])
        return ids.point_ids(families[self.which], self.values)

    def columns(self) -> dict[str, pa.Array]:
        """A column for each parameter."""
        attack = {"attack": self.attack.label, "target": self.attack.target}
        if self.attack.form.setting:
            attack[self.attack.form.setting.name] = self.attack.setting  # type: ignore[assignment]
        known = [description(origin) | attack for origin in self.origins]
        made = {}
        for name, parameter in PARAMETERS.items():
            if parameter in AXES and name not in known[0]:
                made[name] = columns.numbers(self.values[:, AXES.index(parameter)])
            else:
                made[name] = columns.picked(
                    [k.get(name) for k in known], self.which, parameter.type
                )
        made[OWN_PARAMETERS] = columns.repeated(None, len(self))
        return made


def _identity(origin: Origin) -> dict[str, object]:
    """What an origin puts into an id."""
    model = "single" if is_single(origin) else "interdependent"
    if isinstance(origin, Measured):
        return {"model": model, "network": origin.digest}
    layers = origin.count if origin.count > 2 else None
    labels = {"degrees": origin.a.label, "degrees_b": origin.b and origin.b.label}
    return {"model": model, "layers": layers, **labels}
