import re
import tracemalloc

import numpy as np
import pytest

from core.attacks import Attack
from core.cavity import theory
from core.ensemble import correlations, large_laws
from core.ensemble.correlations import Coupling
from core.ensemble.degree_laws import Classes, parse_law
from core.ensemble.ensembles import Laws
from core.ensemble.factors import Factors
from core.ensemble.panels import NODES, Panel
from core.errors import InputError


def power_law(exponent, cut, least=2):
    degrees = np.arange(least, cut + 1)
    shares = (degrees / least) ** -exponent
    return Classes(degrees, shares / shares.sum())


def poisson(mean):
    return parse_law(f"poisson({mean})").classes


def links(classes):
    return Classes(classes.degrees, classes.link_shares)


def rough(count):
    """Degrees with gaps, and shares that jump by many powers of ten."""
    rng = np.random.default_rng(count)
    degrees = np.cumsum(rng.geometric(0.3, count))
    shares = rng.random(count) ** 8 / degrees**1.5
    return Classes(degrees, shares / shares.sum())


def law_of(a, b, c, dense=False):
    coupling = Coupling(*a, *b)
    coupling.large &= not dense
    return coupling.joints(np.array([c if c > 0 else -c * coupling.bounds[0]]))


# A negative coefficient stands for that share of the least one.
@pytest.mark.parametrize(
    ("a", "b", "c", "held"),
    [
        (links(power_law(2.5, 300)), links(power_law(2.5, 300)), 0.1, Factors),
        (links(power_law(2.5, 300)), links(power_law(2.5, 300)), -0.9, Factors),
        (power_law(3, 300), power_law(3, 300), 0.3, Factors),
        (power_law(2.2, 250, 1), power_law(3.5, 400), -0.5, Factors),
        (power_law(0, 250), links(power_law(1, 220, 50)), 0.8, Factors),
        (links(poisson(130)), links(poisson(130)), 0.2, Factors),  # degree 0, and a long left tail
        (poisson(700), power_law(2, 210), -0.3, Factors),
        (poisson(4), power_law(2.5, 300), 0.2, np.ndarray),
        (rough(300), rough(250), 0.4, Factors),
        (power_law(3, 205), power_law(3, 40), 0.9, np.ndarray),
    ],
)
def test_rows_and_columns_are_those_of_the_dense_fit_however_rare(a, b, c, held):
    joints, dense = law_of(a, b, c), law_of(a, b, c, dense=True).at(0)
    assert isinstance(joints.held(0), held)
    error = np.abs(joints.at(0) - dense)
    for weight_a, weight_b in (a.degrees**0, b.degrees**0), (a.degrees, b.degrees):
        assert np.all(error @ weight_b <= 1e-11 * (dense @ weight_b))
        assert np.all(weight_a @ error <= 1e-11 * (weight_a @ dense))


@pytest.mark.parametrize("attack", ["random", "targeted", "targeted_sum"])
def test_thresholds_and_curves_are_those_of_the_dense_fit(attack, monkeypatch):
    laws = Laws(parse_law("power_law(2.5,2,260)"), parse_law("power_law(2.9,3,220)"))
    c = np.array([[0.1, -0.02, 0.3], [-0.15, 0.3, -0.03]])
    thin = laws.ensembles(c)
    assert all(isinstance(law, Factors) for law in thin.a.r.tables + thin.p.tables)
    fresh = [Coupling(*links(law.classes), *links(law.classes)) for law in (laws.a, laws.b)]
    fresh.append(Coupling(*laws.a.classes, *laws.b.classes))
    for coupling in fresh:
        coupling.large = False
    monkeypatch.setattr(Laws, "couplings", fresh)
    dense, q = laws.ensembles(c), np.array([0.5, 0.8, 0.97, 0.999, 1])
    for solve in (
        lambda each: theory.thresholds(each, Attack(attack)).q_c,
        lambda each: theory.curves(each, Attack(attack), q, area=False).mu,
    ):
        assert solve(thin) == pytest.approx(solve(dense), abs=1e-9)


