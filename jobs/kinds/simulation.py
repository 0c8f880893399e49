"""The job that builds one network, breaks it, and records the curve."""

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from core.ensemble.ensembles import Laws
from core.errors import InfeasibleError
from core.generation.sizes import bytes_needed, check_size
from core.network import Network
from core.search.budgets import attack_bytes, attack_seconds
from jobs.kinds.kind import Columns, Jobs, Kind, schema_with
from jobs.points.origins import Measured, Origin, is_system
from jobs.points.parameters import WIRING
from jobs.points.points import Points

if TYPE_CHECKING:
    from core.generation.blueprint import Blueprint

Q_STEPS = 200  # mu is kept at q = 0, 1/200, ..., 1

_NO_GIANT_REASON = "the largest component does not exceed N^(2/3) nodes even with no damage"
_SHARES, _NODES = pa.list_(pa.float64()), pa.list_(pa.int32())
_MEASURED = [f"measured_{name}" for name in WIRING]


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
        *((name, pa.float64()) for name in ("q_c", "robustness", *_MEASURED)),
        ("mu", _SHARES),
        format_2=(("mu_b", _SHARES), ("removed", _NODES), ("remaining", _NODES)),
    )

    def parameters(self) -> dict[str, object]:
        return {"nodes": self.nodes, "seed": self.seed, "generator": self.generator}

    def suited_to(self, origin: Origin, attack: Attack) -> Kind:
        if isinstance(origin, Measured):
            return replace(self, nodes=origin.network.nodes, generator=None)
        return self

    def seconds(self, points: Points) -> np.ndarray:
        size = self.nodes * np.array([1 + sum(s.mean_degrees) / 2 for s in points.origins])
        each = 1.2e-6 if self.generator == "metropolis" else 1e-7
        search = attack_seconds(points.attack, *self._counts(points))
        return 4e-4 + search + each * size * np.maximum(1.0, size / 6e4) ** 0.2

    def _counts(self, points: Points) -> tuple[int, float, int]:
        """The nodes, links and layers of the largest network."""
        means = self._size(points)["means"]
        return self.nodes, self.nodes * sum(means) / 2, len(means)

    def _size(self, points: Points) -> dict[str, Any]:
        means = max((origin.mean_degrees for origin in points.origins), key=sum)
        system = is_system(points.origins[0])
        model = points.model(slice(None))
        partial = bool(min(model["dependence"].min(), model["dependence_b"].min()) < 1)
        return {
            "means": [sum(means)] if system else means,
            "nodes": self.nodes,
            "cascade": system or partial,
            "of_links": points.attack.name == "links",
        }

    def memory(self, points: Points) -> int:
        tables = super().memory(points) if self.generator else 0
        search = attack_bytes(points.attack, *self._counts(points))
        return tables + search + bytes_needed(**self._size(points))

    def check(self, points: Points, memory: int | None) -> None:
        check_size(memory=memory, **self._size(points))

    def compute(self, jobs: Jobs) -> Columns:
        points, rows = jobs.points, list[dict[str, Any]]()
        refusals = points.reasons(points.feasible())
        for i, rng in enumerate(jobs.streams(self.seed)):
            origin = points.origins[points.which[i]]
            network = refusals[i] or self._network(origin, points.c[i], rng)
            if isinstance(network, str):
                rows.append({"status": "infeasible", "reason": network})
            else:
                rows.append(broken(network, points.attack, rng, **points.model(i)))
            if self.generator:  # its nodes are gone with it
                rows[-1] |= {"removed": None, "remaining": None}
        return jobs.own_columns(rows)

    def _network(self, origin: Origin, c: np.ndarray, rng: np.random.Generator) -> Network | str:
        """The network to attack, or the reason that there is none."""
        if isinstance(origin, Measured):
            return origin.network
        from core.generation.generator import generate

        plan = _blueprint(origin, tuple(c), self.nodes)
        return plan if isinstance(plan, str) else generate(plan, str(self.generator), rng)


def broken(
    network: Network, attack: Attack, rng: np.random.Generator, **model: float
) -> dict[str, Any]:
    """A row's own columns, for one attack on one network."""
    from core.search.orders import attack_order
    from core.simulation.trials import trial_of

    trial = trial_of(network, attack, rng, **model)
    order = attack_order(trial, attack, rng)
    sizes, sizes_b = trial.curve(order)
    steps, nodes = len(order), network.nodes
    left = int(np.searchsorted(sizes[::-1], _critical_size(nodes), side="right"))
    kept = steps - (np.arange(Q_STEPS + 1) * steps + Q_STEPS // 2) // Q_STEPS
    area = (sizes.sum() - (sizes[0] + sizes[-1]) / 2) if steps else sizes[0]
    row: dict[str, Any] = dict(zip(_MEASURED, network.coefficients, strict=True))
    row |= {"robustness": area / (max(steps, 1) * nodes), "mu": sizes[kept] / nodes}
    row["mu_b"] = None if sizes_b is None else sizes_b[kept] / nodes
    if attack.form.aimed:
        end = np.count_nonzero(sizes[:-1] > 1)  # what follows is in no particular order
        row |= {"removed": trial.victims[order[:end], 0], "remaining": sizes[1 : end + 1]}
    if left > steps:
        return row | {"status": "no_giant", "reason": _NO_GIANT_REASON}
    return row | {"status": "ok", "q_c": left / max(steps, 1)}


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
