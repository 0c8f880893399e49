"""What a run says of itself: the estimate before it, and the counts and the next step after it."""

from collections import Counter

from jobs.pools import machine
from sweep.messages import command, counted, duration, tell
from sweep.planning.survey import Survey
from sweep.running.engines import RAY_START_SECONDS, Engine
from sweep.spec.parsing import Spec

_STATUSES = ("ok", "infeasible", "no_giant", "no_collapse", "failed")
_ROWS_TO_READ = 20  # more thresholds than these are better drawn than listed
_AXES_OF_A_FIGURE = 3


def time_estimate(survey: Survey, engine: Engine) -> str:
    """Return, in words, about how long the missing jobs will take."""
    if not survey.to_run:
        return "none"
    if engine.is_inline_for(survey.seconds):
        return f"about {duration(survey.seconds + 1)}, inline"
    if not engine.is_local:
        return f"about {duration(survey.seconds)}, divided by the cluster's workers"
    workers = engine.workers or machine.cores()
    seconds = RAY_START_SECONDS + survey.seconds / min(workers, machine.cores(), survey.to_run)
    return f"about {duration(seconds)}, on {counted(workers, 'worker')}"


def tell_counts(saved: Counter[str], stored: int, seconds: float, store: str) -> None:
    """Say how many jobs a run saved with each status, and how many it found stored."""
    if not saved:
        tell(f"Nothing to compute: {store} already holds all {counted(stored, 'job')}.")
        return
    shares = ", ".join(f"{saved[name]:,} {name}" for name in _STATUSES if saved[name])
    earlier = f" {stored:,} were already stored." if stored else ""
    tell(f"Ran {counted(saved.total(), 'job')} in {duration(seconds)}: {shares}.{earlier}")


def tell_next_step(spec: Spec, failed: int, store: str) -> None:
    """Give the commands that show the failures, or else the one that shows the results best."""
    if not failed:
        tell(f"Next: {command(_best_command(spec), store)}")
        return
    query = ["SELECT kind, error, count(*) FROM failures GROUP BY ALL"]
    if spec.functions:  # each error has its own seed, and a traceback of several lines
        query = ["SELECT error FROM failures LIMIT 3", "--format", "csv"]
    tell(f"To see the failures: {command('query', store, *query)}")
    tell(f"To try them again: {command('resume', store)}")


def _best_command(spec: Spec) -> str:
    tables = {kind.table for kind in spec.kinds}
    if tables & {"hardenings", "scenarios"} or spec.functions:
        return "best"
    if tables == {"thresholds"} and sum(block.size for block in spec.blocks) <= _ROWS_TO_READ:
        return "query"
    block = max(spec.blocks, key=lambda block: block.size)
    counts = block.origin_count, len(block.attacks), *(axis.count for axis in block.axes if axis)
    return "report" if sum(count > 1 for count in counts) > _AXES_OF_A_FIGURE else "plot"
