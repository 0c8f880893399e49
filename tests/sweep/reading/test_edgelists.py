import numpy as np
import pytest

from core.errors import InputError
from core.links import simple_links
from sweep.reading.assembly.layers import _first_places
from tests.sweep.reading.networks import named

MPX = """\
-- a comment
#TYPE multiplex
#LAYERS
work,DIRECTED
lunch,UNDIRECTED
idle,UNDIRECTED
#EDGE ATTRIBUTES
hours,NUMERIC
#ACTORS
loner,G1
#VERTICES
guest,lunch
#EDGES
a,b,work,2
b,a,work,3
# edges at lunch
b,c,lunch -- on Fridays
"""


@pytest.mark.parametrize("scale", [1, 2**55])
def test_first_places_of_small_and_large_keys(scale):
    keys = np.random.default_rng(0).integers(100, size=500).tolist()
    expected = [keys.index(key) for key in sorted(set(keys))]
    assert _first_places(np.array(keys) * scale).tolist() == expected


@pytest.mark.parametrize("comment", ["--a,b", "  // a,b", "%a,b"])
def test_a_comment_deep_in_a_long_file_is_no_link(read, comment):
    rows = [f"{x}-n/%,{x + 1}-n/%" for x in range(6000)]
    assert len(read("\n".join([*rows[:5000], comment, *rows[5000:]])).edges[0]) == 6000


def test_simple_links_agree_with_a_set_of_pairs():
    pairs = np.random.default_rng(0).choice([0, 1, 2, 5, 70_000, 2**31 - 1], size=(30, 2))
    proper = [(min(u, v), max(u, v)) for u, v in pairs.tolist() if u != v]
    links, loops, repeats = simple_links(pairs)
    assert links.dtype == np.int32
    assert list(map(tuple, links.tolist())) == sorted(set(proper))
    assert (loops, repeats) == (30 - len(proper), len(proper) - len(set(proper)))
    assert simple_links(np.empty((0, 2), int))[0].shape == (0, 2)


@pytest.mark.parametrize(
    "text",
    [
        "a b {}\nb c {'weight': 2, 'colour': 'red'}",
        "a,b,{}\nb,c,{'weight': 2, 'colour': 'red'}",
        "a b 0,5\nb c 1,5",
        "a;b;0,5\nb;c;1,5",
        "a\t\tb\nb\tc",
        "a b\t1\nb c\t2",
        "a b\nb\tc",
        "a,\tb\nb,\tc",
        "a b;\nb c;",
        "a b # first\nb c #second\nb c",
        "a,b # first\nb,c #second",
        "'a','b'\n“b”,“c”",
        "a\xa0b\n\ufeffb c\u200b",
        ",source,target,,\n,a,b,,\n,,,,\n,b,c,,",
        ",source,target\n0,a,b\n1,b,c",
        '"from" "to"\n"1" "a" "b"\n"2" "b" "c"',
        "Source,Target,Type,Id,Label,Weight\na,b,Undirected,0,,1\nb,c,Undirected,1,,1",
        "weight to from\n1 a b\n1 c b",
        "Node 1,Node 2\na,b\nb,c",
        "source,target\na,b\nsource,target\nb,c",
        "# weight source target\n1 a b\n2 b c",
        "Person,Friend,Years\na,b,1\nb,c,2",
        "The source and target of links\nsource target\na b\nb c",
    ],
)
def test_plain_lists_as_programs_and_people_write_them(read, text):
    network = read(text)
    assert (network.labels, named(network)) == (("a", "b", "c"), [("a", "b"), ("b", "c")])
    assert network.layers == ()


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("New York,Los Angeles", ("Los Angeles", "New York")),
        ("Doe, J\tRoe, K", ("Doe, J", "Roe, K")),
        ("Doe, J;Roe, K", ("Doe, J", "Roe, K")),
        ('"Doe, J" "the ""Rock"" # 1"', ("Doe, J", 'the "Rock" # 1')),
        ("'s-Hertogenbosch,Room #5", ("'s-Hertogenbosch", "Room #5")),
        ('"#a" #b', ("#a", "#b")),
        ("sp|P1|A sp|P2|B", ("sp|P1|A", "sp|P2|B")),
        ("Line 1\t2\n2\t3", ("2", "3", "Line 1")),
        ("東京 القاهرة", ("القاهرة", "東京")),
        ("caf\xe9 a\ncafe\u0301 b", ("a", "b", "caf\xe9")),
        ("10 9\n7 007\n-1 n10\nn2 9", ("-1", "007", "7", "9", "10", "n2", "n10")),
        ("u v\nv x", ("u", "v", "x")),
        ("n1 n2\nn3 n4", ("n1", "n2", "n3", "n4")),
        ("u v\n1 2", ("1", "2")),
        ("My network\nfoo bar\n1 2\n2 3", ("1", "2", "3")),
    ],
)
def test_names_are_text_in_natural_order(read, text, labels):
    assert read(text).labels == labels


