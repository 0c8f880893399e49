"""Scenarios on one core, beside NetworkX and SciPy; orders of repair; and whole sweeps."""

import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import psutil
import pyarrow.dataset as ds
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from benchmarks.timing import Row, in_turn
from core.links import simple_links
from core.network import System
from core.scenarios.damages import Damages
from jobs.kinds.scenario import Scenario
from jobs.kinds.scenario_components import NamedComponents, components_of
from jobs.points.inventory import Inventory
from sweep.spec.files import read_spec

SHELBY = Path(__file__).parents[2] / "shared" / "networks" / "shelby"
_NAMES = "Power", "Water", "Gas", "Telecommunication"
_SHELBY_NETWORK = {
    "files": {name: str(SHELBY / f"{name}Arcs.csv") for name in _NAMES},
    "nodes": {name: str(SHELBY / f"{name}Nodes.csv") for name in _NAMES},
    "dependencies": str(SHELBY / "Interdep.csv"),
    "sources": "Demand > 0",
    "demand": "greatest(-Demand, 0)",
}


def scenarios(quick: bool) -> Iterator[Row]:
    """Time the state of one scenario, and an order of repair."""
    nodes = 1_000 if quick else 10_000
    for shape, with_sources in ("random", True), ("random", False), ("lattice", True):
        components = _two_networks(nodes, shape, with_sources)
        work = f"each single outage, {nodes:,} nodes, {shape}" + ", sources" * with_sources
        every = Damages.singly(np.arange(components.count))
        yield from _beside_libraries(work, components, every, 5 if quick else 40, 1000)
    if not SHELBY.exists():
        return
    section = {"file": str(SHELBY / "earthquakes.csv")}
    spec = {"grid": {"network": _SHELBY_NETWORK}, "scenarios": section}
    kind = read_spec(spec, lambda note: None).kinds[-1]
    assert isinstance(kind, Scenario)
    # A sweep asks for thousands of scenarios at a time, so the file is taken 40 times, shuffled.
    numbers = np.random.default_rng(0).permutation(40 * kind.replicates) % kind.replicates
    quakes = kind.hazard.damages(numbers, 0)
    work = "each Shelby earthquake, in a batch of 4,880"
    yield from _beside_libraries(work, kind.components, quakes, 50 if quick else 500, 100)
    for count in (8, 20) if quick else (16, 100):
        lost = np.random.default_rng(count).permutation(kind.components.count)[:count]
        repair = partial(kind.components.repairer.best, lost, 0)
        repair()
        yield Row(f"an order of repair, {count} of Shelby", "", in_turn(3, repair)[0][0], None)


def outage_sweeps(quick: bool) -> Iterator[Row]:
    """Time every pair of outages from the command, inline, with its memory and its disk."""
    with tempfile.TemporaryDirectory() as folder:
        nodes = 100 if quick else 1_500
        links = nx.gnm_random_graph(nodes, 2 * nodes, seed=0).edges
        file = Path(folder, "links.csv")
        file.write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in links))
        yield from _every_pair(f"{nodes:,} nodes", {"file": str(file)}, Path(folder, "random"))
        if SHELBY.exists() and not quick:
            yield from _every_pair("Shelby", _SHELBY_NETWORK, Path(folder, "shelby"))


