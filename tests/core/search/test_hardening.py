"""Hardening gives exactly the links asked for, and they beat random ones under a fresh attack."""

import itertools

import numpy as np
import pytest

from benchmarks.dismantling import robustness
from core.attacks import Attack
from core.errors import InputError
from core.links import simple_links
from core.network import Multiplex
from core.search.hardening import harden, random_links, with_links
from tests.core.search.samples import any_multiplex, any_system


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    monkeypatch.setattr("core.search.hardening._ROUNDS", 16)
    monkeypatch.setattr("core.search.hardening.HARDENING_EFFORT", 0.2)


def free_pairs(network):
    free = set()
    for layer, (nodes, links) in enumerate(zip(network.layer_nodes, network.links, strict=True)):
        pairs = set(itertools.combinations(nodes, 2)) - set(map(tuple, links.tolist()))
        free |= {(layer, *pair) for pair in pairs}
    return free


@pytest.mark.parametrize("choose", [harden, random_links])
@pytest.mark.parametrize("kind", ["one", "three", "system", "empty"])
def test_every_free_pair_can_be_had_and_no_more(choose, kind):
    rng = np.random.default_rng(0)
    network = {
        "one": any_multiplex(rng, 12, 1),
        "three": any_multiplex(rng, 12, 3),
        "system": any_system(rng),
        "empty": Multiplex(5, (np.empty((0, 2), np.int32),) * 2),
    }[kind]
    free = free_pairs(network)
    rows = choose(network, len(free), rng)
    assert sorted(map(tuple, rows.tolist())) == sorted(free)
    assert not free_pairs(with_links(network, rows))
    with pytest.raises(InputError, match=f"only {len(free)} pairs"):
        choose(network, len(free) + 1, rng)


@pytest.mark.parametrize("choose", [harden, random_links])
def test_only_new_candidates_count(choose):
    path = Multiplex(5, (np.array([[0, 1], [1, 2], [2, 3], [3, 4]], np.int32),))
    offered = np.array([[0, 1, 0], [0, 2, 2], [0, 4, 0], [0, 0, 4], [0, 1, 3]])
    rng = np.random.default_rng(0)
    assert sorted(choose(path, 2, rng, offered).tolist()) == [[0, 0, 4], [0, 1, 3]]
    with pytest.raises(InputError, match="only 2 of the candidates"):
        choose(path, 3, rng, offered)


@pytest.mark.parametrize("layers", [1, 2, 3])
def test_chosen_links_gain_more_than_random_ones(layers):
    rng, judge = np.random.default_rng(layers), Attack("dismantle", 1)
    links = (150 * rng.random((200 + 150 * layers, 2)) ** 1.5 for _ in range(layers))
    network = Multiplex(150, tuple(simple_links(each)[0] for each in links))
    before = robustness(network, judge)
    chosen, by_chance = (
        robustness(with_links(network, choose(network, 30, rng)), judge) - before
        for choose in (harden, random_links)
    )
    assert chosen > by_chance > 0
