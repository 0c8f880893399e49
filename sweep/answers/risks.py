"""What a store's scenarios say: each hazard's toll, the worst losses, and what to repair first."""

import numpy as np
import pandas as pd
import pyarrow as pa

from core.scenarios.damages import Damages
from jobs.kinds.scenario_components import NamedComponents, components_of
from jobs.kinds.tables import SCHEMAS
from sweep.answers.findings import Finding
from sweep.answers.query import Database, columns_in, filtered
from sweep.spec.hazard_names import HAZARDS
from sweep.store import networks

_LISTED = 10  # rows for each network, in a ranking
_PAIRS_AT_A_TIME = 1_000_000
_PAIR_ORDER = "extra_loss DESC, served, component_1, component_2"
_FEWEST_FOR_TAIL_ERROR = 40  # scenarios; the worst 5% of fewer is hardly more than one
_SINGLE_LOSSES = """(
    SELECT *, lost[1] AS component, CASE WHEN lost_nodes = 1 THEN 'node' ELSE 'link' END AS type
    FROM scenarios WHERE outages = 1
)"""
_OWN_COLUMNS = {*SCHEMAS["scenarios"].names}
_OF_SINGLE_LOSSES = {"component", "type"}
_OF_OTHER_TABLES = {name for schema in SCHEMAS.values() for name in schema.names} - _OWN_COLUMNS

_TEXTS = {
    "hazards": (
        "The share of the demand that each hazard leaves served: the mean over its scenarios, the "
        "mean over the worst 5% of them, and the least. A column ending in _se is a standard error."
    ),
    "losses": "The worst single losses, with the nodes that still work and the share still served.",
    "pairs": (
        "The pairs that hurt far more together than apart. served_1 and served_2 are for each loss "
        "alone, and extra_loss is what the pair costs beyond the sum of the two."
    ),
    "repairs": (
        "What to repair first in the worst scenarios. The view `repairs` has every step of every "
        "order."
    ),
}


def findings(database: Database, where: str | None) -> list[Finding]:
    """Return what `sweep best` says of scenarios."""
    words = columns_in(where)
    if words & _OF_OTHER_TABLES or not database.rows("SELECT 1 FROM scenarios LIMIT 1"):
        return []
    answers = {"hazards": hazards, "losses": worst_losses, "pairs": worst_pairs, "repairs": repairs}
    names = ["losses"] if words & _OF_SINGLE_LOSSES else list(answers)
    tables = {name: answers[name](database, where) for name in names}
    return [Finding(name, _TEXTS[name], table) for name, table in tables.items() if len(table)]


def is_about_scenarios(where: str | None) -> bool:
    """Return whether a filter names a column that only scenarios have."""
    elsewhere = {name for table in SCHEMAS if table != "scenarios" for name in SCHEMAS[table].names}
    return bool(columns_in(where) & ((_OWN_COLUMNS - elsewhere) | _OF_SINGLE_LOSSES | {"kind"}))


def hazards(database: Database, where: str | None) -> pd.DataFrame:
    """Return the mean served under each hazard, and the mean of its worst 5%, with their errors.

    With c the share that 5% of the scenarios fall to, and D = max(c - served, 0), the worst 5% have
    the mean c - 20 mean(D). Its error is that of 20 mean(D). Outages are no sample, and have none.
    """

    def error(value: str, mean: str) -> str:
        variance = f"sum(n * ({value} - {mean}) ** 2) / nullif(total - 1, 0)"
        return f"CASE WHEN kind <> 'outage' THEN sqrt({variance} / total) END"

    return database.frame(f"""
        WITH tally AS (
            SELECT network, hazard, kind, served, count(*) AS n, min(outages) AS outages,
                min(chance) AS chance, min(radius) AS radius
            FROM {filtered("scenarios", where)} GROUP BY network, hazard, kind, served
        ), ranked AS (
            SELECT *, sum(n) OVER own AS total, sum(n) OVER (own ORDER BY served) AS so_far
            FROM tally WINDOW own AS (PARTITION BY network, hazard)
        ), cut AS (
            SELECT *, min(served) FILTER (20 * so_far >= total) OVER own AS c,
                sum(n * served) OVER own / total AS mean
            FROM ranked WINDOW own AS (PARTITION BY network, hazard)
        ), depths AS (
            SELECT *, greatest(c - served, 0) AS d,
                sum(n * greatest(c - served, 0)) OVER own / total AS mean_d
            FROM cut WINDOW own AS (PARTITION BY network, hazard)
        )
        SELECT network, hazard, total AS scenarios, min(mean) AS served,
            {error("depths.served", "mean")} AS served_se,
            min(c - 20 * mean_d) AS worst_5_percent,
            CASE WHEN total >= {_FEWEST_FOR_TAIL_ERROR} THEN 20 * {error("d", "mean_d")} END
                AS worst_5_percent_se,
            min(depths.served) AS least_served
        FROM depths GROUP BY network, hazard, kind, total
        ORDER BY network, list_position(['file', 'outage', 'chance', 'radius'], kind),
            min(outages), min(chance), min(radius), hazard""")


