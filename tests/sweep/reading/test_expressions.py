import numpy as np
import pyarrow as pa
import pytest

from core.errors import InputError
from sweep.reading.expressions import amounts, chosen, typed
from sweep.reading.lookup import Lookup
from tests.sweep.store.test_networks import INVENTORY, SYSTEM

TABLE = {
    "Type": ["plant", "bus", "bus", None, None],
    "Peak load": ["0", "2.5", "4", None, None],
    "Flow": [None, None, None, "7", "n/a"],
}
TOWN = SYSTEM, type(INVENTORY)(**vars(INVENTORY) | {"node_table": pa.table(TABLE)})


def picked(value, of="nodes"):
    return np.flatnonzero(chosen(value, "protected", *TOWN, of)).tolist()


@pytest.mark.parametrize(
    ("value", "nodes"),
    [
        ("type = 'plant'", [0]),
        ('"Peak load" > 2 or flow > 0', [1, 2, 3]),
        ("network = 'W' and node = 2", [4]),
        ("degree > 1", [1]),
        ("rank() over (order by \"Peak load\" desc) = 1 and network = 'P'", [2]),
        (["P:3", "W:1"], [2, 3]),
        (["3"], [2]),
        ({"P": [1, 2.0], "w": "Flow is null"}, [0, 1, 4]),
    ],
)
def test_nodes_are_chosen_by_condition_or_name(value, nodes):
    assert picked(value) == nodes


def test_links_are_chosen_by_condition_id_or_ends():
    assert picked("km >= 2", "links") == [1, 2]
    assert picked(["b", ("W:2", "W:1")], "links") == [1, 3]
    assert picked({"P": [(2, 1)]}, "links") == [0, 1]
    assert picked("link = 'c' or node_2 = 2 and network = 'W'", "links") == [2, 3]


def test_amounts_come_by_network_or_for_all():
    assert amounts({"P": "Peak load"}, "cost", *TOWN, default=1).tolist() == [0, 2.5, 4, 1, 1]
    both = amounts('coalesce("Peak load", Flow, 9) / 2', "cost", *TOWN)
    assert both.tolist() == [0, 1.25, 2, 3.5, 4.5]
    assert amounts({"P": "km / 10", "W": 0.5}, "chance", *TOWN, "links").tolist()[2:] == [0.3, 0.5]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("Flw * 2", r"names no column: 'Flw' is none of 'Type', 'Peak load', 'Flow'.*mean 'Flow'"),
        ({"P": "Flow"}, r"cost\.P = 'Flow' names no column"),
        ({"Gas": "1"}, "'Gas' is no network here"),
        ({"W": "Flow"}, r"is missing for the node 'W:2'.*coalesce\(Flow, 0\)"),
        ({"P": '1 - "Peak load"'}, "is -1.5 for the node 'P:2' and 1 more"),
        ({"P": "Type"}, "is 'plant' for the node 'P:1': expected a number"),
        ({"P": "Type * 2"}, "The column 'Type' is text"),
        ("1 +", "is not an SQL expression"),
        ("sum(degree)", r"sum\(x\) OVER"),
        ("random()", "without random"),
        ("(select count(*) from read_text('secret.txt'))", "without a query"),
        ("read_text('secret.txt')", "cannot be computed"),
        ("getenv('HOME')", "cannot be computed"),
        ("1; copy (select 1) to 'made.csv'", "is not an SQL expression"),
        ([1, 2], "expected a number, or an expression"),
    ],
)
def test_a_bad_amount_is_refused_with_its_cause(value, message, tmp_path):
    (tmp_path / "secret.txt").write_text("1")
    with pytest.raises(InputError, match=message):
        amounts(value, "cost", *TOWN)
    assert not (tmp_path / "made.csv").exists()


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (["P:33"], "'P:33' is no node. Did you mean 'P:3'"),
        (["1"], "a node of several networks"),
        ({"W": ["3"]}, "'3' is no node of 'W'"),
        ('Type = "plant"', "Text goes in 'single quotes'"),
        ("degree", "expected true or false"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cause(value, message):
    with pytest.raises(InputError, match=message):
        picked(value)


def test_a_link_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="No link joins"):
        Lookup(*TOWN).links_between("P:1", "P:3")
    with pytest.raises(InputError, match="'a' is no link of 'W'"):
        Lookup(*TOWN).link("a", "W")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", "", "-3"], [1, None, -3]),
        (["+1.5", "NaN", "2e3"], [1.5, None, 2000]),
        (["0,5", "12"], [0.5, 12]),
        (["1,200", "12"], ["1,200", "12"]),
        (["1,200", "2.5"], [1200, 2.5]),
        (["1.200", "2,5", "1 000,5"], [1200, 2.5, 1000.5]),
        (["1 200", "\N{MINUS SIGN}3"], [1200, -3]),
        (["True", "false"], [True, False]),
        (["NA", "EU", ""], ["NA", "EU", None]),
    ],
)
def test_a_column_has_the_type_of_all_its_cells(cells, values):
    assert typed(pa.array(cells)).to_pylist() == values
