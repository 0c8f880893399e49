"""Simulation beside theory, through the store's views."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sweep
from core.attacks import Attack, parse_attack
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from core.network import Multiplex
from jobs.batch import Batch
from jobs.kinds.kind import Jobs
from jobs.kinds.simulation import Simulation, broken
from jobs.points.parameters import DEFAULTS
from jobs.points.points import Points
from sweep.examples import example
from tests import plain_networks as plain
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


def path_of(nodes, **service):
    links = np.column_stack([np.arange(nodes - 1), np.arange(1, nodes)]).astype(np.int32)
    return Multiplex(nodes, (links,), **service)


class InTurn:
    """An attack of the user's, which takes these nodes and no others."""

    def __init__(self, *nodes):
        self.nodes = nodes

    def order(self, trial, rng):
        return np.array(self.nodes)


def test_a_row_with_sources_and_demand():
    demand = np.array([0.0, 1, 1, 2, 4])
    network = path_of(5, sources=(np.array([0], np.int32),), demand=demand)
    row = broken(network, Attack.of_own(InTurn(4, 1, 3, 2, 0)), np.random.default_rng(0))
    assert (row["jump"], row["q_jump"], row["rounds"]) == (0.6, 0.8, 1)
    assert (row["status"], row["q_c"]) == ("ok", 0.8)
    assert row["mu"][::40].tolist() == [0, 0.2, 0.2, 0.2, 0.8, 1]
    assert row["served"][::40].tolist() == [0, 0, 0, 0, 0.5, 1]
    assert row["robustness"] == (0.5 + 1 / 2) / 5
    by_removal = [row[name].tolist() for name in ("removed", "remaining", "served_remaining")]
    assert by_removal == [[4, 1], [4, 1], [0.5, 0]]


def test_after_an_order_that_stops_short_the_curves_stay_level():
    row = broken(path_of(10), Attack.of_own(InTurn(0, 1)), np.random.default_rng(0))
    assert row["mu"][::20].tolist() == [0.8] * 9 + [0.9, 1]
    assert row["robustness"] == pytest.approx(0.8 * 0.8 + 0.2 * 0.9)
    assert (row["q_c"], row["q_jump"], row["rounds"], row["served"]) == (0, 1, 0, None)


def test_an_attack_with_a_goal_lists_just_its_set():
    attack = replace(parse_attack("dismantle"), until=0.3)
    row = broken(path_of(11), attack, np.random.default_rng(0))
    assert (row["until"], row["set_size"], row["set_cost"]) == (0.3, 2, 2)
    assert (sorted(row["removed"]), row["remaining"][-1]) == ([3, 7], 3)


def test_sources_on_the_axis_give_the_theorys_jump_or_none():
    rng = np.random.default_rng(0)
    networks = list(plain.samples(["poisson(4)"] * 2, (0, 0, 0), 2, 30_000, rng, 8))
    few, many = (
        pd.DataFrame(broken(network, Attack("random"), rng, sources=share) for network in networks)
        for share in (0.05, 0.5)
    )
    assert (set(few.status), set(many.status)) == ({"ok"}, {"no_collapse"})
    assert few.q_c.mean() == pytest.approx(0.5880354, abs=4 * few.q_c.sem())
    assert few.jump.mean() == pytest.approx(0.282780 - 0.001931, abs=4 * few.jump.sem())
    at_q = few.mu.str[128]  # q = 0.64
    assert at_q.mean() == pytest.approx(0.4641512, abs=4 * at_q.sem())
    assert few.rounds.min() > many.rounds.max()
    assert "q_c" not in many
    assert np.array_equal(np.stack(many.served), np.stack(many.mu))
