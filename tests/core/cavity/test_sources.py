"""The theory with sources: reference values, closed forms and the slow twin."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from core.attacks import parse_attack
from core.cavity import theory
from core.cavity.collapse import critical_points
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from tests.commands import ROOT
from tests.plain_theory import Plain, largest_jump, tables_of

RANDOM = parse_attack("random")
POISSON_END = 1 - math.sqrt(math.e) / 2


def model(a, b=None, c=(0, 0, 0), layers=2, **axes):
    return Laws(parse_law(a), parse_law(b or a), layers).ensembles(np.array([c], float), **axes)


def with_own_shares(ensemble, s_a, s_b):
    """As a measured multiplex has them."""
    return replace(ensemble, a=replace(ensemble.a, sources=s_a), b=replace(ensemble.b, sources=s_b))


def test_reference_values():
    with open(ROOT / "tests" / "reference" / "sources.csv") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        c = [float(row[key]) for key in ("c_a", "c_b", "c_i")]
        axes = {key: float(row[key]) for key in ("dependence", "dependence_b", "sources")}
        ensemble = model(row["degrees"], row["degrees_b"], c, int(row["layers"]), **axes)
        attack = parse_attack(row["attack"]).aimed_at(row["target"])
        found = theory.thresholds(ensemble, attack).row(0)
        assert found["status"] == row["status"], row
        for key, error in ("q_c", 1e-9), ("mu_c", 1e-6), ("mu_below", 1e-6):
            expected = pytest.approx(float(row[key]), abs=error) if row[key] else None
            assert found[key] == expected, row
        mu = theory.curves(ensemble, attack, np.array([float(row["q"])])).mu[0, 0]
        assert mu == pytest.approx(float(row["mu"]), abs=1e-9), row


@pytest.mark.parametrize("s", [1e-12, 1e-6, 0.1, *(POISSON_END - x for x in (1e-3, 1e-4, 1e-6))])
def test_poisson_layers_up_to_the_end_of_the_line_of_jumps(s):
    def needed(x):  # k q, where k mu = x
        return x / (s - (1 - s) * np.expm1(-x)) ** 2

    fold = brentq(lambda x: np.exp(x) - (1 - s) * (1 + 2 * x), 0.5, 2, xtol=1e-15)
    turn = brentq(lambda x: np.expm1(x) + s - (1 - s) * 2 * x, 0, 0.5, xtol=1e-300)
    below = brentq(lambda x: needed(x) - needed(fold), 0, turn, xtol=1e-15)
    ensemble = model("poisson(5)", sources=s)
    found = theory.thresholds(ensemble, RANDOM).row(0)
    assert found["q_c"] == pytest.approx(needed(fold) / 5, abs=1e-11)
    assert [found["mu_c"], found["mu_below"]] == pytest.approx([fold / 5, below / 5], abs=1e-6)

    x = np.array([below / 2, 0.9 * below, fold + 0.01, fold + 0.5, 4])
    curve = theory.curves(ensemble, RANDOM, needed(x) / 5)
    assert curve.mu[0] == pytest.approx(x / 5, abs=1e-9)


@pytest.mark.parametrize("s", [POISSON_END + 1e-6, POISSON_END + 1e-4, 0.5, 1])
def test_beyond_that_end_there_is_no_jump(s):
    found = theory.thresholds(model("poisson(5)", sources=s), RANDOM).row(0)
    assert (found["status"], found["q_c"], found["mu_below"]) == ("no_collapse", None, None)


def random_case(rng, two_peaks):
    """An ensemble, an attack and the twin. Some nearly split, so that they jump more than once."""
    if two_peaks:
        a, b = (f"{k},{k + rng.choice([1, 2, 4, 9, 25])}" for k in rng.integers(3, 9, 2))
    else:
        a, b = rng.choice(["poisson(5)", "power_law(2.2,3,15)", "table(0:0.1,3:0.6,12:0.3)"], 2)
    bounds = [each.bounds for each in Laws(parse_law(a), parse_law(b)).couplings]
    c = [rng.choice([0, *rng.uniform(*ends, 2), ends[0]]) for ends in bounds]
    if rng.random() < 0.3:
        c = [ends[1] * rng.choice([1, 0.99]) for ends in bounds]
    d, e = (rng.choice([1, 1, 1, rng.uniform(0.7, 1)]) for _ in "de")
    label = rng.choice(["random", "targeted", "targeted_sum", "links", "weighted(2)"])
    attack = parse_attack(label).aimed_at(rng.choice(["a", "all"]))
    layers = 2 if label == "targeted_sum" else int(rng.choice([2, 2, 3, 5, 64]))
    ensemble = model(a, b, c, layers, dependence=d, dependence_b=e)

    end = critical_points(ensemble, attack).sources[0]
    s = float(np.clip(rng.choice([end * rng.random(), end - 1e-3, end + 1e-3]), 1e-4, 1))
    shares = [(s, s), (s, s), (s, s), (s, s / 3), (s, 0), (0, s)][rng.integers(6)]
    plain = Plain(*tables_of(ensemble), label, d, e, layers, attack.target, shares)
    return with_own_shares(ensemble, *shares), attack, plain


@pytest.mark.parametrize(
    ("two_peaks", "count"),
    [
        (True, 8),
        (False, 2),
        *(pytest.param(*more, marks=pytest.mark.long) for more in [(True, 60), (False, 12)]),
    ],
)
def test_random_points_have_the_largest_jump_of_their_curve(two_peaks, count):
    rng = np.random.default_rng(count)
    for _ in range(count):
        ensemble, attack, plain = random_case(rng, two_peaks)
        found = theory.thresholds(ensemble, attack)
        size = found.mu_c[0] - found.mu_below[0]
        if size:
            below, above = (plain.giant(min(found.q_c[0] + x, 1)) for x in (-1e-9, 1e-9))
            assert below == pytest.approx(found.mu_below[0], abs=1e-4)
            assert -1e-7 < above - found.mu_c[0] < 3e-3
        q = rng.uniform(0, 1, 4)
        curves = theory.curves(ensemble, attack, q, area=False)
        expected = np.transpose([plain.giants(x) for x in q])
        assert np.array([curves.mu[0], curves.mu_b[0]]) == pytest.approx(expected, abs=1e-9)

        # Descents at single values of q share nothing with the search for jumps, but F.
        problem = theory._Problem(ensemble, attack)
        problem.at_threshold[:] = 0
        bisected = largest_jump(lambda q, at=problem: at.solve(np.zeros(len(q), int), q)[0], 2e-3)
        if bisected:
            assert bisected[0] == pytest.approx(found.q_c[0], abs=1e-9)
            assert bisected[1] == pytest.approx(size, abs=1e-4)
        else:
            assert size < 2.1e-3


def test_a_jump_in_b_does_not_hide_behind_a_smooth_fall_in_a():
    ensemble = model("0,4", "3,4", (0, 0, 1), 64, dependence=0.44, dependence_b=0.76, sources=0.69)
    found = theory.thresholds(ensemble, parse_attack("links")).row(0)
    plain = Plain(*tables_of(ensemble), "links", 0.44, 0.76, 64, "a", (0.69, 0.69))
    assert plain.giant(found["q_c"] + 1e-9) - plain.giant(found["q_c"] - 1e-9) > 0.4


@pytest.mark.parametrize("two_peaks", [True, False])
def test_cascades_agree_with_plain_stages_and_settle_on_the_curve(two_peaks):
    rng = np.random.default_rng(1)
    for _ in range(3):
        (ensemble, attack, plain), q = random_case(rng, two_peaks), rng.uniform(0.3, 1)
        assert theory.cascade(ensemble, attack, q, 6) == pytest.approx(
            plain.cascade(q, 6), abs=1e-9
        )
        end = theory.cascade(ensemble, attack, q, None)[-1]
        assert end == pytest.approx(plain.giant(q), abs=1e-9)


@pytest.mark.parametrize("degrees", ["regular(2)", "2,5"])
def test_sources_supply_rings_and_a_point_does_not_depend_on_its_batch(degrees):
    """A node of a ring works if a run of survivors joins it to a source, on either side."""
    s, q = np.array([0, 0.2, 0.05, 0]), np.array([0.5, 0.9, 1])
    c = np.full((len(s), 3), float(degrees == "2,5"))
    laws = Laws(parse_law(degrees), None)
    together = theory.curves(laws.ensembles(c, sources=s), RANDOM, q)
    for i, share in enumerate(s):
        alone = theory.curves(laws.ensembles(c[:1], sources=share), RANDOM, q)
        assert alone.mu[0].tolist() == together.mu[i].tolist()
        assert alone.robustness[0] == together.robustness[i]
    if degrees == "regular(2)":
        u = q * 0.2 / (1 - q * 0.8)
        assert together.mu[1] == pytest.approx(q * (1 - 0.8 * (1 - u) ** 2), abs=1e-11)
    assert together.mu[0, -1] == pytest.approx(0.5 if degrees == "2,5" else 0, abs=1e-12)


def test_the_area_counts_the_branch_below_the_jump():
    """With x = k mu, the area is mu(1) less the integral of q over mu."""
    ensemble, s = model("poisson(4)", sources=0.15), 0.15
    found = theory.thresholds(ensemble, RANDOM).row(0)
    curve = theory.curves(ensemble, RANDOM, np.ones(1))
    mu = np.linspace(0, curve.mu[0, 0], 200_001)
    q = mu / (1 - (1 - s) * np.exp(-4 * mu)) ** 2
    q[(found["mu_below"] < mu) & (mu < found["mu_c"])] = found["q_c"]
    assert curve.robustness[0] == pytest.approx(mu[-1] - np.trapezoid(q, mu), abs=1e-8)


def test_sources_in_one_layer_are_no_help_if_the_other_has_no_giant():
    ensemble = with_own_shares(model("4,6", "0,1"), 0.3, 0)
    assert theory.thresholds(ensemble, RANDOM).row(0)["status"] == "no_giant"
