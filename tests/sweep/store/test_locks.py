"""Two runs on one store, where the file system's lock does not keep them apart."""

import json
import time
from pathlib import Path

import pytest

import sweep
from sweep.store import Store, ledger, locks, parts, writer
from tests.commands import rows


def run(c_a):
    return sweep.run({"grid": {"degrees": [4, 6], "c_a": c_a}}, store="s", engine="inline")


@pytest.fixture
def flock_binds_one_node(monkeypatch):
    monkeypatch.setattr(locks.fcntl, "flock", lambda *_: None)


def test_a_run_on_another_node_is_refused(flock_binds_one_node, monkeypatch):
    with Store("s").writing():
        monkeypatch.setattr(locks.socket, "gethostname", lambda: "another-node")
        assert Store("s").holder() is not None
        with pytest.raises(sweep.SweepError, match="in use"):
            run(0.1)
        assert Store("s").holder() is not None
    assert len(run(0.1).thresholds) == 1
    assert Store("s").holder() is None


def test_the_lease_of_a_run_that_died_on_another_node_is_waited_out(monkeypatch):
    run(0.1)
    monkeypatch.setattr(locks, "EXPIRY_SECONDS", 0.5)
    dead = {"pid": 1, "host": "gone", "since": "then", "token": "x", "renewed": time.time()}
    Path("s", locks.LEASE).write_text(json.dumps(dead))
    assert len(run(0.2).thresholds) == 2


def test_a_run_disowns_no_file_that_another_adds(monkeypatch):
    monkeypatch.setattr(parts, "FULL_BYTES", 1)
    run(0.1)
    files = Store("s").files
    late = ledger.Ledger(files)
    run(0.2)
    late.add_file("curves", parts.empty_part("curves"))
    assert ledger.list_parts(files).foreign == []
    assert list(sweep.load("s").thresholds.c_a) == [0.1, 0.2]


def test_a_run_stops_rather_than_replace_a_file_that_has_changed(monkeypatch):
    for method in "acquire", "confirm", "release":
        monkeypatch.setattr(locks.FolderLock, method, lambda _: None)
    write = writer.Writer._write

    def twice_with_another_run_in_between(self, outcomes):
        monkeypatch.setattr(writer.Writer, "_write", write)
        write(self, outcomes)
        run([0.5, 0.6])
        write(self, outcomes)

    monkeypatch.setattr(writer.Writer, "_write", twice_with_another_run_in_between)
    with pytest.raises(sweep.SweepError, match="Another run is writing"):
        run(0.1)
    assert sorted(rows("s").c_a) == [0.1, 0.5, 0.6]
