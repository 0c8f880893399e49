"""The paper's generating-function limits, each solved here on its own."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import poisson

from sweep import Ensemble

LAWS = {
    "4,6": [0, 0, 0, 0, 0.5, 0, 0.5],
    "table(0:0.1,1:0.2,3:0.3,7:0.4)": [0.1, 0.2, 0, 0.3, 0, 0, 0, 0.4],
    "poisson(5)": poisson.pmf(range(60), 5),
    "power_law(2.5,2,30)": [0, 0, *np.arange(2, 31) ** -2.5],
}


def functions(label):
    """G and H (Eqs. 26, 27)."""
    g = Polynomial(np.divide(LAWS[label], np.sum(LAWS[label])))
    return g, g.deriv() / g.deriv()(1)


def least(function):
    return minimize_scalar(function, bounds=(0.01, 0.99), options={"xatol": 1e-12})


@pytest.mark.parametrize("label", LAWS)
def test_a_single_network_eqs_24_to_28(label):
    (g, h), q, ensemble = functions(label), 0.6, Ensemble(label, model="single")
    f = brentq(lambda f: h(1 - q + q * f) - f, 0, 1 - 1e-6, xtol=1e-14)
    assert ensemble.curve(q) == pytest.approx(q * (1 - g(1 - q + q * f)), abs=1e-10)
    assert ensemble.threshold().q_c == pytest.approx(1 / h.deriv()(1), abs=1e-10)


@pytest.mark.parametrize("label", LAWS)
def test_equal_degrees_in_both_networks_eqs_44_and_45(label):
    (g, h), ensemble = functions(label), Ensemble(label, c_i=1)

    def q_of(i):
        return (1 - i) / (1 - (i + 1) * h(i) + i * h(i * i))

    fold = least(q_of)
    assert ensemble.threshold().q_c == pytest.approx(fold.fun, abs=1e-10)
    for i, tolerance in (fold.x, 1e-6), (0.9 * fold.x, 1e-10):
        mu = q_of(i) * (1 - 2 * g(i) + g(i * i))
        assert ensemble.curve(q_of(i) + 1e-14) == pytest.approx(mu, abs=tolerance)


@pytest.mark.parametrize(("a", "b"), [("4,6", "poisson(5)"), ("power_law(2.5,2,30)", "4,6")])
def test_uncorrelated_networks_eqs_46_to_51(a, b):
    (g_a, h_a), (g_b, h_b), q = functions(a), functions(b), 0.8
    f_a, f_b, q_a, q_b = 0, 0, q, q
    for _ in range(500):
        i_a, i_b = 1 - q_b + q_b * f_a, 1 - q_a + q_a * f_b
        f_a, f_b, q_a, q_b = h_a(i_a), h_b(i_b), q * (1 - g_a(i_a)), q * (1 - g_b(i_b))
    assert q_a * q_b / q > 0.3
    assert Ensemble(a, degrees_b=b).curve(q) == pytest.approx(q_a * q_b / q, abs=1e-10)


def test_poisson_networks_eqs_52_and_53_with_the_missing_q():
    a, b, q, f_a, f_b = 3, 6, 0.7, 0, 0
    for _ in range(500):
        f_a, f_b = (np.exp(-mean * q * (f_a - 1) * (f_b - 1)) for mean in (a, b))
    mu = Ensemble("poisson(3)", degrees_b="poisson(6)").curve(q)
    assert mu == pytest.approx(q * (1 - f_a) * (1 - f_b), abs=1e-10)
    assert mu > 0.3


@pytest.mark.parametrize("mean", [2.5, 4, 30, 3000])
def test_poisson_pairs_collapse_at_the_published_constant(mean):
    constant = least(lambda f: -np.log(f) / (1 - f) ** 2).fun
    assert constant == pytest.approx(2.45540748, abs=1e-8)
    assert Ensemble(f"poisson({mean})").threshold().q_c * mean == pytest.approx(constant, abs=1e-9)
