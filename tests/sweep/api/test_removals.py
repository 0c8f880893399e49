"""Orders of nodes and of links, and partial dependence, against NetworkX and the theory."""

import networkx as nx
import numpy as np
import pytest

from sweep import Ensemble, InfeasibleError, Network, SweepError

PATH = [[0, 1], [1, 2], [2, 3], [3, 4]]


def test_links_go_as_networkx_removes_them():
    graph = nx.gnm_random_graph(30, 45, seed=1)
    demand = np.arange(30.0)
    network = Network(list(graph.edges), nodes=30, sources=[0, 7], demand=demand)
    order = network.attack_order("links", seed=1)
    assert sorted(order[:, 1:].tolist()) == network.edges_a.tolist()
    counts, served = network.removal_curve(order), network.served_curve(order[:, [0, 2, 1]])
    for step, (_, u, v) in enumerate(order.tolist(), 1):
        graph.remove_edge(u, v)
        fed = list(nx.node_connected_component(graph, 0) | nx.node_connected_component(graph, 7))
        assert counts[step] == len(fed)
        assert served[step] == pytest.approx(demand[fed].sum() / demand.sum())


def test_the_target_chooses_the_layers_whose_links_go():
    pair = Network(PATH, PATH[:2])
    assert pair.attack_order("links")[:, 0].tolist() == [0] * 4
    assert sorted(pair.attack_order("links", target="all")[:, 0]) == [0] * 4 + [1] * 2
    assert pair.removal_curve([(0, 3, 4), (1, 0, 1)]).tolist() == [3, 3, 2]


@pytest.mark.parametrize("target", ["a", "all"])
def test_partial_dependence_follows_the_theory(target):
    ensemble = Ensemble("poisson(4)", dependence=0.6, dependence_b=0.3)
    with pytest.warns(UserWarning, match=r"with_dependence\(0.6, 0.3\)"):
        full = ensemble.sample(20_000, seed=1)
    loose = full.with_dependence(0.6, 0.3, seed=2)
    order = loose.attack_order(seed=3, target=target)
    mu = loose.removal_curve(order, target=target)[8_000] / 20_000
    assert mu == pytest.approx(ensemble.curve(0.6, target=target), abs=0.015)
    assert mu == pytest.approx(loose.ensemble().curve(0.6, target=target), abs=0.015)
    assert mu > full.removal_curve(order)[8_000] / 20_000 + 0.05
    assert loose.removal_curve(order, target=target, by_layer=True)[8_000, 0] / 20_000 == mu


def test_the_seed_that_made_a_network_still_gives_a_random_attack():
    network = Ensemble("poisson(4)").sample(4_000, seed=1)
    degrees = np.bincount(network.edges_a.ravel(), minlength=4_000)
    first = network.attack_order(seed=1)[:1_000]
    assert degrees[first].mean() == pytest.approx(4, abs=4 * 2 / 1_000**0.5)
    assert first.tolist() == network.attack_order(seed=1)[:1_000].tolist()


def test_a_sample_has_the_ensembles_sources():
    ensemble = Ensemble("poisson(4)", sources=0.1)
    network = ensemble.sample(20_000, seed=1)
    mu = network.removal_curve(network.attack_order(seed=1))[[6_000, 14_000]] / 20_000
    assert mu == pytest.approx(ensemble.curve([0.7, 0.3]), abs=0.015)
    assert mu[1] > 0


def test_until_gives_the_cheapest_set_that_spares_the_protected():
    street = Network(PATH)
    assert street.attack_order("dismantle", until=0.4).tolist() == [2]
    found = street.attack_order("dismantle", until=0.4, protected=[2])
    assert len(found) == 2 and 2 not in found and street.removal_curve(found)[-1] <= 2
    with pytest.raises(InfeasibleError):
        street.attack_order("dismantle", until=0.4, protected=[0, 1, 2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda n: n.removal_curve([(0, 0, 2)]), r"\(0, 0, 2\), which is no link"),
        (lambda n: n.removal_curve([(2, 0, 1)]), "no link"),
        (lambda n: n.removal_curve([(0, 1, 1)]), "no link"),
        (lambda n: n.removal_curve([(0, 0, 1), (0, 1, 0)]), "more than once"),
        (lambda n: n.removal_curve([(0, 1)]), "a layer and two nodes"),
        (lambda n: n.served_curve(["pump"]), "the label of no node"),
        (lambda n: n.attack_order("dismantle", protected=[5]), "protected has node 5"),
        (lambda n: n.attack_order("targeted", until=0.5), "until cannot go"),
        (lambda n: n.with_dependence(2), "dependence = 2"),
        (lambda n: n.with_dependence(0.5).served(), "with_dependence"),
        (lambda n: n.with_dependence(0.5).harden(1), "with_dependence"),
        (lambda n: Network(PATH).with_dependence(0.5), "two or more layers"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(SweepError, match=message):
        call(Network(PATH, PATH))
