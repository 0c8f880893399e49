"""The loop that keeps a pool busy, and runs again the batches whose workers crashed."""

import itertools
from collections import deque
from collections.abc import Iterator

from core.errors import InputError, RunError
from jobs.batch import Outcome
from jobs.pools.pool import Capacity, Crash, Pool
from sweep.running.batcher import Batcher, Work

_MOST_CRASHES = 3  # of a job on its own, before it counts as failed
_NODE_LOSS_WEIGHT = 0.25  # a lost node is seldom the job's doing, so it counts for less
_MOST_CRASHES_IN_A_ROW = 100  # beyond two for each batch that is submitted
_POLL_SECONDS = 0.1

_tickets = itertools.count()  # one pool may serve several dispatchers in turn


class Dispatcher:
    """Takes batches from a batcher, submits them to a pool, and gives back their outcomes.

    `limit` is the most batches to have submitted at once. `can_grow` says that a larger node may
    yet join the pool, so that a job which is too large for it should wait.
    """

    def __init__(
        self, pool: Pool, batcher: Batcher, limit: int | None, can_grow: bool = False
    ) -> None:
        self._pool, self._batcher, self._limit = pool, batcher, limit
        self._can_grow = can_grow
        self._submitted: dict[int, Work] = {}  # by ticket, until they end
        self._retries: deque[Work] = deque()
        self._crashes_in_a_row = 0
        self.finished = False

    @property
    def waiting(self) -> str | None:
        """What the run is held up by, if an autoscaler or a person must provide it."""
        capacity = self._pool.capacity
        if capacity is None:
            return None
        if capacity.cpus == 0:
            return "a worker to join the cluster"
        least = min((work.batch.memory for work in self._submitted.values()), default=0)
        if 0 < capacity.memory < least:
            return f"a node with {least / 1e9:,.1f} GB of memory to join the cluster"
        return None

    def step(self) -> Iterator[tuple[Work, Outcome]]:
        """Fill the pool, wait a moment, and yield what has ended."""
        if self._pool.capacity is not None:
            self._fill(self._pool.capacity)
            self.finished = not self._submitted
        if not self.finished:
            yield from self.gather(_POLL_SECONDS)

    def gather(self, timeout: float) -> Iterator[tuple[Work, Outcome]]:
        """Yield the batches that have ended for good, after waiting this long for the first."""
        for ticket, result in self._pool.collect(timeout):
            work = self._submitted.pop(ticket)
            if not isinstance(result, Crash):
                self._crashes_in_a_row = 0
                self._batcher.learn(work, result.seconds)
                yield work, result
            elif not self._queue_again(work, result):
                yield work, work.batch.failed(result.error)

    def _fill(self, capacity: Capacity) -> None:
        # A batch waits behind each worker, and two more tell an autoscaler that there is demand.
        wanted = self._limit or 2 * capacity.cpus + 2
        cpus = max(self._limit or capacity.cpus, 1)
        while len(self._submitted) < wanted:
            work = self._retries.popleft() if self._retries else self._batcher.take(cpus)
            if work is None:
                return
            if 0 < capacity.memory < work.batch.memory and not self._can_grow:
                raise InputError(
                    f"A job needs about {work.batch.memory / 1e9:,.1f} GB of memory, and the "
                    f"machine has {capacity.memory / 1e9:,.1f} GB. "
                    "Use smaller networks, or a larger machine."
                )
            ticket = next(_tickets)
            self._submitted[ticket] = work
            self._pool.submit(ticket, work.batch)

    def _queue_again(self, work: Work, crash: Crash) -> bool:
        """Queue a batch that crashed, and return True, unless it is one job that keeps crashing.

        A batch comes back as two halves, so that the job at fault ends up alone.
        """
        self._crashes_in_a_row += 1
        if self._crashes_in_a_row > _MOST_CRASHES_IN_A_ROW + 2 * len(self._submitted):
            raise RunError(f"Ray's workers keep dying, whatever they are given: {crash.error}")
        if len(work.batch) > 1:
            cost_of_a_job = work.cost / len(work.batch)
            self._retries.extend(Work(h, cost_of_a_job * len(h)) for h in work.batch.halves())
            return True
        crashes = work.crashes + (_NODE_LOSS_WEIGHT if crash.node_lost else 1)
        if crashes >= _MOST_CRASHES:
            return False
        self._retries.append(work._replace(crashes=crashes))
        return True
