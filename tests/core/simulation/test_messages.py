"""Message passing, against the paper's iteration."""

import numpy as np
import pytest

from core.errors import InputError
from core.network import Multiplex, System
from core.simulation.messages import message_passing
from sweep import Ensemble
from tests import plain_networks as plain


def test_message_passing_equals_the_papers_iteration():
    rng = np.random.default_rng(0)
    for _ in range(120):
        network = plain.any_multiplex(rng, 30, layers=(1, 2, 2, 2))
        graphs = plain.graphs(network)
        removed = rng.permutation(network.nodes)[: rng.integers(network.nodes // 2 + 1)]
        sizes = message_passing(network, removed).tolist()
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


@pytest.mark.parametrize(("sizes", "words"), [((), "3 layers"), ((1, 1, 1), "dependencies")])
def test_the_wider_models_are_refused(sizes, words):
    links = (np.empty((0, 2), np.int32),) * 3
    network = System(3, links, sizes) if sizes else Multiplex(3, links)
    with pytest.raises(InputError, match=words):
        message_passing(network, np.array([0]))


def test_sources_are_refused_and_not_ignored():
    network = Multiplex(2, (np.array([[0, 1]], np.int32),), sources=(np.array([0], np.int32),))
    with pytest.raises(InputError, match="without sources"):
        message_passing(network, np.array([0]))
