"""`submit` against an imitation of Ray's Jobs server. tests/test_cluster.py uses a real one."""

import json
import os
import shutil
import sys
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import sweep
from core.errors import InputError, RunError
from sweep.running import submit
from sweep.running.engines import Engine
from sweep.running.runner import run_spec
from sweep.spec.files import read_spec
from sweep.store import Store
from tests.commands import assert_same_rows, cli, write
from tests.own_files import write_study

SPEC = '[grid]\nnetwork = { files = ["ring.csv", "ring.csv"] }\n'


class JobsServer(BaseHTTPRequestHandler):
    """A head without authentication, which like Ray's refuses any token. Its job never starts."""

    def do_GET(self):
        if "Authorization" in self.headers:
            self.reply(401, {})
        elif self.path.startswith("http"):  # it was taken for a proxy
            self.reply(502, {})
        elif self.path == "/api/version":
            self.reply(200, {"ray_version": "2.52.0"})
        elif self.path == "/api/jobs/job-1":
            self.reply(200, {"type": "SUBMISSION", "status": "PENDING", "entrypoint": "sweep"})
        elif self.path == "/api/jobs/job-1/logs":
            self.reply(200, {"logs": ""})
        else:
            self.reply(404, {})

    def do_PUT(self):
        size = len(self.rfile.read(int(self.headers["Content-Length"])))
        self.reply(413 if size > 3000 else 200, {})  # as a proxy before the head might

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.reply(200, {"job_id": "job-1", "submission_id": "job-1"})

    def reply(self, status, body):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def address(monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ | {"HOME": str(Path.cwd())})
    monkeypatch.setattr(urllib.request, "_opener", None)  # which remembers the proxies
    write("".join(f"{i},{(i + 1) % 3000}\n" for i in range(3000)), "ring.csv")
    with HTTPServer(("127.0.0.1", 0), JobsServer) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_size_is_checked_before_anything_is_sent(address, monkeypatch):
    monkeypatch.setattr(submit, "_MOST_BYTES", 2000)
    with pytest.raises(InputError, match=r"Ray Jobs takes.*`sweep run --address auto`"):
        submit.submit(read_spec(write(SPEC), print), address, "/s", follow=False)


@pytest.mark.long
def test_a_refusal_for_size_does_not_advise_submitting_again(address):
    said = cli("submit", write(SPEC), "--address", address, "--store", "/s", code=2).stderr
    assert "too large" in said
    assert "again" not in said


@pytest.mark.long
def test_a_stray_token_is_blamed_and_a_job_that_has_not_started_is_said_to_wait(address):
    """All the while a web proxy is set, which is the same server, and refuses what it is sent."""
    Path(".ray").mkdir()
    write("left by an earlier ray.init()", ".ray/auth_token")
    spec = write("[grid]\ndegrees = 4\n")
    with pytest.raises(RunError, match=r"refused the token.*set RAY_AUTH_MODE=disabled"):
        submit.submit(read_spec(spec, print), address, "/s", follow=False)

    impatient = (
        "import sweep.cli, sweep.running.submit as s; s._ACCEPT_SECONDS = 0; sweep.cli.main()"
    )
    env = {"RAY_AUTH_MODE": "disabled", "http_proxy": address, "no_proxy": "", "NO_PROXY": ""}
    arguments = "submit", spec, "--address", address, "--store", "/s"
    done = cli(*arguments, program=[sys.executable, "-c", impatient], env=env)
    assert done.stdout == "job-1\n"
    assert "has not started" in done.stderr
    assert "goes on" not in done.stderr
    assert f"ray job stop --address {address} job-1" in done.stderr


def test_what_is_packed_runs_without_any_of_the_users_files():
    spec = write_study("study")
    submit._pack(read_spec(spec, print), "s", Path("packed"))
    sweep.run(spec, store="whole", engine="inline")
    shutil.rmtree("study")
    unpacked, store = submit._unpack(Path("packed"))
    assert run_spec(unpacked, Store(store), Engine.of("inline")) == 0
    assert_same_rows("s", "whole")
