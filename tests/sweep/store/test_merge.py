"""A merged store is compared with one into which the same specs were run."""

import json
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sweep
from jobs.kinds.tables import SCHEMAS
from jobs.parquet.row_groups import encode
from sweep.planning.status import status_of
from sweep.store import Store, duplicates, networks, parts
from sweep.store.merge import merge_stores
from tests.commands import ROOT, TABLES, assert_same_rows, fingerprint, rows, write
from tests.sweep.store.killing import Killed, killed_after

STORES = ROOT / "tests" / "stores"


def run(store, c_a, **sections):
    spec = {"grid": {"degrees": [4, 6], "c_a": c_a}, **sections}
    return sweep.run(spec, store=store, engine="inline")


def merge(*sources, into="m"):
    return merge_stores([Store(source) for source in sources], Store(into))


def run_ring(store, nodes, file="ring.csv"):
    write("".join(f"n{i},n{(i + s) % nodes}\n" for i in range(nodes) for s in (1, 2)), file)
    sweep.run({"grid": {"network": {"file": file}}}, store=store, engine="inline")


def edit(store, table, column, change):
    """Change a column, as another release or a faulty machine might have computed it."""
    (file,) = Path(store, table).iterdir()
    stored = pq.read_table(file).sort_by("c_a")
    values = pa.array(change(stored[column].to_pylist()), stored[column].type)
    file.write_bytes(encode(stored.set_column(stored.column_names.index(column), column, values)))


def test_each_job_comes_once_and_the_sources_stay_as_they_are():
    for store, c_a in ("a", [0, 0.1]), ("b", [0.1, 0.2, -0.9]), ("whole", [0, 0.1, 0.2, -0.9]):
        run(store, c_a, curve={"q": [0.5, 1]})
    before = fingerprint("a") | fingerprint("b")
    report = merge("a", "b", "./a/")
    assert report.text() == "a: 4 rows added, 0 already in m\nb: 4 rows added, 2 already in m"
    assert_same_rows("m", "whole")
    assert fingerprint("a") | fingerprint("b") == before
    for run_id in sweep.load("m").thresholds.run_id:
        assert Path(f"m/runs/{run_id}.json").exists()
    assert merge("b", "a", "m").added.total() == 0
    assert_same_rows("m", "whole")


def test_the_target_keeps_its_plan_and_a_new_one_takes_its_first_sources():
    run("a", [0.1]), run("a", [0.2, 0.3]), run("m", [0, 0.4, 0.5])
    merge("a", "m", into="new"), merge("a")
    assert [status_of(Store(store))["planned"] for store in ("new", "m")] == [2, 3]
    assert run("m", [0.1, 0.6]).thresholds.c_a.tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]


