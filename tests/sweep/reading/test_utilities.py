"""The files that utilities keep, with their sources, demand, positions and parallel links."""

import json
import struct
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from core.errors import InputError
from sweep.reading import read_graphs, read_network
from tests.sweep.reading.networks import named, zipped

TOWN = """[TITLE]
Made up
[junctions]
;ID Elev Demand
A 10 5
B 10 4 ;replaced below
C 10
[RESERVOIRS]
R 50
[TANKS]
T 40 1 0 2 10 0
[PIPES]
p1 A B 100 12 100
p2 B A 100 12 100 0 Open
p3 B C 100 12 100 0 Closed
p4 A C 100 12 100 Closed
p5 C T 100 12 100
p6 B T 100 12 100 0 Closed
p7 A T 100 12 100
[PUMPS]
u1 R A POWER 5
[STATUS]
u1 Closed
p7 Closed
[DEMANDS]
B 1
B 2
[CONTROLS]
LINK p3 OPEN IF NODE T BELOW 1
LINK p7 CLOSED AT TIME 2
[RULES]
RULE 1
IF TANK T LEVEL BELOW 1
AND PIPE p4 STATUS IS OPEN
THEN PUMP u1 STATUS IS OPEN
AND PIPE p6 STATUS IS OPEN
[COORDINATES]
A 1 2
B 3 4
C 5 6
R 0 0
T 7 8
[END]
"""
CASE = """function mpc = made_up
%% mpc.bus = [ 9 ];
mpc.bus = [
  1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;  % slack
  2, 1, 20, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9
  3 2 -5 0 0 0 1 ...
    1 0 230 1 1.1 0.9;  4 2 1e1 0 0 0 1 1 0 230 1 1.1 0.9;
  5 4 7 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  1 9 0 5 -5 1 100 1 200 0;
  3 0 0 5 -5 1 100 1 0 0;
  4 0 0 5 -5 1 100 0 200 0;
];
mpc.branch = [
  1 2 0.01 0.1 0 0 0 0 0 0 1 -360 360;
  1 4 0.01 0.1 0 0 0 0 0 0 0 -360 360;
  2 1 0.01 0.2 0 0 0 0 0 0 1 -360 360;
  2 3 0.01 0.1 0 0 0 0 0 0 1 -360 360;
  3 4 0.01 0.1 0 0 0 0 0 0 1 -360 360;
  4 5 0.01 0.1 0 0 0 0 0 0 1 -360 360;
];
"""
TNTP = (
    "<NUMBER OF NODES> 3\n<END OF METADATA>\n\n~ \tInit node \tTerm node \tCapacity \t;\n"
    "\t1\t2\t900\t;\n\t2\t1\t900\t;\n\t2\t3\t700\t;\n"
)
PLACES = {"a": (8.0, 47.0), "b": (8.1, 47.0), "c": (8.1, 47.1), "d": (8.2, 47.1)}
LINES = [("a", "b"), ("c", "b"), ("c", "d")]


def collection(kind, features):
    shapes = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": shape}}
        for own, shape in features
    ]
    return {"type": "FeatureCollection", "features": shapes}


MAP = collection("LineString", [({"id": u + v}, [PLACES[u], PLACES[v]]) for u, v in LINES])
POINTS = collection("Point", [({"name": x, "load": 2}, place) for x, place in PLACES.items()])


def sources(read, layer=0):
    return [read.labels[node] for node in read.network.sources[layer]]


def by_name(read, values):
    return dict(zip(read.labels, values.tolist(), strict=True))


def test_epanet(read):
    town = read(TOWN)
    assert town.inventory.given_lines.ids == ["p1", "p2", "u1", "p3", "p6", "p5"]
    assert (len(town.edges[0]), sources(town)) == (5, ["R", "T"])
    assert by_name(town, town.network.demand) == {"A": 5, "B": 3, "C": 0, "R": 0, "T": 0}
    assert (town.inventory.positions[1].tolist(), town.inventory.geographic) == ([3, 4], False)
    assert "left out 2 closed pipes: 'p4', 'p7'" in town.notes[0]
    assert not read(TOWN, sources=False, demand=False).network.has_service
    assert sources(read(TOWN, sources="type = 'reservoir'")) == ["R"]


@pytest.mark.long
@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3", "Net6", "ky4", "ky10"])
def test_epanet_agrees_with_wntr(name):
    wntr = pytest.importorskip("wntr")
    path = Path(wntr.__file__).parent / "library" / "networks" / f"{name}.inp"
    ours, model = read_network([path]), wntr.network.WaterNetworkModel(str(path))
    opened = {
        action.target()[0].name
        for _, control in model.controls()
        for action in control.actions()
        if action._value != wntr.network.LinkStatus.Closed
    }
    closed = {x for x, pipe in model.pipes() if pipe.initial_status.name == "Closed"} - opened
    lines = ours.inventory.given_lines
    assert {
        x: {ours.labels[end] for end in ends} for x, ends in zip(lines.ids, lines.ends, strict=True)
    } == {
        x: {link.start_node_name, link.end_node_name}
        for x, link in model.links()
        if x not in closed
    }
    assert set(sources(ours)) == {*model.reservoir_name_list, *model.tank_name_list}
    nodes = [model.get_node(label) for label in ours.labels]
    demands = [getattr(node, "demand_timeseries_list", []) for node in nodes]
    demand = np.array([max(sum(each.base_value for each in own), 0) for own in demands])
    assert ours.network.demand_shares == pytest.approx(demand / demand.sum())
    assert ours.inventory.positions.tolist() == [list(node.coordinates) for node in nodes]


