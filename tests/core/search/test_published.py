"""The published networks, where they lie beside the project."""

import numpy as np
import pytest

from benchmarks import dismantling
from core.search.adaptive import adaptive_order
from core.search.graphs import graph_of_layers

pytestmark = pytest.mark.skipif(not dismantling.SHARED.is_dir(), reason="no published networks")


@pytest.mark.parametrize(
    ("name", "score"), [("celegans23", 0.189378), ("droso56", 0.065056), ("netsci12", 0.051393)]
)
def test_adaptive_scores_as_published(name, score):
    network = dismantling.duplex(name)
    n = network.nodes
    order = adaptive_order(graph_of_layers(n, network.links), np.arange(n))
    assert dismantling.audc(network, order, np.full(n, 1 / n)) == pytest.approx(score, abs=5e-7)


def test_a_brief_search_beats_a_record_and_the_adaptive_attack_on_shelby_county():
    assert len(list(dismantling.scores(quick=True))) == 3  # each row asserts its own score
