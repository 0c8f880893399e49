"""The job that builds one network, breaks it, and records the curve."""

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from core.ensemble.ensembles import COEFFICIENTS, Laws
from core.errors import InfeasibleError
from core.generation.sizes import bytes_needed, link_counts
from core.network import Network
from jobs.kinds.kind import INFEASIBLE, NO_GIANT, OK, STATUSES, Columns, Jobs, Kind, schema_with
from jobs.points import columns
from jobs.points.families import Family, Measured

if TYPE_CHECKING:
    from core.generation.blueprint import Blueprint

Q_STEPS = 200  # mu is kept at q = 0, 1/200, ..., 1

_NO_GIANT_REASON = "the largest component does not exceed N^(2/3) nodes even with no damage"


@dataclass(frozen=True)
class Simulation(Kind):
    nodes: int
    seed: int
    generator: str | None  # None for a measured network, which is attacked as it is
    replicates: int = 1

    name = "simulation"
    table = "simulations"
    schema = schema_with(
        *((name, pa.int64()) for name in ("nodes", "seed", "replicate")),
        ("generator", pa.string()),
        ("q_c", pa.float64()),
        ("robustness", pa.float64()),
        *((f"measured_{name}", pa.float64()) for name in COEFFICIENTS),
        ("mu", pa.list_(pa.float64())),
    )

    def parameters(self) -> dict[str, object]:
        return {"nodes": self.nodes, "seed": self.seed, "generator": self.generator}

    def suited_to(self, family: Family) -> Kind:
        if isinstance(family.source, Measured):
            return replace(self, nodes=family.source.network.nodes, generator=None)
        return self

    def seconds(self, family: Family, c: np.ndarray) -> float:
        size = self.nodes + sum(link_counts(family.classes, self.nodes))
        each = 1.2e-6 if self.generator == "metropolis" else 1e-7
        return 4e-4 + each * size * max(1.0, size / 6e4) ** 0.2

    def memory(self, family: Family, c: np.ndarray) -> int:
        return super().memory(family, c) + bytes_needed(family.classes, self.nodes)

    def compute(self, jobs: Jobs) -> Columns:
        from core.simulation.removal import removal_curve

        n = len(jobs)
        status, reasons = np.full(n, INFEASIBLE), jobs.family.reasons(jobs.c)
        q_c, area, mu = np.zeros(n), np.zeros(n), np.zeros((n, Q_STEPS + 1))
        measured = np.full((n, 3), np.nan)
        for i, point in enumerate(jobs.family.point_ids(jobs.c)):
            key = *point.view("<u4").tolist(), int(jobs.replicate[i])
            rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
            network = reasons[i] or self._network(jobs.family, jobs.c[i], rng)
            if isinstance(network, str):
                reasons[i] = network
                continue
            measured[i] = network.coefficients  # None becomes NaN, and then null
            sizes = removal_curve(network, network.attack_order(jobs.family.attack, rng))[::-1]
            survivors = int(np.searchsorted(sizes, _critical_size(self.nodes), side="right"))
            status[i] = OK if survivors <= self.nodes else NO_GIANT
            reasons[i] = None if status[i] == OK else _NO_GIANT_REASON
            q_c[i], area[i] = survivors / self.nodes, (sizes.sum() - sizes[-1] / 2) / self.nodes**2
            mu[i] = sizes[(np.arange(Q_STEPS + 1) * self.nodes + Q_STEPS // 2) // Q_STEPS]
        built = status != INFEASIBLE
        return {
            "status": columns.coded(STATUSES, status),
            "reason": columns.texts(reasons),
            "nodes": columns.numbers(np.full(n, self.nodes)),
            "seed": columns.numbers(np.full(n, self.seed)),
            "replicate": columns.numbers(jobs.replicate),
            "generator": columns.repeated(self.generator, n),
            "q_c": columns.numbers(q_c, status == OK),
            "robustness": columns.numbers(area, built),
            "mu": columns.lists(mu / self.nodes, built),
        } | {
            f"measured_{name}": columns.numbers(values, ~np.isnan(values))
            for name, values in zip(COEFFICIENTS, measured.T, strict=True)
        }

    def _network(self, family: Family, c: np.ndarray, rng: np.random.Generator) -> Network | str:
        """The network to attack, or the reason that there is none."""
        from core.generation.generator import generate

        if isinstance(family.source, Measured):
            return family.source.network
        plan = _blueprint(family.source, tuple(c), self.nodes)
        return plan if isinstance(plan, str) else generate(plan, str(self.generator), rng)

    @classmethod
    def warm_up(cls) -> None:
        kind = cls(20, 0, "metropolis")
        kind.compute(Jobs.sample(kind))


def _critical_size(nodes: int) -> int:
    """The greatest whole number that does not exceed N^(2/3)."""
    size = round(nodes ** (2 / 3))
    return size - (size**3 > nodes**2)


@functools.lru_cache(maxsize=4)
def _blueprint(laws: Laws, c: tuple[float, ...], nodes: int) -> "Blueprint | str":
    from core.generation.blueprint import blueprint

    try:
        return blueprint(laws.ensembles(np.array([c])), nodes)
    except InfeasibleError as error:
        return str(error)
