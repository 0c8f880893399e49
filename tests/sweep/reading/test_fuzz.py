"""Whatever is done to a file, it ends in a sound network or in our own error."""

import contextlib
import json
import random
import re
from pathlib import Path

import numpy as np
import pytest

from core.errors import InputError
from core.links import simple_links
from sweep.reading import read_candidates, read_network
from sweep.reading.assembly.numbering import in_order, numbered
from sweep.reading.table import texts
from tests.sweep.reading.test_edgelists import MPX
from tests.sweep.reading.test_formats import MULTIPLEXES
from tests.sweep.reading.test_utilities import CASE, MAP, TNTP, TOWN

SEEDS = [path.read_bytes() for path in sorted((Path(__file__).parent / "samples").iterdir())]
SEEDS += [x.encode() if isinstance(x, str) else x for x in (MPX, *MULTIPLEXES.values())]
SEEDS += [x.encode() for x in (TOWN, CASE, TNTP, json.dumps(MAP))]
SEEDS += [b'{"nodes": [{"id": "a"}, {"id": 2}], "links": [{"source": "a", "target": 2}]}']
SEEDS += [
    b"% bip positive\n1 1 2\n1 2 1\n",
    b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    b"dl n=2\nlabels embedded\ndata:\na b\na 0 1\nb 1 0\n",
    b"a b {'layer': 'rail'}\nb c {'layer': 'air'}\n",
    b"network,node,needs_network,needs\nrail,a,air,b\nair,c,rail,d\n",
    b"node,needs\nrail:a,air:b\n",
    b"id,name\na,x\nb,y\nz,z\n",
]
PIECES = [b"", b"\n", b"\n\n", b"\xff", b"\0", "é“".encode(), b"9" * 30, b"99999999", b"-1", b"0.5"]
PIECES += [bytes([byte]) for byte in b" \t,;|\"'#%*:!={}[]<>012a"] + [b'""', b"{}", b"layer"]
OPTIONS = [{}, {}, {"layers": ["rail", "air"]}, {"layers": [1, 2]}, {"layers": []}]
OPTIONS += [{"header": True}, {"columns": {"source": 2, "target": 1}}, {"columns": {"layer": 3}}]


def spoilt(rng):
    pieces = re.findall(rb"(?s)\w+|.", rng.choice(SEEDS))
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(pieces) + 1)
        new = rng.choice([PIECES, PIECES, pieces or PIECES])
        pieces[at : at + rng.choice([0, 1, 1, 3, 12, 1000])] = [rng.choice(new)]
    return b"".join(pieces)


def check(seed):
    rng = random.Random(seed)
    Path("file").write_bytes(spoilt(rng))
    files, options = {"rail": "ring", "air": "ring"}, {"needs": rng.choice([None, "air", "both"])}
    with contextlib.suppress(InputError):
        match rng.randrange(10):
            case 0 | 1:
                network = read_network(files, dependencies="file", **options)
            case 2:
                network = read_network(["ring"], nodes="file")
            case 3:
                network = read_network(files, nodes="file", dependencies="ring", needs="air")
                read_candidates("file", network, Path())
            case _:
                network = read_network(["file"], **rng.choice(OPTIONS))
        assert all(network.labels)
        assert len(set(network.labels)) == len(network.labels)
        for links in network.edges:
            assert np.array_equal(links, simple_links(links)[0])
            assert links.max(initial=0) < len(network.labels)


@pytest.mark.parametrize(
    "seeds", [range(150), pytest.param(range(150, 2000), marks=pytest.mark.long)]
)
def test_spoilt_files(seeds):
    Path("ring").write_text("a b\nb c\nc d\nd a\n")
    for seed in seeds:
        check(seed)


@pytest.mark.parametrize("many", [0, 10**9])
@pytest.mark.parametrize("prefix", ["", "n", "-", "bus 2-"])
@pytest.mark.parametrize("letters", ["123", "0123", "ab0é", "01" + "x" * 9])
def test_numbers_stand_for_their_names(monkeypatch, letters, prefix, many):
    monkeypatch.setattr("sweep.reading.assembly.numbering._MANY", many)
    rng = random.Random(letters)
    ends = ("".join(rng.choices(letters, k=rng.randint(1, len(letters)))) for _ in range(5000))
    names = [prefix + end for end in ends]
    distinct, numbers = numbered([texts(names[:10]), texts([]), texts(names[10:])])
    assert distinct.take(np.concatenate(numbers)).to_pylist() == names
    assert distinct.to_pylist() == sorted(set(names), key=natural_key)


def natural_key(name):
    if re.fullmatch("-?[0-9]+", name):
        return 0, int(name), name
    return 1, re.sub("0*([0-9]+)", lambda run: f"{len(run[1]):09}{run[1]}", name), name


def test_natural_order_agrees_with_a_plain_sort():
    rng = random.Random(0)
    names = {"".join(rng.choices("0019-.aZé ", k=rng.randint(1, 7))) for _ in range(3000)}
    for before in "", "n", "a long way in ":
        each = {before + name for name in names} | {before or "z"}
        assert in_order(each) == tuple(sorted(each, key=natural_key))
