"""Hardening gives exactly the links asked for, and they beat random ones under a fresh attack."""

import itertools

import numpy as np
import pytest

from benchmarks.dismantling import robustness
from core.attacks import Attack
from core.errors import InputError
from core.links import simple_links
from core.network import Multiplex, System
from core.search.hardening import harden, random_links, with_links
from tests.core.search.samples import Exhaustive, any_multiplex, any_system, small_network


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


@pytest.mark.long
@pytest.mark.parametrize("kind", ["single", "duplex", "system"])
def test_links_for_what_is_served_come_near_the_best_of_all(kind, monkeypatch):
    """Every free link is judged by the best of all attacks, and the gains are summed."""
    monkeypatch.setattr("core.search.hardening.HARDENING_EFFORT", 1)
    ours = by_chance = best = 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        network = small_network(rng, kind, "sources and demand")
        areas = {
            link: Exhaustive(with_links(network, np.array([link])), np.ones(8)).least_area()
            for link in free_pairs(network)
        }
        ours += areas[tuple(harden(network, 1, rng)[0].tolist())]
        by_chance, best = by_chance + np.mean([*areas.values()]), best + max(areas.values())
    assert ours - by_chance >= 0.8 * (best - by_chance) > 0


def test_a_feeder_is_worth_what_its_pump_serves():
    """Three plants feed three pumps through node 3. Power has no demand of its own."""
    power = np.array([[v, 3] for v in (0, 1, 2)] + [[3, v] for v in (4, 5, 6)], np.int32)
    system = System(
        10,
        (power, np.empty((0, 2), np.int32)),
        (7, 3),
        np.array([[7, 4], [8, 5], [9, 6]], np.int32),
        sources=(np.arange(3, dtype=np.int32), np.arange(7, 10, dtype=np.int32)),
        demand=np.array([0.0] * 7 + [1, 1, 1]),
    )
    for seed in range(3):
        ((layer, plant, feeder),) = harden(system, 1, np.random.default_rng(seed))
        assert (layer, plant < 3, feeder > 3) == (0, True, True)
