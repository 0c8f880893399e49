"""Removal curves against their definitions."""

import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from core.links import simple_links
from core.network import Multiplex, System
from core.simulation.removal import history_of, removal_curve, served_curve, working_after
from core.simulation.trials import with_sources
from sweep import Ensemble
from tests import plain_networks as plain
from tests.commands import ROOT

SHELBY = ROOT.parent / "shared" / "networks" / "shelby"


def some_of(rng, count):
    """A random order, whole or cut short."""
    return rng.permutation(count)[: rng.choice([count, rng.integers(count + 1)])]


def chain(first, stop):
    return np.column_stack([np.arange(first, stop - 1), np.arange(first + 1, stop)]).astype("i4")


@pytest.mark.parametrize("seed", range(4))
def test_the_mutual_component_as_nodes_go(seed):
    rng = np.random.default_rng(seed)
    for case in range(40):
        network = plain.any_multiplex(rng, 50 if case else 200)
        order = some_of(rng, network.nodes)
        if case % 2:
            order = order[np.argsort(-network.degrees[0][order], kind="stable")]
        expected = plain.removal_curve(plain.graphs(network), order.tolist())
        assert removal_curve(network, order).tolist() == expected
    assert removal_curve(network, order, True).T.tolist() == [expected] * len(network.links)


@pytest.mark.parametrize("seed", range(2))
def test_the_mutual_component_as_links_go(seed):
    rng = np.random.default_rng(seed)
    for case in range(30):
        network = plain.any_multiplex(rng, 25 if case else 100)
        links = plain.listed(network)
        order = some_of(rng, len(links if case % 2 else network.links[0]))
        expected = plain.cutting_curve(plain.graphs(network), [links[i] for i in order])
        assert removal_curve(network, order, of_links=True).tolist() == expected


@pytest.mark.parametrize("of_links", [False, True])
def test_the_cascade_equals_its_definition(of_links):
    rng = np.random.default_rng(1)
    for case in range(80):
        system = plain.any_system(rng, 16 if case else 100)
        units = plain.listed(system) if of_links else [{v} for v in range(system.nodes)]
        order = some_of(rng, len(units))
        expected = plain.cascade_curve(system, [units[i] for i in order])
        assert removal_curve(system, order, True, of_links).tolist() == expected
        assert removal_curve(system, order, False, of_links).tolist() == list(map(sum, expected))


@pytest.mark.parametrize("of_links", [False, True])
@pytest.mark.parametrize("any_network", [plain.any_multiplex, plain.any_system])
def test_sources_demand_and_rounds_equal_their_definitions(any_network, of_links):
    rng = np.random.default_rng(2)
    for case in range(70):
        network = plain.any_service(rng, any_network(rng, 14 if case > 2 else 60))
        units = plain.listed(network) if of_links else [{v} for v in range(network.nodes)]
        order = some_of(rng, len(units))
        steps = [units[i] for i in order]
        expected, history = plain.working_sets(network, steps), history_of(network, order, of_links)
        assert history.sizes.tolist() == list(map(len, expected))
        served = [plain.served(network, working) for working in expected]
        assert history.served == pytest.approx(served, abs=1e-12)
        assert [history.rounds(step + 1) for step in range(len(order))] == plain.rounds(
            network, steps, expected
        )
        if not of_links:
            masks = working_after(network, order, range(0, len(order) + 1, 3))
            assert [set(np.flatnonzero(mask)) for mask in masks] == expected[::3]


@pytest.mark.parametrize(("needed", "left"), [(0, 1), (4, 0)])
def test_of_two_equal_components_the_lowest_numbered_stays(needed, left):
    system = System(6, (chain(0, 5), chain(0, 1)), (5, 1), np.array([[5, needed]], np.int32))
    assert removal_curve(system, np.array([2]), by_layer=True).tolist() == [[5, 1], [2, left]]


def shelby_table(name):
    with open(SHELBY / f"{name}.csv", newline="") as file:
        return list(csv.DictReader(file))


def shelby():
    """The system, each node's `Demand`, and the number of each node by its label."""
    names = ["Power", "Water", "Gas", "Telecommunication"]
    nodes = {f"{name}:{row['ID']}": row for name in names for row in shelby_table(f"{name}Nodes")}
    number = {label: i for i, label in enumerate(nodes)}
    links = [
        [[number[f"{name}:{row[f'{end} Node']}"] for end in ("Start", "End")] for row in rows]
        for name in names
        for rows in [shelby_table(f"{name}Arcs")]
    ]
    roles = "Depender", "Dependee"
    needs = [
        [number[f"{row[f'{role} Network']}:{row[f'{role} Node']}"] for role in roles]
        for row in shelby_table("Interdep")
    ]
    links = tuple(simple_links(np.array(each))[0] for each in links)
    system = System(167, links, (75, 49, 16, 27), np.array(needs, np.int32), tuple(names))
    return system, np.array([float(row["Demand"]) for row in nodes.values()]), number


