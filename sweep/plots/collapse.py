"""Where the sudden collapse ends, as the share of sources grows."""

import pandas as pd

from core.errors import InputError
from jobs.points.parameters import WIRING
from sweep.answers.collapse import jump_ends
from sweep.answers.views import MODEL
from sweep.plots.selection import Selection

_MOST_WIRINGS = 200  # each takes a search of its own
_END = ["sources_needed", "q_end", "mu_end"]


def ends_of_jumps(selection: Selection, points: str) -> pd.DataFrame:
    """Return the least share of sources that leaves no jump, for each of some points.

    `points` is a subquery. The rows have `point_id`, `sources_needed`, and the place `q_end` and
    `mu_end` of the last jump. Only wirings that were swept across their end have rows.
    """
    database, nothing = selection.database, pd.DataFrame(columns=["point_id", *_END])
    wiring = [name for name in (*MODEL, "attack", *WIRING) if name not in ("sources", "network")]
    crossing = f"""(
        FROM thresholds SEMI JOIN {points} USING (point_id) WHERE network IS NULL
        QUALIFY bool_or(status = 'no_collapse') OVER (PARTITION BY {", ".join(wiring)})
            AND bool_or(mu_c > 0) OVER (PARTITION BY {", ".join(wiring)})
    )"""
    (found,) = database.rows(
        f"SELECT count(DISTINCT row({', '.join(wiring)})) AS n FROM {crossing}"
    )
    if not 0 < found["n"] <= _MOST_WIRINGS:
        return nothing
    try:
        ends = jump_ends(database, f"point_id IN (SELECT point_id FROM {crossing})")
    except InputError:  # it would take too long, and the points with no jump are marked anyway
        return nothing
    keys = [name for name in wiring if name in ends]
    rows = database.frame(f"SELECT point_id, {', '.join(keys)} FROM {crossing}")
    as_objects = dict.fromkeys(keys, object)  # a column of nulls has no type to match on
    rows, ends = (each.astype(as_objects).fillna(dict.fromkeys(keys, "")) for each in (rows, ends))
    return rows.merge(ends, on=keys)[["point_id", *_END]].dropna()
