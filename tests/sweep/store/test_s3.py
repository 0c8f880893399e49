"""Object storage, against moto's server on loopback."""

import json
import signal
import time

import boto3
import pytest
from moto.server import ThreadedMotoServer

import sweep
from sweep.store import Store, locks
from tests import faulty
from tests.commands import cli, finish, start, status, wait_until, write

GRID = {"grid": {"degrees": [4, 6], "c_a": [0, 0.5]}}


@pytest.fixture(scope="module")
def bucket():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.get_host_and_port()[1]}")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_ACCESS_KEY_ID", "test")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "test")
        yield boto3.resource("s3").create_bucket(Bucket="results")
    server.stop()


def test_run_kill_resume_status_and_query(bucket):
    store = "s3://results/a study/"
    spec = write("[grid]\ndegrees = [4, 6]\nc_a = { start = 0, stop = 1, num = 5000 }\n")
    options = {"program": faulty.PROGRAM, "env": faulty.env(seconds=0.02)}
    run = start("run", spec, "--store", store, "--engine", "inline", **options)
    try:
        files = bucket.objects.filter(Prefix="a study/thresholds/")
        wait_until(lambda: sum(file.size for file in files.all()) > 3000)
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
        monkeypatch.setattr(locks, "BEAT_SECONDS", 0)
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
