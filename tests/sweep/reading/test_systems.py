"""Named networks, their nodes and dependencies, and the links that hardening may add."""

from pathlib import Path

import pytest

from core.errors import InputError
from sweep.reading import read_candidates, read_network
from tests.sweep.reading.networks import LINKS, RING, lines, named, workbook

FILES = {"Power": "p.csv", "Water": "w.csv"}
FEEDS = [("Water:0", "Power:2"), ("Water:1", "Power:0"), ("Water:1", "Power:1")]


@pytest.fixture
def system():
    Path("p.csv").write_text("0,1\n1,2\n2,10")
    Path("w.csv").write_text("1,0\n1,2")

    def system(table, files=FILES, **options):
        Path("d.csv").write_text(table)
        return read_network(files, dependencies="d.csv", **options)

    return system


def needs(network):
    return [tuple(network.labels[i] for i in row) for row in network.network.needs]


def table(header, row):
    return "\n".join([header, *(row.format(w=w[-1], p=p[-1]) for w, p in FEEDS)])


def test_nodes_are_numbered_on_from_one_network_to_the_next(system):
    network = system(table("dependent,supporter", "Water:{w},Power:{p}") + "\nWater:0,Power:2")
    assert (network.name, network.layers, network.network.sizes) == (
        "Power+Water",
        tuple(FILES),
        (4, 3),
    )
    assert network.labels[2:5] == ("Power:2", "Power:10", "Water:0")
    assert network.edges[1].tolist() == [[4, 5], [5, 6]]
    assert (network.network.needs.tolist(), network.network.needs.dtype) == (
        [[4, 2], [5, 0], [5, 1]],
        "int32",
    )


@pytest.mark.parametrize(
    ("header", "row", "who"),
    [
        (
            "Dependee Node,Depender Node,Dependee Network,Depender Network",
            "{p},{w},Power,Water",
            None,
        ),
        ("supplier_layer;supplier;consumer_layer;consumer", "power;{p};WATER;{w}", None),
        ("Title\nnetwork,node,depends_on_network,depends_on", "Water,{w},Power,{p}", None),
        ("network,node,needs_network,needs_node,note", "Water,{w},Power,{p},", "Water"),
        ("id,provider,provider_system,dependent,dependent_system", "7,{p},Power,{w},Water", None),
        ("# node supports", "Power:{p} Water:{w}", None),
        ("supporter,dependent", "{p},{w}", "Water"),
        ("source,target,source_network,target_network", "{p},{w},Power,Water", "Water"),
        ("water_node,power_node", "{w},{p}", "Water"),
        ("", "Water {w} Power {p}", "Water"),
        ("", "{p},{w}", "water"),
        ("from,to", "{p},{w}", "Water"),
    ],
)
def test_tables_of_dependencies(system, header, row, who):
    assert needs(system(table(header, row), needs=who)) == FEEDS


def test_both_need_each_other(system):
    assert needs(system("10,0", needs="both")) == [("Power:10", "Water:0"), ("Water:0", "Power:10")]
    assert needs(system("0,10", needs="Power")) == [("Power:10", "Water:0")]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0,1", {}, "does not say who needs whom"),
        ("source,target\nPower:0,Water:1", {}, "does not say who needs whom"),
        ("dependent,supporter\n0,1", {}, "which network its column 'dependent'"),
        ("0,1", {"needs": "Watr"}, "Did you mean 'Water'"),
        ("dependent,supporter\nPower:0,Water:1", {"needs": "Water"}, "the header says"),
        ("Power:0,Power:1", {"needs": "Water"}, "line 1 .* does not say who needs whom here"),
        ("0,1\n2\n1,1", {"needs": "both"}, "line 2 .* expected two nodes"),
        ("network,node,needs_network,needs\nP,0,W,1", {}, "never names 'Power', 'Water'"),
        ("0,1", {"needs": "both", "nodes": {"Gas": "p.csv"}}, "the network 'Gas'"),
        ("0,1", {"needs": "both", "files": ["p.csv", "p.csv"]}, "need different names"),
    ],
)
def test_direction_and_networks_are_never_guessed(system, text, options, message):
    with pytest.raises(InputError, match=message):
        system(text, **options)


def test_other_networks_are_dropped_and_other_nodes_kept(system):
    network = system("node,needs\nWater:7,Power:0\nGas:0,Power:0\nWater:0,Water:0")
    assert (network.network.sizes, needs(network)) == ((4, 4), [("Water:7", "Power:0")])
    told = " ".join(network.notes)
    assert "dropped 1 row about networks that were not given: 'Gas'" in told
    assert "kept 1 node of 'Water' that its files never name" in told


