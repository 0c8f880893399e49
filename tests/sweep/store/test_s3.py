"""Object storage, against moto's server on loopback."""

import json
import signal
import socket
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import boto3
import numpy as np
import pytest
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import make_server

import sweep
from jobs.batch import Batch
from sweep.answers.query import Database
from sweep.planning.plan import Plan
from sweep.spec.files import read_spec
from sweep.store import Store, locks, parts, retries, writer
from sweep.store.merge import merge_stores
from sweep.store.parts import empty_part
from sweep.store.store import open_files
from tests import faulty
from tests.commands import cli, finish, start, status, wait_until, write

GRID = {"grid": {"degrees": [4, 6], "c_a": [0, 0.5]}}


class Service:
    """S3, which refuses as many requests as `refusals` says, of those that `struck` picks."""

    def __init__(self):
        self._moto = DomainDispatcherApplication(create_backend_app)
        self.fail(0)

    def fail(self, refusals, struck=lambda method, path: True, status="503 Slow Down"):
        self.refusals, self._struck, self._status = refusals, struck, status

    def __call__(self, request, respond):
        if self.refusals <= 0 or not self._struck(request["REQUEST_METHOD"], request["PATH_INFO"]):
            return self._moto(request, respond)
        self.refusals -= 1
        respond(self._status, [("Content-Type", "application/xml")])
        code = self._status[4:].replace(" ", "")
        return [f"<Error><Code>{code}</Code><Message>No.</Message></Error>".encode()]


S3 = Service()


@pytest.fixture(autouse=True)
def _in_good_health():
    S3.fail(0)


@pytest.fixture(scope="module")
def bucket():
    server = make_server("127.0.0.1", 0, S3, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.port}")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_ACCESS_KEY_ID", "test")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "test")
        yield boto3.resource("s3").create_bucket(Bucket="results")
    server.shutdown()


@pytest.mark.long
def test_run_kill_resume_status_and_query(bucket):
    store = "s3://results/a study/"
    spec = write("[grid]\ndegrees = [4, 6]\nc_a = { start = 0, stop = 1, num = 5000 }\n")
    options = {"program": faulty.PROGRAM, "env": faulty.env(seconds=0.02)}
    run = start("run", spec, "--store", store, "--engine", "inline", **options)
    try:
        files = bucket.objects.filter(Prefix="a study/thresholds/")
        wait_until(lambda: sum(file.size for file in files.all()) > empty_part("thresholds").size)
        assert status(store)["live"]
        assert f"process {run.pid}" in cli("resume", store, code=3).stderr
    finally:
        run.kill()
    finish(run, -signal.SIGKILL)
    assert "already stored" in cli("resume", store).stderr
    assert status(store)["done"] == 5000
    sweep.run(spec, store="local", engine="inline")
    query = "SELECT * EXCLUDE (run_id) FROM thresholds ORDER BY c_a"
    assert sweep.load(store).sql(query).equals(sweep.load("local").sql(query))


def test_another_hosts_lock_blocks_until_it_expires(bucket):
    sweep.run(GRID, store="s3://results/held")
    holder = {"pid": 1, "host": "elsewhere", "since": "noon", "token": "theirs"}
    lease = bucket.Object("held/_lease.json")
    lease.put(Body=json.dumps(holder | {"renewed": time.time()}))
    with pytest.raises(sweep.SweepError, match=r"process 1 on elsewhere.*expires"):
        sweep.run(GRID, store="s3://results/held")
    lease.put(Body=json.dumps(holder | {"renewed": time.time() - locks.EXPIRY_SECONDS - 1}))
    assert len(sweep.run(GRID, store="s3://results/held").thresholds) == 2


def test_a_writer_that_slept_past_its_lock_writes_no_more(bucket, monkeypatch):
    with Store("s3://results/slept").writing() as lock:
        bucket.Object("slept/_lease.json").put(Body=json.dumps({"token": "theirs"}))
        monkeypatch.setattr(locks, "RENEWAL_SECONDS", 0)
        with pytest.raises(sweep.SweepError, match="Another run has taken"):
            lock.confirm()
    assert b"theirs" in bucket.Object("slept/_lease.json").get()["Body"].read()


def test_a_damaged_object_is_set_aside(bucket):
    sweep.run(GRID, store="s3://results/damaged")
    bucket.Object("damaged/thresholds/part-first.parquet").put(Body=b"PAR1")
    assert len(sweep.run(GRID, store="s3://results/damaged").thresholds) == 2
    assert any(file.size == 4 for file in bucket.objects.filter(Prefix="damaged/_damaged/"))


def test_what_is_no_store_is_refused(bucket):
    bucket.Object("photos/cat.jpg").put(Body=b"x")
    with pytest.raises(sweep.SweepError, match="not a store"):
        sweep.run(GRID, store="s3://results/photos")
    with pytest.raises(sweep.SweepError, match="bucket exists"):
        sweep.run(GRID, store="s3://no-such-bucket/x")
    with pytest.raises(sweep.SweepError, match="credentials in the environment") as refusal:
        sweep.run(GRID, store="s3://key:secret@results/x")
    assert "secret" not in str(refusal.value)


@pytest.mark.long
def test_every_operation_rides_out_a_busy_spell_and_says_so(bucket, capsys):
    files = open_files("s3://results/busy")
    for operation, arguments, expected in [
        (files.write, ("a", b"rows"), None),
        (files.move, ("a", "b"), None),
        (files.list, (), {"b": 4}),
        (files.read, ("b",), b"rows"),
        (files.delete, ("b",), None),
    ]:
        S3.fail(3)  # pyarrow tries three times
        assert operation(*arguments) == expected
        assert "Trying again for up to 5.0 min" in capsys.readouterr().err
    for answer in "500 Internal Error", "502 Bad Gateway", "503 Service Unavailable":
        S3.fail(3, status=answer)
        assert not files.list()


