"""What a job costs besides the user's own generator."""

import gc
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.timing import Row, in_turn
from core.attacks import Attack
from jobs.batch import Batch
from jobs.kinds.kind import Jobs
from jobs.kinds.simulation import Simulation
from jobs.points.origins import Generated, Outline
from jobs.points.parameters import DEFAULTS
from jobs.points.points import Points
from sweep.functions.calls import Call
from sweep.functions.function import given_function
from sweep.functions.generators import OwnGenerator

_GENERATORS = {
    "barabasi_albert_graph": {"m": 3},
    "watts_strogatz_graph": {"k": 6, "p": 0.1},
    "random_geometric_graph": {"radius": 0.014},
}
# A generator that only hands over a graph which is already made, so that all the time is ours.
_READY = "GRAPHS = []\ndef ready(nodes, seed):\n    return GRAPHS[seed % len(GRAPHS)]\n"


def overhead(quick: bool) -> Iterator[Row]:
    nodes, count = (500, 2) if quick else (10_000, 10)
    for name, parameters in _GENERATORS.items():
        make = partial(getattr(nx, name), nodes, **parameters)
        made, taken, whole = (seconds / count for seconds in _times(make, nodes, count))
        beside = f"`{name}`, {nodes:,} nodes"
        yield Row("Calling a generator and taking its graph", beside, taken, made, 0.1, True)
        yield Row("That, the simulation and the row", beside, whole, made, 0.1, True)


def _times(make: Callable[..., nx.Graph], nodes: int, count: int) -> list[float]:
    """Return the seconds for so many graphs: to make them, to take them, and for whole jobs."""
    generator = _handing_over([make(seed=seed) for seed in range(count)])
    rng = np.random.default_rng(0)
    origin = Generated(generator, Outline.of(generator.network(nodes, rng), nodes))
    points = Points.of(origin, Attack("random"), np.tile(DEFAULTS, (count, 1)))
    batch = Batch((Jobs(Simulation(nodes, 0, None), points, np.arange(count)),), "run")
    assert "failed" not in batch.run().statuses

    def making() -> None:
        for seed in range(count):
            make(seed=seed)

    def taking() -> None:
        for _ in range(count):
            generator.network(nodes, rng)

    gc.freeze()  # or the graphs that we keep would slow NetworkX down
    times, _ = in_turn(3, making, taking, batch.run)
    gc.unfreeze()
    return times


def _handing_over(graphs: list[nx.Graph]) -> OwnGenerator:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ready.py").write_text(_READY)
        function = given_function("ready:ready", Path(folder))
    assert function.code is not None
    with function.code.loaded() as ready:
        ready.__globals__["GRAPHS"] = graphs
    return OwnGenerator(Call.of(function, {}))
