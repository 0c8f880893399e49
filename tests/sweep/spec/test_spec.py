import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import InputError
from sweep import examples
from sweep.planning.plan import Plan
from sweep.spec.files import read_spec
from sweep.spec.parsing import parse_spec
from tests.commands import write

CLEAN = """[grid]
degrees = [[4, 6], "poisson(4)"]
c_a = { start = -0.2, stop = 0.3, step = 0.1 }
c_b = "c_a"
attack = ["random", "targeted"]
[simulation]
nodes = 10000
replicates = 2
"""


def read(source):
    return read_spec(source, lambda note: None)


def ids(spec):
    return sorted(job.tobytes() for jobs in Plan(spec) for job in jobs.ids()[0])


def points(*grids):
    return [tuple(c) for jobs in Plan(read({"grid": list(grids)})) for c in jobs.points.c.tolist()]


@pytest.mark.parametrize(
    "typed",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode(),
        f"# caf\xe9\n{CLEAN}".encode("cp1252"),
        CLEAN.replace('"random", "targeted"', '"Random", "ta", "RF"').encode(),
        CLEAN.replace("poisson(4)", " Poisson( 4.0 ) ").replace("[4, 6]", '"6, 4"').encode(),
        CLEAN.replace("10000", "1e4").replace("= 2\n", '= "2"\n').encode(),
        CLEAN.replace("start = -0.2, stop = 0.3", 'start = "0.3", stop = -0.2').encode(),
        CLEAN.replace("-0.2, stop = 0.3, step = 0.1", "0.3, stop = -0.2, step = -0.1").encode(),
        CLEAN.replace("step = 0.1", "num = 6").replace("[grid]", "[[grid]]").encode(),
    ],
)
def test_specs_as_people_type_them(typed):
    Path("typed.toml").write_bytes(typed)
    expected = ids(read(write(CLEAN)))
    assert ids(read("typed.toml")) == expected
    assert len(set(expected)) == 2 * 6 * 2 * 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("c_b =", "C_B =", "line 4: 'C_B' is not a key.*Did you mean 'c_b'"),
        ("[simulation]", "[simulations]", "line 6: .*Did you mean 'simulation'"),
        ("[grid]\n", "", r"line 1: 'degrees' is outside any section. Put it under \[grid\]"),
        ('"targeted"', '"targetted"', "line 5: attack = 'targetted'.*Did you mean 'targeted'"),
        ('"targeted"', "targeted", "line 5: .*text in quotes"),
        ('"c_a"', "\u201cc_a\u201d", "line 4: .*straight quotes"),
        ('"c_a"', "1.5", r"line 4: c_b = 1.5 is out of range: expected a number in \[-1, 1\]"),
        ('"c_a"', '"0,5"', "with a point"),
        ('"c_a"', "nan", "c_b = nan is NaN"),
        ('"c_a"', "-inf", "c_b = -inf is infinity"),
        ('"c_a"', "true", "c_b = True is not allowed"),
        ('"c_a"', "[]", "from 1 to"),
        ('"c_a"', '"c_i"', 'the ties are c_b = "c_a"'),
        ("step = 0.1", "step = 0", "line 3: c_a.step = 0 .*cannot be zero"),
        ("step = 0.1", "step = 1e-12", "limit is 10,000,000"),
        ("step = 0.1", "step = 1e-320", "limit is 10,000,000"),
        (", step = 0.1", "", "either step or num"),
        ("step = 0.1", "num = 1e7", "plans 120,000,000 jobs"),
        ("poisson(4)", "poisson(1e9)", "line 2: degrees = 'poisson\\(1e9\\)'"),
        ('[[4, 6], "poisson(4)"]', "[3, 4, 5]", "table"),
        ("10000", "1e30", "line 7: nodes = 1e\\+30"),
        ("10000", "9" * 5000, "too long"),
        ("= 2\n", "= 2\n[curve]\nq = { start = 0, stop = 1, num = 1e6 }", "limit is 100,000"),
        ("[simulation]", 'network = { file = "x" }\n[simulation]', "beside network"),
        ("= 2\n", "= 2\n" + "#" * 3_000_000, "at most 2,097,152 bytes"),
    ],
    ids=range(25),
)
def test_a_mistake_is_explained(old, new, message):
    with pytest.raises(InputError, match=message):
        read(write(CLEAN.replace(old, new)))


