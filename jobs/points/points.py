"""Many points at once, held in columns.

A point is one choice of everything in a `[grid]`: an origin of networks, an attack, and a value for
each numeric axis.
"""

import functools
import itertools
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from core.ensemble import two_peaks
from core.ensemble.ensembles import Ensembles, Laws
from jobs.points import columns, ids
from jobs.points.origins import Generated, Measured, Origin, description, is_single
from jobs.points.parameters import AXES, OWN_PARAMETERS, PARAMETERS, WIRING

_USUAL_RANK = 200  # a larger joint law is held as thin factors


@dataclass(frozen=True, eq=False)
class Points:
    """Point i has the origin origins[which[i]], and a row of `values` for the axes.

    `which` ascends. An axis that does not apply holds its default, and is null in the store.
    """

    attack: Attack
    origins: Sequence[Origin]  # one measured network, one generator, or laws for so many layers
    which: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, origin: Origin, attack: Attack, values: np.ndarray) -> "Points":
        """Return the points of one origin, one for each row of `values`."""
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
        """A row of the coefficients C_A, C_B and C_I for each point."""
        return self.values[:, : len(WIRING)]

    def model(self, chosen: Any) -> dict[str, Any]:
        """Return the chosen points' axes besides the coefficients, by name."""
        return {a.name: self.values[chosen, i] for i, a in enumerate(AXES) if not a.wiring}

    @functools.cached_property
    def class_counts(self) -> np.ndarray:
        """For each origin, the distinct degrees in A, and in B if there is one."""
        return np.array([origin.class_counts for origin in self.origins], float)

    def table_entries(self) -> np.ndarray:
        """Return about how many numbers each origin's joint laws hold. Uncorrelated ones need 0."""
        counts = self.class_counts
        if isinstance(self.origins[0], Measured):
            return (counts**2).sum(axis=1)
        return (counts * np.minimum(counts, _USUAL_RANK)).sum(axis=1) * self.c.any()

    def _groups(self) -> Iterator[tuple[np.ndarray, Any]]:
        """Yield the places of points that can be solved together, and their laws or network.

        Those are the points of one origin, or all the points whose laws have two peaks.
        """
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
        """Return whether any network has each point's coefficients."""
        feasible = np.ones(len(self), bool)
        if self.c.any():
            for places, laws in self._groups():
                feasible[places] = laws.feasible(self.c[places])
        return feasible

    def reasons(self, feasible: np.ndarray) -> np.ndarray:
        """Return for each point why no network has its coefficients, or None."""
        reasons, refused = np.full(len(self), None, object), np.flatnonzero(~feasible)
        for places in np.split(refused, np.flatnonzero(np.diff(self.which[refused])) + 1):
            if len(places) and isinstance(laws := self.origins[self.which[places[0]]], Laws):
                reasons[places] = laws.reasons(self.c[places])
        return reasons

    def ensembles(self, feasible: np.ndarray) -> Iterator[tuple[np.ndarray, Ensembles]]:
        """Yield the places of some feasible points and their ensembles, until all are given."""
        kept = np.flatnonzero(feasible)
        for chosen, origin in self[kept]._groups():
            places = kept[chosen]
            if isinstance(origin, Measured):
                yield places, origin.network.ensemble.repeated(len(places), **self.model(places))
            elif len(places):
                yield places, origin.ensembles(self.c[places], **self.model(places))

    @property
    def shared(self) -> dict[str, Any]:
        """The large parts that other batches have too, under keys that stand for their content."""
        origin, own_attack = self.origins[0], self.attack.own
        shared = dict(own_attack.shared) if own_attack else {}
        if isinstance(origin, Measured):
            shared[f"{origin.digest} {origin.name}"] = origin
        elif isinstance(origin, Generated):
            shared |= origin.generator.shared
        return shared

    def ids(self) -> np.ndarray:
        """Return each point's id, as a row of two 64-bit words."""
        attack = self.attack.identity()
        families = ids.digests_of([attack | _identity(origin) for origin in self.origins])
        return ids.point_ids(families[self.which], self.values)

    def columns(self) -> dict[str, pa.Array]:
        """Return a column for each parameter, and one that holds those of the user's functions."""
        known = [self._fixed_columns(origin) for origin in self.origins]
        made = {}
        for name, parameter in PARAMETERS.items():
            if parameter in AXES and name not in known[0]:
                made[name] = columns.numbers(self.values[:, AXES.index(parameter)])
            else:
                options = [each.get(name) for each in known]
                made[name] = columns.picked(options, self.which, parameter.type)
        options = [each.get(OWN_PARAMETERS) for each in known]
        return made | {OWN_PARAMETERS: columns.picked(options, self.which, str)}

    def _fixed_columns(self, origin: Origin) -> dict[str, Any]:
        """Return the values that all the points of one origin have in common."""
        attack = self.attack
        known = description(origin) | {"attack": attack.label, "target": attack.target}
        if attack.form.setting:
            known[attack.form.setting.name] = attack.setting
        own = origin.generator.parameters if isinstance(origin, Generated) else {}
        if own := own | (attack.own.parameters if attack.own else {}):
            known[OWN_PARAMETERS] = json.dumps(own, sort_keys=True, ensure_ascii=False)
        return known


def _identity(origin: Origin) -> dict[str, object]:
    """Return what an origin puts into an id."""
    if isinstance(origin, Generated):
        return origin.generator.identity
    model = "single" if is_single(origin) else "interdependent"
    if isinstance(origin, Measured):
        return {"model": model, "network": origin.digest}
    layers = origin.count if origin.count > 2 else None
    labels = {"degrees": origin.a.label, "degrees_b": origin.b and origin.b.label}
    return {"model": model, "layers": layers, **labels}
