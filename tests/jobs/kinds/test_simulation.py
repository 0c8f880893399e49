"""Simulation beside theory, through the store's views."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import sweep
from core.attacks import Attack
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from jobs.batch import Batch
from jobs.kinds.kind import Jobs
from jobs.kinds.simulation import Simulation
from jobs.points.parameters import DEFAULTS
from jobs.points.points import Points
from sweep.examples import example
from tests.commands import rows, write

BOTH = ["random", "targeted"]


def run(spec, store="s"):
    return sweep.run(spec, store=store, engine="inline")


def test_at_the_papers_setting_the_curves_agree():
    gaps = run(write(example("paper-curves"))).sql("""
        SELECT max(abs(s.mu - t.mu)) AS gap, min(replicates) AS replicates
        FROM simulated_curves s JOIN theory_curves t USING (point_id, q)
        JOIN thresholds USING (point_id)
        WHERE q >= q_c + 0.03 GROUP BY point_id
    """)
    assert gaps.replicates.tolist() == [50] * 8
    assert gaps.gap.max() < 0.01


@pytest.mark.long
def test_at_100_000_nodes_the_thresholds_agree():
    grid = {"degrees": [4, 6], "c_a": 0.6, "c_b": 0.6, "c_i": 0.5, "attack": BOTH}
    found = run({"grid": grid, "simulation": {"nodes": 1e5, "replicates": 15}}).sql(
        "FROM comparison"
    )
    assert found.resolved.tolist() == [True, True]
    assert found.simulated_q_c.tolist() == pytest.approx(found.q_c.tolist(), abs=0.002)


@pytest.mark.long
def test_correlated_poisson_and_power_law_pairs_agree():
    keys = "degrees", "c_a", "c_b", "c_i", "attack"
    points = [
        ("poisson(4)", 0.6, 0.6, 0.6, "random"),
        ("poisson(4)", -0.3, 0.2, -0.5, "targeted"),
        ("power_law(2.5,2,50)", -0.2, -0.2, 0.4, "random"),
        ("power_law(2.5,2,50)", 0.2, 0.2, 0.4, "targeted_sum"),
    ]
    grid = [dict(zip(keys, point, strict=True)) for point in points]
    found = run({"grid": grid, "simulation": {"nodes": 1e5, "replicates": 20}}).sql(
        "FROM comparison"
    )
    assert found.simulated_q_c.tolist() == pytest.approx(found.q_c.tolist(), abs=0.005)


@pytest.mark.long
def test_a_single_networks_curve_agrees():
    grid = {"degrees": "poisson(4)", "c_a": 0.3, "model": "single", "attack": BOTH}
    spec = {"grid": grid, "curve": {}, "simulation": {"nodes": 1e5, "replicates": 20}}
    gaps = run(spec).sql("""
        SELECT abs(s.mu - t.mu) AS gap
        FROM simulated_curves s JOIN theory_curves t USING (point_id, q)
        JOIN thresholds USING (point_id)
        WHERE abs(q - q_c) > 0.03
    """)
    assert len(gaps) > 350
    assert gaps.gap.max() < 0.005


@pytest.mark.long
def test_the_two_generators_agree_within_four_standard_errors():
    grid = {"degrees": [4, 6], "c_a": 0.6, "c_b": -0.3, "attack": "targeted"}
    simulation = {"replicates": 30, "generator": ["stubs", "metropolis"]}
    results = run({"grid": grid, "simulation": simulation})
    found = results.sql("FROM comparison")
    assert abs(np.diff(found.simulated_q_c)[0]) < 4 * np.hypot(*found.simulated_se)
    spread = results.simulations.groupby("generator").measured_c_a.std()
    assert spread["stubs"] < 1e-12 < 0.001 < spread["metropolis"]


def test_more_replicates_add_only_the_new_ones():
    def spec(replicates, seed=2**63 - 1):
        simulation = {"nodes": 300, "replicates": replicates, "seed": seed}
        return {"grid": {"degrees": [4, 6]}, "simulation": simulation}

    run(spec(3))
    grown = run(spec(5)).simulations
    run(spec(5), "whole")
    pd.testing.assert_frame_equal(rows("s", "simulations"), rows("whole", "simulations"))
    assert grown.groupby("run_id").replicate.agg(list).tolist() == [[0, 1, 2], [3, 4]]
    assert set(rows("s", "simulations").seed) == {2**63 - 1}
    assert run(spec(5, seed=1)).simulations.robustness.nunique() == 10


def test_a_row_of_a_complete_graph():
    spec = {"grid": {"degrees": 26}, "simulation": {"nodes": 27, "replicates": 1}}
    (row,) = run(spec).simulations.itertuples()
    assert (row.q_c, row.robustness) == (10 / 27, 0.5)  # 27^(2/3) is exactly 9
    assert row.mu == pytest.approx(np.linspace(0, 1, 201), abs=0.5 / 27 + 1e-12)
    assert np.isnan(row.measured_c_a)


def test_rows_without_a_network_or_a_giant():
    grids = [{"degrees": "regular(1)"}, {"degrees": "3,1000"}, {"degrees": "4,6", "c_a": -0.8}]
    results = run({"grid": grids, "simulation": {"nodes": 100, "replicates": 1}})
    found = results.simulations.set_index("degrees")
    assert found.status.to_dict() == {
        "regular(1)": "no_giant",
        "3,1000": "infeasible",
        "4,6": "infeasible",
    }
    assert found.q_c.isna().all()
    assert len(found.mu["regular(1)"]) == 201
    assert "[-0.667, 1]" in found.reason["4,6"]
    assert results.sql("FROM comparison").replicates.tolist() == [0, 0, 0]


def test_a_size_beyond_memory_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(sweep.SweepError, match=r"needs about [\d,.]+ GB"):
        run({"grid": {"degrees": 10_000}, "simulation": {"nodes": 1e9}})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("degrees", ["1,2", "4,6", "20,40"])
def test_the_memory_that_ray_is_told_covers_the_peak(degrees):
    law, kind = parse_law(degrees), Simulation(100_000, 0, "stubs")
    points = Points.of(Laws(law, law), Attack("targeted"), DEFAULTS[None])
    batch = Batch((Jobs.once(kind, points),), "run")
    batch.run()  # loads the kernels
    tracemalloc.start()
    try:
        batch.run()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < batch.memory < 2 * peak
