"""Every format, in every form in which people save it, gives the same network."""

import random

import pytest

from core.errors import InputError
from sweep.reading import read_network

LINKS = [
    ("air", "NA", "Zürich"),
    ("air", "null", "Zürich"),
    ("air", "007", "NA"),
    ("rail", "Zürich", "O'Hare"),
    ("rail", "7", "O'Hare"),
    ("rail", "NA", "7"),
]
SEPARATORS = [" ", "   ", "\t", ",", ", ", ";", "|"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
TITLES = ["Links", "Swiss links, by air; by rail", "Links from Bern to Basel in 2020", "sep=;"]


def tables(layout, links, header):
    """The rows of each file; a string is a line that stands as it is."""
    if layout == "mpx":
        return [["#TYPE", ("multiplex",), "#EDGES", *((u, v, layer) for layer, u, v in links)]]
    if layout == "files":
        head = [("Source", "Target", "Weight")] * header
        return [head + [(u, v, "1.5") for x, u, v in links if x == y] for y in ("air", "rail")]
    if layout == "pairs":
        head = [("from", "to")] * header
        return [head + [(u, v) for x, u, v in links if x == y] for y in ("air", "rail")]
    if layout == "reordered":
        return [[("source", "target", "layer"), *((u, v, layer) for layer, u, v in links)]]
    if layout == "weighted":
        return [[("layerID", "nodeID", "nodeID", "weight")] * header + [(*x, "2") for x in links]]
    return [[("layer", "node1", "node2")] * header + links]


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize("layout", ["multiplex", "weighted", "reordered", "files", "pairs", "mpx"])
def test_saved_forms_read_like_clean_ones(tmp_path, layout, separator):
    rng = random.Random(layout + separator)
    for _ in range(6):
        links, header = rng.sample(LINKS, len(LINKS)), rng.random() < 0.5
        quote, ending = rng.choice(["", '"']), rng.choice(["\n", "\r\n", "\r"])
        paths = []
        for i, rows in enumerate(tables(layout, links, header)):
            lines = [
                row if isinstance(row, str) else separator.join(quote + x + quote for x in row)
                for row in rows
            ]
            for extra in ("", "# a comment, with a comma", "% another", "  "):
                if rng.random() < 0.4:
                    lines.insert(rng.randrange(len(lines) + 1), extra)
            if rng.random() < 0.5:
                lines.insert(0, rng.choice(TITLES))
            paths.append(tmp_path / f"{i}.txt")
            paths[i].write_bytes(ending.join(lines).encode(rng.choice(ENCODINGS)))
        network = read_network(paths, layers=None if paths[1:] else ["air", "rail"])
        assert network.labels == ("007", "7", "NA", "O'Hare", "Zürich", "null"), lines
        assert network.edges[0].tolist() == [[0, 2], [2, 4], [4, 5]], lines
        assert network.edges[1].tolist() == [[1, 2], [1, 3], [3, 4]], lines


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("cp1251", ["Анна", "Иван", "Ивана"]),
        ("cp866", ["Анна", "Иван", "Ивана"]),
        ("shift_jis", ["あき", "ポスト", "東京"]),
        ("gbk", ["上海", "北京", "广州"]),
    ],
)
def test_a_wrongly_assumed_code_page_spoils_only_the_spelling(tmp_path, codec, names):
    path = tmp_path / "links.txt"
    path.write_bytes("{0} {1}\n{1} {2}\n{0} {2}\n".format(*names).encode(codec))
    assumed = read_network([path])
    assert assumed.edges[0].tolist() == [[0, 1], [0, 2], [1, 2]]
    assert "Set `encoding`" in assumed.notes[0]
    told = read_network([path], encoding=codec)
    assert (list(told.labels), told.notes) == (names, ())


@pytest.mark.parametrize("separator", [" ", "\t", ",", ", "])
def test_the_csv_reader_and_the_line_splitter_agree(read, monkeypatch, separator):
    def outcome(text):
        try:
            network = read(text)
        except InputError as error:
            return str(error)
        return network.labels, network.edges[0].tolist(), network.notes

    rows = ["# made up", "from~to", *(f"n{i}~é{i % 7}" for i in range(40))]
    odd = ["", "a", "a~", "a~b~c", "#a~b", "a~b # c", '"a~1"~b', '"a~b', "'a'~b", "a~b;", " a ~b"]
    for line in ["a~b", "from~to", "%a~b", "a~%b", 'a~"b""c"', "a~b {}", *odd]:
        text = "\n".join([*rows, line, "a~c\n\n"]).replace("~", separator)
        expected = outcome(text)
        with monkeypatch.context() as patch:
            patch.setattr("sweep.reading.tables.delimited._TOP", 60)
            assert outcome(text) == expected, line
