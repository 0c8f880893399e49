"""The job that finds a point's threshold by the theory."""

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

OVERLAP = 0.1  # the share of links in several layers from which the equations are not to be trusted


@dataclass(frozen=True)
class Threshold(Kind):
    """Gives `q_c`, the working shares on its two sides, and a caveat."""

    name = "threshold"
    table = "thresholds"
    schema = schema_with(
        ("q_c", pa.float64()),
        ("mu_c", pa.float64()),
        ("caveat", pa.string()),
        format_3=(("mu_below", pa.float64()),),
    )

    def suited_to(self, origin: Origin, attack: Attack) -> Kind:
        why = beyond_theory(origin) if attack.form.has_theory else f"The attack is {attack.label}"
        if why:
            raise Unsuited(f"{why}, for which there is no theory. It takes a [simulation] section.")
        return self

    def seconds(self, points: Points) -> np.ndarray:
        # The largest laws are solved on a sample of their classes, so their cost levels off.
        classes = np.minimum(points.class_counts.sum(axis=1), 20_000)
        return 3e-6 * classes + 3e-7 * np.minimum(points.table_entries(), 2e6)

    def compute(self, jobs: Jobs) -> Columns:
        from core.cavity import theory  # planning imports no numba

        points = jobs.points
        feasible = points.feasible()
        found = theory.Thresholds.blank(len(points))
        for places, ensembles in points.ensembles(feasible):
            for whole, part in zip(found, theory.thresholds(ensembles, points.attack), strict=True):
                whole[places] = part
        return self.columns(points, feasible, found)

    @staticmethod
    def columns(points: Points, feasible: np.ndarray, found: "Thresholds") -> Columns:
        """Return the table's own columns for these answers."""
        from core.cavity.theory import CAVEATS

        origin = points.origins[0]
        own = caveat_of(origin.network) if isinstance(origin, Measured) else None
        caveat = np.where(bool(own) & found.has_giant, len(CAVEATS), found.caveat)
        return status_columns(points, feasible, found.has_giant, found.collapses) | {
            "q_c": columns.numbers(found.q_c, found.collapses),
            "mu_c": columns.numbers(found.mu_c, found.collapses),
            "mu_below": columns.numbers(found.mu_below, found.collapses),
            "caveat": columns.coded([*CAVEATS, own], caveat),
        }


def caveat_of(network: Network) -> str | None:
    """Return the caveat that holds for every threshold of a measured network, if there is one."""
    return "overlap" if network.overlap >= OVERLAP else None


def status_columns(
    points: Points, feasible: np.ndarray, has_giant: np.ndarray, is_ok: np.ndarray
) -> Columns:
    """Return `status` and `reason`. Each of the three conditions implies the one before it."""
    from core.cavity.theory import NO_COLLAPSE_REASON, NO_GIANT_REASON

    status = feasible.astype(np.int32) + has_giant + is_ok
    reasons = [None, NO_GIANT_REASON, NO_COLLAPSE_REASON]
    reason = np.where(is_ok, 0, status).astype(np.int32)
    refusals, which = np.unique(points.reasons(feasible)[~feasible], return_inverse=True)
    reason[~feasible] = len(reasons) + which
    return {
        "status": columns.coded(["infeasible", "no_giant", "no_collapse", "ok"], status),
        "reason": columns.coded([*reasons, *refusals], reason),
    }