@pytest.mark.long
def test_a_run_outlasts_an_outage_that_is_longer_than_its_lease(bucket, monkeypatch, capsys):
    monkeypatch.setattr(locks, "RENEWAL_SECONDS", 0.1)
    monkeypatch.setattr(locks, "EXPIRY_SECONDS", 0.5)
    began = []

    def for_two_seconds_from_the_first_record(method, path):
        if method == "PUT" and "/runs/" in path:
            began.append(time.monotonic())
        return began and time.monotonic() < began[0] + 2

    S3.fail(1000, for_two_seconds_from_the_first_record)
    assert len(sweep.run(GRID, store="s3://results/outage").thresholds) == 2
    assert "busy or down" in capsys.readouterr().err


@pytest.mark.long
def test_a_write_that_waited_is_dropped_if_the_lease_went_meanwhile(bucket, monkeypatch):
    monkeypatch.setattr(locks, "RENEWAL_SECONDS", 0)
    store = Store("s3://results/taken")
    with store.writing():
        bucket.Object("taken/_lease.json").put(Body=json.dumps({"token": "theirs"}))
        S3.fail(3, lambda method, path: path.endswith("late"))
        with pytest.raises(sweep.SweepError, match="Another run has taken"):
            store.files.write("late", b"rows")
    assert store.files.read("late") is None


@pytest.mark.long
@pytest.mark.parametrize("moment", ["opening", "scanning"])
def test_a_query_of_full_files_rides_out_a_busy_spell(bucket, monkeypatch, capsys, moment):
    """Full files are not read with the others, but by Arrow while the query runs."""
    monkeypatch.setattr(parts, "FULL_BYTES", 1)
    store = f"s3://results/{moment}"
    sweep.run(GRID, store=store)

    def strike(refusals, **options):
        S3.fail(refusals, lambda _, path: "/thresholds/part-" in path, **options)

    reader = Store(store)
    reader.files.retry.before_retry = lambda: S3.fail(0)  # the spell outlasts pyarrow's own tries
    if moment == "opening":
        strike(1000)
    with closing(Database(reader)) as database:
        if moment == "scanning":
            strike(1000)
        assert database.rows("SELECT sum(c_a) AS total FROM thresholds") == [{"total": 0.5}]
        assert "busy or down" in capsys.readouterr().err
        strike(1000, status="403 Access Denied")
        with pytest.raises(sweep.SweepError, match=r"Could not read the store.*credentials"):
            database.rows("SELECT sum(c_a) FROM thresholds")


def test_a_bucket_is_saved_to_less_often_as_the_open_file_grows(bucket, monkeypatch):
    """A bucket with versioning bills every version of the open file."""
    clock, puts = [0.0], []
    monkeypatch.setattr(writer, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    spec = read_spec({"grid": {"degrees": [4, 6], "c_a": {"start": 0, "stop": 1, "num": 9}}}, print)
    (jobs,) = Plan(spec)
    few = Batch((jobs,), "run").run()
    many = Batch((jobs[np.zeros(40_000, int)],), "run").failed("a stand-in for large rows")
    store = Store("s3://results/versioned")
    with store.writing() as lock:
        saver = writer.Writer(store, lock, spec)
        monkeypatch.setattr(store.files, "replace", lambda *_: puts.append(clock[0]))
        for clock[0] in range(3, 40, 3):
            saver.add(many if clock[0] == 9 else few)
            saver.save_if_due()
            saver._wait_for_last_save()
    assert puts[:3] == [3, 6, 9]
    assert puts[3] - puts[2] > 20  # for some 3 MB


def test_a_merge_from_a_folder_into_a_bucket_and_back(bucket):
    expected = sweep.run(GRID, store="there").thresholds
    merge_stores([Store("there")], Store("s3://results/merged"))
    merge_stores([Store("s3://results/merged"), Store("s3://results/merged/")], Store("back"))
    assert sweep.load("back").thresholds.equals(expected)


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.long
@pytest.mark.parametrize(("seconds", "check"), [(0.5, lambda: None), (300, interrupt)])
def test_waiting_ends_with_time_or_ctrl_c_and_does_not_begin_again(
    bucket, monkeypatch, capsys, seconds, check
):
    monkeypatch.setattr(retries, "WAIT_SECONDS", seconds)
    files = open_files("s3://results/down")
    files.retry.check = check
    S3.fail(1000)
    with pytest.raises(sweep.SweepError, match=r"busy or down.*Gave up after") as failure:
        files.write("a", b"rows")
    assert "credentials" not in str(failure.value)
    capsys.readouterr()
    with pytest.raises(sweep.SweepError, match="busy or down"):
        files.list()
    assert "Trying again" not in capsys.readouterr().err


def test_a_refusal_is_not_waited_for(bucket):
    S3.fail(1000, status="403 Access Denied")
    with pytest.raises(sweep.SweepError, match=r"ACCESS_DENIED.*credentials"):
        open_files("s3://results/denied").list()


@pytest.mark.long
def test_a_connection_is_waited_for_only_if_there_has_been_one(bucket, monkeypatch):
    monkeypatch.setattr(retries, "WAIT_SECONDS", 0)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        place = f"endpoint_override=127.0.0.1:{unused.getsockname()[1]}&scheme=http"
        nowhere, files = open_files(f"s3://results/x?{place}"), open_files("s3://results/x")
        with pytest.raises(sweep.SweepError, match="region and endpoint"):
            nowhere.list()
        assert not files.list()
        files.system = nowhere.system
        with pytest.raises(sweep.SweepError, match=r"connection to it is lost\. Gave up"):
            files.list()