def test_a_mistake_in_a_later_block_has_its_own_line():
    with pytest.raises(InputError, match="line 6: c_a = 7"):
        read(write("[[grid]]\ndegrees = 3\nc_a = 0\n[[grid]]\ndegrees = 4\nc_a = 7\n"))


def test_numbers_are_canonical():
    found = points({"degrees": "4,6", "c_a": [0.1 + 0.2, 0.3, -0.0, 0, 1, 1.0]})
    assert str([c[0] for c in found]) == "[0.0, 0.3, 1.0]"
    ranged = points({"degrees": "4,6", "c_i": {"start": -0.5, "stop": 0.9, "step": 0.1}})
    assert [c[2] for c in ranged] == [i / 10 for i in range(-5, 10)]


def test_the_single_model_ignores_network_b():
    loud = {
        "degrees_b": ["3,8", "5,6"],
        "c_b": [0.1, 0.2],
        "c_i": 1,
        "attack": ["targeted_sum", "TA"],
    }
    base = {"degrees": "4,6", "model": "single", "attack": "targeted"}
    assert ids(read({"grid": base | loud})) == ids(read({"grid": base}))


def test_overlapping_blocks_plan_each_point_once():
    rng = np.random.default_rng(0)
    for _ in range(30):
        grids, expected = [], set()
        for _ in range(rng.integers(2, 6)):
            a, b, i = (rng.choice(40, rng.choice([1, 5, 36]), replace=False) / 40 for _ in range(3))
            tied = rng.random() < 0.4
            grids.append({"degrees": "4,6", "c_a": a, "c_b": "c_a" if tied else b, "c_i": i})
            expected |= {(x, x if tied else y, z) for x, y, z in itertools.product(a, b, i)}
        assert sorted(points(*grids)) == sorted(expected)


@pytest.mark.parametrize("name", [line.split()[0] for line in examples.listing().splitlines()])
def test_an_example_reads_back_from_its_record(name):
    spec = read(write(examples.example(name)))
    networks = {measured.digest: measured for measured in spec.networks}
    record = json.loads(json.dumps(spec.written))
    assert ids(parse_spec(record, lambda entry, _: networks[entry["digest"]])) == ids(spec) != []


WORDS = ["4,6", "poisson(3)", "c_a", "single", "ta", "stubs", "0.5", "degrees", "a.csv", "\0"]
KEYS = ["start", "stop", "step", "num", "file", "files", "layers", "encoding", "header"]
VALUES = st.recursive(
    st.one_of(
        st.sampled_from(WORDS), st.integers(-1, 8), st.floats(-1, 1), st.floats(), st.integers(),
        st.booleans(), st.none(), st.text(max_size=8), st.dates(),
    ),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=5,
)  # fmt: skip


def section(keys):
    return st.dictionaries(st.sampled_from(keys.split()), VALUES, max_size=2)


GRIDS = section("degrees degrees_b c_a c_b c_i attack model")
SPECS = st.fixed_dictionaries(
    {
        "grid": GRIDS.map(lambda grid: {"degrees": "4,6"} | grid)
        | section("file layers encoding header").map(lambda n: {"network": {"file": "a.csv"} | n})
        | st.fixed_dictionaries({"network": VALUES})
        | VALUES
    },
    optional={"curve": section("q"), "simulation": section("nodes seed replicates generator")},
)


def plan_or_error(source):
    try:
        spec = read(source)
    except InputError as error:
        assert len(str(error)) > 20
    else:
        assert len(next(iter(Plan(spec))))
        assert json.dumps(spec.written, allow_nan=False)


def test_any_spec_gives_a_plan_or_a_clear_error():
    write("1,2\n2,3\n", "a.csv")
    settings(max_examples=800)(given(SPECS)(plan_or_error))()


def test_any_edit_of_a_file_gives_a_plan_or_a_clear_error():
    @settings(max_examples=500)
    @given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.binary(max_size=4))
    def check(at, cut, inserted):
        Path("spec.toml").write_bytes(CLEAN.encode()[:at] + inserted + CLEAN.encode()[at + cut :])
        plan_or_error("spec.toml")

    check()
