"""Columns that no header names, or that one names in its own words."""

import random
import re
import tomllib
from pathlib import Path

import pytest

from core.errors import InputError
from sweep.reading import read_network
from tests.sweep.reading.networks import LINKS, RING, STAR, is_ring_and_star, lines, named

SAMPLES = Path(__file__).parent / "samples"
NUMBERS, NAMES = {"layers": [1, 2]}, {"layers": ["rail", "air"]}
TRADE = {"source": "Importer", "target": "Exporter", "layer": "Term"}


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ("layer-last.csv", NUMBERS),
        ("layer-last-named.txt", NAMES),
        ("comment-header-extra.csv", NUMBERS),
        ("extended-4col.edges", NUMBERS),
        ("extended-4col.edges", {}),
        ("extended-5col.edges", NUMBERS),
        ("bus-a.csv bus-b.csv", {}),
        ("pajek-plain.net", NAMES),
        ("pajek-plain.net", NUMBERS),
        ("pajek-comment.net", {}),
        ("type-multilayer-3col.mpx", NAMES),
    ],
)
def test_samples_of_a_ring_and_a_star(files, options):
    network = read_network(files.split(), folder=SAMPLES, **options)
    assert len(network.labels) == 4
    assert is_ring_and_star(network)


@pytest.mark.parametrize(
    ("file", "options", "counts", "note"),
    [
        ("layer-last-small.txt", {}, [3, 2, 3], "as `node node layer`"),
        ("comment-header-extra.csv", {}, [4, 4, 3], "took the columns from the comment"),
        ("own-column-names.csv", {"layers": ["x", "y"], "columns": TRADE}, [3, 2, 2], ""),
        ("infomap-isolates.net", {}, [6, 4, 3], "read whole"),
        ("one-percent.mtx", {}, [6, 4], ""),
        ("size-line.txt", {}, [5, 4], "numbers of nodes and links from line 1"),
        ("matrix-ring.csv", {}, [4, 4], "adjacency matrix"),
        ("matrix-star.txt", {}, [4, 3], "numbered from 0"),
    ],
)
def test_other_samples(file, options, counts, note):
    network = read_network([SAMPLES / file], **options)
    assert [len(network.labels), *map(len, network.edges)] == counts
    assert note in " ".join(network.notes)


@pytest.mark.parametrize(
    "form", ["Luv", "Luvw", "uvL", "uvLw", "uvwL", "uLvL", "uLvLw", "LuLvw", "uvLL", "iLuv", "iuvL"]
)
def test_every_form_is_told_from_the_others(read, form):
    rng = random.Random(form)
    for _ in range(4):
        nodes, spell = rng.choice([12, 40, 200]), rng.choice([str, "n{}".format])
        pairs = [(u, v) for u in range(1, nodes) for v in range(u + 1, nodes + 1)]
        layers = {x: sorted(rng.sample(pairs, 2 * nodes)) for x in range(1, rng.randint(3, 5))}
        links = [(x, *pair) for x, each in layers.items() for pair in each]
        fields = [
            {"L": x, "u": spell(u), "v": spell(v), "i": i, "w": rng.choice([1, 0.5])}
            for i, (x, u, v) in enumerate(links)
        ]
        network = read(lines([[row[key] for key in form] for row in fields], " "), layers=[2, 1])
        assert named(network) == [(spell(u), spell(v)) for u, v in layers[2]]


def test_when_two_readings_fit_each_offer_reads_its_own(read):
    text = "1 3 2\n2 1 3\n3 2 1\n1 4 2\n2 4 3\n3 4 1\n"
    with pytest.raises(InputError, match="`layer node node` or `node node layer`") as caught:
        read(text, layers=[1, 2])
    first, last = map(tomllib.loads, re.findall("`(columns.*?)`", str(caught.value))[:2])
    assert named(read(text, layers=[2], **first)) == [("1", "3"), ("3", "4")]
    assert named(read(text, layers=[2], **last)) == [("1", "3"), ("1", "4")]


def test_a_column_that_counts_the_links_is_no_node(read):
    assert named(read("101 1 2\n102 2 3\n103 3 4\n104 4 1", layers=[])) == named(
        read("1 2\n2 3\n3 4\n4 1")
    )


def test_a_missing_layer_is_not_sought_among_the_nodes(read):
    text = lines((x, u, (u + 1) % 30) for x in (1, 2) for u in range(30))
    with pytest.raises(InputError, match="no layer '7'"):
        read(text, layers=[1, 7])


