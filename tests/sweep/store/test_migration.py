"""The stores of every release. Never write them again: they stand for the ones that users have."""

import json
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import sweep
from jobs.kinds.tables import SCHEMAS
from sweep.answers.views import VIEWS
from sweep.planning.status import status_of
from sweep.running.engines import Engine
from sweep.running.runner import run_spec
from sweep.store import Store
from tests.commands import ROOT, TABLES, fingerprint, rows
from tests.sweep.store.killing import Killed, killed_after

STORES = ROOT / "tests" / "stores"
GRID = {"grid": {"degrees": [4, 6], "c_a": [0, 0.0001, 0.0002]}}


def counts():
    return [status_of(Store("s"))[key] for key in ("planned", "done", "failed", "remaining")]


def resume():
    assert run_spec(None, Store("s"), Engine.of("inline")) == 0


def assert_kept(fixture):
    for table in [table for table in TABLES if (fixture / table).exists()]:
        old, now = rows(fixture, table), rows("s", table)
        kept = now[now.job_id.isin(old.job_id)].reset_index(drop=True)
        pd.testing.assert_frame_equal(kept.iloc[:, : old.shape[1]], old, check_exact=True)
    for table, schema in SCHEMAS.items():
        assert {pq.read_schema(file) == schema for file in Path("s", table).iterdir()} == {True}


def test_reading_format_1_changes_nothing_and_shows_the_new_columns():
    shutil.copytree(STORES / "format-1", "s")
    before, results = fingerprint("s"), sweep.load("s")
    assert counts() == [32, 31, 1, 0]
    assert len(results.sql("FROM comparison")) == 8
    assert results.sql(
        "SELECT DISTINCT degrees, mean_degree, mean_degree_b, dependence, layers, target, alpha "
        "FROM thresholds WHERE network IS NULL ORDER BY ALL"
    ).fillna(-1).values.tolist() == [
        ["4,6", 5, 5, 1, 2, "a", -1],
        ["poisson(4)", 4, -1, -1, 1, "a", -1],
        ["regular(2)", 2, 2, 1, 2, "a", -1],
        ["table(3:0.7,8:0.3)", 4.5, 4.5, 1, 2, "a", -1],
    ]
    (measured,) = results.thresholds.dropna(subset="network").itertuples()
    network = Store("s").latest_spec().networks[0].network
    assert measured.mean_degree == pytest.approx(network.degrees[0].mean(), abs=1e-12)
    assert results.curves.robustness.isna().all()
    assert len(results.best(by="robustness"))
    assert fingerprint("s") == before


def test_the_first_run_migrates_and_repeats_no_job(capsys):
    shutil.copytree(STORES / "format-1", "s")
    read = sweep.load("s").simulations
    resume()
    said = capsys.readouterr().err
    assert "Migrating s to format 3" in said
    assert "Ran 1 job " in said
    pd.testing.assert_frame_equal(sweep.load("s").simulations, read)
    assert json.loads(Path("s/_manifest.json").read_text())["format"] == 3
    assert len(sweep.run(GRID, store="s").thresholds) == 10
    assert "Migrating" not in capsys.readouterr().err
    assert_kept(STORES / "format-1")


@pytest.mark.long
def test_a_kill_between_any_two_writes_loses_nothing():
    for allowed in count():
        shutil.rmtree("s", ignore_errors=True)
        shutil.copytree(STORES / "format-1", "s")
        with killed_after(allowed) as made, suppress(Killed):
            resume()
            break
        assert counts()[1] >= 31
        assert len(sweep.load("s").simulations) == 16
        resume()
        assert counts() == [32, 32, 0, 0]
        assert_kept(STORES / "format-1")
    assert made.count("write") >= 4  # the manifest, a new table, and the run's record
    assert made.count("replace") >= 6  # the ledger, the four old files, and the new row


@pytest.mark.parametrize("name", ["part-first 2.parquet", f"part-{'0' * 32}.parquet"])
def test_a_copy_in_a_store_of_format_1_counts_once(name):
    shutil.copytree(STORES / "format-1", "s")
    shutil.copy("s/simulations/part-first.parquet", f"s/simulations/{name}")
    assert len(sweep.load("s").simulations) == 16
    assert status_of(Store("s"))["foreign"] == [f"s/simulations/{name}"]
    resume()
    assert_kept(STORES / "format-1")


def test_a_store_of_format_2_opens_resumes_and_extends(capsys):
    shutil.copytree(STORES / "format-2", "s")
    results = sweep.load("s")
    assert all(len(results.sql(f"FROM {table}")) for table in set(SCHEMAS) - {"scenarios"})
    assert results.sql("FROM scenarios").empty
    assert counts() == [30, 29, 1, 0]
    nodes = results.sql("SELECT node FROM critical_nodes WHERE step = 1 ORDER BY network").node
    assert nodes.str.match(r"(Power:|n)\d+").tolist() == [True, True]
    assert (
        results.sql("FROM advised_links").layer.isin(["Power", "Water", "rail", "air"]).sum() == 2
    )
    resume()
    assert "Ran 1 job " in capsys.readouterr().err
    assert len(sweep.run(GRID, store="s").thresholds) == 11
    assert_kept(STORES / "format-2")


def test_a_store_of_format_3_opens_and_extends_without_its_files_or_modules():
    shutil.copytree(STORES / "format-3", "s")
    results = sweep.load("s")
    assert all(len(results.sql(f"FROM {table}")) for table in [*SCHEMAS, *VIEWS])
    planned, done, failed, remaining = counts()
    assert (planned - done, failed, remaining) == (2, 2, 0)
    reaches = "SELECT DISTINCT function, reach FROM simulations WHERE reach NOTNULL ORDER BY reach"
    assert results.sql(reaches).values.tolist() == [["models:rings", 2], ["models:rings", 3]]
    worst = "SELECT component FROM critical_components ORDER BY served, component LIMIT 1"
    assert results.sql(worst).component[0] == "Power:plant"
    before = len(results.thresholds)
    assert len(sweep.run(GRID, store="s").thresholds) == before + 2
    assert_kept(STORES / "format-3")
