"""The points that the latest spec plans and that have no row yet."""

from typing import Any

import pyarrow as pa

from jobs.kinds.tables import KINDS
from jobs.points import ids
from jobs.points.parameters import PARAMETERS
from sweep.answers.query import Database
from sweep.planning.plan import Plan
from sweep.plots.report.explorer import MAX_POINTS

_SCHEMA = pa.schema([("point_id", pa.string()), *((p.name, p.column) for p in PARAMETERS.values())])


def pending_points(database: Database, status: dict[str, Any]) -> str | None:
    """Return a subquery for them, or None if there are none or the plan is too large for a page."""
    if not status["done"] < status["planned"] <= MAX_POINTS:
        return None
    parts, spec = [_SCHEMA.empty_table()], database.store.latest_spec()
    for jobs in Plan(spec) if spec else ():
        if jobs.kind.attack is not None:  # a hardening or a scenario is no point of the explorer
            continue
        points = jobs[jobs.replicate == 0].points
        if len(points):
            columns = points.columns() | {"point_id": ids.to_text(points.ids())}
            parts.append(pa.table(columns).select(_SCHEMA.names).cast(_SCHEMA))
    database.register("_planned", pa.concat_tables(parts))
    stored = " UNION ALL ".join(f"SELECT point_id FROM {kind.table}" for kind in KINDS)
    return (
        "(SELECT DISTINCT ON (point_id) *, 'pending' AS status FROM _planned "
        f"ANTI JOIN ({stored}) USING (point_id))"
    )
