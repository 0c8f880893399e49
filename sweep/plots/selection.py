"""The points that pass the filter, and what varies among them. They stay in SQL until chosen."""

import itertools
import re
from typing import Any

import pandas as pd

from core.errors import InputError, shown
from jobs.kinds.simulation import Q_STEPS
from sweep.answers.query import Database, filtered
from sweep.answers.views import POINT_COLUMNS

COEFFICIENTS = "c_a", "c_b", "c_i"
NUMBERS = *COEFFICIENTS, "k1", "k2"
CATEGORIES = "degrees", "degrees_b", "model", "attack"
PARAMETERS = *NUMBERS, *CATEGORIES

_ANSWERS = "status", "reason", "q_c", "mu_c", "caveat"
_SIMULATED = "nodes", "generator", "simulated_q_c", "simulated_se", "replicates", "resolved"
_TIES = [*itertools.combinations(COEFFICIENTS, 2), ("degrees", "degrees_b")]

# An interrupted run can leave a curve or a simulation whose threshold is still to come.
_POINT = ", ".join([*POINT_COLUMNS, "status", "reason"])
_ALL_POINTS = f"""(
    FROM thresholds UNION ALL BY NAME
    SELECT DISTINCT ON (point_id) *
    FROM (SELECT {_POINT} FROM curves UNION ALL SELECT {_POINT} FROM simulations)
    ANTI JOIN thresholds USING (point_id)
)"""
_ALL_Q = f"""(
    SELECT point_id, unnest(q) AS q FROM curves UNION
    SELECT point_id, step / {Q_STEPS}
    FROM (SELECT DISTINCT point_id FROM simulations), range({Q_STEPS + 1}) steps(step)
)"""


def literal(value: object) -> str:
    if value is None:
        return "NULL"
    quoted = "'" + str(value).replace("'", "''") + "'"
    return f"{quoted}::DOUBLE" if isinstance(value, float) else quoted


def _natural(value: Any) -> Any:
    """A key that puts poisson(4) before poisson(10)."""
    if not isinstance(value, str):
        return value
    return [float(p) if i % 2 else p for i, p in enumerate(re.split(r"(\d+(?:\.\d+)?)", value))]


