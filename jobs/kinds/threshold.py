"""The job that finds a point's threshold."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from jobs.kinds.kind import Columns, Jobs, Kind, schema_with
from jobs.points import columns
from jobs.points.families import Family

if TYPE_CHECKING:
    from core.cavity.theory import Thresholds


@dataclass(frozen=True)
class Threshold(Kind):
    name = "threshold"
    table = "thresholds"
    schema = schema_with(("q_c", pa.float64()), ("mu_c", pa.float64()), ("caveat", pa.string()))

    def seconds(self, family: Family, c: np.ndarray) -> float:
        classes = sum(len(each.degrees) for each in family.classes)
        return 3e-6 * classes + 3e-7 * family.table_entries(c) + 2e-4 * family.single

    def compute(self, jobs: Jobs) -> Columns:
        from core.cavity import theory

        feasible, n = jobs.family.feasible(jobs.c), len(jobs)
        has_giant, caveat = np.zeros(n, bool), np.zeros(n, np.int8)
        q_c, mu_c = np.zeros((2, n))
        if feasible.any():
            found = theory.thresholds(jobs.family.ensembles(jobs.c[feasible]), jobs.family.attack)
            has_giant[feasible], q_c[feasible], mu_c[feasible], caveat[feasible] = found
        return self.columns(jobs, feasible, theory.Thresholds(has_giant, q_c, mu_c, caveat))

    @staticmethod
    def columns(jobs: Jobs, feasible: np.ndarray, found: "Thresholds") -> Columns:
        from core.cavity.theory import CAVEATS

        return jobs.verdicts(feasible, found.has_giant) | {
            "q_c": columns.numbers(found.q_c, found.has_giant),
            "mu_c": columns.numbers(found.mu_c, found.has_giant),
            "caveat": columns.coded(CAVEATS, found.caveat),
        }

    @classmethod
    def warm_up(cls) -> None:
        from core.cavity import theory

        jobs = Jobs.sample(cls())
        theory.curves(jobs.family.ensembles(jobs.c), Attack("random"), np.ones(1))