def test_thousands_of_layers_are_times_or_nodes(read):
    rng = random.Random(0)
    rows = [(*rng.sample(range(3000), 2), 10**9 + t) for t in range(9000)]
    expected = sorted({tuple(sorted(row[:2])) for row in rows})
    for text in (lines(rows), lines((t, u, v) for u, v, t in rows)):
        assert named(read(text)) == [(str(u), str(v)) for u, v in expected]
        with pytest.raises(InputError):
            read(text, layers=[1, 2])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,bus0,bus1,x", "{i},{u},{v},0.1"),
        ("l_id,v_id_1,v_id_2,voltage,wkt", "{i},{u},{v},380,'LINESTRING(1 2,3 4)'"),
        ("start_time,end_time,from_stop,to_stop", "1,2,{u},{v}"),
        ("node1,node2,start,end", "{u},{v},1990,1995"),
        ("source,from,to", "survey,{u},{v}"),
        ("fbus,tbus,r", "{u},{v},0.1"),
        ("edge_id,Ann,Bob", "{i},{u},{v}"),
        ("# FromNodeId,ToNodeId,Sign", "{u},{v},-1"),
        ("# Layer 1, weighted", "{u}, {v}, 1"),
        ("# id source target km", "{i} {u} {v} 3"),
        ("% sym positive\n% 4 4 4", "{u} {v} 1 12{i}"),
        ("source,target,remark", '{u},{v},"two\nlines, {i}"'),
    ],
)
def test_headers_in_other_words(read, header, row):
    def text(links):
        numbers = [["_abcd".index(end) for end in link] for link in links]
        rows = (row.format(i=i + 1, u=u, v=v) for i, (u, v) in enumerate(numbers))
        return "\n".join([header, *rows])

    network = read(text(RING), text(STAR))
    assert network.labels == ("1", "2", "3", "4")
    assert is_ring_and_star(network)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("from,to,carrier\n", {}),
        ("V1,V2,V3\n", {}),
        ("# Ann, Bob, layer\n", {}),
        ("Ann,Bob,Term\n", {"columns": {"layer": "term"}}),
        ("Title\nAnn,Bob,Term\n", {"columns": {"source": "Ann", "target": 2, "layer": "Term"}}),
        ("", {"columns": {"source": 2, "target": 1, "layer": 3}}),
    ],
)
def test_the_layer_column_is_found_or_named(read, header, options):
    assert is_ring_and_star(read(header + lines(LINKS), **NAMES, **options))


@pytest.mark.parametrize(
    ("text", "options", "nodes", "links"),
    [
        ("6 7\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n4 5", {}, 6, 7),
        ("6 6 2\n1 2\n2 3", {}, 6, 2),
        ("3 3 2\n1 2 0.5\n2 3 1", {}, 3, 2),
        ("5\n0 1\n1 2", {}, 5, 2),
        ("4 3\n1 2\n2 3\n1 4", {"header": True}, 4, 3),
        ("4 3\n1 2\n2 3\n1 4", {"header": False}, 4, 4),
        ("2 3\n1 2\n3 4\n1 4", {}, 4, 4),
        ("% bip unweighted\n1 1\n1 2\n2 1", {}, 4, 3),
    ],
)
def test_lines_of_sizes_and_kinds(read, text, options, nodes, links):
    network = read(text, **options)
    assert (len(network.labels), len(network.edges[0])) == (nodes, links)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("4 3\n1 2\n2 3\n1 4", {}, "a link, or the numbers of nodes and links"),
        ("a,b\nc,d", {"columns": {"source": "x", "target": "b"}}, "no column is headed 'x'"),
        ("a,b\nc,d", {"columns": {"source": 1, "target": 3}}, "which has 2"),
        ("a,b\nc,d", {"columns": {"source": 1, "target": 1}}, "different columns"),
        ("a,b", {"columns": {"source": 0, "target": 1}}, "a position from 1"),
        ("a,b", {"columns": {"source": 1}}, "both source and target"),
        ("a,b", {"columns": {"sorce": 1}}, "Did you mean 'source'"),
        ("a,b", {"columns": [1, 2]}, "expected a table"),
        ("a,b", {"layers": [1.5]}, "expected names"),
        ("a,b", {"layers": list(range(65))}, "up to 64"),
        ("a,b", {"needs": "both"}, "about `dependencies`"),
        ("a,b", {"nodes": {"A": "x"}}, "needs `dependencies`"),
        ("a,b", {"dependencies": 3}, "expected a path"),
    ],
)
def test_what_is_unclear_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
