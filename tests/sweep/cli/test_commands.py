import csv
import io
import json
import os
import pty
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sweep
from sweep.cli.commands import app, exit_code
from tests.commands import BIN, cli, fingerprint, start, write

SPEC = "[grid]\ndegrees = [4, 6]\nc_a = [-0.8, 0, 0.3]\n"
AWKWARD = "a b'c\"$x*[bold]"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Under an awkward name, beside a store that its name would match as a pattern."""
    folder = tmp_path_factory.mktemp("stores")
    sweep.run({"grid": {"degrees": 3}}, store=folder / "a b'c\"$xb")
    grid = {"degrees": [4, 6], "c_a": [-0.8, 0, 0.3]}
    sweep.run({"grid": grid, "curve": {"q": [0.5, 1]}}, store=folder / AWKWARD)
    return folder / AWKWARD


@pytest.fixture
def command(capfd):
    """Run the command in this process, which is far quicker than starting it."""

    def command(*arguments, code=0):
        capfd.readouterr()
        found = exit_code(list(map(str, arguments)))
        out, err = capfd.readouterr()
        assert found == code, err
        return subprocess.CompletedProcess(arguments, found, out, err)

    return command


def test_the_main_job(command):
    assert "infeasible      1\nto run          3" in command("run", write(SPEC), "--dry-run").stdout
    assert os.listdir() == ["spec.toml"]
    done = cli("run", "spec.toml")
    assert done.stdout == ""
    assert "2 ok, 1 infeasible" in done.stderr
    table = command(*shlex.split(done.stderr.split("Next: sweep ")[1])).stdout
    assert "0.4788216432" in table
    assert "c_a = -0.8 cannot be built for degrees 4,6: it must lie in [-0.667, 1]" in table
    assert command("status", "results/spec").stdout.split()[:4] == ["planned", "3", "done", "3"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "bad.toml"], "bad.toml, line 3: 'c_aa'"),
        (["run", "none.toml"], "none.toml"),
        (["run", "spec.toml", "--workers", "0"], "workers = 0"),
        (["run", "spec.toml", "--engine", "dask"], "dask"),
        (["run", "spec.toml", "--store", "gs://x/y"], "s3://bucket/prefix"),
        (["resume", "nowhere"], "no store at nowhere"),
        (["plot", "s", "--output", "s/curves/a.png"], "Write it elsewhere"),
        (["example", "phase"], "phase-diagram"),
        (["example", "--into", "here"], "needs the name"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(arguments, message, command):
    write(SPEC), write(SPEC.replace("c_a", "c_aa"), "bad.toml")
    assert message in command(*arguments, code=2).stderr
    assert sorted(os.listdir()) == ["bad.toml", "spec.toml"]


def test_csv_and_json_keep_every_digit_and_every_character(store, command):
    sql = """SELECT q_c, '=1+1' AS "=a", 'x,"y"\né' AS b, -1 AS c, NULL AS d, 'nan'::DOUBLE AS e, mu
             FROM thresholds t JOIN curves USING (point_id) WHERE t.c_a = 0"""
    q_c = sweep.Ensemble((4, 6)).threshold().q_c
    (row,) = json.loads(command("query", store, sql, "--format", "json").stdout)
    assert list(row.values())[:6] == [q_c, "=1+1", 'x,"y"\né', -1, None, None]
    names, cells = csv.reader(io.StringIO(command("query", store, sql, "--format", "csv").stdout))
    assert names[:2] == ["q_c", "'=a"]
    assert cells[:5] == [repr(q_c), "'=1+1", 'x,"y"\né', "-1", ""]
    assert json.loads(cells[6]) == row["mu"]
    twice = command("query", store, "SELECT 1 x, [2, 'inf'::DOUBLE] x", "--format", "json").stdout
    assert json.loads(twice) == [{"x": 1, "x_1": [2, None]}]
    assert command("query", store, "FROM failures", "--format", "json").stdout == "[]\n"


def test_a_huge_result_is_cut_as_a_table_and_streams_otherwise(store, command):
    huge = "FROM range(1000000000000)"
    done = command("query", store, huge)
    assert len(done.stdout.splitlines()) == 502
    assert "Cut at 500 rows" in done.stderr
    for form in "csv", "json":
        process = start("query", store, huge, "--format", form)
        assert process.stdout.readline() in ("range\n", "[\n")
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, "")


def test_a_query_cannot_change_the_store(store):
    before, results = fingerprint(store), sweep.load(store)
    target = str(store / "thresholds" / "part-first.parquet").replace("'", "''")
    for sql in (
        "DELETE FROM thresholds",
        f"COPY (SELECT 1) TO '{target}'",
        f"EXPLAIN ANALYZE COPY (SELECT 1) TO '{target}'",
        "SET enable_external_access = true; SELECT 1",
        "INSTALL httpfs",
        "",
    ):
        with pytest.raises(sweep.SweepError):
            results.sql(sql)
    assert fingerprint(store) == before
    assert results.sql("PIVOT (SELECT status FROM thresholds) ON status").values.tolist() == [
        [1, 2]
    ]


def test_wrong_sql_lists_the_tables_and_columns(store, command):
    message = command("query", store, "SELECT qc FROM thresholds", code=2).stderr
    assert "thresholds: job_id, status, reason, run_id, q_c, mu_c, caveat" in message
    assert "comparison: nodes" in message


def test_the_next_command_can_be_pasted(store, command):
    hint = command("resume", store).stderr.split("Next: ")[1]
    cli(program=["sh", "-c", hint])
    assert Path(f"{AWKWARD}.png").read_bytes().startswith(b"\x89PNG")


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    command = [BIN / "sweep", "run", write(SPEC)]
    subprocess.run(command, stderr=theirs, check=True, env=os.environ | {"TERM": "xterm"})
    assert b"\x1b[" in (shown := os.read(ours, 10**6))
    assert b"0 of 3 jobs" in shown


def test_help_has_examples_and_loads_nothing_heavy(command):
    for verb in (each.callback.__name__ for each in app.registered_commands if not each.hidden):
        assert f"Example:\n    sweep {verb} " in command(verb, "--help").stdout
    imports = cli("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "sweep.cli.commands" in loaded
    assert not loaded & {"ray", "matplotlib", "numba", "numpy", "pandas"}


@pytest.mark.parametrize("name", ["core.py", "jobs/__init__.py"])
def test_a_script_is_told_which_file_is_in_the_way(name):
    Path(name).parent.mkdir(exist_ok=True)
    write("", name)
    done = subprocess.run([sys.executable, "-c", "import sweep"], capture_output=True, text=True)
    assert f"{Path(name).absolute()} is in the way" in done.stderr


def test_an_example_is_copied_with_its_files_and_replaces_no_edit(command):
    assert "Next: sweep run here/town.toml" in command("example", "town", "--into", "here").stderr
    assert "planned" in command("run", "here/town.toml", "--dry-run").stdout
    command("example", "town", "--into", "here")
    write("mine", "here/made-up-town/water.csv")
    Path("here/town.toml").unlink()
    assert "water.csv exists" in command("example", "town", "--into", "here", code=2).stderr
    assert Path("here/made-up-town/water.csv").read_text() == "mine"
    assert not Path("here/town.toml").exists()


def test_best_shows_the_wiring_even_where_every_row_has_the_same(store, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    printed = command("best", store).stdout
    assert "In every row: degrees = 4,6." in printed
    assert {"c_a", "c_b", "c_i"} <= set(printed.split())
    assert max(map(len, printed.splitlines())) <= 60


def test_best_gives_each_answer_that_a_store_has(command):
    street = sweep.Network([[0, 1], [1, 2], [2, 3]], sources=[0], demand=[0, 1, 1, 2])
    sweep.run({"grid": {"degrees": [4, 6]}}, store="s")
    results = sweep.run({"grid": {"network": street}, "scenarios": {"outages": 1}}, store="s")
    assert results.best(of="losses").served.min() == 0
    assert results.best(where="served > 0", of="losses").served.min() == 0.25
    assert "q_c" not in results.best(where="served > 0")
    done = command("best", "s", "--format", "csv")
    assert "uncorrelated_q_c" in done.stdout and "losses" in done.stderr
    assert "it takes [hardening]" in command("best", "s", "--of", "links", code=2).stderr
    assert "nonsense" in command("best", "s", "--where", "nonsense > 0", code=2).stderr


def test_merge_joins_stores(store, command):
    sweep.run({"grid": {"degrees": [4, 6], "c_a": [0, 0.5]}}, store="other")
    command("merge", store, "other", "--into", "all")
    assert sweep.load("all").thresholds.c_a.tolist() == [-0.8, 0, 0.3, 0.5]
    assert "no store at nowhere" in command("merge", "nowhere", "--into", "all", code=2).stderr
