import pytest

from core.errors import InputError
from jobs.pools.pool import Capacity
from sweep.planning.plan import Plan
from sweep.planning.survey import Survey
from sweep.running.batcher import Batcher
from sweep.running.dispatch import Dispatcher
from sweep.spec.files import read_spec


class SmallCluster:
    """It runs only what fits its largest node."""

    def __init__(self):
        self.capacity, self.queue = Capacity(1, 10**5), {}

    def submit(self, ticket, task):
        self.queue[ticket] = task

    def collect(self, timeout):
        fitting = [t for t, task in self.queue.items() if task.memory <= self.capacity.memory]
        return [(ticket, self.queue.pop(ticket).run()) for ticket in fitting]


def dispatcher(pool, can_grow):
    grid = {"degrees": [4, 6], "attack": "localized"}
    spec = read_spec({"grid": grid, "simulation": {"replicates": 1}}, print)
    return Dispatcher(pool, Batcher(Survey(Plan(spec), {}), "run"), None, can_grow)


def test_a_job_larger_than_every_node_waits_for_an_autoscaler_and_says_so():
    waiting = dispatcher(pool := SmallCluster(), True)
    assert not list(waiting.step())
    assert "GB of memory to join the cluster" in waiting.waiting
    pool.capacity = Capacity(1, 10**9)
    assert [outcome.statuses for _, outcome in waiting.step()] == [{"ok": 1}]
    assert waiting.waiting is None


def test_one_machine_refuses_it():
    with pytest.raises(InputError, match="GB of memory"):
        list(dispatcher(SmallCluster(), False).step())