def test_a_clean_file_has_no_notes(read):
    assert read("1 2\n2 3\n").notes == ()
    assert read("x 1 2\ny 2 3\n", layers=["x", "y"]).notes == ()


def test_nodes_of_any_layer_are_kept(read):
    network = read("1 a b\n2 b c\n3 d e\n", layers=["2", "1"])
    assert (network.labels, network.layers) == (("a", "b", "c", "d", "e"), ("2", "1"))
    assert [edges.tolist() for edges in network.edges] == [[[1, 2]], [[0, 1]]]
    network = read("a b", "b c")
    assert (network.labels, network.layers) == (("a", "b", "c"), ())


def test_two_layers_are_read_whole(read):
    network = read("10 a b 1\n2 b c 1")
    assert (network.layers, named(network)) == (("2", "10"), [("b", "c")])
    assert "read whole" in network.notes[0]


def test_three_columns_of_numbers_are_settled_by_the_user(read):
    text = "1 2 3\n1 3 4\n"
    with pytest.raises(InputError, match="could be `layer node node` or `node node weight`"):
        read(text)
    assert named(read(text, layers=["1"])) == [("2", "3"), ("3", "4")]
    for network in (read(text, layers=[]), read("source target weight\n" + text), read(text, text)):
        assert named(network) == [("1", "2"), ("1", "3")]


def test_header_overrules_the_guess(read):
    assert read("Ann,Bob\na,b", header=True).labels == ("a", "b")
    assert read("from,to\na,b", header=False).labels == ("a", "b", "from", "to")
    assert read("source sink\nsource a", header=False).labels == ("a", "sink", "source")
    assert read("source sink\nsource a", header=True).labels == ("a", "source")


def test_a_header_can_name_layers_in_other_ways(read):
    assert named(read("from,to,relation\na,b,x\nb,c,y", layers=["y"])) == [("b", "c")]
    network = read("node layer node layer\na x b x\na x a y\nb y c y")
    assert (named(network), named(network, 1)) == ([("a", "b")], [("b", "c")])


def test_mpx(read):
    network = read(MPX, layers=["work", "lunch"])
    assert network.labels == ("a", "b", "c", "guest", "loner")
    assert (named(network), named(network, 1)) == ([("a", "b")], [("b", "c")])
    assert len(network.notes) == 1
    assert "dropped 2 directions, 2 weights, 1 repeat" in network.notes[0]
    assert read(MPX, layers=["idle"]).edges[0].shape == (0, 2)


