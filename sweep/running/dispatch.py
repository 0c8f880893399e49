"""The loop that keeps a pool busy, and retries what a crash took away."""

import itertools
from collections import deque
from collections.abc import Iterator

from core.errors import InputError, RunError
from jobs.batch import Outcome
from jobs.pools.pool import Capacity, Crash, Pool
from sweep.running.batcher import Batcher, Work

_WORKER_CRASHES = 3  # of a job on its own, before it counts as failed
_NODE_LOSS_WEIGHT = 0.25  # a lost node is seldom the job's doing
_HOPELESS_CRASHES = 100  # in a row, beyond two for each batch in flight
_POLL_SECONDS = 0.1


class Dispatcher:
    def __init__(
        self, pool: Pool, batcher: Batcher, limit: int | None, can_grow: bool = False
    ) -> None:
        self._pool, self._batcher, self._limit = pool, batcher, limit
        self._can_grow = can_grow
        self._flying: dict[int, Work] = {}
        self._retries: deque[Work] = deque()
        self._tickets = itertools.count()
        self._crashes_in_a_row = 0
        self.finished = False

    @property
    def waiting(self) -> str | None:
        """What the run is held up by, if an autoscaler or a person must provide it."""
        capacity = self._pool.capacity
        if capacity is None or capacity.cpus == 0:
            return capacity and "a worker to join the cluster"
        least = min((work.batch.memory for work in self._flying.values()), default=0)
        if 0 < capacity.memory < least:
            return f"a node with {least / 1e9:,.1f} GB of memory to join the cluster"
        return None

    def step(self) -> Iterator[tuple[Work, Outcome]]:
        """Fill the pool, wait a moment, and give what has ended."""
        if self._pool.capacity is not None:
            self._fill(self._pool.capacity)
            self.finished = not self._flying
        if not self.finished:
            yield from self.gather(_POLL_SECONDS)

    def gather(self, timeout: float) -> Iterator[tuple[Work, Outcome]]:
        for ticket, result in self._pool.collect(timeout):
            work = self._flying.pop(ticket)
            if not isinstance(result, Crash):
                self._crashes_in_a_row = 0
                self._batcher.learn(work, result.seconds)
                yield work, result
            elif not self._retry(work, result):
                yield work, work.batch.failed(result.error)

    def _fill(self, capacity: Capacity) -> None:
        # A batch waits behind each worker; those beyond tell an autoscaler that there is demand.
        while len(self._flying) < (self._limit or 2 * capacity.cpus + 2):
            cpus = max(self._limit or capacity.cpus, 1)
            work = self._retries.popleft() if self._retries else self._batcher.take(cpus)
            if work is None:
                return
            if 0 < capacity.memory < work.batch.memory and not self._can_grow:
                raise InputError(
                    f"A job needs about {work.batch.memory / 1e9:,.1f} GB of memory, and the "
                    f"machine has {capacity.memory / 1e9:,.1f} GB. "
                    "Use smaller networks, or a larger machine."
                )
            ticket = next(self._tickets)
            self._flying[ticket] = work
            self._pool.submit(ticket, work.batch)

    def _retry(self, work: Work, crash: Crash) -> bool:
        """Run a batch again in halves, until the job that kills its worker stands alone."""
        self._crashes_in_a_row += 1
        if self._crashes_in_a_row > _HOPELESS_CRASHES + 2 * len(self._flying):
            raise RunError(f"Ray's workers keep dying, whatever they are given: {crash.error}")
        if len(work.batch) > 1:
            halves, each = work.batch.halves(), work.cost / len(work.batch)
            self._retries.extend(Work(half, each * len(half)) for half in halves)
            return True
        crashes = work.crashes + (_NODE_LOSS_WEIGHT if crash.node_lost else 1)
        if crashes < _WORKER_CRASHES:
            self._retries.append(work._replace(crashes=crashes))
        return crashes < _WORKER_CRASHES
