"""The points that pass the user's filter, and what varies among them.

A store can hold millions of points, so they stay in SQL until a figure has chosen a few.
"""

import functools
import re
from typing import Any

import pandas as pd

from core.attacks import attack_rank
from core.errors import InputError, shown
from jobs.kinds.simulation import Q_STEPS
from sweep.answers.query import Database, columns_in, filtered
from sweep.answers.views import POINT_COLUMNS
from sweep.plots.axis_columns import AxisColumns
from sweep.plots.quantities import (
    FROM_LABELS,
    LAW_KEYS,
    SAMPLES,
    SIDES,
    SIMULATED_ANSWERS,
    THEORY_ANSWERS,
    TIES,
    all_parameters,
    own_parameters,
    quoted,
)

# SQL for whether the giant component fades without a jump. A single network's always does, which
# needs no saying.
CONTINUOUS = "(mu_c = 0 AND model != 'single') IS TRUE"

_RESULT_COLUMNS = "status", "reason", *THEORY_ANSWERS, "caveat"
# The columns of the view `comparison` that a filter may name.
_SIMULATION_COLUMNS = (
    *SAMPLES,
    "simulated_q_c",
    "simulated_se",
    "replicates",
    "resolved",
    "simulated_robustness",
    "simulated_q_jump",
    "jump",
    "rounds",
)
# A point that only these tables have was not attacked by the user's choice, and gets this status.
_UNATTACKED_TABLES, _UNATTACKED = ("hardenings", "scenarios"), "_unattacked"
_EVERY_Q = f"""(
    SELECT point_id, unnest(q) AS q FROM curves UNION
    SELECT point_id, step / {Q_STEPS}
    FROM (SELECT DISTINCT point_id FROM simulations), range({Q_STEPS + 1}) steps(step)
)"""


class EmptyStore(InputError):
    """The store has no point at all."""