def test_mpx_of_type_multilayer_or_without_sections(read):
    network = read("#TYPE\nmultilayer\n#EDGES\na,x,b,x\na,x,d,y\nb,y,c,y")
    assert (network.labels, named(network, 1)) == (("a", "b", "c", "d"), [("b", "c")])
    assert "dropped 1 link between layers" in network.notes[0]
    assert read("a,b,x\nb,c,y", suffix=".mpx").layers == ("x", "y")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            "a b 1\nb a 1\na b 2\nc c 1",
            "dropped 4 weights, 1 loop, 2 repeats (1 link given in both directions)",
        ),
        ("Source,Target,Type\na,b,Directed", "dropped 1 direction."),
        ("Roads\n\nfrom,to\na,b", "skipped a title on line 1 ('Roads')"),
        ("Roads\n\nAnn,Bob\n1,2", "header (set `header` to overrule) on line 3 ('Ann,Bob')"),
        ("Ann,Bob\na,b\nb,c", "read line 1 ('Ann,Bob') as a link"),
        ("a b 1\nb c\nc d 1", "no weight, unlike elsewhere, on line 2"),
        ("a b 1\nb c 0", "weight 0, on line 2"),
        ("a b\n#tag b", "as a comment, on line 2"),
        ("a Bern\nbern c", "'Bern' and 'bern' are different nodes"),
        ("x a b\nX b c", "'X' and 'x' are different layers"),
        ("1 100000\n1e+05 2", "'100000' and '1e+05' are different nodes"),
        ("1 2\n2 3\nRows: 2", "read as nodes too: 'Rows:'"),
        ("1 2\n2 3\nTotal: 2", "skipped a total on line 3"),
        ("x a b\ny c d", "No node has links in both layers"),
        ("#LAYERS\nx\n#EDGES\na,b,x\na,b,z", "#LAYERS leaves out 1 layer: ['z']"),
    ],
)
def test_the_user_is_told(read, text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("# only a comment", {}, "holds no links"),
        ("source,target", {}, "holds no links"),
        ("a b\n\n# note\nc\nb d", {}, r"line 4 \('c'\): expected `node node \[weight\]`"),
        ("1 2\n1 2 3 1\n1 3 4 1", {}, "line 1 .* found 2 fields"),
        ("a b\nb c\nNew York c", {}, "line 3 .* 'c' is not a number"),
        ("a,b\n,c\nb,c", {}, "line 2 .* a name is empty"),
        ("a\tb\t1\nb\t\t1\nb\tc\t1", {}, "line 2 .* a name is empty"),
        ('a,b\n"b,c\nc,d', {}, "line 2 .* quote is not closed"),
        ("from,to\na,b\nDoe, J,b", {}, "line 3 .* found 3 fields"),
        ("target,weight\na,1", {}, "expected two for the nodes"),
        ("source sink\nsource a", {}, "line 1 .* a header or a link"),
        ("a #b\n#d c", {}, "line 2 .* a comment or a link"),
        ("1 1 2 1 1", {}, "add a header"),
        ("x a b\ny a b\nz a b", {}, "has 3 layers: 'x', 'y', 'z'"),
        ("work a b\nfun a b", {"layers": ["wrok"]}, "'fun', 'work'. Did you mean 'work'"),
        ("a b", {"layers": ["1"]}, "no layer column"),
        ("a b", {"header": "yes"}, "true or false"),
        ("#EDGES\na,b,x\nb,c\nc,d,x", {}, "line 3 .* expected `actor,actor,layer`"),
        ("#EDGES\na,x,b,x", {}, "line 2 .* `#TYPE multilayer`"),
        ("#EDGES\nlayer,from,to\nx,a,b", {}, "line 2 .* in the order"),
        ("#EDGES\na,b,x\n#ACTOR\nc,G1,PhD", {}, "line 3 .* no such section"),
    ],
)
def test_errors_say_why(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_each_of_two_files_is_one_layer(read):
    with pytest.raises(InputError, match="cannot go with two files"):
        read("a b", "a b", layers=["1"])
    with pytest.raises(InputError, match="has 2 layers"):
        read("a b", "layer,from,to\nx,a,b\ny,a,b")
    with pytest.raises(InputError, match="found 4 fields"):
        read("a b", "1 1 2 1")
