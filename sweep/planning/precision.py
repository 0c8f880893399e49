"""The later rounds of `replicates = { error, most }`, which the stored thresholds decide.

A point's next round depends only on its earlier rounds, once those are complete. So the same jobs
are planned whatever the engine, however often a run is stopped, and whatever else the store holds.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from jobs.kinds.kind import Jobs, Kind
from jobs.kinds.simulation import Simulation
from jobs.points import ids
from jobs.points.points import Points
from sweep.spec.parsing import Spec
from sweep.spec.precision import Precision
from sweep.store import Store


@dataclass
class _Chunk:
    """Some points, and how many replicates of one kind each has been given so far."""

    kind: Kind
    points: Points
    counts: np.ndarray


class Rounds:
    """The simulations that a spec needs beyond its plan. There are none without a precision."""

    def __init__(self, spec: Spec, plan: Iterable[Jobs]) -> None:
        replicates = spec.written.get("simulation", {}).get("replicates")
        self.precision = Precision(**replicates) if isinstance(replicates, Mapping) else None
        self.imprecise = 0  # the points that have the most replicates, and too large an error
        self._chunks: list[_Chunk] = []
        for jobs in plan if self.precision else ():
            if isinstance(jobs.kind, Simulation):
                points = jobs.points[jobs.replicate == 0]
                counts = np.full(len(points), jobs.kind.replicates)
                self._chunks.append(_Chunk(jobs.kind, points, counts))

    def next_jobs(self, store: Store) -> list[Jobs]:
        """Return the jobs that the store's rows call for, and that no earlier call returned."""
        if not self._chunks or not store.exists():
            return []
        q_c, found, self.imprecise = _stored_thresholds(store), [], 0
        for chunk in self._chunks:
            before = chunk.counts.copy()
            for i, count in enumerate(before):
                chunk.counts[i] = self._wanted(chunk.kind, chunk.points[i : i + 1], count, q_c)
            if (chunk.counts > before).any():
                found.append(_replicates(chunk.kind, chunk.points, before, chunk.counts))
        return found

    def _wanted(self, kind: Kind, point: Points, count: int, stored: dict[str, float]) -> int:
        """Return how many replicates a point should have, going from one full round to the next."""
        assert self.precision is not None
        while True:
            jobs = _replicates(kind, point, np.array([0]), np.array([count]))
            q_c = [stored.get(job) for job in ids.to_text(jobs.ids()[0]).to_pylist()]
            if None in q_c:  # the round is yet to run, or some of it has failed
                return count
            wanted = self.precision.wanted(np.array(q_c))
            if wanted == count:
                self.imprecise += not self.precision.is_met(np.array(q_c))
                return count
            count = wanted


@dataclass(frozen=True)
class PlanSoFar:
    """A plan, and then the later rounds that a store's rows call for."""

    plan: Iterable[Jobs]
    later: list[Jobs]

    @classmethod
    def of(cls, spec: Spec, plan: Iterable[Jobs], store: Store) -> "PlanSoFar":
        return cls(plan, Rounds(spec, plan).next_jobs(store))

    def __iter__(self) -> Iterator[Jobs]:
        yield from self.plan
        yield from self.later


def _replicates(kind: Kind, points: Points, starts: np.ndarray, stops: np.ndarray) -> Jobs:
    """Return the jobs of each point, from its replicate `start` to just before its `stop`."""
    replicate = np.concatenate(list(map(np.arange, starts, stops)))
    return Jobs(kind, points[np.arange(len(points)).repeat(stops - starts)], replicate)


def _stored_thresholds(store: Store) -> dict[str, float]:
    """Return each stored simulation's q_c by its job's id, with NaN where it has none."""
    from sweep.store.snapshot import snapshot

    rows = snapshot(store)[Simulation.table].to_table(columns=["job_id", "q_c"])
    return dict(zip(rows["job_id"].to_pylist(), rows["q_c"].to_numpy().tolist(), strict=True))
