"""Curves that are read off a series, against those that are solved at each q."""

import numpy as np
import pytest

from core.attacks import parse_attack
from core.cavity import theory
from core.cavity.stretches import Stretches
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws

Q = np.linspace(0, 1, 101)


def model(label, c, **axes):
    law = parse_law(label)
    return Laws(law, law).ensembles(np.array([c], float), **axes)


@pytest.mark.parametrize("attack", ["random", "targeted", "targeted_sum", "links", "weighted(1)"])
@pytest.mark.parametrize("axes", [{}, {"sources": 0.1}, {"dependence": 0.4, "dependence_b": 0.7}])
def test_a_series_gives_what_each_q_gives_alone(attack, axes):
    ensemble, attack = model("poisson(4)", (0.2, -0.1, 0.3), **axes), parse_attack(attack)
    problem = theory._Problem(ensemble, attack)
    assert np.count_nonzero(problem.interpolate(problem.stretches(), Q)[0][0]) > 10
    curves = theory.curves(ensemble, attack, Q)
    solved = problem.solve(np.zeros(len(Q), int), Q)
    assert np.array([curves.mu[0], curves.mu_b[0]]) == pytest.approx(solved, abs=2e-11)
    assert theory.curves(ensemble, attack, Q[[90]], area=False).mu[0, 0] == curves.mu[0, 90]


@pytest.mark.parametrize(("beyond", "fits"), [(-1e-6, True), (1e-6, False)])
def test_a_jump_between_the_last_node_and_the_end_is_noticed(beyond, fits):
    """The halves of a split pair collapse apart, so one gives no sign of the other's jump."""
    attack = parse_attack("random")
    jump = theory.thresholds(model("regular(3)", (0, 0, 0)), attack).q_c
    problem = theory._Problem(model("3,8", (1, 1, 1)), attack)
    stretch = Stretches(np.arange(1), jump - 0.1, jump + beyond, problem.q_c, np.zeros(1, bool))
    assert np.isfinite(problem.interpolate(stretch, Q)[1][0]) == fits
