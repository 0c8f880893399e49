"""Systems with dependencies and multiplexes of many layers, from the API to the store."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sweep
from sweep import Ensemble, Network
from sweep.examples import example
from sweep.running import engines, runner
from sweep.store import Store
from tests.commands import ROOT, rows, write

SHELBY = ROOT.parent / "shared" / "networks" / "shelby"
TOWN = tomllib.loads(example("town"))["grid"]["network"]


def run(grid, store="s"):
    spec = {"grid": grid, "curve": {}, "simulation": {"replicates": 2}}
    return sweep.run(spec, store=store, engine="inline")


@pytest.mark.skipif(not SHELBY.exists(), reason="the published networks are absent")
@pytest.mark.filterwarnings("ignore")
def test_shelby_county_gives_its_expected_curve():
    expected = pd.read_csv(SHELBY / "expected.csv", index_col="removed")
    files = {name: SHELBY / f"{name}Arcs.csv" for name in expected.columns}
    system = Network.read(files, dependencies=SHELBY / "Interdep.csv")
    order = [system.labels.index(label) for label in expected.index[1:]]
    assert system.removal_curve(order, by_layer=True).tolist() == expected.values.tolist()
    assert system.removal_curve(order).tolist() == expected.sum(axis=1).tolist()


def test_a_system_is_simulated_by_target_and_resumes_without_its_files():
    system = Network.read(TOWN["files"], **{key: TOWN[key] for key in TOWN if key != "files"})
    results = run({"network": TOWN, "attack": ["targeted", "links"], "target": ["power", "all"]})
    assert results.thresholds.empty and results.curves.empty
    found = results.simulations
    assert found[["target", "layers", "nodes"]].drop_duplicates().values.tolist() == [
        ["Power", 3, len(system)],
        ["all", 3, len(system)],
    ]
    assert found.dependence.isna().all()
    steps = results.sql("FROM critical_nodes WHERE target = 'Power'")
    assert steps.node.str.startswith("Power:").all()
    sizes = system.removal_curve([system.labels.index(name) for name in steps.node])
    assert steps.remaining.tolist() == sizes[1:].tolist()
    struck = {system.labels[i].split(":")[0] for i in system.attack_order(target="Water")}
    assert struck == {"Water"}

    before = rows("s", "simulations")
    shutil.rmtree("s/simulations")
    runner.run_spec(None, Store("s"), engines.Engine.of("inline"))
    pd.testing.assert_frame_equal(rows("s", "simulations"), before)
    pd.testing.assert_frame_equal(results.sql("FROM critical_nodes WHERE target = 'Power'"), steps)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"target": "Powr"}, "Power, Water, Phone. Did you mean"),
        ({"dependence": 0.5}, "whose dependencies say"),
        ({"layers": 3}, "layers cannot be set beside network"),
        ({"model": "single"}, "cannot go with dependencies"),
    ],
)
def test_what_a_system_cannot_take(grid, message):
    with pytest.raises(sweep.SweepError, match=message):
        run({"network": TOWN} | grid)


def test_a_system_without_simulations_is_refused():
    with pytest.raises(sweep.SweepError, match=r"compute nothing.*system.*\[simulation\]"):
        sweep.run({"grid": {"network": TOWN}})
    assert not Path("results").exists()


def test_three_layers_are_simulated_and_two_of_them_have_a_theory():
    network = Ensemble("poisson(6)", layers=3).sample(300, seed=1)
    again = Network(*network.edges[:2], more=network.edges[2:], nodes=300)
    order = network.attack_order(seed=1)
    assert again.removal_curve(order).tolist() == network.removal_curve(order).tolist()
    assert len(network.to_networkx()) == 3
    lines = (f"{u},{v},{i}\n" for i, edges in enumerate(network.edges) for u, v in edges)
    write("source,target,layer\n" + "".join(lines), "n.csv")
    grids = [
        {"network": {"file": "n.csv", "layers": layers}, "dependence": [0, 1]}
        for layers in ([0, 1, 2], [0, 1])
    ]
    results = run(grids)
    assert results.thresholds[["layers", "dependence"]].values.tolist() == [[2, 0], [2, 1]]
    assert results.thresholds.mu_c[0] == 0 < results.thresholds.mu_c[1]
    assert results.simulations.layers.tolist() == [3] * 4 + [2] * 4
    assert results.simulations.mu_b.isna().tolist() == [False, False, True, True] * 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda n: n.attack_order("targeted", effort=3), "effort = 3"),
        (lambda n: n.attack_order("random", cost="degree"), "weighs no costs"),
        (lambda n: n.attack_order("dismantle", cost=[1, 2]), "3 finite numbers"),
        (lambda n: n.attack_order("dismantle", cost=[1, np.nan, 1]), "finite"),
        (lambda n: n.attack_order("dismantle", cost="money"), "unit, degree"),
        (lambda n: n.harden(1, candidates=[[0, 9]]), "candidates has node 9"),
        (lambda n: n.harden(1, candidates=[[2, 0, 2]]), "candidates has layer 2"),
        (lambda n: Network(n.edges_a, more=[n.edges_a]), "follow edges_a and edges_b"),
        (lambda n: Ensemble(4).threshold("adaptive"), "no theory"),
        (lambda n: Ensemble(4, layers=3).threshold("targeted_sum"), "two layers"),
        (lambda n: Ensemble(4, dependence=2), "dependence = 2"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(sweep.SweepError, match=message):
        call(Network([[0, 1], [1, 2]], [[0, 1], [1, 2]]))
