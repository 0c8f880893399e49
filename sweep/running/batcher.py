"""Cutting the missing jobs into batches, by what they are expected to cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jobs.batch import Batch
from jobs.kinds.kind import Jobs
from sweep.planning.survey import Survey, seconds_for

# Long enough to hide Ray's millisecond a task, and short enough to lose little in a crash.
_LONGEST_SECONDS, _SHORTEST_SECONDS = 0.5, 0.02
_ENOUGH_JOBS = 100_000  # a batch takes no further chunk, since its rows must fit in memory
_CPUS_AT_FULL_RATE = 100  # beyond these, batches grow and do not come faster


class Work(NamedTuple):
    """A batch, with what the dispatcher knows of it."""

    batch: Batch
    cost: float  # in the survey's estimated seconds
    crashes: float = 0


class _Chunk:
    """One of the plan's chunks, from whose front jobs are taken."""

    def __init__(self, jobs: Jobs) -> None:
        self.jobs, self._taken = jobs, 0
        counts, each = seconds_for(jobs)
        # The number of jobs, and their cost, up to the end of each origin.
        self._counts = np.append(0, np.cumsum(counts))
        self._costs = np.append(0, np.cumsum(counts * each))

    @property
    def is_empty(self) -> bool:
        return self._taken == len(self.jobs)

    def affordable(self, cost: float) -> int:
        """Return how many of the next jobs cost no more than this together."""
        end = np.interp(self._cost_up_to(self._taken) + cost, self._costs, self._counts)
        return int(end) - self._taken

    def take(self, count: int) -> tuple[Jobs, float]:
        """Return the next jobs, and their cost."""
        start, self._taken = self._taken, self._taken + count
        cost = self._cost_up_to(self._taken) - self._cost_up_to(start)
        return self.jobs[start : self._taken], cost

    def _cost_up_to(self, place: int) -> float:
        return float(np.interp(place, self._counts, self._costs))


class Batcher:
    """Hands out batches, and learns from their times how far off the estimates are."""

    def __init__(self, survey: Survey, run_id: str) -> None:
        self._chunks: Iterator[_Chunk] = map(_Chunk, survey.missing())
        self._chunk = next(self._chunks, None)
        self._run_id, self._cost_left = run_id, survey.seconds
        self._slowness: dict[str, float] = {}  # measured over estimated time, by `Kind.pace_key`

    def take(self, cpus: int) -> Work | None:
        """Return the next batch. They shrink towards the end, so that workers finish together."""
        if self._chunk is None:
            return None
        kind = self._chunk.jobs.kind
        slowness = self._slowness.get(kind.pace_key, kind.assumed_slowness)
        growth = max(cpus / _CPUS_AT_FULL_RATE, 1)
        share = self._cost_left * slowness / (4 * cpus)
        budget = min(max(share, _SHORTEST_SECONDS), _LONGEST_SECONDS * growth) / slowness

        parts: list[Jobs] = []
        cost, taken = 0.0, 0
        while self._chunk is not None and self._chunk.jobs.kind.pace_key == kind.pace_key:
            count = self._chunk.affordable(budget - cost)
            if parts and (count < 1 or taken >= _ENOUGH_JOBS * growth):
                break
            jobs, own_cost = self._chunk.take(max(count, 1))
            parts.append(jobs)
            cost, taken = cost + own_cost, taken + len(jobs)
            if self._chunk.is_empty:
                self._chunk = next(self._chunks, None)
        self._cost_left -= cost
        return Work(Batch(tuple(parts), self._run_id), cost)

    def learn(self, work: Work, seconds: float) -> None:
        """Take note of how long a batch took."""
        key = work.batch.parts[0].kind.pace_key
        seen = max(seconds / work.cost, 0.5)  # a run of infeasible points says nothing of the next
        self._slowness[key] = (self._slowness.get(key, seen) + seen) / 2
