"""From a spec to its jobs, each once, as a stream of columnar chunks."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.errors import InputError
from jobs.kinds.kind import Jobs, Kind, Unsuited
from jobs.points.origins import Measured, Origin, is_system
from jobs.points.parameters import DEFAULTS
from jobs.points.points import Points
from sweep.planning.grids import DEFAULT_POINT, Grid, union
from sweep.spec.parsing import Spec

CHUNK = 65_536


class _Family(NamedTuple):
    """Origins of one sort under one attack, each at every point of some grids."""

    attack: Attack
    origins: list[Origin]
    grids: tuple[Grid, ...]


class Plan:
    """Iterating always gives the same chunks in the same order: kind by kind, family by family."""

    def __init__(self, spec: Spec) -> None:
        self._parts: list[tuple[Kind, _Family]] = []
        self.notes: list[str] = []  # on what the spec names, and gets no job
        families = _families(spec)
        left_out: dict[int, str] = {}
        for _, group in itertools.groupby(spec.kinds, type):
            kinds = list(group)
            if kinds[0].attack is None:
                left_out |= {i: why for i, f in enumerate(families) if (why := self._add(kinds, f))}
            else:
                self._add_once(kinds, families)
        served = {id(family) for _, family in self._parts}
        self.notes += [why for i, why in left_out.items() if id(families[i]) not in served]
        self.notes = list(dict.fromkeys(self.notes))
        if not self._parts:
            raise InputError(f"The spec would compute nothing. {self.notes[0]}")

    def _add(self, kinds: list[Kind], family: _Family) -> str | None:
        """Plan these kinds, or give the reason that they do not apply."""
        try:
            suited = [kind.suited_to(family.origins[0], family.attack) for kind in kinds]
        except Unsuited as why:
            return str(why)
        self._parts += [(kind, family) for kind in dict.fromkeys(suited)]
        return None

    def _add_once(self, kinds: list[Kind], families: list[_Family]) -> None:
        """Plan kinds that take each origin once, as it is, under an attack of their own."""
        attack, planned = kinds[0].attack, len(self._parts)
        assert attack is not None
        for origin in dict.fromkeys(family.origins[0] for family in families):
            grids = [grid for f in families if f.origins[0] == origin for grid in f.grids]
            own = attack.aimed_at("all") if is_system(origin) else attack
            if isinstance(origin, Measured) and not any(g.holds(DEFAULTS[None])[0] for g in grids):
                why: str | None = (
                    f"[{kinds[0].name}] takes {origin.name} with full dependence, which the grid "
                    "leaves out. Add 1 to its dependence."
                )
            else:
                why = self._add(kinds, _Family(own, [origin], (DEFAULT_POINT,)))
            self.notes += [why] if why else []
        if len(self._parts) == planned:
            raise InputError(self.notes[-1])

    def check(self, memory: int | None) -> None:
        """Refuse, before anything is written, what could never run."""
        for kind, (attack, origins, grids) in self._parts:
            ends = np.concatenate(
                [grid.points(i, i + 1) for grid in grids for i in (0, len(grid) - 1)]
            )
            kind.check(Points(attack, origins, np.zeros(len(ends), np.int32), ends), memory)

    def __iter__(self) -> Iterator[Jobs]:
        for kind, (attack, origins, grids) in self._parts:
            size = max(CHUNK // kind.replicates, 1)
            for values in union(grids, size):
                step = size // len(values)
                for start in range(0, len(origins), step):
                    yield _product(kind, attack, origins[start : start + step], values)


def _product(kind: Kind, attack: Attack, origins: list[Origin], values: np.ndarray) -> Jobs:
    which = np.arange(len(origins), dtype=np.int32).repeat(len(values) * kind.replicates)
    if len(which) > len(values):
        values = np.tile(values.repeat(kind.replicates, axis=0), (len(origins), 1))
    replicate = np.tile(np.arange(kind.replicates, dtype=np.int32), len(which) // kind.replicates)
    return Jobs(kind, Points(attack, origins, which, values), replicate)


def _families(spec: Spec) -> list[_Family]:
    """An origin that several blocks share is in one family, with the grids of them all."""
    grids_of: dict[Attack, dict[Origin, list[Grid]]] = defaultdict(lambda: defaultdict(list))
    for block in spec.blocks:
        whole, origins = Grid.of(block.axes), block.origins()
        for attack in block.attacks:
            parts = {attack: whole}
            if attack.with_full_dependence() != attack and not is_system(origins[0]):
                full, partial = whole.parted("dependence_b")
                parts = {attack.with_full_dependence(): full, attack: partial}
            for own, grid in parts.items():
                for origin in origins if len(grid) else ():
                    grids_of[own][origin].append(grid)
    alike: dict[tuple, _Family] = {}
    for attack, members in grids_of.items():
        for origin, grids in members.items():
            key = id(members), origin if isinstance(origin, Measured) else origin.count, *grids
            if key not in alike:
                alike[key] = _Family(attack, [], tuple(grids))
            alike[key].origins.append(origin)
    return list(alike.values())
