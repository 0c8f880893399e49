"""The [scenarios] section, and its file as people save it."""

from pathlib import Path

import numpy as np
import pytest

import sweep
from core.errors import InputError
from sweep.spec.files import read_spec
from tests.commands import write

HAMLET = {
    "files": {"Power": "power.csv", "Water": "water.csv"},
    "nodes": {"Power": "power-nodes.csv", "Water": "water-nodes.csv"},
    "dependencies": "needs.csv",
    "sources": "load = 0",
    "demand": "load",
    "position": ["x", "y"],
}
STORM = [["Power:farm", "Power:mill -- Power:yard (link p3)"], []]


def hamlet():
    """Write two networks. Twin lines feed the mill, and the pump takes its power from the yard."""
    links = "source,target,id,fragility\n"
    power = "plant,mill,p1,0.1\nplant,mill,p2,0.1\nmill,yard,p3,0.2\nmill,farm,p4,0.3\n"
    write(links + power, "power.csv")
    write(links + "pump,tap,w1,0.05\n", "water.csv")
    nodes = "node,load,x,y,fragility,age\n"
    power = "mill,1,1,0,0,9\nplant,0,0,0,0,9\nyard,3,1,1,0.1,30\nfarm,6,2,0,0.1,120\n"
    write(nodes + power, "power-nodes.csv")
    write(nodes + "pump,0,1,1,0.2,5\ntap,1,2,1,0,5\n", "water-nodes.csv")
    needs = "dependent_network,dependent,supporter_network,supporter\nWater,pump,Power,yard\n"
    write(needs, "needs.csv")


def hazards(network=HAMLET, notes=None, **scenarios):
    spec = {"grid": {"network": network}, "scenarios": scenarios}
    return read_spec(spec, print if notes is None else notes.append).kinds[1:]


def losses(text):
    Path("s.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    (kind,) = hazards(file="s.csv")
    damages = kind.hazard.damages(np.arange(kind.replicates), 0)
    return [[kind.components.names[c] for c in damages[i]] for i in range(len(damages))]


@pytest.mark.parametrize(
    "text",
    [
        "scenario,network,node,link\na,Power,farm,\na,Power,,p3\nb,,,\n",
        "scenario,node,node_1,node_2\na,farm\nb\na,,yard,mill\na,Power:farm\n",
        "Scenario;Network;Node;Link\r\na;power;farm;NA\r\na;Power;NA;p3\r\nb;NA;NA;NA\r\n",
        "scenario\tnode\tlink\na\tfarm\t\na\t\tPower:p3\nb\t\t\n".encode("utf-16"),
        "scenario,node,link\na,farm,\na,,Power:mill -- Power:yard (link p3)\nb,,\n",
        "Event, Node, Link, From, To\na, farm, , ,\na, , p3, mill, yard\nb, , , ,\n,,,,\n",
    ],
)
def test_a_file_is_read_however_it_names_its_losses(text):
    hamlet()
    assert losses(text) == STORM


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("scenario,node\nGale,farm\ngale,mill\n", "'Gale' and 'gale' are two scenarios"),
        ("scenario,node\na,farm\nMade by us\n", "'Made by us', is taken for a scenario without"),
        ("scenario,node,pipe\na,farm,\na,,w1\n", "1 of its rows, from line 3, name no loss"),
    ],
)
def test_what_may_be_a_slip_gets_a_note(text, note):
    hamlet()
    notes = []
    hazards(notes=notes, file=write(text, "s.csv"))
    assert any(note in each for each in notes)


