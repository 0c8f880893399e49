"""Ordinary columns, such as `name` and `L`, that must not be taken for ends or for layers."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest

from sweep.reading import read_network
from tests.sweep.reading.networks import named

PATH = [("A", "B"), ("B", "C"), ("C", "D")]


def street(*attributes):
    """Return the GeoJSON of lines that follow each other, each with its attributes."""
    features = [
        {"properties": own, "geometry": {"type": "LineString", "coordinates": [[x, 0], [x + 1, 0]]}}
        for x, own in enumerate(attributes)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    "attributes",
    [
        [{"id": x, "name": f"Main {x}"} for x in range(3)],
        [{"name": f"Main {x}", "source": "survey"} for x in range(3)],
        [{"source": "survey", "head": x} for x in range(3)],
        [{"NAME_1": "Bern", "NAME_2": "Thun"}] * 3,
        [{"layer": "pipes"}, {"layer": "pipes"}, {"layer": "pumps"}],
        [{"layer": 1}, {}, {}],
    ],
)
def test_lines_of_a_map_are_joined_by_their_geometry(read, attributes):
    ours = read(street(*attributes))
    assert (len(ours.edges), named(ours)) == (1, [("0 0", "1 0"), ("1 0", "2 0"), ("2 0", "3 0")])


@pytest.mark.parametrize(
    "ends", ["u v", "bus0 bus1", "FNODE_ TNODE_", "US_NODE DS_NODE", "from to"]
)
def test_lines_of_a_map_are_joined_by_columns_that_go_together(read, ends):
    rows = [dict(zip(("id", "name", *ends.split()), (u, "x", u, v), strict=True)) for u, v in PATH]
    assert named(read(street(*rows))) == PATH


def test_a_map_has_layers_if_they_are_asked_for(read):
    ours = read(street(*({"layer": x} for x in "aab")), layers=["b", "a"])
    assert list(map(len, ours.edges)) == [1, 2]


def test_the_key_of_a_geopackage_is_a_column():
    raw = pytest.importorskip("pyogrio.raw")

    def write(shape, shapes, columns, **options):
        values, shapes = list(map(np.array, columns.values())), np.array(shapes, object)
        options |= {"layer": shape, "geometry_type": shape, "crs": "EPSG:4326"}
        raw.write("map.gpkg", shapes, values, list(columns), **options)

    lines = [struct.pack("<BII4d", 1, 2, 2, x, 0, x + 1, 0) for x in range(2)]
    write("LineString", lines, {"from_node": [11, 12], "to_node": [12, 13]})
    points = [struct.pack("<BI2d", 1, 1, x, 0) for x in range(3)]
    write("Point", points, {"id": [11, 12, 13], "load": [0, 5, 7]}, layer_options={"FID": "id"})
    assert read_network(["map.gpkg"], demand="load").network.demand.tolist() == [0, 5, 7]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Pipe,Node1,Node2,L", "P{0},{1},{2},{3}"),
        ("ID,Name,US Node,DS Node", "{0},x{0},{1},{2}"),
        ("Source,Name,Upstream,Downstream", "survey,x{0},{1},{2}"),
        ("ID,Node1,Node2,Source,Head", "{0},{1},{2},survey,{3}"),
        ("Source,From Node,To Node", "survey,{1},{2}"),
        ("from_id,from_name,to_name,to_id", "{1},x{1},x{2},{2}"),
        ("ID,From_Elev,To_Elev,From_MH,To_MH", "{0},1.5,2.5,{1},{2}"),
        (",0,1", "{0},{1},{2}"),
    ],
)
def test_tables_of_pipes(read, header, row):
    rows = (row.format(at, *ends, 100 + at % 2) for at, ends in enumerate(PATH))
    ours = read("\n".join((header, *rows)))
    assert (len(ours.edges), named(ours)) == (1, PATH)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("ID,Name,Here,There\n1,x,A,B\n2,y,B,C\n", "took 'ID' and 'Name' for the ends"),
        ("From,To,From Node,To Node\n1990,2000,A,B\n1991,2001,B,C\n", "and not 'From Node'"),
        ("From No,From Name,To No,To Name\n1,A,2,B\n2,B,3,A\n", "and not 'From No'"),
        (street(*({"from": 0, "to": x} for x in (50, 70, 20))), "no name is in both"),
        ("0,1\n1,2\n2,3\n3,4\n4,1\n", "'0' is found nowhere else"),
        ('"from","to"\n"a","b"\n"b",NA\n', "Read 'NA' as a node"),
    ],
)
def test_what_may_be_misread_is_noted(read, text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize("header", ['"","Knoten","load"', "OBJECTID,JUNC,load"])
def test_the_numbers_of_rows_do_not_name_nodes(read, header):
    Path("nodes.csv").write_text(f"{header}\n1,3,30\n2,1,10\n3,2,20\n")
    ours = read("from,to\n1,2\n2,3\n", nodes="nodes.csv", demand="load")
    assert ours.network.demand.tolist() == [10, 20, 30]
    assert "column 1 holds them too" in " ".join(ours.notes)


def test_a_point_that_may_group_thousands_is_noted(read):
    Path("nodes.csv").write_text("id;load\na;950\nb;1.200\n")
    assert "read 1.200 under 'load' as 1.2" in " ".join(read("a;b\n", nodes="nodes.csv").notes)


def test_an_attribute_called_data_hides_no_id(read):
    nodes = [{"id": node, "data": {"load": node}} for node in (2, 0, 1)]
    links = [{"source": 2, "target": 0, "data": {}}]
    ours = read(json.dumps({"nodes": nodes, "links": links}), demand="load")
    assert (named(ours), ours.network.demand.tolist()) == ([("0", "2")], [0, 1, 2])
