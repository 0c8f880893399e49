"""Trials on generated networks, against the cascade's definition and the theory's values."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from core.attacks import Attack, parse_attack
from core.network import Multiplex
from core.simulation.orders import attack_order
from core.simulation.trials import trial_of
from tests import plain_networks as plain
from tests.commands import ROOT

with open(ROOT / "tests" / "reference" / "wider.csv", newline="") as file:
    ROWS = [row for row in csv.DictReader(file) if row["status"] == "ok"]


def shares_left(network, attack, rng, q, dependence=1.0, dependence_b=1.0):
    trial = trial_of(network, attack, rng, dependence, dependence_b)
    sizes, sizes_b = trial.curve(attack_order(trial, attack, rng))
    steps = np.rint((1 - np.asarray(q)) * len(trial)).astype(int)
    return np.array([sizes[steps], (sizes if sizes_b is None else sizes_b)[steps]]) / trial.counted


def test_a_partial_trial_runs_the_cascade_on_what_it_drew():
    rng = np.random.default_rng(0)
    for case in range(40):
        network = plain.any_multiplex(rng, 20, layers=(2, 3))
        attack = Attack(("random", "links")[case % 2], target=("a", "all")[case // 2 % 2])
        trial, n = trial_of(network, attack, rng, *rng.random(2)), network.nodes
        struck = range(len(network.links) if attack.target == "all" else 1)
        units = [{v + n * layer for layer in struck} for v in range(n)]
        if attack.name == "links":
            units = [link for link in plain.listed(trial.network) if link[0] in struck]
        assert len(trial) == len(units)
        order = attack_order(trial, attack, rng)
        expected = np.array(plain.cascade_curve(trial.network, [units[i] for i in order]))
        sizes, sizes_b = trial.curve(order)
        assert sizes.tolist() == expected[:, 0].tolist()
        assert (sizes if sizes_b is None else sizes_b) == pytest.approx(expected[:, 1:].mean(1))


@pytest.mark.parametrize("name", ["targeted", "localized", "links"])
def test_a_target_names_one_network_of_a_system(name):
    rng = np.random.default_rng(2)
    for _ in range(10):
        system = plain.any_system(rng, 15)
        system, last = replace(system, names=tuple("wxyz")), len(system.sizes) - 1
        trial = trial_of(system, attack := Attack(name, target=system.names[last]), rng)
        units = [{v} for v in plain.graphs(system)[last]]
        if name == "links":
            units = [link for link in plain.listed(system) if link[0] == last]
        order = attack_order(trial, attack, rng)
        expected = plain.cascade_curve(system, [units[i] for i in order])
        assert sorted(order) == list(range(len(units)))
        assert trial.curve(order)[0].tolist() == list(map(sum, expected))


def test_the_papers_model_draws_nothing():
    network, rng = Multiplex(2, (np.array([[0, 1]], np.int32),) * 2), np.random.default_rng(0)
    assert trial_of(network, Attack("random"), rng).network is network
    assert rng.random() == np.random.default_rng(0).random()


def check_against_theory(row, replicates):
    c = [float(row[name]) for name in ("c_a", "c_b", "c_i")]
    attack = replace(parse_attack(row["attack"]), target=row["target"])
    model = [float(row[name]) for name in ("q", "dependence", "dependence_b")]
    rng, laws = np.random.default_rng(0), (row["degrees"], row["degrees_b"])
    networks = plain.samples(laws, c, int(row["layers"]), 100_000, rng, replicates)
    found = np.array([shares_left(network, attack, rng, *model) for network in networks])
    assert found.mean(axis=0) == pytest.approx([float(row["mu"]), float(row["mu_b"])], abs=0.005)


@pytest.mark.parametrize("row", ROWS[5::16])
def test_mean_curves_lie_on_the_theory(row):
    check_against_theory(row, 3)


def test_on_poisson_networks_a_localized_attack_is_a_random_one():
    rng, q = np.random.default_rng(0), [0.3, 0.6, 0.8, 0.9]
    mu = [
        [shares_left(network, Attack(name), rng, q)[0] for name in ("localized", "random")]
        for network in plain.samples(("poisson(5)",) * 2, (0, 0, 0), 2, 100_000, rng, 3)
    ]
    localized, random = np.mean(mu, axis=0)
    assert localized == pytest.approx(random, abs=0.005)
