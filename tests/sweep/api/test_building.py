"""Networks built from arrays and graphs, with their sources, demand and positions."""

import networkx as nx
import numpy as np
import pytest

from sweep import Network, SweepError
from tests.commands import write

PATH = [[0, 1], [1, 2]]
NETWORKS = {"Power": PATH, "Water": [[1, 0]]}


def test_a_system_from_arrays_is_the_one_that_its_files_give():
    built = Network.system(
        NETWORKS,
        {("Water", "Power"): [[1, 0], [0, 2], [0, 2]], ("Power", "Water"): [[1, 1]]},
        sources={"Power": [0], "Water": [True, False]},
        demand={"Power": [0, 1, 3]},
    )
    needs = "dependent_network,dependent,supporter_network,supporter\n"
    needs += "Water,0,Power,2\nWater,1,Power,0\nPower,1,Water,1\n"
    read = Network.read(
        {"Power": write("from,to\n0,1\n1,2\n", "p.csv"), "Water": write("from,to\n0,1\n", "w.csv")},
        nodes={"Power": write("node,load\n0,0\n1,1\n2,3\n", "n.csv")},
        dependencies=write(needs, "d.csv"),
        header=True,
        sources={"Power": ["0"], "Water": ["0"]},
        demand={"Power": "load"},
    )
    assert built.labels == read.labels == ["Power:0", "Power:1", "Power:2", "Water:0", "Water:1"]
    assert built.demand.tolist() == read.demand.tolist()
    assert built._measured("x").digest == read._measured("y").digest


def test_a_systems_sizes_follow_from_its_edges_and_dependencies_unless_they_are_given():
    assert len(Network.system(NETWORKS, {("Water", "Power"): [[4, 0]]})) == 3 + 5
    assert len(Network.system(NETWORKS, nodes=10)) == 20
    assert len(Network.system(NETWORKS, nodes={"Water": 7})) == 3 + 7


def test_each_layer_may_have_its_own_sources():
    shared, apart = Network(PATH, PATH, sources=[0]), Network(PATH, PATH, sources=[[0], [2]])
    assert apart.sources.tolist() == [True, False, True]
    assert shared.removal_curve([2]).tolist() == [3, 2]
    assert apart.removal_curve([2]).tolist() == [3, 0]
    plain = Network(PATH, sources=[])
    assert (plain.sources, plain.demand, plain.positions) == (None, None, None)


def test_a_network_keeps_its_own_copy_of_the_arrays():
    demand, positions = np.ones(3), np.zeros((3, 2))
    network = Network(PATH, demand=demand, positions=positions)
    demand[0] = positions[0] = 9
    assert network.demand.max() == 1 and network.positions.max() == 0
    with pytest.raises(ValueError, match="read-only"):
        network.demand[0] = 2


def test_sources_demand_and_positions_go_to_networkx_and_back():
    network = Network(PATH, sources=[2], demand=[1, 2.5, 0], positions=[[0, 0], [1, 0], [1, 2]])
    graph, _ = network.to_networkx()
    again = Network.from_networkx(graph, sources="source", demand="demand", position="pos")
    for name in "sources", "demand", "positions", "edges_a":
        assert getattr(again, name).tolist() == getattr(network, name).tolist()


def test_a_graphs_attributes_serve_as_costs():
    graph = nx.path_graph("abcde")
    nx.set_node_attributes(graph, dict(zip("abcde", [5, 1, 9, 1, 5], strict=True)), "price")
    network = Network.from_networkx(graph)
    cheapest = network.attack_order("dismantle", until=0.4, cost="price", seed=1)
    assert sorted(cheapest) == [1, 3]
    allowed = network.attack_order("dismantle", protected="price > 1", seed=1)
    assert sorted(allowed) == [1, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": [3]}, "sources has node 3"),
        ({"sources": [0, 1, 0]}, "node 0 more than once"),
        ({"sources": [True]}, "3 bools"),
        ({"sources": [[0], [1]]}, "number of layers is 1"),
        ({"sources": "plant"}, "whole numbers"),
        ({"demand": [1, 2]}, "3 numbers"),
        ({"demand": [1, -2, 0]}, "-2 at node 1"),
        ({"demand": [1, 0, None]}, "nan at node 2"),
        ({"demand": [0, 0, 0]}, "0 at every node"),
        ({"positions": [1, 2, 3]}, r"shape \(3, 2\)"),
        ({"positions": [[0, 0], [35, 139], [0, 0]], "geographic": True}, "longitude first"),
    ],
)
def test_a_bad_multiplex_is_explained(options, message):
    with pytest.raises(SweepError, match=message):
        Network(PATH, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"networks": [PATH]}, "expected a dict of 1 to 64 names"),
        ({"networks": {"Gas": []}}, "how many nodes"),
        ({"nodes": 2}, r"networks\['Power'\] has node 2"),
        ({"dependencies": [[0, 1]]}, "its supporter"),
        ({"dependencies": {("Water", "Powr"): [[0, 1]]}}, "Did you mean 'Power'"),
        ({"dependencies": {("Water", "Power"): [[0, 3]]}, "nodes": 3}, "in Power, has node 3"),
        ({"dependencies": {("Water", "Power"): [[0, -1]]}}, "node -1"),
        ({"sources": [0]}, "a dict by network"),
        ({"sources": {"Water": [2]}}, r"sources\['Water'\] has node 2"),
        ({"demand": {"Water": [1, 2, 3]}}, "2 numbers"),
    ],
)
def test_a_bad_system_is_explained(options, message):
    with pytest.raises(SweepError, match=message):
        Network.system(**{"networks": NETWORKS} | options)
