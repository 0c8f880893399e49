"""The attacks' orders, against what defines each."""

import networkx as nx
import numpy as np
import pytest

from core.attacks import Attack
from core.network import Multiplex
from core.simulation.orders import attack_order
from core.simulation.trials import trial_of
from tests import plain_networks as plain

LINKS = np.array([[1, 2], [2, 3], [2, 4], [3, 4]], np.int32)
SMALL = Multiplex(6, (LINKS,))  # its degrees are 0, 1, 3, 2, 2 and 0


def order_of(network, attack, rng):
    return attack_order(trial_of(network, attack, rng), attack, rng)


def test_targeted_attacks_go_by_degree():
    rng = np.random.default_rng(0)
    for case in range(40):
        network = plain.any_system(rng, 30) if case % 2 else plain.any_multiplex(rng, 30)
        graphs = plain.graphs(network)
        for name, layers in (
            ("targeted", graphs[: None if case % 2 else 1]),
            ("targeted_sum", graphs),
        ):
            order = order_of(network, Attack(name), rng).tolist()
            scores = [sum(layer.degree[v] for layer in layers if v in layer) for v in order]
            assert sorted(order) == list(range(network.nodes))
            assert scores == sorted(scores, reverse=True)


@pytest.mark.parametrize("alpha", [-20, -1, 0.5, 2, 20])
def test_a_weighted_attack_draws_in_proportion(alpha):
    rng, count = np.random.default_rng(0), 2000
    orders = np.array([order_of(SMALL, Attack("weighted", alpha), rng) for _ in range(count)])
    lone, linked = (orders[:, 4:], orders[:, :4]) if alpha > 0 else (orders[:, :2], orders[:, 2:])
    assert np.all(np.sort(lone) == [0, 5])
    assert np.mean(lone[:, 0] == 0) == pytest.approx(0.5, abs=2 / np.sqrt(count))
    weights = np.array([1.0, 3, 2, 2]) ** alpha
    firsts = np.bincount(linked[:, 0], minlength=5)[1:] / count
    assert firsts == pytest.approx(weights / weights.sum(), abs=2 / np.sqrt(count))


def test_a_localized_attack_spreads_shell_by_shell():
    rng = np.random.default_rng(0)
    for _ in range(40):
        network = plain.any_multiplex(rng, 60)
        order, a = order_of(network, Attack("localized"), rng).tolist(), plain.graphs(network)[0]
        assert sorted(order) == list(a)
        while order:
            distance = nx.single_source_shortest_path_length(a, order[0])
            assert [distance[v] for v in order[: len(distance)]] == sorted(distance.values())
            order = order[len(distance) :]
    assert {order_of(SMALL, Attack("localized"), rng)[0] for _ in range(100)} == set(range(6))