def worst_losses(database: Database, where: str | None) -> pd.DataFrame:
    """Return the components of each network whose loss alone leaves least served."""
    _register_current(database, _stored_components(database, outages=1))
    losses = f"""
        SELECT DISTINCT network, component, type, working, served
        FROM {filtered(_SINGLE_LOSSES, where)} SEMI JOIN _current USING (network, hazard)"""
    return database.frame(_first_of_each_network(losses, "served, working, type DESC, component"))


def worst_pairs(database: Database, where: str | None) -> pd.DataFrame:
    """Return the pairs of each network whose joint loss most exceeds the sum of their own."""
    stored = _stored_components(database, outages=2)
    _register_current(database, stored)
    database.register("_alone", _served_after_each_loss(stored))
    (last,) = database.rows("SELECT coalesce(max(sample), 0) AS n FROM scenarios WHERE outages = 2")
    found = [
        database.frame(_first_of_each_network(_pairs_from(first, where), _PAIR_ORDER))
        for first in range(0, last["n"] + 1, _PAIRS_AT_A_TIME)
    ]
    database.register("_found", pa.Table.from_pandas(pd.concat(found), preserve_index=False))
    return database.frame(_first_of_each_network("SELECT DISTINCT * FROM _found", _PAIR_ORDER))


def _pairs_from(first: int, where: str | None) -> str:
    """Return a query for one stretch of the pairs, since a join may hold all its rows in memory."""
    return f"""
        SELECT DISTINCT pair.network, one.component AS component_1, other.component AS component_2,
            one.served AS served_1, other.served AS served_2, pair.served,
            round(one.served + other.served - one.intact - pair.served, 12) AS extra_loss
        FROM (
            SELECT network, hazard, lost[1] AS lost_1, lost[2] AS lost_2, served
            FROM {filtered("scenarios", where)}
            WHERE outages = 2 AND sample >= {first} AND sample < {first + _PAIRS_AT_A_TIME}
        ) pair
        SEMI JOIN _current USING (network, hazard)
        JOIN _alone one ON one.network = pair.network AND one.component = lost_1
        JOIN _alone other ON other.network = pair.network AND other.component = lost_2
        WHERE extra_loss > 0"""


def repairs(database: Database, where: str | None) -> pd.DataFrame:
    """Return the first three repairs in each network's worst scenarios that have an order."""
    orders = f"""
        SELECT network, hazard, coalesce(scenario, 'sample ' || sample) AS scenario,
            len(lost) AS lost, served, shortfall,
            array_to_string(repair_order[:3], ', ') AS first_repairs
        FROM {filtered("scenarios", where)} WHERE shortfall NOTNULL AND len(repair_order) > 1"""
    return database.frame(_first_of_each_network(orders, "served, hazard, scenario"))


def _first_of_each_network(query: str, order: str) -> str:
    """Return a query for the first few rows that each network has in another query."""
    rank = f"row_number() OVER (PARTITION BY network ORDER BY {order})"
    return f"FROM ({query}) QUALIFY {rank} <= {_LISTED} ORDER BY network, {order}"


def _stored_components(database: Database, outages: int) -> dict[str, tuple[str, NamedComponents]]:
    """Return the digest and the components of each network that has outages of this size."""
    found = {}
    for row in database.rows(f"SELECT DISTINCT network FROM scenarios WHERE outages = {outages}"):
        if measured := networks.load_named(database.store.files, row["network"]):
            components = components_of(measured.network, measured.inventory)
            found[row["network"]] = measured.digest, components
    return found


def _register_current(database: Database, stored: dict[str, tuple[str, NamedComponents]]) -> None:
    """Make `_current`, the hazards that ran with the present names and parallel links."""
    current = [
        {"network": network, "hazard": hazard["name"]}
        for record in database.store.records()
        for hazard in record["spec"].get(HAZARDS, {}).values()
        for network, (digest, components) in stored.items()
        if (hazard["network"], hazard["components"]) == (digest, components.digest)
    ]
    schema = pa.schema([("network", pa.string()), ("hazard", pa.string())])
    database.register("_current", pa.Table.from_pylist(current, schema))


def _served_after_each_loss(stored: dict[str, tuple[str, NamedComponents]]) -> pa.Table:
    """Return what each single loss leaves served, which the store need not hold."""
    texts, shares = ("network", "component"), ("served", "intact")
    schema = pa.schema([*((n, pa.string()) for n in texts), *((n, pa.float64()) for n in shares)])
    tables = [schema.empty_table()]
    for network, (_, components) in stored.items():
        count, state = components.count, components.state
        served = state.outcomes(Damages.singly(np.arange(count))).served
        intact = state.outcomes(Damages.of([[]])).served.repeat(count)
        columns = [[network] * count, components.names[:count], served, intact]
        tables.append(pa.table(columns, schema=schema))
    return pa.concat_tables(tables)
