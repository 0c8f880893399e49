import errno
import json
import os
import re
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import sweep
from jobs.kinds.tables import SCHEMAS
from sweep.planning.status import status_of
from sweep.running import engines
from sweep.store import Store, parts, writer
from tests.commands import ROOT, assert_same_rows, fingerprint, rows


def grid(count):
    return {"grid": {"degrees": [4, 6], "c_a": [i / 10_000 for i in range(count)]}}


def run(spec, store="s"):
    return sweep.run(spec, store=store, engine="inline")


def test_plain_readers_see_every_table_with_its_columns():
    run(grid(3))
    for table, schema in SCHEMAS.items():
        assert list(pd.read_parquet(f"s/{table}").columns) == schema.names
        assert (
            duckdb.sql(f"FROM 's/{table}/*.parquet'").to_arrow_table().schema.names == schema.names
        )
    assert pd.api.types.is_string_dtype(pd.read_parquet("s/thresholds").attack.dtype)
    assert duckdb.sql("SELECT k2 FROM 's/thresholds/*.parquet' WHERE c_a = 0.0002").fetchall() == [
        (6,)
    ]


def test_a_finished_spec_computes_nothing_and_starts_no_engine(monkeypatch, capsys):
    run(grid(3))
    before = fingerprint("s/thresholds")
    monkeypatch.delattr(engines.Engine, "open")
    sweep.run(grid(3), store="s", engine="ray")
    assert "Nothing to compute" in capsys.readouterr().err
    assert fingerprint("s/thresholds") == before


def test_a_new_spec_replaces_the_plan_and_keeps_the_rows():
    run(grid(3))
    assert run(grid(5)).thresholds.groupby("run_id").size().tolist() == [3, 2]
    assert len(run(grid(1)).thresholds) == 5
    assert status_of(Store("s"))["planned"] == status_of(Store("s"))["done"] == 1
    assert len(os.listdir("s/thresholds")) == 1


def test_a_run_records_how_it_was_made():
    run_id = run(grid(2)).thresholds.run_id[0]
    record = json.loads(Path(f"s/runs/{run_id}.json").read_text())
    assert (record["engine"], record["outcome"]) == ("inline", "finished")
    assert record["counts"] == {"planned": 2, "already_stored": 0, "ok": 2}
    assert {"percolation-sweep", "numba", "ray"} <= set(record["versions"])
    assert record["started"] <= record["finished"]
    run(record["spec"], "again")
    assert_same_rows("s", "again")


def test_files_fill_up_and_are_then_left_alone(monkeypatch):
    monkeypatch.setattr(parts, "FULL_BYTES", 100_000)
    monkeypatch.setattr(writer, "_SAVE_SECONDS", 0)
    run(grid(3000))
    full = {
        path: data for path, data in fingerprint("s/thresholds").items() if len(data) >= 100_000
    }
    assert len(run(grid(6000)).thresholds) == len(rows("s")) == 6000
    after = fingerprint("s/thresholds")
    assert full
    assert full.items() <= after.items()
    assert sum(len(data) < 100_000 for data in after.values()) <= 1


def flip_a_bit(data):
    at = len(data) * 9 // 10
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize("damage", [lambda data: data[:-40], lambda data: b"", flip_a_bit])
def test_a_damaged_file_is_named_set_aside_and_computed_again(damage, capsys):
    run(grid(1000), "whole")
    shutil.copytree("whole", "s")
    (file,) = Path("s/thresholds").iterdir()
    file.write_bytes(damaged := damage(file.read_bytes()))
    with pytest.raises(sweep.SweepError, match=f"{file} is damaged.*sweep resume s"):
        sweep.load("s").sql("FROM thresholds")
    assert status_of(Store("s"))["damaged"] == [str(file)]
    run(grid(1000))
    assert f"{file} is damaged" in capsys.readouterr().err
    assert list(fingerprint("s/_damaged").values()) == [damaged]
    assert_same_rows("s", "whole")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("thesis.tex", "mine", "not a store"),
        ("_manifest.json", '{"product": "percolation-sweep", "format": 4}', "newer"),
        ("_manifest.json", "[]", "damaged"),
    ],
)
def test_what_is_not_our_store_is_refused_untouched(name, content, message):
    Path("s").mkdir()
    Path("s", name).write_text(content)
    for action in lambda: run(grid(1)), lambda: sweep.load("s"):
        with pytest.raises(sweep.SweepError, match=message):
            action()
    assert os.listdir("s") == [name]
    assert Path("s", name).read_text() == content


def test_an_empty_folder_becomes_a_store_and_a_file_does_not():
    Path("s").mkdir()
    assert len(run(grid(1)).thresholds) == 1
    with pytest.raises(sweep.SweepError, match="is a file"):
        run(grid(1), "s/_lock/x")


def test_a_file_system_without_locks_gets_a_lease(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "no locks here")

    monkeypatch.setattr("sweep.store.locks.fcntl.flock", refuse)
    with Store("s").writing(), pytest.raises(sweep.SweepError, match="in use"):
        run(grid(1))
    assert len(run(grid(1)).thresholds) == 1


@pytest.mark.parametrize(
    ("origin", "name"),
    [
        ("s", "part-first 2.parquet"),
        ("s", "._part-first.parquet"),
        ("s", "part-first.parquet.bak"),
        ("other", f"part-{'a' * 32}.parquet"),
    ],
)
def test_a_file_that_no_run_wrote_here_is_named_left_out_and_set_aside(origin, name, capsys):
    run(grid(4)), run({"grid": {"degrees": 3}}, "other")
    shutil.copy(f"{origin}/thresholds/part-first.parquet", f"s/thresholds/{name}")
    assert len(sweep.load("s").thresholds) == 4
    assert f"{name} was not written by a run" in capsys.readouterr().err
    assert status_of(Store("s"))["foreign"] == [f"s/thresholds/{name}"]
    run(grid(4))
    assert "It is set aside as _damaged/" in capsys.readouterr().err
    assert len(rows("s")) == 4
    assert len(os.listdir("s/_damaged")) == 1


def test_a_lost_ledger_loses_no_row(monkeypatch):
    monkeypatch.setattr(parts, "FULL_BYTES", 1)
    run(grid(2)), run(grid(4))
    Path("s/_parts.json").write_text("{")
    assert len(sweep.load("s").thresholds) == len(run(grid(1)).thresholds) == 4
    assert len(json.loads(Path("s/_parts.json").read_text())["parts"]) > len(SCHEMAS)


def test_the_manuals_recipes_take_no_column_from_the_path(monkeypatch):
    Path("out/attack=targeted/c_a=0.3").mkdir(parents=True)
    run(grid(2), "out/attack=targeted/c_a=0.3/study")
    page = (ROOT / "docs/how-to/query.md").read_text()
    recipe = re.search(r"```python\n(import duckdb.*?)```", page, re.S)[1]
    exec(recipe.replace("results/", "out/attack=targeted/c_a=0.3/"), names := {})
    for frame in names["thresholds"], names["table"].df():
        assert (set(frame.attack), set(frame.c_a)) == ({"random"}, {0, 0.0001})
