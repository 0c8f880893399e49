"""Ordinary files that invite a misreading, each with its right value."""

import io
import re
import sys
import zipfile
from pathlib import Path

import networkx as nx
import pytest

from core.errors import InputError
from sweep.reading import formats, read_records
from tests.sweep.reading.networks import RING, lines, named, workbook, zipped

PAIRS = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1)]
ENDS = {"columns": {"source": 2, "target": 3}}


def ring(header, row):
    return header + "".join(row.format(u=u, v=v) + "\n" for u, v in PAIRS)


def counts(network):
    return len(network.labels), *map(len, network.edges)


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        (ring("source,target\n", "{u},{v}"), {}, None),
        (ring("source,target,key words\n", "{u},{v},a;b{u};c"), {}, None),
        (ring("source|target|tags\n", "{u}|{v}|a,b{u};c"), {}, None),
        (ring("", "{u},{v},a;b"), {"columns": {"source": 1, "target": 2}}, "Set `separator`"),
        (ring("source,target,note\n", '{u},{v},"laid\nchecked\n\n# sound"'), {}, None),
        (
            ring("l_id#v_1#v_2#name\n", "5{u}#{u}#{v}#Line {u} of 6"),
            {"separator": "#"} | ENDS,
            None,
        ),
        (ring("~ from to capacity\n", "{u} {v} 90{u}"), {}, None),
        (ring("```csv\nsource,target\n", "{u},{v}") + "```", {}, None),
        (ring("source,target,length\n,,km\n", "{u},{v},1"), {}, "a row of units on line 2"),
        (ring("source,target\n", "{u},{v}.0"), {}, "saved as floats"),
        (ring("source,target,km\n", "{u},{v},1") + "Total,,6", {}, "skipped a total on line 8"),
        (ring("source,target\n", "{u},{v}") + "# 1,4\n", {}, "as a comment, on line 8"),
    ],
)
def test_a_ring_of_six(read, text, options, note):
    network = read(text, **options)
    assert (network.labels, counts(network)) == (tuple("123456"), (6, 6))
    assert note in " ".join(network.notes) if note else network.notes == ()


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("source,target\nann,bob\n#rain,#snow", ["#rain", "#snow", "ann", "bob"]),
        ("from,to,km\n1,2,5\n2,3.1,5\n3.1,3.2,5", ["1", "2", "3.1", "3.2"]),
        ("a #b\n#b c", ["#b", "a", "c"]),
        ("from,to,weight\na,b,1\n%x,%y,2", ["%x", "%y", "a", "b"]),
        ("from,to\nSub,Pump #A\nSub,Pump #B", ["Pump #A", "Pump #B", "Sub"]),
        ("from,to\nSub,Pump # 1\nSub,Pump # 2", ["Pump # 1", "Pump # 2", "Sub"]),
        ("from,to\nSub,Pump #east\nSub,Pump #west", ["Pump #east", "Pump #west", "Sub"]),
        ("from,to\nPump #east,Sub\na,Sub", ["Pump #east", "Sub", "a"]),
        ("from,to\na,b #old\nb,c", ["a", "b", "c"]),
        ("from,to\nShell,BP\nBP,Eni\nTotal,Shell", ["BP", "Eni", "Shell", "Total"]),
    ],
)
def test_names_that_look_like_comments_or_totals(read, text, labels):
    assert list(read(text).labels) == labels


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            ring("", "P{u} J{u} J{v} 8 Open") + ring("", "J{u} {u}.5 {v}.25"),
            ENDS,
            "line 7 .* another",
        ),
        (ring("", "P{u},{u},{v}") + ring("", "{u},{u}.5,{v}.25"), ENDS, "line 7 .* another table"),
        (ring("", "P{u} {u} {v} 8 Open") + ring("", "{u} 1{u}0 2{v}0"), ENDS, "line 7 .* another"),
        (ring("id from node to node\n", "P{u} {u} {v} 9{u}"), {}, "not stand over"),
        (ring("l#a#b\n", "5{u}#{u}#{v}"), {}, "set `separator`"),
        ("from,to\na,b\n#N/A,b", {}, "line 3 .* column 1 holds the error #N/A"),
        (workbook(Links=[("from", "to"), ("a", "b"), ("b", "#REF!")]), {}, "the cell B3 holds"),
        (workbook(Links=[("from", "to"), ("a", "b"), ("=B2", "=A2")]), {}, "A3 holds a formula"),
        ("dl n=2 format=el1\nlabels embedded\ndata:\na b\nb c", {}, "names 3 nodes"),
        (b"\xe2\x9b\xbe gt\x01\x00", {}, "graph-tool file.* GraphML"),
        ("0, 100.00, 33, 0, 1, 60.00 / PSS(R)E\nx\ny\n1,'A',230.0", {}, "PSS/E.* psse2mpc"),
        ("trip_id,arrival_time,stop_id,stop_sequence\n1,8:00,a,1", {}, "GTFS"),
        (zipped({"stops.txt": "a", "stop_times.txt": "b"}), {}, "GTFS"),
        ('<?xml version="1.0"?><osm></osm>', {}, "'osm'.* GeoJSON"),
        ("[TITLE]\n[JUNCTIONS]\na 1\n[CONDUITS]\nc a b", {}, "SWMM"),
    ],
)
def test_what_would_be_misread_is_refused_by_name(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_column_for_each_layer(read):
    text = "".join(f"E {u} {v} 1 {u % 2}\n" for u, v in PAIRS)
    network = read(text, columns=ENDS["columns"] | {"layer": [4, 5]})
    assert (network.layers, counts(network)) == (("4", "5"), (6, 6, 3))
    network = read("from,to,rail,air\na,b,yes,no\nb,c,,x", columns={"layer": ["air", "rail"]})
    assert (named(network), named(network, 1)) == ([("b", "c")], [("a", "b")])


@pytest.mark.parametrize("last", ["Total,,60", ",Sum,60"])
def test_a_total_is_no_node(read, last):
    Path("n.csv").write_text(
        "id,kind,load\n,,MW\n" + "".join(f"{u}.0,x,10\n" for u, _ in PAIRS) + last
    )
    network = read(lines(PAIRS), nodes="n.csv", demand="load")
    assert (network.labels, network.network.demand.sum()) == (tuple("123456"), 60)
    assert "skipped a total on line 9" in network.notes[1]


def test_dependencies_that_went_through_a_spreadsheet(read):
    def system(rows):
        Path("d.csv").write_text("dependent_network,dependent,supporter_network,supporter\n" + rows)
        return read("1,2\n2,13", "1,2", dependencies="d.csv")

    network = system("1,1,0,13.0\n1,2,0,n/a\n1,2,0,NaN")
    assert (network.network.sizes, network.network.needs.tolist()) == ((3, 2), [[3, 2]])
    assert "there is no node, on line 3" in " ".join(network.notes)
    with pytest.raises(InputError, match=r"line 3 .* #N/A"):
        system("1,1,0,13\n#N/A,2,0,1")


GRAPHML = (
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:y">'
    '<key id="d" for="node" attr.name="label"/><graph>{}</graph></graphml>'
)
DRAWN = '<node id="n{}"><data><y:node id="s"><y:NodeLabel>{}</y:NodeLabel></y:node></data></node>'
ZOO = '<node id="{}"><data key="d">{}</data></node>'
GML = 'graph [ name "{}" node [ id 1 _x 1 label "a" ] node [ id 2 label "{}" ] {} ]\n'
EDGE = "edge [ source 1 target 2 weight +inF ]"


@pytest.mark.parametrize(
    ("text", "links"),
    [
        (
            GRAPHML.format(
                DRAWN.format(0, "a") + DRAWN.format(1, "b") + '<edge source="n0" target="n1"/>'
            ),
            [("a", "b")],
        ),
        (
            GRAPHML.format(
                ZOO.format(0, "a") + ZOO.format(1, "b") + '<edge source="0" target="1"/>'
            ),
            [("a", "b")],
        ),
        (
            '<gexf><graph><attributes class="edge"><attribute id="0" title="key"/></attributes>'
            '<edges><edge source="a" target="b"><attvalues><attvalue for="0" value="k"/>'
            "</attvalues></edge></edges></graph></gexf>",
            [("a", "b")],
        ),
        (GML.format("x", "b", EDGE), [("a", "b")]),
        (GML.format("y", "b", EDGE) + GML.format("x", "c", EDGE), [("a", "c")]),
        ("\n".join(nx.generate_pajek(nx.Graph([('the "Rock" x', "z")]))), [('the "Rock" x', "z")]),
        ("*Vertices 3\n*Arcslist\n1 2 -3", [("1", "2"), ("1", "3")]),
        ("*Vertices 3 1\n1 a\n2 x\n3 y\n*Matrix\n0 1", [("a", "y")]),
        ("dl n=2\nlabels:\nData\nb\ndata:\n0 1\n1 0", [("Data", "b")]),
        ("dl nr=2 nc=2\ndata:\n1 1\n0 1", [("C1", "R1"), ("C2", "R1"), ("C2", "R2")]),
        ("dl nr=1 nc=2\nrow labels:\na\ncol labels:\nx y\ndata:\n0 1", [("a", "y")]),
        ("dl nr=2 nc=2 format=edgelist2\ndata:\n1 1\n2 1", [("C1", "R1"), ("C1", "R2")]),
        ("code,name,a,b,c\nX,a,0,1,0\nY,b,1,0,0\nZ,c,0,0,0", [("a", "b")]),
    ],
)
def test_formats_as_their_programs_write_them(read, text, links):
    assert named(read(text)) == links


def test_a_formula_without_a_value_matters_only_as_a_name(read):
    rows = [("from", "to", "weight"), *((u, v, "=1+1") for u, v in RING), ("Total", "", "=C2")]
    assert named(read(workbook(Links=rows))) == RING


def test_a_workbook_in_strict_open_xml(read):
    source, parts = zipfile.ZipFile(io.BytesIO(workbook(Links=RING))), {}
    for name in source.namelist():
        parts[name] = re.sub(
            rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
            rb"purl.oclc.org/ooxml/\1",
            source.read(name),
        )
    assert named(read(zipped(parts))) == RING


def test_records_keep_their_line_numbers():
    Path("s.csv").write_text('Storms\n\nScenario;Node\n"a\nb";1\nc;\n')
    records = read_records("s.csv", "file", ["scenario"], Path(), [])
    assert (records.column("node"), records.column("link"), records.lines) == (
        ["1", ""],
        None,
        [4, 6],
    )
    assert "line 6 ('c;'): no" in str(records.error(1, "no"))


def test_a_format_is_added_in_one_new_file(read, monkeypatch, tmp_path):
    page = Path(__file__).parents[3] / "docs" / "how-to" / "read-your-files.md"
    code = re.search(r'```python title="dimacs.py"\n(.*?)```', page.read_text(), re.S)[1]
    (tmp_path / "dimacs.py").write_text(code)
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    network = read("c a path\np edge 3 2\ne 1 2\ne 2 3\n", sources=[1])
    del sys.modules[f"{formats.__name__}.dimacs"]
    assert (named(network), network.formats) == ([("1", "2"), ("2", "3")], ("0.txt: DIMACS",))


def test_each_stage_imports_only_those_before_it():
    order = ["guesses", "opening", "tables", "formats", "assembly"]
    for at, stage in enumerate(order):
        for path in (Path(formats.__file__).parents[1] / stage).glob("*.py"):
            used = set(re.findall(r"from sweep\.reading\.(\w+)", path.read_text()))
            assert used.isdisjoint(order[at + 1 :]), path
