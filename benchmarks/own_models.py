"""What a job costs besides the user's own generator."""

import tempfile
from collections.abc import Iterator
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
        graphs: list[nx.Graph] = []

        def theirs(name: str = name, parameters: dict = parameters, graphs: list = graphs) -> None:
            graphs[:] = [getattr(nx, name)(nodes, seed=i, **parameters) for i in range(count)]

        theirs()
        generator = _handing_over(graphs)
        rng = np.random.default_rng(0)
        origin = Generated(generator, Outline.of(generator.network(nodes, rng), nodes))
        points = Points.of(origin, Attack("random"), np.tile(DEFAULTS, (count, 1)))
        batch = Batch((Jobs(Simulation(nodes, 0, None), points, np.arange(count)),), "run")
        assert batch.run().statuses.total() == count and not batch.run().statuses["failed"]

        def taking(generator: OwnGenerator = generator, rng: np.random.Generator = rng) -> None:
            for _ in range(count):
                generator.network(nodes, rng)

        (made, taken, whole), _ = in_turn(1 if quick else 5, theirs, taking, batch.run)
        beside = f"`{name}`, {nodes:,} nodes"
        yield Row(
            "Calling a generator and taking its graph",
            beside,
            taken / count,
            made / count,
            0.1,
            True,
        )
        yield Row(
            "That, the simulation and the row", beside, whole / count, made / count, 0.1, True
        )


def _handing_over(graphs: list[nx.Graph]) -> OwnGenerator:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ready.py").write_text(_READY)
        function = given_function("ready:ready", Path(folder))
    assert function.code is not None
    with function.code.loaded() as ready:
        ready.__globals__["GRAPHS"] = graphs
    return OwnGenerator(Call.of(function, {}))