@pytest.mark.parametrize(
    ("a", "b", "c"),
    [
        (links(power_law(2.5, 100_000)), links(power_law(2.5, 100_000)), 0.3),
        (power_law(2.2, 20_000), power_law(3, 30_000, 3), 0.1),
        (power_law(3.5, 30_000), power_law(3.5, 30_000), -0.6),
        (poisson(10_000), rough(6000), 0.3),
    ],
)
def test_a_law_too_large_for_a_table_has_its_marginals_coefficient_and_form(a, b, c):
    tracemalloc.start()
    joints = law_of(a, b, c)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * (len(a.degrees) + len(b.degrees)) + 50e6
    left, right = joints.held(0)
    assert np.abs(right.sum(axis=1) @ left / a.shares - 1).max() < 1e-11
    assert np.abs(left.sum(axis=1) @ right / b.shares - 1).max() < 1e-11
    wanted = c if c > 0 else -c * Coupling(*a, *b).bounds[0]
    assert joints.pearson(0, a.degrees, b.degrees) == pytest.approx(wanted, abs=1e-11)
    rows, columns = (np.unique(np.geomspace(1, len(s.shares), 30).astype(int)) - 1 for s in (a, b))
    part = joints.among(0, rows, columns)
    firm = part > 1e-4 * np.outer(a.shares[rows], b.shares[columns])
    tilts = np.diff(np.diff(np.log(np.where(firm, part, np.nan)), axis=0), axis=1)
    areas = np.outer(np.diff(a.degrees[rows]), np.diff(b.degrees[columns]))[~np.isnan(tilts)]
    tilts = tilts[~np.isnan(tilts)]
    assert len(tilts) > 20
    assert tilts == pytest.approx(areas * (tilts @ areas) / (areas @ areas.astype(float)), abs=1e-7)
    with pytest.raises(InputError, match="the limit is 4,096 by 4,096"):
        joints.at(0)


def test_a_law_has_the_same_bits_whatever_was_solved_before():
    a = power_law(2.5, 500)
    used = Coupling(*a, *a)
    after = used.joints(np.array([-0.03, 0.1, 0.3])).held(2)
    assert all(map(np.array_equal, after, law_of(a, a, 0.3).held(0)))


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (power_law(2.5, 3000), power_law(2.5, 3000)),
        (power_law(20, 3000), poisson(2000)),
        (rough(900), links(poisson(3))),
    ],
)
def test_the_range_is_that_of_the_sorted_laws(a, b):
    exact = Coupling(*a, *b)
    exact.large = False
    assert Coupling(*a, *b).bounds == pytest.approx(exact.bounds, rel=1e-13, abs=0)


@pytest.mark.parametrize(("exponent", "c"), [(2.5, 1), (4, 0.3), (20, 0.01)])
def test_a_hopeless_law_is_refused_without_a_fit(exponent, c, monkeypatch):
    monkeypatch.delattr(large_laws, "climb")
    a = power_law(exponent, 20_000)
    with pytest.raises(InputError, match=r"19,999 classes.*4,096 by 4,096.*Lower the greatest"):
        law_of(a, a, c)


def test_a_refusal_is_remembered_and_offers_a_coefficient_that_works(monkeypatch):
    monkeypatch.setattr(large_laws, "MAX_TERMS", 60)
    a = power_law(2.5, 5000)
    coupling = Coupling(*a, *a)
    with pytest.raises(InputError, match="such as") as refusal:
        coupling.joints(np.array([0.8]))
    offered = float(re.search(r"such as (.*)\.$", str(refusal.value))[1])
    assert offered > 0.2
    assert len(coupling.joints(np.array([offered])).held(0).left) <= 60
    monkeypatch.delattr(correlations, "large_law")
    with pytest.raises(InputError, match="such as"):
        coupling.joints(np.array([0.8]))


@pytest.mark.parametrize("c", [1e-300, -1e-16, 1e-13])
def test_a_tiny_coefficient_gives_independence(c):
    a = power_law(2.5, 500)
    table = Coupling(*a, *a).joints(np.array([c])).at(0)
    assert np.abs(table / np.outer(a.shares, a.shares) - 1).max() < 1e-8


def test_a_panel_sums_polynomials_as_its_classes_do():
    values, shares = rough(500)
    nodes, weights = Panel(values, shares).rule
    assert len(nodes) == NODES and weights.min() > 0
    for power in range(2 * NODES):
        exact = shares @ (values / values[-1]) ** power
        assert weights @ (nodes / values[-1]) ** power == pytest.approx(exact, rel=1e-11)
