"""The memory estimate, against what is allocated."""

import tracemalloc

import numpy as np
import pytest

from core.attacks import Attack
from core.errors import InputError
from core.generation.sizes import bytes_needed, check_size
from core.simulation.orders import attack_order
from core.simulation.trials import trial_of
from tests import plain_networks as plain


@pytest.mark.parametrize(("layers", "degree"), [(2, 1), (2, 16), (6, 4)])
@pytest.mark.parametrize(("dependence", "sources"), [(1, 0), (1, 0.5), (0.99, 0.5)])
@pytest.mark.parametrize("attack", [Attack("weighted", 1, "all"), Attack("links", None, "all")])
def test_the_estimate_covers_the_peak(layers, degree, dependence, sources, attack):
    def simulate(nodes):
        rng = np.random.default_rng(0)
        (network,) = plain.samples((degree, degree), (0, 0, 0), layers, nodes, rng, 1)
        trial = trial_of(network, attack, rng, dependence, dependence, sources)
        history = trial.history(attack_order(trial, attack, rng))
        return trial.counts(history), history.served

    simulate(100)  # loads the kernels, which themselves allocate nothing
    tracemalloc.start()
    try:
        simulate(20_000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    needed = bytes_needed([degree] * layers, 20_000, dependence < 1, attack.name == "links")
    assert peak < needed < 2 * peak


@pytest.mark.parametrize(("means", "things"), [([4, 4], "links"), ([0.1] * 3, "nodes")])
def test_what_32_bits_cannot_count_is_refused(means, things):
    with pytest.raises(InputError, match=f"{things} in all layers"):
        check_size(means, 10**9, None)
