"""The published networks, where they lie beside the project."""

import itertools

import numpy as np
import pytest

from benchmarks import dismantling
from core.attacks import Attack
from core.search.adaptive import adaptive_order
from core.simulation.removal import served_curve
from core.simulation.trials import trial_of
from tests import plain_networks as plain

pytestmark = pytest.mark.skipif(not dismantling.SHARED.is_dir(), reason="no published networks")


@pytest.mark.parametrize(
    ("name", "score"), [("celegans23", 0.189378), ("droso56", 0.065056), ("netsci12", 0.051393)]
)
def test_adaptive_scores_as_published(name, score):
    network = dismantling.duplex(name)
    n = network.nodes
    order = adaptive_order(trial_of(network, Attack("adaptive"), None), np.arange(n))
    assert dismantling.audc(network, order, np.full(n, 1 / n)) == pytest.approx(score, abs=5e-7)


def test_brief_searches_beat_the_records_and_the_simple_attacks_on_shelby_county():
    assert len(list(dismantling.scores(quick=True))) == 5  # each row asserts its own score


@pytest.mark.long
def test_every_record_for_a_given_size_is_beaten():
    assert len(list(dismantling.cheapest_sets(quick=False))) == 3


@pytest.mark.long
def test_no_smaller_set_does_as_much_to_shelby_county():
    """Against every pair of nodes, with the set that is found scored by the slow twin."""
    network = dismantling.shelby_county(service=True)
    pairs = itertools.combinations(range(network.nodes), 2)
    worst = min(served_curve(network, np.array(pair))[-1] for pair in pairs)
    order = dismantling.searched(network, Attack("dismantle", 1, until=worst), 0)
    assert plain.served(network, plain.working(network, order[:2])) == pytest.approx(worst)


@pytest.mark.long
def test_hardening_shelby_county_wins_most_of_what_links_can():
    assert len(list(dismantling.service(quick=False))) == 2
