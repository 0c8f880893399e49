"""Planned minus stored: what is done, what has failed, and what is left to run."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from jobs.kinds.kind import Jobs
from jobs.kinds.tables import FAILURES
from jobs.points.ids import IdSet

_CHUNK_SECONDS, _ORIGIN_SECONDS = 5e-4, 3e-5  # what each costs, however many jobs it has


def seconds_for(jobs: Jobs) -> tuple[np.ndarray, np.ndarray]:
    """Return for each origin how many of these jobs it has, and about how long each takes."""
    counts = jobs.counts()
    fixed = _CHUNK_SECONDS / len(jobs) + _ORIGIN_SECONDS / np.maximum(counts, 1)
    return counts, jobs.kind.seconds(jobs.points) + fixed


class Survey:
    """Compares a plan with the ids that each table has stored, and keeps a bit for each job.

    The plan must give the same chunks each time that it is iterated. `check` is called between
    chunks, and may raise to stop the survey.
    """

    def __init__(
        self,
        plan: Iterable[Jobs],
        stored: Mapping[str, IdSet],
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self._plan = plan
        self._missing: list[np.ndarray] = []
        self.by_table: Counter[str] = Counter()  # the planned jobs
        self.done = 0
        self.failed = 0  # the missing jobs that were tried before
        self.costs: Counter[str] = Counter()  # seconds for each kind's missing jobs, on one core
        for jobs in plan:
            check()
            self._compare(jobs, stored.get(jobs.kind.table), stored.get(FAILURES))

    def _compare(self, jobs: Jobs, done: IdSet | None, failures: IdSet | None) -> None:
        missing = np.ones(len(jobs), bool)
        if done or failures:  # in a new store, no id needs to be computed
            job_ids = jobs.ids()[0]
            if done:
                missing = ~done.holds(job_ids)
            if failures:
                self.failed += int(failures.holds(job_ids[missing]).sum())
        self._missing.append(np.packbits(missing))
        self.by_table[jobs.kind.table] += len(jobs)
        self.done += len(jobs) - int(np.count_nonzero(missing))
        if missing.any():
            self.costs[jobs.kind.name] += np.dot(*seconds_for(_only(jobs, missing)))

    @property
    def seconds(self) -> float:
        """About how long the missing jobs take on one core."""
        return float(self.costs.total())

    @property
    def planned(self) -> int:
        """How many jobs the plan has."""
        return self.by_table.total()

    @property
    def to_run(self) -> int:
        """How many of them have no row yet."""
        return self.planned - self.done

    def missing(self) -> Iterator[Jobs]:
        """Yield the jobs that have no row yet, in the plan's chunks."""
        for jobs, bits in zip(self._plan, self._missing, strict=True):
            if bits.any():
                yield _only(jobs, np.unpackbits(bits, count=len(jobs)).view(bool))


def _only(jobs: Jobs, kept: np.ndarray) -> Jobs:
    return jobs if kept.all() else jobs[kept]
