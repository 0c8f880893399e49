"""The job that builds one network, attacks it, and records what is left after each step."""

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
from jobs.points.origins import Generated, Measured, Origin, is_system
from jobs.points.parameters import WIRING
from jobs.points.points import Points

if TYPE_CHECKING:
    from core.generation.blueprint import Blueprint
    from core.simulation.trials import Trial

Q_STEPS = 200  # curves are kept at q = 0, 1/200, ..., 1

Row = dict[str, Any]

_NO_GIANT = "the largest component does not exceed N^(2/3) nodes even with no damage"
_NOTHING_WORKS = "no node works even with no damage"
_NO_COLLAPSE = "no single removal makes more than N^(2/3) nodes fail"
_SHARES, _NODES = pa.list_(pa.float64()), pa.list_(pa.int32())
_COEFFICIENTS = [f"measured_{name}" for name in WIRING]
_BY_REMOVAL = ("removed", "remaining", "served_remaining")


@dataclass(frozen=True)
class Simulation(Kind):
    """One attack on one network, which is generated or measured."""

    nodes: int
    seed: int
    generator: str | None  # None for a measured network, or one that the user's function makes
    replicates: int = 1

    name = "simulation"
    table = "simulations"
    schema = schema_with(
        *((name, pa.int64()) for name in ("nodes", "seed", "replicate")),
        ("generator", pa.string()),
        *((name, pa.float64()) for name in ("q_c", "robustness", *_COEFFICIENTS)),
        ("mu", _SHARES),
        format_2=(("mu_b", _SHARES), ("removed", _NODES), ("remaining", _NODES)),
        format_3=(
            ("served", _SHARES),
            ("served_remaining", _SHARES),
            ("jump", pa.float64()),
            ("q_jump", pa.float64()),
            ("rounds", pa.int64()),
            ("until", pa.float64()),
            ("set_size", pa.int64()),
            ("set_cost", pa.float64()),
        ),
    )

    def parameters(self) -> dict[str, object]:
        return {"nodes": self.nodes, "seed": self.seed, "generator": self.generator}

    def suited_to(self, origin: Origin, attack: Attack) -> Kind:
        if isinstance(origin, Measured):
            return replace(self, nodes=origin.network.nodes, generator=None)
        if isinstance(origin, Generated):
            return replace(self, generator=None)
        return self

    def seconds(self, points: Points) -> np.ndarray:
        size = self.nodes * np.array([1 + sum(s.mean_degrees) / 2 for s in points.origins])
        each = 1.2e-6 if self.generator == "metropolis" else 1e-7
        search = attack_seconds(points.attack, *self._counts(points))
        ours = 4e-4 + search + each * size * np.maximum(1.0, size / 6e4) ** 0.2
        own_code = [_own_seconds_per_node(origin, points.attack) for origin in points.origins]
        return ours + self.nodes * np.array(own_code)

    def memory(self, points: Points) -> int:
        tables = super().memory(points) if self.generator else 0
        search = attack_bytes(points.attack, *self._counts(points))
        return tables + search + bytes_needed(**self._size(points))

    def check(self, points: Points, memory: int | None) -> None:
        check_size(memory=memory, **self._size(points))

    def _counts(self, points: Points) -> tuple[int, float, int]:
        """Return the numbers of nodes, links and layers of the largest network at these points."""
        means = self._size(points)["means"]
        return self.nodes, self.nodes * sum(means) / 2, len(means)

    def _size(self, points: Points) -> dict[str, Any]:
        """Return the arguments of `bytes_needed` for the largest network at these points."""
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

    def compute(self, jobs: Jobs) -> Columns:
        points, rows = jobs.points, list[Row]()
        refusals = points.reasons(points.feasible())
        for i, rng in enumerate(jobs.streams(self.seed)):
            origin = points.origins[points.which[i]]
            network = refusals[i] or self._network(origin, points.c[i], rng)
            if isinstance(network, str):
                rows.append({"status": "infeasible", "reason": network})
                continue
            row = broken(network, points.attack, rng, **points.model(i))
            if not isinstance(origin, Measured):  # the network is not kept, so its nodes are not
                row |= dict.fromkeys(_BY_REMOVAL)
            rows.append(row)
        return jobs.own_columns(rows)

    def _network(self, origin: Origin, c: np.ndarray, rng: np.random.Generator) -> Network | str:
        """Return the network to attack, or the reason that there is none."""
        if isinstance(origin, Measured):
            return origin.network
        if isinstance(origin, Generated):
            return origin.network(self.nodes, rng)
        from core.generation.generator import generate

        plan = _blueprint(origin, tuple(c), self.nodes)
        return plan if isinstance(plan, str) else generate(plan, str(self.generator), rng)


def _own_seconds_per_node(origin: Origin, attack: Attack) -> float:
    """Return about how long the user's own generator and attack take, for each node."""
    generating = origin.outline.seconds_per_node if isinstance(origin, Generated) else 0.0
    return generating + getattr(attack.own, "seconds_per_node", 0.0)


