"""Partial dependence, more layers and more attacks: reference values, closed forms and the twin."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from core.attacks import parse_attack
from core.cavity import theory
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from tests.commands import ROOT
from tests.plain_theory import Plain, tables_of

LABELS = ["poisson(5)", "power_law(2.2,2,15)", "table(0:0.1,1:0.1,3:0.5,12:0.3)", "regular(4)"]
ATTACKS = ["random", "targeted", "targeted_sum", "links", "weighted"]


def model(a, b=None, c=(0, 0, 0), d=1.0, e=None, layers=2):
    laws = Laws(parse_law(a), parse_law(b or a), layers)
    return laws.ensembles(np.array([c], float), dependence=d, dependence_b=d if e is None else e)


def attack(label="random", target="a"):
    return replace(parse_attack(label), target=target)


def threshold(ensemble, *how):
    found = theory.thresholds(ensemble, attack(*how))
    return found.q_c[0], found.mu_c[0]


def curve(ensemble, q, *how):
    found = theory.curves(ensemble, attack(*how), np.array(q, float), area=False)
    return found.mu[0], found.mu_b[0]


def area(ensemble, *how):
    return theory.curves(ensemble, attack(*how), np.empty(0)).robustness[0]


def test_reference_values():
    with open(ROOT / "tests" / "reference" / "wider.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["status"] != "infeasible"]
    for row in rows:
        c = [float(row[key]) for key in ("c_a", "c_b", "c_i")]
        shape = float(row["dependence"]), float(row["dependence_b"]), int(row["layers"])
        ensemble, how = (
            model(row["degrees"], row["degrees_b"], c, *shape),
            (row["attack"], row["target"]),
        )
        q_c, mu_c = threshold(ensemble, *how)
        assert np.isfinite(q_c) == (row["status"] == "ok"), row
        if row["status"] == "ok":
            assert abs(q_c - float(row["q_c"])) < 1e-9, row
            assert abs(mu_c - float(row["mu_c"])) < (1e-5 if float(row["mu_c"]) else 1e-300), row
            sizes = np.ravel(curve(ensemble, [float(row["q"])], *how))
            assert sizes == pytest.approx([float(row["mu"]), float(row["mu_b"])], abs=1e-9), row


def random_case(rng, two_peaks):
    """An ensemble, an attack with its target, and the twin. Many lie at the ends of the ranges."""
    if two_peaks:
        lows = rng.integers(1, 9, 2)
        a, b = (f"{k},{k + rng.choice([1, 2, 4, 9, 25])}" for k in lows)
    else:
        a, b = rng.choice(LABELS, 2)
    bounds = [each.bounds for each in Laws(parse_law(a), parse_law(b)).couplings]
    c = [rng.choice([0, *rng.uniform(*ends, 3), 0.98 * ends[1], 0.98 * ends[0]]) for ends in bounds]
    d, e = (rng.choice([0, 1, 1, *rng.uniform(0, 1, 2), *rng.uniform(0.7, 1, 3)]) for _ in "de")
    label, target = rng.choice(ATTACKS), rng.choice(["a", "all"])
    layers = 2 if label == "targeted_sum" else int(rng.choice([2, 2, 2, 3, 5, 64]))
    if label == "weighted":
        label = f"weighted({rng.choice([-20, -3, -0.5, 0.1, 1, 4, 20])})"
    ensemble = model(a, b, c, d, e, layers)
    return ensemble, (label, target), Plain(*tables_of(ensemble), label, d, e, layers, target)


def check_against_plain(ensemble, how, plain, rng):
    q_c, mu_c = threshold(ensemble, *how)
    if q_c == np.inf:
        assert plain.giant(1.0) == 0
    elif mu_c == 0:  # iteration would take 1e9 steps to tell
        assert plain.radius(max(q_c - 5e-10, q_c / 2)) < 1 < plain.radius(q_c + 5e-10)
        assert plain.giant(max(q_c - 2e-4, 0)) < 1e-10
    else:
        assert plain.giant(q_c - 1e-9) == 0
        assert -1e-7 < plain.giant(min(q_c + 1e-9, 1)) - mu_c < 1e-3
    q = np.append(rng.uniform(0, 1, 2), rng.uniform(min(q_c, 0.99), 1, 2))
    expected = np.transpose([plain.giants(x) for x in q])
    assert np.array(curve(ensemble, q, *how)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("two_peaks", "count"),
    [
        (True, 50),
        (False, 12),
        *(pytest.param(*more, marks=pytest.mark.long) for more in [(True, 150), (False, 40)]),
    ],
)
def test_random_points_agree_with_plain_iteration(two_peaks, count):
    rng = np.random.default_rng(count)
    for _ in range(count):
        check_against_plain(*random_case(rng, two_peaks), rng)


@pytest.mark.parametrize("two_peaks", [True, False])
def test_cascades_agree_with_plain_stages_and_settle_on_the_curve(two_peaks):
    rng = np.random.default_rng(1)
    for _ in range(8):
        (ensemble, how, plain), q = random_case(rng, two_peaks), rng.uniform(0.3, 1)
        start = theory.cascade(ensemble, attack(*how), q, 6)
        assert start == pytest.approx(plain.cascade(q, 6), abs=1e-9)
        end = theory.cascade(ensemble, attack(*how), q, None)[-1]
        assert end == pytest.approx(curve(ensemble, [q], *how)[0][0], abs=1e-11)


@pytest.mark.parametrize("two_peaks", [True, False])
def test_a_table_of_survival_is_the_attack_that_gives_it(two_peaks):
    rng = np.random.default_rng(2)
    for _ in range(15):
        ensemble, (label, target), plain = random_case(rng, two_peaks)
        if label != "links":
            survival = plain.left(0.8) / np.maximum(plain.p, 1e-300)
            found = theory.giant(ensemble, survival, target)
            assert found == pytest.approx(plain.giant(0.8), abs=1e-9)


@pytest.mark.parametrize("layers", [2, 3, 10, 64])
def test_many_poisson_layers(layers):
    fold = minimize_scalar(
        lambda x: x / (-np.expm1(-x)) ** layers, bounds=(0.1, 20), options={"xatol": 1e-10}
    )
    q_c, mu_c = threshold(model("poisson(9)", layers=layers))
    assert q_c == pytest.approx(fold.fun / 9, abs=1e-9)
    assert mu_c == pytest.approx(fold.x / 9, abs=1e-6)


@pytest.mark.parametrize("beyond", [-0.1, -1e-4, -1e-7, 0, 1e-6, 1e-4, 1e-2, 1 / 6])
def test_around_the_tricritical_point_of_an_attack_on_all(beyond):
    d = 1 / 3 + beyond

    def needed(x):  # k q, where k mu = x
        return x / (-np.expm1(-x) * (1 - d * np.exp(-x)))

    def slope(x):  # of its logarithm
        start = -1 / 2 + x / 12 - x**3 / 720 if x < 0.01 else 1 / np.expm1(x) - 1 / x
        return -start - d / (np.exp(x) - d)

    x = brentq(slope, 0, 5, xtol=1e-15) if beyond > 0 else 0
    ensemble = model("poisson(4)", d=d)
    q_c, mu_c = threshold(ensemble, "random", "all")
    assert q_c == pytest.approx((needed(x) if x else 1 / (1 - d)) / 4, abs=1e-11)
    assert mu_c == (pytest.approx(x / 4, abs=2e-6) if x else 0)
    mu, mu_b = curve(ensemble, [needed(x + 0.01) / 4], "random", "all")
    assert mu == mu_b == pytest.approx((x + 0.01) / 4, abs=1e-9)


def test_around_the_tricritical_point_of_an_attack_on_a():
    assert threshold(model("poisson(4)", d=0.6294427))[0] == pytest.approx(0.3424613, abs=2e-7)
    assert threshold(model("poisson(4)", d=0.6293427))[1] == 0
    assert 2e-5 < threshold(model("poisson(4)", d=0.6295427))[1] < 5e-4


def test_failing_links_in_all_layers_are_failing_nodes():
    ensemble, q = model("3,8", "poisson(5)", (0.3, 0.2, 0.4)), np.array([0.6, 0.9])
    assert threshold(ensemble, "links", "all")[0] == pytest.approx(
        threshold(ensemble)[0], abs=1e-11
    )
    assert curve(ensemble, q, "links", "all")[0] == pytest.approx(curve(ensemble, q)[0] / q)


@pytest.mark.parametrize("label", ["random", "targeted", "links", "weighted(-2)"])
@pytest.mark.parametrize("degrees", ["3,8", "poisson(3)"])
def test_with_no_dependence_a_is_a_single_network(degrees, label):
    single = Laws(parse_law(degrees), None).ensembles(np.array([[0.4, 0, 0]]))
    pair = model(degrees, "4,6", (0.4, 0.2, 0.3), 0.0, 0.7, 3)
    assert threshold(single, label) == pytest.approx(threshold(pair, label), abs=1e-13)
    mu, mu_b = curve(single, [0.1, 0.9], label)
    assert mu == pytest.approx(curve(pair, [0.1, 0.9], label)[0], abs=1e-13)
    assert mu_b.tolist() == mu.tolist()


def test_a_fade_is_found_where_iteration_swings_between_two_groups_of_classes():
    laws = Laws(parse_law("power_law(3,2,30)"), parse_law("4,6"))
    c = [laws.couplings[0].bounds[0], 1, -0.23350675117635303]
    shape = 0.5695234580743497, 1.2968142137840152e-05, 6
    ensemble = model("power_law(3,2,30)", "4,6", c, *shape)
    (q_c, mu_c), plain = threshold(ensemble), Plain(*tables_of(ensemble), "random", *shape)
    assert mu_c == 0
    assert plain.radius(q_c) == pytest.approx(1, abs=1e-10)


def test_a_descent_ends_where_a_nearly_critical_b_is_noisy():
    c, d, e = (
        (0.8476150898703052, 0, -0.010546199952805545),
        0.30444045352215676,
        0.0018399724234142618,
    )
    ensemble = model("table(2:0.9,202:0.1)", "table(2:0.999,6:0.001)", c, d, e, 3)
    q = threshold(ensemble)[0] * (1 + np.arange(1, 20) * 1e-13)
    assert curve(ensemble, q)[0].max() < 1e-11


def test_b_lives_on_without_a():
    mu, mu_b = curve(model("poisson(4)", d=0.5), [0.0, 0.1])
    alone = brentq(lambda x: x + 0.5 * np.expm1(-4 * x), 0.01, 1, xtol=1e-14)
    assert mu.tolist() == [0, 0]
    assert mu_b == pytest.approx([alone, alone], abs=1e-10)


def test_the_area_of_poisson_pairs():
    assert area(model("poisson(4)")) == pytest.approx(0.2711704, abs=2e-7)
    assert area(model("poisson(6)")) == pytest.approx(0.3937656, abs=2e-7)
    assert area(model("poisson(2)")) == 0


@pytest.mark.parametrize(
    ("shape", "how"),
    [
        (("3,12", None, (0.99, 0.99, 0.99)), ("random",)),  # two jumps
        (("3,12", None, (0.99, 0.99, 0.99), 0.8, 0.9), ("weighted(-3)", "all")),
        (("table(2:0.2,3:0.3,4:0.2,9:0.3)", "3,4", (0, 0, 0), 0.3, 1.0), ("targeted",)),  # kinks
    ],
)
def test_the_area_through_jumps_and_kinks(shape, how):
    """mu never falls, so a fine trapezoid rule can only be far off at a jump, which we bisect."""
    ensemble, q = model(*shape), np.linspace(0, 1, 4001)
    mu = curve(ensemble, q, *how)[0]
    while len(
        steep := np.flatnonzero(np.diff(q) * np.diff(mu) > 5e-8 * (np.diff(mu) < 1e-3) + 1e-9)
    ):
        middles = (q[steep] + q[steep + 1]) / 2
        q, mu = (
            np.insert(q, steep + 1, middles),
            np.insert(mu, steep + 1, curve(ensemble, middles, *how)[0]),
        )
    assert area(ensemble, *how) == pytest.approx(np.trapezoid(mu, q), abs=3e-7)
