"""Each format as its own writers write it, known by content and inside archives."""

import bz2
import gzip
import io
import lzma
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from core.errors import InputError
from sweep.reading import read_network
from tests.sweep.reading.networks import (
    LINKS,
    RING,
    STAR,
    is_ring_and_star,
    lines,
    named,
    workbook,
    zipped,
)

GRAPH = nx.relabel_nodes(nx.gnm_random_graph(12, 14, seed=1), lambda i: f"Zürich {i}")
GRAPH.add_node("Zürich 12")
HEAD = ("source", "target", "layer")


def by_igraph(kind, key):
    def write(graph, path):
        made = igraph.Graph.from_networkx(graph, vertex_attr_hashable=key)
        made.es["weight"] = [float("nan"), *range(1, made.ecount())] if kind == "gml" else 2
        made.write(path, kind)

    return write


NAMING = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "gexf 1.1": lambda graph, path: nx.write_gexf(graph, path, version="1.1draft"),
    "pajek": nx.write_pajek,
    "igraph graphml": by_igraph("graphml", "name"),
    "igraph gml": by_igraph("gml", "name"),
    "igraph pajek": by_igraph("pajek", "name"),
    "matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "matrix, heads": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, index=False),
    "matrix, tabs": lambda g, path: nx.to_pandas_adjacency(g).to_csv(
        path, sep="\t", index_label=False
    ),
    "matrix, xlsx": lambda g, path: nx.to_pandas_adjacency(g).to_excel(
        Path(path), engine="openpyxl"
    ),
}
NUMBERING = {
    "savetxt": lambda graph, file: np.savetxt(file, nx.to_numpy_array(graph)),
    "coordinate": lambda graph, file: scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph)),
    "array": lambda graph, file: scipy.io.mmwrite(file, nx.to_numpy_array(graph)),
}


@pytest.mark.parametrize("writer", NAMING)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_writers_that_keep_names(writer, kind):
    NAMING[writer](kind(GRAPH), "file")
    network = read_network(["file"])
    assert network.labels == tuple(GRAPH)
    assert set(map(frozenset, named(network))) == set(map(frozenset, GRAPH.edges))


@pytest.mark.parametrize("writer", NUMBERING)
def test_writers_that_number_nodes(read, writer):
    NUMBERING[writer](GRAPH, file := io.BytesIO())
    network = read(file.getvalue())
    assert len(network.labels) == len(GRAPH)
    assert np.array_equal(network.edges[0], np.argwhere(np.triu(nx.to_numpy_array(GRAPH))))


@pytest.mark.parametrize(
    "write", [nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_edgelist]
)
@pytest.mark.parametrize("key", ["layer", "relation", "carrier"])
def test_an_attribute_gives_the_layers(write, key):
    write(nx.MultiGraph([(u, v, {key: layer, "weight": 2}) for u, v, layer in LINKS]), "file")
    assert is_ring_and_star(read_network(["file"], layers=["rail", "air"]))
    assert is_ring_and_star(read_network(["file"], layers=["rail", "air"], columns={"layer": key}))


