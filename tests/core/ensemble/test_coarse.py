"""A large law gives the same answers from a sample of its classes as from all of them."""

import numpy as np
import pytest

from core.attacks import parse_attack
from core.cavity import theory
from core.ensemble import coarse
from core.ensemble.degree_laws import Classes, parse_law
from core.ensemble.ensembles import Laws

LONG = pytest.mark.long


def test_a_sample_sums_smooth_functions_and_keeps_an_uneven_run_whole():
    degrees, shares = parse_law("power_law(2.5,2,100000)").classes
    kept, gain = coarse._sample(Classes(degrees, shares), 2)
    assert len(kept) < 700
    for values in degrees**2.0, np.exp(-degrees / 3000), np.log(degrees):
        assert (shares * values)[kept] @ gain == pytest.approx(shares @ values, rel=1e-12)
    spiked = np.where(degrees == 5000, 0.1, shares)
    kept, gain = coarse._sample(Classes(degrees, spiked), 2)
    assert gain.min() > 0
    assert 5000 in degrees[kept]


@pytest.mark.parametrize(
    ("a", "b", "c", "attack", "axes"),
    [
        ("power_law(2.5,2,3000)", None, (0.1, -0.02, 0.3), "random", {}),
        ("power_law(2.2,3,3000)", "poisson(6)", (-0.05, 0.2, 0), "targeted", {"sources": 0.02}),
        *(
            pytest.param(*case, marks=LONG)
            for case in [
                ("power_law(2.5,2,3000)", None, (0.1, -0.02, 0.3), "targeted_sum", {}),
                ("power_law(3,2,4000)", None, (0.2, 0.1, 0.2), "links", {"dependence": 0.5}),
                ("power_law(0.5,1,3000)", None, (0.3, 0, 0.1), "weighted(20)", {}),
                ("power_law(1.5,1,3000)", None, (0, 0, 0), "targeted", {}),
            ]
        ),
    ],
)
def test_answers_are_those_of_the_whole_law(a, b, c, attack, axes, monkeypatch):
    ensemble = Laws(parse_law(a), parse_law(b or a)).ensembles(np.array([c], float), **axes)
    attack, q = parse_attack(attack), np.array([0.5, 0.98, 0.9999])

    def answers():
        found = theory.thresholds(ensemble, attack)
        return found, theory.curves(ensemble, attack, q, area=False)

    assert len(list(coarse.coarse_versions(ensemble))) > 2
    found, curves = answers()
    monkeypatch.setattr(coarse, "_LARGE", np.inf)
    whole, whole_curves = answers()
    assert found.row(0) == pytest.approx(whole.row(0), abs=1e-6)
    assert found.q_c == pytest.approx(whole.q_c, abs=1e-10)
    assert curves.mu == pytest.approx(whole_curves.mu, abs=1e-10)
    assert curves.mu_b == pytest.approx(whole_curves.mu_b, abs=1e-10)
