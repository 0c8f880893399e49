"""The most robust wiring within each model: against each attack, and against the worst."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from core.attacks import Attack, parse_attack
from core.cavity import theory
from core.cavity.optimise import Goal, optimise
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from core.errors import InputError
from core.values import choice
from jobs.kinds.curve import Curve
from jobs.kinds.kind import Jobs
from jobs.kinds.threshold import Threshold
from jobs.points.parameters import AXES, PARAMETERS, WIRING
from jobs.points.points import Points
from sweep.answers.query import Database, columns_in, filtered
from sweep.answers.winners import SHARED, WORST, stored_winners

_NEARLY_SPLIT = 0.99  # without a cap, the best wiring with no caveat would be split in all but name
_LONGEST_WAIT = 60  # seconds, for areas that the store lacks

_FIRST = [n for n in PARAMETERS if n in SHARED and PARAMETERS[n].format == 1]
_COLUMNS = [
    *(*_FIRST, "attack", "choice", *WIRING),
    *("q_c", "mu_c", "caveat", "worst_attack", "uncorrelated_q_c", "gain"),
    *(name for name in SHARED if name not in _FIRST),
]
_WITH_AREAS = """(
    FROM thresholds LEFT JOIN (
        SELECT point_id, min(robustness) AS robustness FROM ({}) GROUP BY point_id
    ) USING (point_id)
)"""
_STORED_AREAS = "SELECT point_id, robustness FROM curves WHERE status = 'ok'"


def best_wirings(database: Database, by: object, refine: bool, where: str | None) -> pd.DataFrame:
    """A row for each goal, and where its winner has a caveat, one for the best without."""
    goals: dict[tuple, list[dict[str, Any]]] = {}
    by_area = choice(by, "by", {name: name for name in ("q_c", "robustness")}) == "robustness"
    ranking = (_with_areas(database, where), "-robustness") if by_area else ()
    for row in stored_winners(database, where, *ranking):
        goals.setdefault(tuple(row[name] for name in (*SHARED, "attack")), []).append(row)
    rows = []
    for first, *others in goals.values():
        laws, values = _laws(first), _values(first)
        attacks = [_attack(label, first) for label in first["attacks"]]
        admit = partial(_passing, database, where, laws, values) if where else None
        model = Points.of(laws, attacks[0], values[None]).model(0)
        goal = Goal(laws, attacks, model, by_area, first["tied"], admit=admit)
        rows += _answers([first, *others], goal, refine)
    names = _COLUMNS + ["robustness", "uncorrelated_robustness"] * by_area
    types = {name: {str: "string", int: "int64"}.get(p.type) for name, p in PARAMETERS.items()}
    types |= dict.fromkeys(("choice", "caveat", "worst_attack"), "string")
    schema = pa.schema([(name, types.get(name) or "float64") for name in names])
    return pa.Table.from_pylist(rows, schema).to_pandas().astype({"k1": "Int64", "k2": "Int64"})


def _laws(row: dict[str, Any]) -> Laws:
    b = row["degrees_b"] and parse_law(row["degrees_b"])
    return Laws(parse_law(row["degrees"]), b, max(row["layers"], 2))


def _values(row: dict[str, Any]) -> np.ndarray:
    return np.array([a.default if row[a.name] is None else row[a.name] for a in AXES])


def _attack(label: str, row: dict[str, Any]) -> Attack:
    return parse_attack(label).aimed_at(row["target"])


def _with_areas(database: Database, where: str | None) -> str:
    """`thresholds`, with each point's robustness: from `curves`, or else computed now."""
    early = None if "robustness" in columns_in(where) else where
    groups = database.rows(
        f"SELECT degrees, degrees_b, layers, attack, target, list(point_id) AS ids, "
        f"list([{', '.join(f'coalesce({a.name}, {a.default})' for a in AXES)}]) AS axes "
        f"FROM {filtered(_WITH_AREAS.format(_STORED_AREAS), early)} "
        "WHERE robustness IS NULL AND status = 'ok' AND network IS NULL GROUP BY ALL"
    )
    lacking = [Points.of(_laws(g), _attack(g["attack"], g), np.array(g["axes"])) for g in groups]
    if sum(Curve(np.ones(1)).seconds(each)[0] * len(each) for each in lacking) > _LONGEST_WAIT:
        raise InputError(
            f"{sum(map(len, lacking)):,} points have no robustness stored, too many to compute "
            "here. Add [curve] with q = [1] to the spec and run it, or choose fewer with --where."
        )
    areas = [
        theory.curves(ensembles, each.attack, np.empty(0)).robustness
        for each in lacking
        for _, ensembles in each.ensembles(np.ones(len(each), bool))
    ]
    ids = pa.array([point for group in groups for point in group["ids"]], pa.string())
    database.register("_areas", pa.table([ids, np.concatenate([[], *areas])], ["id", "area"]))
    return _WITH_AREAS.format(f"{_STORED_AREAS} UNION ALL FROM _areas")


def _passing(
    database: Database,
    where: str,
    laws: Laws,
    values: np.ndarray,
    c: np.ndarray,
    attack: Attack,
    found: theory.Thresholds,
    loss: np.ndarray,
) -> np.ndarray:
    """Which of these wirings the user's filter would keep, if they were rows of the store."""
    points = Points.of(laws, attack, np.tile(values, (len(c), 1)))
    points.c[:] = c
    own = Threshold.columns(points, np.ones(len(c), bool), found)
    rows = Jobs.once(Threshold(), points).rows(Threshold.schema, own, "").cast(Threshold.schema)
    return database.passing(rows.append_column("robustness", pa.array(-loss)), where)


def _answers(candidates: list[dict[str, Any]], goal: Goal, refine: bool) -> list[dict[str, Any]]:
    """`candidates` are the stored winner and, if there is one, the best that differs in caveat."""
    first = candidates[0]
    answers: list[dict[str, Any]]
    answers = [(_refined(first, goal) if refine else first) | {"choice": "best"}]
    if answers[0]["caveat"]:
        plain = next((row for row in candidates if not row["caveat"]), None)
        if refine:
            plain = _refined(plain or first, goal._replace(plain=True))
        if plain and not plain["caveat"]:
            answers.append(plain | {"choice": "no_caveat"})
    uncorrelated = goal._replace(admit=None).at(np.zeros((1, len(WIRING))))
    for row in answers:
        row["robustness"] = -row["loss"]
        if np.isfinite(loss := uncorrelated.loss[0]):
            row |= {"uncorrelated_q_c": uncorrelated.q_c[0], "uncorrelated_robustness": -loss}
            row["gain"] = loss - row["loss"]
    return answers


def _refined(row: dict[str, Any], goal: Goal) -> dict[str, Any]:
    low, high, start = (
        np.array([row[prefix + name] or 0.0 for name in WIRING]) for prefix in ("min_", "max_", "")
    )
    if goal.plain:
        high[:2] = np.where(high[:2] == 1, np.maximum(low[:2], _NEARLY_SPLIT), high[:2])
    found = optimise(goal, low, high, start)
    if np.isinf(found.loss[0]):  # as with a filter on run_id, which no new wiring can pass
        return row
    return (
        row
        | {c: value for c, value in zip(WIRING, found.c[0], strict=True) if row[c] is not None}
        | {"loss": found.loss[0], "q_c": found.q_c[0], "mu_c": found.mu_c[0]}
        | {"caveat": theory.CAVEATS[found.caveat[0]]}
        | ({"worst_attack": goal.attacks[found.attack[0]].label} if row["attack"] == WORST else {})
    )
