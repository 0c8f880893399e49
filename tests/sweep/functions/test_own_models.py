"""Sweeps of the user's own generators and attacks, from the spec to the answers."""

import random
import shutil
import signal
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sweep
from core.errors import InputError
from sweep.functions.calls import Call
from sweep.functions.function import given_function
from sweep.functions.generators import OwnGenerator
from sweep.planning.status import status_of
from sweep.running.engines import Engine
from sweep.running.runner import run_spec
from sweep.store import Store
from tests.commands import cli, finish, rows, start, wait_until, write

MODELS = """
import pathlib, sys, time
import networkx as nx, numpy as np, sweep
pathlib.Path(__file__).with_name("imported").touch()

def rings(nodes, seed, reach, fault=None):
    if fault == "raise":
        return 1 / 0
    if fault == "exit":
        sys.exit(3)
    if fault == "hang":
        pathlib.Path(__file__).with_name("hanging").touch()
        while True:
            time.sleep(0.01)
    ring = nx.circulant_graph(nodes, range(1, reach + 1))
    return [ring, nx.gnm_random_graph(nodes, 3 * nodes, seed)]

def hubs_first(network, seed, power=1):
    return np.argsort(-np.bincount(network.edges_a.ravel(), minlength=len(network)) ** power)
"""
SPEC = """
[grid]
network = { function = "models:rings", reach = { start = 2, stop = 4, step = 2 } }
attack = ["random", { function = "models:hubs_first", power = [1, 2] }]
[simulation]
nodes = 60
replicates = 2
"""


def study(folder="study", models=MODELS, spec=SPEC):
    Path(folder).mkdir(exist_ok=True)
    write(models, f"{folder}/models.py")
    return write(spec, f"{folder}/spec.toml")


def run(spec, store="store"):
    return sweep.run(spec, store=store, engine="inline")


def simulate(network, attack="random", nodes=40, store="store", **grid):
    grid |= {"network": network, "attack": attack}
    return run({"grid": grid, "simulation": {"nodes": nodes, "replicates": 2}}, store)


def resume(store):
    return run_spec(None, Store(store), Engine.of("inline"))


def test_parameters_are_columns_by_name():
    results = run(study())
    counts = "SELECT function, reach, attack, power, count(*) FROM {} GROUP BY ALL ORDER BY ALL"
    attacks = [("models:hubs_first(power=1)", 1), ("models:hubs_first(power=2)", 2), ("random", 0)]
    for table, count in ("simulations", 2), ("comparison", 1), ("simulated_curves", 201):
        assert results.sql(counts.format(table)).fillna(0).values.tolist() == [
            ["models:rings", reach, *attack, count] for reach in (2, 4) for attack in attacks
        ]
    assert set(results.simulations["reach"]) == {2, 4}
    assert set(results.best(of="models", where="reach = 4")["attack"]) == {a for a, _ in attacks}


def test_a_parameter_with_one_of_our_names_is_never_confused_with_ours():
    def model(nodes, mean_degree, q, order, dependence, limit_):
        return [nx.path_graph(nodes)] * 2

    given = {"mean_degree": [3, 4.5], "q": True, "order": "up", "dependence": 0.5, "limit_": np.inf}
    results = simulate({"function": model, **given})
    names = "mean_degree, own_q, own_order, own_dependence, dependence, limit_"
    assert results.sql(f"SELECT DISTINCT {names} FROM comparison ORDER BY 1").values.tolist() == [
        [mean, "true", "up", 0.5, 1.0, np.inf] for mean in (3, 4.5)
    ]


def test_spellings_of_one_value_are_one_point():
    grids = [
        {"network": {"function": "networkx:gnm_random_graph", "m": m}} for m in ([30, 30.0], 30)
    ]
    assert len(run({"grid": grids, "simulation": {"nodes": 20, "replicates": 1}}).simulations) == 1


def test_an_edit_is_never_stale_and_a_move_costs_nothing(capsys):
    first = run(study()).simulations
    moved = study("moved", "# A comment.\n" + MODELS)
    assert len(run(moved).simulations) == len(first)
    assert "Nothing to compute" in capsys.readouterr().err
    results = run(study("moved", MODELS.replace("3 * nodes", "4 * nodes")))
    assert "models:rings has changed" in capsys.readouterr().err
    counts = results.simulations.groupby("function").size().to_dict()
    assert counts == {"models:rings": len(first), "models:rings (2)": len(first)}
    assert results.simulations["attack"].nunique() == 3  # that function is as it was
    assert len(run(study("moved")).simulations) == 2 * len(first)