@functools.lru_cache(maxsize=4)
def _blueprint(laws: Laws, c: tuple[float, ...], nodes: int) -> "Blueprint | str":
    """Return the plan that all replicates of a point share, or the reason that there is none."""
    from core.generation.blueprint import blueprint

    try:
        return blueprint(laws.ensembles(np.array([c])), nodes)
    except InfeasibleError as error:
        return str(error)


def broken(network: Network, attack: Attack, rng: np.random.Generator, **model: float) -> Row:
    """Attack a network once, and return the row's own columns. `model` goes to `trial_of`."""
    from core.search.orders import attack_order
    from core.simulation.trials import trial_of

    trial = trial_of(network, attack, rng, **model)
    order = attack_order(trial, attack, rng)
    history = trial.history(order)
    sizes, sizes_b = trial.counts(history)
    drawn_sources = model.get("sources", 0) > 0
    served = history.served if network.has_service or drawn_sources else None
    steps, nodes = len(trial), network.nodes

    row: Row = dict(zip(_COEFFICIENTS, network.coefficients, strict=True))
    row["mu"] = _sampled(sizes, steps) / nodes
    row["mu_b"] = None if sizes_b is None else _sampled(sizes_b, steps) / nodes
    row["served"] = None if served is None else _sampled(served, steps)
    row["robustness"] = _area(sizes, steps, nodes) if served is None else _area(served, steps, 1)

    step, fall = _largest_fall(sizes)
    row["jump"] = fall / nodes
    if fall:
        row |= {"q_jump": (steps - step + 1) / steps, "rounds": history.rounds(step)}

    if drawn_sources and sizes[0] and fall <= _critical_size(nodes):
        row |= {"status": "no_collapse", "reason": _NO_COLLAPSE}
    elif drawn_sources or network.has_sources:
        row |= _threshold_with_sources(sizes, row.get("q_jump"))
    else:
        row |= _threshold(sizes, steps, nodes)
    if attack.form.aimed:
        row |= _by_removal(trial, order, sizes, served)
    return row


def _sampled(curve: np.ndarray, steps: int) -> np.ndarray:
    """Return a curve's values at q = 0, 1/200, ..., 1, for an attack with this many victims.

    Where an order stops short, its curve stays at its last value.
    """
    left = (np.arange(Q_STEPS + 1) * steps + Q_STEPS // 2) // Q_STEPS
    return curve.take(steps - left, mode="clip")


def _area(curve: np.ndarray, steps: int, whole: int) -> float:
    """Return the area under curve / whole against q, by the trapezium rule over every step."""
    if not steps:
        return curve[0] / whole
    total = curve.sum() + curve[-1] * (steps + 1 - len(curve))
    return (total - (curve[0] + curve[-1]) / 2) / (steps * whole)


def _largest_fall(sizes: np.ndarray) -> tuple[int, int]:
    """Return the first step at which the most nodes fail, and how many do."""
    falls = -np.diff(sizes, prepend=sizes[0])
    step = int(falls.argmax())
    return step, int(falls[step])


def _threshold(sizes: np.ndarray, steps: int, nodes: int) -> Row:
    """Return the status, and as q_c the least q at which more than N^(2/3) nodes work."""
    last_giant = np.count_nonzero(sizes > _critical_size(nodes)) - 1
    if last_giant < 0:
        return {"status": "no_giant", "reason": _NO_GIANT}
    if last_giant == len(sizes) - 1:  # the giant outlasts the attack
        return {"status": "ok", "q_c": 0.0}
    return {"status": "ok", "q_c": (steps - last_giant) / steps}


def _threshold_with_sources(sizes: np.ndarray, q_jump: float | None) -> Row:
    """Return the status, and as q_c the place of the largest fall, since nodes work at every q."""
    if not sizes[0]:
        return {"status": "no_giant", "reason": _NOTHING_WORKS}
    return {"status": "ok", "q_c": q_jump or 0.0}


def _critical_size(nodes: int) -> int:
    """Return the greatest whole number that does not exceed N^(2/3)."""
    size = round(nodes ** (2 / 3))
    return size - (size**3 > nodes**2)


def _by_removal(
    trial: "Trial", order: np.ndarray, sizes: np.ndarray, served: np.ndarray | None
) -> Row:
    """Return the nodes that an aimed attack removes, and what is left after each.

    The lists end once nothing is served, or without sources, once no two working nodes are left.
    What an attack removes after that is in no particular order.
    """
    if served is not None and trial.given.has_sources:
        end = np.count_nonzero(served[:-1])
    else:
        end = np.count_nonzero(sizes[:-1] > 1)
    return {
        "removed": trial.victims[order[:end], 0],
        "remaining": sizes[1 : end + 1],
        "served_remaining": None if served is None else served[1 : end + 1],
    }