def test_epanet_knows_a_section_by_its_first_letters(read):
    whole, short = read(TOWN), read(TOWN.replace("S]", "]"))
    assert short.inventory.given_lines.ids == whole.inventory.given_lines.ids
    assert short.network.demand.tolist() == whole.network.demand.tolist()


def test_matlab_that_is_more_than_a_matrix(read):
    grid = read(CASE + "mpc.bus_name = {'a}'; 'b'; 'c'; 'd'; 'e'};\nmpc.gen = [mpc.gen; x];\n")
    assert grid.inventory.node_table["name"][0].as_py() == "a}"
    assert "did not run the code" in " ".join(grid.notes)
    broken = CASE.replace("  2 3 0.01", "  2 3 ... see [1]\n 0.01").replace("= [", "= ...\n[")
    assert named(read(broken)) == named(grid)
    with pytest.raises(InputError, match="not a formula"):
        read(CASE.replace("  2 3 0.01", "  2 3 0.01 * 2"))


def test_matpower(read):
    grid = read(CASE)
    assert (named(grid), sources(grid)) == ([("1", "2"), ("2", "3"), ("3", "4")], ["1"])
    assert grid.inventory.given_lines.ids == ["1", "3", "4", "5"]
    assert grid.inventory.link_table["x"].to_pylist()[:2] == ["0.1", "0.2"]
    assert grid.network.demand.tolist() == [0, 20, 0, 10]
    with pytest.raises(InputError, match=r"line 19 .* there is no bus 8"):
        read(CASE.replace("  2 3 0.01", "  2 8 0.01"))


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["case30", "case118", "case300"])
def test_matpower_agrees_with_pandapower(read, name):
    networks = pytest.importorskip("pandapower.networks")
    from pandapower.converter.matpower.to_mpc import to_mpc

    net = getattr(networks, name)()
    case = to_mpc(net, init="flat", mode="opf")["mpc"]
    text = "function mpc = exported\n"
    for key in ("bus", "gen", "branch"):
        rows = ("\t".join(f"{x:.17g}" for x in row.real) + ";\n" for row in case[key])
        text += f"mpc.{key} = [\n{''.join(rows)}];\n"
    ours = read(text)
    pairs = [*zip(net.line.from_bus, net.line.to_bus, strict=True)]
    pairs += zip(net.trafo.hv_bus, net.trafo.lv_bus, strict=True)
    assert sorted(map(sorted, pairs)) == ours.inventory.given_lines.ends.tolist()
    makers = {*net.ext_grid.bus, *net.gen.bus[net.gen.max_p_mw > 0]}
    assert set(ours.network.sources[0].tolist()) == makers
    load = np.bincount(net.load.bus, net.load.p_mw, len(net.bus))
    assert ours.network.demand == pytest.approx(np.maximum(load, 0))


def test_tntp_takes_positions_from_the_file_beside_it(read):
    files = {"x_net.tntp": TNTP, "x_node.tntp": "Node\tX\tY\t;\n1\t0\t5\t;\n2 1 5 ;\n3 2 6 ;\n"}
    roads = read(zipped(files))
    assert named(roads) == [("1", "2"), ("2", "3")]
    assert roads.inventory.link_table.to_pydict() == {"Capacity": ["900", "700"]}
    assert roads.inventory.positions.tolist() == [[0, 5], [1, 5], [2, 6]]
    assert (
        read(TNTP, columns={"source": "init_node", "target": "term_node"}).inventory.positions
        is None
    )


@pytest.mark.parametrize("key", ["links", "edges"])
def test_node_link_json_gives_what_its_graph_does(read, key):
    graph = nx.MultiGraph([("a", "b"), ("a", "b"), ("b", "c")])
    graph.add_nodes_from((x, {"plant": x == "a", "load": 2, "pos": PLACES[x]}) for x in "abcd")
    data = nx.node_link_data(graph)
    data[key] = data.pop("edges" if "edges" in data else "links")
    options = {"sources": "plant", "demand": "load * degree"}
    ours = read(json.dumps(data), position=["pos_x", "pos_y"], **options)
    assert len(ours.inventory.given_lines.ends) == 3
    for each in (ours, read_graphs([graph], position="pos", **options)[0]):
        assert (sources(each), each.network.demand.tolist()) == (["a"], [2, 4, 2, 0])
        assert each.inventory.positions.tolist() == list(map(list, PLACES.values()))


def test_d3_links_go_by_places_in_the_list(read):
    data = {"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": 1, "target": 0}]}
    assert named(read(json.dumps(data))) == [("x", "y")]