def test_two_ends_are_one_loss_of_all_the_lines_between_them():
    hamlet()
    assert losses("scenario,node_1,node_2\na,plant,mill\n") == [["Power:mill -- Power:plant"]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,Power,fram,,,", "'fram' is no node of 'Power'. Did you mean 'farm'"),
        ("b,Water,ttttttap,,,", "is no node of 'Water'. The nearest is 'Water:tap'"),
        ("b,Powr,farm,,,", "Did you mean 'Power'"),
        ("b,Power,,p33,,", "'p33' is no link of 'Power'. Did you mean 'p3'"),
        ("b,Power,,,farm,yard", "No link of 'Power' joins .* The nearest is 'Power:.* -- "),
        ("b,Power,,p4,mill,yard", "does not join 'mill' and 'yard'"),
        ("b,Power,,,mill,", "needs both node_1 and node_2"),
        ("b,Power,farm,p3,,", "both a node and a link"),
        (",Power,farm,,,", "has no scenario"),
    ],
)
def test_a_wrong_loss_is_refused_with_its_line(row, message):
    hamlet()
    with pytest.raises(InputError, match=f"s.csv, line 3.*{message}"):
        losses(f"scenario,network,node,link,node_1,node_2\na,Power,farm,,,\n{row}\n")


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ({}, "has no scenarios"),
        ({"chance": 1.5}, r"chance = 1.5 is out of range: expected a number in \[0, 1\]"),
        ({"chance": [0.1, "-0.1"]}, "out of range"),
        ({"chance": "0,1"}, "Write decimals with a point"),
        ({"chance": "age / 100"}, "is 1.2 for the node 'Power:farm': expected 0 to 1"),
        ({"chance": "fragilty"}, "Did you mean 'fragility'"),
        ({"chance": "age / 200", "of": "both"}, "names no column"),
        ({"radius": -1}, "radius = -1 is out of range"),
        ({"outages": 4}, "expected a whole number from 1 to 3"),
        ({"outages": 1, "of": "pipes"}, "expected one of nodes, links, both"),
        ({"outages": 1, "repair": "yes"}, "expected true or false"),
        ({"chance": [0.1, 0.2], "samples": 6e7}, "120,000,001 jobs, and the limit is 100,000,000"),
        ({"file": "power.csv"}, "scenario"),
    ],
)
def test_a_wrong_section_is_refused_before_anything_is_written(scenarios, message):
    hamlet()
    with pytest.raises(InputError, match=message):
        sweep.run({"grid": {"network": HAMLET}, "scenarios": scenarios}, store="store")
    assert not Path("store").exists()


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ({"radius": 1}, "radius needs the nodes' positions, and path.csv has none"),
        ({"outages": 3}, "outages = 3 makes .* scenarios among the 6,001 components"),
        ({"chance": 0.9, "repair": True}, "repair can order up to 5,000 components"),
    ],
)
def test_what_a_network_cannot_have_is_refused(scenarios, message):
    write("source,target\n" + "".join(f"{v},{v + 1}\n" for v in range(3000)), "path.csv")
    with pytest.raises(InputError, match=message):
        hazards("path.csv", **scenarios)


def test_a_radius_that_seems_to_be_in_another_unit_gets_a_note():
    hamlet()
    notes = []
    hazards(notes=notes, radius=[1, 5])
    assert sum("radius = 5 covers all" in note for note in notes) == 1


def test_scenarios_need_a_measured_network():
    with pytest.raises(InputError, match="damages a measured network"):
        read_spec({"grid": {"degrees": [4, 6]}, "scenarios": {"outages": 1}}, print)


def test_an_expression_strikes_the_components_that_have_its_columns():
    hamlet()
    notes = []
    both, nodes, water = hazards(notes=notes, chance=["fragility", "age / 200", {"Water": 0.5}])
    assert sum("strikes only the nodes" in note for note in notes) == 1

    def chances(kind):
        names = [kind.components.names[c] for c in kind.hazard.exposed]
        return dict(zip(names, kind.hazard.chances, strict=True))

    assert chances(both)["Power:farm -- Power:mill (link p4)"] == 0.3
    assert chances(both)["Water:pump"] == 0.2
    assert (len(chances(nodes)), chances(nodes)["Power:farm"]) == (6, 0.6)
    assert list(chances(water).values()) == [0.5] * 3


def test_pinned_keys():
    """Job ids in stores depend on these. If this fails, mend the code."""
    hamlet()
    file = write("scenario,node\na,farm\n", "s.csv")
    kinds = hazards(file=file, outages=2, chance=[0.1, "fragility"], radius=2)
    assert [kind.key for kind in kinds] == [
        "66ca12dbb47b7653",
        "12f5d4ba6c5ef2f8",
        "838bc615eba97fc6",
        "da61ebcd11a7af9d",
        "f63c4e6a6b211f06",
    ]
