import numpy as np
import pytest

import sweep
from sweep import Ensemble

BOTH = ["random", "targeted"]


def cube(degrees, count, low=-1, high=1):
    span = {"start": low, "stop": high, "num": count}
    grid = {"degrees": degrees, "c_a": span, "c_b": span, "c_i": span, "attack": BOTH}
    return sweep.run({"grid": grid}, store=f"cube-{count}", engine="inline")


def test_the_best_rows_are_the_stores_least():
    results = cube([[4, 6]], 5)
    rows, best = results.thresholds, results.best().set_index(["attack", "choice"])
    for choice, part in ("best", rows), ("no_caveat", rows[rows.caveat.isna()]):
        table = part.pivot(index=["c_a", "c_b", "c_i"], columns="attack", values="q_c").dropna()
        table["worst"] = table.max(axis=1)
        for attack, values in table.items():
            row = best.loc[attack, choice]
            assert row.q_c == values.min() == values[row.c_a, row.c_b, row.c_i]
            assert row.gain == pytest.approx(values[0, 0, 0] - row.q_c, abs=1e-12)
            assert (row.caveat == "split") == (choice == "best")
    assert results.best(where="attack = 'random' AND c_a < 1 -- and no more").c_a.max() < 1


@pytest.mark.parametrize(
    ("degrees", "low", "high"), [("3,8", -1, 1), ("4,7", -0.5, 0.4), ("5,6", -0.8, 0.9)]
)
@pytest.mark.long
def test_refining_a_coarse_grid_beats_a_fine_one(degrees, low, high):
    refined = cube(degrees, 5, low, high).best(refine=True).query("choice == 'best'")
    fine = cube(degrees, 41, low, high).best().query("choice == 'best'")
    assert refined.attack.tolist() == fine.attack.tolist() == [*BOTH, "worst"]
    assert np.all(refined.q_c.values <= fine.q_c.values + 1e-11)
    for row in refined.itertuples():
        assert low <= min(row.c_a, row.c_b, row.c_i) <= max(row.c_a, row.c_b, row.c_i) <= high
        ensemble = Ensemble(degrees, c_a=row.c_a, c_b=row.c_b, c_i=row.c_i)
        attacks = BOTH if row.attack == "worst" else [row.attack]
        assert max(ensemble.threshold(attack).q_c for attack in attacks) == row.q_c


def test_refining_keeps_a_tie_and_what_did_not_vary():
    grids = [
        {"degrees": "4,6", "c_a": [-0.9, 0, 0.5], "c_b": "c_a", "c_i": 0.25},
        {"degrees": "poisson(4)", "c_a": [0, 0.3], "model": "single"},
    ]
    pair, single = sweep.run({"grid": grids}).best(refine=True).itertuples()
    assert pair.c_a == pair.c_b >= -0.666666666667
    assert pair.c_i == 0.25
    assert single.c_a == 0.3
    assert np.isnan(single.c_b)
    assert single.gain == pytest.approx(0.25 - 0.2248166715, abs=1e-9)


def test_nothing_to_choose_from():
    with pytest.raises(sweep.SweepError, match="no threshold to choose from"):
        sweep.run({"grid": {"degrees": 2}}).best()


@pytest.mark.long
def test_refined_wirings_pass_the_filter():
    grid = {
        "degrees": "4,6",
        "c_a": [-0.6, 0, 0.6, 0.9],
        "c_b": "c_a",
        "c_i": [-1, 0, 1],
        "attack": BOTH,
    }
    results = sweep.run({"grid": grid})
    coarse, refined = (results.best(refine=on, where="mu_c > 0.3") for on in (False, True))
    assert refined.mu_c.min() > 0.3 > results.best(refine=True).mu_c.min()
    assert np.all(refined.q_c <= coarse.q_c)
    assert np.any(refined.q_c < coarse.q_c - 1e-4)
    stored_only = "run_id LIKE '0%'"
    assert results.best(refine=True, where=stored_only).equals(results.best())


def test_wirings_are_compared_within_one_model():
    grid = {"degrees": "4,6", "c_i": [-1, 0, 1], "dependence": [0.5, 1], "layers": [2, 3]}
    results = sweep.run({"grid": grid})
    best = results.best(refine=True).set_index(["dependence", "layers"])
    least = results.thresholds.groupby(["dependence", "layers"]).q_c.min()
    assert best.q_c.to_dict() == pytest.approx(least.to_dict(), abs=1e-12)


def test_ranking_by_robustness_takes_the_area_under_the_curve():
    grid = {"degrees": "3,8", "c_a": [-0.3, 0, 0.9], "c_b": "c_a", "c_i": [0, 1], "attack": BOTH}
    bare = sweep.run({"grid": grid}, store="s").best(by="robustness")
    results = sweep.run({"grid": grid, "curve": {"q": np.linspace(0, 1, 2001)}}, store="s")
    best, curves = results.best(by="robustness"), results.curves
    assert best.equals(bare)
    areas = curves.assign(area=[np.trapezoid(c.mu, c.q) for c in curves.itertuples()])
    table = areas.pivot(index=["c_a", "c_i"], columns="attack", values="area")
    table["worst"] = table.min(axis=1)
    for row in best.itertuples():
        assert (row.c_a, row.c_i) == table[row.attack].idxmax()
        assert row.robustness == pytest.approx(table[row.attack].max(), abs=3e-4)
        assert row.gain == pytest.approx(row.robustness - table[row.attack][0, 0], abs=3e-4)
    assert best.c_a[0] != results.best().c_a[0]
    refined = results.best(by="robustness", refine=True, where="robustness > 0 AND c_i = 0")
    assert refined.robustness[0] >= areas.query("c_i == 0").robustness.max()