def _every_pair(name: str, network: dict[str, Any], store: Path) -> Iterator[Row]:
    lines = ["[scenarios]", "outages = 2", "[grid.network]"]
    for key, value in network.items():
        parts = {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {}
        lines += [f"{k} = {json.dumps(v)}" for k, v in (parts or {key: value}).items()]
    spec = store.with_suffix(".toml")
    spec.write_text("\n".join(lines))
    for work, arguments in ("run", [spec, "--store", store]), ("resume", [store]):
        seconds, memory = _command(work, *arguments, "--engine", "inline")
        rows = ds.dataset(store / "scenarios").count_rows()
        disk = sum(file.stat().st_size for file in (store / "scenarios").iterdir())
        note = f"{memory / 1e6:.0f} MB of memory, {disk / rows:.1f} bytes a row"
        yield Row(f"sweep {work}, {rows:,} pairs of {name}", "", seconds, None, note=note)


def _command(*arguments: Any) -> tuple[float, int]:
    """Run the command, and return its seconds and the most bytes of memory that it held."""
    start, memory = time.perf_counter(), 0
    quiet = {"stderr": subprocess.DEVNULL}
    with psutil.Popen([sys.executable, "-m", "sweep", *arguments], **quiet) as process:
        while process.poll() is None:
            memory = max(memory, process.memory_info().rss)
            time.sleep(0.01)
    assert process.returncode == 0
    return time.perf_counter() - start, memory


def _two_networks(nodes: int, shape: str, with_sources: bool) -> NamedComponents:
    """Return two networks of mean degree 4, in which a fifth of the nodes need one of the other."""
    rng, size = np.random.default_rng(0), nodes // 2
    if shape == "lattice":
        grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(50, size // 50))
        pairs = [np.array(grid.edges)] * 2
    else:
        pairs = list(rng.integers(size, size=(2, 2 * size, 2)))
    links = tuple(simple_links(own + i * size)[0] for i, own in enumerate(pairs))
    needy = rng.permutation(nodes)[: nodes // 5]
    needs = np.column_stack([needy, rng.integers(size, size=len(needy)) + size * (needy < size)])
    chosen = (np.sort(rng.permutation(size)[: size // 100]) + start for start in (0, size))
    sources = tuple(own.astype(np.int32) for own in chosen) if with_sources else ()
    system = System(nodes, links, (size, size), needs.astype(np.int32), sources=sources)
    return components_of(system, Inventory())


def _beside_libraries(
    work: str, components: NamedComponents, damages: Damages, compared: int, target: float
) -> Iterator[Row]:
    """Time all the scenarios with ours, and an even sample of them with each library."""
    sample = np.linspace(0, len(damages) - 1, compared).astype(int)

    def on_sample(working: Callable[[np.ndarray], int]) -> Callable[[], list[int]]:
        return lambda: [working(damages[i]) for i in sample]

    ours = partial(components.state.outcomes, damages)
    ours()
    libraries = _with_networkx(components), _with_scipy(components)
    times, (found, *others) = in_turn(3, ours, *map(on_sample, libraries))
    assert all(found.working[sample].tolist() == theirs for theirs in others)
    each = times[0] / len(damages)
    yield Row(work, "NetworkX", each, times[1] / compared, target)
    yield Row(work, "SciPy's connected_components", each, times[2] / compared)


def _lost_lines(components: NamedComponents, lost: np.ndarray) -> list[int]:
    spans = components.spans[lost[lost >= components.network.nodes] - components.network.nodes]
    return [line for start, stop in spans for line in components.by_ends[start:stop].tolist()]


def _needs(components: NamedComponents) -> dict[tuple[int, int], list[int]]:
    """Return the supporters that each node has in each network."""
    starts = [nodes.start for nodes in components.network.layer_nodes]
    needs = defaultdict(list)
    for node, supporter in components.network.dependencies.tolist():
        needs[node, int(np.searchsorted(starts, supporter, side="right"))].append(supporter)
    return needs


def _with_networkx(components: NamedComponents) -> Callable[[np.ndarray], int]:
    """Return the cascade on NetworkX. It edits its graphs and mends them, as copies are slower."""
    network, needs = components.network, _needs(components)
    graphs = [nx.empty_graph(nodes, nx.MultiGraph) for nodes in network.layer_nodes]
    lines = [(u, v, key) for key, (u, v) in enumerate(components.ends.tolist())]
    for layer, line in zip(components.layer, lines, strict=True):
        graphs[layer].add_edge(*line)
    sources = [set(own.tolist()) for own in network.sources_by_layer]

    def working(lost: np.ndarray) -> int:
        removed = [(graphs[components.layer[i]], [lines[i]]) for i in _lost_lines(components, lost)]
        for graph, edges in removed:
            graph.remove_edges_from(edges)
        left = set(range(network.nodes)) - set(lost.tolist())
        while True:
            while unmet := {v for (v, _), s in needs.items() if v in left and left.isdisjoint(s)}:
                left -= unmet
            kept = set[int]()
            for graph, own in zip(graphs, sources, strict=True):
                removed.append((graph, list(graph.edges(graph.nodes - left, keys=True))))
                graph.remove_edges_from(removed[-1][1])
                pieces = [piece for piece in nx.connected_components(graph) if piece <= left]
                supplied = [p for p in pieces if p & own] if own else [max(pieces, key=len)]
                kept.update(*supplied)
            if kept == left:
                break
            left = kept
        for graph, edges in removed:
            graph.add_edges_from(edges)
        return len(left)

    return working


def _with_scipy(components: NamedComponents) -> Callable[[np.ndarray], int]:
    """Return the cascade on arrays, with one call of connected_components in each round."""
    network, needs = components.network, _needs(components)
    needy = np.array([node for node, _ in needs])
    need = np.repeat(np.arange(len(needs)), [len(own) for own in needs.values()])
    supporter, (one, other) = np.concatenate(list(needs.values())), components.ends.T

    def working(lost: np.ndarray) -> int:
        left, intact = np.ones(network.nodes, bool), np.ones(len(one), bool)
        left[lost[lost < network.nodes]] = intact[_lost_lines(components, lost)] = False
        while True:
            while (unmet := left[needy] & (np.bincount(need, left[supporter]) == 0)).any():
                left[needy[unmet]] = False
            used = intact & left[one] & left[other]
            matrix = csr_array((np.ones(used.sum()), (one[used], other[used])), (len(left),) * 2)
            count, piece = connected_components(matrix, directed=False)
            works = np.zeros(count, bool)
            for nodes, own in zip(network.layer_nodes, network.sources_by_layer, strict=True):
                if len(own):
                    works[piece[own]] = True
                else:
                    works[np.bincount(piece[nodes.start : nodes.stop]).argmax()] = True
            if works[piece[left]].all():
                return int(left.sum())
            left &= works[piece]

    return working