VERTICES = '*Vertices 4\n1 "a" 0.1 0.2\n2 b\n3 "c"\n4 "d" ic Red\n'
MULTIPLEXES = {
    "pajek lists": VERTICES + '*Edgeslist :1 "rail"\n1 2 4\n3 2 4\n*arcslist :2 "air"\n1 2 3 4',
    "pajek prefixes": VERTICES
    + '*Arcs :1 "rail"\n*Arcs :2 "air"\n*Arcs\n1: 1 2 1 c Red\n2: 1 2\n1: 2 3\n1: 3 4\n1: 4 1\n'
    + "*Edges :2\n1 3 l x\n1 4 2",
    "pajek project": f"*Network rail\n{VERTICES}*Matrix\n0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n"
    "*Partition p\n*Vertices 4\n1\n1\n2\n2\n"
    '*Network air\n*Vertices 4\n1 "d"\n2 "c"\n3 "b"\n4 "a"\n*Edges\n4 1\n4 2\n4 3',
    "dl matrices": "DL\nN=4 NM=2\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\na\nb\nc\nd\n"
    "COLUMN LABELS:\na\nb\nc\nd\nLEVEL LABELS:\nrail\nair\nDATA:\n"
    "0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n0 1 1 1 1 0 0 0\n1 0 0 0 1 0 0 0",
    "dl half": "dl n=4, nm=2 format=lowerhalf diagonal=absent\nlabels:\na,b,c,d\n"
    "matrix labels:\nrail,air\ndata:\n1\n0 1\n1 0 1\n1\n1 0\n1 0 0",
    "dl embedded": "dl n=4 nm=2 format=el1\nlabels embedded:\nmatrix labels: rail air\ndata:\n"
    f"{lines(RING, ' ')}!\n{lines(STAR)}",
    "dl lists": "dl n 4 nm 2\nformat = nodelist1\nlabels:\na b c d\nmatrix labels:\nrail\nair\n"
    "data:\n1 2 4\n3 2 4\n!\n1 2 3 4",
    "gephi": '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><nodes>'
    + "".join(f'<node id="{i}" label="{x}"/>' for i, x in enumerate("abcd"))
    + "</nodes><edges>"
    + "".join(
        f'<edge source="{ord(u) - 97}" target="{ord(v) - 97}" kind="{x}" type="directed"/>'
        for u, v, x in LINKS
    )
    + "</edges></graph></gexf>",
    "graphml, two graphs": "<graphml>"
    + "".join(
        f'<graph id="{name}">'
        + "".join(f'<edge source="{u}" target="{v}"/>' for u, v in links)
        + "</graph>"
        for name, links in (("rail", RING), ("air", STAR))
    )
    + "</graphml>",
    "gml, repeated links": 'Creator "x"\ngraph\n[\n'
    + "".join(f'node [ id {ord(x)} label "{x}" ]\n' for x in "abcd")
    + "".join(f'edge [ source {ord(u)} target {ord(v)} layer "{x}" ]\n' for u, v, x in LINKS)
    + "]",
    "parquet": pd.DataFrame(LINKS, columns=HEAD).astype({"layer": "category"}).to_parquet(),
    "workbook": workbook(Links=[["My links"], [], HEAD, *LINKS], About=[["Made up"]]),
    "a sheet for each layer": workbook(rail=RING, air=STAR),
    "a file for each layer": zipped({"x/rail.csv": lines(RING), "x/air.txt": lines(STAR)}),
}


def tarred(data):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:bz2") as archive:
        entry = tarfile.TarInfo("net/out.net")
        entry.size = len(data)
        archive.addfile(entry, io.BytesIO(data))
    return file.getvalue()


PACKERS = [
    bytes,
    gzip.compress,
    bz2.compress,
    lzma.compress,
    tarred,
    lambda data: zipped({"README.txt": "Read me", "__MACOSX/._x": "", "x": data}),
    lambda data: zipped({"x.gz": gzip.compress(data)}, zipfile.ZIP_BZIP2),
]


@pytest.mark.parametrize("name", MULTIPLEXES)
def test_multiplexes_packed_or_not(read, name):
    content = MULTIPLEXES[name]
    for pack in PACKERS:
        data = pack(content.encode() if isinstance(content, str) else content)
        network = read(data, layers=["rail", "air"])
        assert network.labels == tuple("abcd")
        assert is_ring_and_star(network)


def test_infomap(read):
    text = '*Vertices 3\n0 "a"\n1 b\n2 c\n*Multilayer\n1 0 1 1\n2 1 2 2\n1 0 2 0\n*Inter\n1 1 2'
    network = read(text)
    assert (named(network), named(network, 1)) == ([("a", "b")], [("b", "c")])
    assert "dropped 2 links between layers" in " ".join(network.notes)


def test_numbers_that_a_table_keeps_as_floats_are_whole(read):
    frame = pd.DataFrame({"from": [1.0, 2.0], "to": [2, 10**12]}, index=[5, 9])
    for data in (frame.to_parquet(), workbook(Sheet1=frame.values.tolist())):
        assert named(read(data)) == [("1", "2"), ("2", "1000000000000")]


