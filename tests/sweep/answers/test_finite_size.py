"""The threshold at infinite size."""

import numpy as np
import pytest

import sweep
from sweep.answers.finite_size import extrapolate


@pytest.mark.parametrize("exponent", [1 / 3, 1 / 2, 2 / 3])
@pytest.mark.parametrize("sizes", [[1e3, 1e4], [1e3, 4e3, 16e3, 64e3]])
def test_the_error_covers_the_truth(exponent, sizes):
    rng, nodes = np.random.default_rng(0), np.array(sizes)
    errors = np.full(len(nodes), 5e-4)
    misses = []
    for _ in range(50):
        limit = extrapolate(nodes, rng.normal(0.4 + 0.3 * nodes**-exponent, errors), errors)
        misses.append(abs(limit.value - 0.4) / limit.error)
        assert limit.error < 0.01
    assert np.mean(np.array(misses) < 2.5) >= 0.9


def test_exact_means_give_their_limit():
    nodes = np.array([1e2, 1e3, 1e4, 1e5])
    limit = extrapolate(nodes, 0.25 - 2 * nodes**-0.5, np.zeros(4))
    assert limit == pytest.approx((0.25, 0, -2, 0.5), abs=1e-8)


def test_two_poisson_layers_reach_their_known_threshold():
    simulation = {"nodes": [250, 1000, 4000], "replicates": 60}
    results = sweep.run(
        {"grid": {"degrees": "poisson(4)"}, "simulation": simulation}, engine="inline"
    )
    (row,) = results.best(of="sizes").to_dict("records")
    for measure in "q_c", "q_jump":
        error = row[f"{measure}_infinite_se"]
        assert abs(row[f"{measure}_infinite"] - 2.4554 / 4) < 3 * error < 0.03
