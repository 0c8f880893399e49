"""Generating, breaking and reading networks, beside SciPy, igraph and NetworkX."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import igraph
import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from benchmarks.timing import Row, in_turn
from core.attacks import Attack
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from core.generation.blueprint import blueprint
from core.generation.generator import generate
from core.simulation.orders import attack_order
from core.simulation.trials import trial_of
from sweep import Ensemble, Network

Components = Callable[[int, np.ndarray, np.ndarray], np.ndarray]


def sample(nodes: int, seed: int = 0) -> Network:
    return Ensemble((4, 6), c_a=0.3, c_b=-0.3, c_i=0.5).sample(nodes, seed=seed)


def by_scipy(nodes: int, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """`u` is sorted, so the sparse matrix needs no sorting."""
    starts = np.zeros(nodes + 1, np.int32)
    np.cumsum(np.bincount(u, minlength=nodes), out=starts[1:])
    return connected_components(csr_array((np.ones(len(u)), v, starts), (nodes, nodes)), False)[1]


def by_igraph(nodes: int, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    graph = igraph.Graph(nodes, np.column_stack([u, v]))
    return np.array(igraph.GraphBase.connected_components(graph))


def bisection(network: Network, order: np.ndarray, components: Components) -> int:
    """The most removals that leave a component above N^(2/3).

    Each trial starts from the last giant that lived, drops dead links as it goes, and stops as
    soon as the giant is too small.
    """
    nodes, critical = len(network), len(network) ** (2 / 3)
    layers = [e[np.argsort(e[:, 0])].T.astype(np.int32) for e in (network.edges_a, network.edges_b)]
    low, high, giant = 0, nodes, np.ones(nodes, bool)
    while high - low > 1:
        middle, alive, links = (low + high) // 2, giant.copy(), list(layers)
        alive[order[:middle]] = False
        size, turn, unchanged = np.count_nonzero(alive), 0, 0
        while unchanged < 2 and size > critical:
            u, v = links[turn]
            kept = np.flatnonzero(alive.take(u) & alive.take(v))
            links[turn] = u.take(kept), v.take(kept)
            labels = components(nodes, *links[turn])
            counts = np.bincount(labels)
            alive = labels == counts.argmax()
            unchanged = unchanged + 1 if counts.max() == size else 1
            size, turn = counts.max(), 1 - turn
        if size > critical:
            low, giant, layers = middle, alive, links
        else:
            high = middle
    return low


def _cases(nodes: int, count: int) -> list[tuple[Network, np.ndarray]]:
    networks = [sample(nodes, seed) for seed in range(count)]
    attacks = ("random", "targeted")
    return [(each, each.attack_order(attacks[i % 2], seed=i)) for i, each in enumerate(networks)]


def _curves(cases: list[tuple[Network, np.ndarray]]) -> list[np.ndarray]:
    return [network.removal_curve(order) for network, order in cases]


def _beside_bisection(nodes: int, count: int, target: float, repeats: int) -> Row:
    cases = _cases(nodes, count)
    _curves(cases[:1])
    libraries = {"SciPy": by_scipy, "igraph": by_igraph}
    trial, found = in_turn(1, *(partial(bisection, *cases[0], by) for by in libraries.values()))
    faster = list(libraries)[int(np.argmin(trial))]
    times, (curves, theirs) = in_turn(
        repeats,
        lambda: _curves(cases),
        lambda: [bisection(*case, libraries[faster]) for case in cases],
    )
    assert theirs == [np.sum(sizes > nodes ** (2 / 3)) - 1 for sizes in curves]
    assert found == [theirs[0]] * 2
    work, beside = f"A removal curve, N = {nodes:,}", f"one threshold by bisection on {faster}"
    return Row(work, beside, times[0] / count, times[1] / count, target)


def removal(quick: bool) -> Iterator[Row]:
    small, middle, large = (1000, 2000, 20_000) if quick else (10**4, 10**5, 10**6)
    yield _beside_bisection(small, 2 if quick else 10, 25, 1 if quick else 3)
    yield _beside_bisection(middle, 2 if quick else 4, 15, 1 if quick else 3)
    few, many = _cases(large, 4), _cases(middle, 20)
    times, _ = in_turn(1 if quick else 5, lambda: _curves(few), lambda: _curves(many))
    tracemalloc.start()  # kernels allocate nothing, so this sees every array
    _curves(_cases(large, 1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    note = f"{peak / large:.0f} bytes a node, with the network (target: 300)"
    work, beside = f"A removal curve, N = {large:,}", f"ours at N = {middle:,}"
    yield Row(work, beside, times[0] / 4, times[1] / 20, 14, True, note)


def _simulation(nodes: int, layers: int, attack: Attack, dependence: float) -> Callable[[], list]:
    """A few curves of one model, with the networks and the orders made beforehand."""
    law, rng = parse_law((4, 6)), np.random.default_rng(0)
    plan = blueprint(Laws(law, law, layers).ensembles(np.array([[0.3, -0.3, 0.5]])), nodes)
    networks = [generate(plan, "stubs", rng) for _ in range(4)]
    trials = [trial_of(each, attack, rng, dependence, dependence) for each in networks]
    orders = [attack_order(trial, attack, rng) for trial in trials]
    return lambda: [trial.curve(order) for trial, order in zip(trials, orders, strict=True)]


def wider_removal(quick: bool) -> Iterator[Row]:
    """Each wider model beside the paper's, and how its cost grows."""
    small, large = (200, 2000) if quick else (10_000, 100_000)
    random = Attack("random")
    models = {
        "the paper's model": (2, random, 1.0),
        "5 layers": (5, random, 1.0),
        "dependence 0.8": (2, random, 0.8),
        "dependence 0.4, 3 layers": (3, random, 0.4),
        "failing links in A": (2, Attack("links"), 1.0),
        "failing links in both layers": (2, Attack("links", target="all"), 1.0),
    }
    runs = [_simulation(nodes, *model) for model in models.values() for nodes in (small, large)]
    in_turn(1, *runs[::2])
    times = np.reshape(in_turn(1 if quick else 5, *runs)[0], (-1, 2)) / 4
    growth = times[:, 1] / times[:, 0]
    for i, (name, (layers, attack, _)) in list(enumerate(models.items()))[1:]:
        work, target = f"A removal curve, N = {large:,}, {name}", 1.5 if attack == random else 3
        note = f"{growth[i]:.1f} times that at N = {small:,}; the paper's model, {growth[0]:.1f}"
        beside = "the paper's model, layer for layer"
        yield Row(work, beside, times[i, 1], times[0, 1] * layers / 2, target, True, note)


def generation(quick: bool) -> Iterator[Row]:
    nodes = 2000 if quick else 100_000
    mixings = [nx.degree_mixing_dict(graph) for graph in sample(nodes).to_networkx()]
    times, (ours, theirs) = in_turn(
        1 if quick else 3,
        lambda: [sample(nodes, seed) for seed in range(10)],
        lambda: [nx.joint_degree_graph(mixing, seed=1) for mixing in mixings],
    )
    for graphs in ours[-1].to_networkx(), theirs:
        assert [nx.degree_mixing_dict(graph) for graph in graphs] == mixings
    beside = "NetworkX's joint_degree_graph, twice"
    yield Row(f"Generating a pair, N = {nodes:,}", beside, times[0] / 10, times[1], 200)