def test_archives_as_collections_publish_them(read):
    numbered = [(ord(u) - 96, ord(v) - 96, 1 + (x == "air")) for u, v, x in LINKS]
    netzschleuder = {
        "edges.csv": "# source, target, weight, layer\n"
        + lines((u, v, 1, x) for u, v, x in numbered),
        "nodes.csv": "# index, name, _pos\n"
        + lines((i, f"n{i}", '"array([1, 2])"') for i in range(1, 6)),
        "gprops.csv": "# prop_name, value\nname,x",
    }
    multiplex = {
        "X/README.txt": "A multiplex",
        "X/Dataset/x_multiplex.edges": lines(((x, u, v, 1) for u, v, x in numbered), " "),
        "X/Dataset/x_layers.txt": "layerID layerLabel\n1 rail\n2 air",
        "X/Dataset/x_nodes.txt": "nodeID nodeLabel\n"
        + lines(((i, f"n{i}") for i in range(1, 6)), " "),
    }
    for files, layers in (
        (netzschleuder, [1, 2]),
        (multiplex, [1, 2]),
        (multiplex, ["rail", "air"]),
    ):
        network = read(zipped(files), layers=layers)
        assert network.labels == tuple("12345")
        assert is_ring_and_star(network)


def test_a_path_may_lead_into_an_archive(read):
    with pytest.raises(InputError, match=r"holds 'x/rail.csv', 'x/air.txt': .* 0.zip/x/rail.csv"):
        read(MULTIPLEXES["a file for each layer"], suffix=".zip")
    assert is_ring_and_star(read_network(["0.zip/x/rail.csv", "0.zip/x/air.txt"]))
    with pytest.raises(InputError, match=r"does not exist: 0\.zip holds"):
        read_network(["0.zip/bus.csv"])


GRAPHML = (
    '<graphml><graph><edge source="a" target="b"><data key="k">{}</data></edge></graph></graphml>'
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY x SYSTEM "other">]>' + GRAPHML.format("&x;"), "never followed"),
        ('<!DOCTYPE g [<!ENTITY x "y">]>' + GRAPHML.format("&x;"), "never followed"),
        (GRAPHML.format('<x:include xmlns:x="x" href="other"/>'), "never followed"),
        (GRAPHML.format("<a>" * 200 + "</a>" * 200), "nested over 100"),
        ("graph [" + "a [" * 200, "nested over 100"),
        (GRAPHML[:40], "cannot be read as XML"),
        ("<html></html>", "expected GraphML or GEXF"),
        ("digraph {\na -> b\n}", "DOT"),
        ('{"nodes": []}', "JSON"),
        ("*Vertices 2\n*Edges\n1 2\n2 3", "line 4 .* no vertex '3'"),
        ("*Vertices 2\n*States\n1 2", "line 2 .* no such section"),
        ("*Vertices 2000000000\n*Edges\n1 2", "declares 2,000,000,000 nodes"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1", "2 entries, but found 1"),
        ("%%MatrixMarket matrix coordinate real general\n3 4 1\n1 2 1", "square"),
        ("%%MatrixMarket matrix coordinate real general\n%\n3 3 1\n1 4 1", "Line 4"),
        ("dl n=2 format=blockmatrix\ndata:\n1", "expected fullmatrix"),
        ("dl n=2\ndata:\n0 1 1", "needs 4"),
        (",x,y,z\na,1,0,1\nb,0,1,1\nc,1,1,0", "the same names"),
        (",x,y\na,1,0\nb,0,1\nc,1,1\nd,1,0", "the same names"),
        (gzip.compress(b"a b\n" * 99)[:-9], "cannot be read"),
        (zipped({}), "is empty"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_an_xml_file_s_dtd_is_not_opened(read):
    Path("other.dtd").write_text('<!ATTLIST edge target CDATA "leaked">')
    body = '<graphml><graph><edge source="a" target="b"/><edge source="a"/></graph></graphml>'
    with pytest.raises(InputError, match="without its target"):
        read('<!DOCTYPE graphml SYSTEM "other.dtd">' + body)


@pytest.mark.long
def test_packing_has_limits(read):
    data = b"a b"
    for _ in range(4):
        data = gzip.compress(data)
    assert named(read(data)) == [("a", "b")]
    with pytest.raises(InputError, match="packed over 4 times"):
        read(gzip.compress(data))
    block = b"1 2\n" * 2**20
    bombs = [pack(block) * 2500 for pack in (gzip.compress, lambda x: lzma.compress(x, preset=0))]
    bombs += [zipped({"x": block * 9}), pd.DataFrame({"u": np.zeros(2 * 10**7, bool)}).to_parquet()]
    tracemalloc.start()
    for bomb in bombs:
        with pytest.raises(InputError, match="unpacks to too much"):
            read(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100 * 2**20
