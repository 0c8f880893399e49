"""The options of `dismantle` in a spec: their labels, ids and errors, and their recorded form."""

import json

import numpy as np
import pyarrow as pa
import pytest

from core.attacks import attack_rank, attack_words, parse_attack
from core.errors import InputError
from core.network import System
from jobs.points.inventory import Inventory
from jobs.points.origins import Measured
from sweep.spec.attacks import attacks_of


def town(prices=("1", "2", "3", "4")):
    links = np.array([[0, 1]], np.int32), np.array([[2, 3]], np.int32)
    names = "Power", "Water"
    inventory = Inventory(
        ["Power:a", "Power:b", "Water:c", "Water:d"], names, node_table=pa.table({"price": prices})
    )
    return Measured.of("town", System(4, links, (2, 2), None, names), inventory)


def attacks(origin, target=None, **options):
    grid = {"attack": {"name": "dismantle", **options}, "target": target}
    return attacks_of(grid, False, origin)


def test_attacks_without_options_keep_their_identity():
    for label in "random", "weighted(-0.5)", "dismantle", "dismantle(10)":
        assert parse_attack(label).identity() == {"attack": label, "target": None}
    (plain,), written = attacks(None, cost="Unit", protected=[])
    assert (plain, written["attack"]) == (parse_attack("dismantle"), ["dismantle"])


def test_each_combination_is_an_attack_with_a_readable_label():
    found, _ = attacks(town(), effort=[1, 2], cost=["degree", "price"], until=[0.5, 0.25])
    assert len({str(each.identity()) for each in found}) == len({a.label for a in found}) == 8
    assert found[0].label == "dismantle(cost=degree, until=0.25)"
    assert (
        found[-1].label
        == f"dismantle(effort=2, cost=price #{found[-1].cost.digest[:6]}, until=0.5)"
    )
    assert found[0].words == "dismantling search (cost=degree, until=0.25)"
    assert attack_words("models:by_$") == r"models:by_\$"
    assert attack_rank("random") < attack_rank(found[-1].label) < attack_rank("models:mine")


def test_an_attack_is_known_by_its_values_and_not_by_their_spelling():
    spellings = "price > 2", ["Water:d", "c"], {"Water": "true"}
    found = [attacks(town(), protected=each)[0][0] for each in spellings]
    assert found[0].protected.values.tolist() == [False, False, True, True]
    assert found[0].identity() == found[1].identity() == found[2].identity()

    edited = town(("1", "2", "3", "5"))
    (before,), (after,) = (attacks(each, cost="price")[0] for each in (town(), edited))
    assert before.identity() != after.identity()
    assert before.label != after.label
    assert attacks(town(), cost={"Water": "price"})[0][0].cost.values.tolist() == [1, 1, 3, 4]


def test_a_recorded_attack_outlives_its_columns():
    given, written = attacks(town(), cost="price / 3", protected="price = 1", until=[0, 0.1])
    again, rewritten = attacks_of(json.loads(json.dumps(written)), False, town(("x",) * 4))
    assert [(a.identity(), a.label) for a in again] == [(a.identity(), a.label) for a in given]
    assert rewritten == written


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": "prise"}, "names no column.*price"),
        ({"cost": "price - 2"}, "is -1 for the node 'Power:a'"),
        ({"cost": "price * 0"}, "not all 0"),
        ({"cost": [1, 2, 3, 4]}, 'expected "unit", "degree", or an expression'),
        ({"protected": ["Power:z"]}, "protected: .*z"),
        ({"protected": "price > 9"}, "picks no node of town"),
        ({"protected": "price > 0"}, "covers every node"),
        ({"protected": "price > 2", "target": "Water"}, "covers every node.*'Water'"),
        ({"until": 5}, r"until = 5 is out of range: expected a number in \[0, 1\]"),
        ({"untill": 0.1}, "Did you mean 'until'"),
        ({"name": "adaptive", "until": 0.1}, "not a key of the attack adaptive"),
        ({"cost": {"given as": "price", "packed": "AAAA"}}, "damaged"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(InputError, match=message):
        attacks(town(), **options)


def test_generated_networks_have_no_columns():
    with pytest.raises(InputError, match=r"cost = 'price' needs .* a measured network"):
        attacks(None, cost="price")
    with pytest.raises(InputError, match="until does not go in the brackets"):
        parse_attack("dismantle(until=0.01)")
