"""Which jobs a spec gives, and what their rows say of their points."""

import itertools

import numpy as np
import pandas as pd
import pytest

import sweep
from sweep.planning.grids import Grid
from sweep.planning.plan import Plan
from sweep.spec.axes import Axis
from sweep.spec.files import read_spec

TINY = {"nodes": 100, "replicates": 1}


def ids(*grids, **sections):
    spec = read_spec({"grid": list(grids)} | sections, print)
    return sorted(job.tobytes() for jobs in Plan(spec) for job in jobs.ids()[0])


def run(grid, **sections):
    return sweep.run({"grid": grid} | sections, engine="inline")


def test_any_stretch_of_a_grid_is_that_of_the_product():
    rng = np.random.default_rng(0)
    for _ in range(100):
        values = [np.arange(rng.choice([1, 2, 5])) / 8 for _ in range(4)]
        grid = Grid.of([*(Axis(len(v), v.tolist()) for v in values), None, Axis(1, [0.5])])
        expected = [[*point, point[3], 0.5] for point in itertools.product(*values)]
        start = rng.integers(len(expected))
        stop = start + rng.integers(1, 40)
        assert grid.points(start, stop).tolist() == expected[start:stop]


@pytest.mark.parametrize(
    ("spelt", "plain"),
    [
        ({"dependence": 1, "dependence_b": 1.0, "layers": 2, "target": "A"}, {}),
        ({"attack": ["weighted(0)", {"name": "weighted", "alpha": -0.0}], "target": "all"}, {}),
        ({"dependence": [0.5, 1], "dependence_b": "dependence"}, {"dependence": [0.5, 1]}),
        (
            {"dependence": 0.5, "dependence_b": 1, "target": ["a", "all"]},
            {"dependence": 0.5, "dependence_b": 1},
        ),
        (
            {"model": "single", "layers": 3, "dependence": 0, "attack": "links", "target": "all"},
            {"model": "single", "attack": "links"},
        ),
        (
            {"attack": {"name": "Weighted", "alpha": [1, 1.5]}},
            {"attack": ["weighted(1.0)", "weighted(alpha=1.5)"]},
        ),
        ({"attack": "dismantle(1)"}, {"attack": "dismantle"}),
        (
            {"degrees": {"law": "two_peak", "k1": [4, 6], "k2": [4, 6]}},
            {"degrees": ["4,6", "4", "6,6"]},
        ),
        (
            {
                "degrees": [
                    {"law": "ER", "mean": {"start": 0.1, "stop": 0.3, "step": 0.1}},
                    "poisson(0.3)",
                ]
            },
            {"degrees": ["poisson(0.1)", "poisson(0.2)", "poisson(0.3)"]},
        ),
        (
            {"degrees_b": {"law": "scale_free", "exponent": 2.5, "least": 2, "greatest": [9]}},
            {"degrees_b": "power_law(2.5,2,9)"},
        ),
    ],
)
def test_spellings_of_one_model_are_one_point(spelt, plain):
    base = {"degrees": [4, 6]}
    assert ids(base | spelt, simulation=TINY) == ids(base | plain, simulation=TINY)


def test_different_models_are_different_points():
    grid = {"degrees": "4,6", "dependence": [0, 0.5, 1], "dependence_b": [0, 0.5, 1]}
    found = ids(grid | {"layers": [2, 3], "target": ["a", "all"], "attack": ["random", "links"]})
    assert len(found) == len(set(found)) == 2 * (9 + 6 + 2 * 9)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"dependence": 1.01}, r"dependence = 1.01 .* \[0, 1\]"),
        ({"layers": 1}, "layers = 1 .* from 2 to 64"),
        ({"layers": 65}, "from 2 to 64"),
        ({"attack": "weighted(21)"}, r"alpha = '21' .* \[-20, 20\]"),
        ({"attack": "weighted"}, "needs its alpha"),
        ({"attack": "links(2)"}, "takes no number"),
        ({"attack": {"name": "weighted", "a": 1}}, "'a' is not a key of the attack weighted"),
        ({"attack": "targeted_sum", "layers": [2, 3]}, "two layers, but layers = 3"),
        ({"attack": "localized"}, r"would compute nothing.*\[simulation\]"),
        ({"target": "b"}, "expected one of a, all"),
        ({"degrees": {"law": "poisson", "mean": []}}, "from 1 to"),
        ({"degrees": {"law": "poison", "mean": 4}}, "Did you mean 'poisson'"),
        ({"degrees": {"law": "er", "mean": {"start": 1, "stop": 9, "step": 1e-9}}}, "the limit is"),
        ({"degrees": {"law": "two_peak", "k1": range(9999), "k2": range(9999)}}, "the limit is"),
        ({"degrees": {"law": "sf", "exponent": 2, "least": [2, 9], "greatest": 5}}, "greatest"),
    ],
)
def test_a_mistake_is_explained(grid, message):
    with pytest.raises(sweep.SweepError, match=message):
        ids({"degrees": [4, 6]} | grid)


def test_a_point_with_no_theory_gets_simulations_only(capsys):
    grid = {"degrees": [4, 6], "attack": ["random", "localized"]}
    assert run(grid).thresholds.attack.tolist() == ["random"]
    assert "localized, for which there is no theory" in capsys.readouterr().err
    results = run(grid, curve={"q": 1}, simulation=TINY)
    assert [len(results.thresholds), len(results.curves), len(results.simulations)] == [1, 1, 2]
    assert "no theory" not in capsys.readouterr().err


def test_a_range_of_poisson_means_collapses_at_the_published_constant():
    found = run({"degrees": {"law": "poisson", "mean": {"start": 2.5, "stop": 9, "step": 0.1}}})
    rows = found.thresholds
    assert (
        rows.mean_degree.tolist() == rows.mean_degree_b.tolist() == [k / 10 for k in range(25, 91)]
    )
    assert (rows.q_c * rows.mean_degree).tolist() == pytest.approx([2.45540748] * 66, abs=1e-8)


@pytest.mark.parametrize("model", ["interdependent", "single"])
def test_laws_that_are_solved_together_give_the_rows_that_they_give_alone(model):
    grid = {"c_a": [-0.5, 0, 1], "c_b": 0.2, "c_i": -1, "attack": "targeted_sum", "model": model}
    pairs = {"law": "two_peak", "k1": [0, 1, 2, 4], "k2": [4, 8]}
    together = run(grid | {"degrees": pairs}).thresholds.drop(columns="run_id")
    for label in together.degrees.unique():
        alone = sweep.run({"grid": grid | {"degrees": label}}, store="alone", engine="inline")
    assert len(together) == 24
    pd.testing.assert_frame_equal(
        together, alone.thresholds.drop(columns="run_id"), check_exact=True
    )
