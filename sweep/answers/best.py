"""The most robust wiring for each degree law: against each attack, and against the worst."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from core.attacks import Attack, parse_attack
from core.cavity.optimise import Goal, optimise
from core.cavity.theory import CAVEATS, Thresholds
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import COEFFICIENTS, Laws
from core.errors import InputError
from jobs.kinds.kind import Jobs
from jobs.kinds.threshold import Threshold
from jobs.points.families import Family
from sweep.answers.query import Database, filtered

WORST = "worst"  # stands in `attack` for the wiring whose worst attack is mildest
_NEARLY_SPLIT = 0.99  # without a cap, the best wiring with no caveat would be split in all but name
_COLUMNS = [
    *("model", "degrees", "degrees_b", "k1", "k2", "attack", "choice", *COEFFICIENTS),
    *("q_c", "mu_c", "caveat", "worst_attack", "uncorrelated_q_c", "gain"),
]

_LAW = "model, degrees, degrees_b, k1, k2"
_SPANS = ", ".join(
    f"coalesce({end}({name}) OVER goal, 0) AS {end}_{name}"
    for name in COEFFICIENTS
    for end in ("min", "max")
)
_WINNERS = f"""
WITH points AS (
    SELECT {_LAW}, c_a, c_b, c_i, attack, q_c, mu_c, caveat,
        list_sort(list(DISTINCT attack) OVER (PARTITION BY {_LAW})) AS attacks
    FROM {{source}} WHERE network IS NULL
), wirings AS (
    SELECT * REPLACE ([attack] AS attacks), NULL::VARCHAR AS worst_attack FROM points
    UNION ALL BY NAME
    SELECT {_LAW}, c_a, c_b, c_i, attacks, '{WORST}' AS attack,
        CASE WHEN count(q_c) = len(attacks) THEN max(q_c) END AS q_c, arg_max(mu_c, q_c) AS mu_c,
        min(caveat) AS caveat, arg_max(points.attack, q_c) AS worst_attack
    FROM points WHERE len(attacks) > 1 GROUP BY {_LAW}, c_a, c_b, c_i, attacks
), spanned AS (
    SELECT *, {_SPANS}, coalesce(bool_and(c_a = c_b) OVER goal, false) AS tied
    FROM wirings WINDOW goal AS (PARTITION BY {_LAW}, attack)
)
SELECT * FROM spanned WHERE q_c IS NOT NULL
QUALIFY 1 = row_number() OVER (
    PARTITION BY {_LAW}, attack, caveat IS NULL
    ORDER BY round(q_c, 11), abs(c_a) + coalesce(abs(c_b) + abs(c_i), 0), c_a, c_b, c_i
)
ORDER BY model, k1, k2, degrees, degrees_b, attack, round(q_c, 11), caveat NULLS FIRST
"""


def best(database: Database, refine: bool, where: str | None) -> pd.DataFrame:
    """A row for each goal, and where its winner has a caveat, one for the best without."""
    with database.reading(_WINNERS.format(source=filtered("thresholds", where))) as result:
        winners = result.to_arrow_table().to_pylist()
    if not winners:
        raise InputError(
            f"There is no threshold to choose from{' that passes the filter' if where else ''}: "
            "it takes rows with degree laws and status ok, since a measured network has no wiring "
            "to choose. `sweep query` shows what there is."
        )
    goals: dict[tuple, list[dict[str, Any]]] = {}
    for row in winners:
        goals.setdefault((row["degrees"], row["degrees_b"], row["attack"]), []).append(row)
    rows = []
    for first, *others in goals.values():
        law_b = parse_law(first["degrees_b"]) if first["degrees_b"] else None
        laws = Laws(parse_law(first["degrees"]), law_b)
        admit = partial(_passing, database, where, laws) if where else None
        goal = Goal(laws, list(map(parse_attack, first["attacks"])), first["tied"], admit=admit)
        rows += _answers([first, *others], goal, refine)
    frame = pd.DataFrame(rows, columns=_COLUMNS)
    numbers = dict.fromkeys([*COEFFICIENTS, "uncorrelated_q_c", "gain"], "float64")
    texts = dict.fromkeys(["degrees_b", "caveat", "worst_attack"], "str")
    return frame.astype(numbers | texts | {"k1": "Int64", "k2": "Int64"})


def _passing(
    database: Database, where: str, laws: Laws, c: np.ndarray, attack: Attack, found: Thresholds
) -> np.ndarray:
    """Which of these wirings the user's filter would keep, if they were rows of the store."""
    jobs = Jobs(Threshold(), Family(laws, attack), c, np.zeros(len(c), np.int64))
    own = Threshold.columns(jobs, np.ones(len(c), bool), found)
    return database.passing(jobs.rows(Threshold.schema, own, "").cast(Threshold.schema), where)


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
    uncorrelated = float(goal._replace(admit=None).at(np.zeros((1, 3))).q_c[0])
    if np.isfinite(uncorrelated):
        for row in answers:
            row.update(uncorrelated_q_c=uncorrelated, gain=uncorrelated - row["q_c"])
    return answers


def _refined(row: dict[str, Any], goal: Goal) -> dict[str, Any]:
    low, high, start = (
        np.array([row[prefix + name] or 0.0 for name in COEFFICIENTS])
        for prefix in ("min_", "max_", "")
    )
    if goal.plain:
        high[:2] = np.where(high[:2] == 1, np.maximum(low[:2], _NEARLY_SPLIT), high[:2])
    found = optimise(goal, low, high, start)
    if np.isinf(found.q_c[0]):  # as with a filter on run_id, which no new wiring can pass
        return row
    used = COEFFICIENTS if goal.laws.b else COEFFICIENTS[:1]
    return (
        row
        | dict(zip(used, found.c[0].tolist(), strict=False))
        | {"q_c": float(found.q_c[0]), "mu_c": float(found.mu_c[0])}
        | {"caveat": CAVEATS[found.caveat[0]]}
        | ({"worst_attack": goal.attacks[found.attack[0]].label} if row["attack"] == WORST else {})
    )
