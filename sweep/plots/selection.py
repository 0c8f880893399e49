"""The points that pass the filter, and what varies among them. They stay in SQL until chosen."""

import re
from typing import Any

import pandas as pd

from core.attacks import FORMS
from core.errors import InputError, shown
from jobs.kinds.simulation import Q_STEPS
from sweep.answers.query import Database, filtered
from sweep.answers.views import POINT_COLUMNS
from sweep.plots.quantities import ANSWERS, FROM_LABELS, LAW_KEYS, PARAMETERS, SAMPLES, SIDES, TIES
from sweep.plots.unfolding import Unfolding

# A single network's giant always fades, which needs no saying.
CONTINUOUS = "(mu_c = 0 AND model != 'single') IS TRUE"

_FOUND = "status", "reason", *ANSWERS, "caveat"
_SIMULATED = (
    *SAMPLES,
    "simulated_q_c",
    "simulated_se",
    "replicates",
    "resolved",
    "simulated_robustness",
)

# A point may have no theory, or a threshold that is still to come. Its best status counts.
_POINT = ", ".join([*POINT_COLUMNS, "reason"])
_ALL_POINTS = f"""
    FROM (
        FROM thresholds UNION ALL BY NAME (
            SELECT DISTINCT ON (point_id) * FROM (
                SELECT {_POINT}, status FROM curves
                UNION ALL SELECT {_POINT}, status FROM simulations
                UNION ALL SELECT {_POINT}, 'hardened' FROM hardenings
            ) ANTI JOIN thresholds USING (point_id) ORDER BY status DESC, reason
        )
    ) LEFT JOIN (SELECT point_id, min(robustness) AS robustness FROM curves GROUP BY ALL)
    USING (point_id)"""
