"""From a spec to its jobs, each once, as a stream of columnar chunks."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.ensemble.ensembles import Laws
from core.errors import InputError
from jobs.kinds.kind import Jobs, Kind, NumberedJobs, Unsuited
from jobs.kinds.scenario import Scenario
from jobs.points.origins import Measured, Origin, is_system
from jobs.points.parameters import DEFAULTS, PARAMETERS
from jobs.points.points import Points
from sweep.planning.grids import DEFAULT_POINT, Grid, union
from sweep.spec.parsing import Spec

CHUNK = 65_536  # jobs


class _Family(NamedTuple):
    """Origins of one sort under one attack, each at every point of some grids."""

    attack: Attack
    origins: list[Origin]
    grids: tuple[Grid, ...]


class Plan:
    """A spec's jobs. Iterating always gives the same chunks: kind by kind, family by family.

    `notes` has a sentence for each thing that the spec names and that gets no job.
    """

    def __init__(self, spec: Spec) -> None:
        self._parts: list[tuple[Kind, _Family]] = []
        self.notes: list[str] = []
        families = _families(spec)
        # Someone who asks only for scenarios need not wait for the theory to be compiled and run.
        only_scenarios = set(map(type, spec.kinds[1:])) == {Scenario}
        unsuited: dict[int, str] = {}  # why some kind does not apply to each family
        for _, group in itertools.groupby(spec.kinds, type):
            kinds = list(group)
            if kinds[0].attack is not None:
                self._add_for_each_origin(kinds, kinds[0].attack, families)
                continue
            for i, family in enumerate(families):
                if only_scenarios and _only_names_a_network(family):
                    continue
                if why := self._add(kinds, family):
                    unsuited[i] = why
        self._note_idle([(families[i], why) for i, why in unsuited.items()])
        if not self._parts:
            raise InputError(f"The spec would compute nothing. {self.notes[0]}")

    def _add(self, kinds: list[Kind], family: _Family) -> str | None:
        """Plan these kinds, or return the reason that they do not apply."""
        try:
            suited = [kind.suited_to(family.origins[0], family.attack) for kind in kinds]
        except Unsuited as why:
            return str(why)
        self._parts += [(kind, family) for kind in dict.fromkeys(suited)]
        return None

    def _add_for_each_origin(
        self, kinds: list[Kind], attack: Attack, families: list[_Family]
    ) -> None:
        """Plan kinds that take each origin once, as it is, under an attack of their own."""
        planned = len(self._parts)
        for origin in dict.fromkeys(family.origins[0] for family in families):
            own = [kind for kind in kinds if kind.only_origin in (None, origin)]
            grids = [grid for f in families if f.origins[0] == origin for grid in f.grids]
            aimed = attack.aimed_at("all") if is_system(origin) else attack
            if isinstance(origin, Measured) and not any(g.holds(DEFAULTS[None])[0] for g in grids):
                self.notes.append(
                    f"[{kinds[0].section}] takes {origin.name} with full dependence, which the "
                    "grid leaves out. Add 1 to its dependence."
                )
            elif why := self._add(own, _Family(aimed, [origin], (DEFAULT_POINT,))):
                self.notes.append(why)
        if len(self._parts) == planned:
            raise InputError(self.notes[-1])

    def _note_idle(self, unsuited: list[tuple[_Family, str]]) -> None:
        """Say why a family gets no job, unless its grid only names a network for other sections."""
        busy = {id(family) for _, family in self._parts}
        taken_once = {family.origins[0] for kind, family in self._parts if kind.attack is not None}
        for family, why in unsuited:
            is_used = _only_names_a_network(family) and family.origins[0] in taken_once
            if id(family) not in busy and not is_used:
                self.notes.append(why)
        self.notes = list(dict.fromkeys(self.notes))

    def check(self, memory: int | None) -> None:
        """Refuse, before anything is written, what could never run."""
        for kind, (attack, origins, grids) in self._parts:
            ends = np.concatenate(
                [grid.points(i, i + 1) for grid in grids for i in (0, len(grid) - 1)]
            )
            kind.check(Points(attack, origins, np.zeros(len(ends), np.int32), ends), memory)

    def __iter__(self) -> Iterator[Jobs]:
        for kind, family in self._parts:
            yield from _numbered_chunks(kind, family) if kind.numbered else _chunks(kind, family)


def _only_names_a_network(family: _Family) -> bool:
    """Return whether a family is a measured network, with the attack and axes at their defaults."""
    return (
        isinstance(family.origins[0], Measured)
        and family.attack.label == PARAMETERS["attack"].default
        and all(len(grid) == 1 and grid.holds(DEFAULTS[None])[0] for grid in family.grids)
    )


def _numbered_chunks(kind: Kind, family: _Family) -> Iterator[Jobs]:
    """Yield the jobs of a kind that has a single point, and very many replicates there."""
    point = Points.of(family.origins[0], family.attack, DEFAULTS[None])
    for start in range(0, kind.replicates, CHUNK):
        numbers = np.arange(start, min(start + CHUNK, kind.replicates), dtype=np.int32)
        yield NumberedJobs(kind, point, numbers)


def _chunks(kind: Kind, family: _Family) -> Iterator[Jobs]:
    """Yield a family's jobs. A chunk holds all the replicates of each point that it has."""
    points_in_chunk = max(CHUNK // kind.replicates, 1)
    for values in union(family.grids, points_in_chunk):
        step = points_in_chunk // len(values)
        for start in range(0, len(family.origins), step):
            yield _product(kind, family.attack, family.origins[start : start + step], values)


def _product(kind: Kind, attack: Attack, origins: list[Origin], values: np.ndarray) -> Jobs:
    """Return a job for each origin, each row of axis values and each replicate."""
    which = np.arange(len(origins), dtype=np.int32).repeat(len(values) * kind.replicates)
    if len(which) > len(values):
        values = np.tile(values.repeat(kind.replicates, axis=0), (len(origins), 1))
    replicate = np.tile(np.arange(kind.replicates, dtype=np.int32), len(which) // kind.replicates)
    return Jobs(kind, Points(attack, origins, which, values), replicate)


def _families(spec: Spec) -> list[_Family]:
    """Return the spec's points as families. An origin that blocks share has the grids of all."""
    families: dict[tuple, _Family] = {}
    for number, (attack, grids_of) in enumerate(_grids_by_attack(spec).items()):
        for origin, grids in grids_of.items():
            # Laws for one number of layers travel together, and any other origin alone.
            key = number, origin.count if isinstance(origin, Laws) else origin, *grids
            if key not in families:
                families[key] = _Family(attack, [], tuple(grids))
            families[key].origins.append(origin)
    return list(families.values())


def _grids_by_attack(spec: Spec) -> dict[Attack, dict[Origin, list[Grid]]]:
    """Return the grids of each origin under each attack.

    With full dependence some attacks are the same as a simpler one, and are planned as that.
    """
    grids: dict[Attack, dict[Origin, list[Grid]]] = defaultdict(lambda: defaultdict(list))
    for block in spec.blocks:
        whole, origins = Grid.of(block.axes), block.origins()
        for attack in block.attacks:
            parts = {attack: whole}
            if attack.with_full_dependence() != attack and not is_system(origins[0]):
                full, partial = whole.split_at_default("dependence_b")
                parts = {attack.with_full_dependence(): full, attack: partial}
            for own, grid in parts.items():
                for origin in origins if len(grid) else ():
                    grids[own][origin].append(grid)
    return grids
