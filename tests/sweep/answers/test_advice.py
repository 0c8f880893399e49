"""From a file to critical nodes and advised links, by name."""

import json
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep.answers.advice import links_to_add
from sweep.answers.query import Database
from tests import plain_networks as plain
from tests.commands import cli, write

NAMES = ["007", "7", "=1+1", "NA", "Zürich", "<b>", *(f"n{i}" for i in range(24))]
GRID = {"network": {"file": "n.csv", "layers": ["rail", "air"]}}
GRAPHS = {
    layer: nx.relabel_nodes(nx.connected_watts_strogatz_graph(30, 4, p, seed=1), NAMES.__getitem__)
    for layer, p in (("rail", 0.1), ("air", 0.9))
}


@pytest.fixture(autouse=True)
def _files():
    lines = (f"{u},{v},{layer}\n" for layer, graph in GRAPHS.items() for u, v in graph.edges)
    write("source,target,layer\n" + "".join(lines), "n.csv")


def run(grid=GRID, **sections):
    return sweep.run({"grid": grid} | sections, store="s", engine="inline")


def test_critical_nodes_are_the_strongest_order_by_name():
    attacks = ["random", "targeted", "adaptive", "dismantle(0.1)"]
    results = run(GRID | {"attack": attacks}, simulation={"replicates": 2})
    steps = results.sql("FROM critical_nodes")
    assert steps.step.tolist() == list(range(1, len(steps) + 1))
    assert set(steps.robustness) == {results.simulations.robustness.min()}
    number = {name: i for i, name in enumerate(sorted(set().union(*GRAPHS.values())))}
    graphs = [nx.relabel_nodes(graph, number) for graph in GRAPHS.values()]
    expected = plain.removal_curve(graphs, [number[name] for name in steps.node])
    assert steps.remaining.tolist() == expected[1:]
    assert expected[-1] == 1 < expected[-2]
    assert set(results.thresholds.caveat) == {"overlap"}
    with pytest.raises(sweep.SweepError, match=r"add \[hardening\]"):
        results.best()


@pytest.mark.long
def test_the_advice_keeps_to_the_candidates_and_outlives_the_files():
    offered = {(u, v) for u in NAMES[:6] for v in NAMES[10:20]}
    write("source,target\n" + "".join(f"{u},{v}\n" for u, v in offered), "offered.csv")
    hardening = {"links": [0.05, 6, 2], "replicates": 2, "candidates": "offered.csv"}
    results = run(GRID | {"attack": "adaptive"}, hardening=hardening)
    rows, advice = results.hardenings, results.best(where="links = 6")
    assert rows.links.tolist() == [2, 2, 6, 6]
    assert len(advice) == 6
    for link in advice.itertuples():
        assert {(link.node_1, link.node_2), (link.node_2, link.node_1)} & offered
        assert not GRAPHS[link.layer].has_edge(link.node_1, link.node_2)
    chosen = rows[rows.links == 6].sort_values(["score", "job_id"], ascending=[False, True]).iloc[0]
    assert set(advice.robustness_after) == {chosen.robustness_after}
    assert chosen.robustness_after > chosen.robustness_before

    for path in *Path().glob("*.csv"), *Path("s/hardenings").iterdir():
        path.unlink()
    assert "Next: sweep best s" in cli("resume", "s", "--engine", "inline").stderr
    printed = json.loads(cli("best", "s", "--format", "json", "--where", "links = 6").stdout)
    assert printed == advice.to_dict("records")
    assert "n.csv[rail,air]: 6 links to add." in cli("best", "s").stdout


@pytest.mark.parametrize(
    ("grid", "links", "message"),
    [
        ({"degrees": 4}, 1, "does not apply to degree laws"),
        (GRID | {"dependence": 0.5}, 1, "full dependence"),
        (GRID, 751, "751.*750"),
        (GRID, 2.5, "expected a count such as 20, or a share"),
        (GRID, 0, "expected a count"),
    ],
)
def test_where_hardening_does_not_apply(grid, links, message):
    with pytest.raises(sweep.SweepError, match=message):
        run(grid, hardening={"links": links})
    assert not Path("s").exists()


def test_hardening_from_python():
    network = sweep.Network.read("n.csv", layers=["rail", "air"])
    stronger = network.harden(links=2, seed=1, candidates=[[1, 0, 15], [1, 1, 16], [1, 2, 17]])
    assert stronger.labels == network.labels
    assert list(map(len, stronger.edges)) == [60, 62]
    added = set(map(tuple, stronger.edges_b.tolist())) - set(map(tuple, network.edges_b.tolist()))
    assert added < {(0, 15), (1, 16), (2, 17)}


def town(prices=(9, 1, 2, 4, 4, 4)):
    """A plant feeds a ring of three houses by two roads."""
    write("source,target\nplant,east\nplant,west\neast,x\nwest,y\nx,y\ny,z\nz,x\n", "roads.csv")
    rows = zip(("plant", "east", "west", "x", "y", "z"), prices, (0, 0, 0, 1, 1, 2), strict=True)
    write("node,price,people\n" + "".join(f"{n},{c},{d}\n" for n, c, d in rows), "places.csv")
    options = {"sources": "node = 'plant'", "demand": "people"}
    return {"network": {"file": "roads.csv", "nodes": "places.csv"} | options}


@pytest.mark.long
def test_the_cheapest_set_is_named_and_outlives_the_files():
    attack = {"name": "dismantle", "effort": 0.2, "cost": "price", "until": 0}
    results = run(town() | {"attack": attack}, simulation={"replicates": 1})
    found = results.best(of="attacks")
    assert (sorted(found.node), set(found.set_cost)) == (["east", "west"], {3})
    assert found.served.tolist() == [1, 0]

    edited = run(town((2, 1, 2, 4, 4, 4)) | {"attack": attack}, simulation={"replicates": 1})
    assert sorted(edited.simulations.set_cost) == [2, 3]
    for path in *Path().glob("*.csv"), *Path("s/simulations").iterdir():
        path.unlink()
    cli("resume", "s", "--engine", "inline")
    assert sweep.load("s").best(of="attacks").node.tolist() == ["plant"]


def test_protected_nodes_fail_but_are_not_struck():
    attacks = [
        {"name": "dismantle", "effort": 0.2, "protected": names, "until": 0}
        for names in (["plant", "z"], ["plant", "east", "x"])
    ]
    results = run(town() | {"attack": attacks}, simulation={"replicates": 1})
    reached, beyond = results.simulations.sort_values("set_size").itertuples()
    assert (reached.set_size, reached.served[0]) == (2, 0)
    assert not {"plant", "z"} & set(results.sql("FROM cheapest_sets").node)
    # Three nodes can be struck, so the curve is flat from q = 1/2 down.
    assert np.isnan(beyond.set_cost)
    assert set(beyond.served[:101]) == {0.25}


def test_hardening_reports_what_is_served():
    network = town()
    network["network"]["sources"] = ["east", "west"]
    write("source,target\neast,x\nx,y\ny,z\nwest,east\nplant,east\n", "roads.csv")
    results = run(network | {"attack": "adaptive"}, hardening={"links": 1, "replicates": 1})
    (row,) = results.hardenings.itertuples()
    # One removal cut every house off. With the new link, it leaves the best part served.
    assert row.robustness_before == pytest.approx(0.5 / 6)
    assert row.robustness_after == pytest.approx((0.5 + 0.5) / 6)
    assert (row.served_before[167], row.served_after[167]) == (0, 0.5)
    with closing(Database(results._store)) as database:
        assert "Robustness of the demand that is served" in links_to_add(database, None)[0].text