@pytest.mark.skipif(not SHELBY.exists(), reason="needs ../shared")
def test_shelby_county():
    (system, _, number), expected = shelby(), shelby_table("expected")
    order = np.array([number[row["removed"]] for row in expected[1:]])
    curve = removal_curve(system, order, by_layer=True)
    assert curve.tolist() == [[int(row[name]) for name in system.names] for row in expected]


@pytest.mark.skipif(not SHELBY.exists(), reason="needs ../shared")
def test_shelby_county_with_its_sources():
    (system, supply, number), expected = shelby(), shelby_table("expected_sources")
    sources = [np.array([v for v in own if supply[v] > 0], np.int32) for own in system.layer_nodes]
    system = replace(system, sources=tuple(sources), demand=np.maximum(-supply, 0))
    order = np.array([number[row["removed"]] for row in expected[1:]])
    assert removal_curve(system, order).tolist() == [int(row["working"]) for row in expected]
    served = [float(row["served"]) for row in expected]
    assert served_curve(system, order) == pytest.approx(served, abs=1e-11)


@pytest.mark.parametrize("sources", [0, 0.002])
@pytest.mark.parametrize("reach", [1, 4, 40])
def test_coupled_lattices(reach, sources):
    """Their long loops make the longest searches. Partners lie in the same block of sites."""
    rng, sites = np.random.default_rng(reach), np.arange(1600, dtype=np.int32).reshape(40, 40)
    links = np.concatenate([[s[:-1].ravel(), s[1:].ravel()] for s in (sites, sites.T)], axis=1).T
    block = (sites // 40 // reach * 40 + sites % 40 // reach).ravel()
    partner = np.empty(1600, np.int32)
    partner[np.argsort(block)] = np.lexsort((rng.random(1600), block))
    network = with_sources(Multiplex(1600, (links, partner[links])), sources, rng)
    order = rng.permutation(1600)
    sizes = removal_curve(network, order)
    jump = np.argmin(np.diff(sizes))
    for removed in jump // 2, jump, jump + 1, jump + 100:
        assert sizes[removed] == len(plain.working(network, order[:removed].tolist()))
    assert np.array_equal(removal_curve(network.as_system(), order)[:jump], 2 * sizes[:jump])


def test_many_equal_components_tie_without_quadratic_work():
    nodes = 200_000
    pairs = np.arange(nodes, dtype=np.int32).reshape(-1, 2)
    network = Multiplex(nodes, (pairs,), demand=np.arange(nodes) // 2 + 0.0)
    served = served_curve(network, pairs[:-1, 0])
    assert served == pytest.approx(2 * np.arange(nodes // 2) / network.demand.sum())


def test_a_large_network_with_two_giants():
    network = Ensemble("3,8", c_a=1, c_b=1, c_i=1).sample(4000, seed=1)
    order, graphs = network.attack_order("targeted", seed=1), network.to_networkx()
    sizes = network.removal_curve(order)
    for removed in range(0, 4001, 250):
        assert sizes[removed] == plain.largest_mutual(graphs, order[removed:].tolist())


def test_layers_whose_largest_components_have_no_node_in_common():
    nodes = np.arange(12, dtype=np.int32)
    layers = tuple(np.roll(nodes, 4 * i)[[*chain(0, 8), *chain(8, 12)]] for i in range(3))
    assert removal_curve(Multiplex(12, layers), nodes).tolist() == [4] * 9 + [3, 2, 1, 0]


def test_islands_take_turns_at_being_the_largest():
    islands = nx.disjoint_union_all(nx.complete_graph(size) for size in range(2, 60))
    home = np.arange(58).repeat(range(2, 60))
    network = Multiplex(len(islands), (np.array(islands.edges, np.int32),) * 3)
    order = np.random.default_rng(0).permutation(len(islands))
    expected = [np.bincount(home[order[t:]], minlength=1).max() for t in range(len(order) + 1)]
    assert removal_curve(network, order).tolist() == expected


@pytest.mark.parametrize("of_links", [False, True])
@pytest.mark.parametrize("system", [False, True])
def test_a_long_chain_is_cut_from_its_end(of_links, system):
    nodes = 200_000  # large enough for the code that reads ahead, and to show quadratic work
    network = (
        System(nodes, (chain(0, nodes),), (nodes,))
        if system
        else Multiplex(nodes, (chain(0, nodes),))
    )
    order = np.arange(nodes - of_links)
    sizes = removal_curve(network, order, of_links=of_links)
    assert np.array_equal(sizes, nodes - np.arange(len(order) + 1))


def test_a_hub_outlives_its_many_neighbours():
    nodes = 150_000
    spokes = np.arange(nodes - 2, dtype=np.int32)
    links = [np.column_stack([spokes, np.full_like(spokes, nodes - hub)]) for hub in (1, 2)]
    sizes = removal_curve(Multiplex(nodes, (np.concatenate(links),)), spokes)
    assert np.array_equal(sizes, [*range(nodes, 2, -1), 1])
