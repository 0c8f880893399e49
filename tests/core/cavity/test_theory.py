"""The solver against the reference values, and against plain bisection."""

import csv

import numpy as np
import pytest

import sweep
from core.attacks import Attack
from core.cavity import theory
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from sweep import Ensemble
from tests.commands import ROOT
from tests.plain_theory import Plain, tables_of, two_peak

KEYS = ("model", "degrees", "degrees_b", "c_a", "c_b", "c_i")


def reference(name):
    with open(ROOT / "tests" / "reference" / f"{name}.csv") as file:
        return [(row, {key: row[key] for key in KEYS if row[key]}) for row in csv.DictReader(file)]


@pytest.mark.parametrize("name", ["paper_tables", "two_peak", "general"])
def test_reference_thresholds(name):
    expected = reference(name)
    grids = [point | {"attack": row["attack"]} for row, point in expected]
    stored = sweep.run({"grid": grids}, engine="inline").thresholds
    for row, point in expected:
        chosen = stored.attack == row["attack"]
        for key, value in point.items():
            if key != "model":
                value = parse_law(value).label if "degrees" in key else round(float(value), 12)
            chosen &= stored[key] == value
        (found,) = stored[chosen].itertuples()
        assert found.status == row["status"], row
        if row["status"] == "ok":
            assert abs(found.q_c - float(row["q_c"])) < 1e-9, row
            assert abs(found.mu_c - float(row["mu_c"])) < 1e-5, row
        else:
            assert np.isnan(found.q_c)
            assert found.reason


def test_reference_curves_and_cascades():
    for row, point in reference("curves"):
        assert (
            abs(Ensemble(**point).curve(float(row["q"]), row["attack"]) - float(row["mu"])) < 1e-9
        )
    for row, point in reference("cascades"):
        sizes = Ensemble(**point).cascade(float(row["q"]), row["attack"], stages=int(row["stage"]))
        assert len(sizes) == int(row["stage"]) // 2
        assert abs(sizes[-1] - float(row["mu"])) < 1e-9


def coefficient(rng, low, high):
    """Half of these are near an end, where a network nearly splits."""
    near = 1 - 10 ** rng.uniform(-3.5, -0.5)
    return rng.choice([*rng.uniform(low, high, 3), high * near, high * near, low * near, low, high])


def check_against_plain(ensemble, plain, attack, rng, margin):
    found = ensemble.threshold(attack)
    if found.status == "no_giant":
        assert plain.giant(1.0) == 0
        return
    assert plain.giant(found.q_c - margin) == 0
    just_above = plain.giant(min(found.q_c + margin, 1))
    assert just_above > 0
    assert -1e-7 < just_above - found.mu_c < 30 * margin**0.5
    q = rng.uniform(found.q_c, 1, 2)
    assert ensemble.curve(q, attack) == pytest.approx([plain.giant(x) for x in q], abs=1e-9)


