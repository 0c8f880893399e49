"""The job that builds one network, attacks it, and records what is left after each step."""

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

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
    from core.simulation.removal import History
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
    sources_drawn = model.get("sources", 0) > 0
    served = history.served if network.has_service or sources_drawn else None
    curves = _Curves(network.nodes, len(trial), *trial.counts(history), served)

    row: Row = dict(zip(_COEFFICIENTS, network.coefficients, strict=True))
    row |= _curve_columns(curves)
    row |= _jump_columns(curves, history)
    if sources_drawn or network.has_sources:
        row |= _threshold_with_sources(curves, row, sources_drawn)
    else:
        row |= _threshold(curves)
    if attack.until is not None:
        row |= _cheapest_set(trial, attack, order)
    if attack.form.aimed:
        count = row.get("set_size", _telling_removals(curves, trial.given))
        row |= _by_removal(curves, trial.victims[order[:count], 0])
    return row


class _Curves(NamedTuple):
    """What is left after 0, 1, ... steps of an order, which may stop short of the last victim."""

    nodes: int
    victims: int
    sizes: np.ndarray  # the working nodes that mu counts
    sizes_b: np.ndarray | None  # the mean of the other layers, where that differs
    served: np.ndarray | None  # a share; None without sources or demand

    def q_after(self, step: int) -> float:
        return (self.victims - step) / self.victims


def _curve_columns(curves: _Curves) -> Row:
    """Return the curves at the stored values of q, and the area under the one that matters."""
    nodes, victims, sizes, sizes_b, served = curves
    return {
        "mu": _sampled(sizes, victims) / nodes,
        "mu_b": None if sizes_b is None else _sampled(sizes_b, victims) / nodes,
        "served": None if served is None else _sampled(served, victims),
        "robustness": _area(sizes, victims, nodes) if served is None else _area(served, victims, 1),
    }


def _sampled(curve: np.ndarray, victims: int) -> np.ndarray:
    """Return a curve's values at q = 0, 1/200, ..., 1. After its end it keeps its last value."""
    left = (np.arange(Q_STEPS + 1) * victims + Q_STEPS // 2) // Q_STEPS
    return curve.take(victims - left, mode="clip")


def _area(curve: np.ndarray, victims: int, whole: int) -> float:
    """Return the area under curve / whole against q, by the trapezium rule over every step."""
    if not victims:
        return curve[0] / whole
    total = curve.sum() + curve[-1] * (victims + 1 - len(curve))
    return (total - (curve[0] + curve[-1]) / 2) / (victims * whole)


def _jump_columns(curves: _Curves, history: "History") -> Row:
    """Return the size, place and rounds of the largest fall from one removal (the first such)."""
    falls = curves.sizes[:-1] - curves.sizes[1:]
    if not falls.any():
        return {"jump": 0.0}
    before = int(falls.argmax())
    return {
        "jump": falls[before] / curves.nodes,
        "q_jump": curves.q_after(before),
        "rounds": history.rounds(before + 1),
    }


def _threshold(curves: _Curves) -> Row:
    """Return the status, and as q_c the least q at which more than N^(2/3) nodes work."""
    with_giant = int(np.count_nonzero(curves.sizes > _critical_size(curves.nodes)))
    if not with_giant:
        return {"status": "no_giant", "reason": _NO_GIANT}
    if with_giant == len(curves.sizes):  # the giant outlasts the attack
        return {"status": "ok", "q_c": 0.0}
    return {"status": "ok", "q_c": curves.q_after(with_giant - 1)}


def _threshold_with_sources(curves: _Curves, jump: Row, sources_drawn: bool) -> Row:
    """Return the status, and as q_c the place of the largest fall, since nodes work at every q.

    Drawn sources stand for those of the theory, in which a fall of few nodes is no collapse.
    """
    if not curves.sizes[0]:
        return {"status": "no_giant", "reason": _NOTHING_WORKS}
    if sources_drawn and jump["jump"] <= _critical_size(curves.nodes) / curves.nodes:
        return {"status": "no_collapse", "reason": _NO_COLLAPSE}
    return {"status": "ok", "q_c": jump.get("q_jump", 0.0)}


def _critical_size(nodes: int) -> int:
    """Return the greatest whole number that does not exceed N^(2/3)."""
    size = round(nodes ** (2 / 3))
    return size - (size**3 > nodes**2)


def _cheapest_set(trial: "Trial", attack: Attack, order: np.ndarray) -> Row:
    """Return the size and cost of the set that reaches the attack's goal, if the order does."""
    from core.search.orders import goal_reached

    row: Row = {"until": attack.until}
    if (struck := goal_reached(trial, attack, order)) is not None:
        row |= {"set_size": struck.size, "set_cost": struck.cost}
    return row


def _telling_removals(curves: _Curves, network: Network) -> int:
    """Return how many removals are worth keeping. Those after them are in no particular order."""
    if curves.served is not None and network.has_sources:
        return int(np.count_nonzero(curves.served[:-1]))
    return int(np.count_nonzero(curves.sizes[:-1] > 1))


def _by_removal(curves: _Curves, removed: np.ndarray) -> Row:
    """Return the first nodes that an attack removed, and what was left after each."""
    after_each = slice(1, len(removed) + 1)
    return {
        "removed": removed,
        "remaining": curves.sizes[after_each],
        "served_remaining": None if curves.served is None else curves.served[after_each],
    }