class Selection:
    """`points` is a subquery in which a measured network's name stands for its `degrees`."""

    values: dict[str, list]  # each parameter's, sorted and without null
    ties: dict[str, str]  # a parameter that always equals an earlier one, and that one

    def __init__(
        self, database: Database, where: str | None, axes: set[str | None], hue: str | None
    ) -> None:
        if not isinstance(where, str | None):
            raise InputError(f"where = {shown(where)} is not SQL: expected text such as 'c_i = 0'.")
        self.frame = database.frame
        self._where = where = where if where and where.strip() else None
        words = re.findall(r"\w+", re.sub(r"'[^']*'|--.*", " ", where or "").lower())
        self._by_size, self.by_q = bool(set(words) & set(_SIMULATED)), "q" in words

        more = self._any("curves") or self._any("simulations")
        source = _ALL_POINTS if more else "thresholds"
        if not self._any(source):
            raise InputError("There is nothing to draw: the store has no rows. See `sweep status`.")
        wide = f"FROM {source}"
        if self._by_size:
            sizes = f"(SELECT point_id, {', '.join(_SIMULATED)} FROM comparison)"
            wide += f" LEFT JOIN {sizes} USING (point_id)"
        if self.by_q:
            wide += f" LEFT JOIN {_ALL_Q} USING (point_id)"
        self._passing = filtered(f"({wide})", where)
        self._check_filter()

        columns = {name: name for name in ("point_id", "network", *_ANSWERS, *PARAMETERS)}
        # A measured network's coefficients were not chosen, so they do not tell lines apart.
        columns |= {c: f"if(network IS NULL, {c}, NULL)" for c in COEFFICIENTS if c not in axes}
        columns["degrees"] = "coalesce(network, degrees)"
        if {"k1", "k2"} & {*axes, hue}:
            columns["degrees"] = "if(k1 IS NULL, coalesce(network, degrees), NULL)"
            columns["degrees_b"] = "nullif(degrees_b, degrees)"
        else:
            columns["k1"] = columns["k2"] = "NULL::BIGINT"
        listed = ", ".join(f"{sql} AS {name}" for name, sql in columns.items())
        distinct = "DISTINCT" if self._by_size or self.by_q else ""
        self.points = f"(SELECT {distinct} {listed} FROM {self._passing})"
        self._survey()

    @property
    def varying(self) -> list[str]:
        return [n for n in PARAMETERS if len(self.values[n]) > 1 and n not in self.ties]

    def narrow(self, condition: str) -> None:
        self.points = f"(FROM {self.points} WHERE {condition})"
        self._survey()

    def require(self, *tables: str, advice: str) -> None:
        """Keep only the points that have a row in one of these tables."""
        if not any(map(self.holds, tables)):
            which = " that pass the filter" if self._where else ""
            for table in tables:
                refused = f"FROM {table} WHERE status = 'infeasible' ORDER BY reason LIMIT 1"
                for reason in self.frame(f"SELECT reason {refused}").reason:
                    advice = f"Some are infeasible: {reason}."
            raise InputError(f"The store has no {' or '.join(tables)}{which} to draw. {advice}")
        ids = " UNION ".join(f"SELECT point_id FROM {table}" for table in tables)
        self.narrow(f"point_id IN ({ids})")

    def holds(self, table: str) -> bool:
        return self._any(table) and self._any(
            f"{table} t SEMI JOIN {self.points} USING (point_id) WHERE t.status != 'infeasible'"
        )

    def combinations(self, *names: str) -> int:
        found = self.frame(f"SELECT count(DISTINCT row({', '.join(names)})) FROM {self.points}")
        return int(found.iloc[0, 0])

    def has_several_sizes(self) -> bool:
        return self._any("simulations") and self._any(
            f"(SELECT point_id FROM {self.passing('comparison')} GROUP BY point_id "
            "HAVING count(DISTINCT nodes) > 1)"
        )

    def passing(self, view: str) -> str:
        """A view's rows that pass the filter. A theory's row does if it would at any size."""
        keys = ["point_id"]
        keys += ["nodes", "generator"] if self._by_size and view != "theory_curves" else []
        keys += ["q"] if self.by_q and view != "comparison" else []
        same = " AND ".join(f"v.{key} IS NOT DISTINCT FROM p.{key}" for key in keys)
        return f"(FROM {view} v SEMI JOIN {self._passing} p ON {same})" if self._where else view

    def _any(self, source: str) -> bool:
        return not self.frame(f"SELECT 1 FROM {source} LIMIT 1").empty

    def _check_filter(self) -> None:
        try:
            count = self.frame(f"SELECT count(*) FROM {self._passing}").iloc[0, 0]
        except InputError as error:
            problem = str(error).partition("\n")[0].rstrip(".!")
            columns = ", ".join([*POINT_COLUMNS, *_ANSWERS, *_SIMULATED, "q"])
            raise InputError(
                f"--where {shown(self._where)} cannot be used: {problem}. Expected a condition "
                f"such as \"attack = 'random' AND c_i = 0\", on {columns}."
            ) from None
        if not count:
            raise InputError(
                f"There is nothing to draw: no point passes --where {shown(self._where)}. "
                "Loosen it, and spell names as `sweep query` shows them."
            )

    def _survey(self) -> None:
        asked = [f"list(DISTINCT {name}) AS {name}" for name in PARAMETERS]
        asked += [f'bool_and({a} = {b}) IS TRUE AS "{a}={b}"' for a, b in _TIES]
        asked += ["bool_and(status = 'infeasible') AS hopeless", "min(reason) AS reason"]
        asked += ["bool_and(network IS NOT NULL) AS measured", "count(network) AS networks"]
        found = self.frame(f"SELECT {', '.join(asked)} FROM {self.points}").iloc[0]
        if found.hopeless:
            raise InputError(
                f"There is nothing to draw: every point is infeasible ({found.reason}). "
                "Sweep or select values within that range."
            )
        self.measured, self.some_measured = bool(found.measured), bool(found.networks)
        self.values = {
            name: sorted(pd.Series(found[name]).dropna().tolist(), key=_natural)
            for name in PARAMETERS
        }
        self.ties = {}
        for a, b in _TIES:
            if found[f"{a}={b}"] and a not in self.ties:
                self.ties.setdefault(b, a)