def test_only_a_resume_that_finds_the_module_unchanged_imports_it(capsys):
    run(study())
    whole = rows("store", "simulations")
    for file in Path("store/simulations").iterdir():
        file.unlink()
    Path("study/imported").unlink()
    assert status_of(Store("store"))["remaining"] == len(whole)
    assert len(sweep.load("store").simulations) == 0
    write(MODELS + "\nprint('edited')", "study/models.py")
    with pytest.raises(InputError, match="has changed since the sweep began"):
        resume("store")
    assert not Path("study/imported").exists()

    shutil.move(study(), "spec.toml")
    shutil.move("study/models.py", "models.py")
    resume("store")
    assert f"models:rings from {Path.cwd()}/models.py" in capsys.readouterr().err
    pd.testing.assert_frame_equal(rows("store", "simulations"), whole)


def test_a_function_from_python_is_resumed_from_python():
    simulate(lambda nodes: nx.path_graph(nodes))
    with pytest.raises(InputError, match=r"call sweep\.run again"):
        resume("store")


def test_an_exception_fails_its_own_jobs_with_the_users_traceback():
    spec = SPEC.replace("reach = {", 'fault = ["raise", "exit", "none"], reach = {')
    results = run(study(spec=spec))
    assert set(results.simulations["fault"]) == {"none"}
    errors = results.failures.groupby("fault")["error"].first()
    assert len(results.failures) == 2 * len(results.simulations)
    assert 'models.py", line 8, in rings\n    return 1 / 0' in errors["raise"]
    assert "SystemExit: 3" in errors["exit"]
    assert "sweep/functions" not in errors["raise"]


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ({"function": "networkx:barabasi_albert", "m": 2}, "Did you mean 'barabasi_albert_graph'"),
        ({"function": "networkx:barabasi_albert_graph"}, "missing a required argument: 'm'"),
        ({"function": "networkx:cycle_graph", "size": 2}, "unexpected keyword argument 'size'"),
        ({"function": "networkx:barabasi_albert_graph", "m": 0}, "in its trial.*NetworkXError"),
        ({"function": "networkx:cycle_graph", "seed": 1}, r"Set seed under \[simulation\]"),
        ({"function": "networkx:cycle_graph", "k": 1, "K": 2}, "SQL ignores case"),
        ({"function": "networkx:cycle_graph", "k": object()}, "cannot be stored as a parameter"),
        (lambda nodes: None, "returned None: expected a sweep.Network"),
        (lambda nodes: np.ones((3, 2), int), r"return sweep\.Network\(edges_a, edges_b\)"),
        (lambda nodes: nx.Graph(), "a graph without nodes"),
        (lambda nodes: [nx.path_graph("ab"), nx.path_graph("cd")], "no node in common"),
        ({"function": lambda nodes: [nx.path_graph(2)] * 2, "copies": 2}, "Leave `copies` out"),
    ],
)
def test_a_bad_generator_is_refused_before_anything_is_written(network, message):
    with pytest.raises(InputError, match=message):
        simulate(network)
    assert not Path("store").exists()


@pytest.mark.parametrize(
    ("attack", "message"),
    [
        (lambda network: None, "expected a list or an array of nodes"),
        (lambda network: {0: 0.5}, "expected a list or an array of nodes"),
        (lambda network: np.ones(len(network)), r"numpy\.argsort"),
        (lambda network: [(0, 1), (1, 2)], "expected the numbers of nodes"),
        (lambda network: [0, 1, 1], "the node 1 more than once"),
        (lambda network: [0, 40], "numbered from 0 to 39"),
        (lambda network: [], "no node at all"),
    ],
)
def test_a_bad_attack_is_refused_before_anything_is_written(attack, message):
    with pytest.raises(InputError, match=message):
        simulate({"function": "networkx:path_graph"}, attack)
    assert not Path("store").exists()


def test_a_module_that_sweeps_when_imported_is_told_what_to_do():
    with pytest.raises(InputError, match="starts a sweep when it is imported"):
        run(study(models=MODELS + "sweep.run('study/spec.toml')"))


def generated(function, nodes=30, copies=1, **parameters):
    call = Call.of(given_function(function, Path()), parameters)
    return OwnGenerator(call, copies).network(nodes, np.random.default_rng(1))


def as_set(links):
    return {frozenset(link) for link in np.asarray(links).tolist()}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("name", [int, np.int64, float, str, lambda v: (v, v)])
