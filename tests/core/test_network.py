"""What is measured on a network."""

from collections import Counter

import numpy as np
import pytest

from core.errors import InputError
from core.network import Multiplex
from tests import plain_networks as plain


def test_overlap_is_the_share_of_distinct_links_in_several_layers():
    rng = np.random.default_rng(0)
    for _ in range(50):
        network = plain.any_multiplex(rng, 15)
        counts = Counter(frozenset(link[1:]) for link in plain.listed(network)).values()
        assert network.overlap == sum(count > 1 for count in counts) / max(len(counts), 1)


def test_more_layers_are_measured_on_the_first_two():
    network = plain.any_multiplex(np.random.default_rng(0), 50, layers=(3,))
    assert network.coefficients == Multiplex(network.nodes, network.links[:2]).coefficients
    with pytest.raises(InputError, match="3 layers"):
        _ = network.ensemble


def test_a_system_has_no_coefficients_overlap_or_ensemble():
    system = plain.any_system(np.random.default_rng(0), 50)
    assert (system.coefficients, system.overlap) == ((None, None, None), 0)
    with pytest.raises(InputError, match="dependencies"):
        _ = system.ensemble
