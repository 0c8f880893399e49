"""The job that finds what one scenario leaves working, and perhaps its order of repair."""

import functools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from core.scenarios import costs
from core.scenarios.damages import Damages
from core.scenarios.hazards import Discs, Hazard, Listed
from jobs.kinds.kind import Columns, Jobs, Kind, schema_with
from jobs.kinds.scenario_components import NamedComponents
from jobs.points import columns
from jobs.points.origins import Measured
from jobs.points.points import Points

_NAMES, _SHARES = pa.list_(pa.string()), pa.list_(pa.float64())
# The search for an order always has this seed, so the order depends on the damage alone.
_REPAIR_SEED = 0


@dataclass(frozen=True)
class Scenario(Kind):
    """The scenarios of one hazard on one measured network. A job's replicate is its scenario."""

    key: str  # a hash of all that decides the rows, but for the seed
    seed: int | None  # None if the hazard is not random
    replicates: int = field(default=1, compare=False)
    _: KW_ONLY
    measured: Measured = field(compare=False)
    components: NamedComponents = field(compare=False)
    hazard: Hazard = field(compare=False)
    repair: bool = field(compare=False)
    label: str = field(compare=False)  # the hazard's name in the store
    settings: dict[str, Any] = field(compare=False)  # the columns `kind`, `of` and its parameter

    name = "scenario"
    table = "scenarios"
    attack = Attack("random")  # which gives the point its id; the rows name no attack
    numbered = True
    schema = schema_with(
        *((name, pa.string()) for name in ("kind", "hazard", "scenario")),
        ("outages", pa.int64()),
        *((name, pa.float64()) for name in ("chance", "radius")),
        ("of", pa.string()),
        *((name, pa.int64()) for name in ("seed", "sample")),
        *((name, pa.float64()) for name in ("x", "y")),
        ("lost", _NAMES),
        *((name, pa.int64()) for name in ("lost_nodes", "lost_links", "working")),
        ("served", pa.float64()),
        ("served_by_network", _SHARES),
        ("repair_order", _NAMES),
        ("repair_served", _SHARES),
        ("shortfall", pa.float64()),
    )

    @property
    def section(self) -> str:
        return "scenarios"

    @property
    def only_origin(self) -> Measured:
        return self.measured

    @property
    def shared(self) -> dict[str, Any]:
        components = f"components {self.measured.digest} {self.components.digest}"
        return {components: self.components, f"hazard {self.key}": self.hazard}

    @property
    def pace_key(self) -> str:
        return self.key

    @property
    def assumed_slowness(self) -> float:
        """At worst, every loss runs through the whole network."""
        return 2 + costs.search_seconds(self.components.count) / self._seconds

    def parameters(self) -> dict[str, object]:
        return {"hazard": self.key, "seed": self.seed}

    def seconds(self, points: Points) -> np.ndarray:
        return np.array([self._seconds])

    @functools.cached_property
    def _seconds(self) -> float:
        return float(costs.scenario_seconds(self.hazard.typical_losses(), self.repair).mean())

    def memory(self, points: Points) -> int:
        network = self.components.network
        vertices = sum(map(len, network.layer_nodes))
        return costs.bytes_needed(vertices, len(self.components.layer), self.repair)

    def compute(self, jobs: Jobs) -> Columns:
        numbers = jobs.replicate.astype(np.int64)
        damages = self.hazard.damages(numbers, self.seed or 0)
        return self._descriptions(numbers) | self._states(damages) | self._repairs(damages)

    def _descriptions(self, numbers: np.ndarray) -> Columns:
        """Return the columns that say which scenario each row is."""
        constants = dict.fromkeys(("attack", "target", "reason", "scenario", "of", "x", "y"))
        constants |= dict.fromkeys(("outages", "chance", "radius"))
        constants |= self.settings | {"status": "ok", "hazard": self.label, "seed": self.seed}
        made = {
            name: columns.constant(value, self.schema.field(name).type, len(numbers))
            for name, value in constants.items()
        }
        made["sample"] = columns.numbers(numbers)
        if isinstance(self.hazard, Listed):
            made["scenario"] = _named(self.hazard.names, numbers)
        if isinstance(self.hazard, Discs):
            centres = self.hazard.centres(numbers, self.seed or 0)
            made["x"], made["y"] = map(columns.numbers, centres.T)
        return made

    def _states(self, damages: Damages) -> Columns:
        """Return the columns that say what is lost, and what is left."""
        outcomes = self.components.state.outcomes(damages)
        is_node = damages.components < self.components.network.nodes
        lost_nodes = np.diff(np.append(0, np.cumsum(is_node))[damages.offsets])
        shares = outcomes.served_by_network
        return {
            "lost": self._name_lists(damages),
            "lost_nodes": columns.numbers(lost_nodes),
            "lost_links": columns.numbers(damages.counts - lost_nodes),
            "working": columns.numbers(outcomes.working),
            "served": columns.numbers(outcomes.served),
            "served_by_network": columns.split(
                columns.numbers(shares.ravel(), ~np.isnan(shares.ravel())),
                np.full(len(damages), shares.shape[1]),
            ),
        }

    def _repairs(self, damages: Damages) -> Columns:
        """Return the columns of the orders of repair, which are null if none was asked for."""
        if not self.repair:
            fields = map(self.schema.field, ("repair_order", "repair_served", "shortfall"))
            return {each.name: columns.constant(None, each.type, len(damages)) for each in fields}
        repairer = self.components.repairer
        repairs = [repairer.best(damages[i], _REPAIR_SEED) for i in range(len(damages))]
        return {
            "repair_order": self._name_lists(Damages.of([repair.order for repair in repairs])),
            "repair_served": columns.ragged([repair.served for repair in repairs], float),
            "shortfall": columns.numbers(np.array([repair.shortfall for repair in repairs])),
        }

    def _name_lists(self, damages: Damages) -> pa.Array:
        return columns.split(_named(self.components.names, damages.components), damages.counts)


def _named(names: Sequence[str], numbers: np.ndarray) -> pa.Array:
    """Return a column of names[i] for these numbers, whose dictionary has only the names used."""
    is_used = np.zeros(len(names), bool)
    is_used[numbers] = True
    used = [names[i] for i in np.flatnonzero(is_used).tolist()]
    return columns.coded(used, (np.cumsum(is_used) - 1)[numbers])
