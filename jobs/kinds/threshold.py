"""The job that finds a point's threshold."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from core.network import Network
from jobs.kinds.kind import Columns, Jobs, Kind, Unsuited, schema_with
from jobs.points import columns
from jobs.points.origins import Measured, Origin, beyond_theory
from jobs.points.points import Points

if TYPE_CHECKING:
    from core.cavity.theory import Thresholds

OVERLAP = 0.1  # of the links in several layers, from which the equations are not to be trusted


@dataclass(frozen=True)
class Threshold(Kind):
    name = "threshold"
    table = "thresholds"
    schema = schema_with(("q_c", pa.float64()), ("mu_c", pa.float64()), ("caveat", pa.string()))

    def suited_to(self, origin: Origin, attack: Attack) -> Kind:
        why = beyond_theory(origin) if attack.form.has_theory else f"The attack is {attack.label}"
        if why:
            raise Unsuited(f"{why}, for which there is no theory. It takes a [simulation] section.")
        return self

    def seconds(self, points: Points) -> np.ndarray:
        return 3e-6 * points.class_counts.sum(axis=1) + 3e-7 * points.table_entries()

    def compute(self, jobs: Jobs) -> Columns:
        from core.cavity import theory

        points, n = jobs.points, len(jobs)
        feasible = points.feasible()
        found = theory.Thresholds(np.zeros(n, bool), np.zeros(n), np.zeros(n), np.zeros(n, np.int8))
        for places, ensembles in points.ensembles(feasible):
            for whole, part in zip(found, theory.thresholds(ensembles, points.attack), strict=True):
                whole[places] = part
        return self.columns(points, feasible, found)

    @staticmethod
    def columns(points: Points, feasible: np.ndarray, found: "Thresholds") -> Columns:
        from core.cavity.theory import CAVEATS

        origin = points.origins[0]
        own = caveat_of(origin.network) if isinstance(origin, Measured) else None
        caveat = np.where(bool(own) & found.has_giant, len(CAVEATS), found.caveat)
        return verdicts(points, feasible, found.has_giant) | {
            "q_c": columns.numbers(found.q_c, found.has_giant),
            "mu_c": columns.numbers(found.mu_c, found.has_giant),
            "caveat": columns.coded([*CAVEATS, own], caveat),
        }


def caveat_of(network: Network) -> str | None:
    return "overlap" if network.overlap >= OVERLAP else None


def verdicts(points: Points, feasible: np.ndarray, has_giant: np.ndarray) -> Columns:
    """`status` and `reason`, as the theory gives them."""
    from core.cavity.theory import NO_GIANT_REASON

    status = feasible.astype(np.int32) + has_giant
    refusals, which = np.unique(points.reasons(feasible)[~feasible], return_inverse=True)
    reason = (feasible & ~has_giant).astype(np.int32)
    reason[~feasible] = 2 + which
    return {
        "status": columns.coded(["infeasible", "no_giant", "ok"], status),
        "reason": columns.coded([None, NO_GIANT_REASON, *refusals], reason),
    }