def test_any_graph_keeps_its_links(kind, name):
    pairs = np.random.default_rng(0).integers(12, size=(40, 2)).tolist()
    graph = kind()
    graph.add_nodes_from(map(name, range(13)))
    graph.add_edges_from((name(u), name(v)) for u, v in pairs)
    network = generated(lambda nodes: graph)
    simple = as_set([pair for pair in pairs if pair[0] != pair[1]])
    assert (network.nodes, len(network.links[0])) == (13, len(simple))
    assert as_set(network.links[0]) == simple


def test_copies_are_paired_at_random():
    network = generated("networkx:barabasi_albert_graph", 3000, copies=2, m=2)
    assert [len(links) for links in network.links] == [2 * 2998] * 2
    assert abs(network.coefficients[2]) < 0.1  # unshuffled, the hubs would be the same nodes


def test_the_number_of_nodes_need_not_be_the_first_argument():
    assert set(generated("networkx:random_regular_graph", d=3).degrees[0]) == {3}


def test_global_random_numbers_repeat_and_are_left_as_they_were():
    def careless(nodes):
        return nx.path_graph(random.sample(np.random.permutation(nodes).tolist(), nodes))

    before = random.getstate()
    assert np.array_equal(generated(careless).links, generated(careless).links)
    assert random.getstate() == before


def test_an_own_attack_gives_the_curve_of_its_order():
    """The nodes of a path go from one end, so what is left is always one piece."""
    results = simulate({"function": nx.path_graph}, lambda network: range(len(network)), nodes=200)
    assert np.allclose(results.simulations["mu"][0], np.linspace(0, 1, 201))


def test_an_own_attack_sees_a_measured_networks_names(capsys):
    write("from,to\nhub,a\nhub,b\nb,c\n", "links.csv")
    results = simulate("links.csv", lambda network: [n for n in network.labels if n == "hub"])
    assert "listed 1 of 4 nodes" in capsys.readouterr().err
    first = results.sql("SELECT node, remaining FROM critical_nodes WHERE step = 1")
    assert first.values.tolist() == [["hub", 2]]


def test_a_generator_can_return_a_system():
    def chain(nodes):
        path = np.column_stack([np.arange(nodes - 1), np.arange(1, nodes)])
        needs = np.column_stack([np.arange(nodes), np.zeros(nodes, int)])
        return sweep.Network.system({"A": path, "B": path}, {("B", "A"): needs})

    results = simulate(chain, lambda network: range(len(network)), nodes=200, target="A")
    # All of B needs the first node of A, and so goes with it.
    assert np.allclose(results.simulations["mu"][0][-3:], [198 / 400, 199 / 400, 1])


def test_a_network_in_memory_is_a_measured_one():
    graph = nx.karate_club_graph()
    nx.write_edgelist(graph, "club.txt", data=False)
    in_memory = simulate(sweep.Network.from_networkx(graph), "targeted").simulations
    from_file = simulate("club.txt", "targeted", store="other").simulations
    assert set(in_memory["network"]) == {"in memory"}
    assert sorted(in_memory["job_id"]) == sorted(from_file["job_id"])


@pytest.mark.long
def test_ray_gives_the_same_rows():
    spec = study()
    run(spec)
    cli("run", spec, "--store", "on-ray", "--engine", "ray")
    pd.testing.assert_frame_equal(rows("store", "simulations"), rows("on-ray", "simulations"))

    reach = 2
    given = {
        "grid": {
            "network": lambda nodes, seed: nx.watts_strogatz_graph(nodes, 2 * reach, 0.1, seed)
        }
    }
    given["simulation"] = {"nodes": 50, "replicates": 40}
    for engine in "inline", "ray":
        sweep.run(given, store=engine, engine=engine)
    pd.testing.assert_frame_equal(rows("inline", "simulations"), rows("ray", "simulations"))


@pytest.mark.long
@pytest.mark.parametrize(
    ("engine", "faults", "number"),
    [
        ("inline", '"hang"', signal.SIGINT),  # these two hang in the trial
        ("inline", '"hang"', signal.SIGTERM),
        ("inline", '["none", "hang"]', signal.SIGINT),
        ("ray", '["none", "hang"]', signal.SIGINT),
    ],
)
def test_a_signal_stops_a_function_that_hangs(engine, faults, number):
    spec = study(spec=SPEC.replace("reach = {", f"fault = {faults}, reach = {{"))
    process = start("run", spec, "--store", "store", "--engine", engine)
    wait_until(Path("study/hanging").exists)
    process.send_signal(number)
    finish(process, 128 + number)
