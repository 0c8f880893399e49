"""The stored scenarios of measured networks: how likely each loss is, and the worst of them.

A *hazard* is one family of scenarios, such as those of a file, or all discs of one radius. There
can be many millions of scenarios, so they are counted and sorted in SQL.
"""

from typing import Any, NamedTuple

import numpy as np

from core.errors import InputError, shown
from sweep.answers.query import Database, filtered
from sweep.plots.quantities import literal
from sweep.plots.selection import checked_filter, filter_error

_MOST_CORNERS = 400  # a curve of chances with more steps keeps about this many


class LossChances(NamedTuple):
    """For each of some ascending `losses`, the share of a hazard's scenarios that lose more."""

    hazard: str
    losses: np.ndarray
    chances: np.ndarray


class Scenarios:
    """The rows of the table `scenarios` that pass the filter `where`."""

    def __init__(self, database: Database, where: str | None) -> None:
        self.database, self.where = database, checked_filter(where)
        self._rows = filtered("scenarios", self.where)
        try:
            self.hazards = database.rows(
                f"""SELECT network, hazard, kind, outages, chance, radius, "of",
                    count(*) AS scenarios, count(shortfall) AS repairs
                FROM {self._rows} GROUP BY network, hazard, kind, outages, chance, radius, "of"
                ORDER BY network, list_position(['file', 'outage', 'chance', 'radius'], kind),
                    outages, chance, radius, hazard"""
            )
        except InputError as error:
            if not self.where:
                raise
            columns = list(database.frame("FROM scenarios LIMIT 0").columns)
            raise filter_error(self.where, error, "kind = 'radius'", columns) from None

    @property
    def networks(self) -> list[str]:
        """The names of the networks that have scenarios."""
        return list(dict.fromkeys(row["network"] for row in self.hazards))

    def require(self) -> None:
        """Raise an error if there are no scenarios."""
        if self.hazards:
            return
        if self.where and self.database.rows("SELECT 1 FROM scenarios LIMIT 1"):
            raise InputError(
                f"There is nothing to draw: no scenario passes --where {shown(self.where)}. "
                "Loosen it, and spell names as `sweep query` shows them."
            )
        raise InputError(
            "The store has no scenarios to draw. Add [scenarios] to the spec of a measured network "
            "and run it, or drop --kind."
        )

    def hazards_of(self, network: str) -> list[dict[str, Any]]:
        """Return a row for each of a network's hazards, with its parameters and its counts."""
        return [row for row in self.hazards if row["network"] == network]

    def loss_chances(self, network: str, intact: float) -> list[LossChances]:
        """Return the chances of each hazard. A loss is counted from the `intact` share served."""
        counts = self.database.frame(
            f"SELECT hazard, greatest(round({literal(intact)} - served, 7), 0) AS loss, "
            f"count(*) AS count FROM {self._of(network)} GROUP BY ALL ORDER BY loss"
        ).groupby("hazard")
        found = []
        for row in self.hazards_of(network):
            own = counts.get_group(row["hazard"])
            losses = own.loss.to_numpy(float)
            chances = 1 - own["count"].cumsum().to_numpy() / row["scenarios"]
            if losses[0] > 0:
                losses, chances = np.append(0, losses), np.append(1, chances)
            kept = _corners_to_keep(chances)
            found.append(LossChances(row["hazard"], losses[kept], chances[kept]))
        return found

    def worst(self, network: str, most: dict[str, int], repaired: bool = False) -> list[dict]:
        """Return the worst scenarios, at `most` so many of each hazard, from the worst on.

        With `repaired`, only scenarios that have an order of repair count.
        """
        rows = self._of(network, "len(repair_order) > 0" if repaired else "true")
        # The long lists of names are fetched only for the few rows that are chosen.
        chosen = " UNION ALL ".join(
            f"(SELECT job_id, hazard, seed, sample FROM {rows} WHERE hazard = {literal(hazard)} "
            f"ORDER BY served, seed, sample LIMIT {count})"
            for hazard, count in most.items()
        )
        found = self.database.rows(
            f"""SELECT kind, hazard, scenario, sample, lost, lost_nodes, lost_links, served,
                repair_order, repair_served, shortfall
            FROM {rows} SEMI JOIN ({chosen}) USING (job_id, hazard, sample)
            ORDER BY served, hazard, seed, sample"""
        )
        return [row | {"name": _scenario_name(row)} for row in found]

    def _of(self, network: str, condition: str = "true") -> str:
        return f"(FROM {self._rows} WHERE network = {literal(network)} AND {condition})"


def _scenario_name(row: dict[str, Any]) -> str:
    if row["kind"] == "outage":
        return " and ".join(row["lost"])
    return row["scenario"] if row["kind"] == "file" else f"{row['hazard']}, sample {row['sample']}"


def _corners_to_keep(chances: np.ndarray) -> np.ndarray:
    """Return places in a falling curve that keep its shape, at its top and in its tail."""
    if len(chances) <= _MOST_CORNERS:
        return np.arange(len(chances))
    levels = np.concatenate(
        [np.linspace(0, 1, _MOST_CORNERS // 2), np.geomspace(chances[-2], 1, _MOST_CORNERS // 2)]
    )
    return np.unique(np.searchsorted(-chances, -levels))
