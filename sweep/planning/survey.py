"""Planned minus stored: what is done, what has failed, and what is left to run."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from jobs.kinds.kind import Jobs
from jobs.kinds.tables import FAILURES
from jobs.points.ids import IdSet
from sweep.planning.plan import Plan

_CHUNK_SECONDS, _ORIGIN_SECONDS = 5e-4, 3e-5  # what each costs, however many jobs it has


def seconds_for(jobs: Jobs) -> tuple[np.ndarray, np.ndarray]:
    """For each origin, how many of these jobs it has, and about how long each takes."""
    points = jobs.points
    counts = np.diff(np.searchsorted(points.which, np.arange(len(points.origins) + 1, dtype="i4")))
    fixed = _CHUNK_SECONDS / len(jobs) + _ORIGIN_SECONDS / np.maximum(counts, 1)
    return counts, jobs.kind.seconds(points) + fixed


class Survey:
    """One pass over a plan. It keeps a bit for each job, to give the missing ones in a second."""

    def __init__(
        self, plan: Plan, stored: Mapping[str, IdSet], check: Callable[[], None] = lambda: None
    ) -> None:
        self._plan = plan
        self._missing: list[np.ndarray] = []
        self.by_table: Counter[str] = Counter()
        self.done = self.failed = 0
        self.costs: Counter[str] = Counter()  # seconds for each kind's missing jobs, on one core
        failures = stored.get(FAILURES)
        for jobs in plan:
            check()
            missing, held = np.ones(len(jobs), bool), stored.get(jobs.kind.table)
            if held or failures:
                job_ids = jobs.ids()[0]
                missing = ~held.holds(job_ids) if held else missing
                self.failed += int(failures.holds(job_ids[missing]).sum()) if failures else 0
            self._missing.append(np.packbits(missing))
            self.by_table[jobs.kind.table] += len(jobs)
            self.done += len(jobs) - int(np.count_nonzero(missing))
            if missing.any():
                self.costs[jobs.kind.name] += np.dot(*seconds_for(_only(jobs, missing)))

    @property
    def seconds(self) -> float:
        return float(self.costs.total())

    @property
    def planned(self) -> int:
        return self.by_table.total()

    @property
    def to_run(self) -> int:
        return self.planned - self.done

    def missing(self) -> Iterator[Jobs]:
        for jobs, bits in zip(self._plan, self._missing, strict=True):
            if bits.any():
                yield _only(jobs, np.unpackbits(bits, count=len(jobs)).view(bool))


def _only(jobs: Jobs, kept: np.ndarray) -> Jobs:
    return jobs if kept.all() else jobs[kept]
