"""The job that gives the theory's mu(q) at a point."""

import functools
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from xxhash import xxh3_128_hexdigest

from jobs.kinds.kind import Columns, Jobs, Kind, schema_with
from jobs.kinds.threshold import Threshold
from jobs.points import columns
from jobs.points.families import Family


@dataclass(frozen=True, eq=False)
class Curve(Kind):
    q: np.ndarray

    name = "curve"
    table = "curves"
    schema = schema_with(("q", pa.list_(pa.float64())), ("mu", pa.list_(pa.float64())))

    @functools.cached_property
    def _digest(self) -> str:
        return xxh3_128_hexdigest(np.rint(self.q * 1e12).astype("<i8").tobytes())

    def parameters(self) -> dict[str, object]:
        return {"q": self._digest}

    def seconds(self, family: Family, c: np.ndarray) -> float:
        return Threshold().seconds(family, c) * (1 + len(self.q) / 15)

    def compute(self, jobs: Jobs) -> Columns:
        from core.cavity import theory

        feasible = jobs.family.feasible(jobs.c)
        has_giant, mu = np.zeros(len(jobs), bool), np.zeros((len(jobs), len(self.q)))
        if feasible.any():
            ensembles = jobs.family.ensembles(jobs.c[feasible])
            has_giant[feasible], mu[feasible] = theory.curves(
                ensembles, jobs.family.attack, self.q
            )[:2]
        return jobs.verdicts(feasible, has_giant) | {
            "q": columns.lists(np.broadcast_to(self.q, mu.shape), feasible),
            "mu": columns.lists(mu, feasible),
        }

    @classmethod
    def warm_up(cls) -> None:
        Threshold.warm_up()
