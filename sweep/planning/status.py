"""How much of a store's latest spec is done."""

from collections.abc import Iterable
from typing import Any

from jobs.kinds.kind import Jobs
from sweep.messages import command
from sweep.planning.plan import Plan
from sweep.planning.precision import PlanSoFar
from sweep.planning.survey import Survey
from sweep.store import Store
from sweep.store.locks import describe


def status_of(store: Store) -> dict[str, Any]:
    """Return the counts of jobs, the live run if there is one, and the files that are amiss.

    Every planned job is one of done, failed and remaining.
    """
    holder = store.require().holder()  # first, so that a run that has ended is counted whole
    spec, contents = store.latest_spec(), store.contents()
    plan: Iterable[Jobs] = PlanSoFar.of(spec, Plan(spec), store) if spec else ()
    survey = Survey(plan, contents.ids)
    return {
        "planned": survey.planned,
        "done": survey.done,
        "failed": survey.failed,
        "remaining": survey.to_run - survey.failed,
        "live": holder is not None,
        "holder": None if holder is None else describe(holder),
        "damaged": [f"{store.label}/{name}" for name in contents.damaged],
        "foreign": [f"{store.label}/{name}" for name in contents.foreign],
    }


def as_text(status: dict[str, Any], store: str) -> str:
    """Return a status as `sweep status` prints it."""
    lines = [f"{key:<10} {status[key]:,}" for key in ("planned", "done", "failed", "remaining")]
    lines.append(f"live       {'yes: ' + status['holder'] if status['live'] else 'no'}")
    lines += [f"damaged    {name}" for name in status["damaged"]]
    lines += [f"foreign    {name} (not the store's own; left out)" for name in status["foreign"]]
    unfinished = status["done"] < status["planned"] or status["damaged"] or status["foreign"]
    if unfinished and not status["live"]:
        lines.append(f"To finish: {command('resume', store)}")
    return "\n".join(lines)
