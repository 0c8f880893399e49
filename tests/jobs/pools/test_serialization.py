import pickle

from core.attacks import Attack
from jobs.batch import Batch
from jobs.kinds.kind import Jobs
from jobs.kinds.simulation import Simulation
from jobs.points.inventory import Inventory
from jobs.points.origins import Measured
from jobs.points.parameters import DEFAULTS
from jobs.points.points import Points
from jobs.pools import serialization
from sweep import Ensemble


def test_a_measured_network_travels_once_and_without_its_names():
    network = Ensemble((4, 6)).sample(2000, seed=0)._network
    measured = Measured.of("n", network, Inventory([f"a name {i}" for i in range(2000)]))
    points = Points.of(measured, Attack("random"), DEFAULTS[None])
    batch, sent = Batch((Jobs.once(Simulation(2000, 0, None), points),), "run"), set()
    first, second = (serialization.serialize(batch, sent) for _ in range(2))
    (data,) = first.shared.values()
    assert len(data) > 20 * len(first.task)
    assert b"a name" not in data
    assert list(second.shared.values()) == [None]
    assert (
        pickle.loads(serialization.run_serialized(second.task, first.shared)).row_groups
        == batch.run().row_groups
    )