def test_networks_are_named_by_stems_or_by_layers(system):
    assert needs(system("0,1", ["p.csv", "w.csv"], needs="w")) == [("w:1", "p:0")]
    Path("all.csv").write_text("from,to,layer\na,b,x\nb,c,y\nc,d,y\ne,f,z")
    network = system("a,c", ["all.csv"], needs="x", layers=["x", "y"])
    assert (network.name, network.network.sizes, needs(network)) == (
        "all.csv[x,y]",
        (2, 3),
        [("x:a", "y:c")],
    )


def test_a_workbook_may_hold_a_whole_system():
    rows = [("node", "needs"), ("Water:a", "Power:b")]
    Path("x.xlsx").write_bytes(workbook(Power=RING, Water=RING, Dependencies=rows))
    network = read_network(["x.xlsx"], layers=list(FILES), dependencies="x.xlsx")
    assert (network.network.sizes, needs(network)) == ((4, 4), rows[1:])


def test_the_nodes_of_a_system(system):
    Path("n.csv").write_text("ID,X\n0,0.5\n1,0.1\n2,0.2\n3,0.4")
    assert system("0,1", needs="both", nodes={"Water": "n.csv"}).network.sizes == (4, 4)
    for text in ("network,node\nPower,7\nWater,7\nWater,8\nGas,1", "Power:7\nWater:7\nWater:8"):
        Path("n.csv").write_text(text)
        assert system("0,1", needs="both", nodes="n.csv").network.sizes == (5, 5)


@pytest.mark.parametrize(
    "text",
    [
        "a\nb\nNew York",
        "New York",
        "node\nNew York\nb\na",
        "Id,Label\na,A\nb,B\nNew York,NY",
        ",Place,Height\n0,New York,10\n1,a,5\n2,b,7",
        "My nodes\n\nname;kind\nNew York;x\na;x",
    ],
)
def test_a_file_of_nodes_keeps_those_without_links(read, text):
    Path("n.csv").write_text(text)
    assert read("a,b", nodes="n.csv").labels == ("New York", "a", "b")


def test_more_than_two_layers(read):
    network = read(lines([*LINKS, ("d", "e", "bus")]), layers=["bus", "rail", "air"])
    assert (network.name, list(map(len, network.edges))) == ("0.txt[bus,rail,air]", [1, 4, 3])
    network = read("a b", "b c", "b d\nd a")
    assert (network.name, named(network, 2)) == ("0.txt+1.txt+2.txt", [("a", "d"), ("b", "d")])
    assert "they share 1 name, of 2, 2 and 3" in network.notes[0]
    network = read_network({"x": "0.txt", "y": "1.txt"})
    assert (network.name, network.layers) == ("x+y", ("x", "y"))


def test_a_pairing_that_leaves_nothing_points_to_dependencies(read):
    path = lines((i, i + 1) for i in range(40))
    other = lines((7 * i % 43, 7 * (i + 1) % 43) for i in range(42))
    assert "`dependencies`" in " ".join(read(path, other).notes)
    assert "`dependencies`" not in " ".join(read(path, path).notes)


def offered(text, network):
    Path("c.csv").write_text(text)
    return read_candidates("c.csv", network, Path())[0].tolist()


def test_candidates(read, system):
    pair = read(lines(LINKS), layers=["rail", "air"])
    assert offered("c,a\nb,d", pair) == [[0, 0, 2], [0, 1, 3], [1, 1, 3]]
    assert offered("air,b,d\nair,b,c", pair) == [[1, 1, 2], [1, 1, 3]]
    assert offered("layer,node_1,node_2\n2,a,c", read("a b", "b c")) == [[1, 0, 2]]
    town = system("0,1", needs="both")
    assert offered("0,2\n0,10", town) == [[0, 0, 2], [0, 0, 3], [1, 4, 6]]
    assert offered("Water:0,Water:2", town) == offered("Water,0,2", town) == [[1, 4, 6]]
    for text, message in [
        ("0,99", "the node '99'"),
        ("Power:0,Water:2", "no one network"),
        ("layer,from,to\nGas,0,2", "the layer 'Gas'"),
    ]:
        with pytest.raises(InputError, match=message):
            offered(text, town)
