"""The most robust wiring within each model: against each attack, and against the worst.

A wiring is a choice of c_a, c_b and c_i. A goal is a model together with one attack, or with WORST.
"""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from core.attacks import Attack
from core.cavity import theory
from core.cavity.optimise import Goal, optimise
from core.ensemble.ensembles import Laws
from core.errors import InputError
from core.values import choice
from jobs.kinds.curve import Curve
from jobs.kinds.kind import Jobs
from jobs.kinds.threshold import Threshold
from jobs.points.parameters import AXES, PARAMETERS, WIRING
from jobs.points.points import Points
from sweep.answers.collapse import jump_ends
from sweep.answers.query import Database, columns_in, filtered
from sweep.answers.stored_points import LONGEST_WAIT, Row, attack_of, axes_of, frame_of, laws_of
from sweep.answers.winners import SHARED, WORST, stored_winners
from sweep.messages import counted, tell

RANKINGS = ("q_c", "robustness", "collapse")
_NEARLY_SPLIT = 0.99  # without a cap, the best wiring with no caveat would be split in all but name

# `thresholds`, with a column `robustness` from a query that gives point_id and robustness.
_WITH_AREAS = """(
    FROM thresholds LEFT JOIN (
        SELECT point_id, min(robustness) AS robustness FROM ({}) GROUP BY point_id
    ) USING (point_id)
)"""
_STORED_AREAS = "SELECT point_id, robustness FROM curves WHERE status = 'ok'"


def best_wirings(database: Database, by: object, refine: bool, where: str | None) -> pd.DataFrame:
    """Return a row for each goal and, where its winner has a caveat, one for the best without.

    With `refine`, the search goes on between the stored wirings. Ranking by collapse gives a row
    for every wiring instead; see `jump_ends`.
    """
    ranking = choice(by, "by", {name: name for name in RANKINGS})
    if ranking == "collapse":
        if refine:
            raise InputError(
                "Ranking by collapse lists the stored wirings, and cannot refine them. Leave out "
                "refine, and sweep more values of the coefficients instead."
            )
        return jump_ends(database, where)
    by_area = ranking == "robustness"
    if by_area:
        winners = stored_winners(database, where, _with_areas(database, where), "-robustness")
    else:
        winners = stored_winners(database, where)
        _mention_points_without_collapse(database, where)
    goals: dict[tuple, list[Row]] = {}
    for row in winners:
        goals.setdefault(tuple(row[name] for name in (*SHARED, "attack")), []).append(row)
    rows = []
    for candidates in goals.values():
        rows += _answers(candidates, _goal_of(database, candidates[0], by_area, where), refine)
    return frame_of(rows, _columns(by_area), ["choice", "caveat", "worst_attack"])


def _columns(by_area: bool) -> list[str]:
    """Return the answer's columns. Those of later formats come later, so that none ever moves."""
    first, second, third = (
        [name for name in PARAMETERS if name in SHARED and PARAMETERS[name].format == version]
        for version in (1, 2, 3)
    )
    results = ["q_c", "mu_c", "caveat", "worst_attack", "uncorrelated_q_c", "gain"]
    areas = ["robustness", "uncorrelated_robustness"] if by_area else []
    return [*first, "attack", "choice", *WIRING, *results, *second, *areas, *third]


def _mention_points_without_collapse(database: Database, where: str | None) -> None:
    (row,) = database.rows(
        f"SELECT count(*) AS points FROM {filtered('thresholds', where)} "
        "WHERE status = 'no_collapse' AND network IS NULL"
    )
    if row["points"]:
        tell(
            f"Left out: {counted(row['points'], 'point')} with no collapse, and so with no q_c to "
            "rank by. Rank by robustness or by collapse to include them."
        )


def _goal_of(database: Database, winner: Row, by_area: bool, where: str | None) -> Goal:
    laws, axes = laws_of(winner), axes_of(winner)
    attacks = [attack_of(winner, label) for label in winner["attacks"]]
    model = Points.of(laws, attacks[0], axes[None]).model(0)
    passes = partial(_passing, database, where, laws, axes) if where else None
    return Goal(laws, attacks, model, by_area, winner["tied"], passes=passes)


