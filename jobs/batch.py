"""A batch of jobs, and what a worker makes of it."""

import functools
import time
from dataclasses import dataclass, field, replace

import pyarrow as pa
from threadpoolctl import threadpool_limits

from jobs.kinds.kind import Jobs
from jobs.kinds.tables import FAILURES, SCHEMAS
from jobs.points import columns


@dataclass
class Outcome:
    """Rows for each table, and the time that they took."""

    rows: list[tuple[str, pa.Table]] = field(default_factory=list)
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Batch:
    parts: tuple[Jobs, ...]
    run_id: str

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    @functools.cached_property
    def memory(self) -> int:
        return max(part.kind.memory(part.points) for part in self.parts)

    def halves(self) -> list["Batch"]:
        if len(self.parts) > 1:
            middle = len(self.parts) // 2
            return [replace(self, parts=p) for p in (self.parts[:middle], self.parts[middle:])]
        (jobs,), middle = self.parts, len(self) // 2
        return [replace(self, parts=(half,)) for half in (jobs[:middle], jobs[middle:])]

    def failed(self, error: str) -> Outcome:
        """These jobs as rows of `failures`."""
        outcome = Outcome()
        for jobs in self.parts:
            texts = {"status": "failed", "reason": None, "kind": jobs.kind.name, "error": error}
            own = {name: columns.repeated(text, len(jobs)) for name, text in texts.items()}
            outcome.rows.append((FAILURES, jobs.rows(SCHEMAS[FAILURES], own, self.run_id)))
        return outcome

    def run(self) -> Outcome:
        from core.jit import cache

        start, compiling = time.perf_counter(), cache.seconds_spent
        with threadpool_limits(1):  # threaded sums would make the last bits depend on the engine
            rows = [each for jobs in self.parts for each in self._rows(jobs)]
        return Outcome(rows, time.perf_counter() - start - (cache.seconds_spent - compiling))

    def _rows(self, jobs: Jobs) -> list[tuple[str, pa.Table]]:
        """The jobs' rows. If they raise, halve them until the ones at fault stand alone."""
        kind, alone = jobs.kind, replace(self, parts=(jobs,))
        try:
            return [(kind.table, jobs.rows(kind.schema, kind.compute(jobs), self.run_id))]
        except Exception as error:
            if len(jobs) == 1:
                return alone.failed(f"{type(error).__name__}: {error}").rows
        return [each for half in alone.halves() for each in self._rows(half.parts[0])]
