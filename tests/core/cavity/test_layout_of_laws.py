"""However the laws are held or batched, a point has the same answer."""

import tracemalloc

import numpy as np
import pytest

from core.attacks import Attack
from core.cavity import levels, theory
from core.ensemble.correlations import Joints
from core.ensemble.degree_laws import Classes, parse_law
from core.ensemble.ensembles import Ensembles, Laws, Layer
from core.ensemble.factors import Factors

ATTACKS = [
    Attack("random"),
    Attack("targeted", target="all"),
    Attack("targeted_sum"),
    Attack("weighted", 1.5),
    Attack("links", target="all"),
]
Q = np.array([0.2, 0.6, 0.9])


def answers(ensembles, attack, area=True):
    found, curves = theory.thresholds(ensembles, attack), theory.curves(ensembles, attack, Q, area)
    return np.column_stack(
        [found.q_c, found.mu_c, curves.mu, curves.mu_b, *[curves.robustness] * area]
    )


@pytest.mark.parametrize("attack", ATTACKS, ids=lambda attack: attack.name)
@pytest.mark.parametrize("single", [False, True])
def test_two_peak_laws_that_differ_by_point_give_the_same_bits(attack, single):
    rng = np.random.default_rng(0)
    labels = ["3,8", "4,6", "1,20", "table(2:0.7,9:0.3)", "5,6", "0,7"]
    laws = [Laws(parse_law(a), None if single else parse_law(rng.choice(labels))) for a in labels]
    d, e = rng.choice([1, 0.9, 0.3], (2, len(laws)))
    c = np.array([[0.6 * rng.random() * x.bounds[1] for x in each.couplings] for each in laws])
    alone = [
        each.ensembles(c[i : i + 1], dependence=d[i], dependence_b=e[i])
        for i, each in enumerate(laws)
    ]

    def stacked(joints, marginals):
        tables = [
            np.outer(*m) if j.at(0) is None else j.at(0)
            for j, m in zip(joints, marginals, strict=True)
        ]
        return Joints(np.array(tables), np.arange(len(laws)))

    layers = [
        Layer(
            Classes(*map(np.array, zip(*(x.classes for x in side), strict=True))),
            stacked([x.r for x in side], [[x.classes.link_shares] * 2 for x in side]),
        )
        for side in zip(*(each.layers for each in alone), strict=True)
    ]
    together = Ensembles(*layers)
    if not single:
        p = stacked([x.p for x in alone], [(x.a.classes.shares, x.b.classes.shares) for x in alone])
        together = Ensembles(*layers, p, 2, d, e)
    attack = attack.on_one_network() if single else attack
    assert answers(together, attack).tolist() == [answers(x, attack)[0].tolist() for x in alone]


def tilted(rows, columns, strength):
    """A law of rank 2 with these marginals, whose factors have both signs."""
    x, y = (np.log(np.arange(2, len(m) + 2)) for m in (rows, columns))
    x, y = (x - rows @ x) / np.ptp(x), (y - columns @ y) / np.ptp(y)
    return Factors(np.array([rows, strength * rows * x]), np.array([columns, columns * y]))


def scale_free(cut, hold, count=2):
    degrees = np.arange(2, cut + 1)
    classes = Classes(degrees, degrees**-2.5 / np.sum(degrees**-2.5))
    ends, shares, first = classes.link_shares, classes.shares, np.zeros(1, int)
    laws = tilted(ends, ends, 2), tilted(ends, ends, -1), tilted(shares, shares, 3)
    r_a, r_b, p = (Joints([hold(law)], first) for law in laws)
    return Ensembles(Layer(classes, r_a), Layer(classes, r_b), p, count, 0.9, 0.8)


@pytest.mark.parametrize("attack", ATTACKS, ids=lambda attack: attack.name)
def test_factors_agree_with_their_table(attack, monkeypatch):
    count = 2 if attack.name == "targeted_sum" else 3
    whole = scale_free(60, lambda law: law.left.T @ law.right, count)
    expected = answers(whole, attack, area=False)
    monkeypatch.setattr(levels, "_DIRECT_LIMIT", 0)
    for ensemble in whole, scale_free(60, lambda law: law, count):
        assert answers(ensemble, attack, area=False) == pytest.approx(expected, abs=1e-9)


def test_nothing_grows_as_the_square_of_the_classes():
    theory.thresholds(scale_free(20, lambda law: law), Attack("random"))  # compiles
    tracemalloc.start()
    found = theory.thresholds(scale_free(2500, lambda law: law), Attack("targeted_sum"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.5 < found.q_c[0] < 1
    assert peak < 2500 * 6000
