"""The job that gives the theory's mu(q) at a point."""

import functools
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from xxhash import xxh3_128_hexdigest

from core.attacks import Attack
from jobs.kinds.kind import Columns, Jobs, Kind, schema_with
from jobs.kinds.threshold import Threshold, status_columns
from jobs.points import columns
from jobs.points.origins import Origin
from jobs.points.points import Points

_LIST = pa.list_(pa.float64())


@dataclass(frozen=True, eq=False)
class Curve(Kind):
    """Gives mu and mu_b at each of these values of q, and the area under the whole curve."""

    q: np.ndarray

    name = "curve"
    table = "curves"
    schema = schema_with(
        ("q", _LIST), ("mu", _LIST), format_2=(("mu_b", _LIST), ("robustness", pa.float64()))
    )

    @functools.cached_property
    def _digest(self) -> str:
        return xxh3_128_hexdigest(np.rint(self.q * 1e12).astype("<i8").tobytes())

    def parameters(self) -> dict[str, object]:
        return {"q": self._digest}

    def suited_to(self, origin: Origin, attack: Attack) -> Kind:
        Threshold().suited_to(origin, attack)
        return self

    def seconds(self, points: Points) -> np.ndarray:
        return Threshold().seconds(points) * (10 + len(self.q) / 15)

    def compute(self, jobs: Jobs) -> Columns:
        from core.cavity import theory  # planning imports no numba

        points, n = jobs.points, len(jobs)
        feasible = points.feasible()
        mu, mu_b = np.zeros((2, n, len(self.q)))
        found = theory.Curves(np.zeros(n, bool), mu, mu_b, np.zeros(n))
        for places, ensembles in points.ensembles(feasible):
            parts = theory.curves(ensembles, points.attack, self.q)
            for whole, part in zip(found, parts, strict=True):
                whole[places] = part
        b_differs = (found.mu_b != found.mu).any(axis=1)
        return status_columns(points, feasible, found.has_giant, found.has_giant) | {
            "q": columns.lists(np.broadcast_to(self.q, found.mu.shape), feasible),
            "mu": columns.lists(found.mu, feasible),
            "mu_b": columns.lists(found.mu_b, b_differs),
            "robustness": columns.numbers(found.robustness, feasible),
        }
