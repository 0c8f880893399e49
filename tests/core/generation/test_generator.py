"""Generated networks, as NetworkX measures them."""

import itertools

import networkx as nx
import numpy as np
import pytest

from core.ensemble.degree_laws import parse_law
from core.generation.dense import balanced, havel_hakimi
from sweep import Ensemble, InfeasibleError
from tests import plain_networks as plain


def measure(network):
    """The degrees and the three coefficients, after checking that both graphs are simple."""
    graphs = network.to_networkx()
    for graph, edges in zip(graphs, (network.edges_a, network.edges_b), strict=True):
        assert graph.number_of_edges() == len(edges)
        assert nx.number_of_selfloops(graph) == 0
    degrees = np.array([[graph.degree(v) for v in range(len(network))] for graph in graphs])
    within = [nx.degree_pearson_correlation_coefficient(graph) for graph in graphs]
    return degrees, [*within, np.corrcoef(degrees)[0, 1]]


@pytest.mark.parametrize(
    ("label", "c", "nodes"),
    [
        ("4,6", (0.6, -0.6, 0.5), 10_000),
        ("4,6", (1, -2 / 3, -1), 10_000),
        ("3,8", (-0.375, 1, 1), 10_001),
        ("3,5", (1, 0.999, 0.3), 10_002),
        ("poisson(4)", (0.6, -0.6, 0.6), 10_000),
        ("power_law(2.5,2,50)", (-0.2, 0.2, 0.4), 10_000),
        ("table(0:0.1,1:0.2,5:0.7)", (0.5, 0, -0.3), 10_000),
    ],
)
@pytest.mark.parametrize("generator", ["stubs", "metropolis"])
def test_degrees_and_coefficients(label, c, nodes, generator):
    network = Ensemble(label, c_a=c[0], c_b=c[1], c_i=c[2]).sample(
        nodes, seed=1, generator=generator
    )
    degrees, coefficients = measure(network)
    values, shares = parse_law(label).classes
    for layer in degrees:
        assert set(layer) <= set(values)
        assert np.abs((layer == values[:, None]).sum(axis=1) - nodes * shares).max() <= 2
    noise = 4 / np.sqrt(len(network.edges_a)) if generator == "metropolis" else 0.005
    assert coefficients == pytest.approx(c, abs=noise)
    assert [network.c_a, network.c_b, network.c_i] == pytest.approx(coefficients, abs=1e-9)
    assert abs(np.corrcoef(degrees[0], range(nodes))[0, 1]) < 4 / np.sqrt(nodes)


def test_further_layers_are_like_b_and_independent_given_a():
    c, nodes = (0.3, -0.2, 0.6), 10_000
    (network,) = plain.samples(("4,6", "poisson(4)"), c, 4, nodes, np.random.default_rng(0), 1)
    within = map(nx.degree_pearson_correlation_coefficient, plain.graphs(network))
    assert list(within) == pytest.approx([c[0], c[1], c[1], c[1]], abs=0.005)
    degrees = np.array(network.degrees)
    assert np.corrcoef(degrees)[0, 1:] == pytest.approx([c[2]] * 3, abs=0.005)
    for k in 4, 6:
        among = np.corrcoef(degrees[1:, degrees[0] == k])
        assert among == pytest.approx(np.eye(3), abs=4 / np.sqrt(np.sum(degrees[0] == k)))


@pytest.mark.parametrize("nodes", [20_000, 20_001, 20_002])
def test_a_law_with_far_more_classes_than_nodes(nodes):
    label = "power_law(3.5,2,100000)"
    network = Ensemble(label).sample(nodes, seed=0)
    degrees, shares = parse_law(label).classes
    found = np.bincount(np.bincount(network.edges_a.ravel()), minlength=100_001)[degrees]
    assert np.abs(found - nodes * shares).max() <= 2
    assert [network.c_a, network.c_b, network.c_i] == pytest.approx([0, 0, 0], abs=0.005)


def test_small_and_dense_networks_are_right_or_refused():
    rng, built = np.random.default_rng(0), 0
    for _ in range(150):
        k1, nodes = int(rng.integers(1, 12)), int(rng.integers(2, 60))
        k2 = k1 + int(rng.integers(1, 20))
        c = rng.uniform([-k1 / k2, -k1 / k2, -1], [0.5, 0.2, 1])
        try:
            network = Ensemble((k1, k2), c_a=c[0], c_b=c[1], c_i=c[2]).sample(nodes, seed=0)
        except InfeasibleError as error:
            assert f"nodes = {nodes}" in str(error)
            continue
        built += 1
        degrees, coefficients = measure(network)
        assert set(degrees.ravel()) == {k1, k2}
        assert coefficients == pytest.approx(c, abs=0.0501)
    assert built > 20


@pytest.mark.parametrize(("degree", "nodes"), [(9, 10), (28, 30), (199, 200), (0, 5)])
def test_a_graph_with_no_room_to_spare(degree, nodes):
    a, _ = Ensemble(degree).sample(nodes, seed=0).to_networkx()
    assert [k for _, k in a.degree] == [degree] * nodes


@pytest.mark.parametrize(
    ("point", "nodes", "reason"),
    [
        ({"degrees": 3}, 1001, "even number"),
        ({"degrees": "3,1000"}, 500, "no simple graph"),
        ({"degrees": "3,40", "c_a": 0.9}, 76, "more than 0.05 away"),
    ],
)
def test_a_size_with_no_network_gives_its_reason(point, nodes, reason):
    with pytest.raises(InfeasibleError, match=reason):
        Ensemble(**point).sample(nodes)


def test_havel_hakimi_succeeds_exactly_on_graphical_degrees():
    for degrees in itertools.combinations_with_replacement(range(6, -1, -1), 7):
        if sum(degrees) % 2 == 0:
            links = havel_hakimi(np.array(degrees))
            assert (links is not None) == nx.is_graphical(degrees)
            if links is not None:
                assert len({frozenset(link) for link in links.tolist()}) == len(links)
                assert np.bincount(links.ravel(), minlength=7).tolist() == list(degrees)


def test_the_balanced_construction_realises_any_graphs_table():
    for seed in range(60):
        graph = nx.gnp_random_graph(25, seed / 60, seed=seed)
        degrees, sizes = np.unique([k for _, k in graph.degree], return_counts=True)
        ends = nx.degree_mixing_matrix(
            graph, normalized=False, mapping=dict(zip(degrees, range(99), strict=False))
        )
        made = nx.empty_graph(25)
        made.add_edges_from(balanced(sizes, ends.astype(int)).tolist())
        assert [k for _, k in made.degree] == degrees.repeat(sizes).tolist()
        assert nx.degree_mixing_dict(made) == nx.degree_mixing_dict(graph)