@pytest.mark.parametrize("seed", range(2))
def test_many_files_in_any_order_with_little_memory(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(parts, "FULL_BYTES", 15_000)
    monkeypatch.setattr(parts, "_CHUNK_ROWS", 1)
    monkeypatch.setattr(duplicates, "_CACHE_BYTES", 0)
    chosen = [(rng.choice(200, 40) / 200).tolist() for _ in range(6)]
    for store, c_a in zip("mmaabb", chosen, strict=True):
        run(store, c_a)
    held = len(rows("m")), len(rows("a")) + len(rows("b"))
    report = merge("a", "b")
    run("whole", np.concatenate(chosen).tolist())
    assert_same_rows("m", "whole")
    assert held[0] + report.added.total() == len(rows("m"))
    assert report.added.total() + report.repeated.total() == held[1]
    assert not report.disagreements


def test_a_job_that_one_source_has_twice_comes_once():
    run("a", [0, 0.1])
    (file,) = Path("a/thresholds").iterdir()
    file.write_bytes(encode(pa.concat_tables([pq.read_table(file)] * 2)))
    assert merge("a").repeated == {"a": 2}
    assert len(rows("m")) == 2


def test_rows_that_disagree_are_reported_and_the_first_is_kept():
    for store in "a", "b":
        run(store, [0, 0.1, 0.2, 0.3], curve={"q": [0.8, 0.9, 1]})
    edit("b", "thresholds", "q_c", lambda q: [q[0] + 1e-13, 0.25, None, q[3]])
    edit("b", "thresholds", "caveat", lambda _: [None, None, None, "split"])
    edit("b", "curves", "mu", lambda mu: [mu[0][:2], [mu[1][0], 0.5, mu[1][2]], *mu[2:]])
    edit("b", "curves", "robustness", lambda values: [None] * len(values))  # as in format 1
    report = merge("a", "b")
    assert_same_rows("m", "a")
    assert [(found["column"], found["other"]) for found in report.disagreements] == [
        ("q_c", "0.25"),
        ("q_c", "null"),
        ("caveat", "'split'"),
        ("mu", "a list of 2"),
        ("mu[2]", "0.5"),
    ]
    kept = rows("a").set_index("c_a").loc[0.1]
    assert f"job {kept.job_id}: q_c is {float(kept.q_c)}, and 0.25 in b" in report.text()
    assert "8 already in m, of which 5 disagree" in report.text()
    assert json.loads(Path(report.record).read_text())["disagreements"] == report.disagreements


def test_one_name_for_two_networks_and_two_names_for_one(capsys):
    run_ring("a", 10), run_ring("a", 14, "other.csv")
    run_ring("b", 12), run_ring("b", 10), run_ring("b", 14, "copy.csv")
    merge("a", "b")
    assert "The network ring.csv of b is called ring.csv (3) in m." in capsys.readouterr().err
    names = rows("m").network
    sizes = {name: networks.load_named(Store("m").files, name).network.nodes for name in names}
    assert sizes == {"ring.csv": 10, "other.csv": 14, "ring.csv (3)": 12}
    in_b = rows("b").set_index("network").job_id["ring.csv"]
    assert rows("m").set_index("job_id").network[in_b] == "ring.csv (3)"
    run_ring("m", 12), run_ring("m", 16)
    assert sorted(rows("m").network) == ["other.csv", "ring.csv", "ring.csv (2)", "ring.csv (3)"]


def test_one_name_for_two_versions_of_the_users_functions():
    spec = write(
        '[grid]\nnetwork = { function = "models:ring" }\n'
        'attack = [{ function = "models:every", step = 3 }, { function = "models:every" }]\n'
        "[simulation]\nnodes = 40\nreplicates = 1\n"
    )
    for store, reach in ("a", 2), ("b", 4), ("whole", 2), ("whole", 4):
        write(
            "import networkx\n"
            f"def ring(nodes, seed): return networkx.circulant_graph(nodes, [1, {reach}])\n"
            "def every(network, seed, step=7):\n"
            f"    return [(i * step + {reach}) % 40 for i in range(40)]\n",
            "models.py",
        )
        sweep.run(spec, store=store, engine="inline")
    merge("a", "b")
    columns = "SELECT * EXCLUDE (run_id) FROM simulations ORDER BY job_id"
    assert sweep.load("m").sql(columns).equals(sweep.load("whole").sql(columns))
    assert set(rows("m", "simulations").function) == {"models:ring", "models:ring (2)"}
    assert rows("m", "simulations").attack.nunique() == 4
    assert len(sweep.run(spec, store="m", engine="inline").simulations) == 4


def test_scenarios_overlap_in_part_and_two_files_of_one_name_stay_apart():
    run_ring("a", 10)
    for store, node, samples in ("a", 1, 5000), ("b", 2, 9000), ("whole", 1, 1), ("whole", 2, 9000):
        scenarios = {"file": write(f"scenario,node\nstorm,n{node}\n", "storms.csv"), "chance": 0.1}
        spec = {"grid": {"network": "ring.csv"}, "scenarios": scenarios | {"samples": samples}}
        sweep.run(spec, store=store, engine="inline")
    report = merge("a", "b")
    assert (report.repeated["b"], report.disagreements) == (5000, [])
    assert rows("m", "scenarios").astype(str).equals(rows("whole", "scenarios").astype(str))
    assert rows("m", "scenarios").hazard.nunique() == 3


def test_stores_of_every_format_merge_and_stay_in_theirs():
    for name in "format-1", "format-2":
        shutil.copytree(STORES / name, name)
    run("today", [0, 0.0001])
    sources = "format-2", "today", "format-1"
    before = [fingerprint(source) for source in sources]
    assert not merge(*sources).disagreements
    assert [fingerprint(source) for source in sources] == before
    merged = sweep.load("m")
    for table in SCHEMAS:
        row = "job_id || run_id" if table == "failures" else "job_id"  # which is a log
        query = f"SELECT {row} AS job_id FROM {table}"
        expected = {job for source in sources for job in sweep.load(source).sql(query).job_id}
        assert sorted(merged.sql(query).job_id) == sorted(expected)
    query = "SELECT network, step, node FROM critical_nodes ORDER BY ALL"
    assert merged.sql(query).equals(sweep.load("format-2").sql(query))
    assert status_of(Store("m"))["planned"] == 30
    assert merge("format-2", into="format-1").added.total() > 0
    assert pq.read_schema("format-1/thresholds/part-first.parquet") == SCHEMAS["thresholds"]


def test_a_damaged_file_is_named_and_the_rest_is_merged():
    run("a", [0], curve={}), run("b", [0.1])
    Path("a/curves/part-first.parquet").write_bytes(b"PAR1")
    report = merge("a", "b")
    assert report.damaged == ["a/curves/part-first.parquet"]
    assert sorted(rows("m").c_a) == [0, 0.1]


def test_what_cannot_be_merged_is_refused_before_anything_is_written():
    run("a", [0])
    before = fingerprint(".")
    for sources, into, message in [
        (["a", "typo"], "m", "no store at typo"),
        (["a"], "./a", "nothing to merge"),
        (["a"], "a/inner", "inside the store a"),
    ]:
        with pytest.raises(sweep.SweepError, match=message):
            merge(*sources, into=into)
    assert fingerprint(".") == before


def test_a_live_source_gives_what_it_has_saved(capsys):
    run("a", [0])
    with Store("a").writing():
        assert merge("a").added == {"a": 1}
    assert "merge again later" in capsys.readouterr().err


@pytest.mark.long
def test_a_kill_between_any_two_writes_loses_nothing():
    run("first", [0, 0.1]), run_ring("first", 10), run_ring("a", 12), run("a", [0.1, 0.2], curve={})
    sources = "a", shutil.copytree(STORES / "format-2", "old")
    merge(*sources, into=shutil.copytree("first", "whole"))
    for allowed in count():
        shutil.rmtree("m", ignore_errors=True)
        shutil.copytree("first", "m")
        with killed_after(allowed) as made, suppress(Killed):
            merge(*sources)
            break
        assert set(rows("m").job_id) >= set(rows("first").job_id)
        assert status_of(Store("m"))["planned"] == status_of(Store("m"))["done"] == 1
        merge(*sources)
        assert_same_rows("m", "whole")
    assert made.count("replace") >= len(TABLES) - 1
