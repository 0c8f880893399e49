import numpy as np
import pytest
from scipy.optimize import linprog

from core.ensemble import correlations, max_entropy
from core.ensemble.correlations import between, within
from core.ensemble.degree_laws import parse_law
from core.ensemble.quick_fit import quick_fit

LABELS = ["poisson(4)", "power_law(2.5,2,50)", "table(2:0.2,4:0.5,90:0.3)", "3,8"]


def measured(x, y, table):
    cov = np.cov(np.repeat(x, len(y)), np.tile(y, len(x)), aweights=table.ravel(), ddof=0)
    return cov[0, 1] / np.sqrt(cov[0, 0] * cov[1, 1])


@pytest.mark.parametrize("a", LABELS)
@pytest.mark.parametrize("b", LABELS)
def test_a_joint_law_has_its_marginals_and_its_coefficient(a, b):
    a, b = parse_law(a), parse_law(b)
    coupling = between(a, b)
    c = np.outer(coupling.bounds, [1e-9, 0.4, 0.99, 1 - 1e-7, 1]).ravel()
    joints = coupling.joints(c)
    for i, wanted in enumerate(c):
        table = joints.at(i)
        assert table.min() >= 0
        assert table.sum(axis=1) == pytest.approx(a.classes.shares, rel=1e-11, abs=0)
        assert table.sum(axis=0) == pytest.approx(b.classes.shares, rel=1e-11, abs=0)
        assert measured(a.classes.degrees, b.classes.degrees, table) == pytest.approx(
            wanted, abs=1e-11
        )


def test_lopsided_laws_converge_up_to_the_ends():
    rng = np.random.default_rng(0)
    for _ in range(150):
        x, y = (np.sort(rng.choice(1000, rng.integers(3, 8), replace=False)) for _ in "xy")
        p_x, p_y = (rng.dirichlet([rng.choice([0.1, 1])] * len(v)) + 1e-13 for v in (x, y))
        coupling = correlations.Coupling(x, p_x / p_x.sum(), y, p_y / p_y.sum())
        c = rng.choice(coupling.bounds) * (1 - 10 ** rng.uniform(-12, 0))
        table = coupling.joints(np.array([c])).at(0)
        assert table.sum(axis=0) == pytest.approx(p_y / p_y.sum(), rel=1e-10, abs=0)
        assert measured(x, y, table) == pytest.approx(c, abs=2e-10)


def test_the_law_has_the_form_of_greatest_entropy():
    law = parse_law("poisson(4)")
    table = within(law).joints(np.array([-0.4])).at(0)
    assert not table[0].any()  # no link ends at degree 0
    tilt = np.diff(np.diff(np.log(table[1:, 1:]), axis=0), axis=1)
    assert tilt == pytest.approx(tilt[0, 0], abs=1e-10)
    assert table == pytest.approx(table.T, rel=1e-10)


def test_the_feasible_range_is_that_of_a_linear_programme():
    a, b = parse_law("table(1:0.2,4:0.5,9:0.3)"), parse_law("table(2:0.6,3:0.1,5:0.2,20:0.1)")
    (x, p_x), (y, p_y) = a.classes, b.classes
    sums = np.vstack([np.kron(np.eye(3), np.ones(4)), np.kron(np.ones(3), np.eye(4))])
    for sign, bound in zip((1, -1), between(a, b).bounds, strict=True):
        table = linprog(sign * np.outer(x, y).ravel(), A_eq=sums, b_eq=[*p_x, *p_y]).x
        assert bound == pytest.approx(measured(x, y, np.abs(table)), abs=1e-9)


def test_two_peaks_reach_minus_k1_over_k2_and_no_further():
    allowed = within(parse_law("4,6")).allows(np.array([-0.666666666667, -0.66666666667, 1.0]))
    assert allowed.tolist() == [True, False, True]


def test_a_coupling_is_solved_once(monkeypatch):
    calls, solve = [], correlations.greatest_entropy
    monkeypatch.setattr(correlations, "greatest_entropy", lambda *a: calls.append(a) or solve(*a))
    for _ in range(3):
        within(parse_law("poisson(4.321)")).joints(np.array([0.1, 0.2, 0.1, 0]))
    assert len(calls) == 2


@pytest.mark.parametrize("label", ["poisson(3)", "poisson(15)", "power_law(2.5,2,50)"])
@pytest.mark.parametrize("share", [-0.3, 0.05, 0.5])
def test_the_compiled_fit_serves_moderate_coefficients_and_agrees_with_the_sure_one(
    label, share, monkeypatch
):
    coupling = between(parse_law(label), parse_law("poisson(5)"))
    end = coupling.bounds[share > 0]
    c = abs(share) * end
    quick = quick_fit(*coupling._margins.facing(c), abs(c))
    monkeypatch.setattr(max_entropy, "_QUICK_LIMIT", 0)
    assert quick == pytest.approx(max_entropy.greatest_entropy(coupling._margins, c, end), rel=1e-9)
