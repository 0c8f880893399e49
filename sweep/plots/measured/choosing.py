"""Choosing the one network that a map shows, from the user's filter."""

from typing import NamedTuple

from core.errors import InputError
from sweep.answers.query import Database
from sweep.answers.risks import is_about_scenarios
from sweep.messages import tell
from sweep.plots.measured.scenarios import Scenarios
from sweep.plots.measured.stored_network import StoredNetwork
from sweep.plots.quantities import literal
from sweep.plots.selection import Selection, checked_filter


class Filtered(NamedTuple):
    """The points and the scenarios that a filter leaves, and the networks that they belong to."""

    selection: Selection
    scenarios: Scenarios
    networks: list[str]


def filters_scenarios(database: Database, where: str | None) -> bool:
    """Return whether a filter names a column that only this store's scenarios have."""
    has_scenarios = bool(database.rows("SELECT 1 FROM scenarios LIMIT 1"))
    return has_scenarios and is_about_scenarios(checked_filter(where))


def apply_filter(database: Database, where: str | None, pending: str | None = None) -> Filtered:
    """Apply a filter to the scenarios if it names one of their own columns, and else to the points.

    `pending` is as for `Selection`.
    """
    on_scenarios = filters_scenarios(database, where)
    scenarios = Scenarios(database, where if on_scenarios else None)
    selection = Selection(database, None if on_scenarios else where, pending)
    selection.choose_columns(set(), None, split_ranges=True)
    if on_scenarios:
        scenarios.require()
    return Filtered(
        selection, scenarios, scenarios.networks if on_scenarios else selection.networks
    )


def first_network(database: Database, names: list[str]) -> StoredNetwork:
    """Return the first of these networks. If there are others, say how to choose them."""
    if not names:
        raise InputError(
            "A map shows a measured network, and these points have none. Give a [grid] a network "
            "and run it, or choose another --kind."
        )
    if len(names) > 1:
        tell(
            f"Showing {names[0]}, the first of {len(names):,} networks. Choose another as in "
            f'--where "network = {literal(names[1])}".'
        )
    return StoredNetwork(database, names[0])
