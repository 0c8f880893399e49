"""Ensemble and Network as users call them. The mathematics has its tests in tests/core."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep import Ensemble, Network, SweepError
from tests.commands import ROOT, cli, write
from tests.plain_theory import Plain, two_peak

SHARED = ROOT.parent / "shared" / "networks"
K, _, P, R_A, R_B = two_peak(4, 6, 0.3, -0.3, 0.5)


def test_the_public_names_are_the_promised_ones():
    assert sweep.__all__ == [
        *("Ensemble", "InfeasibleError", "Network", "Results", "SweepError", "load", "run")
    ]
    assert all(callable(getattr(sweep, name)) for name in sweep.__all__)


def test_an_ensemble_gives_the_stores_values():
    point = {"degrees": (4, 6), "c_a": 0.3, "c_b": "c_a", "c_i": 0.5}
    (row,) = sweep.run({"grid": point | {"attack": "TA"}}).thresholds.itertuples()
    found = Ensemble(**point).threshold("TA")
    assert (found.status, found.q_c, found.mu_c) == (row.status, row.q_c, row.mu_c)
    with pytest.raises(sweep.InfeasibleError, match=r"c_b = -0.8 .* \[-0.667, 1\]"):
        Ensemble((4, 6), c_b=-0.8)


def test_joint_laws_may_be_in_any_order_and_have_empty_classes():
    def padded(table):
        return np.pad(table[::-1, ::-1], (0, 1))

    own = Ensemble.from_joint([6, 4, 9], [6, 4, 0], p=padded(P), r_a=padded(R_A), r_b=padded(R_B))
    assert own.threshold("targeted").q_c == pytest.approx(0.5616693468, abs=1e-9)
    assert Ensemble.from_joint(K, K, p=np.full((2, 2), 0.25)).threshold().q_c == pytest.approx(
        0.4788216432
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p": P * 2}, "p adds up to 2"),
        ({"p": [[0.6, -0.1], [0.25, 0.25]]}, r"p\[0, 1\] = -0.1"),
        ({"p": P * np.nan}, "not a probability"),
        ({"r_a": np.full((2, 2), 0.25)}, r"r_a gives degree 4 a share 0.5 .* 0.4 \(Eq. 8\)"),
        ({"r_b": [[0.1, 0.3], [0.2, 0.4]]}, "symmetric"),
        ({"r_b": np.eye(3) / 3}, r"shape \(3, 3\)"),
        ({"k_a": [4, 4]}, "distinct whole numbers"),
        ({"k_b": "ab"}, "not an array"),
    ],
)
def test_inconsistent_joint_laws_are_explained(change, message):
    with pytest.raises(SweepError, match=message):
        Ensemble.from_joint(**{"k_a": K, "k_b": K, "p": P, "r_a": R_A, "r_b": R_B} | change)


@pytest.mark.parametrize("c_i", [0, 0.5])
def test_any_survival_function(c_i):
    ensemble = Ensemble((4, 6), c_a=0.3, c_b=-0.3, c_i=c_i)
    plain = Plain(*two_peak(4, 6, 0.3, -0.3, c_i), "random")
    plain.left = lambda q: plain.p * [[0.9, 0.5], [0.9, 0.9]]
    expected = pytest.approx(plain.giant(1), abs=1e-12)
    assert ensemble.giant(lambda k_a, k_b: np.where(k_a < k_b, 0.5, 0.9)) == expected
    assert ensemble.giant(lambda k_a, k_b: 0.5 if k_a < k_b else 0.9) == expected
    assert ensemble.giant(lambda k_a, k_b: 0.6) == pytest.approx(ensemble.curve(0.6), abs=1e-12)
    assert ensemble.giant(lambda k_a, k_b: 0.3) == 0


TRIANGLE = [[0, 1], [1, 2], [2, 0]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ensemble(4).curve([0.5, 1.5]), "q = 1.5"),
        (lambda: Ensemble(4).curve([np.nan]), "q = nan"),
        (lambda: Ensemble(4).cascade(0.5, stages=0), "stages = 0"),
        (lambda: Ensemble(4).giant(lambda a, b: a), "= 4 is out of range"),
        (lambda: Ensemble(4).giant(0.5), "not a function"),
        (lambda: Ensemble(4).giant(lambda k: 1), "not a function of two"),
        (lambda: Ensemble(4).sample("1.000"), "ambiguous"),
        (lambda: Ensemble(4).sample("1,000"), "digits alone"),
        (lambda: Ensemble(4).threshold("hubs"), "random, targeted, targeted_sum"),
        (lambda: Ensemble(4).sample(100, seed=-1), "seed = -1"),
        (lambda: Network(TRIANGLE, [[0, 3]], nodes=3), "edges_b has node 3"),
        (lambda: Network([[0, -1]]), "node -1"),
        (lambda: Network([[0, 2**32]]), "out of range"),
        (lambda: Network([[0, 0.5]]), "whole numbers"),
        (lambda: Network([[0, 1, 2]]), r"shape \(links, 2\)"),
        (lambda: Network([[0, 1], [2]]), r"shape \(links, 2\)"),
        (lambda: Network(TRIANGLE).removal_curve([1, 0, 1]), "node 1 more than once"),
        (lambda: Network(TRIANGLE).removal_curve([3]), "node 3"),
        (lambda: Network(TRIANGLE).cavity([True, False, False]), "whole numbers"),
        (lambda: Network.from_networkx(TRIANGLE), "not a NetworkX graph"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(SweepError, match=message):
        call()


def test_networkx_graphs_keep_their_names():
    a, b = nx.MultiDiGraph(["ab", "ba", "bc", "cc"]), nx.Graph(["cd"])
    with pytest.warns(UserWarning) as told:
        network = Network.from_networkx(a, b)
    assert "1 loop and 1 repeat" in str(told[-1].message)
    assert network.labels == ["a", "b", "c", "d"]
    assert [sorted(graph.edges) for graph in network.to_networkx()] == [
        [("a", "b"), ("b", "c")],
        [("c", "d")],
    ]
    assert network.c_b is None


def test_targeted_orders_fall_in_degree_and_break_ties_at_random():
    network = Ensemble("poisson(4)").sample(2000, seed=0)
    k_a, k_b = (np.bincount(e.ravel(), minlength=2000) for e in (network.edges_a, network.edges_b))
    for attack, score in ("targeted", k_a), ("targeted_sum", k_a + k_b):
        order = network.attack_order(attack, seed=1)
        assert score[order].tolist() == sorted(score, reverse=True)
        assert order.tolist() == network.attack_order(attack, seed=1).tolist()
        assert order.tolist() != network.attack_order(attack, seed=2).tolist()


def test_a_sampled_networks_ensemble_is_the_one_it_came_from():
    network = Ensemble((4, 6), c_a=0.3, c_b=-0.3, c_i=0.5).sample(10_000, seed=1)
    assert network.ensemble().threshold("targeted").q_c == pytest.approx(0.5616693468, abs=1e-9)


def test_a_measured_network_is_known_by_its_content_and_outlives_its_file():
    network = Ensemble((4, 6), c_a=0.3).sample(400, seed=1)
    layers = ("a", network.edges_a), ("b", network.edges_b)
    lines = [f"{name} {u} {v} 1\n" for name, edges in layers for u, v in edges]
    write("".join(lines), "one.edges"), write("".join(lines[::-1]), "two.edges")
    spec = '[grid]\nnetwork = { file = "%s", layers = ["a", "b"] }\n[simulation]\nreplicates = 3\n'
    results = sweep.run(write(spec % "one.edges"), store="s")
    (row,) = results.thresholds.itertuples()
    assert (row.network, row.c_a, row.q_c) == (
        "one.edges[a,b]",
        0.3,
        network.ensemble().threshold().q_c,
    )
    assert results.simulations.nodes.tolist() == [400] * 3
    assert len(sweep.run(write(spec % "two.edges"), store="s").simulations) == 3
    for path in *Path().glob("*.edges"), *Path("s/simulations").iterdir():
        path.unlink()
    assert "Ran 3 jobs" in cli("resume", "s").stderr
    assert (
        sweep.load("s").simulations.robustness.tolist() == results.simulations.robustness.tolist()
    )


def test_a_name_stands_for_one_network():
    def run(name, links, replicates):
        grid = {"network": {"file": write(links, name)}}
        return sweep.run({"grid": grid, "simulation": {"replicates": replicates}}).simulations

    run("n.csv", "a,b\nb,c\n", 1)
    run("renamed.csv", "a,b\nb,c\n", 2)
    assert run("n.csv", "a,b\nb,c\nc,a\n", 1).network.tolist() == ["n.csv", "n.csv", "n.csv (2)"]


@pytest.mark.skipif(
    not SHARED.exists(), reason="the published networks are not part of the project"
)
@pytest.mark.parametrize(
    ("files", "layers", "nodes", "mutual", "c"),
    [
        ("london.edges", "1 2", 369, 10, (0.138028, -0.127061, -0.444478)),
        ("london_named.edges", "district piccadilly", 369, 3, (-0.136802, -0.029126, 0.040804)),
        (
            "london_tube.edgelist london_overground.edgelist",
            "",
            330,
            10,
            (0.138028, -0.127061, -0.591702),
        ),
        ("rattus.edges", "1 2", 2640, 158, (-0.232030, -0.116169, 0.148715)),
        ("aucs.mpx", "work lunch", 61, 58, (-0.213324, 0.004624, 0.286568)),
        ("florentine.mpx", "marriage business", 15, 10, (-0.374838, -0.666667, 0.236113)),
    ],
)
def test_published_networks_run(files, layers, nodes, mutual, c):
    network = {"files": [SHARED / name for name in files.split()]}
    network |= {"layers": layers.split()} if layers else {}
    results = sweep.run(
        {"grid": {"network": network}, "curve": {}, "simulation": {"replicates": 1}}
    )
    (row,) = results.simulations.itertuples()
    assert (row.nodes, row.mu[-1]) == (nodes, mutual / nodes)
    assert (row.c_a, row.c_b, row.c_i) == pytest.approx(c, abs=1e-6)
    assert len(results.thresholds) == len(results.curves) == 1


def test_enough_sources_end_the_collapse():
    """For two Poisson layers, the jumps end at a share of 1 - sqrt(e)/2 = 0.1756."""
    below, above = (Ensemble("poisson(4)", sources=share).threshold() for share in (0.17, 0.18))
    assert below.status == "ok" and below.mu_c > below.mu_below > 0
    assert (above.status, above.q_c, above.mu_below) == ("no_collapse", None, None)
