"""The adaptive attack against plain twins, and the search against every possible order."""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest

from core.attacks import Attack, NodeValues
from core.links import simple_links
from core.network import Multiplex, System
from core.search import components
from core.search.adaptive import adaptive_order
from core.search.orders import attack_order, degree_cost
from core.simulation.trials import trial_of
from tests import plain_networks as plain
from tests.core.search.samples import any_multiplex, any_system, mutual_components, score

ADAPTIVE, DISMANTLE = Attack("adaptive"), Attack("dismantle", 1)


def searched(network, attack=DISMANTLE, seed=0, cost=None, dependence=1):
    rng = np.random.default_rng(seed)
    trial = trial_of(network, attack, rng, dependence, dependence)
    if cost is not None and attack.name == "dismantle":
        attack = attack.with_options(cost=NodeValues.of("costs", cost))
    order = attack_order(trial, attack, rng)
    assert sorted(order) == list(range(len(trial)))
    return trial, order


@pytest.mark.parametrize("seed", range(24))
def test_adaptive_takes_the_highest_degree_inside_a_mutual_component(seed):
    rng = np.random.default_rng(seed)
    network = any_multiplex(rng, 36, 1 + seed % 3)
    layers, ties = [plain.graph(links, 36) for links in network.links], rng.permutation(36)
    left = ties.tolist()
    for taken in adaptive_order(trial_of(network, ADAPTIVE, rng), ties):
        degree = {
            v: max(len(part.intersection(layer[v])) for layer in layers)
            for part in mutual_components(layers, left)
            for v in part
        }
        assert taken == max(left, key=degree.get)
        left.remove(taken)


@pytest.mark.parametrize("seed", range(80))
def test_adaptive_follows_the_cascade(seed):
    rng = np.random.default_rng(seed)
    given = any_system(rng) if seed % 2 else any_multiplex(rng, 24, 1 + seed % 3)
    given = plain.any_service(rng, given) if seed >= 30 or len(given.links) == 1 else given
    attack = Attack("adaptive", target=rng.choice(["a", "all", "1"]))
    trial = trial_of(given, attack, rng, *((0.4, 0.7) if seed < 55 else (1, 1)))
    network, ties = trial.network, rng.permutation(len(trial))
    order, left = adaptive_order(trial, ties), ties.tolist()
    assert sorted(order) == sorted(left)
    if not network.runs_cascade:
        return
    steps = [set(nodes) for nodes in trial.victims[order].tolist()]
    for taken, working in zip(order, plain.working_sets(network, steps), strict=False):
        works = np.isin(np.arange(network.nodes), list(working))
        ends = (links[works[links].all(axis=1)].ravel() for links in network.links)
        degree = np.max([np.bincount(each, minlength=network.nodes) for each in ends], axis=0)
        assert taken == max(left, key=(degree + works)[trial.victims].max(axis=1).__getitem__)
        left.remove(taken)


def test_adaptive_breaks_ties_at_random():
    ring = Multiplex(6, (simple_links(np.array(nx.cycle_graph(6).edges))[0],))
    assert {searched(ring, ADAPTIVE, seed)[1][0] for seed in range(60)} == set(range(6))


def least_score(network, cost):
    """Over every order, by way of every set of survivors."""
    layers = [plain.graph(links, network.nodes) for links in network.links]
    largest = functools.cache(functools.partial(plain.largest_mutual, layers))

    @functools.cache
    def least(left):
        if largest(left) < 2:
            return 0
        return min(cost[v] * largest(left - {v}) + least(left - {v}) for v in left)

    return least(frozenset(range(network.nodes)))


@pytest.mark.parametrize("seed", range(18))
def test_dismantle_finds_the_best_of_all_orders(seed):
    rng, n = np.random.default_rng(seed), 8
    count = 1 + seed % 2
    links = (rng.integers(n, size=(rng.integers(6, 12) * count, 2)) for _ in range(count))
    network = Multiplex(n, tuple(simple_links(each)[0] for each in links))
    cost = [np.ones(n), degree_cost(network), rng.integers(0, 9, n) / 1.0][seed % 3]
    trial, order = searched(network, seed=seed, cost=cost)
    assert score(trial.curve(order)[0], cost[order]) == pytest.approx(least_score(network, cost))


@pytest.mark.parametrize("seed", range(4))
def test_dismantle_finds_the_best_order_of_a_system(seed):
    rng = np.random.default_rng(seed)
    links = [simple_links(rng.integers(5, size=(12, 2)))[0] + first for first in (0, 5)]
    needs = np.array([(v, (v // 5 + 1) % 2 * 5 + rng.integers(5)) for v in range(0, 10, 2)], "i4")
    system = System(10, tuple(links), (5, 5), needs, ("x", "y"))
    trial, order = searched(system, Attack("dismantle", 1, "y"), seed)
    areas = [trial.curve(np.array(each))[0].sum() for each in itertools.permutations(range(5))]
    assert trial.curve(order)[0].sum() == min(areas)


@pytest.mark.parametrize(("layers", "dependence"), [(1, 1), (2, 1), (4, 1), (64, 1), (2, 0.6)])
def test_dismantle_beats_adaptive_on_random_networks(layers, dependence):
    rng, n = np.random.default_rng(layers), 400 if layers < 64 else 100
    links = (rng.integers(n, size=(n * min(1 + layers, 6), 2)) for _ in range(layers))
    network = Multiplex(n, tuple(simple_links(each)[0] for each in links))
    areas = []
    for attack in ADAPTIVE, Attack("dismantle", 0.1):
        trial, order = searched(network, attack, dependence=dependence)
        areas.append(trial.curve(order)[0].sum())
    assert areas[1] < 0.95 * areas[0]


def test_the_seed_alone_fixes_the_order(monkeypatch):
    network, attack = any_multiplex(np.random.default_rng(3), 300, 1), Attack("dismantle", 0.02)
    order = searched(network, attack)[1]
    assert not np.array_equal(order, searched(network, attack, seed=1)[1])
    for module in "components", "moves", "adaptive":
        monkeypatch.setattr(
            f"core.search.{module}.WORK_PER_CALL", components.WORK_PER_CALL // 100_000 + 1
        )
    assert np.array_equal(order, searched(network, attack)[1])


@pytest.mark.parametrize("attack", [ADAPTIVE, Attack("dismantle", 0.001), DISMANTLE], ids=str)
@pytest.mark.parametrize("dependence", [0, 1])
@pytest.mark.parametrize(
    ("nodes", "layers"),
    [(1, [[]]), (3, [[], []]), (2, [[0, 1]]), (4, [[0, 1, 2, 3], []]), (3, [[0, 1], [1, 2]])],
)
def test_degenerate_networks_get_an_order(attack, dependence, nodes, layers):
    network = Multiplex(nodes, tuple(np.array(each, np.int32).reshape(-1, 2) for each in layers))
    for cost in None, 1e308 * (np.arange(nodes) == nodes - 1):
        searched(network, attack, cost=cost, dependence=dependence)


def test_degree_cost_averages_the_layers_shares():
    layers = [[0, 1], [1, 2]], [[0, 3]], np.empty((0, 2))
    network = Multiplex(4, tuple(np.array(each, np.int32) for each in layers))
    assert degree_cost(network).tolist() == [3 / 8, 2 / 8, 1 / 8, 2 / 8]