class Selection:
    """The points that pass the filter `where`. Call `choose_columns` before using them.

    `pending` is a subquery for more points, which are planned and have no row yet.
    """

    points: str  # a subquery with `point_id`, `network`, the results and the parameters shown
    columns: AxisColumns
    values: dict[str, list]  # each parameter's values, sorted and without null
    ties: dict[str, str]  # for a parameter that always equals an earlier one, that one
    size: int  # how many points there are
    all_measured: bool
    some_measured: bool
    infeasible_reason: str | None  # None unless every point is infeasible

    def __init__(self, database: Database, where: str | None, pending: str | None = None) -> None:
        self.database = database
        self.parameters = all_parameters(database.parameters)
        self.own_parameters = own_parameters(database.parameters)
        self.where = checked_filter(where)
        words = columns_in(self.where) - {name.lower() for name in self.own_parameters}
        self.filters_q = "q" in words
        self._filters_simulations = bool(words & set(_SIMULATION_COLUMNS))

        tables = "curves", "simulations", *_UNATTACKED_TABLES
        self._filled_tables = [table for table in tables if self._has_rows(table)]
        stored = self._stored_points()
        if pending:
            stored += f" UNION ALL BY NAME FROM {pending}"
        if not (self._filled_tables or self._has_rows(f"({stored})")):
            raise EmptyStore("There is nothing to draw: the store has no rows. See `sweep status`.")
        self._passing = filtered(self._with_filter_columns(stored), self.where)
        self._check_filter()

        self._shown = self._passing
        attacked = f"(FROM {self._passing} WHERE status != '{_UNATTACKED}')"
        if set(_UNATTACKED_TABLES) & set(self._filled_tables) and self._has_rows(attacked):
            self._shown = attacked

    def choose_columns(self, on_axes: set[str], hue: str | None, split_ranges: bool) -> None:
        """Decide which parameters the points have. `AxisColumns` explains the arguments."""
        self.columns = AxisColumns(self.database, self._shown, on_axes, hue, split_ranges)
        listed = ["point_id", "network", *_RESULT_COLUMNS]
        listed += [f"{sql} AS {quoted(name)}" for name, sql in self.columns.sql.items()]
        distinct = "DISTINCT" if self._filters_simulations or self.filters_q else ""
        self.points = f"(SELECT {distinct} {', '.join(listed)} FROM {self._shown})"
        self._find_what_varies()

    def narrow(self, condition: str) -> None:
        """Keep only the points that meet a condition in SQL."""
        self.points = f"(FROM {self.points} WHERE {condition})"
        self._find_what_varies()
        self.require_feasible()

    def require_feasible(self) -> None:
        """Raise an error if every point is infeasible."""
        if self.infeasible_reason:
            raise InputError(
                f"There is nothing to draw: every point is infeasible ({self.infeasible_reason}). "
                "Sweep or select values within that range."
            )

    def require_rows_in(self, *tables: str, advice: str) -> None:
        """Keep only the points that have a row in one of these tables, which some must have."""
        if not any(map(self.has_rows_in, tables)):
            which = " that pass the filter" if self.where else ""
            for table in tables:
                refused = f"FROM {table} WHERE status = 'infeasible' ORDER BY reason LIMIT 1"
                for reason in self.database.frame(f"SELECT reason {refused}").reason:
                    advice = f"Some are infeasible: {reason}."
            raise InputError(f"The store has no {' or '.join(tables)}{which} to draw. {advice}")
        ids = " UNION ".join(f"SELECT point_id FROM {table}" for table in tables)
        self.narrow(f"point_id IN ({ids})")

    @property
    def varying(self) -> list[str]:
        """The parameters that have several values, less those that are tied to another."""
        return [n for n in self.parameters if len(self.values[n]) > 1 and n not in self.ties]

    def is_number(self, name: str | None) -> bool:
        """Return whether this is the name of a parameter whose values are numbers."""
        return name in self.parameters and self.parameters[str(name)].type is not str

    def is_own_range(self, name: str) -> bool:
        """Return whether this is a number with three or more values, beside own functions."""
        has_functions = self.values["function"] or name in self.own_parameters
        return bool(has_functions) and self.is_number(name) and len(self.values[name]) > 2

    def constant_category(self, but: str | None = None) -> str:
        """Return a category that can stand on an axis when nothing varies."""
        names = "degrees", "function", "attack", "model"
        return next(name for name in names if self.values[name] and name != but)

    def count_combinations(self, *names: str) -> int:
        """Return how many combinations of these parameters' values occur."""
        row = f"row({', '.join(map(quoted, names))})"
        return int(self._first_value(f"SELECT count(DISTINCT {row}) FROM {self.points}"))

    def moving_with(self, name: str) -> list[str]:
        """Return the other numbers in a law's label that change in step with this one.

        The peaks 3,8 and 4,7 move together, and so make one line against either of them.
        """
        families = [[key + side for key in keys] for keys in LAW_KEYS.values() for side in SIDES]
        others = [key for keys in families if name in keys for key in keys if key != name]
        return [
            other
            for other in others
            if other in self.varying
            and self.count_combinations(name, other) == self.count_combinations(name)
        ]

    def has_rows_in(self, table: str, condition: str = "true") -> bool:
        """Return whether a table has a feasible row of these points that meets a condition."""
        rows = f"(FROM {table} WHERE status != 'infeasible' AND {condition})"
        return table in self._filled_tables and self._has_rows(
            f"{rows} SEMI JOIN {self.points} USING (point_id)"
        )

    def has_theory(self, answer: str) -> bool:
        """Return whether the theory gives this answer at any of the points."""
        return answer in THEORY_ANSWERS and self._has_rows(f"{self.points} WHERE {answer} NOTNULL")

    def has_several_sizes(self) -> bool:
        """Return whether any point was simulated at more than one size."""
        return "simulations" in self._filled_tables and self._has_rows(
            f"(SELECT point_id FROM {self.passing('simulations')} GROUP BY point_id "
            "HAVING count(DISTINCT nodes) > 1)"
        )

    def passing(self, table: str) -> str:
        """Return a subquery for the rows of a table or a view that pass the filter.

        A row of the theory passes if it would at any simulated size.
        """
        if not self.where:
            return table
        keys = ["point_id"]
        if self._filters_simulations and table in ("simulations", "simulated_curves"):
            keys += SAMPLES
        if self.filters_q and table.endswith("_curves"):
            keys.append("q")
        same = " AND ".join(f"t.{key} IS NOT DISTINCT FROM p.{key}" for key in keys)
        return f"(FROM {table} t SEMI JOIN {self._passing} p ON {same})"

    def simulated(self) -> pd.DataFrame:
        """Return the mean of each simulated answer, for each point, size and generator.

        The standard error of `q_c` is in `q_c_se`, and so on. `too_small` says whether the theory's
        giant component at the threshold is too small to be seen at that size.
        """
        means = ", ".join(
            f"avg({name}) AS {name}, stddev_samp({name}) / sqrt(count({name})) AS {name}_se"
            for name in SIMULATED_ANSWERS
        )
        return self.database.frame(
            f"""SELECT s.*, (mu_c > 0 AND mu_c <= pow(nodes, -1 / 3)) IS TRUE AS too_small FROM (
                SELECT point_id, nodes, generator, count(network) > 0 AS measured,
                    count(*) AS replicates, {means}
                FROM {self.passing("simulations")} GROUP BY ALL
            ) s LEFT JOIN (SELECT point_id, mu_c FROM thresholds) USING (point_id)
            ORDER BY nodes, generator"""
        )

    @functools.cached_property
    def hardenings(self) -> pd.DataFrame:
        """The hardening that is advised, for each network and number of links."""
        if "hardenings" not in self._filled_tables:
            return pd.DataFrame(columns=["network", "links", "served_before"])
        return self.database.frame(
            f"FROM {self.passing('hardenings')} WHERE job_id IN (SELECT job_id FROM advised_links) "
            "ORDER BY network, links, job_id"
        )

    def hardenings_of(self, network: str) -> list[dict[str, Any]]:
        """Return one network's rows of `hardenings`, from the fewest links to the most."""
        return list(self.hardenings[self.hardenings.network == network].to_dict("records"))

    @functools.cached_property
    def networks(self) -> list[str]:
        """The names of the measured networks that pass the filter. Single layers come last."""
        rows = self.database.rows(
            f"SELECT network, min(model) AS model FROM {self._passing} "
            "WHERE network NOTNULL AND status != 'pending' GROUP BY network"
        )
        rows.sort(key=lambda row: (row["model"], _natural_order(row["network"])))
        return [row["network"] for row in rows]

    def _stored_points(self) -> str:
        """Return a query with one row for each point, whichever tables have it."""
        if not self._filled_tables:
            return "SELECT *, NULL::DOUBLE AS robustness FROM thresholds"
        point = ", ".join(map(quoted, dict.fromkeys([*POINT_COLUMNS, *self.own_parameters])))
        others = " UNION ALL ".join(
            f"SELECT DISTINCT {point}, NULL::TEXT AS reason, '{_UNATTACKED}' AS status FROM {table}"
            if table in _UNATTACKED_TABLES
            else f"SELECT {point}, reason, status FROM {table}"
            for table in self._filled_tables
        )
        # A point may have no theory, or a threshold that is still to come. Of its other rows, the
        # one whose status is last in the alphabet counts, which prefers `ok`.
        return f"""FROM (
            FROM thresholds UNION ALL BY NAME (
                SELECT DISTINCT ON (point_id) * FROM ({others})
                ANTI JOIN thresholds USING (point_id) ORDER BY status DESC, reason
            )
        ) LEFT JOIN (SELECT point_id, min(robustness) AS robustness FROM curves GROUP BY ALL)
        USING (point_id)"""

    def _with_filter_columns(self, points: str) -> str:
        """Return a subquery for these points, with all the columns that the filter may name."""
        from_labels = ", ".join(
            f"{sql} AS {name}"
            for name, sql in FROM_LABELS.items()
            if name not in self.own_parameters
        )
        query = f"FROM (SELECT *, {from_labels} FROM ({points}))"
        if self._filters_simulations:
            sizes = f"(SELECT point_id, {', '.join(_SIMULATION_COLUMNS)} FROM comparison)"
            query += f" LEFT JOIN {sizes} USING (point_id)"
        if self.filters_q:
            query += f" LEFT JOIN {_EVERY_Q} USING (point_id)"
        return f"({query})"

    def _check_filter(self) -> None:
        if not self.where:
            return
        try:
            count = self._first_value(f"SELECT count(*) FROM {self._passing}")
        except InputError as error:
            columns = [*POINT_COLUMNS, *self.own_parameters, *FROM_LABELS]
            columns += [*_RESULT_COLUMNS, *_SIMULATION_COLUMNS, "q"]
            example = "attack = 'random' AND q_c < 0.5"
            raise filter_error(self.where, error, example, columns) from None
        if not count:
            raise InputError(
                f"There is nothing to draw: no point passes --where {shown(self.where)}. "
                "Loosen it, and spell names as `sweep query` shows them."
            )

    def _find_what_varies(self) -> None:
        """Set the attributes that describe `points`, in one pass over them."""
        names = list(self.columns.sql)
        asked = [f"list(DISTINCT {quoted(name)}) AS {quoted(name)}" for name in names]
        asked += [f'bool_and({a} = {b}) IS TRUE AS "{a}={b}"' for a, b in TIES]
        asked += ["count(*) AS _points", "count(network) AS _measured"]
        asked += ["if(bool_and(status = 'infeasible'), min(reason), NULL) AS _reason"]
        (found,) = self.database.rows(f"SELECT {', '.join(asked)} FROM {self.points}")

        self.size, self.infeasible_reason = found["_points"], found["_reason"]
        self.all_measured = found["_measured"] == self.size
        self.some_measured = found["_measured"] > 0
        self.values = {name: [] for name in self.parameters}
        for name in names:
            kind = self.parameters[name].type
            values = [kind(value) for value in found[name] or () if value is not None]
            self.values[name] = sorted(values, key=_natural_order)
        self.values["attack"].sort(key=attack_rank)
        self.ties = {}
        for first, second in TIES:
            if found[f"{first}={second}"] and first not in self.ties:
                self.ties.setdefault(second, first)

    def _has_rows(self, source: str) -> bool:
        return bool(self.database.rows(f"SELECT 1 FROM {source} LIMIT 1"))

    def _first_value(self, query: str) -> Any:
        return self.database.frame(query).iloc[0, 0]


def checked_filter(where: object) -> str | None:
    """Return the user's filter, or None if it is blank."""
    if not isinstance(where, str | None):
        raise InputError(f"where = {shown(where)} is not SQL: expected text such as 'k1 = 4'.")
    return where if where and where.strip() else None


def filter_error(where: str, error: InputError, example: str, columns: list[str]) -> InputError:
    """Return the error for a filter that DuckDB refused with `error`."""
    problem = str(error).partition("\n")[0].rstrip(".!")
    return InputError(
        f"--where {shown(where)} cannot be used: {problem}. Expected a condition such as "
        f'"{example}", on {", ".join(dict.fromkeys(columns))}.'
    )


def _natural_order(value: Any) -> Any:
    """Return a key for sorting that puts poisson(4) before poisson(10)."""
    if not isinstance(value, str):
        return value
    parts = re.split(r"((?:(?<=\()-)?\d+(?:\.\d+)?)", value)
    return [float(part) if i % 2 else part for i, part in enumerate(parts)]
