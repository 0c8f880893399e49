"""All that the report says about one measured network, read from the store once."""

from dataclasses import dataclass
from typing import Any

from sweep.answers import risks
from sweep.plots.measured.attacks import PointAttack, attacks_on, usual_measure
from sweep.plots.measured.choosing import Filtered
from sweep.plots.measured.scenarios import LossChances
from sweep.plots.measured.stored_network import StoredNetwork
from sweep.plots.quantities import literal

Row = dict[str, Any]

MAX_FROM_A_FILE, MAX_SAMPLES = 200, 10  # the worst scenarios of one hazard that are listed


@dataclass(frozen=True)
class NetworkResults:
    stored: StoredNetwork
    mapped: bool  # whether the page has room for its map, and so for its single losses
    measure: str  # what its attacks are judged by: "served" or "mu"
    attacks: list[PointAttack]
    hardenings: list[Row]
    hazards: list[Row]  # their parameters and statistics
    chances: list[LossChances]
    worst_scenarios: list[Row]  # from the worst on
    pairs: list[Row]  # those that hurt far more together than apart

    @property
    def worst_repaired(self) -> Row | None:
        """The worst scenario that has an order of repair. One from a file is preferred."""
        repaired = [row for row in self.worst_scenarios if row["repair_order"]]
        return min(repaired, key=lambda row: row["kind"] != "file", default=None)


def gather_results(filtered: Filtered, stored: StoredNetwork, mapped: bool) -> NetworkResults:
    """Return the results for one network that pass the filter."""
    selection, scenarios, name = filtered.selection, filtered.scenarios, stored.name
    hazards = scenarios.hazards_of(name)
    chances, worst, pairs = [], [], []
    if hazards:
        where = f"network = {literal(name)} AND (\n{scenarios.where or 'true'}\n)"
        statistics = risks.hazards(selection.database, where).set_index("hazard").to_dict("index")
        hazards = [statistics[row["hazard"]] | row for row in hazards]
        pairs = risks.worst_pairs(selection.database, where).to_dict("records")
        chances = scenarios.loss_chances(name, stored.served_intact)
        most = {
            row["hazard"]: MAX_FROM_A_FILE if row["kind"] == "file" else MAX_SAMPLES
            for row in hazards
            if row["outages"] != 1 or not mapped  # the map has every single loss already
        }
        worst = scenarios.worst(name, most) if most else []
    measure = usual_measure(stored)
    attacks, hardenings = attacks_on(selection, stored, measure), selection.hardenings_of(name)
    return NetworkResults(
        stored, mapped, measure, attacks, hardenings, hazards, chances, worst, pairs
    )