@pytest.mark.parametrize("seed", [1, *(pytest.param(i, marks=pytest.mark.long) for i in (0, 2, 3))])
def test_random_two_peak_points_agree_with_plain_iteration(seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        k1 = int(rng.integers(1, 9))
        k2 = k1 + int(rng.choice([1, 2, 4, 9, 25, 60]))
        c = [round(coefficient(rng, low, 1), 12) for low in (-k1 / k2, -k1 / k2, -1)]
        attack = rng.choice(["random", "targeted", "targeted_sum"])
        ensemble = Ensemble((k1, k2), c_a=c[0], c_b=c[1], c_i=c[2])
        check_against_plain(ensemble, Plain(*two_peak(k1, k2, *c), attack), attack, rng, 1e-9)


def test_random_laws_agree_with_plain_iteration():
    rng = np.random.default_rng(0)
    labels = [
        "poisson(3.5)",
        "power_law(2.2,2,15)",
        "table(0:0.1,1:0.1,3:0.5,12:0.3)",
        "regular(4)",
    ]
    for _ in range(20):
        a, b = rng.choice(labels, 2)
        couplings = Laws(parse_law(a), parse_law(b)).couplings
        c = [coefficient(rng, *each.bounds) * rng.integers(2) for each in couplings]
        ensemble = Ensemble(a, degrees_b=b, c_a=c[0], c_b=c[1], c_i=c[2])
        attack = rng.choice(["random", "targeted", "targeted_sum"])
        check_against_plain(
            ensemble, Plain(*tables_of(ensemble._ensemble), attack), attack, rng, 1e-8
        )


def test_a_point_does_not_depend_on_its_batch():
    c = np.random.default_rng(0).uniform(-0.3, 1, (30, 3)).round(1)
    for label in "3,8", "poisson(4)":
        laws = Laws(parse_law(label), parse_law(label))
        together = theory.thresholds(laws.ensembles(c), Attack("targeted"))
        alone = [theory.thresholds(laws.ensembles(row[None]), Attack("targeted")) for row in c]
        assert together.q_c.tolist() == [each.q_c[0] for each in alone]
        assert together.mu_c.tolist() == [each.mu_c[0] for each in alone]


@pytest.mark.parametrize("model", ["interdependent", "single"])
def test_the_curve_starts_exactly_at_the_threshold(model):
    ensemble = Ensemble("3,8", c_a=0.98, c_b=0.98, c_i=0.98, model=model)
    found = ensemble.threshold()
    below, at, above = ensemble.curve([found.q_c - 1e-13, found.q_c, found.q_c + 1e-13])
    assert below == 0
    assert [at, above] == pytest.approx([found.mu_c] * 2, abs=1e-6)
    assert above > 0


def test_a_cascade_settles_on_the_curve():
    ensemble = Ensemble("poisson(4)", c_a=0.3, c_i=0.5)
    sizes = ensemble.cascade(0.85, "targeted_sum")
    assert np.all(np.diff(sizes) < 0)
    assert sizes[-1] == pytest.approx(ensemble.curve(0.85, "targeted_sum"), abs=1e-11)
    dying = ensemble.cascade(0.5)
    assert dying[-1] == 0 < dying[-2]


@pytest.mark.parametrize(
    ("point", "caveat"),
    [
        ({"degrees": "4,6", "c_a": 1}, "split"),
        ({"degrees": "poisson(4)", "c_b": 1}, "split"),
        ({"degrees": "4,6", "c_a": 0.99, "c_i": 1}, None),
        ({"degrees": "4,6", "c_a": -2 / 3}, None),
        ({"degrees": "poisson(4)", "c_a": 0.9, "c_b": 0.9, "c_i": 0.9}, "vanishing"),
        ({"degrees": "poisson(4)", "model": "single"}, None),
    ],
)
def test_caveats(point, caveat):
    assert Ensemble(**point).threshold().caveat == caveat


@pytest.mark.parametrize("model", ["interdependent", "single"])
@pytest.mark.parametrize("degrees", ["regular(0)", "regular(1)", "regular(2)", "0,2", "poisson(1)"])
def test_rings_and_dust_are_no_giant(degrees, model):
    ensemble = Ensemble(degrees, model=model)
    assert ensemble.threshold().status == ensemble.threshold("targeted").status == "no_giant"
    assert ensemble.curve(1.0) == 0


def test_rings_do_not_count_in_a_split_single_network():
    ensemble = Ensemble("2,5", c_a=1, model="single")
    assert ensemble.threshold("targeted").q_c == pytest.approx(0.5 + 0.5 / 4, abs=1e-12)
    assert ensemble.curve(1.0) == pytest.approx(0.5, abs=1e-12)


def test_the_greatest_degree_keeps_its_precision():
    # A regular pair's threshold tends to the Poisson pair's as the degree grows.
    assert Ensemble("regular(1000000)").threshold().q_c * 1e6 == pytest.approx(2.4554075, rel=1e-5)
