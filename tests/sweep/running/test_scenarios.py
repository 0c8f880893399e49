"""Sweeps of scenarios, from a spec to the store's rows and views."""

import math
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sweep
from jobs.kinds.scenario import Scenario
from sweep.planning.status import status_of
from sweep.running.engines import Engine
from sweep.running.runner import run_spec
from sweep.store import Store
from tests.commands import ROOT, cli, finish, rows, start, status, stored, wait_until, write
from tests.plain_networks import largest_mutual
from tests.sweep.spec.test_scenarios import HAMLET, hamlet

SHELBY = ROOT.parent / "shared" / "networks" / "shelby"
STORM = "scenario,network,node,link\nstorm,Power,farm,\nstorm,Power,,p3\ncalm,,,\n"


def run(store="store", **scenarios):
    spec = {"grid": {"network": HAMLET}, "scenarios": scenarios}
    return sweep.run(spec, store=store, engine="inline")


def table(results, where="true"):
    return results.sql(f"FROM scenarios WHERE {where} ORDER BY hazard, seed, sample")


def assert_same_scenarios(store, other):
    pd.testing.assert_frame_equal(rows(store, "scenarios"), rows(other, "scenarios"), True)


def test_a_file_gives_states_and_repairs_by_name(capsys):
    hamlet()
    results = run(file=write(STORM, "storms.csv"), repair=True)
    storm, calm = table(results).itertuples()
    assert (storm.kind, storm.hazard, storm.scenario) == ("file", "storms.csv", "storm")
    assert list(storm.lost) == ["Power:farm", "Power:mill -- Power:yard (link p3)"]
    assert (storm.lost_nodes, storm.lost_links, storm.working) == (1, 1, 2)
    assert [storm.served, *storm.served_by_network] == pytest.approx([0.05, 0.1, 0])
    assert (calm.working, calm.served, calm.shortfall, len(calm.lost)) == (6, 1, 0, 0)
    steps = results.sql("SELECT scenario, step, component, served_before, served FROM repairs")
    assert steps.round(12).to_numpy().tolist() == [
        ["storm", 1, "Power:mill -- Power:yard (link p3)", 0.05, 0.7],
        ["storm", 2, "Power:farm", 0.7, 1],
    ]
    assert storm.shortfall == pytest.approx(0.95 + 0.3)
    assert "no theory" not in capsys.readouterr().err
    assert results.sql("SELECT count(attack) AS n FROM scenarios").n[0] == 0


def test_outages_take_parallel_lines_one_by_one():
    hamlet()
    results = run(outages=[1, 2, 3])
    counts = results.sql("SELECT count(DISTINCT lost) AS n FROM scenarios GROUP BY outages")
    assert sorted(counts.n) == [math.comb(11, size) for size in (1, 2, 3)]
    alone = results.sql("FROM critical_components").set_index("component")
    twins = [f"Power:mill -- Power:plant (link {name})" for name in ("p1", "p2")]
    assert alone.served[twins].tolist() == [1, 1]
    assert alone.served.is_monotonic_increasing
    assert alone.type.value_counts().to_dict() == {"node": 6, "link": 5}
    assert table(results, f"lost = {twins}").served.tolist() == [0]


def test_a_multiplex_without_sources_keeps_its_largest_mutual_component():
    graphs = {"rail": nx.gnm_random_graph(12, 18, 1), "air": nx.cycle_graph(12)}
    lines = [f"{u},{v},{name}\n" for name, graph in graphs.items() for u, v in graph.edges]
    write("source,target,layer\n" + "".join(lines), "n.csv")
    spec = {"grid": {"network": "n.csv"}, "scenarios": {"outages": 2, "of": "nodes"}}
    found = table(sweep.run(spec, store="store", engine="inline"))
    assert len(found) == status_of(Store("store"))["planned"] == 66
    for row in found.itertuples():
        left = set(range(12)) - set(map(int, row.lost))
        assert row.working == largest_mutual(list(graphs.values()), left)
        assert row.served == pytest.approx(row.working / 12)


def test_raising_samples_adds_only_the_new_ones(capsys):
    hamlet()
    hazards = {"chance": [0.2, "fragility"], "radius": 0.6, "seed": [0, 1]}
    run(samples=30, **hazards)
    run(samples=50, **hazards)
    assert "Ran 120 jobs" in capsys.readouterr().err
    whole = run("whole", samples=50, **hazards)
    assert_same_scenarios("store", "whole")
    discs = table(whole, "kind = 'radius'")
    takes_plant = ["Power:plant" in lost for lost in discs.lost]
    assert takes_plant == (np.hypot(discs.x, discs.y) <= 0.6).tolist() != [False] * 100