_AREA_ERRORS = """(
    SELECT point_id, nodes, generator, stddev_samp(robustness) / sqrt(count(robustness)) AS se
    FROM simulations GROUP BY ALL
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
    parts = re.split(r"((?:(?<=\()-)?\d+(?:\.\d+)?)", value)
    return [float(part) if i % 2 else part for i, part in enumerate(parts)]


class EmptyStore(InputError):
    """The store has no point at all."""


class Selection:
    """`points` is a subquery with the answers, and the parameters as `Unfolding` gives them."""

    values: dict[str, list]  # each parameter's, sorted and without null
    ties: dict[str, str]  # a parameter that always equals an earlier one, and that one

    def __init__(self, database: Database, where: str | None, pending: str | None = None) -> None:
        """`pending` is a table of points that have no row yet. Call `unfold` next."""
        if not isinstance(where, str | None):
            raise InputError(f"where = {shown(where)} is not SQL: expected text such as 'k1 = 4'.")
        self.frame = database.frame
        self.where = where = where if where and where.strip() else None
        words = re.findall(r"\w+", re.sub(r"'[^']*'|--.*", " ", where or "").lower())
        self._by_size, self.by_q = bool(set(words) & set(_SIMULATED)), "q" in words

        self._filled = {t for t in ("curves", "simulations", "hardenings") if self._any(t)}
        source = _ALL_POINTS
        if not self._filled:
            source = "SELECT *, NULL::DOUBLE AS robustness FROM thresholds"
        if pending:
            source += f" UNION ALL BY NAME FROM {pending}"
        if not (self._filled or self._any(f"({source})")):
            raise EmptyStore("There is nothing to draw: the store has no rows. See `sweep status`.")
        read = ", ".join(f"{sql} AS {name}" for name, sql in FROM_LABELS.items())
        wide = f"FROM (SELECT *, {read} FROM ({source}))"
        if self._by_size:
            sizes = f"(SELECT point_id, {', '.join(_SIMULATED)} FROM comparison)"
            wide += f" LEFT JOIN {sizes} USING (point_id)"
        if self.by_q:
            wide += f" LEFT JOIN {_ALL_Q} USING (point_id)"
        self._passing = self._shown = filtered(f"({wide})", where)
        self._check_filter()
        attacked = f"(FROM {self._passing} WHERE status != 'hardened')"
        if "hardenings" in self._filled and self._any(attacked):
            self._shown = attacked

    def unfold(self, axes: set[str | None], hue: str | None, freely: bool) -> "Selection":
        self.unfolding = Unfolding(self.frame, self._shown, {*axes, hue}, axes, freely)
        listed = ["point_id", "network", *_FOUND]
        listed += [f"{sql} AS {name}" for name, sql in self.unfolding.columns.items()]
        distinct = "DISTINCT" if self._by_size or self.by_q else ""
        self.points = f"(SELECT {distinct} {', '.join(listed)} FROM {self._shown})"
        self._survey()
        return self

    @property
    def varying(self) -> list[str]:
        return [n for n in PARAMETERS if len(self.values[n]) > 1 and n not in self.ties]

    def narrow(self, condition: str) -> None:
        self.points = f"(FROM {self.points} WHERE {condition})"
        self._survey()
        self.require_feasible()

    def require_feasible(self) -> None:
        if self.hopeless:
            raise InputError(
                f"There is nothing to draw: every point is infeasible ({self.hopeless}). "
                "Sweep or select values within that range."
            )

    def require(self, *tables: str, advice: str) -> None:
        """Keep only the points that have a row in one of these tables."""
        if not any(map(self.holds, tables)):
            which = " that pass the filter" if self.where else ""
            for table in tables:
                refused = f"FROM {table} WHERE status = 'infeasible' ORDER BY reason LIMIT 1"
                for reason in self.frame(f"SELECT reason {refused}").reason:
                    advice = f"Some are infeasible: {reason}."
            raise InputError(f"The store has no {' or '.join(tables)}{which} to draw. {advice}")
        ids = " UNION ".join(f"SELECT point_id FROM {table}" for table in tables)
        self.narrow(f"point_id IN ({ids})")

    def holds(self, table: str) -> bool:
        return table in self._filled and self._any(
            f"{table} t SEMI JOIN {self.points} USING (point_id) WHERE t.status != 'infeasible'"
        )

    def combinations(self, *names: str) -> int:
        found = self.frame(f"SELECT count(DISTINCT row({', '.join(names)})) FROM {self.points}")
        return int(found.iloc[0, 0])

    def followers(self, name: str) -> list[str]:
        """Peaks such as 3,8 and 4,7 move together, and make one line against either of them."""
        families = [[key + side for key in keys] for keys in LAW_KEYS.values() for side in SIDES]
        others = [key for keys in families if name in keys for key in keys if key != name]
        return [
            other
            for other in others
            if other in self.varying and self.combinations(name, other) == self.combinations(name)
        ]

    def has_robustness(self) -> bool:
        return self.holds("simulations") or self._any(f"{self.points} WHERE robustness IS NOT NULL")

    def has_several_sizes(self) -> bool:
        return "simulations" in self._filled and self._any(
            f"(SELECT point_id FROM {self.passing('comparison')} GROUP BY point_id "
            "HAVING count(DISTINCT nodes) > 1)"
        )

    def passing(self, view: str) -> str:
        """A view's rows that pass the filter. A theory's row does if it would at any size."""
        keys = ["point_id"]
        keys += SAMPLES if self._by_size and view in ("simulated_curves", "comparison") else []
        keys += ["q"] if self.by_q and view.endswith("_curves") else []
        same = " AND ".join(f"v.{key} IS NOT DISTINCT FROM p.{key}" for key in keys)
        return f"(FROM {view} v SEMI JOIN {self._passing} p ON {same})" if self.where else view

    def simulated(self) -> pd.DataFrame:
        """For each point, size and generator, the simulated answers and their errors."""
        return self.frame(
            "SELECT point_id, c.nodes, c.generator, mu_c AS theory, resolved, replicates, "
            "simulated_q_c AS q_c, simulated_se AS q_c_se, simulated_robustness AS robustness, "
            f"e.se AS robustness_se FROM {self.passing('comparison')} c "
            f"JOIN {_AREA_ERRORS} e USING (point_id) WHERE c.nodes = e.nodes "
            "AND c.generator IS NOT DISTINCT FROM e.generator ORDER BY c.nodes, c.generator"
        )

    def hardenings(self) -> pd.DataFrame:
        """The hardening that is advised, for each network and budget."""
        if "hardenings" not in self._filled:
            return pd.DataFrame()
        return self.frame(
            f"FROM {self.passing('hardenings')} WHERE job_id IN (SELECT job_id FROM advised_links) "
            "ORDER BY network, links, job_id"
        )

    def _any(self, source: str) -> bool:
        return not self.frame(f"SELECT 1 FROM {source} LIMIT 1").empty

    def _check_filter(self) -> None:
        try:
            count = self.frame(f"SELECT count(*) FROM {self._passing}").iloc[0, 0]
        except InputError as error:
            problem = str(error).partition("\n")[0].rstrip(".!")
            columns = ", ".join([*POINT_COLUMNS, *FROM_LABELS, *_FOUND, *_SIMULATED, "q"])
            raise InputError(
                f"--where {shown(self.where)} cannot be used: {problem}. Expected a condition "
                f"such as \"attack = 'random' AND q_c < 0.5\", on {columns}."
            ) from None
        if not count:
            raise InputError(
                f"There is nothing to draw: no point passes --where {shown(self.where)}. "
                "Loosen it, and spell names as `sweep query` shows them."
            )

    def _survey(self) -> None:
        names = list(self.unfolding.columns)
        asked = [f"list(DISTINCT {name}) AS {name}" for name in names]
        asked += [f'bool_and({a} = {b}) IS TRUE AS "{a}={b}"' for a, b in TIES]
        asked += ["bool_and(status = 'infeasible') AS hopeless", "min(reason) AS reason"]
        asked += ["count(*) AS size", "count(network) AS networks"]
        found = self.frame(f"SELECT {', '.join(asked)} FROM {self.points}").iloc[0]
        self.hopeless = found.reason if found.hopeless else None
        self.size = int(found["size"])
        self.measured, self.some_measured = found.networks == self.size, bool(found.networks)
        self.values = {name: [] for name in PARAMETERS}
        for name in names:
            each = pd.Series(found[name]).dropna().tolist()
            self.values[name] = sorted(map(PARAMETERS[name].type, each), key=_natural)
        self.values["attack"].sort(key=lambda label: list(FORMS).index(label.partition("(")[0]))
        self.ties = {}
        for a, b in TIES:
            if found[f"{a}={b}"] and a not in self.ties:
                self.ties.setdefault(b, a)