def _with_areas(database: Database, where: str | None) -> str:
    """Return SQL for `thresholds` with each point's robustness: from `curves`, or computed now."""
    usable_now = None if "robustness" in columns_in(where) else where
    axes = ", ".join(f"coalesce({axis.name}, {axis.default})" for axis in AXES)
    groups = database.rows(
        f"""SELECT degrees, degrees_b, layers, attack, target,
            list(point_id) AS ids, list([{axes}]) AS axes
        FROM {filtered(_WITH_AREAS.format(_STORED_AREAS), usable_now)}
        WHERE robustness IS NULL AND status IN ('ok', 'no_collapse') AND network IS NULL
        GROUP BY ALL"""
    )
    lacking = [Points.of(laws_of(g), attack_of(g), np.array(g["axes"])) for g in groups]
    if sum(Curve(np.ones(1)).seconds(each)[0] * len(each) for each in lacking) > LONGEST_WAIT:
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
    axes: np.ndarray,
    c: np.ndarray,
    attack: Attack,
    found: theory.Thresholds,
    loss: np.ndarray,
) -> np.ndarray:
    """Return which of these wirings the user's filter would keep, if they were in the store."""
    points = Points.of(laws, attack, np.tile(axes, (len(c), 1)))
    points.c[:] = c
    own = Threshold.columns(points, np.ones(len(c), bool), found)
    rows = Jobs.once(Threshold(), points).rows(Threshold.schema, own, "").cast(Threshold.schema)
    rows = rows.append_column("robustness", pa.array(-loss))
    for name, parameter in database.parameters.items():
        if name not in rows.column_names:  # it belongs to a function of the user's
            rows = rows.append_column(name, pa.nulls(len(c), parameter.column))
    return database.passing(rows, where)


def _answers(candidates: list[Row], goal: Goal, refine: bool) -> list[Row]:
    """Return one goal's rows, from its stored winner and the best that differs in caveat."""
    winner = candidates[0]
    answers: list[Row] = [(_refined(winner, goal) if refine else winner) | {"choice": "best"}]
    if answers[0]["caveat"]:
        second = next((row for row in candidates if not row["caveat"]), None)
        if refine:
            second = _refined(second or winner, goal._replace(without_caveat=True))
        if second and not second["caveat"]:
            answers.append(second | {"choice": "no_caveat"})
    uncorrelated = goal._replace(passes=None).scores(np.zeros((1, len(WIRING))))
    for row in answers:
        row["robustness"] = -row["loss"]
        if np.isfinite(loss := uncorrelated.loss[0]):
            row |= {"uncorrelated_q_c": uncorrelated.q_c[0], "uncorrelated_robustness": -loss}
            row["gain"] = loss - row["loss"]
    return answers


def _refined(row: Row, goal: Goal) -> Row:
    """Return the row with the best wiring that a search finds within the swept ranges."""
    low, high, start = (
        np.array([row[prefix + name] or 0.0 for name in WIRING]) for prefix in ("min_", "max_", "")
    )
    if goal.without_caveat:
        high[:2] = np.where(high[:2] == 1, np.maximum(low[:2], _NEARLY_SPLIT), high[:2])
    found = optimise(goal, low, high, start)
    if np.isinf(found.loss[0]):  # as with a filter on run_id, which no new wiring can pass
        return row
    wiring = {c: value for c, value in zip(WIRING, found.c[0], strict=True) if row[c] is not None}
    refined = row | wiring | {"loss": found.loss[0], "q_c": found.q_c[0], "mu_c": found.mu_c[0]}
    refined["caveat"] = theory.CAVEATS[found.caveat[0]]
    if row["attack"] == WORST:
        refined["worst_attack"] = goal.attacks[found.attack[0]].label
    return refined
