"""For each stored wiring, the least share of sources from which there is no sudden collapse."""

import itertools

import numpy as np
import pandas as pd

from core.cavity import theory
from core.cavity.collapse import THRESHOLDS_NEEDED, critical_points
from core.errors import InputError
from jobs.kinds.threshold import Threshold
from jobs.points.parameters import WIRING
from jobs.points.points import Points
from sweep.answers.query import Database, filtered
from sweep.answers.stored_points import LONGEST_WAIT, Row, attack_of, axes_of, frame_of, laws_of
from sweep.answers.winners import SHARED

_GOAL = [*(name for name in SHARED if name != "sources"), "attack"]
_RESULTS = ["sources_needed", "q_end", "mu_end", "caveat", "uncorrelated_sources_needed", "gain"]


def jump_ends(database: Database, where: str | None = None) -> pd.DataFrame:
    """Return a row for each wiring and attack in the store, with the end of its line of jumps.

    The ends are computed here, so they do not depend on which shares of sources were swept. Within
    each model and attack, the wiring that needs the fewest sources comes first.
    """
    names = ", ".join(_GOAL + WIRING)
    rows = database.rows(
        f"SELECT DISTINCT {names} FROM {filtered('thresholds', where)} "
        f"WHERE network IS NULL AND status <> 'infeasible' ORDER BY model, {names}"
    )
    goals = [list(group) for _, group in itertools.groupby(rows, lambda r: [r[n] for n in _GOAL])]
    points = [_points_of(wirings) for wirings in goals]
    seconds = sum(Threshold().seconds(each)[0] * len(each) for each in points) * THRESHOLDS_NEEDED
    if seconds > LONGEST_WAIT:
        raise InputError(
            f"{len(rows):,} wirings are too many to find the end of the collapse for: it would "
            f"take about {seconds / 60:,.0f} min. Choose fewer with --where, or sweep over sources "
            "and query where the status turns to no_collapse."
        )
    answers = [row for pair in zip(goals, points, strict=True) for row in _answers(*pair)]
    return frame_of(answers, [*_GOAL, *WIRING, *_RESULTS], ["caveat"])


def _points_of(wirings: list[Row]) -> Points:
    """Return the points of one goal's wirings, without sources, and last the uncorrelated one."""
    first = wirings[0]
    values = np.array([axes_of(row) for row in [*wirings, first | dict.fromkeys(WIRING, 0.0)]])
    return Points.of(laws_of(first), attack_of(first), values)


def _answers(wirings: list[Row], points: Points) -> list[Row]:
    ((_, ensembles),) = points.ensembles(np.ones(len(points), bool))
    ends = critical_points(ensembles, points.attack)
    without_sources = theory.thresholds(ensembles, points.attack)
    needed = ends.sources.round(7)
    answers = []
    for i, row in enumerate(wirings):
        # A network with no giant to lose may need no sources, but it is no good wiring.
        caveat = without_sources.row(i)["caveat"] if without_sources.has_giant[i] else "no_giant"
        results = needed[i], ends.q[i].round(6), ends.mu[i].round(4), caveat, needed[-1]
        gain = round(needed[-1] - needed[i], 7)
        answers.append(row | dict(zip(_RESULTS, (*results, gain), strict=True)))
    return sorted(answers, key=lambda row: (row["caveat"] == "no_giant", row["sources_needed"]))
