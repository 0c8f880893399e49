import shlex
from pathlib import Path

import pytest

from core.errors import InputError
from sweep.cli.commands import app
from sweep.spec.files import read_spec
from tests.sweep.reading.test_utilities import TOWN


@pytest.fixture
def inspect(capsys):
    Path("town.inp").write_text(TOWN)
    Path("a b.csv").write_text("x#y\n1#2\n2#3\n")
    Path("buses.csv").write_text("id,Type,Load,lon,lat\n1,plant,0,1,2\n2,bus,4,1,3\n3,bus,5,2,3\n")
    Path("needs.csv").write_text("node,needs\nWater:R,Power:2\n")

    def inspect(arguments):
        app(["inspect", *shlex.split(arguments)], standalone_mode=False)
        return capsys.readouterr().out

    return inspect


def pasted(output):
    Path("spec.toml").write_text(f"[grid]\n{output.splitlines()[-1]}\n")
    return read_spec("spec.toml", lambda note: None).networks[0].network


def test_a_file_that_states_all_needs_only_its_name(inspect):
    output = " ".join(inspect("town.inp").split())
    for fact in (
        "EPANET",
        "links 5 (6 with parallel ones)",
        "sources 2: R, T",
        "demand 8 in all",
        "closed",
    ):
        assert fact in output
    assert output.endswith('network = "town.inp"')


def test_the_last_line_reads_the_same_in_a_spec(inspect):
    output = inspect(
        "'Power=a b.csv' Water=town.inp --separator '#' --columns source=x,target=2 "
        "--nodes Power=buses.csv --dependencies needs.csv --demand Power=Load "
        "--sources \"Power=Type = 'plant'\" --sources 'Water=[\"R\"]' --position Water=false"
    )
    assert "A system of 2 networks, with 8 nodes" in output
    system = pasted(output)
    assert [own.tolist() for own in system.sources] == [[0], [6]]
    assert system.demand.tolist() == [0, 4, 5, 5, 3, 0, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("Water=town.inp buses.csv", "needs a name"),
        ("town.inp --columns 1,2", "source=a,target=2"),
        ("town.inp --sources [R", "not a list or table of TOML"),
        ("town.inp --demand a --demand b", "given several times"),
    ],
)
def test_bad_flags_say_what_was_expected(inspect, arguments, message):
    with pytest.raises(InputError, match=message):
        inspect(arguments)
