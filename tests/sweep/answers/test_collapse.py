import math

import pytest

import sweep
from sweep import Ensemble

POISSON = 1 - math.sqrt(math.e) / 2


def run(**grid):
    return sweep.run({"grid": grid}, engine="inline")


def test_poisson_layers_need_the_same_share_whatever_their_mean_degree():
    """The line of jumps ends at k q = 2 and k mu = 1/2. At 2.2 it starts only at some s > 0."""
    table = run(degrees=[f"poisson({k})" for k in (1.5, 2.2, 4, 9)]).best(by="collapse")
    ends = table.set_index("degrees")
    for k in 2.2, 4, 9:
        row = ends.loc[f"poisson({k})"]
        assert row.sources_needed == pytest.approx(POISSON, abs=1e-7)
        assert row.q_end == pytest.approx(2 / k, abs=1e-6)
        assert row.mu_end == pytest.approx(0.5 / k, abs=1e-4)
        assert row.gain == 0
    assert ends.sources_needed["poisson(1.5)"] == 0
    assert ends.caveat.dropna().to_dict() == {
        "poisson(1.5)": "no_giant",
        "poisson(2.2)": "no_giant",
    }


def test_each_wiring_has_one_row_whatever_shares_were_swept():
    results = run(
        degrees="3,8", c_a=[-0.9, 0, 0.5], c_i=[0, 1], sources=[0, 0.1, 0.5], attack="targeted"
    )
    table = results.best(by="collapse")
    assert sorted(zip(table.c_a, table.c_i, strict=True)) == [(0, 0), (0, 1), (0.5, 0), (0.5, 1)]
    assert table.sources_needed.is_monotonic_increasing
    (uncorrelated,) = table.query("c_a == 0 and c_i == 0").sources_needed
    for row in table.itertuples():
        assert row.gain == pytest.approx(uncorrelated - row.sources_needed, abs=1e-12)
        for change, status in (-1e-6, "ok"), (1e-6, "no_collapse"):
            ensemble = Ensemble(
                "3,8", c_a=row.c_a, c_i=row.c_i, sources=row.sources_needed + change
            )
            assert ensemble.threshold("targeted").status == status
    assert results.best(by="collapse", where="c_i = 1").c_i.tolist() == [1, 1]
    with pytest.raises(sweep.SweepError, match="cannot refine"):
        results.best(by="collapse", refine=True)


def test_a_continuous_transition_needs_no_sources():
    grids = [{"degrees": "4,6", "dependence": 0.3}, {"degrees": "4,6", "model": "single"}]
    table = sweep.run({"grid": grids}, engine="inline").best(by="collapse")
    assert table.sources_needed.tolist() == [0, 0]
    assert table.q_end.isna().all()


def test_too_many_wirings_are_refused_at_once(monkeypatch):
    monkeypatch.setattr("sweep.answers.collapse.LONGEST_WAIT", 0)
    with pytest.raises(sweep.SweepError, match=r"2 wirings are too many.*--where"):
        run(degrees="4,6", c_i=[0, 1]).best(by="collapse")


def test_points_without_a_collapse_are_ranked_by_area_and_named_otherwise(capsys):
    results = run(degrees="3,8", c_i=[-1, 0, 1], sources=[0.1, 0.6], attack=["random", "targeted"])
    capsys.readouterr()
    assert set(results.best(refine=True).sources) == {0.1}
    assert "6 points with no collapse" in capsys.readouterr().err
    by_area = results.best(by="robustness").set_index(["sources", "attack"])
    assert len(by_area) == 6
    assert by_area.q_c[0.6].isna().all()
    assert (by_area.robustness[0.6] > by_area.robustness[0.1]).all()
