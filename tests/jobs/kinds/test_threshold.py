"""The theory's rows with sources, and their agreement with simulation."""

import numpy as np
import pytest

import sweep
from sweep import Ensemble


def test_a_point_without_a_jump_has_its_own_status_and_a_curve():
    grid = {"degrees": ["poisson(4)", "poisson(1)"], "sources": [0, 0.1, 0.3]}
    results = sweep.run({"grid": grid, "curve": {"q": [0.2, 0.9]}}, engine="inline")
    rows = results.thresholds.set_index(["degrees", "sources"]).sort_index()
    assert rows.status.tolist() == ["no_giant", *["no_collapse"] * 2, "ok", "ok", "no_collapse"]
    assert (
        rows.reason.isna().tolist() == rows.mu_below.notna().tolist() == list(rows.status == "ok")
    )
    assert rows.mu_below["poisson(4)"][:0.1].tolist() == pytest.approx([0, 0.010476], abs=1e-6)
    assert results.sql("FROM failures").empty
    curves = results.curves.query("sources > 0")
    assert set(curves.status) == {"ok"}
    assert np.vstack(curves.mu).min() > 0


@pytest.mark.parametrize(
    "point",
    [
        {"degrees": "3,8", "c_a": 0.3, "c_i": 0.5, "sources": 0.1},
        {"degrees": "poisson(4)", "sources": 0.3, "attack": "targeted"},
        {"degrees": "4,6", "sources": 0.05, "dependence": 0.9, "layers": 3, "target": "all"},
        {"degrees": "2,6", "sources": 0.2, "attack": "links"},
        {"degrees": "poisson(2)", "sources": 0.1, "model": "single"},
    ],
)
def test_simulations_agree_with_the_curve_within_their_errors(point):
    simulation = {"nodes": 10_000, "replicates": 12}
    spec = {"grid": point, "curve": {"q": np.linspace(0.1, 0.9, 9)}, "simulation": simulation}
    results = sweep.run(spec, engine="inline")
    rows = results.sql(
        "SELECT t.mu AS theory, s.mu, mu_se FROM theory_curves t JOIN simulated_curves s "
        "ON abs(t.q - s.q) < 1e-9, thresholds WHERE coalesce(abs(t.q - q_c) > 0.03, true)"
    )
    assert len(rows) >= 8
    assert np.all(abs(rows.mu - rows.theory) < 5 * rows.mu_se + 1 / simulation["nodes"])


@pytest.mark.parametrize("counts", [(2000, 400), (3000, 0)])
def test_a_measured_multiplex_is_solved_at_each_layers_own_share(counts, tmp_path):
    nodes, rng = 20_000, np.random.default_rng(0)
    files, sources = {}, {}
    layers = Ensemble("4,6").sample(nodes, seed=1).edges
    for name, edges, count in zip("AB", layers, counts, strict=True):
        files[name] = str(tmp_path / f"{name}.csv")
        np.savetxt(files[name], edges, "%d", ",", header="source,target", comments="")
        if count:
            sources[name] = [str(node) for node in rng.choice(nodes, count, replace=False)]
    grid = {"network": {"files": files, "sources": sources}}
    spec = {"grid": grid, "curve": {"q": [0.5, 0.7]}, "simulation": {"replicates": 8}}
    results = sweep.run(spec, engine="inline")

    (row,) = results.sql("FROM comparison").itertuples()
    without, at_greater, at_mean = (
        Ensemble("4,6", sources=count / nodes).threshold().q_c
        for count in (0, max(counts), np.mean(counts))
    )
    assert at_greater < row.q_c < without
    assert abs(row.q_c - at_mean) > 1e-4
    assert row.simulated_q_c == pytest.approx(row.q_c, abs=0.006)