def check_map(ours):
    assert named(ours) == [("a", "b"), ("b", "c"), ("c", "d")]
    assert ours.inventory.positions.tolist() == list(map(list, PLACES.values()))
    assert ours.inventory.geographic


def test_geojson_lines_join_at_their_end_points_or_by_their_columns(read):
    assert named(read(json.dumps(MAP)))[0] == ("8 47", "8.1 47")
    Path("points.json").write_text(json.dumps(POINTS))
    check_map(read(json.dumps(MAP), nodes="points.json"))
    check_map(read_network({"Gas": ["points.json", "0.txt"]}))
    check_map(read(json.dumps(MAP | {"features": MAP["features"] + POINTS["features"]})))
    backwards = [({"from_node": u, "to_node": v}, [PLACES[v], PLACES[u]]) for u, v in LINES]
    check_map(read(json.dumps(collection("LineString", backwards))))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_geopackages_and_shapefiles(suffix, monkeypatch):
    raw = pytest.importorskip("pyogrio.raw")

    def write(layer, shape, shapes, **columns):
        path = f"{'map' if suffix == 'gpkg' else layer}.{suffix}"
        values = [np.array(cells, object) for cells in columns.values()]
        shapes = np.array(shapes, object)
        raw.write(
            path, shapes, values, list(columns), layer=layer, geometry_type=shape, crs="EPSG:4326"
        )
        return path

    shapes = [struct.pack("<BII4d", 1, 2, 2, *PLACES[u], *PLACES[v]) for u, v in LINES]
    files = [write("pipes", "LineString", shapes, id=["x", "y", "z"])]
    points = [struct.pack("<BI2d", 1, 1, *place) for place in PLACES.values()]
    files.append(write("wells", "Point", points, name=list(PLACES), kind=["well", *"ooo"]))
    ours = read_network({"Water": list(dict.fromkeys(files))}, sources="kind = 'well'")
    check_map(ours)
    assert (sources(ours), ours.inventory.given_lines.ids) == (["a"], ["x", "y", "z"])
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"shapefile, which needs .*\[gis\]"):
        read_network(files[:1])


@pytest.fixture
def grid():
    Path("lines.csv").write_text("id,from,to,km\n1,a,b,5\n2,b,a,6\n3,c,d,7\n")
    Path("trafos.csv").write_text("id,from,to\n1,b,c\n")
    Path("buses.csv").write_text(
        "name,Type,Load,lat,lon\na,plant,0,1,2\nb,,1,3,4\nc,,2,5,6\nd,,3,,\n"
    )

    def grid(files=("lines.csv", "trafos.csv"), **options):
        return read_network({"Power": files}, nodes={"Power": "buses.csv"}, **options)

    return grid


def test_several_files_make_one_network_whose_parallel_links_keep_their_ids(grid):
    ours = grid(sources=["a"], demand={"Power": "Load"}, position=["lat", "lon"])
    assert ours.inventory.given_lines.ids == ["lines/1", "lines/2", "trafos/1", "lines/3"]
    assert ours.inventory.link_table["km"].to_pylist() == ["5", "6", None, "7"]
    assert (ours.network.degrees[0].tolist(), sources(ours)) == ([1, 2, 2, 1], ["a"])
    assert (ours.inventory.positions[0].tolist(), ours.inventory.geographic) == ([2, 1], True)
    assert ours.notes[-1] == "There is no position for 1 node: 'd'."
    assert not grid().network.has_service


def test_demand_that_no_source_reaches_is_noted(grid):
    note = grid(["lines.csv"], sources="Type = 'plant'", demand="Load").notes[-1]
    assert "no source reaches 2 nodes with 83.3% of the demand: 'c', 'd'" in note


def test_each_network_of_a_system_has_its_own_service(grid):
    Path("town.inp").write_text(TOWN)
    Path("d.csv").write_text("node,needs\nWater:R,Power:b")
    ours = read_network(
        {"Power": "lines.csv", "Water": "town.inp"},
        nodes={"Power": "buses.csv"},
        dependencies="d.csv",
        sources={"Power": ["a", "d"]},
    )
    assert (sources(ours), sources(ours, 1)) == (["Power:a", "Power:d"], ["Water:R", "Water:T"])
    assert ours.network.demand.tolist() == [1, 1, 1, 1, 5, 3, 0, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": "Kind = 'plant'"}, "'Kind' is none of 'name', 'Type', 'Load'"),
        ({"sources": "Type = 'dam'"}, "picks no source"),
        ({"sources": []}, "picks no source"),
        ({"sources": ["aa"]}, "'aa' is no node. Did you mean 'a'"),
        ({"demand": "Load - 1"}, "is -1 for the node 'a'"),
        ({"demand": "lat"}, "is missing for the node 'd'"),
        ({"demand": "0"}, "is 0 at every node"),
        ({"position": "lat"}, "expected two columns"),
        ({"separator": ";;"}, "expected one character"),
    ],
)
def test_bad_options_name_their_cause(grid, options, message):
    with pytest.raises(InputError, match=message):
        grid(**options)
