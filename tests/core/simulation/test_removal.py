"""The removal curve and message passing, against their definitions."""

import numpy as np
import pytest

from sweep import Ensemble, Network
from tests import plain_networks as plain


def random_case(rng, most):
    nodes = int(rng.integers(1, most))
    layers = [plain.any_shape(rng, nodes) for _ in range(1 + (rng.random() < 0.8))]
    if len(layers) == 2 and rng.random() < 0.3:
        layers[1] = rng.permutation(nodes)[layers[1]]
    return Network(*layers, nodes=nodes), [plain.graph(links, nodes) for links in layers]


@pytest.mark.parametrize("seed", range(5))
def test_the_curve_equals_the_definition_at_every_step(seed):
    rng = np.random.default_rng(seed)
    for case in range(60):
        network, graphs = random_case(rng, 60 if case else 300)
        order = network.attack_order(rng.choice(["random", "targeted", "targeted_sum"]), seed=case)
        order = order[: rng.choice([len(order), rng.integers(len(order) + 1)])]
        assert network.removal_curve(order).tolist() == plain.removal_curve(graphs, order.tolist())


def test_a_large_network_with_two_giants():
    network = Ensemble("3,8", c_a=1, c_b=1, c_i=1).sample(4000, seed=1)
    order, graphs = network.attack_order("targeted", seed=1), network.to_networkx()
    sizes = network.removal_curve(order)
    for removed in range(0, 4001, 250):
        assert sizes[removed] == plain.largest_mutual(graphs, order[removed:].tolist())


def test_a_long_chain_is_cut_from_its_end():
    nodes = 200_000  # large enough for the code that reads ahead
    chain = np.column_stack([np.arange(nodes - 1), np.arange(1, nodes)])
    assert np.array_equal(Network(chain, chain).removal_curve(range(nodes)), range(nodes, -1, -1))


def test_message_passing_equals_the_papers_iteration():
    rng = np.random.default_rng(0)
    for _ in range(120):
        network, graphs = random_case(rng, 30)
        removed = rng.permutation(len(network))[: rng.integers(len(network) // 2 + 1)].tolist()
        sizes = network.cavity(removed).tolist()
        if len(graphs) == 1:
            spared = set(graphs[0]) - set(removed)
            assert sizes == [len(plain.reached(graphs[0], spared) & spared)]
        else:
            expected = plain.message_passing(*graphs, removed, stages=2 * len(sizes) + 6)
            assert sizes + sizes[-1:] * 3 == expected


@pytest.mark.parametrize("attack", ["random", "targeted"])
def test_message_passing_finds_the_component_away_from_the_threshold(attack):
    ensemble = Ensemble("4,6", c_a=0.6, c_b=-0.6)
    network = ensemble.sample(10_000, seed=2)
    order = network.attack_order(attack, seed=2)
    sizes, critical = (
        network.removal_curve(order),
        int(10_000 * (1 - ensemble.threshold(attack).q_c)),
    )
    for removed in 0, 2000, critical - 400, critical + 400:
        assert abs(network.cavity(order[:removed])[-1] - sizes[removed]) <= 50
