"""`dismantle` with sources, demand, costs, protected nodes and a goal, against every attack."""

import itertools

import networkx as nx
import numpy as np
import pytest

from core.attacks import Attack, NodeValues
from core.errors import InfeasibleError, InputError
from core.links import simple_links
from core.network import Multiplex
from core.search.cuts import best_cut
from core.search.objective import Objective, levels
from core.search.orders import attack_order, goal_reached
from core.simulation.trials import trial_of
from tests import plain_networks as plain
from tests.core.search.samples import Exhaustive, any_multiplex, any_system, small_network

KINDS = ["single", "duplex", "system"]
SERVICES = ["none", "sources", "demand", "sources and demand"]


def dismantle(network, rng, effort=1, cost=None, protected=(), until=None, dependence=1):
    attack = Attack("dismantle", effort).with_options(
        "unit" if cost is None else NodeValues.of("costs", cost),
        NodeValues.of("nodes", np.isin(np.arange(network.nodes), protected)),
        until,
    )
    trial = trial_of(network, attack, rng, dependence, dependence)
    order = attack_order(trial, attack, rng)
    assert sorted(order) == sorted(set(range(network.nodes)) - set(protected))
    return trial, attack, order


def small_case(kind, service, seed):
    """Odd seeds have costs, and from 2 on there are protected nodes."""
    rng = np.random.default_rng([seed, KINDS.index(kind), SERVICES.index(service)])
    network = small_network(rng, kind, service)
    cost = rng.integers(1, 9, 8) / 1.0 if seed % 2 else np.ones(8)
    return rng, network, cost, rng.permutation(8)[: 3 * (seed >= 2)].tolist()


def cases(test):
    seeds = [3, *(pytest.param(seed, marks=pytest.mark.long) for seed in (0, 1, 2, 4, 5))]
    for name, values in ("kind", KINDS), ("service", SERVICES), ("seed", seeds):
        test = pytest.mark.parametrize(name, values)(test)
    return test


@cases
def test_the_area_is_the_least_of_all_orders(kind, service, seed):
    rng, network, cost, protected = small_case(kind, service, seed)
    order = dismantle(network, rng, 1, cost, protected)[2]
    truth = Exhaustive(network, cost, protected)
    found, least = truth.area(order), truth.least_area()
    # AUDC, the score of a multiplex without service, stops at a single node. That may cost a step.
    stops_early = service == "none" and kind != "system"
    assert least - 1e-9 <= found <= least + 1e-9 + stops_early * cost.max() / 8


@cases
def test_the_set_is_the_cheapest_of_all(kind, service, seed):
    rng, network, cost, protected = small_case(kind, service, seed)
    until = rng.choice([0.15, 0.3, 0.5])
    trial, attack, order = dismantle(network, rng, 1, cost, protected, until)
    truth, found = Exhaustive(network, cost, protected), goal_reached(trial, attack, order)
    assert (found.cost if found else np.inf) == truth.least_cost(until)
    if found:
        assert truth.shares(order[: found.size])[-1] <= until + 1e-12
        assert found.cost == cost[order[: found.size]].sum()


@pytest.mark.parametrize("seed", range(12))
def test_a_cut_earns_the_most_of_all_sets(seed):
    rng = np.random.default_rng(seed)
    links, sources = simple_links(rng.integers(9, size=(14, 2)))[0], np.arange(1 + seed % 3)
    cost, gain = np.where(rng.random(9) < 0.3, np.inf, rng.random(9)), rng.random(9) * 0.4
    graph = plain.graph(links, 9)

    def earned(cut):
        parts = nx.connected_components(graph.subgraph(set(range(9)) - set(cut)))
        works = [v for part in parts if part & set(sources) for v in part]
        return -gain[works].sum() - cost[list(cut)].sum()

    best = max(earned(cut) for size in range(4) for cut in itertools.combinations(range(9), size))
    assert earned(best_cut(links, sources, cost, gain)) == pytest.approx(best)


def test_a_narrow_place_is_found_though_no_single_loss_shows_it():
    """Two dense towns are joined by four roads. One has the sources, and the other the demand."""
    towns = [np.array(nx.random_regular_graph(6, 300, seed).edges) + 300 * seed for seed in (0, 1)]
    roads = np.column_stack((np.arange(100, 104), np.arange(400, 404)))
    network = Multiplex(
        600,
        (simple_links(np.concatenate((*towns, roads)))[0],),
        sources=(np.arange(30, dtype=np.int32),),
        demand=np.repeat([0.0, 1.0], 300),
    )
    trial, _, order = dismantle(network, np.random.default_rng(0), effort=0.1)
    assert trial.served(order)[4] == pytest.approx(0)


@pytest.mark.parametrize("layers", [1, 2])
@pytest.mark.parametrize("until", [None, 0.05])
def test_protected_hubs_are_worked_around(layers, until):
    rng, n = np.random.default_rng(layers), 500
    links = (n * rng.random((600 + 400 * layers, 2)) ** 1.5 for _ in range(layers))
    network = Multiplex(n, tuple(simple_links(each)[0] for each in links))
    hubs = np.argsort(-sum(network.degrees))[:20].tolist()
    trial, _, order = dismantle(network, rng, 0.1, protected=hubs, until=until)
    unaware = dismantle(network, rng, 0.1, until=until)[2]
    ours, theirs = (levels(trial, each[~np.isin(each, hubs)]) for each in (order, unaware))
    assert np.sum(ours > 25) < np.sum(theirs > 25)
    assert until or ours.sum() < theirs.sum()


@pytest.mark.parametrize("seed", range(25))
def test_any_network_gets_an_order_that_is_no_worse_than_adaptive(seed):
    rng = np.random.default_rng(seed)
    network = any_system(rng) if seed % 2 else any_multiplex(rng, 30, 1 + seed % 3)
    network = plain.any_service(rng, network) if seed % 5 else network
    cost = rng.integers(3, size=network.nodes) / 1.0
    protected, until = rng.permutation(network.nodes)[: seed % 7], rng.choice([None, 0, 0.2, 1])
    dependence = rng.choice([1, 0.5])
    dismantle(network, rng, 0.05, cost, protected.tolist(), until, dependence)

    trial, _, order = dismantle(network, np.random.default_rng(1), 0.05, dependence=dependence)
    again = np.random.default_rng(1)
    trial_of(network, Attack("adaptive"), again, dependence, dependence)
    adaptive = attack_order(trial, Attack("adaptive"), again)
    assert levels(trial, order).sum() <= levels(trial, adaptive).sum() + 1e-9
    scored = Objective(trial, np.ones(len(trial)), None, [order]).outcome(order)
    assert scored.levels == pytest.approx(levels(trial, order))


def test_a_goal_out_of_reach_says_what_is_left():
    path = Multiplex(5, (np.array([[0, 1], [1, 2], [2, 3], [3, 4]], np.int32),))
    trial, attack, order = dismantle(path, np.random.default_rng(0), protected=[0, 1], until=0.2)
    assert goal_reached(trial, attack, order) is None
    with pytest.raises(InfeasibleError, match=r"until = 0\.2 is out of reach: a share of 0\.4"):
        goal_reached(trial, attack, order, required=True)
    with pytest.raises(InputError, match="protected covers every node"):
        dismantle(path, np.random.default_rng(0), protected=range(5))
