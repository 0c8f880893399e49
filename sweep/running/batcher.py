"""Cutting the missing jobs into batches, by what they are expected to cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jobs.batch import Batch
from jobs.kinds.kind import Jobs
from sweep.planning.survey import Survey, seconds_for

# Long enough to hide Ray's millisecond a task, and short enough to lose little in a crash.
_LONGEST, _SHORTEST = 0.5, 0.02
_CPUS_AT_FULL_RATE = 100  # beyond these, batches grow and do not come faster


class Work(NamedTuple):
    batch: Batch
    cost: float  # in the survey's estimated seconds
    crashes: float = 0


class Batcher:
    def __init__(self, survey: Survey, run_id: str) -> None:
        self._chunks: Iterator[Jobs] = survey.missing()
        self._run_id, self._cost_left = run_id, survey.seconds
        self._slowness: dict[str, float] = {}  # measured over estimated time, for each kind
        self._advance()

    def _advance(self) -> None:
        self._head = next(self._chunks, None)
        self._taken = 0
        if self._head:  # the jobs and the cost up to the end of each origin
            counts, each = seconds_for(self._head)
            self._counts, self._costs = (
                np.append(0, np.cumsum(v)) for v in (counts, counts * each)
            )

    def take(self, cpus: int) -> Work | None:
        """The next batch. They shrink towards the end, so that the workers finish together."""
        if self._head is None:
            return None
        kind = self._head.kind.name
        slowness = self._slowness.get(kind, 2.0)
        longest = _LONGEST * max(cpus / _CPUS_AT_FULL_RATE, 1)
        seconds = min(max(self._cost_left * slowness / (4 * cpus), _SHORTEST), longest)
        parts: list[Jobs] = []
        cost = 0.0
        while self._head is not None and self._head.kind.name == kind:
            before = np.interp(self._taken, self._counts, self._costs)
            end = int(np.interp(before + seconds / slowness - cost, self._costs, self._counts))
            if end <= self._taken and parts:
                break
            end = max(end, self._taken + 1)
            parts.append(self._head[self._taken : end])
            cost += float(np.interp(end, self._counts, self._costs) - before)
            self._taken = end
            if end == len(self._head):
                self._advance()
        self._cost_left -= cost
        return Work(Batch(tuple(parts), self._run_id), cost)

    def learn(self, work: Work, seconds: float) -> None:
        kind = work.batch.parts[0].kind.name
        seen = max(seconds / work.cost, 0.5)  # a run of infeasible points says nothing of the next
        self._slowness[kind] = (self._slowness.get(kind, seen) + seen) / 2