def test_failed_scenarios_resume_without_any_file(monkeypatch):
    hamlet()
    hazards = {"file": write(STORM, "storms.csv"), "chance": "fragility", "radius": 1}
    hazards |= {"samples": 6, "repair": True}
    run("whole", **hazards)
    compute = Scenario.compute
    with monkeypatch.context() as patch:
        patch.setattr(Scenario, "compute", lambda *a: 1 / 0 if 1 in a[1].replicate else compute(*a))
        run(**hazards)
    assert sweep.load("store").failures.kind.tolist() == ["scenario"] * 3
    for file in Path().glob("*.csv"):
        file.unlink()
    assert status_of(Store("store"))["failed"] == 3
    assert run_spec(None, Store("store"), Engine.of("inline", None)) == 0
    assert_same_scenarios("store", "whole")


def test_an_edited_file_gets_new_rows_under_a_new_name(capsys):
    hamlet()
    run(file=write(STORM, "storms.csv"))
    results = run(file=write(STORM.replace("farm", "plant"), "storms.csv"))
    assert "is stored as 'storms.csv (2)'" in capsys.readouterr().err
    storms = table(results, "scenario = 'storm'")
    assert dict(zip(storms.hazard, storms.working, strict=True)) == {
        "storms.csv": 2,
        "storms.csv (2)": 0,
    }
    assert len(table(run(file=write(STORM, "renamed.csv")))) == 4
    assert "is in this store as 'storms.csv'" in capsys.readouterr().err


def test_a_parallel_line_less_is_another_hazard_though_the_network_is_the_same():
    hamlet()
    run(outages=1)
    write(Path("power.csv").read_text().replace("plant,mill,p2,0.1\n", ""), "power.csv")
    results = run(outages=1)
    counts = results.sql("SELECT network, hazard, count(*) FROM scenarios GROUP BY ALL ORDER BY 2")
    assert counts.network.nunique() == 1
    assert counts.iloc[:, 1:].to_numpy().tolist() == [["outages = 1", 11], ["outages = 1 (2)", 10]]


def test_sections_that_overlap_compute_each_scenario_once():
    hamlet()
    sections = [{"chance": 0.1, "samples": 5}, {"chance": [0.1, "10%"], "samples": 8}]
    sweep.run({"grid": {"network": HAMLET}, "scenarios": sections}, store="s", engine="inline")
    assert len(rows("s", "scenarios")) == 8


def ring_spec(nodes, scenarios):
    links = nx.circulant_graph(nodes, [1, 7]).edges
    write("source,target\n" + "".join(f"{u},{v}\n" for u, v in links), "ring.csv")
    return write(f'[grid]\nnetwork = "ring.csv"\n[scenarios]\n{scenarios}')


def test_a_row_takes_a_few_bytes():
    sweep.run(ring_spec(150, "outages = 2"), store="store", engine="inline")
    size = sum(file.stat().st_size for file in Path("store/scenarios").iterdir())
    assert size < 8 * stored("store", "scenarios") == 8 * math.comb(450, 2)


@pytest.mark.long
def test_a_run_on_ray_that_is_killed_resumes_to_the_rows_of_one_inline():
    sections = "outages = [1, 2]\n[[scenarios]]\nchance = 0.07\nsamples = 40\nrepair = true"
    spec = write(
        Path(ring_spec(150, sections)).read_text().replace("[scenarios]", "[[scenarios]]", 1)
    )
    process = start("run", spec, "--store", "killed", "--engine", "ray", "--workers", 1)
    wait_until(lambda: Path("killed/scenarios").exists() and stored("killed", "scenarios"))
    process.kill()
    finish(process, code=None)
    assert status("killed")["remaining"] > 0
    cli("resume", "killed", "--engine", "ray", "--workers", 2)
    cli("run", spec, "--store", "whole", "--engine", "inline")
    assert_same_scenarios("killed", "whole")


@pytest.mark.skipif(not SHELBY.exists(), reason="the published networks are not here")
@pytest.mark.parametrize("repair", [False, pytest.param(True, marks=pytest.mark.long)])
def test_shelby_countys_earthquakes(repair):
    names = "Power", "Water", "Gas", "Telecommunication"
    network = {
        "files": {name: str(SHELBY / f"{name}Arcs.csv") for name in names},
        "nodes": {name: str(SHELBY / f"{name}Nodes.csv") for name in names},
        "dependencies": str(SHELBY / "Interdep.csv"),
        "sources": "Demand > 0",
        "demand": "greatest(-Demand, 0)",
    }
    scenarios = {"file": str(SHELBY / "earthquakes.csv"), "outages": 1, "repair": repair}
    spec = {"grid": {"network": network}, "scenarios": scenarios}
    results = sweep.run(spec, store="store", engine="inline")
    assert len(results.sql("FROM critical_components")) == 384
    expected = pd.read_csv(SHELBY / "expected_earthquakes.csv", index_col="scenario")
    found = table(results, "kind = 'file'").set_index("scenario").loc[expected.index]
    assert found.lost.map(len).tolist() == expected.lost.tolist()
    assert found.working.tolist() == expected.working.tolist()
    np.testing.assert_allclose(found.served, expected.served, atol=1e-11)
    if repair:
        excess = found.shortfall - expected.shortfall
        assert excess[expected.how == "exact"].abs().max() < 1e-10
        assert excess[expected.how == "search"].max() < 1e-10
